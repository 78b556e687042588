package conformance

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// withRandomDelays gives a graph delays. They are small, so that changes often
// coincide. Some are 0, and some depend on the other inputs. Gates of both rules are mixed.
func withRandomDelays(g *backend.Graph, seed int) *timed.Netlist {
	const longestPS = 6
	rng := random.New(seed)
	network := sim.NewNetwork(&graph.Graph{Graph: *g, Netlist: &design.Netlist{}, Kind: make([]graph.Kind, g.Len())})
	shape := func(g *timed.Gate) { g.Conditional, g.Ramps = rng.IntN(4) == 0, rng.IntN(3) > 0 }
	return timed.WithDelays(network, shape, func() timed.PS { return rng.Uint32N(longestPS + 1) })
}

// Timed checks that a device counts the toggles of some random stimuli as the CPU
// does: by node, and by what they cost in each frame.
func (c *Checks) Timed(netlist *timed.Netlist, link *gpu.Link, stimuli int) error {
	rng := random.New(stimuli)
	job := timed.Job{Netlist: netlist, Functional: true, Costs: make([]timed.Cost, netlist.Network.Graph.Len())}
	for node := range job.Costs {
		job.Costs[node] = timed.Cost{LoadZF: rng.Int64N(1 << 34), SwitchingZJ: rng.Int64N(3), InternalZJ: -rng.Int64N(100)}
	}
	want, wantFrames, errOnCPU := count(job, timed.OnCPU, stimuli)
	got, gotFrames, errOnGPU := count(job, gpu.TimedEngine(link), stimuli)
	if err := cmp.Or(errOnCPU, errOnGPU, link.Err()); err != nil {
		return err
	}
	sameCounts := slices.Equal(want.Toggles, got.Toggles) && slices.Equal(want.Partial, got.Partial) && slices.Equal(want.Functional, got.Functional)
	c.recordEqual("timed simulation", sameCounts && slices.Equal(wantFrames, gotFrames))
	return nil
}

func count(job timed.Job, engine timed.Engine, stimuli int) (*timed.Totals, []timed.Cost, error) {
	source := timed.Random{Netlist: job.Netlist, Signal: func(timed.NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 0.2} }}
	frames := make([]timed.Cost, stimuli*source.Frames())
	totals, err := job.CountAll(engine, 1, stimuli, func(counter timed.Counter, run int) error {
		return counter.Count(source.Stimulus(run), frames[run*source.Frames():][:source.Frames()])
	})
	return totals, frames, err
}
