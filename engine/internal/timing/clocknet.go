package timing

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// clockSource is a place where a clock is defined.
type clockSource struct {
	clock int
	site  design.Site
}

// addClockPoints makes the zero point, the origins and the clock points.
func (b *builder) addClockPoints() {
	b.addPoint(b.intern(newTag(unclocked, data)))
	b.clockVertices = make([]delay.Vertex, 1+2*len(b.clocks))
	for e := range clockEdge(2 * len(b.clocks)) {
		b.origins = append(b.origins, b.addPoint(b.intern(newTag(e, clock))))
	}

	sources := b.findClockSources()
	feedsGenerated := b.generatedClockFanin()
	b.clockPoints = make(pointRanges, b.Delays.Vertices()+1)
	b.clockPoints[0] = pointID(len(b.tags))
	for v := range delay.Vertex(b.Delays.Vertices()) {
		b.clockPoints[v+1] = b.clockPoints[v]
		first, end := b.Delays.EdgesInto(v)
		for edge := first; edge < end; edge++ {
			if !b.clockPoints.isEmpty(b.Delays.Edges[edge].From) {
				b.draftClocksThrough(edge, feedsGenerated[v])
			}
		}
		b.addDrafts()
		for i := 0; b.marked[v] && i < len(sources[v]); i++ {
			b.startClock(sources[v][i], v)
		}
		for len(b.clockVertices) < len(b.tags) {
			b.clockVertices = append(b.clockVertices, v)
		}
		b.clockPoints[v+1] = pointID(len(b.tags))
	}
}

// findClockSources returns the clocks that start on each vertex, and puts a
// barrier at each.
func (b *builder) findClockSources() map[delay.Vertex][]clockSource {
	var all []clockSource
	for i, c := range b.clocks {
		for _, site := range c.Sources {
			all = append(all, clockSource{i, site})
		}
	}
	// A clock that was found rather than defined takes the fastest one's waveform.
	fastest := slices.MinFunc(b.clocks, func(x, y design.Clock) int { return cmp.Compare(x.PeriodNS, y.PeriodNS) })
	g := b.Delays.Graph
	for _, root := range g.Clocks.Roots {
		if root.Clock == nil {
			all = append(all, clockSource{b.clockNamed(fastest.Name), b.netlist.PinSite(g.Driver[root.Node])})
		}
	}
	// On one net, a generated clock must follow its master.
	slices.SortStableFunc(all, func(x, y clockSource) int { return cmp.Compare(b.generation(x.clock), b.generation(y.clock)) })

	sources := map[delay.Vertex][]clockSource{}
	for _, source := range all {
		if v := b.Delays.VertexOf(source.site.Net); v != delay.NoVertex {
			b.addBarrier(source.site, true)
			sources[v] = append(sources[v], source)
		}
	}
	return sources
}

// generation counts the masters above a clock.
func (b *builder) generation(clock int) (masters int) {
	for ; b.clocks[clock].Master != ""; masters++ {
		clock = b.clockNamed(b.clocks[clock].Master)
	}
	return masters
}

// followsMaster reports whether a clock's source latency is its master's arrival.
func (b *builder) followsMaster(clock int) bool {
	master := b.clockNamed(b.clocks[clock].Master)
	_, stated := b.sourceLatencyNS(clock)
	return master >= 0 && b.clocks[master].Propagated && !stated
}

// generatedClockFanin returns the vertices that lead to a clock that follows its master.
func (b *builder) generatedClockFanin() []bool {
	reached := make([]bool, b.Delays.Vertices())
	for i, c := range b.clocks {
		for _, site := range c.Sources {
			reached[b.Delays.VertexOf(site.Net)] = reached[b.Delays.VertexOf(site.Net)] || b.followsMaster(i)
		}
	}
	for v, isReached := range slices.Backward(reached) {
		first, end := b.Delays.EdgesInto(delay.Vertex(v))
		for i := first; isReached && i < end; i++ {
			reached[b.Delays.Edges[i].From] = true
		}
	}
	return reached
}

