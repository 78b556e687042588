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
// β and the clocks are held, and each net moves as far as its model does. That
// is the very function that the gradients differentiate. b must hold a's
// weights and β, as it does after Analyze or Restore.
func (a *Analysis) Adjust(b backend.Backend, w *Workload) (*Analysis, error) {
	next := &Analysis{Design: a.Design, Settings: a.Settings, Workload: a.keepSimulated(w), SimTR: a.SimTR, Beta: a.Beta, ToggleFJ: a.ToggleFJ}
	if err := errors.Join(next.uploadSources(b), b.Forward(a.Model), b.Backward(), next.downloadModel(b)); err != nil {
		return nil, err
	}
	next.SP, next.TR = bulk.Make[float32](a.Len()), bulk.Make[float32](a.Len())
	parallel.Ranges(a.Threads, a.Len(), func(from, to int) {
		for node := from; node < to; node++ {
			if a.Kind[node] == graph.Clock {
				next.ModelSP[node], next.ModelTR[node] = a.ModelSP[node], a.ModelTR[node]
			}
			next.SP[node] = unit(a.SP[node] + (next.ModelSP[node] - a.ModelSP[node]))
			next.TR[node] = max(0, a.TR[node]+a.Beta[node]*(next.ModelTR[node]-a.ModelTR[node]))
		}
	})
	return next, nil
}

// Reprice returns the analysis for a design that differs only in its loads, and
// leaves b holding it. Activity and β stand; power and gradients follow.
func (a *Analysis) Reprice(b backend.Backend, d *Design) (*Analysis, error) {
	next := *a
	next.Design, next.Warnings = d, input.Warnings{}
	next.priceToggles()
	if err := errors.Join(next.Restore(b), b.Forward(a.Model), b.Backward(), next.downloadModel(b)); err != nil {
		return nil, err
	}
	next.ModelSP, next.ModelTR = a.ModelSP, a.ModelTR
	return &next, nil
}

// Propagate returns the SP and the TR that a model alone finds under a's workload.
func (a *Analysis) Propagate(b backend.Backend, model backend.Model) (fields [2][]float32, err error) {
	err = errors.Join(a.uploadSources(b), b.Forward(model), a.download(b, backend.ModelSP, &fields[0]), a.download(b, backend.ModelTR, &fields[1]))
	return fields, err
}

// Restore makes b hold a's inputs and β.
func (a *Analysis) Restore(b backend.Backend) error {
	return errors.Join(a.upload(b), b.Write(backend.Beta, 0, a.Beta))
}

// Sweep returns how much the switching power would change, with β held, if a
// startpoint had each of the signals instead. b must hold a's weights and β.
func (a *Analysis) Sweep(ctx context.Context, b backend.Backend, node graph.NodeID, signals []logic.Signal) ([]float64, error) {
	if err := a.uploadSources(b); err != nil {
		return nil, err
	}
	variable, inverted := a.Variable(node)
	costs := make([]float64, 0, 1+len(signals))
	for _, s := range slices.Insert(slices.Clone(signals), 0, a.Workload.signal(node)) {
		s = complementIf(inverted, s)
		if err := errors.Join(b.Write(backend.SourceSP, variable, []float32{float32(s.SP)}),
			b.Write(backend.SourceTR, variable, []float32{float32(min(s.TR, logic.MaxTR(s.SP)))}), b.Forward(a.Model), ctx.Err()); err != nil {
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
