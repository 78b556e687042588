package power

import (
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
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

// pendingPS chooses replay.Config.PendingPS. A netlist that is far too slow for the trace's clocks
// is given time to settle after each cycle, as the registers' values presume.
func (a *Analysis) pendingPS(netlist *timed.Netlist) timed.PS {
	slowestNS := a.cycleNS()
	for _, root := range a.Clocks.Roots {
		slowestNS = max(slowestNS, a.cycleNS()*2/a.rootSignal(root).TR)
	}
	for _, clock := range a.tracedClocks(a.Measured) {
		if clock.Toggles >= 2 {
			slowestNS = max(slowestNS, clock.periodNS()*a.timeScale())
		}
	}
	hasMulticycle := slices.ContainsFunc(a.Constraints.Timing.Exceptions, func(e design.Exception) bool { return e.Kind == design.Multicycle })
	slowestPS := 1000 * slowestNS
	switch periodsToCapture := float64(netlist.CapturePS) / slowestPS; {
	case float64(netlist.SettlePS) > 16*slowestPS:
		return 0
	case periodsToCapture <= 1 || hasMulticycle:
		return netlist.SettlePS
	case periodsToCapture <= 2:
		// CapturePS takes each gate's slowest arc, and false paths too, so the logic is probably
		// in time. What starts with the cycle then need not be joined to the next.
		return timed.PS(0.9 * slowestPS)
	}
	return 0
}

// bestOrder tries the other orders without delays, if the replay disagrees with the trace.
// The workload is what the trace's simulator ran, whatever a chip would do.
func (a *Analysis) bestOrder(ctx context.Context) (best replay.Order, err error) {
	matters, fewest := a.Replayed.Matters, a.Replayed.Agreement.Mismatches()
	for _, order := range []replay.Order{{DeltaClocks: true}, {InputsFirst: true}, {DeltaClocks: true, InputsFirst: true}} {
		if fewest == 0 || order.DeltaClocks && !matters.DeltaClocks || order.InputsFirst && !matters.InputsFirst {
			continue
		}
		config := a.ReplayConfig()
		config.Order, config.MaxMismatches = order, fewest
		if order.InputsFirst && !best.InputsFirst {
			// It changes so much that a trace of another revision may gain a little by chance.
			config.MaxMismatches = fewest/2 + 1
		}
		outcome, err := replay.Run(ctx, config)
		if err != nil {
			return best, err
		}
		if mismatches := outcome.Agreement.Mismatches(); mismatches < config.MaxMismatches {
			best, fewest = order, mismatches
		}
	}
	return best, nil
}
