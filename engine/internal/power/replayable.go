package power

import (
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
)

// Replay is a trace that a design is to be run on.
type Replay struct {
	Plan   *replay.Plan
	Window replay.Window
	// Forced says that the user asked for it, so that it comes before a simulation of
	// the registers on random inputs.
	Forced bool
	// GateLevel says that the trace shows most gates, and so is better measured.
	GateLevel bool
	// LacksDelays says that it shows most gates, but is replayed for the sake of an SDF's delays.
	LacksDelays bool

	network *sim.Network // that it was planned on
}

// ReplayRequest is what decides whether a trace is replayed.
type ReplayRequest struct {
	Trace           replay.Trace
	Window          replay.Window
	Forced          bool
	StartpointsOnly bool
	HasSDF          bool
}

// mostMissing is the share of the inputs, such as scan inputs that synthesis has
// added, that a trace may lack and still be replayed unasked.
const mostMissing = 0.1

// PlanReplay returns how a trace is to be replayed, or nil if it lacks inputs.
func PlanReplay(ctx context.Context, g *graph.Graph, request ReplayRequest, warn *input.Warnings) (_ *Replay, err error) {
	network := sim.NewNetwork(g)
	plan := replay.NewPlan(network, withoutFloatingSupplies(g, request.Trace))
	r := &Replay{Plan: plan, Window: request.Window, Forced: request.Forced, network: network}
	if request.Forced {
		return r, nil
	}
	showsMostGates := plan.Gates > 0 && 2*plan.TracedGates >= plan.Gates
	showsAll := plan.Gates == 0 && plan.Registers == len(g.Stored)
	r.GateLevel = (showsMostGates || showsAll) && !request.StartpointsOnly
	if r.GateLevel && request.HasSDF {
		if r.LacksDelays, err = plan.LacksDelays(ctx, network); err != nil {
			return nil, err
		}
		r.GateLevel = !r.LacksDelays
	}
	var missing input.Examples
	lacksClock := false
	for _, in := range plan.Missing {
		if in.Matters {
			missing.Add(func() string { return g.NodeName(in.Node) })
			lacksClock = lacksClock || g.Kind[in.Node] == graph.Clock
		}
	}
	if !lacksClock && float64(missing.N) <= mostMissing*float64(missing.N+plan.Inputs) {
		return r, nil
	}
	if r.GateLevel {
		return nil, nil
	}
	warn.Addf(input.Pos{File: plan.File}, "the trace is not replayed, as it lacks %s: %v. Only the average SP and TR of its signals are used, "+
		"which is much less accurate; dump those inputs too, or give --replay on to make up for them", input.Count(missing.N, "input"), missing)
	return nil, nil
}

// withoutFloatingSupplies leaves out the supply ports that are at x or z throughout, as
// they are if a testbench does not connect them. Those then stay at their levels.
func withoutFloatingSupplies(g *graph.Graph, trace replay.Trace) replay.Trace {
	trace.Bound = slices.DeleteFunc(slices.Clone(trace.Bound), func(bound activity.BoundBit) bool {
		node, ok := g.SiteNode(bound.Site)
		return ok && bound.NeverKnown && g.IsSupplyPort(node)
	})
	return trace
}

// cycleClock returns the input whose rising edges start a replay's cycles: the fastest
// clock in the trace, else the fastest of the constraints, else NoClock.
func (d *Design) cycleClock() graph.NodeID {
	network := d.Network()
	periodsNS := map[graph.NodeID]float64{}
	for _, c := range d.tracedClocks(d.Measured) {
		periodsNS[c.Node] = c.periodNS()
	}
	best, bestTraced, bestNS := replay.NoClock, false, math.Inf(1)
	for _, root := range d.Clocks.Roots {
		if _, isRegister := network.RegisterAt(root.Node); isRegister || network.Truth(root.Node) != nil {
			continue
		}
		periodNS, traced := periodsNS[root.Node]
		if !traced {
			periodNS = 2 / d.rootSignal(root).TR
		}
		if best == replay.NoClock || traced && !bestTraced || traced == bestTraced && periodNS < bestNS {
			best, bestTraced, bestNS = root.Node, traced, periodNS
		}
	}
	return best
}
