// Package slope measures the true derivative of switching power by a
// startpoint's toggle rate.
//
// Power is linear in one startpoint's TR, so the slope is the same at any TR. A
// net contributes only in a pair of cycles where it depends on the startpoint in
// both. There, a toggle of the startpoint adds a toggle of the net, unless the net
// would have toggled without it, in which case it removes one. One simulation of
// the startpoint's cone with its value inverted shows both things.
package slope

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// Slope is a measured ∂P/∂TR.
type Slope struct {
	W      float64
	ErrorW float64 // one standard error
	Pairs  int     // of cycles simulated
}

// The work is bounded in signal-words: in all, and in what one thread keeps.
const (
	totalBudget, chunkBudget = 1 << 26, 1 << 20
	fewestWords, mostWords   = 16, 1024
	mostChunkWords           = 16
	mostWorkers              = 8
)

// Steepest returns up to n startpoints by the size of the model's gradient, with one
// output for each stored bit.
func Steepest(a *power.Analysis, n int) []design.PinID {
	seen := map[graph.NodeID]bool{}
	return a.TopDrivers(n, func(node graph.NodeID) float64 {
		variable, _ := a.Variable(node)
		if !a.IsStartpoint(variable) || seen[variable] {
			return 0
		}
		seen[variable] = true
		return math.Abs(a.MainGradient(node))
	})
}

// Meter measures the slopes of one analysis, without delays.
type Meter struct {
	mu      sync.Mutex
	circuit *waves.Circuit
	sample  waves.Sample
	toggleW []float64 // by signal
	// variants has the memory of each thread, once that has been needed.
	variants []*waves.Variant
}

// NewMeter returns a meter under which the other startpoints do what they did in
// recorded or, if that is nil, are independent.
func NewMeter(a *power.Analysis, recorded *waves.Recorded) *Meter {
	c := waves.NewCircuit(sim.NewSequential(a.Graph, func(graph.NodeID) bool { return false }))
	m := &Meter{circuit: c, sample: recorded, toggleW: make([]float64, len(c.Ops)), variants: make([]*waves.Variant, min(a.Threads, mostWorkers))}
	if recorded == nil {
		m.sample = waves.Independent{Graph: a.Graph, Signal: a.Signal, Seed: a.Seed}
	}
	for node, literal := range c.Literals {
		if a.Kind[node] != graph.Clock {
			m.toggleW[literal.Signal()] += a.PowerAtW(graph.NodeID(node), 1)
		}
	}
	return m
}

// Measure returns the slope at each of the nodes.
func (m *Meter) Measure(ctx context.Context, nodes []graph.NodeID) ([]Slope, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	c := m.circuit
	words := min(max(totalBudget/len(c.Ops), fewestWords), mostWords, m.sample.Words())
	chunkWords := min(max(chunkBudget/len(c.Ops), 2), mostChunkWords, words)
	chunks := words / chunkWords
	words = chunks * chunkWords

	byWordW := make([]float64, len(nodes)*words)
	parallel.For(len(m.variants), chunks, func(worker, chunk int) {
		if ctx.Err() != nil {
			return
		}
		progress.Report(ctx, "measuring slopes", float64(chunk)/float64(chunks))
		if m.variants[worker] == nil {
			m.variants[worker] = c.NewWaves(chunkWords).NewVariant()
		}
		v := m.variants[worker]
		v.Base.Simulate(m.sample, chunk*chunkWords)
		for i, node := range nodes {
			addSlopes(v, c.Literals[node].Signal(), m.toggleW, byWordW[i*words+chunk*chunkWords:][:chunkWords])
		}
	})
	slopes := make([]Slope, len(nodes))
	for i := range slopes {
		slopes[i] = summarize(byWordW[i*words:][:words])
	}
	return slopes, ctx.Err()
}

// addSlopes adds to each entry of byWordW the mean slope of that word's pairs.
func addSlopes(v *waves.Variant, source int32, toggleW, byWordW []float64) {
	if source == 0 {
		return // a constant
	}
	v.Reset()
	v.Invert(source)
	v.Propagate(nil)
	cause, half := v.Base.Of(source), len(byWordW)
	for _, signal := range v.Changed {
		if toggleW[signal] == 0 {
			continue
		}
		base, inverted := v.Base.Of(signal), v.Of(signal)
		for i := range byWordW {
			dependsInBoth := (base[i] ^ inverted[i]) & (base[half+i] ^ inverted[half+i])
			togglesWithout := base[i] ^ base[half+i] ^ cause[i] ^ cause[half+i]
			added := bits.OnesCount64(dependsInBoth&^togglesWithout) - bits.OnesCount64(dependsInBoth&togglesWithout)
			byWordW[i] += toggleW[signal] * float64(added) / 64
		}
	}
}

func summarize(byWordW []float64) Slope {
	n := float64(len(byWordW))
	s := Slope{Pairs: 64 * len(byWordW)}
	for _, watts := range byWordW {
		s.W += watts / n
	}
	squares := 0.0
	for _, watts := range byWordW {
		squares += (watts - s.W) * (watts - s.W)
	}
	s.ErrorW = math.Sqrt(squares / max(n-1, 1) / n)
	return s
}
