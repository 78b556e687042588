package graph

import (
	"slices"
	"sync"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/parallel"
)

// builder holds a Graph under construction. Until sortNodes, nodes are in the
// order made and FaninStart has no closing entry; at all times inputs gives a
// node's inputs, since a node turned into a source leaves its own behind.
type builder struct {
	*Graph
	constraints *design.Constraints
	warn        *input.Warnings

	functionIDs map[string]int32

	multiDriven map[design.NetID][]driver // nets with several drivers, or a weak one
	endpoints   []roles                   // by node
	// disabled holds the three-state drivers that a constant keeps off.
	disabled map[design.PinID]bool
	// portNodes gives, by pin, the node of each input or inout port. It is not the net's
	// node if a three-state driver can override it.
	portNodes []NodeID
}

// Build makes the graph of a netlist.
func Build(netlist *design.Netlist, constraints *design.Constraints, warn *input.Warnings) (*Graph, error) {
	var warnings input.Warnings
	g, err := build(netlist, constraints, nil, &warnings)
	if err != nil {
		return nil, err
	}
	// Which drivers are never on is known only once constants have propagated.
	if disabled := g.disabledDrivers(); len(disabled) > 0 {
		warnings = input.Warnings{}
		g, err = build(netlist, constraints, disabled, &warnings)
	}
	warn.Append(warnings)
	return g, err
}

func build(netlist *design.Netlist, constraints *design.Constraints, disabled map[design.PinID]bool, warn *input.Warnings) (*Graph, error) {
	b := &builder{
		Graph: &Graph{Netlist: netlist, built: netlist, chained: map[design.PinID]outputModel{}}, constraints: constraints, warn: warn,
		functionIDs: map[string]int32{}, multiDriven: map[design.NetID][]driver{}, disabled: disabled,
	}
	for _, cell := range netlist.Cells {
		model, err := b.compileCell(cell)
		if err != nil {
			return nil, err
		}
		b.models = append(b.models, model)
	}
	// What needs only the netlist is found meanwhile.
	var netLoadsFF []float32
	var aside sync.WaitGroup
	aside.Go(func() {
		netLoadsFF = sumLoads(netlist, constraints)
		netlist.IndexPins()
	})
	defer aside.Wait()
	b.addDrivers()
	if err := b.resolveMultiDriven(); err != nil {
		return nil, err
	}
	b.connectSinks()
	b.applyConstraints()
	b.resolveInputs()
	b.sortNodes()
	aside.Wait()
	aside.Go(func() {
		b.setLoads(netLoadsFF)
		b.keyStoredBits()
	})
	b.findRoles()
	b.findClocks()
	b.findInactiveLevels()
	aside.Wait()
	aside.Go(b.keyOtherSources)
	b.packInputs()
	aside.Wait()
	return b.Graph, nil
}

func (b *builder) addNode(kind Kind, pin design.PinID, function int32) NodeID {
	b.Kind = append(b.Kind, kind)
	b.Driver = append(b.Driver, pin)
	b.Function = append(b.Function, function)
	b.FaninStart = append(b.FaninStart, int32(len(b.Fanin)))
	return NodeID(len(b.Kind) - 1)
}

func (b *builder) addHidden(kind Kind) NodeID { return b.addNode(kind, design.NoPin, backend.Source) }

func (b *builder) makeSource(node NodeID, kind Kind) {
	b.Kind[node] = kind
	b.Function[node] = backend.Source
}

func (b *builder) inputs(node NodeID) []NodeID {
	if b.Function[node] == backend.Source {
		return nil
	}
	return b.Fanin[b.FaninStart[node]:][:b.Program(node).Inputs]
}

