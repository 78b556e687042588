package timing

import (
	"errors"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// maxPointsPerNet bounds, on average, the arrivals that exceptions keep apart.
const maxPointsPerNet = 64

// addDataPoints gives each vertex a point for every tag of data that can reach it.
func (b *builder) addDataPoints() error {
	vertices := b.Delays.Vertices()
	b.dataPoints = make(pointRanges, vertices+1)
	b.dataPoints[0] = pointID(len(b.tags))
	for v := range delay.Vertex(vertices) {
		b.dataPoints[v+1] = b.dataPoints[v]
		first, end := b.Delays.EdgesInto(v)
		for edge := first; edge < end; edge++ {
			switch e := &b.Delays.Edges[edge]; {
			case e.Instance == delay.NoInstance:
				b.draftInput(edge)
			case b.Delays.ArcSetOf(e).Kind.IsClocked():
				b.draftLaunch(edge)
				b.draftDepartures(e)
			default:
				b.draftDataThrough(edge, v)
			}
		}
		if b.marked[v] {
			b.draftInsideStarts(v)
		}
		b.addDrafts()
		b.dataPoints[v+1] = pointID(len(b.tags))
		if len(b.tags) > maxPointsPerNet*vertices+1<<20 {
			return errors.New("the timing exceptions tell too many paths apart; merge those that differ only in -from or -through")
		}
	}
	return nil
}

func (b *builder) draftDataThrough(edge int32, v delay.Vertex) {
	e := &b.Delays.Edges[edge]
	first, end := b.dataPoints.of(e.From)
	for point := first; point < end; point++ {
		id, f := b.tags[point], fanin{point, edge, unadjusted}
		if b.marked[e.From] || b.marked[v] {
			if b.knownTags[id].start == barrier(e.Pin) {
				f.adjustment = b.internAdjustment(adjustment{skipsWire: true})
			}
			id = b.pass(b.enter(id, e.Pin, false), b.Delays.DriverOf(e), false)
		}
		b.draft(id, f)
	}
}

// startTag returns the tag of data that a clock edge launches at an edge's pins.
func (b *builder) startTag(launch clockEdge, in, out design.PinID) tagID {
	id := b.pass(b.intern(newTag(launch, data)), in, true)
	if out == in {
		return id
	}
	return b.pass(id, out, true)
}

// draftStart drafts the fanin by which paths start. withoutLatency is the same
// fanin if the launching clock had no latency.
func (b *builder) draftStart(id tagID, f fanin, withoutLatency adjustment) {
	if id == dropped {
		return
	}
	t := b.knownTags[id]
	if t.launch == unclocked || !b.mayIgnoreLatency(&t) {
		b.draft(id, f)
		return
	}
	t.kind = dataWithLatency
	b.draft(b.intern(t), f)
	t.kind = dataWithoutLatency
	b.draft(b.intern(t), fanin{zeroPoint, f.edge, b.internAdjustment(withoutLatency)})
}

// withOffset returns an adjustment with a time added for each mode.
func withOffset(a adjustment, offsetNS [2]float32) adjustment {
	for _, mode := range design.Modes {
		a.offsetNS[mode][rise] += offsetNS[mode]
		a.offsetNS[mode][fall] += offsetNS[mode]
	}
	return a
}

// draftLaunch starts paths at a register, for each clock edge that triggers it.
func (b *builder) draftLaunch(edge int32) {
	e := &b.Delays.Edges[edge]
	fromOrigin := adjustment{skipsWire: true, anyInput: true}
	for _, arrival := range b.clocksOrNone(e.Pin, b.Delays.ArcSetOf(e).Kind.Trigger()) {
		adjusted := withOffset(fromOrigin, arrival.latencyNS)
		if arrival.isPropagated {
			adjusted = adjustment{wirePath: design.ClockPath}
		}
		id := b.startTag(arrival.edge, e.Pin, b.Delays.DriverOf(e))
		b.draftStart(id, fanin{arrival.point, edge, b.internAdjustment(adjusted)}, fromOrigin)
	}
}

// clocksOrNone is clocksAt, but a path delay can limit the paths of a register
// that no clock reaches, so that one is given noClock.
func (b *builder) clocksOrNone(pin design.PinID, transition design.Transition) []clockArrival {
	arrivals := b.clocksAt(pin, transition)
	if len(arrivals) == 0 && b.exceptions.anyPathDelay && !b.Delays.IsConstant(pin) {
		return []clockArrival{noClock}
	}
	return arrivals
}
