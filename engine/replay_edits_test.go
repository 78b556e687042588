package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// sdf gives every arc a delay of its own.
func (c plainCircuit) sdf(random *rand.Rand) string {
	text := "(DELAYFILE (TIMESCALE 1ps)\n"
	for i, gate := range c.gates {
		arcs := ""
		for _, pin := range gate.pins {
			arcs += fmt.Sprintf("(IOPATH %c Y (%d))", pin, 10+random.IntN(40))
		}
		if arcs != "" {
			text += fmt.Sprintf("(CELL (CELLTYPE %q) (INSTANCE g%d) (DELAY (ABSOLUTE %s)))\n", gate.cell, i, arcs)
		}
	}
	return text + ")"
}

func edited(t *testing.T, analyzer *engine.Analyzer, edits ...engine.Edit) *engine.Result {
	t.Helper()
	r, err := analyzer.Analyze(t.Context(), quick(), edits...)
	require.NoError(t, err)
	return r
}

func assertSameActivity(t *testing.T, want, got *engine.Result) {
	t.Helper()
	for pin := range engine.PinID(want.Design().Size().Pins) {
		for _, q := range []engine.Quantity{engine.SP, engine.TR, engine.GlitchTR} {
			assert.InDelta(t, want.Value(pin, q), got.Value(pin, q), 0, "%s, quantity %v", want.Design().PinName(pin), q)
		}
	}
}

// levelsOf reads a port's level in each nanosecond back from a replay whose cycles start at 0 ns.
func levelsOf(t *testing.T, r *engine.Result, port engine.PinID) (levels string) {
	t.Helper()
	text := map[bool]string{false: "00", true: "11"}
	for cycle := range r.WaveCycles() {
		waves, err := r.Waves(t.Context(), cycle)
		require.NoError(t, err)
		wave := waves.Of(port)
		if cycle == 0 {
			levels = text[wave.StartsHigh]
		}
		levels += text[wave.StartsHigh != (len(wave.ChangesNS)%2 == 1)]
	}
	return levels
}

func TestAnEditEqualsAFreshReplayOfTheEditedTrace(t *testing.T) {
	glitchW := 0.0
	for seed, signal := range []engine.Signal{{SP: 0}, {SP: 1}, {SP: 0.5, TR: 0.2}, {SP: 0.5, TR: 0.8}, {SP: 0.2, TR: 0.3}} {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		c := randomCircuit(random, 4, 40)
		trace, sdf := c.trace(randomVectors(random, c.ports, 100)), c.sdf(random)
		analyzer, base := analyze(t, replayInputs(t, c.verilog(), trace, "m.sdf", sdf), quick())
		port := pinOf(t, base, "n0")
		got := edited(t, analyzer, engine.Edit{Pin: port, SP: signal.SP, TR: signal.TR})
		assert.InDelta(t, signal.SP, got.Value(port, engine.SP), 0.021)
		assert.InDelta(t, signal.TR, got.Value(port, engine.TR), 0.011)
		assert.Equal(t, engine.Edited, got.Origin(port))

		changed := maps.Clone(trace)
		changed["n0"] = levelsOf(t, got, port)
		fresh, _ := replayOf(t, replayInputs(t, c.verilog(), changed, "m.sdf", sdf))
		assertSameActivity(t, fresh, got)
		for pin := range engine.PinID(base.Design().Size().Pins) {
			want, _ := gradientsOf(t, fresh).Slope(pin)
			slope, _ := gradientsOf(t, got).Slope(pin)
			assert.Equal(t, want, slope)
		}
		glitchW += got.GlitchW().Total
	}
	assert.Positive(t, glitchW, "the circuits must have glitches")
}

func TestAnyNetOfAReplayCanBeEdited(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 1))
	c := randomCircuit(random, 4, 30)
	vectors := randomVectors(random, c.ports, 60)
	analyzer, base := analyze(t, replayInputs(t, c.verilog(), c.trace(vectors), "m.sdf", c.sdf(random)), quick())
	for net := range c.ports + len(c.gates) {
		pin := driverOf(t, base, fmt.Sprintf("n%d", net))
		held := edited(t, analyzer, engine.Edit{Pin: pin, SP: 1})
		for other := range c.ports + len(c.gates) {
			toggles := 0
			for cycle := 1; cycle < len(vectors); cycle++ {
				if c.levels(vectors[cycle-1], net, true)[other] != c.levels(vectors[cycle], net, true)[other] {
					toggles++
				}
			}
			name := fmt.Sprintf("n%d", other)
			assert.Equal(t, toggles, countOn(t, held, name, engine.TR)-countOn(t, held, name, engine.GlitchTR), "n%d held, %s", net, name)
		}

		busy := edited(t, analyzer, engine.Edit{Pin: pin, SP: 0.5, TR: 0.7})
		assert.InDelta(t, 0.7, busy.Value(pin, engine.TR), 0.02)
		assert.Zero(t, busy.Value(pin, engine.GlitchTR))
		checkCausesAddUp(t, busy)
	}
}