// addDrivers makes a node for each input port, stored bit and cell output. An
// entry of Fanin is at first a pin, or the complement of a node.
func (b *builder) addDrivers() {
	n := b.Netlist
	b.reserve()
	b.PinNode = bulk.Repeat[NodeID](noNode, len(n.PinNet))
	b.NetNode = bulk.Repeat[NodeID](noNode, len(n.NetWire))
	b.portNodes = bulk.Repeat(noNode, len(n.Ports))
	for i, port := range n.Ports {
		if port.Direction != design.Output {
			b.portNodes[i] = b.addNode(Port, design.PinID(i), backend.Source)
			b.addDriver(driver{node: b.portNodes[i], weak: port.Direction == design.Inout})
		}
	}
	for id, inst := range n.Instances {
		model := &b.models[inst.Cell]
		firstState := NodeID(len(b.Kind))
		for i := range int32(model.states) {
			b.Stored = bulk.Append(b.Stored, StoredBit{b.addHidden(State), design.InstanceID(id), i})
		}
		for i := range model.outputs {
			out := &model.outputs[i]
			node := b.addNode(out.kind, inst.FirstPin+design.PinID(out.pin), out.function)
			b.addOperands(out.inputs, inst.FirstPin, firstState, noNode)
			b.addDriver(driver{node: node, firstState: firstState, weak: out.weak, threeState: out.threeState})
		}
	}
}

func (b *builder) reserve() {
	nodes := len(b.Netlist.Ports) + 64
	edges := 0
	for _, inst := range b.Netlist.Instances {
		model := &b.models[inst.Cell]
		nodes += model.states + len(model.outputs)
		for i := range model.outputs {
			edges += len(model.outputs[i].inputs)
		}
	}
	b.Kind = bulk.Reserve[Kind](nodes)
	b.Driver = bulk.Reserve[design.PinID](nodes)
	b.Function = bulk.Reserve[int32](nodes)
	b.FaninStart = bulk.Reserve[int32](nodes)
	b.Fanin = bulk.Reserve[NodeID](edges)
}

func (b *builder) addOperands(operands []operand, firstPin design.PinID, firstState, bus NodeID) {
	for _, op := range operands {
		switch {
		case op == busValue:
			b.Fanin = append(b.Fanin, ^bus)
		case op < 0:
			b.Fanin = append(b.Fanin, ^(firstState + NodeID(^op)))
		default:
			b.Fanin = append(b.Fanin, NodeID(firstPin)+NodeID(op))
		}
	}
}

// applyConstraints turns the nodes that clocks and case analysis are set on
// into sources.
func (b *builder) applyConstraints() {
	for i := range b.constraints.Clocks {
		clock := &b.constraints.Clocks[i]
		for _, site := range clock.Sources {
			node, inverted := b.isolate(site)
			b.makeSource(node, Clock)
			b.Clocks.Roots = append(b.Clocks.Roots, ClockRoot{node, clock, inverted})
		}
	}
	for _, c := range b.constraints.Cases {
		node, inverted := b.isolate(c.Site)
		b.makeSource(node, constantKind(c.High != inverted))
	}
	b.Clocks.Roots = slices.DeleteFunc(b.Clocks.Roots, func(root ClockRoot) bool { return b.Kind[root.Node] != Clock })
}

func constantKind(high bool) Kind {
	if high {
		return High
	}
	return Low
}

// isolate returns the node to constrain for a site. A sink pin gets a node of
// its own, which leaves the rest of its net alone; Q and QN stay complementary.
func (b *builder) isolate(site design.Site) (node NodeID, inverted bool) {
	node, ok := b.SiteNode(site)
	switch {
	case !ok:
		return b.addHidden(Undriven), false
	case b.isBehindPad(site.Pin, node):
		return b.portNodes[site.Pin], false
	case site.Pin != design.NoPin && b.Driver[node] != site.Pin:
		b.PinNode[site.Pin] = b.addHidden(Undriven)
		return b.PinNode[site.Pin], false
	case b.Kind[node] == RegisterOutput:
		return ^b.inputs(node)[0], isInverter(b.Program(node))
	}
	return node, false
}

func (b *builder) resolveInputs() {
	parallel.AllRanges(len(b.Fanin), func(from, to int) {
		inputs := b.Fanin[from:to]
		for i, input := range inputs {
			if input < 0 {
				inputs[i] = ^input
			} else {
				inputs[i] = b.PinNode[input]
			}
		}
	})
}

// packInputs drops the inputs of nodes that have become sources.
func (b *builder) packInputs() {
	packed := b.Fanin[:0]
	for node := range NodeID(b.Len()) {
		inputs := b.inputs(node)
		b.FaninStart[node] = int32(len(packed))
		packed = append(packed, inputs...)
	}
	b.Fanin = packed
	b.FaninStart = append(b.FaninStart, int32(len(packed)))
}
