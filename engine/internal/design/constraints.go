package design

import (
	"slices"

	"diffpower/engine/internal/input"
)

// Site is where a constraint or a measurement applies: a pin, or a net when
// the user named a net or the port of a child module.
type Site struct {
	Pin PinID // NoPin for a net
	Net NetID // NoNet for an unconnected pin
}

// NoPin is the pin of a Site that is a net.
const NoPin PinID = -1

// PinSite returns the site of a pin.
func (n *Netlist) PinSite(pin PinID) Site { return Site{Pin: pin, Net: n.PinNet[pin]} }

// SiteName returns the name of a site's pin or net.
func (n *Netlist) SiteName(site Site) string {
	if site.Pin != NoPin {
		return n.PinName(site.Pin)
	}
	return n.NetName(site.Net)
}

// Constraints is what SDC files say about a netlist. In each list a later
// entry overrides an earlier one for the same site.
type Constraints struct {
	Clocks []Clock
	Cases  []Case

	// Boundary holds the late (max) values, which power uses too.
	Boundary
	Early Boundary

	// GlobalActivity, if set, applies to every net outside the clock network.
	GlobalActivity *Activity
	// InputActivity, if set, replaces the default for input ports.
	InputActivity *Activity
	Activities    []SiteActivity

	Timing TimingRules
	Wires  Wires
	SDF    *Annotation // nil without an SDF file

	WireLoad WireLoadSettings

	// OfCorner holds, by name, the constraints of each other corner for which these do not hold.
	OfCorner map[string]*Constraints

	// Skipped counts, by name, the commands that were accepted without effect.
	Skipped map[string]int
}

// Changed returns a copy with a change made in every corner. The copies that change is
// given are shallow, so it must replace the maps and slices that it alters.
func (c *Constraints) Changed(change func(*Constraints)) *Constraints {
	other := *c
	other.OfCorner = map[string]*Constraints{}
	for name, own := range c.OfCorner {
		other.OfCorner[name] = own.Changed(change)
	}
	change(&other)
	return &other
}

// Clock is a primary, generated or virtual clock.
type Clock struct {
	Name     string
	Pos      input.Pos
	PeriodNS float64
	EdgesNS  []float64 // rise, fall, rise, fall, ... within one period
	Sources  []Site    // empty for a virtual clock
	Master   string    // of a generated clock

	// Unless a clock is Propagated, registers see the slews given here.
	Propagated bool
	SlewNS     ByEdge[float64]
}

// Duty returns the share of the period for which the clock is high.
func (c Clock) Duty() float64 {
	highNS := 0.0
	for i := 0; i+1 < len(c.EdgesNS); i += 2 {
		highNS += c.EdgesNS[i+1] - c.EdgesNS[i]
	}
	return highNS / c.PeriodNS
}

// BasePeriodNS returns the shortest clock period, the cycle in which toggle
// rates are counted, or 0 when there is no clock. Virtual clocks count only if
// there is no other.
func (c *Constraints) BasePeriodNS() float64 {
	shortest := 0.0
	anyReal := slices.ContainsFunc(c.Clocks, func(clock Clock) bool { return len(clock.Sources) > 0 })
	for _, clock := range c.Clocks {
		if (len(clock.Sources) > 0 || !anyReal) && (shortest == 0 || clock.PeriodNS < shortest) {
			shortest = clock.PeriodNS
		}
	}
	return shortest
}

// Case holds a site at a constant level.
type Case struct {
	Site Site
	High bool
}

// Activity is a stated probability and toggle rate; either may be left out.
type Activity struct {
	Pos   input.Pos
	SP    float64
	HasSP bool
	// Toggles counts transitions in SpanNS, or in one base period if that is 0.
	Toggles    float64
	SpanNS     float64
	HasToggles bool
	// Traced marks what a simulator measured. Its rate per second stands whatever
	// the clock, and may be more than one toggle a cycle allows.
	Traced bool
	// ClockPeriodNS is the usual time between a traced clock's rising edges, or 0. In a
	// dump without a clock it is that between changes of the inputs.
	ClockPeriodNS float64
}

// PerCycle returns the toggles in a cycle of the given length.
func (a *Activity) PerCycle(periodNS float64) float64 {
	if a.SpanNS > 0 {
		return a.Toggles * periodNS / a.SpanNS
	}
	return a.Toggles
}

// SiteActivity is an Activity stated for one site.
type SiteActivity struct {
	Site Site
	Activity
}
