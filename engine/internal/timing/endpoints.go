package timing

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
)

// EndpointKind says what limits the arrival at an endpoint.
type EndpointKind uint8

// The kinds.
const (
	LibraryCheck EndpointKind = iota // setup and hold, or recovery and removal
	OutputDelay
	LatchData   // may borrow time while the latch is open
	ClockGating // must be steady while a plain gate lets the clock through
	InsideLogic // the end of a path delay
)

// Endpoint is a pin at which paths are checked.
type Endpoint struct {
	Pin  design.PinID
	Kind EndpointKind
	// SlackNS holds the setup slack at Late and the hold slack at Early. A slack is
	// +Inf if no path is checked in that mode.
	SlackNS [2]float32

	vertex               delay.Vertex
	firstCheck, endCheck [2]int32 // by mode
}

// deadline is one clock edge that captures at an endpoint, in one mode.
type deadline struct {
	mode  design.Mode
	clock clockArrival
	// clockPin is where the clock arrives: for an output, its reference pin or NoPin.
	clockPin        design.PinID
	clockTransition design.Transition
	// marginNS is the setup or hold time, on top of the library's if usesTables.
	// It is -Inf for a transition that is not checked.
	marginNS   delay.Pair
	usesTables bool
	// isOutside says that the capturing register lies beyond an output port.
	isOutside bool
	// isGatingHold says that the edge ends a pulse that a gate lets through.
	isGatingHold bool
}

func (d *deadline) hasReference() bool { return d.isOutside && d.clockPin != design.NoPin }

func (b *builder) addEndpoints() {
	b.addOutputs()
	b.addLibraryChecks()
	for pin, deadlines := range b.gatingChecks {
		b.addEndpoint(pin, ClockGating, deadlines)
	}
	for _, pin := range b.insideEnds {
		b.addEndpoint(pin, InsideLogic, []deadline{
			{mode: early, clock: noClock, clockPin: design.NoPin}, {mode: late, clock: noClock, clockPin: design.NoPin},
		})
	}
	slices.SortFunc(b.Endpoints, func(x, y Endpoint) int {
		return cmp.Or(cmp.Compare(x.vertex, y.vertex), cmp.Compare(x.Pin, y.Pin), cmp.Compare(x.Kind, y.Kind))
	})
	b.firstEndpoint = make([]int32, b.Delays.Vertices()+1)
	for i := range b.Endpoints {
		b.firstEndpoint[b.Endpoints[i].vertex+1]++
	}
	for v := range b.Delays.Vertices() {
		b.firstEndpoint[v+1] += b.firstEndpoint[v]
	}
}

// addEndpoint checks each tag that reaches a pin against each deadline. A clock
// that reaches the pin is checked as data is.
func (b *builder) addEndpoint(pin design.PinID, kind EndpointKind, deadlines []deadline) {
	if b.Delays.IsConstant(pin) || b.rules.DisabledPins[pin] {
		return
	}
	for i := range deadlines {
		if d := &deadlines[i]; d.mode == late {
			d.marginNS[rise] += b.rules.ExtraSetupNS[pin]
			d.marginNS[fall] += b.rules.ExtraSetupNS[pin]
		}
	}
	end := Endpoint{Pin: pin, Kind: kind, vertex: b.Delays.VertexAt(pin)}
	end.firstCheck = [2]int32{int32(len(b.checks[early])), int32(len(b.checks[late]))}
	for _, ranges := range [...]pointRanges{b.clockPoints, b.dataPoints} {
		first, last := ranges.of(end.vertex)
		for point := first; point < last; point++ {
			id := b.enter(b.tags[point], pin, true)
			if id == dropped || b.knownTags[id].kind == masterPath {
				continue
			}
			for i := range deadlines {
				b.addChecks(&end, point, b.knownTags[id], &deadlines[i])
			}
		}
	}
	end.endCheck = [2]int32{int32(len(b.checks[early])), int32(len(b.checks[late]))}
	if end.endCheck != end.firstCheck {
		b.Endpoints = append(b.Endpoints, end)
	}
}

// addChecks adds one check for both transitions, or one for each if an exception
// may tell them apart.
func (b *builder) addChecks(end *Endpoint, point pointID, t tag, d *deadline) {
	if !b.exceptions.anyForOneTransition {
		b.addCheck(end, point, pathEnd{&t, end.Pin, rise, d.clock.edge}, *d)
		return
	}
	for _, transition := range design.Transitions {
		single := *d
		single.marginNS[transition.Opposite()] = -unlimited
		b.addCheck(end, point, pathEnd{&t, end.Pin, transition, d.clock.edge}, single)
	}
}

