package analyzer

import (
	"context"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power/slope"
)

// GradientSource says whether the gradients to lead with are measured by simulation.
type GradientSource string

// The choices. The empty one means AutoGradients.
const (
	// AutoGradients measures them in a replay, and without one where that is quick.
	AutoGradients     GradientSource = "auto"
	MeasuredGradients GradientSource = "measured"
	ModelGradients    GradientSource = "model"
)

// GradientSources lists the choices, the default first.
func GradientSources() []GradientSource {
	return []GradientSource{AutoGradients, MeasuredGradients, ModelGradients}
}

// Gradients returns what Settings.Gradients asks to be measured.
func (r *Result) Gradients(ctx context.Context) (*slope.Gradients, error) {
	a := r.Analysis
	switch source := r.Asked.Gradients; {
	case source == ModelGradients:
		return slope.NotMeasured(a, "as --gradients is model"), nil
	case source == MeasuredGradients || a.Replayed != nil:
		return r.MeasuredGradients(ctx)
	case !slope.MayBeQuick(a):
		return slope.TooSlow(a), nil
	}
	return r.quickGradients.Get(func() (*slope.Gradients, error) { return r.measure(ctx, true) })
}

// MeasuredGradients measures them whatever the settings say.
func (r *Result) MeasuredGradients(ctx context.Context) (*slope.Gradients, error) {
	return r.gradients.Get(func() (*slope.Gradients, error) { return r.measure(ctx, false) })
}

func (r *Result) measure(ctx context.Context, onlyIfQuick bool) (*slope.Gradients, error) {
	options, err := r.slopeOptions(ctx)
	if err != nil {
		return nil, err
	}
	options.OnlyIfQuick = onlyIfQuick
	return slope.MeasureAll(ctx, r.Analysis, r.Design.Cells, options)
}

// MeasureSlopes measures those of some startpoints, whatever the settings say.
func (r *Result) MeasureSlopes(ctx context.Context, startpoints []design.PinID) ([]slope.Slope, error) {
	options, err := r.slopeOptions(ctx)
	if err != nil {
		return nil, err
	}
	return slope.MeasureStartpoints(ctx, r.Analysis, options, startpoints)
}

func (r *Result) slopeOptions(ctx context.Context) (options slope.Options, err error) {
	options.Recorded, err = r.RecordedCycles(ctx)
	if r.Analysis.Replayed != nil {
		options.Cycles = r.Analysis.SampledCycles
	}
	return options, err
}
