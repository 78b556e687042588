package sim

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
)

// Network is a design as whole cells and registers, the form for simulating one
// run in time. The graph ends at clocks; here they are logic like any other, and
// a clock gate has its latch.
//
// The graph's nodes keep their numbers, and hidden ones follow. Nodes are not in
// order. In a register's literals, the signals are nodes.
type Network struct {
	Graph     *graph.Graph
	Registers []Register
	// Owners gives the cell of each register. One that closes a combinational loop, or
	// keeps a three-state net's level, has NoInstance.
	Owners []graph.StoredBit

	truths []*Truth // by function of the graph
	// own has, for each node, 1 more than its index in gates, or 0 if it is as the
	// graph has it.
	own        []int32
	gates      []networkGate
	registerOf map[NodeID]int
	tabulated  map[*logic.Program]*Truth
	zero       NodeID
}

// NoInstance owns a register that is not in a cell.
const NoInstance design.InstanceID = -1

// networkGate is a node that the graph lacks or sees otherwise. A source has no truth.
type networkGate struct {
	truth  *Truth
	inputs []NodeID
}

// NewNetwork puts a graph's clock network and registers back.
func NewNetwork(g *graph.Graph) *Network {
	n := &Network{Graph: g, registerOf: make(map[NodeID]int, len(g.Stored)), tabulated: map[*logic.Program]*Truth{}}
	hidden := 1 + 2*len(g.Stored) // room for what registers usually need
	n.own = bulk.Reserve[int32](g.Len() + hidden)[:g.Len()]
	n.gates = bulk.Reserve[networkGate](len(g.Clocks.Gates) + hidden)
	for _, program := range g.Functions {
		n.truths = append(n.truths, n.TruthOf(program))
	}
	n.zero = n.addHidden(networkGate{})
	for _, gate := range g.Clocks.Gates {
		n.replace(gate.Node, networkGate{n.TruthOf(gate.Program), gate.Inputs})
	}
	known := behaviours{}
	n.addStoredBits(known)
	n.addClockGateLatches(known)
	n.closeLoops()
	n.addKeepers()
	n.restoreClockSources()
	n.restoreEqualOutputs()
	return n
}

// Driven returns a copy in which the given nodes are sources that nothing changes, and no
// flip-flop has a clock. A simulator then gives all those their values from outside.
func (n *Network) Driven(nodes []NodeID) *Network {
	driven := *n
	driven.own, driven.gates, driven.Registers = slices.Clone(n.own), slices.Clone(n.gates), slices.Clone(n.Registers)
	never := Of(n.zero)
	for _, node := range nodes {
		driven.replace(node, networkGate{})
		if i, ok := n.registerOf[node]; ok {
			r := &driven.Registers[i]
			r.Latch, r.Clear, r.Preset = false, never, never
		}
	}
	for i := range driven.Registers {
		if r := &driven.Registers[i]; !r.Latch {
			r.Clock = never
		}
	}
	return &driven
}

// Len returns the number of nodes.
func (n *Network) Len() int { return len(n.own) }

// Truth returns a node's function, or nil for a source: an input, a constant or
// a register's state.
func (n *Network) Truth(node NodeID) *Truth {
	if own := n.own[node]; own > 0 {
		return n.gates[own-1].truth
	}
	if function := n.Graph.Function[node]; function != backend.Source {
		return n.truths[function]
	}
	return nil
}

// Inputs returns the nodes that a node reads.
func (n *Network) Inputs(node NodeID) []NodeID {
	if own := n.own[node]; own > 0 {
		return n.gates[own-1].inputs
	}
	return n.Graph.Inputs(node)
}

// RegisterAt returns the index of the register whose state a node is.
func (n *Network) RegisterAt(node NodeID) (index int, ok bool) {
	index, ok = n.registerOf[node]
	return index, ok
}

// IsHidden reports whether the graph lacks a node.
func (n *Network) IsHidden(node NodeID) bool { return int(node) >= n.Graph.Len() }

