package sequential

import (
	"context"
	"math/rand/v2"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// SimulateFloating runs the design for the sake of its three-state nets, which keep their
// level while no driver is on. No register follows its logic. It returns, by node, whether
// that is on such a net or depends on one, or nil if none floats.
func SimulateFloating(ctx context.Context, g *graph.Graph, config Config) (dependent []bool, o *Outcome, err error) {
	config.Simulates = func(graph.NodeID) bool { return false }
	config.Resets = func([]sim.Reset) {}
	network := sim.NewNetwork(g)
	c := network.Lower(config.Simulates)
	if dependent = floatingNets(network, c); dependent == nil {
		return nil, nil, nil
	}
	for node := range graph.NodeID(g.Len()) {
		for _, input := range g.Inputs(node) {
			dependent[node] = dependent[node] || dependent[input]
		}
	}
	o, err = simulate(ctx, c, config)
	return dependent, o, err
}

// floatingNets marks the nodes of the three-state nets that show a kept level under any of
// some random vectors. It returns nil if there is none, as when decoders enable the drivers.
func floatingNets(network *sim.Network, c *sim.Sequential) (floats []bool) {
	const trials = 16 // of 64 vectors
	var nets []graph.NodeID
	var kept []int32 // signals
	for _, r := range c.Registers {
		if i, _ := network.RegisterAt(r.Node); network.IsKeeper(i) {
			nets = append(nets, network.Registers[i].Next.Signal())
			kept = append(kept, r.State.Signal())
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	low, high := sim.Words(bulk.Make[uint64](len(c.Ops))), sim.Words(bulk.Make[uint64](len(c.Ops)))
	for range trials {
		for s := 1; s < len(low); s++ {
			low[s] = rng.Uint64()
		}
		copy(high, low)
		for _, s := range kept {
			low[s], high[s] = sim.AllLanes(false), sim.AllLanes(true)
		}
		low.Run(c.Logic)
		high.Run(c.Logic)
		for _, net := range nets {
			if low.At(c.Literals[net]) == high.At(c.Literals[net]) {
				continue
			}
			if floats == nil {
				floats = bulk.Make[bool](c.Graph.Len())
			}
			floats[net] = true
		}
	}
	return floats
}
