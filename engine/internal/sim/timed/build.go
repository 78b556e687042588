package timed

import (
	"fmt"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// Options says what a netlist is to hold.
type Options struct {
	// Clocked says that stimuli will run the clocks, as a replay does, so that paths
	// through latches and asynchronous pins can be timed. Otherwise each register's
	// outputs just follow its state.
	Clocked bool
	// NoDelays makes every delay 0, so that the counts are those without glitches.
	NoDelays bool
	// Edited nodes take their changes from the stimuli alone. A gate among them changes at its
	// latest arrival.
	Edited map[NodeID]bool
	// Cones, if not nil, limits the netlist to these nodes and what they depend on.
	// They are taken in order until it has MaxNodes.
	Cones    []NodeID
	MaxNodes int
}

type builder struct {
	*Netlist
	delays      *Delays
	transparent map[NodeID]transparentGate
	truthIndex  map[*sim.Truth]int32
	arrivals    map[sim.Literal]arrival
	settledPS   []uint64 // by node: the latest that it can change
}

// ErrPathTooLong is the one error of New.
var ErrPathTooLong = fmt.Errorf("the longest path takes over %d µs, which is too long to simulate with delays; "+
	"look for a net with a huge load, or give --glitches off", maxSettlePS/1_000_000)

// New gives a network its delays.
func New(network *sim.Network, delays Delays, options Options) (*Netlist, error) {
	b := &builder{
		Netlist: &Netlist{
			Network: network, LaunchPS: bulk.Make[PS](network.Len()), gateOf: bulk.Make[int32](network.Len()),
			Transparent: make([]bool, len(network.Registers)),
		},
		delays: &delays, transparent: map[NodeID]transparentGate{}, truthIndex: map[*sim.Truth]int32{},
		arrivals: map[sim.Literal]arrival{}, settledPS: bulk.Make[uint64](network.Len()),
	}
	if options.Clocked {
		b.makeTransparent(options.Edited)
	}
	order := b.sort(options)
	b.reserve(order, options)
	var gate cellGate
	for _, node := range order {
		truth, inputs := b.functionOf(node)
		switch {
		case truth == nil && options.NoDelays:
			b.Sources = append(b.Sources, node)
		case truth == nil:
			b.Sources = append(b.Sources, node)
			b.LaunchPS[node] = b.launchPS(node)
			b.settledPS[node] = uint64(b.LaunchPS[node])
		case options.NoDelays:
			b.addGate(Gate{Node: node}, truth, inputs)
		default:
			gate.place(network, node, truth, inputs)
			b.addCellGate(node, &gate)
		}
		if truth != nil && options.Edited[node] {
			b.makeSource(node)
		}
	}
	longestPS := slices.Max(b.settledPS)
	if longestPS >= maxSettlePS {
		return nil, ErrPathTooLong
	}
	b.SettlePS, b.CapturePS = PS(longestPS), b.longestCapturePS()
	return b.Netlist, nil
}

// makeSource turns the gate that was added last into a source.
func (b *builder) makeSource(node NodeID) {
	b.Inputs = b.Inputs[:b.Gates[len(b.Gates)-1].FirstInput]
	b.Gates = b.Gates[:len(b.Gates)-1]
	b.gateOf[node] = 0
	b.Sources = append(b.Sources, node)
	b.LaunchPS[node] = PS(min(b.settledPS[node], maxSettlePS))
}

func (b *builder) sort(options Options) []NodeID {
	inputs := func(node NodeID) []NodeID {
		_, inputs := b.functionOf(node)
		return inputs
	}
	sorter := sim.NewSorter(b.Network.Len(), inputs, b.makeOpaque)
	for _, node := range options.Cones {
		if len(sorter.Order) < options.MaxNodes {
			sorter.Add(node)
		}
	}
	if options.Cones != nil {
		return sorter.Order
	}
	for _, r := range b.Network.Registers {
		sorter.Add(r.Node) // first, as cutting a loop changes which outputs read it
	}
	for node := range NodeID(b.Network.Len()) {
		// The hidden gates only serve registers, which the stimulus stands for.
		if !b.Network.IsHidden(node) || b.Network.Truth(node) == nil {
			sorter.Add(node)
		}
	}
	return sorter.Order
}

func (b *builder) reserve(order []NodeID, options Options) {
	inputs := 0
	for _, node := range order {
		inputs += len(b.Network.Inputs(node))
	}
	b.Gates = bulk.Reserve[Gate](len(order))
	b.Inputs = bulk.Reserve[NodeID](inputs + 3*len(b.transparent))
	if options.NoDelays {
		b.DelaysPS = make([]PS, 4*logic.MaxInputs) // which all gates share
	} else {
		b.DelaysPS = bulk.Reserve[PS](4*cap(b.Inputs) + len(ramps{})*len(order))
	}
}

// place makes g the gate at a node, and finds the pin of each input.
func (g *cellGate) place(network *sim.Network, node NodeID, truth *sim.Truth, inputs []NodeID) {
	*g = cellGate{truth: truth, inputs: inputs, id: sim.NoInstance, pins: g.pins[:0]}
	circuit := network.Graph
	if network.IsHidden(node) || circuit.Driver[node] == design.NoPin || circuit.Netlist.IsPort(circuit.Driver[node]) {
		return
	}
	g.id = circuit.Netlist.InstanceOf(circuit.Driver[node])
	g.to = int(circuit.Driver[node] - circuit.Netlist.Instances[g.id].FirstPin)
	for _, input := range inputs {
		g.pins = append(g.pins, pinOn(network, g.id, input, g.pins))
	}
}

// pinOn returns an instance's input pin on a node, other than those taken, or noPin.
func pinOn(network *sim.Network, id design.InstanceID, node NodeID, taken []int) int {
	g := network.Graph
	if network.Is(node, graph.LoopCut) {
		node = g.PinNode[g.Driver[node]]
	}
	nodes := g.PinNode[g.Netlist.Instances[id].FirstPin:]
	pins := g.Netlist.CellOf(id).Pins
	for i := range pins {
		if nodes[i] == node && pins[i].Direction != design.Output && !slices.Contains(taken, i) {
			return i
		}
	}
	return noPin
}

// wireTo returns the delays of the wire to a pin of an instance, by transition.
func (b *builder) wireTo(id design.InstanceID, pin int) [2]PS {
	if pin == noPin {
		return [2]PS{}
	}
	return b.delays.wirePS(b.Network.Graph.Netlist.Instances[id].FirstPin + design.PinID(pin))
}

func (b *builder) addCellGate(node NodeID, g *cellGate) {
	var room [sim.WordInputs]NodeID
	inputs := append(room[:0], g.inputs...)
	for i, pin := range g.pins {
		if wirePS := b.wireTo(g.id, pin); wirePS != [2]PS{} {
			inputs[i] = b.addWire(inputs[i], wirePS)
		}
	}
	conditional := g.id != sim.NoInstance && len(inputs) <= sim.WordInputs && b.delays.isConditional(g.id, g.to)
	gate := Gate{Node: node, FirstDelay: int32(len(b.DelaysPS)), Conditional: conditional, Ramps: b.delays.hasRamps(b.Network, node, g)}
	b.DelaysPS = b.delays.appendDelays(b.DelaysPS, b.Network, g, &gate)
	b.addGate(gate, g.truth, inputs)
}

// addWire returns a new node that follows a driver after a wire's delay.
func (b *builder) addWire(driver NodeID, wirePS [2]PS) NodeID {
	node := NodeID(len(b.gateOf))
	b.gateOf = bulk.Append(b.gateOf, 0)
	b.settledPS = bulk.Append(b.settledPS, 0)
	firstDelay := len(b.DelaysPS)
	fall, rise := wirePS[design.Fall], wirePS[design.Rise]
	b.DelaysPS = bulk.Append(b.DelaysPS, fall, rise, fall, rise)
	b.addGate(Gate{Node: node, FirstDelay: int32(firstDelay)}, sim.Buffer, []NodeID{driver})
	return node
}

// addGate completes a gate whose delays are in place.
func (b *builder) addGate(gate Gate, truth *sim.Truth, inputs []NodeID) {
	index, seen := b.truthIndex[truth]
	if !seen {
		index = int32(len(b.Truths))
		b.truthIndex[truth] = index
		b.Truths = append(b.Truths, truth)
	}
	gate.Truth = index
	if truth.Table != nil {
		gate.Table = truth.Table[0]
	}
	gate.FirstInput = int32(len(b.Inputs))
	gate.Inputs = uint8(len(inputs))
	b.Inputs = bulk.Append(b.Inputs, inputs...)
	b.Gates = bulk.Append(b.Gates, gate)
	b.gateOf[gate.Node] = int32(len(b.Gates))

	for i, input := range inputs {
		b.settledPS[gate.Node] = max(b.settledPS[gate.Node], b.settledPS[input]+uint64(b.slowestPS(&gate, i)))
	}
	if gate.Ramps {
		ramps := gate.ramps(b.DelaysOf(&gate))
		b.LongestRampPS = max(b.LongestRampPS, ramps[0], ramps[1])
	}
}

// Retimed returns the delays that a gate has under another
// calculator, such as one in which a swap is being tried. They are appended to room.
func (n *Netlist) Retimed(g *Gate, delays Delays, room []PS) []PS {
	if int(g.Node) >= n.Network.Len() {
		return append(room, n.DelaysOf(g)...)
	}
	var inputs [sim.WordInputs]NodeID
	var pins [sim.WordInputs]int
	drivers := inputs[:0]
	for _, input := range n.InputsOf(g) {
		drivers = append(drivers, n.Driver(input))
	}
	gate := cellGate{pins: pins[:0]}
	gate.place(n.Network, g.Node, n.Truths[g.Truth], drivers)
	return delays.appendDelays(room, n.Network, &gate, g)
}
