package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// Stage is a pin on a path.
type Stage struct {
	Pin        design.PinID
	Transition design.Transition
	// ArrivalNS counts from the launching edge, or on a capturing clock from its own.
	ArrivalNS, SlewNS, LoadFF float32
}

// Path is the worst path to an endpoint, and the terms of its check.
type Path struct {
	// Launch and Capture are the clock edges; zero where there is none.
	Launch, Capture design.ClockEdge
	// Data holds the driver of each net in order, and then the endpoint. A clock
	// path holds the same from the clock's source to the register's clock pin. It is
	// empty for an ideal clock, unless that is generated from a propagated one.
	LaunchClock, Data, CaptureClock []Stage

	// LaunchLatencyNS is when the launching clock reaches the startpoint.
	LaunchLatencyNS float32
	// LaunchBorrows says that the path starts as data that passes an open latch.
	LaunchBorrows bool
	ArrivalNS     float32

	// EdgeNS is the time from the launching edge to the capturing one, or the limit
	// if IsPathDelay. RequiredNS is the sum of it and the five terms that follow.
	EdgeNS                  float32
	IsPathDelay             bool
	CaptureLatencyNS        float32
	CreditNS, UncertaintyNS float32
	MarginNS, BorrowNS      float32
	RequiredNS, SlackNS     float32
}

// Path returns the path that sets an endpoint's slack in a mode. That slack must
// not be unlimited.
func (t *Timer) Path(end *Endpoint, mode design.Mode) Path {
	worst := t.worstCheck(end, mode)
	c, transition := worst.check, worst.transition
	r := t.require(end, c, transition)
	p := Path{
		Launch: t.named(t.tagOf(c.point).launch), EdgeNS: c.edgeNS, IsPathDelay: c.isPathDelay,
		UncertaintyNS: -sign(mode) * c.uncertaintyNS, MarginNS: -sign(mode) * r.marginNS, SlackNS: worst.slackNS,
	}
	if mode == late {
		p.EdgeNS += t.slackOffsetNS
	}
	capture, captureTransition := &c.clock, c.clockTransition
	if c.opening != nil && !t.SelfLimited {
		// A latch is reported against its opening edge, with the time borrowed beyond it.
		capture, captureTransition = &c.opening.clock, c.clockTransition.Opposite()
		r.crprNS, r.launch = t.crpr(c.point, transition, capture.point, late)
		p.EdgeNS, p.MarginNS = c.opening.edgeNS, 0
		p.BorrowNS = r.requiredNS - t.opensNS(c, transition)
	}
	p.Capture = t.named(capture.edge)
	p.CaptureLatencyNS = t.captureLatencyNS(capture, c.clockPin, captureTransition, mode.Opposite())
	p.CaptureClock = t.clockPath(capture.point, mode.Opposite())
	if capture.isPropagated {
		p.CaptureClock = append(p.CaptureClock, t.stage(c.clockPin, captureTransition, p.CaptureLatencyNS, mode.Opposite()))
	}

	// The path traced need not be the one that arrives worst, and crprNS includes the difference.
	relativeSlackNS := t.relativeSlackNS(c.point, transition, r.launch, mode)
	p.CreditNS = sign(mode) * (r.crprNS - relativeSlackNS)
	p.ArrivalNS = r.arrivalNS - sign(mode)*relativeSlackNS
	p.RequiredNS = p.ArrivalNS + sign(mode)*p.SlackNS
	t.traceData(&p, c.point, transition, r.launch, mode)
	if len(p.Data) == 0 || p.Data[len(p.Data)-1].Pin != end.Pin {
		p.Data = append(p.Data, t.stage(end.Pin, transition, p.ArrivalNS, mode))
	}
	return p
}

func (t *Timer) stage(pin design.PinID, transition design.Transition, arrivalNS float32, mode design.Mode) Stage {
	loadFF := t.Delays.LoadsFF(t.netlist.PinNet[pin], mode)[transition]
	return Stage{pin, transition, arrivalNS, t.Delays.DataSlewsNS(pin, mode)[transition], loadFF}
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
		p.Data = t.clockPath(point, mode)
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
	p.LaunchClock = t.clockPath(point, mode)
	p.LaunchLatencyNS = t.clockArrivalNS(point, mode)
	if f.edge == noEdge || t.Delays.Edges[f.edge].Instance == delay.NoInstance {
		return
	}
	if clockPin, a := t.Delays.Edges[f.edge].Pin, &t.adjustments[f.adjustment]; a.anyInput {
		p.LaunchLatencyNS += a.offsetNS[mode][rise]
	} else {
		p.LaunchLatencyNS += t.wireDelaysNS(clockPin, design.ClockPath, mode)[in]
		p.LaunchClock = append(p.LaunchClock, t.stage(clockPin, in, p.LaunchLatencyNS, mode))
	}
}

// worstInput returns the fanin and its transition by which the worst of the paths
// from a launch reaches a point.
func (t *Timer) worstInput(point pointID, out design.Transition, launched pointID, mode design.Mode) (worst fanin, worstIn design.Transition) {
	worstNS := delay.Never(mode)
	for _, f := range t.faninsOf(point) {
		delaysNS := t.delaysOf(f, mode)
		for _, in := range design.Transitions {
			arrivalNS := t.arrivalsNS[mode][f.from][in] + delaysNS[out][in] - sign(mode)*t.relativeSlackNS(f.from, in, launched, mode)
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

// clockPath returns the drivers from a clock's source to a clock point.
func (t *Timer) clockPath(point pointID, mode design.Mode) (path []Stage) {
	for t.isOnClockNet(point) {
		f := t.clockPredecessor(point, mode)
		pin := t.driverOf(point, f)
		// A generated clock starts on the pin that its master's path ends on.
		if pin != design.NoPin && (len(path) == 0 || path[len(path)-1].Pin != pin) {
			path = append(path, t.stage(pin, t.tagOf(point).transition, t.clockArrivalNS(point, mode), mode))
		}
		point = f.from
	}
	slices.Reverse(path)
	return path
}
