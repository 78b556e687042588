package power

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
)

// WithGraph returns the design for an edited copy of its netlist. Edits keep the values of ports
// and registers, but not those of gates. So only the former's activity still holds, and a
// gate-level trace has to be replayed.
func (d *Design) WithGraph(g *graph.Graph, constraints *design.Constraints) *Design {
	isMoved := func(site design.Site) bool { return site.Pin != design.NoPin && g.Netlist.IsRewired(site.Pin) }
	measured := slices.DeleteFunc(slices.Clone(d.Measured), func(a design.SiteActivity) bool { return isMoved(a.Site) })
	edited := NewDesign(g, constraints, AtStartpoints(g, measured))
	old := cmp.Or(d.Replay, d.GateLevelTrace)
	if old == nil {
		return edited
	}
	onPort := map[graph.NodeID]bool{}
	for _, node := range g.PinNode[:len(g.Netlist.Ports)] {
		onPort[node] = true
	}
	trace := old.Plan.Trace
	trace.Bound = slices.DeleteFunc(slices.Clone(trace.Bound), func(bound activity.BoundBit) bool {
		node, ok := g.SiteNode(bound.Site)
		if !ok || isMoved(bound.Site) {
			return true
		}
		source := node
		for len(g.Inputs(source)) == 1 {
			source = g.Inputs(source)[0]
		}
		return len(g.Inputs(source)) > 1 && !onPort[node]
	})
	replanned := *old
	replanned.network = sim.NewNetwork(g)
	replanned.Plan = replay.NewPlan(replanned.network, trace)
	replanned.GateLevel = false
	edited.Replay = &replanned
	return edited
}

// MeasuresGates reports whether activity files speak for more than the startpoints and the clocks.
func (d *Design) MeasuresGates() bool {
	return d.GateLevelTrace != nil || len(AtStartpoints(d.Graph, slices.Clone(d.Measured))) < len(d.Measured)
}
