package power

import (
	"cmp"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// Group sorts nets by what drives them.
type Group uint8

// The groups.
const (
	InputGroup Group = iota // ports, the clock's too
	ClockGroup
	SequentialGroup
	CombinationalGroup
	MacroGroup
	GroupCount = iota
)

// GroupOf returns the group of the net that a cell drives from node.
func (d *Design) GroupOf(cell *design.Cell, node graph.NodeID) Group {
	switch {
	case cell.Macro:
		return MacroGroup
	case d.Kind[node] == graph.Clock && (len(cell.States) == 0 || cell.ClockGate):
		return ClockGroup
	case len(cell.States) > 0:
		return SequentialGroup
	}
	return CombinationalGroup
}

// Driver is a pin that drives a net, with its place in the design.
type Driver struct {
	Node  graph.NodeID
	Scope design.ScopeID
	Group Group
	Pin   *design.CellPin // nil for a port
}

// Drivers yields the ports and cell outputs that power is charged to.
func (d *Design) Drivers(yield func(Driver) bool) {
	n := d.Netlist
	for pin := range design.PinID(len(n.Ports)) {
		if d.IsDriver(pin) && !yield(Driver{Node: d.PinNode[pin], Group: InputGroup}) {
			return
		}
	}
	for _, inst := range n.Instances {
		cell := n.Cells[inst.Cell]
		for i := range cell.Pins {
			pin := inst.FirstPin + design.PinID(i)
			if cell.Pins[i].Direction == design.Input || !d.IsDriver(pin) {
				continue
			}
			if node := d.PinNode[pin]; !yield(Driver{node, inst.Scope, d.GroupOf(cell, node), &cell.Pins[i]}) {
				return
			}
		}
	}
}

// LibraryVoltageV returns the supply of ports and of cells that state none:
// that of the main library, or 0 if that does not say.
func (d *Design) LibraryVoltageV() float64 {
	library := d.Netlist.MainLibrary()
	if library == nil {
		return 0
	}
	voltageV := library.VoltageV
	for _, cell := range library.Cells {
		for i := range cell.Pins {
			voltageV = cmp.Or(voltageV, cell.Pins[i].VoltageV)
		}
	}
	return voltageV
}

// Supply gives each driver's voltage.
type Supply struct {
	VoltageV float64 // where the library gives none
	Forced   bool    // everywhere
}

// At returns the supply of a cell pin, or of a port if pin is nil.
func (s Supply) At(pin *design.CellPin) float64 {
	if pin == nil || s.Forced {
		return s.VoltageV
	}
	return cmp.Or(pin.VoltageV, s.VoltageV)
}
