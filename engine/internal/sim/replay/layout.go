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
// Each part, each depth of logic, and each clock's flip-flops starts a new word of 64 elements.
type element = int32

// words is a range of words.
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
	network *sim.Network
	readers bulk.Index[reader]
	// By node. Most buffers and inverters have no element of their own, but share their input's.
	elementOf []element
	inverted  []uint8
	nodeOf    []sim.NodeID // by element of parts 1 and 2; -1 between them
	words     []wordGates  // of those parts
	tables    []uint64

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
	l := &layout{network: network, elementOf: bulk.Make[element](network.Len()), inverted: bulk.Make[uint8](network.Len())}
	l.placeNodes()
	l.registerAt = bulk.Repeat[int32](-1, len(l.nodeOf))
	for i, r := range network.Registers {
		l.registerAt[l.elementOf[r.Node]] = int32(i)
		for _, literal := range []*sim.Literal{&r.State, &r.Next, &r.Clock, &r.Clear, &r.Preset} {
			*literal = l.literalOf(literal.Signal()) ^ *literal&1
		}
		l.registers = append(l.registers, r)
	}
	l.checking.first = wordsFor(l.placeRegisters())
	l.checking.end = l.checking.first + wordsFor(len(checks))
	l.readers = bulk.NewIndex(len(l.nodeOf), func(add func(element, reader)) {
		l.eachReader(add)
		for i, check := range checks {
			add(l.elementOf[check.node], readerAt(element(64*l.checking.first+i), 0))
		}
	})
	l.readers.Items = append(bulk.Reserve[reader](len(l.readers.Items)+readerBlock), l.readers.Items...)
	l.tabulate()
	return l
}

// literalOf returns a node's level as a literal of an element.
func (l *layout) literalOf(node sim.NodeID) sim.Literal {
	return sim.Of(l.elementOf[node]) + sim.Literal(l.inverted[node])
}

func (l *layout) truthAt(node sim.NodeID) *sim.Truth {
	if node < 0 {
		return nil
	}
	return l.network.Truth(node)
}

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
// wakes another in its own range. Within it they go by their number of inputs, as the largest
// table in a word sets its cost.
func (l *layout) place(order []sim.NodeID) (ranges []words) {
	depths, isHere := bulk.Make[int32](l.network.Len()), bulk.Make[bool](l.network.Len())
	var own, sharing []sim.NodeID
	deepest := int32(0)
	for _, node := range order {
		isHere[node] = true
		inputs := l.network.Inputs(node)
		if l.onlyRepeats(node) && isHere[inputs[0]] {
			depths[node] = depths[inputs[0]]
			sharing = bulk.Push(sharing, node)
			continue
		}
		for _, input := range inputs {
			depths[node] = max(depths[node], depths[input]+1)
		}
		deepest = max(deepest, depths[node])
		own = bulk.Push(own, node)
	}
	const sizes = sim.WordInputs + 2
	groups := bulk.NewIndex(sizes*int(deepest+1), func(add func(int32, sim.NodeID)) {
		for _, node := range own {
			add(sizes*depths[node]+int32(min(len(l.network.Inputs(node)), sizes-1)), node)
		}
	})
	for depth := range deepest + 1 {
		first := wordsFor(len(l.nodeOf))
		for _, node := range groups.Items[groups.Start[sizes*depth]:groups.Start[sizes*(depth+1)]] {
			l.elementOf[node] = element(len(l.nodeOf))
			l.nodeOf = bulk.Append(l.nodeOf, node)
		}
		for len(l.nodeOf)%64 != 0 {
			l.nodeOf = bulk.Append(l.nodeOf, -1)
		}
		ranges = append(ranges, words{first, wordsFor(len(l.nodeOf))})
	}
	for _, node := range sharing {
		input := l.network.Inputs(node)[0]
		l.elementOf[node] = l.elementOf[input]
		l.inverted[node] = l.inverted[input] ^ uint8(l.network.Truth(node).At(0))
	}
	return ranges
}

// onlyRepeats reports whether a node is a buffer or an inverter after another gate, and a
// clock only if that is. One after a source changes a step later than that, which a register can see.
func (l *layout) onlyRepeats(node sim.NodeID) bool {
	n := l.network
	truth := n.Truth(node)
	if truth == nil || truth.Inputs != 1 || truth.At(0) == truth.At(1) {
		return false
	}
	input := n.Inputs(node)[0]
	return n.Truth(input) != nil && n.Is(input, graph.Clock) == n.Is(node, graph.Clock)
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
			add(l.elementOf[input], readerAt(element(e), i%pinsPerElement))
		}
	}
	for i, w := range l.watchers {
		e := element(64*l.watching.first + i)
		if w.domain >= 0 {
			add(l.domains[w.domain].clock.Signal(), readerAt(e, 0))
			continue
		}
		r := &l.registers[w.register]
		add(r.Clear.Signal(), readerAt(e, 0))
		add(r.Preset.Signal(), readerAt(e, 1))
		if r.Latch {
			add(r.Clock.Signal(), readerAt(e, 2))
			add(r.Next.Signal(), readerAt(e, 3))
		}
	}
	for i, data := range l.dataPinOf {
		if data != noElement {
			add(l.registers[i].Next.Signal(), readerAt(data, 0))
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
