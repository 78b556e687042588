// Package power runs the hybrid analysis on a back end and prices the result:
// P = ½·V²·f · Σ C·TR, where TR is the model's rate calibrated by simulation.
package power

import (
	"cmp"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
)

// Design is a circuit with what the user's files say about it.
type Design struct {
	*graph.Graph
	// Analytic is the logic that the back ends compute on: Graph's, with the same
	// node ids, but cut where a gate's stated activity replaces its inputs.
	Analytic    *backend.Graph
	Constraints *design.Constraints
	// Measured comes from activity files, and overrides Constraints.
	Measured []design.SiteActivity
	// TracedPeriodNS is that of the fastest clock among them, or 0.
	TracedPeriodNS float64

	// LibraryVoltageV supplies ports and cells that state no voltage. It is the
	// main library's, or 0 if that does not say.
	LibraryVoltageV float64
	Drivers         []Driver // by node

	// Replay is the trace to run the design on, or nil.
	Replay *Replay
	// GateLevelTrace is a trace that is measured instead, as it shows most gates. It
	// can still be replayed for what only single cycles show.
	GateLevelTrace *Replay

	registerOutputs []graph.NodeID
	loaded          *Design // before resizing, or nil
	derived         derived
}

// Driver gives the scope, supply and group that a net's power is charged to.
type Driver struct {
	Scope    design.ScopeID
	VoltageV float32 // 0 if the library does not say
	Group    Group
}

// Group sorts nets by what drives them.
type Group uint8

// The groups.
const (
	NoGroup    Group = iota // no pin drives the node, so it costs nothing
	InputGroup              // ports, the clock's too
	ClockGroup
	SequentialGroup
	CombinationalGroup
	MacroGroup
	GroupCount = iota
)

// NewDesign joins a graph with its constraints and the activity that files state.
func NewDesign(g *graph.Graph, constraints *design.Constraints, measured []design.SiteActivity) *Design {
	n := g.Netlist
	d := &Design{Graph: g, Constraints: constraints, Measured: measured, Drivers: bulk.Make[Driver](g.Len())}
	d.Analytic = cutAt(g, cutPoints(g, constraints.Activities, measured))
	if library := n.MainLibrary(); library != nil {
		d.LibraryVoltageV = library.VoltageV
		for _, cell := range library.Cells {
			for i := range cell.Pins {
				d.LibraryVoltageV = cmp.Or(d.LibraryVoltageV, cell.Pins[i].VoltageV)
			}
		}
	}
	for pin := range design.PinID(len(n.Ports)) {
		if g.IsDriver(pin) {
			d.Drivers[g.PinNode[pin]].Group = InputGroup
		}
	}
	parallel.AllRanges(len(n.Instances), func(from, to int) {
		for _, inst := range n.Instances[from:to] {
			d.setDrivers(inst)
		}
	})
	for node, kind := range g.Kind {
		if kind == graph.RegisterOutput {
			d.registerOutputs = append(d.registerOutputs, graph.NodeID(node))
		}
	}
	d.TracedPeriodNS = shortestPeriodNS(d.tracedClocks(measured))
	d.derive()
	return d
}

func (d *Design) setDrivers(inst design.Instance) {
	cell := d.Netlist.Cells[inst.Cell]
	for i := range cell.Pins {
		if pin := inst.FirstPin + design.PinID(i); cell.Pins[i].Direction != design.Input && d.IsDriver(pin) {
			node := d.PinNode[pin]
			d.Drivers[node] = Driver{inst.Scope, float32(cell.Pins[i].VoltageV), GroupOf(cell, d.Kind[node] == graph.Clock)}
		}
	}
}

// GroupOf returns the group of a cell, given whether it drives a clock.
func GroupOf(cell *design.Cell, drivesClock bool) Group {
	switch {
	case cell.Macro:
		return MacroGroup
	case drivesClock && (len(cell.States) == 0 || cell.ClockGate):
		return ClockGroup
	case len(cell.States) > 0:
		return SequentialGroup
	}
	return CombinationalGroup
}

// DefaultPeriodNS is assumed when nothing gives a clock period.
const DefaultPeriodNS = 1

// BasePeriodNS returns the cycle in which the constraints count toggles.
func (d *Design) BasePeriodNS() float64 {
	return cmp.Or(d.Constraints.BasePeriodNS(), d.TracedPeriodNS, DefaultPeriodNS)
}

// Supply gives each driver's voltage.
type Supply struct {
	VoltageV float64 // where the library gives none
	Forced   bool    // everywhere
}

// toggleFJPerFF returns the energy of one toggle of 1 fF on a driver's net.
func (s Supply) toggleFJPerFF(driver Driver) float64 {
	volts := float64(driver.VoltageV)
	switch {
	case driver.Group == NoGroup:
		return 0
	case s.Forced || volts == 0:
		volts = s.VoltageV
	}
	return volts * volts / 2
}
