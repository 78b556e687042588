package timing

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// EndpointKind says what limits the arrival at an endpoint.
type EndpointKind uint8

// The kinds.
const (
	Setup EndpointKind = iota // or recovery, from the library's tables
	OutputDelay
	LatchData   // must come before the latch opens
	ClockGating // must come before the clock that a plain gate lets through
)

// Endpoint is a pin at which paths are checked.
type Endpoint struct {
	Pin     design.PinID
	Kind    EndpointKind
	SlackNS float32 // +Inf if constants block all its paths

	vertex               vertexID
	firstCheck, endCheck int32
}

// check is the deadline for the paths of one tag.
type check struct {
	slot     int32
	budgetNS pair
	// A setup time is also due if clockPin, an index in the cell, is not -1.
	clockPin, clockEdge int32
	clockSlewNS         float32
}

// deadline is one clock edge that captures at an endpoint.
type deadline struct {
	capture  clockEdge
	marginNS pair // taken off the budget; -Inf for a transition that is not checked
	check
}

func (b *builder) addEndpoints() error {
	b.addOutputs()
	b.addRegisters()
	b.addClockGates()
	slices.SortStableFunc(b.Endpoints, func(x, y Endpoint) int { return cmp.Compare(x.vertex, y.vertex) })
	at := 0
	for v := range b.vertices {
		for at < len(b.Endpoints) && int(b.Endpoints[at].vertex) < v {
			at++
		}
		b.vertices[v].firstEnd = int32(at)
	}
	return nil
}

func (b *builder) addEndpoint(pin design.PinID, kind EndpointKind, deadlines []deadline) {
	end := Endpoint{Pin: pin, Kind: kind, vertex: b.vertexAt(pin), firstCheck: int32(len(b.checks))}
	for slot, last := b.slotsOf(end.vertex); slot < last && !b.isConstant(pin); slot++ {
		id := b.pass(b.tags[slot], pin, false)
		for i := 0; id != dropped && i < len(deadlines); i++ {
			if budgetNS, timed := b.budgetNS(b.known[id], pin, deadlines[i].capture); timed {
				c, marginNS := deadlines[i].check, deadlines[i].marginNS
				c.slot, c.budgetNS = slot, pair{float32(budgetNS) - marginNS[rise], float32(budgetNS) - marginNS[fall]}
				b.checks = append(b.checks, c)
			}
		}
	}
	if end.endCheck = int32(len(b.checks)); end.endCheck > end.firstCheck {
		b.Endpoints = append(b.Endpoints, end)
	}
}

var noSetup = check{clockPin: -1}

func (b *builder) addOutputs() {
	n := b.netlist
	deadlines := make([][]deadline, len(n.Ports))
	var misplaced, untimed input.Examples
	for _, delay := range b.constraints.OutputDelays {
		if pin := delay.Site.Pin; pin != design.NoPin && n.IsPort(pin) {
			deadlines[pin] = append(deadlines[pin], deadline{b.clockNamed(delay.Clock, delay.ClockFall), outsideNS(delay), noSetup})
		} else {
			misplaced.Add(func() string { return n.SiteName(delay.Site) })
		}
	}
	capture, _ := b.defaultIOEdge()
	for i, port := range n.Ports {
		if port.Direction == design.Input {
			continue
		}
		isClocked := slices.ContainsFunc(deadlines[i], func(d deadline) bool { return d.capture != unclocked })
		if !isClocked && !b.AssumedIO && b.graph.Kind[b.graph.PinNode[i]] != graph.Clock {
			untimed.Add(func() string { return port.Name })
		}
		if deadlines[i] == nil {
			deadlines[i] = []deadline{{capture: capture, check: noSetup}}
		}
		b.addEndpoint(design.PinID(i), OutputDelay, deadlines[i])
	}
	b.warn.AddExamples(misplaced, "output delay", "not on a port, and not honoured")
	b.warn.AddExamples(untimed, "output port", "without set_output_delay against a clock, whose paths no clock limits")
}

// outsideNS returns a port's delay, with -Inf for a transition that has none.
func outsideNS(delay design.PortDelay) pair {
	delays := neverPair
	if delay.HasRise {
		delays[rise] = float32(delay.RiseNS)
	}
	if delay.HasFall {
		delays[fall] = float32(delay.FallNS)
	}
	return delays
}

