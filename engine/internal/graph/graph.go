// Package graph turns a netlist into the circuit that the back ends compute
// on. There is a node for each driver; a sink pin just reads its driver's node.
// Registers, clocks and constants bound the circuit, and loops are cut. The
// graph depends on the netlist and its constraints alone, never on activity.
package graph

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// NodeID numbers the nodes.
type NodeID = backend.NodeID

// Kind says where a node's value comes from.
type Kind uint8

// The kinds. Gate and RegisterOutput are computed; the rest are sources.
const (
	Gate           Kind = iota
	RegisterOutput      // Q or QN: a copy or the complement of a State
	Port                // an input port
	State               // a stored bit; it has no pin of its own
	MacroOutput         // a cell output with no function
	LoopCut             // stands in for a signal that feeds back on itself
	Clock               // part of a clock network
	Low                 // fixed at 0 by the netlist or by case analysis
	High                // likewise at 1
	Undriven            // at an unknown but steady level
)

// IsStartpoint reports whether the node's activity is a free variable.
func (k Kind) IsStartpoint() bool { return k >= Port && k <= LoopCut }

// Graph is the circuit with what ties it to its netlist.
type Graph struct {
	backend.Graph
	Netlist *design.Netlist

	// By node:
	Kind   []Kind
	Driver []design.PinID // NoPin for a node that no pin drives
	Level  []int32        // of the driver; its sinks are one higher
	LoadFF []float32

	PinNode []NodeID
	NetNode []NodeID // noNode for a net without pins

	Stored []StoredBit // in order of instance
	Clocks ClockNetwork
	// InactiveLevel lists the ports that reach only scan-enable, test and
	// asynchronous pins, with the level (true for high) that leaves those inactive.
	// It also lists the supply ports, with their levels.
	InactiveLevel map[NodeID]bool
	// ThreeStateNets names the nets that a three-state driver can take over. LastDrivers has
	// the last such driver of each that has no other, and so floats while all are off.
	ThreeStateNets input.Examples
	LastDrivers    map[design.PinID]bool

	built   *design.Netlist              // before any resizing
	models  []cellModel                  // parallel to built.Cells
	chained map[design.PinID]outputModel // three-state outputs that share a net
}

const noNode NodeID = -1

// StoredBit ties one of an instance's States to its node. That is a State node,
// unless a constraint made it a clock or a constant.
type StoredBit struct {
	Node     NodeID
	Instance design.InstanceID
	Index    int32
}

// ClockNetwork describes the Clock nodes. Their toggles are not modelled by
// the back ends, which know of at most one a cycle.
type ClockNetwork struct {
	Roots []ClockRoot
	Gates []ClockGate // each after its inputs
	Taps  []NodeID    // the clock nodes that data gates read
	// DataGates lie behind a tap, in order, and may toggle with both edges of its clock.
	DataGates []NodeID
}

// ClockRoot is a node on which a clock is defined.
type ClockRoot struct {
	Node     NodeID
	Clock    *design.Clock // nil if it was found from register pins
	Inverted bool          // the clock is defined on the node's complement
}

// ClockGate is a buffer, gate or multiplexer in a clock network.
type ClockGate struct {
	Node    NodeID
	Program *logic.Program
	Inputs  []NodeID
	// FeedsClockPin says that the other inputs are enables, which change only
	// while the clock masks them.
	FeedsClockPin bool
}

// Variable returns the source whose value decides node's: the State
// behind a RegisterOutput, and otherwise node itself.
func (g *Graph) Variable(node NodeID) (variable NodeID, inverted bool) {
	if g.Kind[node] != RegisterOutput {
		return node, false
	}
	return g.Inputs(node)[0], isInverter(g.Program(node))
}

// isInverter tells the two one-input programs apart: IN, and IN NOT.
func isInverter(p *logic.Program) bool { return len(p.Code) > 1 }

// SiteNode returns the node seen at a site, or false for a net without pins.
func (g *Graph) SiteNode(site design.Site) (NodeID, bool) {
	if site.Pin != design.NoPin {
		return g.PinNode[site.Pin], true
	}
	return g.NetNode[site.Net], g.NetNode[site.Net] != noNode
}

// IsDriver reports whether pin is the one that its net's power is charged to.
func (g *Graph) IsDriver(pin design.PinID) bool { return g.Driver[g.PinNode[pin]] == pin }

// IsDrivenByPort reports whether a node's driver is a port of the design.
func (g *Graph) IsDrivenByPort(node NodeID) bool {
	return g.Driver[node] != design.NoPin && g.Netlist.IsPort(g.Driver[node])
}

// IsSupplyPort reports whether a node is a port named like power or ground.
func (g *Graph) IsSupplyPort(node NodeID) bool {
	if _, hasLevel := g.InactiveLevel[node]; !hasLevel {
		return false
	}
	_, isSupply := design.SupplyLevel(g.Netlist.Ports[g.Driver[node]].Name)
	return isSupply
}

// NodeOf returns the node that computes a cell output. That is the pin's own
// node, except where another driver of its net takes precedence.
func (g *Graph) NodeOf(output design.PinID) NodeID {
	if g.IsDriver(output) {
		return g.PinNode[output]
	}
	return NodeID(slices.Index(g.Driver, output))
}

// InputNames returns the name within its cell of each input of an output's
// program: a pin, a stored bit, or "(bus)" for a net's other drivers.
func (g *Graph) InputNames(pin design.PinID) []string {
	out, ok := g.chained[pin]
	if !ok {
		inst := g.built.Instances[g.built.InstanceOf(pin)]
		outputs := g.models[inst.Cell].outputs
		out = outputs[slices.IndexFunc(outputs, func(o outputModel) bool { return o.pin == int(pin-inst.FirstPin) })]
	}
	return out.names
}

// Shown returns the pin by which users know a node: its driver, or for a State
// its first output. It is NoPin for a constant or an undriven net.
func (g *Graph) Shown(node NodeID) design.PinID {
	if g.Kind[node] != State {
		return g.Driver[node]
	}
	shown := design.NoPin
	for reader := node + 1; int(reader) < g.Len(); reader++ {
		if slices.Contains(g.Inputs(reader), node) {
			shown = g.Driver[reader]
			if g.Netlist.PinNet[shown] != design.NoNet {
				break
			}
		}
	}
	return shown
}

// NodeName names a node by the pin that shows it.
func (g *Graph) NodeName(node NodeID) string {
	if pin := g.Shown(node); pin != design.NoPin {
		return g.Netlist.PinName(pin)
	}
	return "an undriven net"
}

// PinLevel returns a pin's level: 0 at a startpoint, and one more for each
// wire and each cell on the longest path from one.
func (g *Graph) PinLevel(pin design.PinID) int32 {
	if g.IsDriver(pin) {
		return g.Level[g.PinNode[pin]]
	}
	return g.Level[g.PinNode[pin]] + 1
}
