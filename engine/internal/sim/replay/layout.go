package replay

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// element numbers everything that a change can wake, in this order:
//
//  1. sources and gates that clock pins depend on, each after its inputs;
//  2. all other sources and gates;
//  3. watchers: each distinct clock, and each register with a latch or an asynchronous pin;
//  4. the data pin of each flip-flop, those of one clock together;
//  5. the checks against the trace.
//
// Each part, each depth of logic, and each clock's flip-flops starts a new word of the set of woken elements.
type element = int32

// elementState is what the machine keeps for each element.
type elementState struct {
	// settled has a bit for each vector at which a gate's function equals its present
	// level. It is 0 for all but gates of up to six inputs, so any change wakes those.
	settled     uint64
	firstReader int32 // its readers end where the next element's start
	vector      uint8 // the levels of a gate's inputs
	level       uint8
	isWide      bool // a gate of more than six inputs
}

func (s *elementState) isSettled(vector uint64) bool { return s.settled&(1<<(vector&63)) != 0 }

// reader is an element, times 8, plus which of its inputs reads.
type reader = uint32

// words is a range of words in the set of woken elements.
type words struct{ first, end int }

// domain is the flip-flops that share a clock literal.
type domain struct {
	clock sim.Literal
	flops words
	level uint8 // when it was last looked at
}

// watcher is a domain or a register, whichever is not -1.
type watcher struct{ domain, register int32 }

// layout is a network arranged for simulation without delays.
type layout struct {
	network   *sim.Network
	states    []elementState
	readers   []reader
	nodeOf    []sim.NodeID // by element of parts 1 and 2; -1 between them
	elementOf []element    // by node

	clockLogic, dataLogic []words // by depth
	watching, checking    words
	// registers are the network's, but their signals are elements.
	registers  []sim.Register
	registerAt []int32 // by element of parts 1 and 2: the register whose state it is, or -1
	domains    []domain
	watchers   []watcher // by element of part 3
	flopAt     []int32   // by element of part 4: the register
	dataPinOf  []element // by register; -1 for a latch
}

const noElement element = -1

// readerBlock is how many readers are copied at once. The list has that many to spare.
const readerBlock = 8

func newLayout(network *sim.Network, checks []plannedCheck) *layout {
	l := &layout{network: network, elementOf: bulk.Make[element](network.Len())}
	l.placeNodes()
	l.registerAt = bulk.Repeat[int32](-1, len(l.nodeOf))
	for i, r := range network.Registers {
		l.registerAt[l.elementOf[r.Node]] = int32(i)
		for _, literal := range []*sim.Literal{&r.State, &r.Next, &r.Clock, &r.Clear, &r.Preset} {
			*literal = sim.Of(l.elementOf[literal.Signal()]) + *literal&1
		}
		l.registers = append(l.registers, r)
	}
	l.checking.first = wordsFor(l.placeRegisters())
	l.checking.end = l.checking.first + wordsFor(len(checks))
	l.states = bulk.Make[elementState](64 * (l.checking.end + 1))
	index := bulk.NewIndex(len(l.nodeOf), func(add func(element, reader)) {
		l.eachReader(add)
		for i, check := range checks {
			add(l.elementOf[check.node], reader(64*l.checking.first+i)*8)
		}
	})
	l.readers = bulk.Append(index.Items, make([]reader, readerBlock)...)
	for e, first := range index.Start {
		l.states[e].firstReader = first
	}
	for e, node := range l.nodeOf {
		switch truth := l.truthAt(node); {
		case truth == nil:
		case truth.Inputs > sim.WordInputs:
			l.states[e].isWide = true
		default:
			l.states[e].settled = ^truth.Table[0]
		}
	}
	return l
}

// readersOf returns where an element's readers start and end.
func (l *layout) readersOf(e element) (first, end int32) {
	return l.states[e].firstReader, l.states[e+1].firstReader
}

func (l *layout) truthAt(node sim.NodeID) *sim.Truth {
	if node < 0 {
		return nil
	}
	return l.network.Truth(node)
}

func wordsFor(elements int) int { return (elements + 63) / 64 }

// placeNodes lays out parts 1 and 2.
func (l *layout) placeNodes() {
	n := l.network
	sorter := n.SortClockCone()
	clockNodes := len(sorter.Order)
	for node := range sim.NodeID(n.Len()) {
		sorter.Add(node)
	}
	l.nodeOf = bulk.Reserve[sim.NodeID](n.Len() + 128)
	l.clockLogic = l.place(sorter.Order[:clockNodes])
	l.dataLogic = l.place(sorter.Order[clockNodes:])
}

