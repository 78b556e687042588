package design

// Boundary is what lies outside the design, and the loads stated within it, for
// one Mode.
type Boundary struct {
	PortLoads map[PinID]PortLoad
	WireFF    map[NetID]float64 // set_load on a net

	InputDelays  []PortDelay // a site may have one for each clock edge
	OutputDelays []PortDelay
	Drives       map[PinID]PortDrive
}

// At returns the boundary for a mode.
func (c *Constraints) At(mode Mode) *Boundary {
	if mode == Early {
		return &c.Early
	}
	return &c.Boundary
}

// PortLoad is the capacitance outside a port.
type PortLoad struct{ RiseFF, FallFF float64 }

// PortDelay is the time that a signal spends outside the design: since a clock
// edge at an input, or before one at an output. Either edge may be left out.
type PortDelay struct {
	Site             Site
	Clock            string // empty if the delay refers to no clock
	ClockFall        bool
	RiseNS, FallNS   float64
	HasRise, HasFall bool
	// These say that the clock's latencies are part of the delay, and are not to be added.
	IncludesSourceLatency, IncludesNetworkLatency bool
	// With HasReference, the delay counts from the clock's arrival at the pin Reference.
	// ClockFall is then the transition there, and an empty Clock means any.
	HasReference bool
	Reference    PinID
}

// PortDrive is what drives each edge of an input port.
type PortDrive struct{ Rise, Fall Drive }

// Drive is a library cell outside the design or, if Cell is nil, a fixed
// transition time.
type Drive struct {
	TransitionNS float64

	Cell                     *Cell
	Pin, FromPin             int // into Cell.Pins; FromPin is -1 for any input
	InputRiseNS, InputFallNS float64
}
