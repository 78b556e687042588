package power

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu"
	"diffpower/engine/internal/graph"
)

// IsCalibrated reports whether the model computes a node's activity, and a simulation
// corrects it. The activity of the others is given.
func (a *Analysis) IsCalibrated(node graph.NodeID) bool {
	origin := a.Workload.Origin[node]
	return origin == Propagated || origin == FromReplay && a.Kind[node] == graph.Gate && a.Analytic.Function[node] != backend.Source
}

// Ideal returns the analysis with the SP and SimTR that the circuit has without delays and,
// in place of a replay, with independent startpoints. That is what the model estimates.
func (a *Analysis) Ideal(ctx context.Context) (*Analysis, error) {
	ideal := *a
	ideal.Replayed = nil
	if a.Replayed != nil {
		if err := ideal.simulateIndependently(ctx); err != nil {
			return nil, err
		}
		return &ideal, nil
	}
	if a.GlitchTR != nil {
		ideal.SimTR = slices.Clone(a.SimTR)
		for node, glitchTR := range a.GlitchTR {
			ideal.SimTR[node] = max(ideal.SimTR[node]-glitchTR, 0)
		}
	}
	return &ideal, nil
}

func (a *Analysis) simulateIndependently(ctx context.Context) error {
	b := cpu.Open(a.Analytic, a.CPUKernels(), a.Threads)
	if err := a.uploadSources(b); err != nil {
		return err
	}
	if err := b.Simulate(ctx, a.Cycles, a.Seed); err != nil {
		return err
	}
	return errors.Join(a.download(b, backend.SimSP, &a.SP), a.download(b, backend.SimTR, &a.SimTR))
}