// place gives elements to nodes by depth. Each depth starts a new word, so that no gate
// wakes another in its own range.
func (l *layout) place(order []sim.NodeID) (ranges []words) {
	depths := bulk.Make[int32](l.network.Len())
	deepest := int32(0)
	for _, node := range order {
		for _, input := range l.network.Inputs(node) {
			depths[node] = max(depths[node], depths[input]+1)
		}
		deepest = max(deepest, depths[node])
	}
	byDepth := bulk.NewIndex(int(deepest)+1, func(add func(int32, sim.NodeID)) {
		for _, node := range order {
			add(depths[node], node)
		}
	})
	for depth := range deepest + 1 {
		first := wordsFor(len(l.nodeOf))
		for _, node := range byDepth.Of(depth) {
			l.elementOf[node] = element(len(l.nodeOf))
			l.nodeOf = bulk.Append(l.nodeOf, node)
		}
		for len(l.nodeOf)%64 != 0 {
			l.nodeOf = bulk.Append(l.nodeOf, -1)
		}
		ranges = append(ranges, words{first, wordsFor(len(l.nodeOf))})
	}
	return ranges
}

// placeRegisters lays out parts 3 and 4, and returns the number of elements.
func (l *layout) placeRegisters() int {
	var flops []int32
	for i, r := range l.network.Registers {
		if !r.Latch {
			flops = append(flops, int32(i))
		}
	}
	slices.SortStableFunc(flops, func(a, b int32) int { return cmp.Compare(l.registers[a].Clock, l.registers[b].Clock) })
	for _, i := range flops {
		if clock := l.registers[i].Clock; len(l.domains) == 0 || l.domains[len(l.domains)-1].clock != clock {
			l.watchers = append(l.watchers, watcher{domain: int32(len(l.domains)), register: -1})
			l.domains = append(l.domains, domain{clock: clock})
		}
	}
	for i, r := range l.network.Registers {
		if r.Latch || !l.network.IsNever(r.Clear) || !l.network.IsNever(r.Preset) {
			l.watchers = append(l.watchers, watcher{domain: -1, register: int32(i)})
		}
	}
	l.watching = words{wordsFor(len(l.nodeOf)), wordsFor(len(l.nodeOf)) + wordsFor(len(l.watchers))}

	l.dataPinOf = bulk.Repeat(noElement, len(l.registers))
	for i := range l.domains {
		d := &l.domains[i]
		d.flops.first = l.watching.end + wordsFor(len(l.flopAt))
		for ; len(flops) > 0 && l.registers[flops[0]].Clock == d.clock; flops = flops[1:] {
			l.dataPinOf[flops[0]] = element(64*l.watching.end + len(l.flopAt))
			l.flopAt = append(l.flopAt, flops[0])
		}
		for len(l.flopAt)%64 != 0 {
			l.flopAt = append(l.flopAt, -1)
		}
		d.flops.end = l.watching.end + wordsFor(len(l.flopAt))
	}
	return 64*l.watching.end + len(l.flopAt)
}

// eachReader gives add every element with each of those that its changes wake.
func (l *layout) eachReader(add func(element, reader)) {
	for e, node := range l.nodeOf {
		if node < 0 {
			continue
		}
		for i, input := range l.network.Inputs(node) {
			add(l.elementOf[input], reader(e*8+i%8))
		}
	}
	for i, w := range l.watchers {
		wakes := reader(64*l.watching.first+i) * 8
		if w.domain >= 0 {
			add(l.domains[w.domain].clock.Signal(), wakes)
			continue
		}
		r := &l.registers[w.register]
		add(r.Clear.Signal(), wakes)
		add(r.Preset.Signal(), wakes)
		if r.Latch {
			add(r.Clock.Signal(), wakes)
			add(r.Next.Signal(), wakes)
		}
	}
	for i, data := range l.dataPinOf {
		if data != noElement {
			add(l.registers[i].Next.Signal(), reader(data)*8)
		}
	}
}

// feedsClocks reports whether a clock pin depends on an element of part 1 or 2.
func (l *layout) feedsClocks(e element) bool { return int(e) < 64*l.dataLogic[0].first }

// hasRippleClocks reports whether a flip-flop makes or gates another register's clock.
func (l *layout) hasRippleClocks() bool {
	return slices.ContainsFunc(l.registers, func(r sim.Register) bool { return !r.Latch && l.feedsClocks(r.State.Signal()) })
}

// isClock reports whether an element is in a clock network as the constraints define it.
func (l *layout) isClock(e element) bool { return l.network.Is(l.nodeOf[e], graph.Clock) }
