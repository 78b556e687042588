package power

import (
	"context"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/sequential"
	"diffpower/engine/internal/sim/waves"
)

// Signal returns the SP and TR that are reported for a node.
func (a *Analysis) Signal(node graph.NodeID) logic.Signal {
	return logic.Signal{SP: float64(a.SP[node]), TR: float64(a.TR[node])}
}

// RecordCycles samples the cycles of the run that the analysis is about: its
// simulation of the registers, or a trace. It returns nil if there is no such run.
// A replay has kept its sample, and the other runs are repeated.
func (a *Analysis) RecordCycles(ctx context.Context) (*waves.Recorded, error) {
	switch {
	case a.Sequence != nil:
		return sequential.Record(ctx, a.Graph, sequential.Config{
			Simulates: func(node graph.NodeID) bool { return a.Workload.Origin[node] == Simulated },
			Signal:    a.Signal, BasePeriodNS: a.BasePeriodNS(), Cycles: a.Cycles, Seed: a.Seed,
		})
	case a.Replayed != nil:
		return nilIfEmpty(a.Replayed.pairs), nil
	case a.GateLevelTrace != nil:
		traced, replayed := *a.Design, *a
		traced.Replay = a.GateLevelTrace
		replayed.Design = &traced
		replayed.Replayed = &Replayed{inputs: a.Workload}
		config := replayed.ReplayConfig()
		config.Pairs = a.newPairs()
		_, err := replay.Run(ctx, config)
		return nilIfEmpty(config.Pairs), err
	}
	return nil, nil
}

// newPairs returns the empty sample of a trace's cycles.
func (a *Analysis) newPairs() *waves.Recorded { return waves.NewRecorded(a.Graph, a.Seed, 0) }

func nilIfEmpty(sample *waves.Recorded) *waves.Recorded {
	if sample.Added == 0 {
		return nil
	}
	return sample
}
