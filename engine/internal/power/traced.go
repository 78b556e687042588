package power

import (
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// tracedClock is a clock's source with its activity in a simulator's trace.
type tracedClock struct {
	graph.ClockRoot
	*design.Activity
}

func (d *Design) tracedClocks(activities []design.SiteActivity) (clocks []tracedClock) {
	for i := range activities {
		a := &activities[i]
		node, ok := d.SiteNode(a.Site)
		if !a.Traced || !a.HasToggles || !ok || d.Kind[node] != graph.Clock {
			continue
		}
		for _, root := range d.Clocks.Roots {
			if root.Node == node {
				clocks = append(clocks, tracedClock{root, &a.Activity})
			}
		}
	}
	return clocks
}

// clockTolerance allows for jitter, and for a testbench that starts its clock late.
const clockTolerance = 0.05

// pausedDuty is the share of the time at one level below which a clock is taken to
// pause at the other, rather than to have so narrow a pulse.
const pausedDuty = 0.2

// periodNS returns the clock's period while it runs. That is shorter than the mean if it
// pauses, as a serial clock or that of a sleeping design does. It is +Inf without toggles.
func (c tracedClock) periodNS() float64 {
	meanNS := 2 * c.SpanNS / c.Toggles
	if c.ClockPeriodNS > 0 {
		// More toggles than the usual period has room for mean that it was faster at times.
		if c.Toggles > 2+(1+clockTolerance)*2*c.SpanNS/c.ClockPeriodNS {
			return meanNS
		}
		return c.ClockPeriodNS
	}
	// Totals do not show edges, but a pulse's width follows from the time at the rarer level.
	pulseDuty := 0.5
	if c.Clock != nil {
		pulseDuty = min(c.Clock.Duty(), 1-c.Clock.Duty())
	}
	if duty := min(c.SP, 1-c.SP); c.HasSP && duty > 0 && duty < pulseDuty && (c.Clock != nil || duty < pausedDuty) {
		return meanNS * duty / pulseDuty
	}
	return meanNS
}

func shortestPeriodNS(clocks []tracedClock) (shortestNS float64) {
	for _, c := range clocks {
		if c.Toggles >= 2 && (shortestNS == 0 || c.periodNS() < shortestNS) {
			shortestNS = c.periodNS()
		}
	}
	return shortestNS
}

// expectedNS returns a clock's period when the fastest has the given one.
func (d *Design) expectedNS(c tracedClock, periodNS float64) float64 {
	return 2 * periodNS / d.rootSignal(c.ClockRoot).TR
}

// isRealPeriod is false for what must be ticks in a simulator's default unit, of 1 ps or 1 s.
func isRealPeriod(ns float64) bool { return ns >= 0.025 && ns < 1e9 }

// CheckClocks returns a warning for each clock that a trace ran at another rate
// than it has when the fastest has the given period.
func (d *Design) CheckClocks(activities []design.SiteActivity, periodNS float64) (warnings []string) {
	clocks := d.tracedClocks(activities)
	expectedNS := func(c tracedClock) float64 { return d.expectedNS(c, periodNS) }
	agrees := func(c tracedClock) bool {
		toggles := 2 * c.SpanNS / expectedNS(c)
		return math.Abs(c.Toggles-toggles) <= max(2, clockTolerance*toggles) || math.Abs(c.periodNS()/expectedNS(c)-1) <= clockTolerance
	}
	if len(clocks) > 0 && periodNS == d.TracedPeriodNS && !isRealPeriod(periodNS) {
		warnings = append(warnings, fmt.Sprintf("%s: its clock's period of %.4g ns is hardly a real one; give --period or an SDC file, and the trace is scaled to that",
			clocks[0].Pos.File, periodNS))
	}
	advice := ", unless you give --scale-trace on"
	if slices.ContainsFunc(clocks, agrees) {
		advice = "" // one factor cannot suit all clocks
	}
	for _, c := range clocks {
		// Without an SDC, all but the fastest clock have no rate to disagree with.
		if slices.ContainsFunc(clocks, func(other tracedClock) bool { return agrees(other) && (other.Node == c.Node || c.Clock == nil) }) {
			continue
		}
		name := "a clock"
		if pin := d.Driver[c.Node]; pin != design.NoPin {
			name = "the clock at " + d.Netlist.PinName(pin)
		}
		if c.Toggles == 0 {
			warnings = append(warnings, fmt.Sprintf("%s: %s never toggles", c.Pos.File, name))
		} else {
			warnings = append(warnings, fmt.Sprintf("%s: %s has a period of %.4g ns here, but %.4g ns in the analysis; the file's toggles per second are kept%s",
				c.Pos.File, name, c.periodNS(), expectedNS(c), advice))
		}
	}
	return warnings
}

// ClockSources returns a function that tells whether a site is the source of a clock,
// and the time between its rising edges if the constraints state that.
func ClockSources(g *graph.Graph) func(design.Site) (statedPeriodNS float64, isSource bool) {
	periodsNS := map[graph.NodeID]float64{}
	for _, root := range g.Clocks.Roots {
		periodsNS[root.Node] = 0
		if root.Clock != nil {
			periodsNS[root.Node] = root.Clock.PeriodNS / float64(max(len(root.Clock.EdgesNS)/2, 1))
		}
	}
	return func(site design.Site) (float64, bool) {
		node, ok := g.SiteNode(site)
		periodNS, isSource := periodsNS[node]
		return periodNS, ok && isSource
	}
}

// AtStartpoints returns the activities of startpoints and of clocks' sources.
func AtStartpoints(g *graph.Graph, activities []design.SiteActivity) []design.SiteActivity {
	isRoot := map[graph.NodeID]bool{}
	for _, root := range g.Clocks.Roots {
		isRoot[root.Node] = true
	}
	return slices.DeleteFunc(activities, func(a design.SiteActivity) bool {
		node, ok := g.SiteNode(a.Site)
		if ok {
			node, _ = g.Variable(node)
		}
		return !ok || !g.Kind[node].IsStartpoint() && !isRoot[node]
	})
}