// Is reports whether a node is one of the graph's, and of the given kind.
func (n *Network) Is(node NodeID, kind graph.Kind) bool {
	return !n.IsHidden(node) && n.Graph.Kind[node] == kind
}

// IsNever reports whether a register's control is one that its cell does not have.
func (n *Network) IsNever(l Literal) bool { return l == Of(n.zero) }

// TruthOf tabulates each program once.
func (n *Network) TruthOf(p *logic.Program) *Truth {
	truth := n.tabulated[p]
	if truth == nil {
		truth = NewTruth(p)
		n.tabulated[p] = truth
	}
	return truth
}

func (n *Network) addHidden(gate networkGate) NodeID {
	node := NodeID(len(n.own))
	n.own = bulk.Append(n.own, 0)
	n.replace(node, gate)
	return node
}

func (n *Network) replace(node NodeID, gate networkGate) {
	n.gates = append(n.gates, gate)
	n.own[node] = int32(len(n.gates))
}

// StatesOf returns the nodes of an instance's stored bits. It is empty for a clock gate.
func (n *Network) StatesOf(id design.InstanceID) (states []NodeID) {
	stored := n.Graph.Stored
	first, _ := slices.BinarySearchFunc(stored, id, func(bit graph.StoredBit, id design.InstanceID) int { return int(bit.Instance - id) })
	for i := first; i < len(stored) && stored[i].Instance == id; i++ {
		states = append(states, stored[i].Node)
	}
	return states
}

// Operands returns the nodes that a function of a cell reads in one instance.
func (n *Network) Operands(f CellFunction, id design.InstanceID, states []NodeID) []NodeID {
	pins := n.Graph.PinNode[n.Graph.Netlist.Instances[id].FirstPin:]
	return f.appendNodes(nil, pins, states)
}

// literalOf returns the value of a cell's function, with a hidden gate unless it
// is a constant, one operand or the complement of one.
func (n *Network) literalOf(f CellFunction, id design.InstanceID, states []NodeID) Literal {
	truth, inputs := n.TruthOf(f.Program), n.Operands(f, id, states)
	switch {
	case len(inputs) == 0:
		return Of(n.zero) + Literal(truth.At(0))
	case len(inputs) == 1 && truth.At(0) != truth.At(1):
		return Of(inputs[0]) + Literal(truth.At(0))
	}
	return Of(n.addHidden(networkGate{truth, inputs}))
}

func (n *Network) addRegister(r Register, owner graph.StoredBit) {
	r.Node, r.State = owner.Node, Of(owner.Node)
	n.registerOf[owner.Node] = len(n.Registers)
	n.Registers = append(n.Registers, r)
	n.Owners = append(n.Owners, owner)
}

func (n *Network) addCellRegister(b *behaviour, bit graph.StoredBit, states []NodeID) {
	lower := func(f CellFunction) Literal { return n.literalOf(f, bit.Instance, states) }
	n.addRegister(b.register(lower), bit)
}

func (n *Network) addStoredBits(known behaviours) {
	g := n.Graph
	for _, bit := range g.Stored {
		b := known.of(g.Netlist.CellOf(bit.Instance), int(bit.Index))
		fixedByCaseAnalysis := g.Kind[bit.Node] == graph.Low || g.Kind[bit.Node] == graph.High
		if b != nil && !fixedByCaseAnalysis {
			n.addCellRegister(b, bit, n.StatesOf(bit.Instance))
		}
	}
}

