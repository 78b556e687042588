package engine

import (
	"context"
	"fmt"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/power/gradcheck"
	"diffpower/engine/internal/power/slope"
)

type (
	// Gradients is what simulation measures of each net: its slope, and the power that it causes.
	Gradients = slope.Gradients
	// Slope is the derivative of switching power by a net's toggle rate, as simulation
	// measures it. GradTRW is the model's, which can be far off in a replay, and where
	// paths reconverge. Both stop at registers.
	Slope = slope.Slope
	// Source is a driver whose toggles no other net causes, with the power that they cause.
	Source = slope.Source
	// GradientAgreement compares the model's gradients with the slopes.
	GradientAgreement = slope.Agreement
	// GradientSource says whether slopes and caused power are measured.
	GradientSource = analyzer.GradientSource
)

// The choices of GradientSource. The empty one means AutoGradients.
const (
	AutoGradients     = analyzer.AutoGradients // in a replay, and without one where that is quick
	MeasuredGradients = analyzer.MeasuredGradients
	ModelGradients    = analyzer.ModelGradients // never
)

// GradientSources lists the choices, the default first.
func GradientSources() []GradientSource { return analyzer.GradientSources() }

// Gradients measures the slope and the caused power of every net, on the first call and if
// Settings.Gradients asks for that. The outcome does not depend on threads or kernels.
func (r *Result) Gradients(ctx context.Context) (*Gradients, error) { return r.inner.Gradients(ctx) }

// MeasureSlopes returns the Slope at each of some startpoints, whatever the settings say.
// That of a register's output is that of its stored bit.
func (r *Result) MeasureSlopes(ctx context.Context, startpoints ...PinID) ([]Slope, error) {
	for _, pin := range startpoints {
		if err := analyzer.CheckStartpoint(r.design.circuit, pin); err != nil {
			return nil, fmt.Errorf("cannot measure a slope: %w", err)
		}
	}
	return r.inner.MeasureSlopes(ctx, startpoints)
}

// SteepestStartpoints returns up to n startpoints, those with the largest model
// gradient first. A register stands once, though it may have two outputs.
func (r *Result) SteepestStartpoints(n int) []PinID { return slope.SteepestByModel(r.analysis, n) }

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
