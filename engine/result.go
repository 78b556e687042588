package engine

import (
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/outlier"
)

// Result is one analysis of a design.
type Result struct {
	design   *Design
	gpu      *sharedGPU // of its analyzer
	asked    Settings
	analysis *power.Analysis
	// calibrated is where β comes from: analysis itself, unless that was adjusted.
	calibrated    *power.Analysis
	calibratedFor []Edit

	switching Groups
	glitch    Groups
	unsizedW  float64
	scopesW   []float64 // by design.ScopeID
	cells     *pricedCells
	evidence  outlier.Evidence // for explaining calibrated
	cycles    recordedCycles
}

func (a *Analyzer) newResult(s Settings, analysis *power.Analysis, calibratedFor []Edit) *Result {
	r := &Result{design: a.design, gpu: a.gpu, asked: s, analysis: analysis, calibrated: a.resident, calibratedFor: calibratedFor, cells: &pricedCells{}}
	r.sumPower()
	return r
}

// withAnalysis returns a result like r, but with other activity.
func (r *Result) withAnalysis(analysis *power.Analysis) *Result {
	other := &Result{design: r.design, gpu: r.gpu, asked: r.asked, analysis: analysis, calibrated: r.calibrated, calibratedFor: r.calibratedFor, cells: &pricedCells{}}
	other.sumPower()
	return other
}

// Design returns the design that was analysed.
func (r *Result) Design() *Design { return r.design }

// Settings returns the settings used, with the period, the main supply and the
// number of cycles filled in.
func (r *Result) Settings() Settings {
	s := r.asked
	s.PeriodNS = r.analysis.PeriodNS
	s.VddV = r.analysis.Supply.VoltageV
	s.Cycles = r.analysis.Cycles
	return s
}

// Warnings returns the design's warnings, then those of this analysis.
func (r *Result) Warnings() []string {
	return slices.Concat(r.design.loaded.Warnings, r.design.loaded.ListWarnings(&r.analysis.Workload.Warnings), r.analysis.ReplayWarnings(),
		r.design.loaded.ListWarnings(&r.analysis.Warnings), r.plausibilityWarnings())
}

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
		if a.IsDriver(design.PinID(id)) {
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
		if a.IsDriver(design.PinID(id)) {
			return a.GlitchW(node)
		}
	case PowerGradient:
		return a.PowerGradient(node)
	}
	return 0
}

// TopByPower returns the drivers of up to n nets that switch the most power.
func (r *Result) TopByPower(n int) []PinID { return r.top(n, r.analysis.PowerW) }

// TopByGradient returns the drivers of up to n nets on which power depends most
// steeply: by TR under Lag1, and by SP under Memoryless.
func (r *Result) TopByGradient(n int) []PinID {
	return r.top(n, func(node graph.NodeID) float64 { return math.Abs(r.analysis.MainGradient(node)) })
}

func (r *Result) top(n int, score func(graph.NodeID) float64) []PinID {
	pins := []PinID{}
	for _, pin := range r.analysis.TopDrivers(n, score) {
		pins = append(pins, PinID(pin))
	}
	return pins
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