// addClockGateLatches gives each integrated clock gate the latch that the graph
// leaves out. One whose library does not describe the latch stays as it is.
func (n *Network) addClockGateLatches(known behaviours) {
	netlist := n.Graph.Netlist
	if !slices.ContainsFunc(netlist.Cells, func(cell *design.Cell) bool { return cell.ClockGate }) {
		return
	}
	outputs := cellOutputs{}
	for i, inst := range netlist.Instances {
		id, cell := design.InstanceID(i), netlist.Cells[inst.Cell]
		if !cell.ClockGate || !known.describeAll(cell) {
			continue
		}
		states := make([]NodeID, len(cell.States))
		for index := range states {
			states[index] = n.addHidden(networkGate{})
		}
		for index, node := range states {
			n.addCellRegister(known.of(cell, index), graph.StoredBit{Node: node, Instance: id, Index: int32(index)}, states)
		}
		for pin := range cell.Pins {
			n.restoreOutput(outputs, id, pin, states)
		}
	}
}

// restoreOutput gives the node on a cell's pin the pin's own function, if it has
// one, drives that node, and is not fixed by case analysis.
func (n *Network) restoreOutput(outputs cellOutputs, id design.InstanceID, index int, states []NodeID) {
	g := n.Graph
	pin := g.Netlist.Instances[id].FirstPin + design.PinID(index)
	node := g.PinNode[pin]
	f := outputs.of(g.Netlist.CellOf(id), index)
	if f.Program != nil && g.IsDriver(pin) && g.Kind[node] != graph.Low && g.Kind[node] != graph.High {
		n.replace(node, networkGate{n.TruthOf(f.Program), n.Operands(f, id, states)})
	}
}

// closeLoops feeds each signal at which the graph cut a loop back through a latch
// that is always open.
func (n *Network) closeLoops() {
	g := n.Graph
	for node, kind := range g.Kind {
		if kind == graph.LoopCut {
			n.addOpenLatch(NodeID(node), g.PinNode[g.Driver[node]])
		}
	}
}

func (n *Network) addOpenLatch(state, data NodeID) {
	never := Of(n.zero)
	r := Register{Next: Of(data), Clock: never ^ 1, Clear: never, Preset: never, Latch: true}
	n.addRegister(r, graph.StoredBit{Node: state, Instance: NoInstance})
}

// restoreClockSources joins each clock that is defined inside the design to the
// logic that makes it. One that feeds itself, as in a ring oscillator, stays a source.
func (n *Network) restoreClockSources() {
	g, outputs := n.Graph, cellOutputs{}
	inner := map[NodeID]bool{}
	for _, root := range g.Clocks.Roots {
		pin := g.Driver[root.Node]
		_, isRegister := n.registerOf[root.Node]
		switch {
		case isRegister:
		case pin == design.NoPin:
			n.restoreSink(root)
		case g.Netlist.IsPort(pin):
		case n.own[root.Node] == 0:
			id := g.Netlist.InstanceOf(pin)
			if states := n.StatesOf(id); len(states) == len(g.Netlist.CellOf(id).States) {
				n.restoreOutput(outputs, id, int(pin-g.Netlist.Instances[id].FirstPin), states)
			}
		}
		inner[root.Node] = n.Truth(root.Node) != nil
	}
	sorter := NewSorter(n.Len(), n.Inputs, func(node NodeID) bool {
		if inner[node] {
			n.replace(node, networkGate{})
		}
		return inner[node]
	})
	for _, root := range g.Clocks.Roots {
		sorter.Add(root.Node)
	}
}

// restoreSink joins a clock that is defined on a cell's input to that pin's net.
func (n *Network) restoreSink(root graph.ClockRoot) {
	if root.Clock == nil {
		return
	}
	for _, site := range root.Clock.Sources {
		if site.Pin == design.NoPin || site.Net == design.NoNet || n.Graph.PinNode[site.Pin] != root.Node {
			continue
		}
		if driver := n.Graph.NetNode[site.Net]; driver != root.Node {
			n.replace(root.Node, networkGate{Buffer, []NodeID{driver}})
		}
	}
}

// Buffer is the function that copies its one input.
var Buffer = NewTruth(&logic.Program{Code: []logic.Instr{{Op: logic.OpIn}}, Inputs: 1})
