package engine

import (
	"io"
	"math"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/saif"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/lazy"
	"diffpower/engine/internal/power"
)

// Result is one analysis of a design.
type Result struct {
	design   *Design
	inner    *analyzer.Result
	analysis *power.Analysis // inner.Analysis

	switching Groups
	glitch    Groups
	unsizedW  float64
	scopesW   []float64 // by design.ScopeID
	breakdown lazy.Value[*Breakdown]
}

func (d *Design) newResult(inner *analyzer.Result, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	r := &Result{design: d, inner: inner, analysis: inner.Analysis}
	r.sumPower()
	return r, nil
}

// Design returns the design that was analysed.
func (r *Result) Design() *Design { return r.design }

// Settings returns the settings used, with the period, the main supply and the
// number of cycles filled in.
func (r *Result) Settings() Settings { return r.inner.Settings() }

// Warnings returns the design's warnings, then those of this analysis.
func (r *Result) Warnings() []string { return r.inner.Warnings() }

// Assumptions returns, in sentences, what the result rests on.
func (r *Result) Assumptions() []string { return assumption.Of(r.inner) }

// Calibrated is false for a result of Adjust, whose β belongs to other activity.
func (r *Result) Calibrated() bool { return r.analysis == r.inner.Calibrated }

// Sequence is how a simulation of the registers went.
type Sequence = power.SequenceSummary

// Sequence describes the simulation of registers, if there was one.
func (r *Result) Sequence() (Sequence, bool) { return r.inner.Calibrated.SequenceSummary() }

// Origin says where a pin's SP and TR come from.
type Origin string

// The origins.
const (
	Propagated Origin = "propagated" // the model, calibrated by simulation
	Assumed    Origin = "assumed"    // Settings.SP and Settings.TR, or the rule for undriven nets
	Annotated  Origin = "annotated"  // an activity file or an SDC command
	Global     Origin = "global"     // set_power_activity -global
	Held       Origin = "held"       // a scan, test or reset port at its inactive level
	Constant   Origin = "constant"   // a tie, or case analysis
	Clocked    Origin = "clock"      // a clock definition, and the enables on its way
	Edited     Origin = "edited"     // an Edit
	Simulated  Origin = "simulated"  // a register, by Settings.Registers
	Replayed   Origin = "replayed"   // a register or a gate, run on the inputs of a trace
)

var origins = [...]Origin{
	power.Propagated: Propagated, power.Assumed: Assumed, power.Annotated: Annotated, power.Global: Global,
	power.Inactive: Held, power.Constant: Constant, power.Clocked: Clocked, power.Edited: Edited, power.Simulated: Simulated,
	power.FromReplay: Replayed,
}

// Origin returns where a pin's SP and TR come from.
func (r *Result) Origin(id PinID) Origin {
	return origins[r.analysis.Workload.Origin[r.analysis.PinNode[id]]]
}

// Quantity is one of the numbers that each pin has. Toggle rates are per cycle.
type Quantity int

// The quantities. The gradients are derivatives of the design's switching
// power, with every β fixed.
const (
	SP Quantity = iota // the best estimate
	TR                 // likewise; power is computed from it
	ModelSP
	ModelTR
	SimulatedTR
	Beta   // TR over ModelTR
	LoadFF // of the whole net
	PowerW
	GradSPW        // by the net's modelled SP
	GradTRW        // by its modelled TR; 0 under Memoryless
	GradLoadWPerFF // by its load
	PowerGradient  // the watts that the design gains for each watt that toggles add on this net
	ToggleW        // the net's power at a TR of 1
	GlitchTR       // the part of TR that glitches make
	GlitchW        // likewise of PowerW
)