const everyRegister = `module m (input clk, a, en, rn, output y);
	ICG gate (.CK(clk), .E(en), .TE(1'b0), .GCK(gclk)); DFF r (.CK(gclk), .D(a), .Q(q), .QN(qn));
	LATCH l (.GN(clk), .D(q), .Q(held)); SDFFR s (.CK(clk), .D(held), .RN(rn), .SE(1'b0), .SI(1'b0), .Q(late));
	XOR2 x (.A(late), .B(qn), .Y(y)); BUF spare (.A(en), .Y(unused)); endmodule`

var everyRegisterInputs = waves{
	"clk": strings.Repeat("01", 12), "a": "001111000011110011001111", "en": "111111110000111111111111", "rn": "111111111111111100111111",
}

func TestAnEditThatChangesNothingGivesTheSameReplay(t *testing.T) {
	analyzer, base := analyze(t, replayInputs(t, everyRegister, everyRegisterInputs), quick())
	for _, net := range []string{"a", "en", "rn", "q", "qn", "held", "late", "y", "unused"} {
		pin := driverOf(t, base, net)
		assertSameActivity(t, base, edited(t, analyzer, engine.Edit{Pin: pin, SP: base.Value(pin, engine.SP), TR: base.Value(pin, engine.TR)}))
	}
}

func TestFlipFlopsKeepTheirTracedValuesUnderAnEdit(t *testing.T) {
	analyzer, base := analyze(t, replayInputs(t, everyRegister, everyRegisterInputs), quick())
	hold := func(net string, level float64) *engine.Result {
		return edited(t, analyzer, engine.Edit{Pin: driverOf(t, base, net), SP: level})
	}
	toggles := func(r *engine.Result, net string) int { return countOn(t, r, net, engine.TR) }
	require.Positive(t, toggles(base, "late"))
	assert.Equal(t, toggles(base, "q"), toggles(hold("a", 0), "q"))
	assert.Zero(t, toggles(hold("en", 0), "gclk"), "a clock gate follows")
	assert.Zero(t, toggles(hold("rn", 0), "late"), "a reset acts")

	r := hold("qn", 1)
	assert.Zero(t, r.Value(driverOf(t, r, "q"), engine.SP), "Q moves with QN")
	assert.Zero(t, toggles(r, "held"), "a latch follows")
	assert.Equal(t, toggles(base, "late"), toggles(r, "late"))
	assert.Contains(t, strings.Join(r.Assumptions(), "\n"), "What-if edits change 1 net. Flip-flops still")

	err := base.Design().CheckEdit(engine.Edit{Pin: driverOf(t, base, "gclk")})
	require.ErrorContains(t, err, "clock network")
}

func TestAdjustAndSweepSimulateAReplay(t *testing.T) {
	analyzer, base := analyze(t, replayInputs(t, everyRegister, everyRegisterInputs), quick())
	edit := engine.Edit{Pin: driverOf(t, base, "late"), SP: 0.5, TR: 0.9}
	want := edited(t, analyzer, edit)
	adjusted, err := analyzer.Adjust(base, edit)
	require.NoError(t, err)
	assertSameActivity(t, want, adjusted)
	assert.True(t, adjusted.Calibrated())
	reverted, err := analyzer.Adjust(adjusted)
	require.NoError(t, err)
	assertSameActivity(t, base, reverted)

	changesW, err := analyzer.Sweep(t.Context(), base, []engine.Edit{edit})
	require.NoError(t, err)
	assert.InEpsilon(t, want.SwitchingW().Total-base.SwitchingW().Total, changesW[0], 1e-6)

	s := quick()
	s.Registers = engine.SimulateRegisters
	inputs := replayInputs(t, everyRegister, everyRegisterInputs)
	inputs.Replay = engine.SwitchAuto
	analyzer, _ = analyze(t, inputs, s)
	_, err = analyzer.Analyze(t.Context(), s, engine.Edit{Pin: driverOf(t, base, "y")})
	require.ErrorContains(t, err, "x/Y is not a startpoint")
}
