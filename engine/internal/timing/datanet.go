package timing

import (
	"errors"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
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

// portDelay is a port's delay against one clock edge, in both modes.
type portDelay struct {
	clock   clockArrival
	delayNS design.ByEdge[float32] // Never where none is stated
}

// portDelays gathers the input or the output delays by port.
func (b *builder) portDelays(noun string, of func(*design.Boundary) []design.PortDelay) map[design.PinID][]portDelay {
	byPort := map[design.PinID][]portDelay{}
	var misplaced input.Examples
	for _, mode := range design.Modes {
		for _, stated := range of(b.Delays.Constraints.At(mode)) {
			port := stated.Site.Pin
			if port == design.NoPin || !b.netlist.IsPort(port) {
				if mode == late {
					misplaced.Add(func() string { return b.netlist.SiteName(stated.Site) })
				}
				continue
			}
			arrival := b.clockOfDelay(&stated)
			i := slices.IndexFunc(byPort[port], func(d portDelay) bool { return d.clock == arrival })
			if i < 0 {
				i = len(byPort[port])
				byPort[port] = append(byPort[port], portDelay{arrival, design.ByEdge[float32]{delay.NeverPair(early), delay.NeverPair(late)}})
			}
			delayNS := &byPort[port][i].delayNS[mode]
			if stated.HasRise {
				delayNS[rise] = float32(stated.RiseNS)
			}
			if stated.HasFall {
				delayNS[fall] = float32(stated.FallNS)
			}
		}
	}
	b.warn.AddExamples(misplaced, noun, "not on a port, and not honoured")
	return byPort
}

func (b *builder) clockOfDelay(stated *design.PortDelay) clockArrival {
	arrival := b.clockOutside(b.edgeOfDelay(stated), design.NoPin)
	if stated.IncludesSourceLatency {
		arrival.point = zeroPoint
	}
	if stated.IncludesNetworkLatency {
		arrival.latencyNS = [2]float32{}
	}
	return arrival
}

func isClocked(delays []portDelay) bool {
	return slices.ContainsFunc(delays, func(d portDelay) bool { return d.clock.edge != unclocked })
}

// defaultPortDelays returns the delays of a port that has none against a clock.
func (b *builder) defaultPortDelays() []portDelay {
	switch {
	case b.AssumedIO:
		return []portDelay{{b.clockOutside(edgeOf(0, rise), design.NoPin), design.ByEdge[float32]{early: delay.NeverPair(early)}}}
	case b.exceptions.anyPathDelay:
		return []portDelay{{clock: noClock}}
	}
	return nil
}

// indexInputDelays settles the delays of each input port.
func (b *builder) indexInputDelays() {
	b.inputDelays = b.portDelays("input delay", func(at *design.Boundary) []design.PortDelay { return at.InputDelays })
	g := b.Delays.Graph
	isRead := make([]bool, len(b.netlist.NetWire))
	for pin, net := range b.netlist.PinNet {
		if net != design.NoNet && (pin >= len(b.netlist.Ports) || b.isSink(design.PinID(pin))) {
			isRead[net] = true
		}
	}
	var untimed input.Examples
	for i, port := range b.netlist.Ports {
		pin, net := design.PinID(i), b.netlist.PinNet[i]
		if port.Direction == design.Output || net == design.NoNet || isClocked(b.inputDelays[pin]) {
			continue
		}
		if b.inputDelays[pin] == nil {
			b.inputDelays[pin] = b.defaultPortDelays()
		}
		isData := g.Kind[g.PinNode[pin]] != graph.Clock && !b.Delays.IsConstant(pin)
		if isData && isRead[net] && !b.AssumedIO && !b.exceptions.isExcusedFrom(pin) {
			untimed.Add(func() string { return port.Name })
		}
	}
	b.warn.AddExamples(untimed, "input port", "without set_input_delay against a clock, whose paths no clock limits")
}

// draftInput starts paths at an input port, for each of its delays.
func (b *builder) draftInput(edge int32) {
	port := b.Delays.Edges[edge].Pin
	for _, d := range b.inputDelays[port] {
		fromOrigin := adjustment{anyInput: true, offsetNS: d.delayNS}
		f := fanin{d.clock.point, edge, b.internAdjustment(withOffset(fromOrigin, d.clock.latencyNS))}
		b.draftStart(b.startTag(d.clock.edge, port, port), f, fromOrigin)
	}
}
