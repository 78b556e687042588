package virus

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit/testdesign"
)

// targetOf builds a design on the test library, in which every input pin is 1 fF.
func targetOf(tb testing.TB, verilog string, hold ...string) *Target {
	tb.Helper()
	g, err := graph.Build(testdesign.Netlist(tb, verilog), &design.Constraints{}, &input.Warnings{})
	require.NoError(tb, err)
	var startpoints []design.PinID
	for pin, net := range g.Netlist.PinNet {
		node, _ := g.Variable(g.PinNode[pin])
		if net != design.NoNet && g.IsDriver(design.PinID(pin)) && g.Kind[node].IsStartpoint() {
			startpoints = append(startpoints, design.PinID(pin))
		}
	}
	target, err := NewTarget(g, g.LoadFF, startpoints, nil, hold)
	require.NoError(tb, err)
	return target
}

// In andOr, a and b have 2 fF each, and = a·b has 1 fF, its complement 1 fF, and or = a + b has 1 fF.
const andOr = `module m (input a, b, output y, z);
	AND2 g (.A(a), .B(b), .Y(and_)); INV i (.A(and_), .Y(nand_)); BUF u (.A(nand_), .Y(y));
	OR2 h (.A(a), .B(b), .Y(or_)); BUF v (.A(or_), .Y(z)); endmodule`

// The values of one variable in a Pair.
const low, falls, rises, high = 0b00, 0b01, 0b10, 0b11

func TestAPairTogglesTheLoadsOfTheNetsThatChange(t *testing.T) {
	target := targetOf(t, andOr)
	assert.InDelta(t, 7, target.CeilingFF(), 0)
	for _, c := range []struct {
		pair   Pair
		wantFF float64
	}{
		{Pair{high, low}, 0},
		{Pair{rises, low}, 2 + 1},
		{Pair{rises, high}, 2 + 1 + 1},
		{Pair{rises, falls}, 2 + 2},
		{Pair{falls, falls}, 7},
	} {
		totals := target.Simulate(c.pair, nil).Totals(1, func(node graph.NodeID) float64 { return 3 * float64(target.WeightsFF[node]) })
		assert.Equal(t, Totals{FF: c.wantFF, W: 3 * c.wantFF, LevelsFF: []float64{c.wantFF}}, totals, c.pair)
		assert.InDelta(t, c.wantFF, target.Circuit().ToggledFF(c.pair), 0, c.pair)
	}
}

func TestAFixedInputFoldsAway(t *testing.T) {
	c := targetOf(t, andOr, "b=1").Circuit()
	assert.Len(t, c.Ops, 2, "the constant and a")
	assert.InDelta(t, 2+1+1, c.ToggledFF(Pair{rises}), 0)
}

func TestQAndQNAreOneVariable(t *testing.T) {
	const register = "module m (input clk, d, output y); DFF r (.CK(clk), .D(d), .Q(q), .QN(qn)); AND2 g (.A(q), .B(qn), .Y(y)); endmodule"
	free := targetOf(t, register)
	assert.Len(t, free.Inputs, 3)
	assert.InDelta(t, 1+1, free.Circuit().ToggledFF(Pair{low, rises}), 0)
	v0, _ := targetOf(t, register, "qn=1").Simulate(Pair{low}, nil).Vectors()
	assert.Equal(t, []bool{false, false, true}, v0, "d, Q and QN")
}

func TestTheRelaxationAndItsGradient(t *testing.T) {
	c := targetOf(t, andOr).Circuit()
	r := newRelaxation(c, c.weights(nil, nil))
	copy(r.variables(), []chances{{0.5, 1}, {0.25, 0.5}})
	// The AND goes from 1/8 to 1/2, and the OR from 5/8 to 1.
	assert.InDelta(t, 2*0.5+2*0.5+2*0.5+1*0.375, r.evaluate(), 1e-6)
	// By a's first value: 2·(1 − 2·1) of its own, 2·(1 − 2·½)·¼ through the AND, 1·(1 − 2·1)·¾ through the OR.
	assert.InDelta(t, -2+0-0.75, r.grads[1].first, 1e-6)
	// By its second: 2·(1 − 2·½), 2·(1 − 2·⅛)·½ and 1·(1 − 2·⅝)·½.
	assert.InDelta(t, 0+0.75-0.125, r.grads[1].second, 1e-6)
}

func TestATrialGivesTheGainOfEachLane(t *testing.T) {
	c := newTrial(targetOf(t, andOr).Circuit())
	c.start(Pair{rises, low})
	// The lanes make b low, falling, rising and high, which toggle 3, 4, 7 and 4 fF.
	assert.Equal(t, []float32{0, 1, 4, 1}, c.try([]flip{{2, allFour}}, 4))
	c.settle(2)
	assert.Equal(t, Found{Pair: Pair{rises, rises}, FF: 7}, c.found())
}

func TestATallySumsEachLane(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{3, fewEntries + 1} {
		var entries []Entry
		var want, got [64]float32
		for range count {
			e := Entry{rng.Uint64(), float32(rng.IntN(9) - 4)}
			entries = append(entries, e)
			for lane := range want {
				want[lane] += e.WeightFF * float32(e.Lanes>>lane&1)
			}
		}
		new(Tally).Sum(entries, 64, &got)
		assert.Equal(t, want, got)
	}
}