func (b *builder) addRegisters() {
	var deadlines []deadline
	for id, inst := range b.netlist.Instances {
		m := b.models[id]
		for i, c := range m.checks { // they are in order of pin
			kind := Setup
			if isLatchData(m.cell, c.pin) {
				kind = LatchData
			}
			captures := b.edgesAt(inst.FirstPin+design.PinID(c.clockPin), c.clockEdge)
			for _, capture := range captures {
				d := deadline{capture: capture, check: check{clockPin: int32(c.clockPin), clockEdge: int32(c.clockEdge), clockSlewNS: b.idealSlewNS(captures, c.clockEdge)}}
				if kind == LatchData {
					openNS := float32(b.openNS(capture))
					deadlines = append(deadlines, deadline{capture, pair{openNS, openNS}, noSetup})
				}
				if !slices.Contains(deadlines, d) {
					deadlines = append(deadlines, d)
				}
			}
			if i+1 == len(m.checks) || m.checks[i+1].pin != c.pin {
				b.addEndpoint(inst.FirstPin+design.PinID(c.pin), kind, deadlines)
				deadlines = deadlines[:0]
			}
		}
	}
}

// addClockGates checks the enables of the ANDs and ORs that gate a clock: they
// must be steady before the clock leaves the level at which it masks them.
func (b *builder) addClockGates() {
	var machine logic.Machine
	n := b.netlist
	for _, gate := range b.graph.Clocks.Gates {
		clock := slices.IndexFunc(gate.Inputs, func(node graph.NodeID) bool { return len(b.risesOn[node]) > 0 })
		id := n.InstanceOf(b.graph.Driver[gate.Node])
		if len(gate.Inputs) < 2 || clock < 0 || !gate.FeedsClockPin || len(n.CellOf(id).States) > 0 {
			continue
		}
		pins := b.graph.InputNames(b.graph.Driver[gate.Node])
		pinOf := func(input int) design.PinID {
			return n.Instances[id].FirstPin + design.PinID(n.CellOf(id).Pin(pins[input]))
		}
		for enable, node := range gate.Inputs {
			if b.graph.Kind[node] == graph.Clock || n.CellOf(id).Pin(pins[enable]) < 0 {
				continue
			}
			var deadlines []deadline
			for leaving, masking := range []float64{rise: 0, fall: 1} {
				signals := evenOdds(gate.Inputs, b.levels)
				signals[clock].SP = masking
				if follows, opposes := machine.Sensitivity(gate.Program, signals, enable); follows+opposes == 0 {
					for _, capture := range b.edgesAt(pinOf(clock), leaving) {
						deadlines = append(deadlines, deadline{capture: capture, check: noSetup})
					}
				}
			}
			b.addEndpoint(pinOf(enable), ClockGating, deadlines)
		}
	}
}

// requiredNS returns when a check needs each transition at its endpoint.
func (t *Timer) requiredNS(end *Endpoint, c *check) pair {
	if c.clockPin < 0 {
		return c.budgetNS
	}
	id := t.netlist.InstanceOf(end.Pin)
	pin, setupNS := int(end.Pin-t.netlist.Instances[id].FirstPin), neverPair
	for _, constraint := range t.models[id].checks {
		if constraint.pin != pin || constraint.clockPin != int(c.clockPin) || constraint.clockEdge != int(c.clockEdge) {
			continue
		}
		for transition, slewNS := range t.vertices[end.vertex].slewNS {
			if table := constraint.tables.Of(transition == rise); table != nil {
				at := design.Point{design.SlewNS: float64(c.clockSlewNS), design.ConstrainedSlewNS: float64(slewNS)}
				setupNS[transition] = max(setupNS[transition], float32(table.At(at)))
			}
		}
	}
	return pair{c.budgetNS[rise] - setupNS[rise], c.budgetNS[fall] - setupNS[fall]}
}

// check returns an endpoint's slack, and the slot and transition that set it.
func (t *Timer) check(end *Endpoint) (slackNS float32, slot int32, transition int) {
	slackNS = unlimited
	for i := end.firstCheck; i < end.endCheck; i++ {
		c := &t.checks[i]
		for each, requiredNS := range t.requiredNS(end, c) {
			if s := requiredNS - t.arrivalsNS[c.slot][each]; s < slackNS {
				slackNS, slot, transition = s, c.slot, each
			}
		}
	}
	return slackNS + t.graceNS, slot, transition
}

// WorstSlackNS returns the least slack, or +Inf if nothing is timed.
func (t *Timer) WorstSlackNS() float32 {
	worstNS := unlimited
	for i := range t.Endpoints {
		worstNS = min(worstNS, t.Endpoints[i].SlackNS)
	}
	return worstNS
}
