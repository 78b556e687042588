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
		config := a.asReplay().ReplayConfig()
		config.Pairs = a.newPairs()
		_, err := replay.Run(ctx, config)
		return nilIfEmpty(config.Pairs), err
	}
	return nil, nil
}

// asReplay returns what configures a replay of the gate-level trace that a has measured.
// Of the outcome it has only about how many cycles there are.
func (a *Analysis) asReplay() *Analysis {
	traced, replayed := *a.Design, *a
	traced.Replay = a.GateLevelTrace
	replayed.Design = &traced
	replayed.Replayed = &Replayed{inputs: a.Workload, Outcome: &replay.Outcome{}}
	spanNS := 0.0
	for i := range a.Measured {
		spanNS = max(spanNS, a.Measured[i].SpanNS*replayed.timeScale())
	}
	replayed.Replayed.Timeline.Cycles = int64(spanNS / replayed.cycleNS())
	return &replayed
}

// newPairs returns the empty sample of a trace's cycles.
func (a *Analysis) newPairs() *waves.Recorded {
	return waves.NewRecorded(a.EditedGraph(), a.Seed, a.SampledCycles)
}

func nilIfEmpty(sample *waves.Recorded) *waves.Recorded {
	if sample.Added == 0 {
		return nil
	}
	return sample
}
