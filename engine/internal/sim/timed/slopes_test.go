package timed

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/testkit/testdesign"
)

func delayedNetlist(t *testing.T, body string, ramps bool, nextDelayPS func() PS) (*Netlist, func(pin string) NodeID) {
	t.Helper()
	netlist := testdesign.Netlist(t, "module m (input a, b, output y); "+body+" endmodule")
	g, err := graph.Build(netlist, &design.Constraints{}, &input.Warnings{})
	require.NoError(t, err)
	nodeOf := func(name string) NodeID {
		pin, found := netlist.FindPin(name)
		require.True(t, found, name)
		return g.PinNode[pin]
	}
	return WithDelays(sim.NewNetwork(g), func(g *Gate) { g.Ramps = ramps }, nextDelayPS), nodeOf
}

func gateOf(n *Netlist, node NodeID) *Gate {
	index, _ := n.GateAt(node)
	return &n.Gates[index]
}

const race = "BUF late (.A(a), .Y(d)); XOR2 x (.A(a), .B(d), .Y(p)); BUF out (.A(p), .Y(y));"

func TestSlopesOfOneInertialGlitch(t *testing.T) {
	// a rises. It reaches the XOR at once and after 24 ps, and so makes a pulse that
	// outlasts the XOR's 20 ps by 4. In a window of 10 ps, that has a density of 0.06.
	n, nodeOf := delayedNetlist(t, race, false, func() PS { return 20 })
	late, x, out := gateOf(n, nodeOf("late/Y")), gateOf(n, nodeOf("x/Y")), gateOf(n, nodeOf("out/Y"))
	copy(n.DelaysOf(late), []PS{24, 24, 24, 24})
	copy(n.DelaysOf(out), []PS{1, 1, 1, 1})
	weights := make([]Weight, n.Nodes())
	weights[x.Node], weights[out.Node] = Weight{1, 0}, Weight{2, 5}

	waves := n.NewWaves()
	require.NoError(t, waves.Simulate(&Stimulus{Start: make([]uint8, n.Nodes()), Changes: []Change{{Node: nodeOf("a")}}, Frames: 1}))
	slopes := n.NewSlopes(weights)
	slopes.windowPS = 10
	slopes.Add(waves)

	// The pulse is worth two toggles at the XOR, and two at the buffer after it.
	assert.InDeltaSlice(t, []float32{0.06 * 6, 0.06 * 10}, slopes.PerDelayPS[late.SlopeIndex(0, 1, 1)][:], 1e-6, "more skew")
	assert.InDeltaSlice(t, []float32{-0.06 * 6, -0.06 * 10}, slopes.PerDelayPS[x.SlopeIndex(0, 1, 1)][:], 1e-6, "a slower gate filters it")
	assert.Zero(t, slopes.PerDelayPS[out.SlopeIndex(0, 1, 1)])
}

func TestSlopesOfOneGlitchWithRamps(t *testing.T) {
	// a rises. It reaches the XOR at once and after 40 ps. So the XOR's output rises for 40 of its
	// ramp's 60 ps, and is past the middle for 20, which moves the last buffer by a third.
	n, nodeOf := delayedNetlist(t, race, true, func() PS { return 20 })
	late, x, out := gateOf(n, nodeOf("late/Y")), gateOf(n, nodeOf("x/Y")), gateOf(n, nodeOf("out/Y"))
	copy(n.DelaysOf(late), []PS{40, 40, 40, 40})
	weights := make([]Weight, n.Nodes())
	weights[x.Node], weights[out.Node] = Weight{1, 0}, Weight{0, 1}

	waves := n.NewWaves()
	require.NoError(t, waves.Simulate(&Stimulus{Start: make([]uint8, n.Nodes()), Changes: []Change{{Node: nodeOf("a")}}, Frames: 1}))
	assert.InDelta(t, 4.0/3, waves.Of(x.Node).Swings, 1e-3)
	assert.InDelta(t, 2.0/3, waves.Of(out.Node).Swings, 1e-3)
	slopes := n.NewSlopes(weights)
	slopes.mostGain = 1e9
	slopes.Add(waves)

	// Each ps of skew takes the XOR 1/60 farther up and down, and makes its pulse 2 ps wider.
	assert.InDeltaSlice(t, []float32{2.0 / 60, 4.0 / 60}, slopes.PerDelayPS[late.SlopeIndex(0, 1, 1)][:], 1e-6)
	assert.InDeltaSlice(t, []float32{-2.0 / 60, -4.0 / 60}, slopes.PerDelayPS[x.SlopeIndex(0, 1, 1)][:], 1e-6, "a later rise")
}

