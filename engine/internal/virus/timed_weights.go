package virus

import (
	"math/rand/v2"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim/timed"
)

// MaxWeightPairs is the most random pairs that GlitchWeights simulates.
const MaxWeightPairs = 64

// GlitchWeights returns each node's load, times how much more often it toggles
// with delays than without when the variables are random.
func (t *Target) GlitchWeights(c *TimedCircuit, config Config) []float32 {
	// A net that seldom toggles says little, so every net starts with a few clean toggles.
	const cleanToggles, mostFactor = 4, 20
	const fewestPairs, enoughNodes = 8, 1_500_000
	rng := rand.New(rand.NewPCG(config.Seed, 0))
	stimuli := make([]*timed.Stimulus, min(max(enoughNodes/c.netlist.Nodes(), fewestPairs), MaxWeightPairs))
	for run := range stimuli {
		stimuli[run] = c.stimulus(c.randomPair(rng))
	}
	engine := config.TimedEngine
	if engine == nil {
		engine = timed.OnCPU
	}
	job := timed.Job{Netlist: c.netlist, Functional: true}
	totals, err := job.CountAll(engine, max(config.Threads, 1), len(stimuli), func(counter timed.Counter, run int) error {
		return counter.Count(stimuli[run], nil)
	})
	if err != nil {
		return t.WeightsFF // one frame always fits, and a GPU that fails hands its work to the CPU
	}
	weightsFF := bulk.Make[float32](len(t.WeightsFF))
	for node, loadFF := range t.WeightsFF {
		factor := float32(totals.Swings(timed.NodeID(node))+cleanToggles) / float32(totals.Functional[node]+cleanToggles)
		weightsFF[node] = loadFF * min(factor, mostFactor)
	}
	return weightsFF
}

// randomPair draws both values of every variable.
func (c *TimedCircuit) randomPair(rng *rand.Rand) Pair {
	pair := make(Pair, len(c.variables))
	for i := range pair {
		pair[i] = uint8(rng.IntN(4))
	}
	return pair
}

// stimulus returns a pair as one frame.
func (c *TimedCircuit) stimulus(p Pair) *timed.Stimulus {
	s := &timed.Stimulus{Start: bulk.Make[uint8](c.netlist.Network.Len()), Frames: 1}
	for _, node := range c.high {
		s.Start[node] = 1
	}
	for i, node := range c.variables {
		s.Start[node] = p[i] & 1
		if p[i]&1 != p[i]>>1 {
			s.Changes = append(s.Changes, timed.Change{Node: node})
		}
	}
	return s
}
