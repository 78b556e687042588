package outlier

import (
	"context"
	"math"
	"sync"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/glitch"
)

// Evidence is the further simulations that explaining one analysis takes. They are run on
// first use. The zero value is ready, and it is safe for concurrent use.
type Evidence struct {
	mu sync.Mutex
	// ideal is the analysis as the model sees the circuit: with independent startpoints, and
	// without delays.
	ideal  *power.Analysis
	sample *glitch.Sample // nil with glitches off
}

// Explainer returns an explainer of the analysis, which must be the same at each call.
func (v *Evidence) Explainer(ctx context.Context, a *power.Analysis) (*Explainer, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	var err error
	if v.ideal == nil {
		v.ideal, err = a.Ideal(ctx)
	}
	if err == nil && v.sample == nil && a.Glitches {
		v.sample, err = glitch.NewSample(ctx, a)
	}
	if err != nil {
		return nil, err
	}
	return &Explainer{Analysis: v.ideal, actual: a, sample: v.sample, splits: map[graph.NodeID]split{}, owns: map[graph.NodeID]Finding{}}, nil
}

// explain returns the main cause of node's error. The error is the sum of three parts: the
// glitches; what the trace's correlations change; and what the model misses even in the
// ideal circuit.
func (e *Explainer) explain(node graph.NodeID) Finding {
	functional := e.functional(node).TR
	glitchTR := float64(e.actual.SimTR[node]) - functional
	low, high := e.bounds(node)

	idealTR := float64(e.SimTR[node])
	ofModel := math.Abs(float64(e.ModelTR[node]) - idealTR)
	ofWorkload := 0.0
	if idealTR+glitchTR < low || idealTR+glitchTR > high {
		ofWorkload = math.Abs(functional - idealTR)
	}
	var f Finding
	switch {
	case glitchTR > max(ofModel, ofWorkload):
		f = e.explainGlitches(node)
	case ofWorkload > ofModel:
		f = e.explainWorkload(node)
	default:
		f = e.explainIdeal(node)
	}
	f.LowTR, f.HighTR = low, high
	return f
}

// bounds returns the confidence interval of a node's actual rate. It allows for chance in the
// first functional toggle of a cycle; glitches, and inputs that change in mid-cycle, add to that.
func (e *Explainer) bounds(node graph.NodeID) (low, high float64) {
	once := min(e.functional(node).TR, 1)
	more := float64(e.actual.SimTR[node]) - once
	low, high = wilson(once, e.actual.Samples())
	return low + more, high + more
}

// functional returns a node's actual activity without its glitches.
func (e *Explainer) functional(node graph.NodeID) logic.Signal {
	s := logic.Signal{SP: float64(e.actual.SP[node]), TR: float64(e.actual.SimTR[node])}
	if e.actual.GlitchTR != nil {
		s.TR = max(s.TR-float64(e.actual.GlitchTR[node]), 0)
	}
	return s
}

func (e *Explainer) explainGlitches(node graph.NodeID) Finding {
	f := Finding{Cause: Glitch, Culprit: NoNode, Origin: e.sample.Origin(node)}
	if f.Origin.Glitches > 0 {
		f.Culprit = f.Origin.Gate
		f.InheritedShare = 1 - f.Origin.OwnShare
	}
	return f
}

// explainWorkload follows the trace's effect upstream, through the worst input, to the first
// net that adds more of it than it inherits.
func (e *Explainer) explainWorkload(node graph.NodeID) Finding {
	share, input := e.splitWorkload(node)
	f := Finding{Cause: Workload, Culprit: NoNode, InheritedShare: share}
	for share > 0.5 && input != NoNode {
		f.Culprit = input
		share, input = e.splitWorkload(input)
	}
	return f
}

// splitWorkload returns how much of the trace's effect on a gate comes with its inputs' own
// activity, and the computed input that brings most.
func (e *Explainer) splitWorkload(node graph.NodeID) (inherited float64, worst graph.NodeID) {
	inputs := e.Analytic.Inputs(node)
	rate := func(isTraced func(position int) bool) float64 {
		signals := make([]logic.Signal, len(inputs))
		for i, input := range inputs {
			signals[i] = e.simulated(input)
			if isTraced(i) && e.IsCalibrated(input) {
				signals[i] = e.functional(input)
			}
			signals[i].TR = min(signals[i].TR, logic.MaxTR(signals[i].SP))
		}
		return e.machine.Forward(e.Program(node), signals).TR
	}
	fromIdeal := rate(func(int) bool { return false })
	brought := rate(func(int) bool { return true }) - fromIdeal
	added := e.functional(node).TR - float64(e.SimTR[node]) - brought
	worst = NoNode
	largest := 0.0
	for i, input := range inputs {
		if shift := math.Abs(rate(func(k int) bool { return k == i }) - fromIdeal); shift > largest {
			worst, largest = input, shift
		}
	}
	if brought == 0 {
		return 0, NoNode
	}
	return math.Abs(brought) / (math.Abs(brought) + math.Abs(added)), worst
}