func TestSlopesEqualFiniteDifferences(t *testing.T) {
	// Times are long, so that a step can be small and still far above the rounding.
	const unitPS, stepPS = 20_000, 200
	rng := rand.New(rand.NewPCG(5, 6))
	g := random.Graph(random.New(3), 8, 60, false)
	network := sim.NewNetwork(&graph.Graph{Graph: *g, Netlist: &design.Netlist{}, Kind: make([]graph.Kind, g.Len())})
	n := WithDelays(network, func(g *Gate) { g.Ramps = rng.IntN(8) > 0 }, func() PS { return unitPS + rng.Uint32N(2*unitPS) })
	weights := make([]Weight, n.Nodes())
	for node := range weights {
		weights[node][0] = rng.Float32()
	}
	source := Random{Netlist: n, Signal: func(NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 0.5} }}
	waves, stimulus := n.NewWaves(), source.Stimulus(0)
	cost := func() (sum float64, toggles int) {
		require.NoError(t, waves.Simulate(stimulus))
		for node, weight := range weights {
			sum += float64(weight[0]) * float64(waves.Of(NodeID(node)).Swings)
			toggles += waves.Of(NodeID(node)).Toggles()
		}
		return sum, toggles
	}
	cost()
	slopes := n.NewSlopes(weights)
	slopes.mostGain = 1e9
	slopes.Add(waves)

	var errors, sizes float64
	check := func(slope Weight, shift func(ps int)) {
		shift(-stepPS)
		below, togglesBelow := cost()
		shift(2 * stepPS)
		above, togglesAbove := cost()
		shift(-stepPS)
		if togglesBelow == togglesAbove { // a pulse that readers start to see makes a jump
			errors += math.Abs(above - below - 2*stepPS*float64(slope[0]))
			sizes += math.Abs(above - below)
		}
	}
	for i := range n.Gates {
		g := &n.Gates[i]
		delaysPS := n.DelaysOf(g)
		for place := range g.ArcDelayCount() {
			check(slopes.PerDelayPS[g.SlopeIndex(0, 0, 0)+place], func(ps int) { delaysPS[place] += PS(ps) })
		}
		for toward := 0; g.Ramps && toward < 2; toward++ {
			check(slopes.PerRampPS[g.Node][toward], func(ps int) {
				r := g.ramps(delaysPS)
				r[toward] += PS(ps)
				*r = newRamps(r[0], r[1])
			})
		}
	}
	assert.Greater(t, sizes, 0.2)
	assert.Less(t, errors, 0.025*sizes)
}

func TestASamplesTrialsEqualSimulatingAfresh(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	nextDelayPS := func() PS { return 1 + PS(rng.IntN(30)) }
	n, _ := delayedNetlist(t, `BUF g1 (.A(a), .Y(n1)); XOR2 g2 (.A(n1), .B(b), .Y(n2)); XOR2 g3 (.A(a), .B(n2), .Y(n3));
		AND2 g4 (.A(n2), .B(n3), .Y(n4)); XOR2 g5 (.A(n4), .B(n1), .Y(y));`, true, nextDelayPS)
	n.SettlePS = 1000
	weights := make([]Weight, n.Nodes())
	for node := range weights {
		weights[node] = Weight{1, float32(node)}
	}
	random := Random{Netlist: n, Signal: func(NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 0.5} }}
	simulate := func(n *Netlist) (all []*Waves, cost Weight) {
		for run := range 3 {
			waves := n.NewWaves()
			require.NoError(t, waves.Simulate(random.Stimulus(run)))
			for _, g := range n.Gates {
				cost.Add(weights[g.Node], waves.Of(g.Node).Swings)
			}
			all = append(all, waves)
		}
		return all, cost
	}
	waves, cost := simulate(n)
	sample, changed := n.NewSample(waves, weights, 2), 0
	for range 60 {
		gate := rng.IntN(len(n.Gates))
		delaysPS, r := make([]PS, n.Gates[gate].ArcDelayCount()), newRamps(nextDelayPS(), nextDelayPS())
		for i := range delaysPS {
			delaysPS[i] = nextDelayPS()
		}
		sample.SetDelays(gate, append(delaysPS, r[:]...))
		got := cost
		got.Add(sample.Simulate(0, 1), 1)
		got.Add(sample.Simulate(1, 3), 1)
		_, want := simulate(sample.Netlist)
		require.InDeltaSlice(t, want[:], got[:], 0.01)
		if want != cost {
			changed++
		}
		if rng.IntN(2) == 0 {
			sample.Undo()
		} else {
			sample.Keep()
			cost = want
		}
	}
	assert.Greater(t, changed, 20)
}
