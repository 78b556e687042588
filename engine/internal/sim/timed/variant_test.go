package timed

import (
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/sim"
)

// randomNetlist mixes gates of both rules.
func randomNetlist(seed int, longestPS PS) *Netlist {
	rng := random.New(seed)
	g := random.Graph(rng, 8, 150, false)
	network := sim.NewNetwork(&graph.Graph{Graph: *g, Netlist: &design.Netlist{}, Kind: make([]graph.Kind, g.Len())})
	shape := func(g *Gate) { g.Conditional, g.Ramps = rng.IntN(4) == 0, rng.IntN(3) > 0 }
	return WithDelays(network, shape, func() PS { return rng.Uint32N(longestPS + 1) })
}

func TestAVariantAgreesWithAWholeSimulation(t *testing.T) {
	rng, n := random.New(1), randomNetlist(1, 6)
	pairs := make([]uint8, n.Nodes()) // by source: its level at the start, plus 2 if it toggles
	simulate := func() *Waves {
		s := &Stimulus{Start: make([]uint8, n.Nodes()), Frames: 1}
		for _, node := range n.Sources {
			s.Start[node] = pairs[node] & 1
			if pairs[node] >= 2 {
				s.Changes = append(s.Changes, Change{Node: node})
			}
		}
		w := n.NewWaves()
		require.NoError(t, w.Simulate(s))
		return w
	}
	v := simulate().NewVariant(n.Readers())
	for range 200 { // enough to compact several times
		source, pair := n.Sources[rng.IntN(len(n.Sources))], uint8(rng.IntN(4))
		v.Set(source, pair&1, []PS{n.LaunchPS[source]}[:pair/2]...)
		if finished := v.Propagate(func() bool { return rng.IntN(8) == 0 }); finished && rng.IntN(2) == 0 {
			v.Keep()
			pairs[source] = pair
		} else {
			v.Undo()
		}
		want := simulate()
		for node := range NodeID(n.Nodes()) {
			require.Equal(t, want.Of(node), v.Of(node))
		}
	}
}

func TestDroppingUnreadWavesChangesNoCount(t *testing.T) {
	n := randomNetlist(2, 6)
	s := &Stimulus{Start: make([]uint8, n.Nodes()), Frames: 1 << 16}
	rng := random.New(2)
	for frame := range int32(s.Frames) {
		for _, source := range n.Sources {
			if rng.IntN(2) == 0 {
				s.Changes = append(s.Changes, Change{Node: source, Frame: frame})
			}
		}
	}
	job := Job{Netlist: n}
	totals, err := job.CountAll(OnCPU, 1, 1, func(c Counter, _ int) error { return c.Count(s, nil) })
	require.NoError(t, err)
	w := n.NewWaves()
	require.NoError(t, w.Simulate(s))
	require.Greater(t, len(w.times), worthDropping*3/2)
	for node, toggles := range totals.Toggles {
		require.EqualValues(t, w.Of(NodeID(node)).Toggles(), toggles)
	}
}
