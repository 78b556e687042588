package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// Stage is a driver on a path, or the pin at which the path ends.
type Stage struct {
	Pin       design.PinID
	Cell      string
	Rises     bool
	ArrivalNS float64 // after the launching clock edge, or on a capturing clock after its own
	SlewNS    float64
	LoadFF    float64
	// PriceWPerPS is as in Report, on the data of a setup path. It is 0 if there are no prices.
	PriceWPerPS float64
}

// ClockPath is one clock edge on its way to a path's startpoint or endpoint.
type ClockPath struct {
	Clock string // empty if there is none
	Rises bool
	// Stages runs from the clock's source. It is empty for an ideal clock.
	Stages    []Stage
	LatencyNS float64 // the whole delay, stated or propagated
}

// Path is the worst path to an endpoint, with the terms of its check.
type Path struct {
	Hold   bool // it is checked for hold, and not for setup
	Corner string
	Check  string // as in EndpointSlack

	Launch ClockPath
	// LaunchBorrows says that Data starts with what passes through an open latch.
	LaunchBorrows bool
	Data          []Stage
	ArrivalNS     float64

	// EdgeNS is the time from the launching edge to the capturing one or, with
	// IsPathDelay, the limit of set_max_delay or set_min_delay.
	EdgeNS      float64
	IsPathDelay bool
	Capture     ClockPath
	// These are added to EdgeNS and Capture.LatencyNS to give RequiredNS, so each has
	// the sign with which it counts. MarginNS is the setup or hold time, or an output's delay.
	CreditNS, UncertaintyNS, MarginNS, BorrowNS float64
	RequiredNS, SlackNS                         float64
}

// Path returns the path that sets an endpoint's slack in a mode. That slack must
// not be unlimited.
func (t *Timer) Path(end *Endpoint, mode design.Mode) *Path {
	worst := t.worstCheck(end, mode)
	c, transition := worst.check, worst.transition
	r := t.require(end, c, transition)
	edgeNS, marginNS, borrowNS := c.edgeNS, -sign(mode)*r.marginNS, float32(0)
	if mode == late {
		edgeNS += t.slackOffsetNS
	}
	capture, captureTransition := &c.clock, c.clockTransition
	if c.opening != nil && !t.SelfLimited {
		// A latch is reported against its opening edge, with the time borrowed beyond it.
		capture, captureTransition = &c.opening.clock, c.clockTransition.Opposite()
		r.crprNS, r.launch = t.crpr(c, transition, capture)
		edgeNS, marginNS = c.opening.edgeNS, 0
		borrowNS = r.requiredNS - t.opensNS(c, transition)
	}
	// The path traced need not be the one that arrives worst, and crprNS includes the difference.
	relativeSlackNS := t.relativeSlackNS(c.point, transition, r.launch, mode)
	arrivalNS := r.arrivalNS - sign(mode)*relativeSlackNS
	p := &Path{
		Hold: mode == early, Corner: t.Corner, Check: checkNames[end.Kind],
		Launch:    t.clockPathOf(t.tagOf(c.point).launch),
		ArrivalNS: float64(arrivalNS), EdgeNS: float64(edgeNS), IsPathDelay: c.isPathDelay,
		Capture:  t.capturePath(c, capture, captureTransition),
		CreditNS: float64(sign(mode) * (r.crprNS - relativeSlackNS)), UncertaintyNS: float64(-sign(mode) * c.uncertaintyNS),
		MarginNS: float64(marginNS), BorrowNS: float64(borrowNS),
		RequiredNS: float64(arrivalNS + sign(mode)*worst.slackNS), SlackNS: float64(worst.slackNS),
	}
	t.traceData(p, c.point, transition, r.launch, mode)
	p.Data = t.endAt(p.Data, end.Pin, transition, arrivalNS, mode)
	return p
}

// clockPathOf returns a ClockPath that names an edge, and has no stages yet.
func (t *Timer) clockPathOf(e clockEdge) ClockPath {
	named := t.named(e)
	return ClockPath{Clock: named.Clock, Rises: named.Edge == rise}
}

func (t *Timer) capturePath(c *check, capture *clockArrival, transition design.Transition) ClockPath {
	latencyNS, mode := t.captureLatencyNS(c, capture, transition), c.mode.Opposite()
	path := t.clockPathOf(capture.edge)
	path.LatencyNS = float64(latencyNS)
	path.Stages = t.clockStages(capture.point, mode)
	if capture.isPropagated {
		path.Stages = t.endAt(path.Stages, c.clockPin, transition, latencyNS, mode)
	}
	return path
}

// endAt adds a pin to some stages, unless they end there already.
func (t *Timer) endAt(stages []Stage, pin design.PinID, transition design.Transition, arrivalNS float32, mode design.Mode) []Stage {
	if len(stages) > 0 && stages[len(stages)-1].Pin == pin {
		return stages
	}
	return append(stages, t.stage(pin, transition, arrivalNS, mode))
}

