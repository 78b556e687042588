package savings

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// observability finds the logic whose value nothing uses while some literals are
// true. It counts each signal's users. An operation that one operand decides no
// longer uses the other, and a signal without users no longer uses its operands.
type observability struct {
	assignment
	circuit *waves.Circuit
	// users counts the operations and endpoints that use each signal, and
	// allUsers is that count with nothing assumed.
	users, allUsers []int32
	// dropped has, by signal, a bit for each operand that it no longer uses.
	dropped []uint8
	drops   []drop
	stack   []drop
	// unused lists the signals that have lost their last user.
	unused []int32
}

// drop is an operation's giving up of its first or second operand.
type drop struct {
	reader  int32
	operand uint8
}

// checkpoint is a state of observability to return to.
type checkpoint struct{ trail, drops, unused int }

func (f *Finder) newObservability() *observability {
	c := f.circuit
	o := &observability{assignment: newAssignment(c), circuit: c, users: make([]int32, len(c.Ops)), dropped: make([]uint8, len(c.Ops))}
	for _, l := range f.endpoints() {
		o.users[l.Signal()]++
	}
	for signal := int32(len(c.Ops)) - 1; signal > 0; signal-- {
		if o.users[signal] == 0 || c.IsSource(signal) {
			o.dropped[signal] = 0b11
			continue
		}
		for _, operand := range c.Operands(signal) {
			o.users[operand]++
		}
	}
	o.block(f.inactive)
	o.allUsers = slices.Clone(o.users)
	return o
}

// endpoints returns what must keep its value: all that ports, registers, macros and
// clock gates read.
func (f *Finder) endpoints() []sim.Literal {
	n, literals := f.Netlist, f.circuit.Literals
	ends := slices.Clone(f.captured)
	described := map[graph.NodeID]bool{}
	for _, r := range f.circuit.Registers {
		ends = append(ends, r.Clock, r.Clear, r.Preset)
		described[r.Node] = true
	}
	for pin, port := range n.Ports {
		if port.Direction != design.Input {
			ends = append(ends, literals[f.PinNode[pin]])
		}
	}
	opaque := map[design.InstanceID]bool{}
	for _, bit := range f.Stored {
		if !described[bit.Node] {
			opaque[bit.Instance] = true
		}
	}
	for id, inst := range n.Instances {
		nodes := f.PinNode[inst.FirstPin:][:len(n.Cells[inst.Cell].Pins)]
		if opaque[design.InstanceID(id)] || f.isOpaque(n.Cells[inst.Cell], nodes) {
			for _, node := range nodes {
				ends = append(ends, literals[node])
			}
		}
	}
	for node, kind := range f.Kind {
		if kind == graph.LoopCut {
			ends = append(ends, literals[f.PinNode[f.Driver[node]]])
		}
	}
	return ends
}

// isOpaque reports whether a cell does something with its inputs that the lowered
// circuit does not show, given the nodes on its pins.
func (f *Finder) isOpaque(c *design.Cell, nodes []graph.NodeID) bool {
	outputs := 0
	for i := range c.Pins {
		if c.Pins[i].Direction == design.Input {
			continue
		}
		outputs++
		if c.Pins[i].Function == nil || c.Pins[i].Off != nil || f.Kind[nodes[i]] == graph.Clock {
			return true
		}
	}
	return c.Macro || outputs == 0 && c.Library == nil
}

func (o *observability) checkpoint() checkpoint {
	return checkpoint{trail: len(o.trail), drops: len(o.drops), unused: len(o.unused)}
}

func (o *observability) restore(to checkpoint) {
	o.undo(to.trail)
	for _, d := range o.drops[to.drops:] {
		o.dropped[d.reader] &^= 1 << d.operand
		o.users[o.operand(d)]++
	}
	o.drops = o.drops[:to.drops]
	o.unused = o.unused[:to.unused]
}

func (o *observability) operand(d drop) int32 { return o.circuit.Operands(d.reader)[d.operand] }

// block assumes literals, which must be true together in some cycle, and drops
// every use that they block.
func (o *observability) block(literals []sim.Literal) {
	next := len(o.trail)
	for _, l := range literals {
		o.assume(l)
	}
	for ; next < len(o.trail); next++ {
		signal := o.trail[next]
		if !o.circuit.IsSource(signal) {
			o.imply(signal)
		}
		for _, reader := range o.circuit.Readers(signal) {
			o.imply(reader)
			for i, operand := range o.circuit.Operands(reader) {
				if o.values[operand] == unknown && o.isDecided(reader) {
					o.drop(drop{reader: reader, operand: uint8(i)})
				}
			}
		}
	}
}

func (o *observability) drop(first drop) {
	o.stack = append(o.stack, first)
	for len(o.stack) > 0 {
		d := o.stack[len(o.stack)-1]
		o.stack = o.stack[:len(o.stack)-1]
		if o.dropped[d.reader]>>d.operand&1 == 1 {
			continue
		}
		o.dropped[d.reader] |= 1 << d.operand
		o.drops = append(o.drops, d)
		signal := o.operand(d)
		o.users[signal]--
		if o.users[signal] == 0 && !o.circuit.IsSource(signal) {
			o.unused = append(o.unused, signal)
			o.stack = append(o.stack, drop{reader: signal, operand: 0}, drop{reader: signal, operand: 1})
		}
	}
}

// partlyUsed returns the computed signals that have lost some of their users since
// a checkpoint, but not all.
func (o *observability) partlyUsed(since checkpoint) (signals []int32) {
	for _, d := range o.drops[since.drops:] {
		if signal := o.operand(d); o.users[signal] > 0 && !o.circuit.IsSource(signal) {
			signals = append(signals, signal)
		}
	}
	slices.Sort(signals)
	return slices.Compact(signals)
}
