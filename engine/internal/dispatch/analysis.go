package dispatch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/conformance"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/power"
)

// What one core takes, roughly, from the benchmarks. These only say whether a race is worth its cost.
const (
	passesNSPerNode          = 30
	simulationNSPerNodeCycle = 0.03
)

const (
	checkCycles = 100
	// raceCycles are enough to keep a GPU and a few cores busy.
	raceCycles = 1 << 14
	raceRuns   = 2
	// noticeable is the shortest analysis for which the workbench looks for something faster.
	noticeable = 100 * time.Millisecond
)

func nanoseconds(ns float64) time.Duration { return time.Duration(min(ns, float64(1000*time.Hour))) }

// Analysis returns the GPU's back end if the analysis is to run there, and otherwise nil.
func (s *Selector) Analysis() *gpu.Backend {
	s.mu.Lock()
	defer s.mu.Unlock()
	if b := s.plan.analysis; b != nil && b.Err() == nil {
		return b
	}
	return nil
}

// ExpectAnalysis says that an analysis is about to run. settings.Cycles is 0 if the
// back end will not simulate.
func (s *Selector) ExpectAnalysis(ctx context.Context, settings power.Settings) {
	if s.Analysis() == nil {
		s.choose(ctx, s.analysisWork(ctx, settings))
	}
}

// ExpectAnalyses says that analyses will be repeated for as long as a user works.
func (s *Selector) ExpectAnalyses(ctx context.Context, settings power.Settings) {
	if w := s.analysisWork(ctx, settings); w.predicted >= noticeable && s.Analysis() == nil {
		w.predicted = s.threshold(&kind{})
		s.choose(ctx, w)
	}
}

func (s *Selector) analysisWork(ctx context.Context, settings power.Settings) work {
	perNodeNS := passesNSPerNode + simulationNSPerNodeCycle*float64(settings.Cycles)
	return work{
		name: "the analysis", predicted: nanoseconds(perNodeNS * float64(s.graph.Len()) / float64(settings.Threads)),
		try: func(link *gpu.Link, _ bool) (t trial, err error) {
			cpu := s.openCPU()
			t.analysis, err = s.openAnalysis(ctx, link, cpu)
			if err == nil {
				t.onCPU, t.onGPU, err = race(ctx, cpu, t.analysis, settings)
			}
			return t, err
		},
	}
}

// openAnalysis puts the graph on a device, and compares every pass with the CPU's.
func (s *Selector) openAnalysis(ctx context.Context, link *gpu.Link, cpu backend.Backend) (*gpu.Backend, error) {
	b, err := gpu.Open(link, s.graph)
	if err != nil {
		return nil, err
	}
	var checks conformance.Checks
	err = checks.Analysis(ctx, conformance.Pair{Nodes: s.graph.Len(), Trusted: cpu, Tried: b}, checkCycles, 1)
	return b, cmp.Or(err, checks.Disagreement(link))
}

// Race estimates how long an analysis takes on cpu and on the GPU that has the analysis.
func (s *Selector) Race(ctx context.Context, cpu backend.Backend, settings power.Settings) (onCPU, onGPU time.Duration, err error) {
	b := s.Analysis()
	if b == nil {
		return 0, 0, cmp.Or(s.Status().Failure, errors.New("no GPU is in use"))
	}
	return race(ctx, cpu, b, settings)
}

// race takes the faster of two runs with a short simulation, and scales that up.
func race(ctx context.Context, cpu, device backend.Backend, settings power.Settings) (onCPU, onGPU time.Duration, err error) {
	cycles := settings.Cycles
	settings.Cycles = min(max(cycles, 1), raceCycles)
	estimate := func(b backend.Backend) time.Duration {
		best := time.Duration(math.MaxInt64)
		for run := 0; run < raceRuns && err == nil; run++ {
			var t power.Times
			t, err = power.RunPasses(ctx, b, settings)
			best = min(best, t.Forward+t.Backward+nanoseconds(float64(t.Simulate)*float64(cycles)/float64(settings.Cycles)))
		}
		return best
	}
	onCPU = estimate(cpu)
	onGPU = estimate(device)
	return onCPU, onGPU, err
}
