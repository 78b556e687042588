package sim

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// Lower returns the network for a Machine, which simulates 64 runs at once. That drives
// only the clocks that come from outside: dividers and clock gates follow their logic, as
// they do in a replay. simulates says whether any other stored bit, or a loop that the graph
// has cut, follows its logic; if not, it is one of the Inputs.
func (n *Network) Lower(simulates func(NodeID) bool) *Sequential {
	g := n.Graph
	c := &Sequential{Circuit: NewCircuit(&g.Graph), Graph: g}
	c.Literals = bulk.Make[Literal](n.Len())
	follows := func(node NodeID) bool {
		_, isRegister := n.RegisterAt(node)
		return isRegister && (n.IsHidden(node) || g.Kind[node] == graph.Clock || simulates(node))
	}
	registers := slices.DeleteFunc(slices.Clone(n.Registers), func(r Register) bool { return !follows(r.Node) })
	sorter := n.SortClockCone()
	for _, gate := range g.Clocks.Gates {
		sorter.Add(gate.Node)
	}
	clockCone := len(sorter.Order)
	for i, r := range registers {
		if sorter.Has(r.Node) {
			c.clockFeeders = append(c.clockFeeders, i)
		}
	}
	for node := range NodeID(n.Len()) {
		sorter.Add(node)
	}
	c.addNodes(n, sorter.Order[:clockCone], follows)
	c.Triggers = slices.Clone(c.Logic)
	c.addNodes(n, sorter.Order[clockCone:], follows)

	lowered := func(l Literal) Literal { return c.Literals[l.Signal()] ^ l&1 }
	for _, r := range registers {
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
func (c *Sequential) addNodes(n *Network, nodes []NodeID, follows func(NodeID) bool) {
	first := len(c.Ops)
	for _, node := range nodes {
		switch truth := n.Truth(node); {
		case truth != nil:
			c.Literals[node] = c.AddFunction(truth.Program, n.Inputs(node))
		case follows(node) || n.Is(node, graph.Clock):
			c.Literals[node] = c.AddSource()
		case n.Is(node, graph.High):
			c.Literals[node] = High
		case !n.Is(node, graph.Low) && !n.IsHidden(node):
			c.Literals[node] = c.AddSource()
			c.Inputs = append(c.Inputs, node)
		}
	}
	c.listLogic(first)
}
