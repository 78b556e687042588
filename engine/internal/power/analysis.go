package power

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/sequential"
	"diffpower/engine/internal/sim/timed"
)

// Settings are the choices for one analysis, with no defaults left open.
type Settings struct {
	Model     backend.Model
	Cycles    int
	Seed      uint64
	Bounds    backend.BetaBounds
	PeriodNS  float64
	Supply    Supply
	Threads   int
	Registers Registers
	OnGPU     bool        // only reported; it changes nothing
	Kernels   *kernel.Set // for work that is always on the CPU; nil for the fastest
	// SampledCycles is how many of a replay's cycles its slopes are measured on; 0 chooses.
	SampledCycles int

	// Glitches asks for simulation with delays. Without a replay it takes TimedCycles.
	Glitches    bool
	Ramps       bool // chooses the ramp rule for that, and not the inertial one
	TimedCycles int
	TimedEngine timed.Engine // nil for the CPU
	Portable    bool         // as in timed.Evaluator
	// InternalFJ returns, by node, the internal energy of a toggle, for a replay's
	// timeline. It may be nil.
	InternalFJ func() []float32
}

// CPUKernels returns the kernels for work that is always on the CPU.
func (s *Settings) CPUKernels() *kernel.Set { return cmp.Or(s.Kernels, kernel.Supported()[0]) }

// Analysis is the outcome of the hybrid method. It does not change once made.
type Analysis struct {
	*Design
	Settings
	Workload *Workload

	// By node. SP and TR are the values to report. The gradients are in fJ per
	// cycle; Watts converts them.
	SP, TR, ModelSP, ModelTR, SimTR, Beta, GradSP, GradTR []float32
	ToggleFJ                                              []float32 // ½·C·V²
	// GlitchTR is the part of TR that glitches make. It is nil with glitches off.
	GlitchTR []float32

	Replayed *Replayed           // if a trace was replayed
	Sequence *sequential.Outcome // if registers were simulated
	Times    Times
	Warnings input.Warnings
}

// Analyze runs the model, the simulation, the calibration and the backward pass.
func Analyze(ctx context.Context, d *Design, b backend.Backend, w *Workload, s Settings) (*Analysis, error) {
	a := &Analysis{Design: d, Settings: s, Workload: w}
	return a.run(ctx, b, func() error { return a.simulate(ctx, b) })
}

// run completes a new analysis.
func (a *Analysis) run(ctx context.Context, b backend.Backend, simulate func() error) (_ *Analysis, err error) {
	a.priceToggles()
	a.Times, err = runPasses(ctx, b, a.Settings, simulate, func() error { return a.calibrate(b) })
	if err != nil {
		return nil, err
	}
	if err := a.downloadModel(b); err != nil {
		return nil, err
	}
	a.settle()
	return a, nil
}

// simulate sets SP and SimTR by whichever simulation the settings ask for, and leaves b
// ready to calibrate. A replay, or a simulation of the registers, makes every rate
// known, so then the back end has nothing to simulate.
func (a *Analysis) simulate(ctx context.Context, b backend.Backend) error {
	switch {
	case a.Replays(a.Registers):
		if err := a.replayTrace(ctx); err != nil {
			return err
		}
		return a.upload(b)
	case a.Registers != AssumeRegisters:
		if err := a.simulateRegisters(ctx); err != nil {
			return err
		}
		a.SP, a.SimTR = a.Sequence.SP, a.Sequence.TR
		if err := a.upload(b); err != nil {
			return err
		}
	default:
		if err := a.upload(b); err != nil {
			return err
		}
		if err := b.Simulate(ctx, a.Cycles, a.Seed); err != nil {
			return err
		}
		if err := errors.Join(a.download(b, backend.SimSP, &a.SP), a.download(b, backend.SimTR, &a.SimTR)); err != nil {
			return err
		}
		if err := a.keepFloatingLevels(ctx, b); err != nil {
			return err
		}
		if err := a.passClocksToData(b); err != nil {
			return err
		}
	}
	if !a.Glitches {
		return nil
	}
	return a.addGlitches(ctx, b)
}

// calibrate finds β. The back end leaves it unclipped where the rate is known. At a gate that
// the model takes to be nearly still, it would then swamp the gradient of all that feeds the gate.
func (a *Analysis) calibrate(b backend.Backend) error {
	if err := errors.Join(b.Calibrate(a.Bounds), a.download(b, backend.Beta, &a.Beta)); err != nil {
		return err
	}
	changed := false
	for node, beta := range a.Beta {
		if clipped := min(max(beta, a.Bounds.Min), a.Bounds.Max); clipped != beta && a.Analytic.Function[node] != backend.Source && a.Kind[node] == graph.Gate {
			a.Beta[node], changed = clipped, true
		}
	}
	if !changed {
		return nil
	}
	return b.Write(backend.Beta, 0, a.Beta)
}

func (a *Analysis) priceToggles() {
	a.ToggleFJ = bulk.Make[float32](a.Len())
	for node, driver := range a.Drivers {
		a.ToggleFJ[node] = float32(a.Supply.toggleFJPerFF(driver) * float64(a.LoadFF[node]))
	}
}

