package sim

import (
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// Sequential is a Circuit with its clock network, and its registers closed into loops.
type Sequential struct {
	*Circuit
	Graph *graph.Graph

	// Logic has every operation. In a lowered Network, Triggers has those that clock pins read.
	Logic, Triggers []Step

	Registers []Register
	Inputs    []NodeID // the other sources, apart from clocks and constants
	// DrivenClocks are those that a Machine drives with their stated waveforms.
	DrivenClocks []graph.ClockRoot

	clockFeeders []int // the registers that Triggers reads
}

// NewSequential lowers the logic of one cycle, with all clocks' roots as sources. simulates
// says whether a stored bit is one of the Registers; if not, it is one of the Inputs.
// A Machine needs Network.Lower instead.
func NewSequential(g *graph.Graph, simulates func(NodeID) bool) *Sequential {
	c := &Sequential{Circuit: NewCircuit(&g.Graph), Graph: g}
	clockGates := g.Clocks.Gates
	c.AddGraph(&g.Graph, func(node NodeID) Literal {
		switch {
		case len(clockGates) > 0 && clockGates[0].Node == node:
			out := c.AddFunction(clockGates[0].Program, clockGates[0].Inputs)
			clockGates = clockGates[1:]
			return out
		case g.Kind[node] == graph.High:
			return High
		case g.Kind[node] == graph.Low:
			return Low
		}
		return c.AddSource()
	})
	c.addRegisters(simulates)
	c.Logic = bulk.Reserve[Step](len(c.Ops))
	c.listLogic(0)
	c.findInputs()
	return c
}

// listLogic adds to Logic the operations from a signal on.
func (c *Sequential) listLogic(first int) {
	for signal := first; signal < len(c.Ops); signal++ {
		if op := c.Ops[signal]; op.A != op.B {
			c.Logic = bulk.Push(c.Logic, Step{op, int32(signal)})
		}
	}
}

func (c *Sequential) addRegisters(simulates func(NodeID) bool) {
	g, known := c.Graph, behaviours{}
	var inputs, states []NodeID
	for i, bit := range g.Stored {
		if g.Kind[bit.Node] != graph.State || !simulates(bit.Node) {
			continue
		}
		cell := g.Netlist.CellOf(bit.Instance)
		b := known.of(cell, int(bit.Index))
		if b == nil {
			continue
		}
		pins := g.PinNode[g.Netlist.Instances[bit.Instance].FirstPin:]
		states = states[:0]
		for _, sibling := range g.Stored[i-int(bit.Index):][:len(cell.States)] {
			states = append(states, sibling.Node)
		}
		lower := func(f CellFunction) Literal {
			inputs = f.appendNodes(inputs[:0], pins, states)
			return c.AddFunction(f.Program, inputs)
		}
		r := b.register(lower)
		r.Node, r.State = bit.Node, c.Literals[bit.Node]
		c.Registers = append(c.Registers, r)
	}
}

func (c *Sequential) findInputs() {
	simulated := bulk.Make[bool](c.Graph.Len())
	for _, r := range c.Registers {
		simulated[r.Node] = true
	}
	for node, kind := range c.Graph.Kind {
		cutGate := kind == graph.Gate && c.Graph.Function[node] == backend.Source
		if (kind.IsStartpoint() || kind == graph.Undriven || cutGate) && !simulated[node] {
			c.Inputs = append(c.Inputs, NodeID(node))
		}
	}
}
