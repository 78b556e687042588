package power

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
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

	network *sim.Network // that it was planned on
}

// ReplayRequest is what decides whether a trace is replayed.
type ReplayRequest struct {
	Trace           replay.Trace
	Measured        []design.SiteActivity // from the trace
	Window          replay.Window
	Forced          bool
	StartpointsOnly bool
}

// mostMissing is the share of the inputs, such as scan inputs that synthesis has
// added, that a trace may lack and still be replayed unasked.
const mostMissing = 0.1

// PlanReplay returns how a trace is to be replayed, or nil if it lacks inputs.
func PlanReplay(g *graph.Graph, request ReplayRequest, warn *input.Warnings) *Replay {
	network := sim.NewNetwork(g)
	plan := replay.NewPlan(network, withoutFloatingSupplies(g, request))
	r := &Replay{Plan: plan, Window: request.Window, Forced: request.Forced, network: network}
	if request.Forced {
		return r
	}
	showsMostGates := plan.Gates > 0 && 2*plan.TracedGates >= plan.Gates
	showsAll := plan.Gates == 0 && plan.Registers == len(g.Stored)
	r.GateLevel = (showsMostGates || showsAll) && !request.StartpointsOnly
	var missing input.Examples
	lacksClock := false
	for _, in := range plan.Missing {
		if in.Matters {
			missing.Add(func() string { return g.NodeName(in.Node) })
			lacksClock = lacksClock || g.Kind[in.Node] == graph.Clock
		}
	}
	if !lacksClock && float64(missing.N) <= mostMissing*float64(missing.N+plan.Inputs) {
		return r
	}
	if r.GateLevel {
		return nil
	}
	warn.Addf(input.Pos{File: plan.File}, "the trace is not replayed, as it lacks %s: %v. Only the average SP and TR of its signals are used, "+
		"which is much less accurate; dump those inputs too, or give --replay on to make up for them", input.Count(missing.N, "input"), missing)
	return nil
}

// withoutFloatingSupplies leaves out the supply ports that are at x or z throughout, as
// they are if a testbench does not connect them. Those then stay at their levels.
func withoutFloatingSupplies(g *graph.Graph, request ReplayRequest) replay.Trace {
	isMeasured := map[graph.NodeID]bool{}
	for i := range request.Measured {
		if node, ok := g.SiteNode(request.Measured[i].Site); ok && g.IsSupplyPort(node) {
			isMeasured[node] = true
		}
	}
	trace := request.Trace
	trace.Bound = slices.DeleteFunc(slices.Clone(trace.Bound), func(bound activity.BoundBit) bool {
		node, ok := g.SiteNode(bound.Site)
		return ok && g.IsSupplyPort(node) && !isMeasured[node]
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

// ReplayWarnings says what casts doubt on a replay: missing inputs, signals that differ
// from the trace, and loops that oscillate.
func (a *Analysis) ReplayWarnings() []string {
	if a.Replayed == nil {
		return nil
	}
	file := filepath.Base(a.Replay.Plan.File)
	var warnings []string
	for _, text := range []string{a.missingInputs(), a.disagreement(), a.oscillation()} {
		if text != "" {
			warnings = append(warnings, file+": "+text)
		}
	}
	return warnings
}

func (a *Analysis) missingInputs() string {
	var clocks, fixed, random input.Examples
	for _, in := range a.Replay.Plan.Missing {
		name := func() string { return a.NodeName(in.Node) }
		_, isControl := a.InactiveLevel[in.Node]
		switch signal := a.Replayed.inputs.signal(in.Node); {
		case a.IsSupplyPort(in.Node), !in.Matters && !isControl && a.LoadFF[in.Node] == 0:
		case a.Kind[in.Node] == graph.Clock:
			clocks.Add(name)
		case signal.TR == 0:
			fixed.Add(func() string { return fmt.Sprintf("%s=%.0f", name(), a.SP[in.Node]) })
		default:
			random.Add(name)
		}
	}
	total := clocks.N + fixed.N + random.N
	if total == 0 {
		return ""
	}
	parts := []string{"the trace lacks " + input.Count(total, "input")}
	for _, group := range []struct {
		names input.Examples
		done  string
	}{{clocks, "run as the SDC or --period defines"}, {fixed, "kept at one level"}, {random, "driven at random, with the stated or assumed SP and TR"}} {
		if group.names.N > 0 {
			parts = append(parts, fmt.Sprintf("%s: %v", group.done, group.names))
		}
	}
	return strings.Join(parts, "; ")
}

// DescribeMismatch says where a net first parts from the trace.
func (a *Analysis) DescribeMismatch(m replay.Mismatch) string {
	return fmt.Sprintf("%s is %d in the netlist and %d in the trace from %.10g ns", a.netName(m.Node), m.Traced^1, m.Traced, m.TimeNS)
}

func (a *Analysis) netName(node graph.NodeID) string {
	if pin := a.Shown(node); pin != design.NoPin && a.Netlist.PinNet[pin] != design.NoNet {
		return a.Netlist.NetName(a.Netlist.PinNet[pin])
	}
	return a.NodeName(node)
}

// FirstMismatch returns the earliest mismatch of a register or an output, or failing
// that of a wire.
func (r *Replayed) FirstMismatch() (first replay.Mismatch, found bool) {
	for _, kind := range []replay.Kind{replay.Register, replay.Output, replay.Wire} {
		tally := r.Agreement[kind]
		if tally.Agree < tally.Checked && (!found || kind != replay.Wire && tally.First.TimeNS < first.TimeNS) {
			first, found = tally.First, true
		}
	}
	return first, found
}

func (a *Analysis) disagreement() string {
	first, found := a.Replayed.FirstMismatch()
	if !found {
		return ""
	}
	agreement := a.Replayed.Agreement
	outputs := agreement[replay.Output]
	var counts []string
	for kind, noun := range replay.KindNouns {
		if tally := agreement[kind]; tally.Agree < tally.Checked {
			counts = append(counts, fmt.Sprintf("%d of %s", tally.Checked-tally.Agree, input.Count(tally.Checked, noun)))
		}
	}
	text := fmt.Sprintf("the netlist disagrees with the trace at %s. First, %s. ", strings.Join(counts, " and "), a.DescribeMismatch(first))
	if outputs.Checked > 0 && outputs.Agree == outputs.Checked {
		return text + "All outputs agree, so synthesis may just have re-encoded these, or chosen values for don't-cares; if not, the trace is of another revision"
	}
	if outputs.Agree < outputs.Checked && outputs.First != first {
		text += fmt.Sprintf("Of the outputs, %s. ", a.DescribeMismatch(outputs.First))
	}
	return text + "The trace may be of another design or revision, or start after registers that it does not show were set. The power is that of the netlist on the trace's inputs"
}

func (a *Analysis) oscillation() string {
	o := a.Replayed.Oscillation
	if o == nil {
		return ""
	}
	var names input.Examples
	network := a.Network()
	for _, node := range slices.DeleteFunc(slices.Clone(o.Nodes), network.IsHidden) {
		names.Add(func() string { return a.netName(node) })
	}
	return fmt.Sprintf("the loop through %s oscillates, first at %.10g ns; each time it is stopped after %d changes, so its power is too low",
		cmp.Or(names.String(), "a clock gate"), o.TimeNS, replay.MaxChanges)
}
