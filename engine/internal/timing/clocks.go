package timing

import (
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// clockEdge is twice a clock's index, plus its design.Transition.
type clockEdge int32

// unclocked stands for the edge of paths that no clock launches or captures.
const unclocked clockEdge = -1

func edgeOf(clock int, edge design.Transition) clockEdge { return clockEdge(2*clock + int(edge)) }

func (e clockEdge) clock() int                    { return int(e / 2) }
func (e clockEdge) transition() design.Transition { return design.Transition(e % 2) }
func (e clockEdge) opposite() clockEdge           { return e ^ 1 }

// scaledClocks returns the clocks with the shortest period made periodNS.
func scaledClocks(constraints *design.Constraints, periodNS float64) []design.Clock {
	if len(constraints.Clocks) == 0 {
		return []design.Clock{{Name: "assumed", PeriodNS: periodNS, EdgesNS: []float64{0, periodNS / 2}}}
	}
	clocks := slices.Clone(constraints.Clocks)
	scale := periodNS / constraints.BasePeriodNS()
	for i := range clocks {
		clocks[i].PeriodNS *= scale
		clocks[i].EdgesNS = slices.Clone(clocks[i].EdgesNS)
		for k := range clocks[i].EdgesNS {
			clocks[i].EdgesNS[k] *= scale
		}
	}
	return clocks
}

// clockNamed returns a clock's index, or -1.
func (t *Timer) clockNamed(name string) int {
	return slices.IndexFunc(t.clocks, func(c design.Clock) bool { return c.Name == name })
}

// named returns an edge as the constraints spell it; the zero value if unclocked.
func (t *Timer) named(e clockEdge) design.ClockEdge {
	if e == unclocked {
		return design.ClockEdge{}
	}
	return design.ClockEdge{Clock: t.clocks[e.clock()].Name, Edge: e.transition()}
}

// maxCommonCycles bounds the search for the closest edges of two clocks.
const maxCommonCycles = 1000

// separationNS returns, for Late, the least time from a launching edge to the next
// capturing edge after it. For Early it returns the closest capturing edge at or
// before a launching one, as a time that is 0 or negative.
func (b *builder) separationNS(launch, capture clockEdge, mode design.Mode) float64 {
	key := [2]clockEdge{launch, capture}
	separations, known := b.separations[key]
	if !known {
		separations = b.closestEdgesNS(launch, capture)
		b.separations[key] = separations
	}
	return separations[mode]
}

func (b *builder) closestEdgesNS(launch, capture clockEdge) [2]float64 {
	from, to := b.clocks[launch.clock()], b.clocks[capture.clock()]
	toleranceNS := 1e-6 * to.PeriodNS
	setupNS, holdNS := math.Inf(1), math.Inf(-1)
	for cycle := range maxCommonCycles {
		startNS := float64(cycle) * from.PeriodNS
		if cycle > 0 && math.Abs(math.Remainder(startNS, to.PeriodNS)) < toleranceNS {
			return [2]float64{early: holdNS, late: setupNS}
		}
		for i := int(launch.transition()); i < len(from.EdgesNS); i += 2 {
			for k := int(capture.transition()); k < len(to.EdgesNS); k += 2 {
				gapNS := to.EdgesNS[k] - startNS - from.EdgesNS[i]
				nextNS := gapNS - to.PeriodNS*math.Floor((gapNS-toleranceNS)/to.PeriodNS)
				setupNS = min(setupNS, nextNS)
				holdNS = max(holdNS, nextNS-to.PeriodNS)
			}
		}
	}
	if pair := [2]int{launch.clock(), capture.clock()}; !b.unrelated[pair] {
		b.unrelated[pair] = true
		b.warn.Addf(input.Pos{}, "clocks %s and %s have no common period within %d cycles, so their closest edges in that time are used; "+
			"use set_clock_groups if they are asynchronous", from.Name, to.Name, maxCommonCycles)
	}
	return [2]float64{early: holdNS, late: setupNS}
}

// pulseWidthNS returns how long before an edge its clock's opposite one comes.
func (b *builder) pulseWidthNS(closing clockEdge) float64 {
	return b.separationNS(closing.opposite(), closing, late)
}

// inDifferentGroups reports whether set_clock_groups excludes paths between two clocks.
func (b *builder) inDifferentGroups(launch, capture clockEdge) bool {
	return slices.ContainsFunc(b.rules.ClockGroups, func(groups [][]string) bool {
		groupOf := func(e clockEdge) int {
			return slices.IndexFunc(groups, func(group []string) bool { return slices.Contains(group, b.named(e).Clock) })
		}
		from, to := groupOf(launch), groupOf(capture)
		return from != to && (len(groups) == 1 || from >= 0 && to >= 0)
	})
}

// statedLatencyNS returns a latency that is set on a pin, or with NoPin on the clock.
func (b *builder) statedLatencyNS(clock int, pin design.PinID, source bool) (design.ByEdge[float64], bool) {
	key := design.LatencyKey{ClockAt: design.ClockAt{Clock: b.clocks[clock].Name, Pin: pin}, Source: source}
	if latencyNS, stated := b.rules.LatencyNS[key]; stated {
		return latencyNS, true
	}
	key.Clock = ""
	latencyNS, stated := b.rules.LatencyNS[key]
	return latencyNS, stated
}

// sourceLatencyNS returns the source latency set on a clock's source pin, or else on the clock.
func (b *builder) sourceLatencyNS(clock int) (design.ByEdge[float64], bool) {
	for _, site := range b.clocks[clock].Sources {
		if latencyNS, stated := b.statedLatencyNS(clock, site.Pin, true); stated {
			return latencyNS, true
		}
	}
	return b.statedLatencyNS(clock, design.NoPin, true)
}

// networkLatencyNS returns the stated latency of an ideal clock's edge, beyond a
// pin that has one, or with NoPin in general. A propagated clock's is 0.
func (b *builder) networkLatencyNS(e clockEdge, pin design.PinID, mode design.Mode) float32 {
	if e == unclocked || b.clocks[e.clock()].Propagated {
		return 0
	}
	latencyNS, _ := b.statedLatencyNS(e.clock(), pin, false)
	return float32(latencyNS[mode][e.transition()])
}

// uncertaintyNS returns the uncertainty between two clock edges. One that is set
// on the pair beats one on a pin of the capturing clock, and that one on the clock.
func (b *builder) uncertaintyNS(launch, capture clockEdge, pin design.PinID, mode design.Mode) float64 {
	if capture == unclocked {
		return 0
	}
	for _, key := range [...]design.UncertaintyKey{
		{Launch: b.named(launch), Capture: b.named(capture), Pin: design.NoPin, Mode: mode},
		{Pin: pin, Mode: mode},
		{Capture: b.named(capture), Pin: design.NoPin, Mode: mode},
	} {
		if valueNS, stated := b.rules.UncertaintyNS[key]; stated {
			return valueNS
		}
	}
	return 0
}
