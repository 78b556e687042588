package engine

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/backend/reference"
	"diffpower/engine/internal/dispatch"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// Compute says how to use the CPU. The zero value takes the fastest way.
type Compute struct {
	// Kernels is one of [Kernels], or empty for the first of them.
	Kernels string
	// Threads is the most cores to use, or 0 for all. It never affects results.
	Threads int
}

const referenceKernels = "reference"

// Kernels lists the CPU code paths that this machine can run, fastest first.
// All agree to the last bit except "reference", the plain float64 version.
func Kernels() []string {
	var names []string
	for _, set := range kernel.Supported() {
		names = append(names, set.Name)
	}
	return append(names, referenceKernels)
}

// maxThreads is far beyond any machine, and bounds the memory for scratch.
const maxThreads = 4096

// Validate reports whether this machine can do as c asks.
func (c Compute) Validate() error {
	switch {
	case c.Kernels != "" && !slices.Contains(Kernels(), c.Kernels):
		return fmt.Errorf("this CPU cannot run kernels %q; it can run %s", c.Kernels, strings.Join(Kernels(), ", "))
	case c.Threads < 0 || c.Threads > maxThreads:
		return fmt.Errorf("%d threads is out of range; give from 1 to %d, or 0 for all cores", c.Threads, maxThreads)
	}
	return nil
}

func (c Compute) resolve() Compute {
	return Compute{Kernels: cmp.Or(c.Kernels, Kernels()[0]), Threads: cmp.Or(c.Threads, runtime.GOMAXPROCS(0))}
}

// open lays a graph out for the kernels of a resolved Compute.
func (c Compute) open(g *backend.Graph) backend.Backend {
	if c.Kernels == referenceKernels {
		return reference.Open(g)
	}
	sets := kernel.Supported()
	chosen := slices.IndexFunc(sets, func(set *kernel.Set) bool { return set.Name == c.Kernels })
	return cpu.Open(g, sets[chosen], c.Threads)
}

// Analyzer holds a design on a back end. It does one thing at a time: its
// methods must not be called concurrently, unless they say otherwise.
type Analyzer struct {
	design  *Design
	compute Compute
	cpu     backend.Backend
	gpu     *sharedGPU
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
}

// NewAnalyzer lays a design out for computing on the CPU.
func NewAnalyzer(d *Design, c Compute) (*Analyzer, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	a := &Analyzer{design: d, compute: c.resolve()}
	openCPU := func() backend.Backend { return a.compute.open(d.circuit.Analytic) }
	a.cpu = openCPU()
	a.gpu = dispatch.New(d.circuit.Analytic, openCPU)
	return a, nil
}

// Compute returns the kernels and the number of threads in use.
func (a *Analyzer) Compute() Compute { return a.compute }

// Analyze propagates activity, calibrates it by simulation, and differentiates
// the switching power. Edits apply in order.
func (a *Analyzer) Analyze(ctx context.Context, s Settings, edits ...Edit) (*Result, error) {
	a.expectAnalysis(ctx, s)
	analysis, err := withCPUFallback(a, func() (*power.Analysis, error) { return a.run(ctx, s, edits) })
	if err != nil {
		return nil, err
	}
	return a.newResult(s, analysis, slices.Clone(edits)), nil
}

func (a *Analyzer) run(ctx context.Context, s Settings, edits []Edit) (*power.Analysis, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	workload, err := a.workload(s, edits)
	if err != nil {
		return nil, err
	}
	settings := a.design.resolve(s, a.compute.Threads)
	settings.OnGPU = a.backend != a.cpu
	settings.Portable = a.compute.Kernels != "avx512"
	settings.TimedEngine = a.gpu.TimedEngine(a.design.expectedTimedCycles(settings))
	if a.design.circuit.Replays(settings.Registers) {
		a.resident, err = a.replay(ctx, s, settings, workload, len(edits) > 0)
	} else {
		a.resident, err = power.Analyze(ctx, a.design.circuit, a.backend, workload, settings)
	}
	return a.resident, err
}

// replay analyses the trace as it is, and then applies any edits with β fixed. A trace
// cannot be replayed with another SP or TR at one signal, so that is all an edit can mean.
func (a *Analyzer) replay(ctx context.Context, s Settings, settings power.Settings, workload *power.Workload, edited bool) (_ *power.Analysis, err error) {
	if edited && a.replayed != nil && a.replayed.Design == a.design.circuit && a.replayedFor == s {
		err = a.replayed.Restore(a.backend)
	} else {
		a.replayedFor = s
		a.replayed, err = power.Analyze(ctx, a.design.circuit, a.backend, a.unedited, settings)
	}
	if err != nil || !edited {
		return a.replayed, err
	}
	return a.replayed.Adjust(a.backend, workload)
}

func (a *Analyzer) workload(s Settings, edits []Edit) (*power.Workload, error) {
	circuit := a.design.circuit
	key := workloadKey{defaults: logic.Signal{SP: s.SP, TR: s.TR}, periodNS: cmp.Or(s.PeriodNS, circuit.BasePeriodNS())}
	if a.unedited == nil || a.uneditedFor != key {
		unedited, err := power.NewWorkload(circuit, key.defaults, key.periodNS)
		if err != nil {
			return nil, err
		}
		a.unedited = unedited
		a.uneditedFor = key
	}
	changes := make([]power.Edit, len(edits))
	for i, edit := range edits {
		if err := a.design.CheckEdit(edit); err != nil {
			return nil, err
		}
		changes[i] = power.Edit{Node: circuit.PinNode[edit.Pin], Signal: logic.Signal{SP: edit.SP, TR: edit.TR}}
	}
	return a.unedited.With(circuit, changes), nil
}
