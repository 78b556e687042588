// Package design holds what the readers produce and the analyses consume: cell
// libraries, the flattened netlist and its constraints. Whatever units a file
// used, values here are in ns, fF, V, fJ and W.
package design

import (
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// Library is one Liberty library.
type Library struct {
	Name     string
	Pos      input.Pos
	Units    Units
	VoltageV float64 // of the default operating conditions, else nominal; 0 if unstated
	Cells    []*Cell
	// Unreadable gives, by name, why a cell was left out of Cells. That is an error
	// only for a design that uses the cell.
	Unreadable map[string]error
	// SlewDerate times a slew of the tables is the time between the library's
	// slew thresholds. The tables are kept as written.
	SlewDerate                     float64
	RiseThresholds, FallThresholds Thresholds
	WireLoad                       WireLoadLibrary
}

// Units says what the number 1 means in a library, and so in SDC written for it.
type Units struct {
	TimeNS        float64
	CapacitanceFF float64
}

// Cell is a library cell.
type Cell struct {
	Name    string
	Pos     input.Pos
	Library *Library // nil for gate primitives and black boxes
	// Pins holds the signal pins in library order, a bus as one pin per bit.
	// Supply and internal pins are not among them.
	Pins []CellPin
	// Buses maps a bus's name to its pins, left index first.
	Buses      map[string][]int
	SupplyPins []string
	States     []State
	Macro      bool // a memory or other hard block
	Removed    bool // it stands where an edit removed an instance, and has only open inputs
	// ClockGate marks an integrated clock gate. Its States are then latches
	// that pass the enable, and its output is part of the clock network.
	ClockGate bool

	Area               float64 // in the library's own unit, which Liberty leaves unnamed
	DontUse, DontTouch bool
	Footprint          string // the cell_footprint, or ""
	Purpose            Purpose
	// LeakageW is the cell's overall figure, or 0. It and Leakage describe the
	// same power, so they are never added.
	LeakageW float64
	Leakage  []Leakage
	// UnusedPower lists the power data that the library has for the cell and that
	// the analysis cannot use, for a warning if the design has the cell.
	UnusedPower []UnusedPower
}

// UnusedPower is a part of a cell's power data that is left out.
type UnusedPower struct {
	Pos  input.Pos
	What string // such as "internal_power on an internal pin"
}

// Purpose is what the library says that a cell is for, besides its logic
// function. It is empty for an ordinary cell.
type Purpose string

// The purposes.
const (
	PadCell          Purpose = "pad"
	IsolationCell    Purpose = "isolation"
	LevelShifterCell Purpose = "level-shifter"
	RetentionCell    Purpose = "retention"
	PowerSwitchCell  Purpose = "power-switch"
	AlwaysOnCell     Purpose = "always-on"
	ClockCell        Purpose = "clock"
)

// Pin returns the index of the named pin, or -1.
func (c *Cell) Pin(name string) int {
	for i := range c.Pins {
		if c.Pins[i].Name == name {
			return i
		}
	}
	return -1
}

// Direction is the way a signal passes a cell pin or a port.
type Direction uint8

// The directions.
const (
	Input Direction = iota
	Output
	Inout
)

// Role is what an input pin does for its cell.
type Role uint8

// The roles. A control pin is a scan enable, a clock gate's test enable or an
// asynchronous set or clear: it is inactive in normal operation, at the level
// that its role names.
const (
	RoleData Role = iota
	RoleClock
	RoleControlRestsLow
	RoleControlRestsHigh
)

// CellPin is a one-bit signal pin of a cell.
type CellPin struct {
	Name           string // "A", or "A[3]" in a bus
	Direction      Direction
	Role           Role
	RiseFF, FallFF float32 // the nominal load that the pin puts on its net, for power
	CapacitanceFF  float32 // the library's one figure for both edges, for scripts that ask
	// The ends of the pin's capacitance ranges, for hold (early) and setup (late)
	// timing. Without a range, both equal RiseFF or FallFF.
	EarlyRiseFF, EarlyFallFF float32
	LateRiseFF, LateFallFF   float32

	VoltageV float64 // of its supply; 0 if the library does not say
	// Function gives an output in terms of the cell's input and inout pins
	// and the Name of its States. It is nil when the library does not say.
	Function *logic.Expr
	// Off, over the same variables, holds when a three-state output floats.
	Off *logic.Expr

	MaxSlewNS, MaxLoadFF float32 // design rules; 0 if there is no limit
	Arcs                 []Arc   // the delays that end here, and the checks on this pin
	Energy               []InternalEnergy
	// ClockTree is the delay from a macro's clock pin to the registers inside, by Mode
	// and the pin's transition. The macro's arcs include it. It is nil if unstated.
	ClockTree *ByEdge[*Table]
}

// Winner says what a stored bit does while it is both cleared and preset.
type Winner uint8

// The winners.
const (
	ClearWins Winner = iota
	PresetWins
	NeitherWins // the bit keeps its value
)

// State is one stored bit of a flip-flop, latch or state table. Functions
// name only the true state: the reader rewrites the inverted one as its
// complement.
type State struct {
	Name string
	// Next is the value stored when the clock lets it in; nil if unknown.
	Next *logic.Expr
	// These are nil if absent or unknown.
	Clock, Clear, Preset *logic.Expr
	Latch                bool // it follows Next while Clock holds, and not only as that rises
	Winner               Winner
	// InvertedWhileBoth is the constant at an inverted output while Clear and Preset both
	// hold. It is nil if that is the bit's complement, as at other times.
	InvertedWhileBoth *logic.Expr
	// Manner holds, for comparison only, what else the library says of the bit.
	Manner string
}
