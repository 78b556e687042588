package engine

import (
	"context"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power/glitch"
	"diffpower/engine/internal/power/inspect"
	"diffpower/engine/internal/power/outlier"
	"diffpower/engine/internal/power/slope"
)

type (
	// Signal is an SP and a TR, or the derivatives of power by them, in watts.
	Signal = logic.Signal
	// Inspection describes the surroundings of a net.
	Inspection = inspect.Inspection
	// Link is one step through the netlist from an inspected net.
	Link = inspect.Link
	// Trace is one run of a cell output's bytecode with the model's numbers.
	Trace = inspect.Trace
	// Step is the stack machine's state after one instruction.
	Step = inspect.Step
)

// Inspect describes the net that a pin is on.
func (r *Result) Inspect(id PinID) Inspection { return r.InspectWith(nil, id) }

// InspectWith is Inspect with the power that the net causes through each reader, the most
// first. g may be nil.
func (r *Result) InspectWith(g *Gradients, id PinID) Inspection {
	return inspect.Net(r.analysis, id, slope.CausedThrough(g))
}

// Trace runs the bytecode that drives a pin's net, for one of its cases, which
// wrap around. It returns false if the model does not compute the net.
func (r *Result) Trace(id PinID, index int) (Trace, bool) {
	return inspect.Bytecode(r.analysis, id, index)
}

type (
	// Calibration sums up how the model and the simulation compare.
	Calibration = outlier.Calibration
	// Outlier is a net on which the model and the simulation disagree.
	Outlier = outlier.Outlier
	// Cause is the main reason why the model misjudges a net.
	Cause = outlier.Cause
)

// The causes.
const (
	Reconvergence       = outlier.Reconvergent
	TemporalCorrelation = outlier.Temporal
	TooFewSamples       = outlier.Sampling
	LogicallyConstant   = outlier.Constant
	Inherited           = outlier.Inherited
	CoupledRegisters    = outlier.Coupled
	WorkloadCorrelation = outlier.Workload
	Glitch              = outlier.Glitch
)

// Calibration returns the comparison of the model with the simulation.
func (r *Result) Calibration() Calibration { return outlier.Summarize(r.inner.Calibrated) }

// Outliers returns up to n nets, those that misplace the most power first.
func (r *Result) Outliers(ctx context.Context, n int) ([]Outlier, error) {
	explainer, err := r.inner.Explainer(ctx)
	if err != nil {
		return nil, err
	}
	return explainer.Worst(ctx, n)
}

// Explain says why the model and the simulation differ on a pin's net. It
// returns false if the net's activity is given rather than computed.
func (r *Result) Explain(id PinID) (Outlier, bool) {
	o, err := r.ExplainContext(context.Background(), id)
	return o, err == nil && r.IsCalibrated(id)
}

// ExplainContext is Explain for a caller that may want to stop it, since the first call
// simulates again if there is a replay or there are glitches. It returns the zero Outlier
// for a net that is not calibrated.
func (r *Result) ExplainContext(ctx context.Context, id PinID) (Outlier, error) {
	if !r.IsCalibrated(id) {
		return Outlier{}, nil
	}
	explainer, err := r.inner.Explainer(ctx)
	if err != nil {
		return Outlier{}, err
	}
	return explainer.Outlier(r.analysis.PinNode[id]), nil
}

// IsCalibrated reports whether the model computes the activity of a pin's net, and a
// simulation corrects it. That of the other nets is given.
func (r *Result) IsCalibrated(id PinID) bool {
	return r.inner.Calibrated.IsCalibrated(r.analysis.PinNode[id])
}

type (
	// Waves is what every net does in one cycle of a simulation with delays.
	Waves = glitch.Waves
	// Waveform is what one pin does in a cycle.
	Waveform = glitch.Waveform
	// Ramp is a move of a net's voltage, From one share of the supply To another, between StartNS and EndNS.
	Ramp = glitch.Ramp
	// GlitchBirth is where a glitch is made.
	GlitchBirth = glitch.Source
)

// WaveCycles returns how many cycles Waves can show: those of the replay, or else a sample
// of the random ones. It is 0 with glitches off.
func (r *Result) WaveCycles() int { return glitch.Cycles(r.inner.Calibrated) }

// Waves simulates one cycle again. In a replay, it runs the trace up to there.
func (r *Result) Waves(ctx context.Context, cycle int) (*Waves, error) {
	return glitch.Simulate(ctx, r.inner.Calibrated, cycle)
}

// NextGlitch returns the first cycle, from the given one on, in which a pin's net glitches.
func (r *Result) NextGlitch(ctx context.Context, id PinID, from int) (cycle int, found bool, err error) {
	return glitch.Next(ctx, r.inner.Calibrated, r.analysis.PinNode[id], from)
}
