package replay

import (
	"math/bits"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// machine simulates a network without delays, one instant at a time. It looks only
// at what a change wakes. It is a sim.Simulator.
type machine struct {
	*layout
	// woken has a bit for each element. A gate's says that its function differs from its level.
	woken    []uint64
	gathered []reader // scratch, as long as all readers
	// deltaClocks makes a clock that a register derives come after the data that
	// changes with it, as it does in an RTL simulator.
	deltaClocks bool

	// New values of sources wait here: early ones if clocks depend on them.
	early, late []write
	// rounds counts those of the present instant. After calmRounds, changes counts each source's.
	rounds  int
	changes map[element]int

	// flipped lists each element as often as it has changed, and sources those that are no
	// gates. looked has the registers whose latch or asynchronous pins were looked at.
	// The caller empties all three.
	flipped, sources []element
	looked           []int32
	// oscillating lists the registers in the first loop that did not settle.
	oscillating []element
}

type write struct {
	element element
	level   uint8
}

func newMachine(l *layout, deltaClocks bool) *machine {
	return &machine{layout: l, woken: make([]uint64, len(l.states)/64), gathered: bulk.Make[reader](len(l.readers)), deltaClocks: deltaClocks}
}

func (m *machine) levelOf(l sim.Literal) uint8 { return m.states[l.Signal()].level ^ uint8(l&1) }

func (m *machine) wake(e element) { m.woken[e/64] |= 1 << (e % 64) }

// flip gives a source its other level, and wakes its readers.
func (m *machine) flip(e element) {
	m.states[e].level ^= 1
	m.flipped = append(m.flipped, e)
	m.sources = append(m.sources, e)
	first, end := m.readersOf(e)
	m.tell(m.readers[first:end])
}

func (m *machine) tell(readers []reader) {
	states, woken := m.states, m.woken
	for _, r := range readers {
		state := &states[r>>3]
		vector := uint64(state.vector) ^ 1<<(r&7)
		state.vector = uint8(vector)
		set := woken[r>>9] | 1<<(r>>3&63)
		if state.isSettled(vector) { // a conditional move
			set &^= 1 << (r >> 3 & 63)
		}
		woken[r>>9] = set
	}
}

// force gives a source a level at once.
func (m *machine) force(e element, level uint8) {
	if m.states[e].level != level {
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
	for e, node := range m.nodeOf {
		if state := &m.states[e]; m.truthAt(node) != nil && !state.isSettled(uint64(state.vector)) {
			m.wake(element(e))
		}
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
		if m.states[w.element].level == w.level {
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

// evaluate flips the woken gates, a depth at a time. How many readers each has is
// unpredictable, so those of a whole depth are gathered first, and told in one loop.
func (m *machine) evaluate(depths []words) {
	for _, depth := range depths {
		count := 0
		for i, set := range m.woken[depth.first:depth.end] {
			if set != 0 {
				count = m.flipWord(depth.first+i, count)
			}
		}
		m.tell(m.gathered[:count])
	}
}

// flipWord flips the woken gates of a word, and adds their readers to the count in gathered.
func (m *machine) flipWord(word, count int) int {
	type block = [readerBlock]reader
	states, flipped := (*[65]elementState)(m.states[64*word:]), m.flipped
	for set := m.woken[word]; set != 0; set &= set - 1 {
		bit := bits.TrailingZeros64(set) & 63
		state := &states[bit]
		if state.isWide && m.wideLevel(m.nodeOf[64*word+bit]) == state.level {
			continue
		}
		state.level ^= 1
		state.settled ^= sim.OneIf(state.isWide) - 1
		flipped = append(flipped, element(64*word+bit))
		first, end := int(state.firstReader), int(states[bit+1].firstReader)
		for at, to := first, count; at < end; at, to = at+readerBlock, to+readerBlock {
			some := block(m.readers[at : at+readerBlock])
			*(*block)(m.gathered[to : to+readerBlock]) = some
		}
		count += end - first
	}
	m.woken[word], m.flipped = 0, flipped
	return count
}

func (m *machine) wideLevel(node sim.NodeID) uint8 {
	var vector uint64
	for i, input := range m.network.Inputs(node) {
		vector |= uint64(m.states[m.elementOf[input]].level) << i
	}
	return uint8(m.network.Truth(node).At(vector))
}

// react lets the woken watchers decide their registers' new values.
func (m *machine) react() {
	for word := m.watching.first; word < m.watching.end; word++ {
		set := m.woken[word]
		m.woken[word] = 0
		for ; set != 0; set &= set - 1 {
			w := m.watchers[64*(word-m.watching.first)+bits.TrailingZeros64(set)]
			if w.domain >= 0 {
				m.clockFlops(&m.domains[w.domain])
			} else {
				m.followLevels(w.register)
			}
		}
	}
}

// clockFlops captures, at a rising edge, in the flip-flops whose data has changed
// since their last one.
func (m *machine) clockFlops(d *domain) {
	level := m.levelOf(d.clock)
	rose := level > d.level
	d.level = level
	if !rose {
		return
	}
	for word := d.flops.first; word < d.flops.end; word++ {
		set := m.woken[word]
		m.woken[word] = 0
		for ; set != 0; set &= set - 1 {
			m.store(m.flopAt[64*(word-m.watching.end)+bits.TrailingZeros64(set)])
		}
	}
}

func (m *machine) followLevels(register int32) {
	m.looked = append(m.looked, register)
	if m.isOverridden(&m.registers[register]) {
		m.store(register)
	}
}

// isOverridden reports whether a register's value follows its pins at present, as it
// is cleared, preset or an open latch.
func (m *machine) isOverridden(r *sim.Register) bool {
	return m.levelOf(r.Clear)|m.levelOf(r.Preset) == 1 || r.Latch && m.levelOf(r.Clock) == 1
}

// store gives a register its data, or what its asynchronous pins force.
func (m *machine) store(register int32) {
	r := &m.registers[register]
	cleared, preset := uint64(m.levelOf(r.Clear)), uint64(m.levelOf(r.Preset))
	if cleared|preset == 1 && !r.Latch {
		m.wake(m.dataPinOf[register]) // it may differ from its data at the next edge
	}
	w := write{r.State.Signal(), uint8(r.Update(uint64(m.levelOf(r.State)), 1, uint64(m.levelOf(r.Next)), cleared, preset))}
	if m.feedsClocks(w.element) && (r.Latch || !m.deltaClocks) {
		m.early = append(m.early, w)
	} else {
		m.late = append(m.late, w)
	}
}
