package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
)

// portClock is the clock edge from which a port's delay counts.
type portClock struct {
	clockArrival
	// reference is the pin of -reference_pin, or NoPin, and transition is the clock's there.
	reference  design.PinID
	transition design.Transition
}

// portDelay is a port's delay against one clock edge, in both modes.
type portDelay struct {
	clock   portClock
	delayNS design.ByEdge[float32] // Never where none is stated
}

// portDelays gathers the input or the output delays by port.
func (b *builder) portDelays(noun string, of func(*design.Boundary) []design.PortDelay) map[design.PinID][]portDelay {
	byPort := map[design.PinID][]portDelay{}
	var misplaced, unreached input.Examples
	for _, mode := range design.Modes {
		for _, stated := range of(b.Delays.Constraints.At(mode)) {
			port, clocks := stated.Site.Pin, b.clocksOfDelay(&stated)
			name := func() string { return b.netlist.SiteName(stated.Site) }
			if port == design.NoPin || !b.netlist.IsPort(port) {
				if mode == late {
					misplaced.Add(name)
				}
				continue
			}
			if len(clocks) == 0 && mode == late {
				unreached.Add(name)
			}
			for _, clock := range clocks {
				byPort[port] = withDelay(byPort[port], clock, &stated, mode)
			}
		}
	}
	b.warn.AddExamples(misplaced, noun, "not on a port, and not honoured")
	b.warn.AddExamples(unreached, noun, "whose clock does not reach the -reference_pin, so not honoured")
	return byPort
}

// withDelay adds a stated delay to those of a port. Of two from one clock edge, the worse stands.
func withDelay(delays []portDelay, clock portClock, stated *design.PortDelay, mode design.Mode) []portDelay {
	i := slices.IndexFunc(delays, func(d portDelay) bool { return d.clock == clock })
	if i < 0 {
		i = len(delays)
		delays = append(delays, portDelay{clock, design.ByEdge[float32]{delay.NeverPair(early), delay.NeverPair(late)}})
	}
	delayNS := &delays[i].delayNS[mode]
	if stated.HasRise {
		delayNS[rise] = mode.Worst(delayNS[rise], float32(stated.RiseNS))
	}
	if stated.HasFall {
		delayNS[fall] = mode.Worst(delayNS[fall], float32(stated.FallNS))
	}
	return delays
}

// clocksOfDelay returns the clock edge that a delay names or, with a reference pin,
// those that arrive there.
func (b *builder) clocksOfDelay(stated *design.PortDelay) (clocks []portClock) {
	transition := rise
	if stated.ClockFall {
		transition = fall
	}
	clock := b.clockNamed(stated.Clock)
	if stated.HasReference {
		for _, arrival := range b.clocksAt(stated.Reference, transition) {
			if clock < 0 || arrival.edge.clock() == clock {
				clocks = append(clocks, portClock{arrival, stated.Reference, transition})
			}
		}
		return clocks
	}
	arrival := noClock
	if clock >= 0 {
		arrival = b.clockOutside(edgeOf(clock, transition), design.NoPin)
	}
	if stated.IncludesSourceLatency {
		arrival.point = zeroPoint
	}
	if stated.IncludesNetworkLatency {
		arrival.latencyNS = [2]float32{}
	}
	return []portClock{{clockArrival: arrival, reference: design.NoPin}}
}

func isClocked(delays []portDelay) bool {
	return slices.ContainsFunc(delays, func(d portDelay) bool { return d.clock.edge != unclocked })
}

// defaultPortDelays returns the delays of a port that has none against a clock.
func (b *builder) defaultPortDelays() []portDelay {
	d := portDelay{clock: portClock{clockArrival: noClock, reference: design.NoPin}}
	switch {
	case b.AssumedIO:
		d.clock.clockArrival = b.clockOutside(edgeOf(0, rise), design.NoPin)
		d.delayNS[early] = delay.NeverPair(early)
	case !b.exceptions.anyPathDelay:
		return nil
	}
	return []portDelay{d}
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
		withoutLatency := adjustment{anyInput: true, offsetNS: d.delayNS}
		adjusted := withoutLatency
		switch {
		case d.clock.reference == design.NoPin:
			adjusted = withOffset(adjusted, d.clock.latencyNS)
		case d.clock.isPropagated: // as in OpenSTA, an ideal clock gives a reference pin its source latency alone
			adjusted.hasReference, adjusted.reference = true, d.clock.reference
		}
		t := newTag(d.clock.edge, data)
		t.fromInput = b.isOnClockNet(b.originOf(d.clock.edge))
		b.draftStart(b.pass(b.intern(t), port, true), fanin{d.clock.point, edge, b.internAdjustment(adjusted)}, withoutLatency)
	}
}

func (b *builder) addOutputs() {
	delays := b.portDelays("output delay", func(at *design.Boundary) []design.PortDelay { return at.OutputDelays })
	g := b.Delays.Graph
	var untimed input.Examples
	for i, port := range b.netlist.Ports {
		if port.Direction == design.Input {
			continue
		}
		pin := design.PinID(i)
		carriesClock := g.Kind[g.PinNode[pin]] == graph.Clock || !b.clockPoints.isEmpty(b.Delays.VertexAt(pin))
		if !isClocked(delays[pin]) && !b.AssumedIO && !carriesClock && !b.Delays.IsConstant(pin) && !b.exceptions.isExcusedTo(pin) {
			untimed.Add(func() string { return port.Name })
		}
		if delays[pin] == nil && (!carriesClock || !b.AssumedIO) {
			delays[pin] = b.defaultPortDelays()
		}
		var deadlines []deadline
		for _, d := range delays[pin] {
			// Time spent outside leaves less for setup, and helps to meet hold.
			holdNS := delay.Pair{-d.delayNS[early][rise], -d.delayNS[early][fall]}
			for mode, marginNS := range [...]delay.Pair{early: holdNS, late: d.delayNS[late]} {
				deadlines = append(deadlines, deadline{
					mode: design.Mode(mode), clock: d.clock.clockArrival, clockPin: d.clock.reference, clockTransition: d.clock.transition,
					marginNS: marginNS, isOutside: true,
				})
			}
		}
		b.addEndpoint(pin, OutputDelay, deadlines)
	}
	b.warn.AddExamples(untimed, "output port", "without set_output_delay against a clock, whose paths no clock limits")
}
