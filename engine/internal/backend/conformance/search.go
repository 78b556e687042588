package conformance

import (
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/virus"
)

// search checks the first steps of the virus searches on a device against the CPU's.
func (c *Checks) search(g *backend.Graph, link *gpu.Link, seed int) error {
	rng := random.New(seed)
	weightsFF := make([]float32, g.Len())
	var variables []backend.NodeID
	for node, function := range g.Function {
		weightsFF[node] = 1 + rng.Float32()
		// One source in eight is fixed.
		if function == backend.Source && (variables == nil || rng.IntN(8) > 0) {
			variables = append(variables, backend.NodeID(node))
		}
	}
	if variables == nil {
		return nil
	}
	circuit := virus.Compile(g, variables, func(node backend.NodeID) bool { return node%2 == 1 }, weightsFF)
	const steps, smallGraph = 3, 100
	islands := 3
	if g.Len() < smallGraph {
		islands = 66 // more than one word has lanes for
	}
	for _, ascent := range []struct {
		name   string
		method virus.Method
	}{{"virus, published ascent", virus.Published}, {"virus, two-vector ascent", virus.TwoVector}} {
		config := virus.Config{Method: ascent.method, Seed: uint64(seed), Islands: islands, Threads: 2}
		trusted := virus.NewSearch(circuit, config)
		config.Arena = link.NewArena()
		tried := virus.NewSearch(circuit, config)
		eta := ascent.method.DefaultEta()
		for range steps {
			c.compareReports(ascent.name, circuit, trusted.Step(0, eta), tried.Step(0, eta))
		}
		population := rng.Uint64()
		c.record("virus, population", rounding, difference(trusted.ScoreRandomPairs(population), tried.ScoreRandomPairs(population), 1))
		config.Arena.Free()
	}
	return link.Err()
}

// compareReports does not compare the pairs, since a probability at 0.5 may round
// either way. It checks each against its own probabilities, and simulates it again.
func (c *Checks) compareReports(name string, circuit *virus.Circuit, want, got virus.Report) {
	c.record(name, rounding, difference([]float64{circuit.ToggledFF(got.Now.Pair), want.RelaxedFF}, []float64{got.Now.FF, got.RelaxedFF}, 1))
	c.record(name, rounding, difference([]float64{circuit.ToggledFF(got.Best.Pair)}, []float64{got.Best.FF}, 1)) // of any island
	wanted := want.Chances()
	for i, p := range got.Chances() {
		c.record(name, rounding, difference(wanted[i][:], p[:], 1))
		if p[0] >= 0.5 != (got.Now.Pair[i]&1 == 1) || p == wanted[i] && got.Now.Pair[i] != want.Now.Pair[i] {
			c.record(name, rounding, 1)
		}
	}
}