func (t *Timer) stage(pin design.PinID, transition design.Transition, arrivalNS float32, mode design.Mode) Stage {
	stage := Stage{
		Pin: pin, Rises: transition == rise, ArrivalNS: float64(arrivalNS),
		SlewNS: float64(t.Delays.DataSlewsNS(pin, mode)[transition]),
		LoadFF: float64(t.Delays.LoadsFF(t.netlist.PinNet[pin], mode)[transition]),
	}
	if !t.netlist.IsPort(pin) {
		stage.Cell = t.Delays.Cell(t.netlist.InstanceOf(pin)).Name
	}
	return stage
}

// relativeSlackNS returns how much better than a point's worst arrival the paths from a
// launch arrive, or +Inf if it is not listed. The zero point stands for any launch.
func (t *Timer) relativeSlackNS(point pointID, transition design.Transition, launched pointID, mode design.Mode) float32 {
	if launched == zeroPoint {
		return 0
	}
	for _, each := range t.launches[mode][point][transition] {
		if each.point == launched {
			return each.relativeSlackNS
		}
	}
	return unlimited
}

// traceData fills in a path's data and launching clock, back from a point.
func (t *Timer) traceData(p *Path, point pointID, transition design.Transition, launched pointID, mode design.Mode) {
	if t.isClockPoint(point) { // a clock that is checked as data
		p.Data = t.clockStages(point, mode)
		return
	}
	var f fanin
	var in design.Transition
	for ; point >= t.dataPoints[0]; point, transition = f.from, in {
		f, in = t.worstInput(point, transition, launched, mode)
		arrivalNS := t.arrivalsNS[mode][point][transition] - sign(mode)*t.relativeSlackNS(point, transition, launched, mode)
		p.Data = append(p.Data, t.stage(t.driverOf(point, f), transition, arrivalNS, mode))
	}
	slices.Reverse(p.Data)

	if !t.isClockPoint(point) {
		p.LaunchBorrows = true
		return
	}
	p.Launch.Stages = t.clockStages(point, mode)
	latencyNS := t.clockArrivalNS(point, mode)
	switch a := &t.adjustments[f.adjustment]; {
	case a.hasReference:
		latencyNS += t.referenceWireNS(f, mode)
		p.Launch.Stages = t.endAt(p.Launch.Stages, a.reference, in, latencyNS, mode)
	case f.edge == noEdge || t.Delays.Edges[f.edge].Instance == delay.NoInstance:
	case a.anyInput:
		latencyNS += a.offsetNS[mode][rise]
	default:
		clockPin := t.Delays.Edges[f.edge].Pin
		latencyNS += t.wireDelaysNS(clockPin, design.ClockPath, mode)[in]
		p.Launch.Stages = t.endAt(p.Launch.Stages, clockPin, in, latencyNS, mode)
	}
	p.Launch.LatencyNS = float64(latencyNS)
}

// worstInput returns the fanin and its transition by which the worst of the paths
// from a launch reaches a point.
func (t *Timer) worstInput(point pointID, out design.Transition, launched pointID, mode design.Mode) (worst fanin, worstIn design.Transition) {
	worstNS := delay.Never(mode)
	for _, f := range t.faninsOf(point) {
		delaysNS := t.delaysOf(f, mode)
		for _, in := range design.Transitions {
			arrivalNS := t.arrivalsNS[mode][f.from][in] + delaysNS[out][in] - sign(mode)*t.relativeSlackNS(t.launchPoint(f), in, launched, mode)
			if mode.Worst(arrivalNS, worstNS) != worstNS {
				worstNS, worst, worstIn = arrivalNS, f, in
			}
		}
	}
	return worst, worstIn
}

// driverOf returns the pin by which a fanin drives its point's net.
func (t *Timer) driverOf(point pointID, f fanin) design.PinID {
	if f.edge != noEdge {
		return t.Delays.DriverOf(&t.Delays.Edges[f.edge])
	}
	if start := t.tagOf(point).start; start >= 0 {
		return design.PinID(start)
	}
	ranges := t.dataPoints
	if t.isClockPoint(point) {
		ranges = t.clockPoints
	}
	after, _ := slices.BinarySearch(ranges, point+1)
	pins := t.Delays.PinsOn(t.Delays.NetOf(delay.Vertex(after - 1)))
	if len(pins) == 0 {
		return design.NoPin
	}
	return pins[max(slices.IndexFunc(pins, t.Delays.Graph.IsDriver), 0)]
}

// clockStages returns the drivers from a clock's source to a clock point.
func (t *Timer) clockStages(point pointID, mode design.Mode) (path []Stage) {
	for t.isOnClockNet(point) {
		f := t.clockPredecessor(point, mode)
		pin := t.driverOf(point, f)
		// A generated clock starts on the pin that its master's path ends on.
		if pin != design.NoPin {
			path = t.endAt(path, pin, t.tagOf(point).transition, t.clockArrivalNS(point, mode), mode)
		}
		point = f.from
	}
	slices.Reverse(path)
	return path
}