// draftClocksThrough passes the clocks at an edge's input to its output. They
// pass a register only on the way to a generated clock.
func (b *builder) draftClocksThrough(edge int32, feedsGenerated bool) {
	e := &b.Delays.Edges[edge]
	set := b.Delays.ArcSetOf(e)
	first, end := b.clockPoints.of(e.From)
	for point := first; point < end; point++ {
		id := b.enter(b.tags[point], e.Pin, false)
		if id == dropped {
			continue
		}
		t := b.knownTags[id]
		if set.Kind.IsClocked() {
			t.kind, t.underway = masterPath, nil
		}
		if t.kind == masterPath && !feedsGenerated {
			continue
		}
		in := t.transition
		for _, out := range design.Transitions {
			if set.Causes(in, out) {
				t.transition = out
				f := fanin{point, edge, b.internAdjustment(clockAdjustment(out))}
				b.draft(b.pass(b.intern(t), b.Delays.DriverOf(e), false), f)
			}
		}
	}
}

func clockAdjustment(out design.Transition) adjustment {
	return adjustment{wirePath: design.ClockPath, cellPath: design.ClockPath, offsetNS: onlyTransition(out)}
}

// startClock adds the points of both edges of a clock at one of its sources.
func (b *builder) startClock(source clockSource, v delay.Vertex) {
	for _, transition := range design.Transitions {
		e := edgeOf(source.clock, transition)
		t := newTag(e, clock)
		t.transition = transition
		t.start = b.barrierOf(source.site).at
		id := b.pass(b.intern(t), source.site.Pin, true)
		if id == dropped {
			continue
		}
		copied := b.internAdjustment(clockAdjustment(transition))
		masters := b.masterPoints(e, v)
		for _, point := range masters {
			b.draft(id, fanin{point, noEdge, copied})
		}
		edge := int32(noEdge)
		if len(masters) == 0 {
			edge = b.portEdge(source.site.Pin)
			b.draft(id, fanin{statedOrigin(e), edge, copied})
		}
		b.addDrafts()
		c := &b.clocks[source.clock]
		startsOnNet := len(masters) > 0 || c.Master != "" && c.Propagated && edge == noEdge
		if startsOnNet && b.origins[e] == statedOrigin(e) {
			b.origins[e] = pointID(len(b.tags) - 1)
		}
	}
}

// statedOrigin returns the point that holds a clock edge's stated source latency.
func statedOrigin(e clockEdge) pointID { return zeroPoint + 1 + pointID(e) }

// originOf returns the point of a clock edge at its source. For a generated clock
// that follows its master, or is propagated, that is a clock point.
func (t *Timer) originOf(e clockEdge) pointID {
	if e == unclocked {
		return zeroPoint
	}
	return t.origins[e]
}

// portEdge returns the edge of an input port, or noEdge for any other pin.
func (b *builder) portEdge(pin design.PinID) int32 {
	if pin == design.NoPin || !b.netlist.IsPort(pin) {
		return noEdge
	}
	first, end := b.Delays.EdgesInto(b.Delays.VertexAt(pin))
	for edge := first; edge < end; edge++ {
		if b.Delays.Edges[edge].Pin == pin {
			return edge
		}
	}
	return noEdge
}

// masterPoints returns the points of its master that make an edge of a generated
// clock, on the vertex being built.
func (b *builder) masterPoints(e clockEdge, v delay.Vertex) []pointID {
	if !b.followsMaster(e.clock()) {
		return nil
	}
	generated := &b.clocks[e.clock()]
	master := b.clockNamed(generated.Master)
	var points []pointID
	for point := b.clockPoints[v]; int(point) < len(b.tags); point++ {
		if t := b.tagOf(point); t.launch.clock() == master && t.transition == e.transition() {
			points = append(points, point)
		}
	}
	if len(points) == 0 && e.transition() == rise {
		b.warn.Addf(input.Pos{}, "no timing path leads from clock %s to its generated clock %s, which therefore has no source latency; "+
			"use set_clock_latency -source to give it one", generated.Master, generated.Name)
	}
	// Prefer the master's edge that coincides with the generated one.
	points = prefer(points, func(point pointID) bool {
		masterNS := b.clocks[master].EdgesNS[b.tagOf(point).launch.transition()]
		periodNS := b.clocks[master].PeriodNS
		return math.Abs(math.Remainder(generated.EdgesNS[e.transition()]-masterNS, periodNS)) < 1e-6*periodNS
	})
	// A divided clock is made by a register. An undivided one is the master itself,
	// and not the register that enables or selects it.
	isDivided := generated.PeriodNS > b.clocks[master].PeriodNS*(1+1e-6)
	return prefer(points, func(point pointID) bool { return (b.tagOf(point).kind == masterPath) == isDivided })
}

