package engine

import (
	"context"
	"fmt"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power/gradcheck"
	"diffpower/engine/internal/power/slope"
)

// Slope is the derivative of switching power by a startpoint's toggle rate, as
// simulation measures it. GradTRW is the model's, which can be several times off
// where paths reconverge. Like that, it stops at registers and leaves out glitches.
type Slope = slope.Slope

// MeasureSlopes returns the Slope at each of some startpoints.
func (r *Result) MeasureSlopes(ctx context.Context, startpoints ...PinID) ([]Slope, error) {
	nodes := make([]graph.NodeID, len(startpoints))
	for i, pin := range startpoints {
		if err := r.design.CheckEdit(Edit{Pin: pin}); err != nil {
			return nil, fmt.Errorf("cannot measure a slope: %w", err)
		}
		nodes[i] = r.analysis.PinNode[pin]
	}
	meter, err := r.meter.Get(func() (*slope.Meter, error) {
		recorded, err := r.inner.RecordedCycles(ctx)
		return slope.NewMeter(r.analysis, recorded), err
	})
	if err != nil {
		return nil, err
	}
	return meter.Measure(ctx, nodes)
}

// SteepestStartpoints returns up to n startpoints, those with the largest model
// gradient first. A register stands once, though it may have two outputs.
func (r *Result) SteepestStartpoints(n int) []PinID { return slope.Steepest(r.analysis, n) }

// GradientCheck compares one kind of gradient from the backward pass with
// central differences of the reference model in float64.
type GradientCheck struct {
	Model    Model
	Variable string // "sp" or "tr"
	Checked  int    // startpoints
	// MaxError is the largest difference as a share of the largest gradient,
	// and WorstPin names the startpoint that has it.
	MaxError float64
	WorstPin string
	Pearson  float64
	Overlaps []Overlap // in order of K
}

// Overlap is the share of the K largest analytic gradients that are also among
// the K largest numeric ones.
type Overlap = gradcheck.Overlap

// CheckGradients checks the gradients of s.Model at up to samples startpoints,
// which s.Seed picks. With samples 0 it checks them all.
func (a *Analyzer) CheckGradients(ctx context.Context, s Settings, samples int, edits ...Edit) ([]GradientCheck, error) {
	r, err := a.inner.Analyze(ctx, s, edits)
	if err != nil {
		return nil, err
	}
	found, err := gradcheck.Run(ctx, r.Analysis, samples)
	var checks []GradientCheck
	for _, c := range found {
		checks = append(checks, GradientCheck{s.Model, c.Variable, c.Checked, c.MaxError, r.Analysis.NodeName(c.Worst), c.Pearson, c.Overlaps})
	}
	return checks, err
}
