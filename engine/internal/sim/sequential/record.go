package sequential

import (
	"context"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// recordedCycles is how many cycles of each run Record samples.
const recordedCycles = 128

// Record repeats the first 64 runs of Simulate, and samples their measured cycles.
func Record(ctx context.Context, g *graph.Graph, config Config) (*waves.Recorded, error) {
	c := sim.NewNetwork(g).Lower(config.Simulates)
	r := newRun(c, config, c.FindResets(), 0)
	sample := waves.NewRecorded(g, config.Seed, 0)
	earlier := make(sim.Words, len(r.Values))
	reset, start := r.schedule(config.Cycles)
	// An odd stride does not keep time with counters.
	stride := config.Cycles/recordedCycles | 1
	for cycle := 0; cycle < start+config.Cycles && ctx.Err() == nil; cycle++ {
		sampled := cycle >= start && (cycle-start)%stride == 0
		if sampled {
			copy(earlier, r.Values)
		}
		r.resetting = cycle < reset
		r.Tick(r.stepInputs)
		r.Tick(r.stepInputs)
		if sampled {
			sample.AddLanes(func(node graph.NodeID) (uint64, uint64) {
				return earlier.At(c.Literals[node]), r.Values.At(c.Literals[node])
			})
		}
	}
	return sample, ctx.Err()
}
