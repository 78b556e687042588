package power

import (
	"context"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/sequential"
)

// Registers says which stored bits follow their logic.
type Registers uint8

// The choices.
const (
	AssumeRegisters   Registers = iota
	SimulateRegisters           // whose activity would be assumed
	SimulateAll                 // even those with a stated activity
)

// simulateRegisters replaces the workload with one in which the registers, and
// all the logic behind them, have the activity of a sequential simulation.
func (a *Analysis) simulateRegisters(ctx context.Context) (err error) {
	w := a.Workload.clone()
	g := a.sequentialGraph()
	a.Sequence, err = sequential.Simulate(ctx, g, sequential.Config{
		Simulates: func(node graph.NodeID) bool {
			return a.Kind[node] == graph.State && (w.Origin[node] == Assumed || a.Registers == SimulateAll && w.Origin[node] != Edited)
		},
		Resets: func(resets []sim.Reset) {
			for _, r := range resets {
				// Toggling at random, it would keep the design in reset for half of the time.
				if w.Origin[r.Node] == Assumed {
					w.set(r.Node, complementIf(!r.ActiveHigh, logic.Signal{}), Inactive)
				}
			}
		},
		Signal: w.signal, BasePeriodNS: a.BasePeriodNS(), Cycles: a.Cycles, Seed: a.Seed, Threads: a.Threads,
	})
	if err != nil {
		return err
	}
	for _, node := range a.Sequence.Registers {
		w.Origin[node] = Simulated
	}
	for _, node := range a.Sequence.MadeClocks {
		if w.Origin[node] == Clocked || a.Registers == SimulateAll {
			w.Origin[node] = Simulated
		}
	}
	for node, origin := range w.Origin {
		// SimulateAll ignores the registers' stated activity, so it must ignore the gates' too.
		if a.Registers == SimulateAll && a.Kind[node] == graph.Gate && origin != Edited {
			origin = Propagated
			if a.IsCut(graph.NodeID(node)) {
				origin = Simulated // the models still start from it
			}
			w.Origin[node] = origin
		}
		if origin == Simulated || origin == Propagated {
			w.SP[node] = a.Sequence.SP[node]
			w.TR[node] = a.Sequence.TR[node]
		}
	}
	w.copyStatesToOutputs(a.Design)
	a.Workload = w
	return nil
}

// sequentialGraph returns the circuit to simulate, in which a gate is a source
// if it keeps a stated activity. Under SimulateAll only an edited one does.
func (a *Analysis) sequentialGraph() *graph.Graph {
	g := *a.Graph
	g.Graph = *a.Analytic
	if a.Registers == SimulateAll {
		edited := make([]bool, a.Len())
		for node, origin := range a.Workload.Origin {
			edited[node] = origin == Edited && a.Kind[node] == graph.Gate
		}
		g.Graph = *cutAt(a.Graph, edited)
	}
	return &g
}

// Samples returns how many cycles were simulated in all.
func (a *Analysis) Samples() int {
	if a.Replayed != nil {
		return int(max(a.Replayed.Timeline.Cycles, 1))
	}
	if a.Sequence != nil {
		return a.Cycles * sequential.Runs
	}
	return a.Cycles
}

// keepSimulated returns w with a's simulated registers and resets, where it has no edit.
func (a *Analysis) keepSimulated(w *Workload) *Workload {
	if a.Sequence == nil {
		return w
	}
	w = w.clone()
	for node, origin := range a.Workload.Origin {
		if (origin == Simulated || origin == Inactive) && w.Origin[node] != Edited {
			w.set(graph.NodeID(node), a.Workload.signal(graph.NodeID(node)), origin)
		}
	}
	return w
}
