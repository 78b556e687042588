package outlier

import (
	"context"
	"math"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/stats"
)

// Outlier is a net on which the model and the simulation disagree.
type Outlier struct {
	Pin design.PinID // the driver
	// MisplacedW is the model's power for the net less the simulation's.
	MisplacedW float64
	// LowTR and HighTR bound the true toggle rate with 99.9% confidence.
	LowTR, HighTR float64
	Cause         Cause
	// Culprit is the stem of reconvergence, the upstream outlier of an
	// Inherited error or of workload correlation, the gate where a Glitch is born, or NoPin.
	Culprit     design.PinID
	Explanation string
	// InheritedShare is the part of the error that comes with the gate's inputs, from 0
	// to 1. The rest is its own, so a net may be a Culprit and Inherited as well.
	InheritedShare float64

	// Source is the net at which most of the error arises, which may be this one. The cause
	// and the explanation are those that hold there.
	Source            design.PinID
	SourceCause       Cause
	SourceExplanation string
}

// Worst returns up to n nets, those that misplace the most power first.
func (e *Explainer) Worst(ctx context.Context, n int) ([]Outlier, error) {
	nodes := stats.Top(e.Len(), n, func(node int) float64 { return math.Abs(misplacedW(e.actual, graph.NodeID(node))) })
	outliers := make([]Outlier, len(nodes))
	firstFrom := map[design.PinID]*Outlier{}
	for i, node := range nodes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		progress.Report(ctx, "explaining outliers", float64(i)/float64(len(nodes)))
		o := &outliers[i]
		*o = e.Outlier(graph.NodeID(node))
		// A source can go wrong in several ways. The one that matters to its costliest net stands for all.
		if first := firstFrom[o.Source]; first != nil {
			o.SourceCause, o.SourceExplanation = first.SourceCause, first.SourceExplanation
		} else {
			firstFrom[o.Source] = o
		}
	}
	return outliers, nil
}

// Outlier explains the error at one node.
func (e *Explainer) Outlier(node graph.NodeID) Outlier {
	f := e.explain(node)
	o := Outlier{
		Pin: e.Driver[node], MisplacedW: misplacedW(e.actual, node), LowTR: f.LowTR, HighTR: f.HighTR,
		Cause: f.Cause, Culprit: design.NoPin, Explanation: e.describe(node, f), InheritedShare: f.InheritedShare,
	}
	if f.Culprit != NoNode {
		o.Culprit = e.Shown(f.Culprit)
	}
	o.Source, o.SourceCause, o.SourceExplanation = o.Pin, o.Cause, o.Explanation
	switch {
	case f.Culprit == NoNode || o.Culprit == design.NoPin:
	case f.Cause == Inherited:
		o.Source, o.SourceCause, o.SourceExplanation = o.Culprit, f.Upstream.Cause, e.describe(f.Culprit, *f.Upstream)
	case f.Cause == Workload:
		o.Source, o.SourceExplanation = o.Culprit, e.describe(f.Culprit, Finding{Cause: Workload, Culprit: NoNode})
	case f.Cause == Glitch:
		o.Source, o.SourceExplanation = o.Culprit, "Glitches are born at "+f.Origin.Describe(e.actual)+", and the model has no delays."
	}
	return o
}

// misplacedW returns the power that the uncalibrated model adds to a net, or
// takes from it if negative. Nets whose activity is given have none.
func misplacedW(a *power.Analysis, node graph.NodeID) float64 {
	if !a.IsCalibrated(node) {
		return 0
	}
	return a.Watts(float64(a.ToggleFJ[node]) * float64(a.ModelTR[node]-a.SimTR[node]))
}
