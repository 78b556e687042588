package timing

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// check holds the paths of one point to one deadline.
type check struct {
	point pointID
	deadline
	// edgeNS is the time of the capturing edge, or the limit of a path delay.
	edgeNS        float32
	isPathDelay   bool
	uncertaintyNS float32
	// opening is set if the deadline closes a latch from which the paths may borrow.
	opening *opening
}

// requirement is the terms of a check, for one transition at its endpoint.
type requirement struct {
	arrivalNS float32 // at the endpoint
	clockNS   float32 // the latency of the capturing clock
	crprNS    float32 // for the clock path that launch and capture share
	marginNS  float32 // the setup or hold time, or an output's delay
	// requiredNS is the sum of the terms. For a latch that data borrows from, it is
	// the arrival itself, as far as that is allowed.
	requiredNS float32
	// launch is the point of the launching clock that leaves least slack after its credit.
	launch pointID
}

func (t *Timer) checksOf(end *Endpoint, mode design.Mode) []check {
	return t.checks[mode][end.firstCheck[mode]:end.endCheck[mode]]
}

// require works out a check for one transition.
func (t *Timer) require(end *Endpoint, c *check, transition design.Transition) requirement {
	r := t.requireByEdge(end, c, transition)
	if c.opening == nil {
		return r
	}
	opensNS := t.opensNS(c, transition)
	r.requiredNS = min(r.requiredNS, opensNS+c.opening.borrowLimitNS, max(opensNS, r.arrivalNS))
	return r
}

// requireByEdge leaves a latch's opening edge aside.
func (t *Timer) requireByEdge(end *Endpoint, c *check, transition design.Transition) requirement {
	r := requirement{
		arrivalNS: t.arrivalsNS[c.mode][c.point][transition] + t.endWireNS(end, c)[transition],
		clockNS:   t.captureLatencyNS(c, &c.clock, c.clockTransition),
		marginNS:  c.marginNS[transition],
	}
	if c.usesTables {
		r.marginNS += t.libraryMarginNS(end, c, transition)
	}
	r.crprNS, r.launch = t.crpr(c, transition, &c.clock)
	r.requiredNS = c.edgeNS + r.clockNS + sign(c.mode)*(r.crprNS-c.uncertaintyNS-r.marginNS)
	return r
}

func (t *Timer) endWireNS(end *Endpoint, c *check) delay.Pair {
	if t.isClockPoint(c.point) {
		return t.wireDelaysNS(end.Pin, design.ClockPath, c.mode)
	}
	return t.wireDelaysNS(end.Pin, design.DataPath, c.mode)
}

// captureLatencyNS returns how long after its edge a clock arrives at a check's clock pin.
func (t *Timer) captureLatencyNS(c *check, arrival *clockArrival, transition design.Transition) float32 {
	mode := c.mode.Opposite()
	if !c.hasReference() {
		return t.latencyNS(arrival, c.clockPin, transition, mode)
	}
	// As in OpenSTA, the way from the source to a reference pin is taken in the data's own mode.
	origin := t.originOf(arrival.edge)
	networkNS := t.latencyNS(arrival, c.clockPin, transition, c.mode) - t.clockArrivalNS(origin, c.mode)
	return t.clockArrivalNS(origin, mode) + networkNS
}

func (t *Timer) latencyNS(arrival *clockArrival, pin design.PinID, transition design.Transition, mode design.Mode) float32 {
	latencyNS := t.clockArrivalNS(arrival.point, mode) + arrival.latencyNS[mode]
	if arrival.isPropagated {
		latencyNS += t.wireDelaysNS(pin, design.ClockPath, mode)[transition]
	}
	return latencyNS
}

// clockArrivalNS returns the arrival of the one transition that a clock point has.
func (t *Timer) clockArrivalNS(point pointID, mode design.Mode) float32 {
	arrivalNS := t.arrivalsNS[mode][point]
	return mode.Worst(arrivalNS[rise], arrivalNS[fall])
}

// libraryMarginNS returns the longest setup or hold time of the tables for a
// check, or -Inf if they have none for the transition.
func (t *Timer) libraryMarginNS(end *Endpoint, c *check, transition design.Transition) float32 {
	return t.marginWithNS(end, c, transition, t.Delays.Model(t.netlist.InstanceOf(end.Pin)), 0)
}

// marginWithNS is libraryMarginNS for any model of the instance, and for data that is slower by some slew.
func (t *Timer) marginWithNS(end *Endpoint, c *check, transition design.Transition, m *delay.Model, slowerNS float32) float32 {
	id, index := t.placeOf(end.Pin)
	clockIndex := index + int(c.clockPin-end.Pin)
	at := design.Point{
		design.SlewNS:            float64(t.Delays.PinSlewsNS(c.clockPin, c.mode.Opposite())[c.clockTransition]),
		design.ConstrainedSlewNS: float64(t.Delays.DataSlewsNS(end.Pin, c.mode)[transition] + slowerNS),
	}
	marginNS := -unlimited
	for _, each := range m.Checks {
		if each.Pin != index || each.ClockPin != clockIndex || each.ClockEdge != c.clockTransition || each.Mode != c.mode {
			continue
		}
		if table := each.Tables.Of(transition == rise); table != nil {
			marginNS = max(marginNS, float32(table.At(at)))
		}
	}
	return float32(marginNS * t.derates.of(t.Delays, id).Check[c.mode][transition])
}

// outcome is an endpoint's slack, and the check and transition that set it.
type outcome struct {
	slackNS    float32
	check      *check // nil if the slack is unlimited
	transition design.Transition
}

func (t *Timer) worstCheck(end *Endpoint, mode design.Mode) outcome {
	worst := outcome{slackNS: unlimited}
	checks := t.checksOf(end, mode)
	for i := range checks {
		for _, transition := range design.Transitions {
			r := t.require(end, &checks[i], transition)
			if slackNS := t.slackNS(r.requiredNS, r.arrivalNS, mode); slackNS < worst.slackNS {
				worst = outcome{slackNS, &checks[i], transition}
			}
		}
	}
	return worst
}

func (t *Timer) slackNS(requiredNS, arrivalNS float32, mode design.Mode) float32 {
	if mode == late {
		return requiredNS - arrivalNS + t.slackOffsetNS
	}
	return arrivalNS - requiredNS
}