// prefer returns the points that meet a condition, or all if none does.
func prefer(points []pointID, condition func(pointID) bool) []pointID {
	if !slices.ContainsFunc(points, condition) {
		return points
	}
	return slices.DeleteFunc(points, func(point pointID) bool { return !condition(point) })
}

// setOrigins gives the zero point and the origins their arrivals.
func (b *builder) setOrigins() {
	b.noteClockArrival(zeroPoint)
	for e := range clockEdge(len(b.origins)) {
		latencyNS, _ := b.sourceLatencyNS(e.clock())
		for _, mode := range design.Modes {
			arrivalNS := delay.NeverPair(mode)
			arrivalNS[e.transition()] = float32(latencyNS[mode][e.transition()])
			b.arrivalsNS[mode][statedOrigin(e)] = arrivalNS
		}
		b.noteClockArrival(statedOrigin(e))
	}
}

// clockArrival is one edge of a clock at a pin.
type clockArrival struct {
	edge clockEdge
	// point is the clock's point on the pin's net if it is propagated, or else its origin.
	point          pointID
	isPropagated   bool
	latencyNS      [2]float32 // by mode; the network latency of an ideal clock
	uncertaintyPin design.PinID
}

// noClock is the arrival at a pin that no clock reaches.
var noClock = clockArrival{edge: unclocked, point: zeroPoint, uncertaintyPin: design.NoPin}

// clocksAt returns the clock edges that give a pin one transition.
func (b *builder) clocksAt(pin design.PinID, transition design.Transition) (arrivals []clockArrival) {
	first, end := b.clockPoints.of(b.Delays.VertexAt(pin))
	for point := first; point < end; point++ {
		if b.tagOf(point).transition != transition {
			continue
		}
		id := b.enter(b.tags[point], pin, false)
		if id == dropped || b.knownTags[id].kind != clock {
			continue
		}
		t := &b.knownTags[id]
		arrival := b.clockOutside(t.launch, t.latencyPin)
		arrival.uncertaintyPin = t.uncertaintyPin
		if b.clocks[t.launch.clock()].Propagated {
			arrival.point, arrival.isPropagated = point, true
		} else {
			b.removeClockTree(&arrival, pin, transition)
		}
		if !slices.Contains(arrivals, arrival) {
			arrivals = append(arrivals, arrival)
		}
	}
	return arrivals
}

// removeClockTree brings an ideal clock to a macro's pin earlier by the delay of the
// macro's own clock tree, which its tables include. The registers inside the macro are
// then clocked together with all others.
func (b *builder) removeClockTree(arrival *clockArrival, pin design.PinID, transition design.Transition) {
	if b.netlist.IsPort(pin) {
		return
	}
	tree := b.netlist.CellPinOf(pin).ClockTree
	if tree == nil {
		return
	}
	for _, mode := range design.Modes {
		slewNS := b.clocks[arrival.edge.clock()].SlewNS[mode][transition]
		arrival.latencyNS[mode] -= float32(tree[mode][transition].At(design.Point{design.SlewNS: slewNS}))
	}
}

// clockOutside returns a clock edge as it arrives without passing the clock
// network: at an ideal register, or at one beyond a port.
func (b *builder) clockOutside(e clockEdge, latencyPin design.PinID) clockArrival {
	arrival := clockArrival{edge: e, point: b.originOf(e), uncertaintyPin: design.NoPin}
	for _, mode := range design.Modes {
		arrival.latencyNS[mode] = b.networkLatencyNS(e, latencyPin, mode)
	}
	return arrival
}
