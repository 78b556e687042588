package replay

import (
	"math/bits"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// machine simulates a network without delays, one instant at a time. It looks only
// at what a change wakes. It is a sim.Simulator.
//
// All that a change touches out of order takes a few bits for each element, and so
// stays in the cache even in a large design. The rest is read in rising order.
type machine struct {
	*layout
	levels   bitset
	pins     []wordPins
	isWoken  []bool   // by word: an input of one of its elements has changed
	gathered []reader // scratch, as long as all readers
	// deltaClocks makes a clock that a register derives come after the data that
	// changes with it, as it does in an RTL simulator.
	deltaClocks bool

	// New values of sources wait here: early ones if clocks depend on them.
	early, late []write
	// rounds counts those of the present instant. After calmRounds, changes counts each source's.
	rounds  int
	changes map[element]int

	// flipped has the elements whose levels differ from those at the last takeFlips, and
	// flippedWords a bit for each word of it that may have any.
	flipped, flippedWords bitset
	// sources lists each source as often as it has changed. looked has the registers whose latch or
	// asynchronous pins were looked at. The caller empties both.
	sources []element
	looked  []int32
	// oscillating lists the registers in the first loop that did not settle.
	oscillating []element
}

type write struct {
	element element
	level   uint8
}

func newMachine(l *layout, deltaClocks bool) *machine {
	elements := 64 * l.checking.end
	return &machine{
		layout: l, levels: newBitset(elements), pins: bulk.Make[wordPins](l.checking.end), isWoken: make([]bool, l.checking.end),
		flipped: newBitset(elements), flippedWords: newBitset(l.checking.end),
		gathered: bulk.Make[reader](cap(l.readers.Items)), deltaClocks: deltaClocks,
	}
}

func (m *machine) levelOf(l sim.Literal) uint8 { return m.levels.at(l.Signal()) ^ uint8(l&1) }

// invert gives some elements of a word their other levels.
func (m *machine) invert(word int, flips uint64) {
	m.levels[word] ^= flips
	m.flipped[word] ^= flips
	m.flippedWords.set(element(word))
}

// takeFlips calls take with each word of flipped that has any, in rising order, and clears it.
func (m *machine) takeFlips(take func(word int, flips uint64)) {
	for i, set := range m.flippedWords {
		for ; set != 0; set &= set - 1 {
			if word := 64*i + bits.TrailingZeros64(set); m.flipped[word] != 0 {
				take(word, m.flipped[word])
				m.flipped[word] = 0
			}
		}
		m.flippedWords[i] = 0
	}
}

// flip gives a source its other level, and wakes its readers.
func (m *machine) flip(e element) {
	m.invert(int(e>>6), 1<<(e&63))
	m.sources = append(m.sources, e)
	m.tell(m.readers.Of(e))
}

// tell passes a change to some readers. Inlined, its loop would run out of registers.
//
//go:noinline
func (m *machine) tell(readers []reader) {
	pins, isWoken := m.pins, m.isWoken
	for _, r := range readers {
		word := r / (64 * pinsPerElement)
		pins[word][r/64%pinsPerElement] ^= 1 << (r % 64)
		isWoken[word] = true
	}
}

// wake has an element that is no gate looked at.
func (m *machine) wake(e element) {
	m.pins[e>>6][wakePin] |= 1 << (e & 63)
	m.isWoken[e>>6] = true
}

// eachWoken calls see with each woken element in a range that has no gates, counted from word zero.
func (m *machine) eachWoken(within words, zero int, see func(int)) {
	for word := within.first; word < within.end; word++ {
		if !m.isWoken[word] {
			continue
		}
		pins := &m.pins[word]
		set := pins[0] | pins[1] | pins[2] | pins[3] | pins[wakePin]
		m.isWoken[word], *pins = false, wordPins{}
		for ; set != 0; set &= set - 1 {
			see(64*(word-zero) + bits.TrailingZeros64(set))
		}
	}
}

// force gives a source a level at once.
func (m *machine) force(e element, level uint8) {
	if m.levels.at(e) != level {
		m.flip(e)
	}
}

// drive gives an input a level in the coming instant.
func (m *machine) drive(e element, level uint8) {
	switch {
	case m.isClock(e):
		m.force(e, level)
	case m.feedsClocks(e):
		m.early = append(m.early, write{e, level})
	default:
		m.late = append(m.late, write{e, level})
	}
}

// restart settles the logic after sources have been forced, without taking any
// change of a clock for an edge.
func (m *machine) restart() {
	for word := range m.words {
		m.isWoken[word] = true
	}
	for i := range m.watchers {
		m.wake(element(64*m.watching.first + i))
	}
	for _, data := range m.dataPinOf {
		if data != noElement {
			m.wake(data)
		}
	}
	m.evaluate(m.clockLogic)
	m.evaluate(m.dataLogic)
	for i := range m.domains {
		m.domains[i].level = m.levelOf(m.domains[i].clock)
	}
	m.settle()
}

// Once an instant has taken calmRounds, a register that changes MaxChanges more times is
// taken to oscillate, and keeps its value for the rest of the instant.
const (
	calmRounds = 16
	MaxChanges = 32
)

// settle runs the instant for which inputs have been driven.
func (m *machine) settle() {
	m.rounds, m.changes = 0, nil
	sim.RunInstant(m, true)
}

func (m *machine) Capture() {
	if m.rounds == calmRounds {
		m.changes = map[element]int{}
	}
	m.rounds++
	m.evaluate(m.clockLogic)
	m.react()
}

func (m *machine) StoreEarly() bool { return m.commit(&m.early) }
func (m *machine) StoreLate() bool  { return m.commit(&m.late) }

func (m *machine) SettleLogic() bool {
	m.evaluate(m.clockLogic)
	m.evaluate(m.dataLogic)
	return true
}

// commit makes the writes, apart from those that oscillate, and empties their list. It
// reports whether there were any.
func (m *machine) commit(writes *[]write) bool {
	pending := *writes
	*writes = pending[:0]
	for _, w := range pending {
		if m.levels.at(w.element) == w.level {
			continue
		}
		if m.changes != nil && m.changes[w.element] == MaxChanges {
			m.noteOscillation()
			continue
		}
		if m.changes != nil {
			m.changes[w.element]++
		}
		m.flip(w.element)
	}
	return len(pending) > 0
}

func (m *machine) noteOscillation() {
	if m.oscillating != nil {
		return
	}
	for e, count := range m.changes {
		if count >= MaxChanges-1 {
			m.oscillating = append(m.oscillating, e)
		}
	}
}

// evaluate brings the woken gates up to date, a depth at a time. How many readers each has is
// unpredictable, so those of a whole depth are gathered first, and told in one loop.
func (m *machine) evaluate(depths []words) {
	for _, depth := range depths {
		count := 0
		for i, isWoken := range m.isWoken[depth.first:depth.end] {
			if isWoken {
				count = m.flipWord(depth.first+i, count)
			}
		}
		m.tell(m.gathered[:count])
	}
}

// flipWord evaluates the gates of a word, and adds the readers of those that flip to the count in gathered.
func (m *machine) flipWord(word, count int) int {
	type block = [readerBlock]reader
	type half = [readerBlock / 2]reader // which the compiler copies in a register
	w := &m.words[word]
	m.isWoken[word] = false
	functions := lookUp(m.tables[w.firstTable:], w.inputs, &m.pins[word])
	for wide := w.wide; wide != 0; wide &= wide - 1 {
		bit := bits.TrailingZeros64(wide)
		functions |= m.wideLevel(m.nodeOf[64*word+bit]) << bit
	}
	flips := (functions ^ m.levels[word]) & w.gates
	m.invert(word, flips)
	starts, readers, gathered := (*[65]int32)(m.readers.Start[64*word:]), m.readers.Items, m.gathered
	for ; flips != 0; flips &= flips - 1 {
		bit := bits.TrailingZeros64(flips) & 63
		first, end := int(starts[bit]), int(starts[bit+1])
		for at, to := first, count; at < end; at, to = at+readerBlock, to+readerBlock {
			from, into := (*block)(readers[at:at+readerBlock]), (*block)(gathered[to:to+readerBlock])
			*(*half)(into[:]), *(*half)(into[readerBlock/2:]) = half(from[:]), half(from[readerBlock/2:])
		}
		count += end - first
	}
	return count
}

func (m *machine) wideLevel(node sim.NodeID) uint64 {
	var vector uint64
	for i, input := range m.network.Inputs(node) {
		vector |= uint64(m.levelOf(m.literalOf(input))) << i
	}
	return m.network.Truth(node).At(vector)
}
