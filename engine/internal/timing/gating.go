package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// findGatingChecks finds the ANDs and ORs that gate a clock, and the deadlines of
// their enables. An enable may change only while the clock masks it.
func (b *builder) findGatingChecks() {
	b.gatingChecks = map[design.PinID][]deadline{}
	if b.rules.NoGatingChecks {
		return
	}
	g := b.Delays.Graph
	for _, gate := range g.Clocks.Gates {
		if len(gate.Inputs) > 1 && gate.FeedsClockPin {
			b.findEnables(g.Driver[gate.Node])
		}
	}
	seen := map[design.PinID]bool{}
	for _, root := range g.Clocks.Roots { // a generated clock may be defined on the gate's output
		if output := g.Driver[root.Node]; output != design.NoPin && !b.netlist.IsPort(output) && !seen[output] {
			seen[output] = true
			b.findEnables(output)
		}
	}
}

func (b *builder) findEnables(output design.PinID) {
	id, to := b.placeOf(output)
	model := b.Delays.Model(id)
	if len(model.Cell.States) > 0 {
		return // an integrated clock gate has checks of its own
	}
	if b.rules.NoGatingCheckAt[output] {
		return
	}
	for enable := range model.Cell.Pins {
		enablePin := b.pinOf(id, enable)
		if len(b.clocksAt(enablePin, rise)) > 0 || b.rules.NoGatingCheckAt[enablePin] {
			continue
		}
		for clockIndex := range model.Cell.Pins {
			if b.rules.NoGatingCheckAt[b.pinOf(id, clockIndex)] {
				continue
			}
			// opening is the clock's transition away from the level that masks the enable.
			for _, opening := range design.Transitions {
				if len(b.clocksAt(b.pinOf(id, clockIndex), opening)) > 0 && model.Masks(to, enable, clockIndex, opening == fall) {
					b.addGatingDeadlines(enablePin, b.pinOf(id, clockIndex), opening)
				}
			}
		}
	}
}

func (b *builder) addGatingDeadlines(enable, clockPin design.PinID, opening design.Transition) {
	for mode, transition := range [...]design.Transition{late: opening, early: opening.Opposite()} {
		mode := design.Mode(mode)
		for _, arrival := range b.clocksAt(clockPin, transition) {
			marginNS := b.gatingMarginNS(enable, arrival.edge, mode)
			b.gatingChecks[enable] = append(b.gatingChecks[enable], deadline{
				mode: mode, clock: arrival, clockPin: clockPin, clockTransition: transition,
				marginNS: delay.Pair{marginNS, marginNS}, isGatingHold: mode == early,
			})
		}
	}
}

// gatingMarginNS returns the most specific value of set_clock_gating_check.
func (b *builder) gatingMarginNS(enable design.PinID, capture clockEdge, mode design.Mode) float32 {
	margins := b.rules.GatingMarginNS[mode]
	if marginNS, stated := margins[design.ClockAt{Pin: enable}]; stated {
		return float32(marginNS)
	}
	marginNS, _ := design.Lookup(margins, b.named(capture).Clock, design.NoPin)
	return float32(marginNS)
}

// gatingHoldEdgeNS returns the time from a launching edge to the end of the pulse
// through which an enable must hold. The pulse starts at or before the launch. As in
// OpenSTA, its end is taken from the same cycle of the clock's waveform, so the end
// of a low pulse is a period earlier than the one that follows its start.
func (b *builder) gatingHoldEdgeNS(launch, closing clockEdge) float64 {
	edgeNS := b.separationNS(launch, closing.opposite(), early) + b.pulseWidthNS(closing)
	if closing.transition() == rise {
		edgeNS -= b.clocks[closing.clock()].PeriodNS
	}
	return edgeNS
}

// warnOfLowPulses names the enables that pass their hold checks only because
// gatingHoldEdgeNS is lenient with low pulses.
func (b *builder) warnOfLowPulses() {
	var changing input.Examples
	for i := range b.Endpoints {
		end := &b.Endpoints[i]
		if end.Kind != ClockGating || end.SlackNS[early] < 0 {
			continue
		}
		if slices.ContainsFunc(b.checksOf(end, early), func(c check) bool { return b.failsAPeriodLater(end, &c) }) {
			changing.Add(func() string { return b.netlist.PinName(end.Pin) })
		}
	}
	b.warn.AddExamples(changing, "clock-gating enable", "that can change during a low pulse of the clock; "+
		"the hold slack shown is OpenSTA's, and a stricter timer finds a period less")
}

func (b *builder) failsAPeriodLater(end *Endpoint, c *check) bool {
	if c.isPathDelay || c.clock.edge.transition() != rise {
		return false
	}
	periodNS := float32(b.clocks[c.clock.edge.clock()].PeriodNS)
	return slices.ContainsFunc(design.Transitions[:], func(transition design.Transition) bool {
		r := b.require(end, c, transition)
		return r.arrivalNS < r.requiredNS+periodNS
	})
}