func (b *builder) addCheck(end *Endpoint, point pointID, paths pathEnd, d deadline) {
	launch, capture := paths.tag.launch, paths.capture
	isClocked := launch != unclocked && capture != unclocked
	e := b.governing(paths, d.mode, design.FalsePath)
	isPathDelay := e != nil && e.Kind == design.PathDelay
	ignoresLatency := isPathDelay && e.IgnoresLatency
	switch {
	case e != nil && e.Kind == design.FalsePath,
		isClocked && b.inDifferentGroups(launch, capture),
		!isClocked && !isPathDelay,
		paths.tag.kind == dataWithLatency && ignoresLatency,
		paths.tag.kind == dataWithoutLatency && !ignoresLatency:
		return
	}

	c := check{point: point, deadline: d, isPathDelay: isPathDelay}
	switch {
	case isPathDelay:
		c.edgeNS = float32(e.DelayNS)
	case d.isGatingHold:
		c.edgeNS = float32(b.gatingHoldEdgeNS(launch, capture) + b.multicycleShiftNS(paths, early))
	default:
		c.edgeNS = float32(b.separationNS(launch, capture, d.mode) + b.multicycleShiftNS(paths, d.mode))
	}
	if ignoresLatency {
		c.clock = noClock
		c.clock.edge = capture
	} else {
		c.uncertaintyNS = float32(b.uncertaintyNS(launch, capture, d.clock.uncertaintyPin, d.mode))
	}
	if end.Kind == LatchData && d.mode == late && capture != unclocked && !ignoresLatency {
		b.allowBorrowing(end, &c)
	}
	b.checks[d.mode] = append(b.checks[d.mode], c)
}

// addLibraryChecks adds the checks of registers, latches, clock gates and macros.
func (b *builder) addLibraryChecks() {
	var againstData, unclocked input.Examples
	for id := range design.InstanceID(len(b.netlist.Instances)) {
		model := b.Delays.Model(id)
		if i := slices.IndexFunc(model.Checks, func(c delay.Check) bool { return b.losesItsClock(b.pinOf(id, c.ClockPin)) }); i >= 0 {
			unclocked.Add(func() string { return b.netlist.PinName(b.pinOf(id, model.Checks[i].ClockPin)) })
		}
		for rest := model.Checks; len(rest) > 0; {
			count := 1
			for count < len(rest) && rest[count].Pin == rest[0].Pin {
				count++
			}
			pin := b.pinOf(id, rest[0].Pin)
			kind := LibraryCheck
			if _, isLatch := b.latches.byData[pin]; isLatch {
				kind = LatchData
			}
			b.addEndpoint(pin, kind, b.libraryDeadlines(id, rest[:count]))
			if slices.ContainsFunc(rest[:count], func(c delay.Check) bool { return b.isAgainstData(id, c) }) {
				againstData.Add(func() string { return b.netlist.PinName(pin) })
			}
			rest = rest[count:]
		}
	}
	b.warn.AddExamples(againstData, "pin", "with a library check against another data pin, which is not timed")
	b.warn.AddExamples(unclocked, "clock pin", "in a clock network that no clock reaches along a timing arc, so not checked")
}

// losesItsClock reports whether logic leads from a clock to a pin, but no timing
// path does. The graph has already warned of pins that logic does not reach.
func (b *builder) losesItsClock(pin design.PinID) bool {
	g := b.Delays.Graph
	return g.Kind[g.PinNode[pin]] == graph.Clock && b.clockPoints.isEmpty(b.Delays.VertexAt(pin))
}

// libraryDeadlines returns the deadlines of the checks on one pin.
func (b *builder) libraryDeadlines(id design.InstanceID, checks []delay.Check) (deadlines []deadline) {
	for i, c := range checks {
		clockPin := b.pinOf(id, c.ClockPin)
		isRepeat := slices.ContainsFunc(checks[:i], func(other delay.Check) bool {
			return other.Mode == c.Mode && other.ClockPin == c.ClockPin && other.ClockEdge == c.ClockEdge
		})
		if isRepeat || b.Delays.IsDisabled(clockPin, b.pinOf(id, c.Pin)) {
			continue
		}
		for _, arrival := range b.clocksOrNone(clockPin, c.ClockEdge) {
			deadlines = append(deadlines, deadline{mode: c.Mode, clock: arrival, clockPin: clockPin, clockTransition: c.ClockEdge, usesTables: true})
		}
	}
	return deadlines
}

// isAgainstData reports whether timed data, and no clock, reaches both pins of a check.
func (b *builder) isAgainstData(id design.InstanceID, c delay.Check) bool {
	checked, related := b.Delays.VertexAt(b.pinOf(id, c.Pin)), b.Delays.VertexAt(b.pinOf(id, c.ClockPin))
	isClockPin := b.Delays.Cell(id).Pins[c.ClockPin].Role == design.RoleClock
	return !isClockPin && b.clockPoints.isEmpty(related) && !b.dataPoints.isEmpty(related) && !b.dataPoints.isEmpty(checked)
}
