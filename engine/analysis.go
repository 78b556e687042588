package engine

import (
	"context"
	"errors"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

type (
	// Settings are the choices for one analysis. Start from [DefaultSettings].
	Settings = analyzer.Settings
	// Model names an analytic model of toggle rates.
	Model = analyzer.Model
	// Registers says where the activity of registers comes from.
	Registers = analyzer.Registers
	// PulseRule says what a gate makes of a short pulse, in a simulation with delays.
	PulseRule = analyzer.PulseRule
	// Compute says how to use the CPU. The zero value takes the fastest way.
	Compute = analyzer.Compute
	// Edit replaces the activity of a startpoint. An edit of Q moves QN with it.
	Edit = power.Edit
)

// The models.
const (
	Lag1       = analyzer.Lag1       // carries both SP and TR through each cell
	Memoryless = analyzer.Memoryless // carries SP alone and takes TR = 2·SP·(1-SP)
)

// The choices of Registers. The empty one means AssumeRegisters.
const (
	AssumeRegisters      = analyzer.AssumeRegisters      // Settings.SP and TR, where no file says otherwise
	SimulateRegisters    = analyzer.SimulateRegisters    // run from a reset, unless a file states their activity
	SimulateAllRegisters = analyzer.SimulateAllRegisters // run from a reset, whatever is stated
)

// The choices of PulseRule. The empty one means AutoPulses.
const (
	AutoPulses     = analyzer.AutoPulses     // inertial with an SDF file, and otherwise ramps
	RampPulses     = analyzer.RampPulses     // a short pulse makes a partial swing, as in a transistor
	InertialPulses = analyzer.InertialPulses // it passes whole or not at all, as in a Verilog simulator
)

// PulseRules lists the choices, the default first.
func PulseRules() []PulseRule { return analyzer.PulseRules() }

// DefaultSettings returns the settings that the command line starts from.
func DefaultSettings() Settings { return analyzer.DefaultSettings() }

// RegisterChoices lists the choices, the default first.
func RegisterChoices() []Registers { return analyzer.RegisterChoices() }

// Kernels lists the CPU code paths that this machine can run, fastest first.
// All agree to the last bit except "reference", the plain float64 version.
func Kernels() []string { return analyzer.Kernels() }

// MaxTR returns the highest toggle rate that a startpoint can have at an SP.
func MaxTR(sp float64) float64 { return logic.MaxTR(sp) }

// CanEdit reports whether a pin drives a startpoint or, in a design that can be replayed, any
// net outside the clock networks.
func (d *Design) CanEdit(id PinID) bool { return analyzer.CheckEditable(d.circuit, id) == nil }

// CheckEdit reports whether an edit names such a pin and a possible activity.
func (d *Design) CheckEdit(e Edit) error { return analyzer.CheckEdit(d.circuit, e) }

// Analyzer holds a design on a back end. It does one thing at a time: its
// methods must not be called concurrently, unless they say otherwise.
type Analyzer struct {
	design *Design
	inner  *analyzer.Analyzer
}

// NewAnalyzer lays a design out for computing on the CPU.
func NewAnalyzer(d *Design, c Compute) (*Analyzer, error) {
	inner, err := analyzer.New(d.loaded, c)
	if err != nil {
		return nil, err
	}
	return &Analyzer{d, inner}, nil
}

// Compute returns the kernels and the number of threads in use.
func (a *Analyzer) Compute() Compute { return a.inner.Compute() }

// Analyze propagates activity, calibrates it by simulation, and differentiates
// the switching power. Edits apply in order.
func (a *Analyzer) Analyze(ctx context.Context, s Settings, edits ...Edit) (*Result, error) {
	return a.design.newResult(a.inner.Analyze(ctx, s, edits))
}

// Adjust returns base with its edits replaced by others, and with the cells of
// the last Resize. It skips the simulation and keeps β and the clocks fixed, so it
// takes milliseconds. That is exact for new cells, unless base has glitches, which
// move with the delays. For those and for new edits, Analyze gives the true answer.
// In a replay, where the model is no guide, Adjust too simulates new edits.
func (a *Analyzer) Adjust(base *Result, edits ...Edit) (*Result, error) {
	if err := a.checkOwn(base); err != nil {
		return nil, err
	}
	return a.design.newResult(a.inner.Adjust(base.inner, edits))
}

// Sweep returns, for each of several edits of one pin, the change in base's
// switching power that Adjust would find.
func (a *Analyzer) Sweep(ctx context.Context, base *Result, edits []Edit) (changesW []float64, err error) {
	if err := a.checkOwn(base); err != nil {
		return nil, err
	}
	return a.inner.Sweep(ctx, base.inner, edits)
}

func (a *Analyzer) checkOwn(r *Result) error {
	if r.design.original != a.design.original {
		return errors.New("the result belongs to another design")
	}
	return nil
}
