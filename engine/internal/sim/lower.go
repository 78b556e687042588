package sim

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// Lower returns the network for simulating 64 runs at once. Unlike NewSequential,
// it drives only the clocks that come from outside: dividers, clock gates and
// loops follow their logic, as they do in a replay.
func (n *Network) Lower() *Sequential {
	g := n.Graph
	c := &Sequential{Circuit: NewCircuit(&g.Graph), Graph: g}
	c.Literals = bulk.Make[Literal](n.Len())
	sorter := n.SortClockCone()
	for _, gate := range g.Clocks.Gates {
		sorter.Add(gate.Node)
	}
	clockCone := len(sorter.Order)
	for i, r := range n.Registers {
		if sorter.Has(r.Node) {
			c.clockFeeders = append(c.clockFeeders, i)
		}
	}
	for node := range NodeID(n.Len()) {
		sorter.Add(node)
	}
	c.addNodes(n, sorter.Order[:clockCone])
	c.Triggers = slices.Clone(c.Logic)
	c.addNodes(n, sorter.Order[clockCone:])

	lowered := func(l Literal) Literal { return c.Literals[l.Signal()] ^ l&1 }
	for _, r := range n.Registers {
		for _, l := range []*Literal{&r.State, &r.Next, &r.Clock, &r.Clear, &r.Preset} {
			*l = lowered(*l)
		}
		c.Registers = append(c.Registers, r)
	}
	c.Literals = c.Literals[:g.Len()]
	for _, root := range g.Clocks.Roots {
		if _, isRegister := n.RegisterAt(root.Node); !isRegister && n.Truth(root.Node) == nil {
			c.DrivenClocks = append(c.DrivenClocks, root)
		}
	}
	slices.Sort(c.Inputs)
	return c
}

// addNodes lowers nodes of a network, in order, into Logic.
func (c *Sequential) addNodes(n *Network, nodes []NodeID) {
	first := len(c.Ops)
	for _, node := range nodes {
		_, isRegister := n.RegisterAt(node)
		switch truth := n.Truth(node); {
		case truth != nil:
			c.Literals[node] = c.AddFunction(truth.Program, n.Inputs(node))
		case isRegister || n.Is(node, graph.Clock):
			c.Literals[node] = c.AddSource()
		case n.Is(node, graph.High):
			c.Literals[node] = High
		case !n.Is(node, graph.Low) && !n.IsHidden(node):
			c.Literals[node] = c.AddSource()
			c.Inputs = append(c.Inputs, node)
		}
	}
	for signal := first; signal < len(c.Ops); signal++ {
		if op := c.Ops[signal]; op.A != op.B {
			c.Logic = bulk.Append(c.Logic, Step{op, int32(signal)})
		}
	}
}
