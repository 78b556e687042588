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

func shortestPeriodNS(clocks []tracedClock) (shortestNS float64) {
	for _, c := range clocks {
		if periodNS := 2 * c.SpanNS / c.Toggles; c.Toggles >= 2 && (shortestNS == 0 || periodNS < shortestNS) {
			shortestNS = periodNS
		}
	}
	return shortestNS
}

// clockTolerance allows for a testbench that starts its clock late.
const clockTolerance = 0.05

// CheckClocks returns a warning for each clock that a trace ran at another rate
// than it has when the fastest has the given period.
func (d *Design) CheckClocks(activities []design.SiteActivity, periodNS float64) (warnings []string) {
	clocks := d.tracedClocks(activities)
	expected := func(c tracedClock) float64 { return d.rootSignal(c.ClockRoot).TR * c.SpanNS / periodNS }
	agrees := func(c tracedClock) bool { return math.Abs(c.Toggles-expected(c)) <= max(2, clockTolerance*expected(c)) }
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
			warnings = append(warnings, fmt.Sprintf("%s: %s has a period of %.4g ns here, but %.4g ns in the analysis; the file's toggles per second are kept",
				c.Pos.File, name, 2*c.SpanNS/c.Toggles, 2*c.SpanNS/expected(c)))
		}
	}
	return warnings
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
