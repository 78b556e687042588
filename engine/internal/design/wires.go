package design

import "slices"

// Wires is the parasitics of the nets at one corner, from SPEF files or from a
// wire-load model. Its slices are by net, and nil if there is neither.
type Wires struct {
	FF    []float32
	Known []bool // the net is in a SPEF file
	// Trees holds the RC tree of each net that has resistance. Its capacitances add up to FF.
	Trees []RCTree

	Matched, Missed int // SPEF records
	// Models names the wire-load models in use, and Estimated counts the nets that they cover.
	Models    []string
	Estimated int
}

// NewWires returns wires without capacitance for the nets of n.
func NewWires(n *Netlist) Wires {
	nets := len(n.NetWire)
	return Wires{FF: make([]float32, nets), Known: make([]bool, nets), Trees: make([]RCTree, nets)}
}

// RCTree is the wire of one net. The first node is the driver's, and each other
// comes after its parent.
type RCTree []RCNode

// RCNode is a point on a wire.
type RCNode struct {
	Parent int32
	Pin    PinID   // NoPin for a point inside the wire
	KOhm   float32 // to the parent
	FF     float32 // to ground, without the pin's own load
}

// WireLoadFF returns a net's wire capacitance. set_load replaces that of Wires.
func (c *Constraints) WireLoadFF(net NetID) float64 {
	if loadFF, set := c.WireFF[net]; set || c.Wires.FF == nil {
		return loadFF
	}
	return float64(c.Wires.FF[net])
}

// WireTree returns a net's RC tree, or nil if its wire is a lumped capacitance,
// as it is under set_load.
func (c *Constraints) WireTree(net NetID) RCTree {
	if _, set := c.WireFF[net]; set || c.Wires.Trees == nil {
		return nil
	}
	return c.Wires.Trees[net]
}

// Drivers returns, by net, the pin with the highest DriveRank, or NoPin if it has only sinks.
func (n *Netlist) Drivers() []PinID {
	drivers := slices.Repeat([]PinID{NoPin}, len(n.NetWire))
	for i, net := range n.PinNet {
		pin := PinID(i)
		if net != NoNet && n.DriveRank(pin) > 0 && (drivers[net] == NoPin || n.DriveRank(pin) > n.DriveRank(drivers[net])) {
			drivers[net] = pin
		}
	}
	return drivers
}

// DriveRank orders the pins of a net by how likely each is to be its driver: a
// cell's output, then an input port, then a bidirectional pin. It is 0 for a sink.
func (n *Netlist) DriveRank(pin PinID) int {
	if n.IsPort(pin) {
		return [...]int{Input: 3, Inout: 1, Output: 0}[n.Ports[pin].Direction]
	}
	return [...]int{Output: 4, Inout: 2, Input: 0}[n.CellPinOf(pin).Direction]
}