// Times holds how long each pass of an analysis takes.
type Times struct {
	Forward, Backward, Simulate time.Duration
	Cycles                      int // of the simulation
	OnGPU                       bool
}

// RunPasses runs the hybrid method on the inputs that b holds.
func RunPasses(ctx context.Context, b backend.Backend, s Settings) (Times, error) {
	return runPasses(ctx, b, s, func() error { return b.Simulate(ctx, s.Cycles, s.Seed) }, func() error { return b.Calibrate(s.Bounds) })
}

func runPasses(ctx context.Context, b backend.Backend, s Settings, simulate, calibrate func() error) (t Times, err error) {
	timed := func(pass func() error) time.Duration {
		start := time.Now()
		if err == nil {
			err = cmp.Or(pass(), ctx.Err())
		}
		return time.Since(start)
	}
	t.Cycles, t.OnGPU = s.Cycles, s.OnGPU
	t.Simulate = timed(simulate)
	t.Forward = timed(func() error { return b.Forward(s.Model) })
	timed(calibrate)
	t.Backward = timed(b.Backward)
	return t, err
}

func (a *Analysis) upload(b backend.Backend) error {
	return errors.Join(a.uploadSources(b), b.Write(backend.Weight, 0, a.weights()), b.Write(backend.KnownTR, 0, a.Workload.TR))
}

func (a *Analysis) weights() []float32 {
	weights := slices.Clone(a.ToggleFJ)
	for node, kind := range a.Kind {
		if kind == graph.Clock {
			weights[node] = 0 // a clock has power, but no gradient
		}
	}
	return weights
}

// uploadSources writes the sources' activity to b. A back end knows of one toggle
// a cycle at most, so higher rates are clipped. Clocks are left at 0, except
// those that data gates read.
func (a *Analysis) uploadSources(b backend.Backend) error {
	w := a.Workload
	sp := bulk.Make[float32](a.Len())
	tr := bulk.Make[float32](a.Len())
	set := func(node graph.NodeID, givenSP, givenTR float32) {
		sp[node] = givenSP
		tr[node] = min(givenTR, float32(logic.MaxTR(float64(givenSP))))
	}
	for node, function := range a.Analytic.Function {
		if function == backend.Source && a.Kind[node] != graph.Clock {
			set(graph.NodeID(node), w.SP[node], w.TR[node])
		}
	}
	if len(a.Clocks.Taps) > 0 {
		// The enables are not known yet, so take each as on half of the time.
		clockSP := bulk.Repeat[float32](0.5, a.Len())
		clockTR := bulk.Make[float32](a.Len())
		a.propagateClocks(w, clockSP, clockTR)
		for _, node := range a.Clocks.Taps {
			set(node, clockSP[node], clockTR[node])
		}
	}
	return errors.Join(b.Write(backend.SourceSP, 0, sp), b.Write(backend.SourceTR, 0, tr))
}

func (a *Analysis) download(b backend.Backend, field backend.Field, values *[]float32) error {
	*values = bulk.Make[float32](a.Len())
	return b.Read(field, 0, *values)
}

// downloadModel reads the results of the analytic passes, and makes them finite.
func (a *Analysis) downloadModel(b backend.Backend) error {
	if err := errors.Join(a.download(b, backend.ModelSP, &a.ModelSP), a.download(b, backend.ModelTR, &a.ModelTR),
		a.download(b, backend.GradSP, &a.GradSP), a.download(b, backend.GradTR, &a.GradTR)); err != nil {
		return err
	}
	overflowed := 0
	for node, kind := range a.Kind {
		a.ModelSP[node] = unit(a.ModelSP[node])
		a.ModelTR[node] = unit(a.ModelTR[node])
		if sum := float64(a.GradSP[node]) + float64(a.GradTR[node]); math.IsNaN(sum) || math.IsInf(sum, 0) {
			overflowed++
		} else if kind != graph.Clock {
			continue
		}
		a.GradSP[node] = 0
		a.GradTR[node] = 0
	}
	if overflowed > 0 {
		a.Warnings.Addf(input.Pos{}, "the gradients of %s overflow, as they can in very deep reconvergent logic, and are shown as 0",
			input.Count(overflowed, "net"))
	}
	return nil
}

// settle derives the reported activity: a given value where there is one, and
// otherwise the simulated SP and the calibrated TR.
func (a *Analysis) settle() {
	a.TR = bulk.Make[float32](a.Len())
	for node, given := range a.Workload.TR {
		a.TR[node] = a.Beta[node] * a.ModelTR[node]
		if given != backend.Unknown {
			a.SP[node] = a.Workload.SP[node]
			a.TR[node] = given
		}
	}
	a.propagateClocks(a.Workload, a.SP, a.TR)
	for node, kind := range a.Kind {
		if kind == graph.Clock {
			a.ModelSP[node] = a.SP[node]
			a.ModelTR[node] = a.TR[node]
			a.SimTR[node] = a.TR[node]
			a.Beta[node] = 1
		}
	}
}

// unit removes the rounding error that can take a probability out of [0, 1].
func unit(x float32) float32 {
	switch {
	case x > 1:
		return 1
	case x > 0:
		return x
	}
	return 0 // also for NaN
}
