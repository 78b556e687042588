// Package timing is an incremental static timer for setup and hold checks. It
// takes its delays from package delay, and times one corner.
//
// Arrivals are kept at timing points. A point is one net under one tag: the clock
// edge that launched its paths, and the timing exceptions that they are part way
// through. A point's fanins feed it from other points, usually across a cell. Which
// points, fanins and checks exist depends on the constraints and not on the delays,
// so they are built once, and a swap only changes numbers.
//
// Points come in this order, and each depends only on earlier ones:
//
//  1. the zero point, and the origin of each clock edge, with its source latency;
//  2. clock points, for each edge and transition of a clock on each net it reaches;
//  3. departures of latches, which hold what data borrows, and are iterated;
//  4. data points.
//
// Times count from the launching clock edge.
package timing

import (
	"math"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

const (
	rise, fall  = design.Rise, design.Fall
	early, late = design.Early, design.Late
)

// unlimited is the slack of what is not timed.
var unlimited = float32(math.Inf(1))

// sign turns the time by which an arrival precedes a requirement into slack.
func sign(mode design.Mode) float32 {
	if mode == late {
		return 1
	}
	return -1
}

// pointID numbers the points.
type pointID = int32

// zeroPoint has both transitions at time 0.
const zeroPoint pointID = 0

// Timer holds a design's timing, and keeps it current as cells are replaced.
type Timer struct {
	Basis
	// Corner is the name of the corner that is timed.
	Corner string
	// Delays has the present cells, loads and slews.
	Delays *delay.Calculator
	// Endpoints are in order of vertex.
	Endpoints []Endpoint
	// Changes is what the last Update did.
	Changes Changes

	netlist  *design.Netlist
	versions cellVersions
	clocks   []design.Clock
	derates  derates
	// isPlain says that there are neither derates nor wire delays.
	isPlain bool

	clockPoints, dataPoints pointRanges
	tags                    []tagID // by point
	knownTags               []tag   // by tagID
	firstFanin              []int32 // by point, with one more at the end
	fanins                  []fanin
	adjustments             []adjustment

	arrivalsNS [2][]delay.Pair // by mode and point
	// launches is by mode, point and transition. It is nil if no path can get CRPR credit.
	launches [2][][2][]launch
	// clockVertices has the vertex of each point up to the last clock point. That of
	// the zero point and the stated origins is NoVertex.
	clockVertices []delay.Vertex
	origins       []pointID // by clockEdge

	checks        [2][]check // by mode
	firstEndpoint []int32    // by vertex, with one more at the end
	latches       latches

	slackOffsetNS float32 // added to every setup slack, to make the worst 0 when SelfLimited

	incremental
}

// Basis says what the slacks are measured against.
type Basis struct {
	PeriodNS float64
	// SelfLimited says that nothing gave a period, so the longest path at the
	// start was taken as the limit, and PeriodNS is that.
	SelfLimited bool
	// AssumedIO says that, with no clock defined, ports have no outside delay in
	// setup checks, and no hold checks.
	AssumedIO bool
	Warnings  []string
}

// pointRanges holds the first point of each vertex, with one more at the end.
type pointRanges []pointID

func (r pointRanges) of(v delay.Vertex) (first, end pointID) { return r[v], r[v+1] }

func (r pointRanges) isEmpty(v delay.Vertex) bool { return r[v] == r[v+1] }

// isClockPoint reports whether a point is a clock's, an origin or the zero point.
func (t *Timer) isClockPoint(point pointID) bool { return int(point) < len(t.clockVertices) }

func (t *Timer) faninsOf(point pointID) []fanin {
	return t.fanins[t.firstFanin[point]:t.firstFanin[point+1]]
}

func (t *Timer) tagOf(point pointID) *tag { return &t.knownTags[t.tags[point]] }

// addPoint appends a point that is fed by the fanins added since the one before.
func (t *Timer) addPoint(id tagID) pointID {
	t.tags = bulk.Append(t.tags, id)
	t.firstFanin = bulk.Append(t.firstFanin, int32(len(t.fanins)))
	return pointID(len(t.tags) - 1)
}

// WorstSlackNS returns the least setup slack for Late, or hold slack for Early.
// It is +Inf if nothing is timed.
func (t *Timer) WorstSlackNS(mode design.Mode) float32 {
	worstNS := unlimited
	for i := range t.Endpoints {
		worstNS = min(worstNS, t.Endpoints[i].SlackNS[mode])
	}
	return worstNS
}
