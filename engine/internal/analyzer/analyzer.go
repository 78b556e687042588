// Package analyzer holds a design on a back end, and analyses it there. It keeps what
// one analysis can pass on to the next, and goes on with the CPU if a GPU fails.
package analyzer

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/dispatch"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/compare"
)

// Analyzer does one thing at a time.
type Analyzer struct {
	// GPU places the work of the analyzer and of its results. It may be used at any time.
	GPU *dispatch.Selector

	design  *load.Design
	compute Compute
	cpu     backend.Backend
	backend backend.Backend // in use, within a call of withCPUFallback

	resident    *power.Analysis // whose weights and β the back end holds
	unedited    *power.Workload
	uneditedFor workloadKey
	replayed    *power.Analysis // the last replay, without edits
	replayedFor Settings
}

// workloadKey is the settings that a workload depends on.
type workloadKey struct {
	defaults logic.Signal
	periodNS float64
	scaling  power.TraceScaling
}

// New lays a design out for computing on the CPU.
func New(d *load.Design, c Compute) (*Analyzer, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	openCPU := func() backend.Backend { return OpenCPU(c, d.Circuit.Analytic) }
	return &Analyzer{GPU: dispatch.New(d.Circuit.Analytic, openCPU), design: d, compute: c.resolve(), cpu: openCPU()}, nil
}

// Compute returns the kernels and the number of threads in use.
func (a *Analyzer) Compute() Compute { return a.compute }

// Resize makes the analyzer work on a copy of its design that has other cells.
func (a *Analyzer) Resize(d *load.Design) { a.design = d }

// Analyze runs the hybrid method, with edits applied in order.
func (a *Analyzer) Analyze(ctx context.Context, s Settings, edits []power.Edit) (*Result, error) {
	settings, err := a.resolve(s)
	if err != nil {
		return nil, err
	}
	workload, err := a.workload(s, edits)
	if err != nil {
		return nil, err
	}
	a.GPU.ExpectAnalysis(ctx, onBackEnd(a.design.Circuit, settings))
	settings.TimedEngine = a.GPU.TimedEngine(settings.TimedCycles)
	if a.design.Circuit.Replays(settings.Registers) {
		settings.TimedEngine = a.GPU.ReplayEngine()
	}
	return withCPUFallback(a, func() (_ *Result, err error) {
		settings.OnGPU = a.backend != a.cpu
		if a.design.Circuit.Replays(settings.Registers) {
			a.resident, err = a.replay(ctx, s, settings, edits)
		} else {
			a.resident, err = power.Analyze(ctx, a.design.Circuit, a.backend, workload, settings)
		}
		if err != nil {
			return nil, err
		}
		return a.newResult(s, a.resident, slices.Clone(edits), edits), nil
	})
}

// replay analyses the trace as it is, unless it just has, and then with any edits.
func (a *Analyzer) replay(ctx context.Context, s Settings, settings power.Settings, edits []power.Edit) (_ *power.Analysis, err error) {
	if len(edits) == 0 || a.replayed == nil || a.replayed.Design != a.design.Circuit || a.replayedFor != s {
		a.replayedFor = s
		a.replayed, err = power.Analyze(ctx, a.design.Circuit, a.backend, a.unedited, settings)
	}
	if err != nil || len(edits) == 0 {
		return a.replayed, err
	}
	return a.replayed.WithEdits(ctx, a.backend, settings, edits)
}

func (a *Analyzer) workload(s Settings, edits []power.Edit) (*power.Workload, error) {
	circuit := a.design.Circuit
	key := workloadKey{defaults: logic.Signal{SP: s.SP, TR: s.TR}, periodNS: cmp.Or(s.PeriodNS, circuit.BasePeriodNS()), scaling: traceScalings[s.ScaleTrace]}
	if a.unedited == nil || a.uneditedFor != key {
		unedited, err := power.NewWorkload(circuit, key.defaults, key.periodNS, key.scaling)
		if err != nil {
			return nil, err
		}
		a.unedited = unedited
		a.uneditedFor = key
	}
	for _, edit := range edits {
		if err := a.checkEdit(s, edit); err != nil {
			return nil, err
		}
	}
	return a.unedited.With(circuit, edits), nil
}

// Compare compares a result, and both models under its workload, with a reference.
func (a *Analyzer) Compare(r *Result, ref load.Reference) (*compare.Comparison, error) {
	nets := compare.Match(r.Analysis, ref.Activities)
	if len(nets.Nodes) == 0 {
		return nil, input.Pos{File: ref.File.Name}.Errorf("there is nothing to compare: no driven net outside the clock networks has both an SP and a TR in it")
	}
	c := nets.NewComparison()
	c.Warnings = slices.Concat(ref.Warnings, r.Analysis.CheckClocks(r.Analysis.Scaled(ref.Activities), r.Analysis.PeriodNS))
	for _, model := range []Model{Lag1, Memoryless} {
		fields, err := withResident(a, r, func() ([2][]float32, error) { return r.Analysis.Propagate(a.backend, backendModels[model]) })
		if err != nil {
			return nil, err
		}
		c.Series = append(c.Series, nets.NewSeries(compare.Estimate(model), fields[0], fields[1]))
	}
	return c, nil
}