// Value returns one of a pin's numbers, which is always finite. A sink repeats
// those of its net's driver, except that its PowerW and GlitchW are 0.
func (r *Result) Value(id PinID, q Quantity) float64 {
	a := r.analysis
	node := a.PinNode[id]
	switch q {
	case SP:
		return float64(a.SP[node])
	case TR:
		return float64(a.TR[node])
	case ModelSP:
		return float64(a.ModelSP[node])
	case ModelTR:
		return float64(a.ModelTR[node])
	case SimulatedTR:
		return float64(a.SimTR[node])
	case Beta:
		return float64(a.Beta[node])
	case LoadFF:
		return float64(a.LoadFF[node])
	case PowerW:
		if a.IsDriver(id) {
			return a.PowerW(node)
		}
	case GradSPW:
		return a.Watts(a.Gradient(node).SP)
	case GradTRW:
		return a.Watts(a.Gradient(node).TR)
	case GradLoadWPerFF:
		return a.LoadGradientW(node)
	case ToggleW:
		return a.PowerAtW(node, 1)
	case GlitchTR:
		if a.GlitchTR != nil {
			return float64(a.GlitchTR[node])
		}
	case GlitchW:
		if a.IsDriver(id) {
			return a.GlitchW(node)
		}
	case PowerGradient:
		return a.PowerGradient(node)
	}
	return 0
}

// TopByPower returns the drivers of up to n nets that switch the most power.
func (r *Result) TopByPower(n int) []PinID { return r.analysis.TopDrivers(n, r.analysis.PowerW) }

// TopByChange returns the drivers of up to n nets whose switching power differs most from
// that in another result of the same netlist.
func (r *Result) TopByChange(other *Result, n int) []PinID {
	if other.design.original != r.design.original {
		return []PinID{}
	}
	return r.analysis.TopDrivers(n, func(node graph.NodeID) float64 {
		return math.Abs(r.analysis.PowerW(node) - other.analysis.PowerW(node))
	})
}

// TopByGradient returns the drivers of up to n nets on which the model's power depends
// most steeply: by TR under Lag1, and by SP under Memoryless.
func (r *Result) TopByGradient(n int) []PinID {
	return r.analysis.TopDrivers(n, func(node graph.NodeID) float64 { return math.Abs(r.analysis.MainGradient(node)) })
}

// Share is the nets whose activity has one origin.
type Share struct {
	Origin     Origin
	Nets       int
	SwitchingW float64
}

// Coverage says how many nets were measured, propagated, assumed and so on.
// Origins without a net are left out.
func (r *Result) Coverage() (shares []Share) {
	var all [len(origins)]Share
	for _, node := range r.analysis.NetNode {
		if node >= 0 {
			share := &all[r.analysis.Workload.Origin[node]]
			share.Nets++
			share.SwitchingW += r.analysis.PowerW(node)
		}
	}
	for _, origin := range []power.Origin{power.Annotated, power.Global, power.Edited, power.Simulated, power.FromReplay, power.Propagated, power.Assumed, power.Clocked, power.Inactive, power.Constant} {
		if all[origin].Origin = origins[origin]; all[origin].Nets > 0 {
			shares = append(shares, all[origin])
		}
	}
	return shares
}

// WriteSAIF writes every net's SP and TR as a backward SAIF file, in a scope
// named after the top module. TC counts all toggles, and TG the glitches among them.
func (r *Result) WriteSAIF(w io.Writer) error { return saif.Write(w, r.saifRun(false)) }

// WriteSAIFForOpenSTA is WriteSAIF in the form that OpenSTA reads, which is not standard
// where OpenSTAMisreadsSAIF is true.
func (r *Result) WriteSAIFForOpenSTA(w io.Writer) error { return saif.Write(w, r.saifRun(true)) }

// OpenSTAMisreadsSAIF reports whether OpenSTA would drop instances from the file of
// WriteSAIF, or stop at a name or a count of glitches in it.
func (r *Result) OpenSTAMisreadsSAIF() bool {
	return r.GlitchW().Total > 0 || saif.OpenSTAMisreadsNames(r.analysis.Netlist)
}

func (r *Result) saifRun(forOpenSTA bool) saif.Run {
	a := r.analysis
	return saif.Run{Netlist: a.Netlist, PeriodNS: a.PeriodNS, ForOpenSTA: forOpenSTA, At: func(site design.Site) (saif.Net, bool) {
		node, ok := a.SiteNode(site)
		if !ok {
			return saif.Net{}, false
		}
		net := saif.Net{SP: float64(a.SP[node]), TR: float64(a.TR[node])}
		if a.GlitchTR != nil {
			net.GlitchTR = float64(min(a.GlitchTR[node], a.TR[node]))
		}
		return net, true
	}}
}
