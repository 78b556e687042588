package gpu

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// timedGate is TimedGate in timed.cuh.
type timedGate struct {
	table                                         uint64
	firstInput, firstDelay, inputs, isConditional int32
	hasRamps, firstRamp                           int32
}

// timedLayout is a netlist with delays, sorted into slots by depth. The sources come first.
type timedLayout struct {
	depthStarts []int32
	nodeAt      []timed.NodeID // by slot
	gates       []timedGate    // by slot, after the sources
	inputs      []int32        // slots, in the order of the netlist's Inputs
	code        []uint32       // of the functions, for gates with more than sim.WordInputs
	stackDepth  int            // the most that code needs
}

// maxTimedStack is how deep a wide gate's bytecode may go: its stack is one word.
const maxTimedStack = 64

func newTimedLayout(n *timed.Netlist) *timedLayout {
	depths := bulk.Make[int32](n.Nodes() + 1)
	for i := range n.Gates {
		g := &n.Gates[i]
		depths[g.Node] = 1
		for _, input := range n.InputsOf(g) {
			depths[g.Node] = max(depths[g.Node], depths[input]+1)
		}
	}
	byDepth := bulk.NewIndex(1+int(slices.Max(depths)), func(add func(int32, timed.NodeID)) {
		for _, node := range n.Sources {
			add(0, node)
		}
		for i := range n.Gates {
			add(depths[n.Gates[i].Node], n.Gates[i].Node)
		}
	})
	l := &timedLayout{depthStarts: byDepth.Start, nodeAt: byDepth.Items, gates: bulk.Make[timedGate](len(n.Gates)), inputs: bulk.Make[int32](len(n.Inputs))}
	slotOf := bulk.Make[int32](n.Nodes())
	for slot, node := range l.nodeAt {
		slotOf[node] = int32(slot)
	}
	for i, node := range n.Inputs {
		l.inputs[i] = slotOf[node]
	}
	programs := make([]*logic.Program, len(n.Truths))
	for i, truth := range n.Truths {
		programs[i] = truth.Program
	}
	var codeStarts []uint32
	codeStarts, l.code, l.stackDepth = assemble(programs)
	for i := range n.Gates {
		g := &n.Gates[i]
		gate := timedGate{table: g.Table, firstInput: g.FirstInput, firstDelay: g.FirstDelay, inputs: int32(g.Inputs)}
		if g.Inputs > sim.WordInputs {
			gate.table = uint64(codeStarts[g.Truth+1])<<32 | uint64(codeStarts[g.Truth])
		}
		if g.Ramps {
			gate.hasRamps, gate.firstRamp = 1, int32(g.ArcDelayCount())
		}
		if g.Conditional {
			gate.isConditional = 1
		}
		l.gates[int(slotOf[g.Node])-len(n.Sources)] = gate
	}
	return l
}
