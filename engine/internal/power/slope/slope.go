// Package slope finds by simulation how power depends on each net: its slope, which is
// the true derivative of switching power by its toggle rate, and the power that it causes.
//
// Power is linear in one net's TR, so the slope is the same at any TR. Another net
// contributes only in a pair of cycles where it follows the first in both. There, a toggle
// of the first adds a toggle of it, unless it would have toggled anyway, in which case it
// removes one. One simulation of the first net's cone, with its value inverted, shows both.
//
// That simulation stops at a signal that all paths lead through. What lies beyond is known
// for each pair of cycles, since that signal has been measured already.
package slope

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim/waves"
)

// Slope is a measured ∂P/∂TR. It stops at registers, and leaves out glitches.
type Slope struct {
	W      float64
	ErrorW float64 // one standard error; 0 if every cycle of a trace was measured
	Pairs  int     // of consecutive cycles that it was measured on
}

// nodeSlopes has the slope of each node outside the clock networks.
type nodeSlopes struct {
	Pairs     int
	w, errorW []float32
}

// at returns the slope of a node.
func (s *nodeSlopes) at(node graph.NodeID) Slope {
	return Slope{W: float64(s.w[node]), ErrorW: float64(s.errorW[node]), Pairs: s.Pairs}
}

// Options says what to measure on, and for how long.
type Options struct {
	// Recorded has the cycles of a run. If it is nil, startpoints are independent.
	Recorded *waves.Recorded
	// Cycles, if not 0, says that Recorded has as many as the user asked for. They are then
	// all measured, whatever the budget.
	Cycles int
	// OnlyIfQuick gives up with errSlow, rather than exceed the budget for the fewest pairs.
	OnlyIfQuick bool
	// only, unless nil, lists the nodes that the whole budget goes to.
	only []graph.NodeID
}

// errSlow says that measuring would take more than about a second.
var errSlow = errors.New("measuring would take more than about a second")

const (
	// budget is the signals computed in all. It does not depend on the machine, so results repeat.
	budget = 6 << 20
	// mostIndependentPairs leaves a standard error of about 0.2%.
	mostIndependentPairs = 1 << 16
	// mostThreads bounds the memory of the cones, of which each thread has one.
	mostThreads = 32
)

// meter sums, by node, the energy that one more toggle would switch elsewhere in each pair of cycles.
type meter struct {
	*circuit
	kernels *kernel.Slopes
	base    *waves.Weighted
	mask    kernel.Pairs // the pairs of the present block that count
	workers []*worker

	sumsFJ, squares []float64
	work            atomic.Int64
}

// measureSlopes returns the slopes of an analysis.
func measureSlopes(ctx context.Context, a *power.Analysis, options Options) (*nodeSlopes, error) {
	var sample waves.Sample = waves.Independent{Graph: a.Graph, Signal: a.Signal, Seed: a.Seed}
	wanted, population := min(a.Cycles, mostIndependentPairs), math.MaxInt
	if recorded := options.Recorded; recorded != nil {
		sample, wanted, population = recorded, recorded.Kept(), recorded.Added
	}

	m := newMeter(a)
	if options.only != nil {
		m.keepOnly(options.only)
	}
	pairs := 0
	for pairs < wanted && (options.Cycles > 0 || m.hasWorkFor(pairs+kernel.WavePairs, pairs)) {
		m.base.Simulate(sample, pairs/64)
		for word := range m.mask {
			m.mask[word] = backend.LaneMask(pairs/64+word, wanted)
		}
		if err := m.measureBlock(ctx, options, pairs, wanted); err != nil {
			return nil, err
		}
		pairs = min(pairs+kernel.WavePairs, wanted)
	}
	return m.summarize(a, pairs, population), nil
}

func newMeter(a *power.Analysis) *meter {
	c := newCircuit(a.EditedGraph(), a.ToggleFJ)
	return &meter{
		circuit: c, kernels: &a.CPUKernels().Slopes, base: c.NewWaves(kernel.WavePairs / 64).Weighted(c.toggleFJ),
		workers: make([]*worker, min(a.Threads, mostThreads)), sumsFJ: bulk.Make[float64](a.Len()), squares: bulk.Make[float64](a.Len()),
	}
}

// hasWorkFor reports whether so many pairs fit the budget, going by those that are done.
func (m *meter) hasWorkFor(pairs, done int) bool {
	return done == 0 || float64(m.work.Load())*float64(pairs)/float64(done) <= budget
}

func (m *meter) measureBlock(ctx context.Context, options Options, done, wanted int) error {
	isSlow := func() bool { return options.OnlyIfQuick && done == 0 && m.work.Load() > budget }
	jobs := len(m.jobs) - 1
	parallel.For(len(m.workers), jobs, func(thread, job int) {
		if ctx.Err() != nil || isSlow() {
			return
		}
		if m.workers[thread] == nil {
			m.workers[thread] = &worker{meter: m, effects: m.base.NewEffects(m.kernels)}
		}
		computed := m.workers[thread].measure(m.order[m.jobs[job]:m.jobs[job+1]])
		work := m.work.Add(int64(computed))

		share := (float64(done) + float64(kernel.WavePairs*job)/float64(jobs)) / float64(wanted)
		if options.Cycles == 0 {
			share = max(share, min(float64(work)/budget, float64(job)/float64(jobs)+float64(done)))
		}
		progress.Report(ctx, "measuring slopes", min(share, 1))
	})
	if isSlow() {
		return errSlow
	}
	return ctx.Err()
}

// summarize takes the pairs to be drawn without replacement from so many.
func (m *meter) summarize(a *power.Analysis, pairs, population int) *nodeSlopes {
	s := &nodeSlopes{Pairs: pairs, w: bulk.Make[float32](a.Len()), errorW: bulk.Make[float32](a.Len())}
	n := float64(pairs)
	unsampled := 1 - n/float64(population)
	for node, sumFJ := range m.sumsFJ {
		variance := max(m.squares[node]-sumFJ*sumFJ/n, 0) / max(n-1, 1)
		s.w[node] = float32(a.Watts(float64(a.ToggleFJ[node]) + sumFJ/n))
		s.errorW[node] = float32(a.Watts(math.Sqrt(variance / n * unsampled)))
	}
	return s
}

// worker is one thread's memory.
type worker struct {
	*meter
	effects *waves.Effects
	// switchedFJ has, by depth, what a toggle of the signal last measured there switches
	// elsewhere in each pair of cycles.
	switchedFJ [maxDepth]kernel.Sums
	moments    [2][kernel.Lanes]float32
}

// measure adds the present block to the sums of some whole trees, and returns the work that took.
func (w *worker) measure(signals []int32) (work int) {
	const signalWork = 4 // what a signal costs besides its cone
	effects := w.effects
	for _, signal := range signals {
		depth := w.depth[signal]
		switchedFJ := &w.switchedFJ[depth]
		*switchedFJ = kernel.Sums{}
		work += signalWork + effects.Sum(switchedFJ, signal, &w.mask, w.parent[signal])
		if !effects.Any {
			continue
		}
		if effects.AtLast {
			w.kernels.PassSums(switchedFJ, &w.switchedFJ[depth-1], &effects.Last)
		}
		if node := w.node[signal]; node != noNode {
			w.kernels.Moments(&w.moments, switchedFJ)
			w.sumsFJ[node] += sum(&w.moments[0])
			w.squares[node] += sum(&w.moments[1])
		}
	}
	return work
}

func sum(lanes *[kernel.Lanes]float32) (total float64) {
	for _, lane := range lanes {
		total += float64(lane)
	}
	return total
}
