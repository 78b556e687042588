package power

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/parallel"
)

// Adjust returns the analysis under another workload without simulating it:
// β and the clocks stay fixed, and each net moves as far as its model does. That
// is the function that the gradients differentiate. b must contain a's
// weights and β, as it does after Analyze or Restore. It is not for a replay.
func (a *Analysis) Adjust(b backend.Backend, w *Workload) (*Analysis, error) {
	next := &Analysis{Design: a.Design, Settings: a.Settings, Workload: a.keepSimulated(w), SimTR: a.SimTR, Beta: a.Beta, ToggleFJ: a.ToggleFJ}
	if err := errors.Join(next.uploadSources(b), b.Forward(a.Model), b.Backward(), next.downloadModel(b)); err != nil {
		return nil, err
	}
	next.SP = bulk.Make[float32](a.Len())
	next.TR = bulk.Make[float32](a.Len())
	parallel.Ranges(a.Threads, a.Len(), func(from, to int) {
		for node := from; node < to; node++ {
			if a.Kind[node] == graph.Clock {
				next.ModelSP[node] = a.ModelSP[node]
				next.ModelTR[node] = a.ModelTR[node]
			}
			next.SP[node] = unit(a.SP[node] + (next.ModelSP[node] - a.ModelSP[node]))
			next.TR[node] = max(0, a.TR[node]+a.Beta[node]*(next.ModelTR[node]-a.ModelTR[node]))
		}
	})
	next.scaleGlitches(a)
	return next, nil
}

// scaleGlitches keeps the share of each net's toggles that are glitches as it is in base.
func (a *Analysis) scaleGlitches(base *Analysis) {
	if base.GlitchTR == nil {
		return
	}
	a.GlitchTR = bulk.Make[float32](a.Len())
	for node, glitchTR := range base.GlitchTR {
		if glitchTR > 0 {
			a.GlitchTR[node] = glitchTR / base.TR[node] * a.TR[node]
		}
	}
}

// Reprice returns the analysis for a design that differs only in its loads, and
// leaves it on b. Activity and β do not change; power and gradients do.
func (a *Analysis) Reprice(b backend.Backend, d *Design) (*Analysis, error) {
	next := *a
	next.Design = d
	next.Warnings = input.Warnings{}
	next.priceToggles()
	if err := errors.Join(next.Restore(b), b.Forward(a.Model), b.Backward(), next.downloadModel(b)); err != nil {
		return nil, err
	}
	next.ModelSP = a.ModelSP
	next.ModelTR = a.ModelTR
	return &next, nil
}

// Propagate returns the SP and the TR that a model alone finds under a's workload.
func (a *Analysis) Propagate(b backend.Backend, model backend.Model) (fields [2][]float32, err error) {
	if err := errors.Join(a.uploadSources(b), b.Forward(model)); err != nil {
		return fields, err
	}
	err = errors.Join(a.download(b, backend.ModelSP, &fields[0]), a.download(b, backend.ModelTR, &fields[1]))
	return fields, err
}

// Restore writes a's inputs and β to b.
func (a *Analysis) Restore(b backend.Backend) error {
	return errors.Join(a.upload(b), b.Write(backend.Beta, 0, a.Beta))
}

// Sweep returns how much the switching power would change, with β fixed, if a
// startpoint had each of the signals instead. b must contain a's weights and β.
func (a *Analysis) Sweep(ctx context.Context, b backend.Backend, node graph.NodeID, signals []logic.Signal) ([]float64, error) {
	if err := a.uploadSources(b); err != nil {
		return nil, err
	}
	variable, inverted := a.Variable(node)
	costs := make([]float64, 0, 1+len(signals))
	for _, s := range slices.Insert(slices.Clone(signals), 0, a.Workload.signal(node)) {
		s = complementIf(inverted, s)
		sp := []float32{float32(s.SP)}
		tr := []float32{float32(min(s.TR, logic.MaxTR(s.SP)))}
		if err := errors.Join(b.Write(backend.SourceSP, variable, sp), b.Write(backend.SourceTR, variable, tr)); err != nil {
			return nil, err
		}
		if err := errors.Join(b.Forward(a.Model), ctx.Err()); err != nil {
			return nil, err
		}
		cost, err := b.Cost()
		if err != nil {
			return nil, err
		}
		costs = append(costs, cost)
	}
	changesW := costs[1:]
	for i := range changesW {
		changesW[i] = a.Watts(changesW[i] - costs[0])
	}
	return changesW, nil
}
