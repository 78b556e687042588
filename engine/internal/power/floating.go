package power

import (
	"context"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/sequential"
)

// keepFloatingLevels corrects the three-state nets that float, and the gates behind them. A pair
// of cycles has no history for such a net to keep, so their activity comes from runs of many cycles.
func (a *Analysis) keepFloatingLevels(ctx context.Context, b backend.Backend) error {
	if len(a.LastDrivers) == 0 || !a.hasComputedGates() {
		return nil
	}
	// A run's cycles are not independent, so it takes more of them than there are pairs.
	const perPair, leastCycles, mostCycles = 4, 256, 8192
	dependent, outcome, err := sequential.SimulateFloating(ctx, a.sequentialGraph(), sequential.Config{
		Signal: a.Workload.signal, BasePeriodNS: a.BasePeriodNS(), Seed: a.Seed, Threads: a.Threads,
		Cycles: min(max(perPair*a.Cycles/sequential.Runs, leastCycles), mostCycles),
	})
	if err != nil || dependent == nil {
		return err
	}
	a.Workload = a.Workload.clone()
	for node := range graph.NodeID(a.Len()) {
		if dependent[node] && a.isComputed(node) {
			a.SP[node], a.SimTR[node] = outcome.SP[node], outcome.TR[node]
			a.Workload.set(node, logic.Signal{SP: float64(outcome.SP[node]), TR: float64(outcome.TR[node])}, Propagated)
		}
	}
	return b.Write(backend.KnownTR, 0, a.Workload.TR)
}
