package reachable

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/testkit/testdesign"
	"diffpower/engine/internal/virus"
)

// shifter passes d through two registers, which reset_n clears through their data. Every input pin
// is 1 fF, so d and each register's input have 1 fF, p has 2 fF, q has 1 fF and p·q has 3 fF.
const shifter = `module m (input clk, reset_n, d, output [2:0] y);
	AND2 g0 (.A(d), .B(reset_n), .Y(d0)); DFF r0 (.CK(clk), .D(d0), .Q(p));
	AND2 g1 (.A(p), .B(reset_n), .Y(d1)); DFF r1 (.CK(clk), .D(d1), .Q(q));
	AND2 g (.A(p), .B(q), .Y(both)); BUF u[2:0] (.A(both), .Y(y)); endmodule`

func newShifter(t *testing.T) *Model {
	t.Helper()
	g, err := graph.Build(testdesign.Netlist(t, shifter), &design.Constraints{}, &input.Warnings{})
	require.NoError(t, err)
	var startpoints []design.PinID
	for pin, net := range g.Netlist.PinNet {
		if net != design.NoNet && g.IsDriver(design.PinID(pin)) && g.Kind[g.PinNode[pin]].IsStartpoint() {
			startpoints = append(startpoints, design.PinID(pin))
		}
	}
	target, err := virus.NewTarget(g, g.LoadFF, startpoints, nil, nil)
	require.NoError(t, err)
	return NewModel(target, sim.NewNetwork(g), 1, nil)
}

func sequence(values ...uint8) (vectors []Vector) {
	for _, value := range values {
		vectors = append(vectors, Vector{value})
	}
	return vectors
}

func TestASequenceEndsWithItsHottestWindow(t *testing.T) {
	m := newShifter(t)
	require.Len(t, m.Ports, 1, "the reset is not free")
	twoWattsPerFF := func(node graph.NodeID) float64 { return 2 * float64(m.target.WeightsFF[node]) }
	// The reset's end switches 2 fF, and a change of d 2 fF. A cycle later p follows with 3 fF,
	// and after another q with 1 fF. p·q rises with q, and falls with p.
	cyclesFF := []float64{2 + 2, 3, 2 + 1 + 3, 3 + 3, 1, 0}
	for sustain, cycles := range map[int]int{1: 3, 2: 4, 6: 6} {
		run, err := m.Simulate(sequence(1, 1, 0, 0, 0, 0), sustain, twoWattsPerFF)
		require.NoError(t, err)
		assert.Equal(t, cyclesFF[:cycles], run.CyclesFF[m.ResetCycles:], "over %d", sustain)
		assert.InDelta(t, 2*cyclesFF[cycles-1], run.CyclesW[m.ResetCycles+cycles-1], 0)
	}
	_, err := m.Simulate(sequence(1), 2, twoWattsPerFF)
	assert.ErrorContains(t, err, "too few for a mean over 2")
}

func TestEveryMethodFindsTheHottestReachableCycle(t *testing.T) {
	// All toggle only if p and q change the same way, which a shift register cannot do. The
	// best is that q stays at 1 while d, p and p·q change.
	const bestFF = 2 + 3 + 3
	m := newShifter(t)
	for _, method := range []virus.Method{virus.Portfolio, virus.Evolution, virus.TwoVector, virus.Random, virus.Refine} {
		search, err := m.NewSearch(Config{Config: virus.Config{Method: method, Seed: 1, Islands: 1, Threads: 1}, Sustain: 1, Start: sequence(0)})
		require.NoError(t, err)
		best := search.Step(0, method.DefaultEta()).Best
		assert.InDelta(t, bestFF, best.FF, 0, method)
		run, err := m.Simulate(best.Vectors, 1, func(graph.NodeID) float64 { return 0 })
		require.NoError(t, err)
		assert.InDelta(t, bestFF, run.CyclesFF[len(run.CyclesFF)-1], 0, method)
	}
}
