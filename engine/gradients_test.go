package engine_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// y is a XOR a, XOR b: toggles of a cancel, but the model takes them to pass.
func TestTheMeasuredSlopeSeesReconvergence(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", `module m (input a, b, output y);
		XOR2 first (.A(a), .B(b), .Y(n)); XOR2 second (.A(n), .B(a), .Y(m)); BUF out (.A(m), .Y(y)); endmodule`), quick())
	a := pinOf(t, r, "a")
	slopes, err := r.MeasureSlopes(t.Context(), a)
	require.NoError(t, err)
	// a has two pins, and n one that it toggles by 1 - 2·TR(b).
	assert.InEpsilon(t, (2+0.8)*pinW, slopes[0].W, 0.003)
	assert.InEpsilon(t, 0.6*pinW/math.Sqrt(float64(slopes[0].Pairs)), slopes[0].ErrorW, 0.1)
	assert.Greater(t, r.Value(a, engine.GradTRW), 3.3*pinW)
	assert.Equal(t, []engine.PinID{a}, r.SteepestStartpoints(1))

	_, err = r.MeasureSlopes(t.Context(), pinOf(t, r, "first/Y"))
	require.ErrorContains(t, err, "first/Y is not a startpoint")
}

func gradientsOf(t *testing.T, r *engine.Result) *engine.Gradients {
	t.Helper()
	g, err := r.Gradients(t.Context())
	require.NoError(t, err)
	return g
}

func driverOf(t *testing.T, r *engine.Result, net string) engine.PinID {
	t.Helper()
	pin, found := r.Design().FindNet(net)
	require.True(t, found, net)
	return pin
}

// plainGate is a cell of the test library, with the numbers of the nets that it reads.
type plainGate struct {
	cell, pins string
	function   func(in []bool) bool
	inputs     []int
}

var plainCells = []plainGate{
	{cell: "TIEHI", function: func([]bool) bool { return true }},
	{cell: "BUF", pins: "A", function: func(in []bool) bool { return in[0] }},
	{cell: "INV", pins: "A", function: func(in []bool) bool { return !in[0] }},
	{cell: "NAND2", pins: "AB", function: func(in []bool) bool { return !in[0] || !in[1] }},
	{cell: "OR2", pins: "AB", function: func(in []bool) bool { return in[0] || in[1] }},
	{cell: "XOR2", pins: "AB", function: func(in []bool) bool { return in[0] != in[1] }},
	{cell: "MUX2", pins: "ABS", function: func(in []bool) bool { return in[0] && !in[2] || in[1] && in[2] }},
	{cell: "AO22", pins: "ABCD", function: func(in []bool) bool { return in[0] && in[1] || in[2] && in[3] }},
}

// plainCircuit has the nets n0, n1 and so on: first its ports, and then one for each gate.
type plainCircuit struct {
	ports int
	gates []plainGate
}

func randomCircuit(random *rand.Rand, ports, gates int) plainCircuit {
	c := plainCircuit{ports: ports}
	for net := ports; net < ports+gates; net++ {
		gate := plainCells[random.IntN(len(plainCells))]
		for range gate.pins {
			gate.inputs = append(gate.inputs, net-1-random.IntN(min(net, 8)))
		}
		c.gates = append(c.gates, gate)
	}
	return c
}

func (c plainCircuit) verilog() string {
	text := "module m (input clk"
	for port := range c.ports {
		text += fmt.Sprintf(", n%d", port)
	}
	text += ", output y); DFF r (.CK(clk), .D(1'b0), .Q(y));\n"
	for i, gate := range c.gates {
		text += fmt.Sprintf("%s g%d (.Y(n%d)", gate.cell, i, c.ports+i)
		for k, pin := range gate.pins {
			text += fmt.Sprintf(", .%c(n%d)", pin, gate.inputs[k])
		}
		text += ");\n"
	}
	return text + "endmodule"
}

// levels returns those of all nets, with one of them forced.
func (c plainCircuit) levels(ports []bool, forced int, level bool) []bool {
	levels := slices.Clone(ports)
	for net := range c.ports + len(c.gates) {
		if net >= c.ports {
			gate := c.gates[net-c.ports]
			var inputs []bool
			for _, input := range gate.inputs {
				inputs = append(inputs, levels[input])
			}
			levels = append(levels, gate.function(inputs))
		}
		if net == forced {
			levels[net] = level
		}
	}
	return levels
}

// slopeInPins is the definition: half of what the net's two toggles switch, less what its two
// ways of staying do, over each pair of consecutive vectors.
func (c plainCircuit) slopeInPins(vectors [][]bool, net int) (pins float64) {
	for cycle := 1; cycle < len(vectors); cycle++ {
		for _, history := range [][2]bool{{false, true}, {true, false}, {false, false}, {true, true}} {
			before, after := c.levels(vectors[cycle-1], net, history[0]), c.levels(vectors[cycle], net, history[1])
			weight := 0.5 / float64(len(vectors)-1)
			if history[0] == history[1] {
				weight = -weight
			}
			for _, gate := range c.gates {
				for _, input := range gate.inputs {
					if before[input] != after[input] {
						pins += weight
					}
				}
			}
		}
	}
	return pins
}

// trace changes the ports at each rising edge, with a period of 2 ns.
func (c plainCircuit) trace(vectors [][]bool) waves {
	trace := waves{"clk": strings.Repeat("10", len(vectors))}
	for port := range c.ports {
		name := fmt.Sprintf("n%d", port)
		for _, vector := range vectors {
			trace[name] += map[bool]string{false: "00", true: "11"}[vector[port]]
		}
	}
	return trace
}

func randomVectors(random *rand.Rand, ports, cycles int) (vectors [][]bool) {
	for range cycles {
		vector := make([]bool, ports)
		for port := range vector {
			vector[port] = random.IntN(2+port) == 0
		}
		vectors = append(vectors, vector)
	}
	return vectors
}

func TestSlopesEqualThoseFoundByEnumeration(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := randomCircuit(random, 4, 20)
		vectors := randomVectors(random, c.ports, 20+70*int(seed))
		r, _ := replayOf(t, replayInputs(t, c.verilog(), c.trace(vectors)))
		g := gradientsOf(t, r)
		pinAt2nsW := pinW / 2
		for net := range c.ports + len(c.gates) {
			slope, found := g.Slope(driverOf(t, r, fmt.Sprintf("n%d", net)))
			require.True(t, found)
			assert.InDelta(t, c.slopeInPins(vectors, net), slope.W/pinAt2nsW, 1e-5, "seed %d, net %d", seed, net)
			assert.Equal(t, engine.Slope{W: slope.W, Pairs: len(vectors) - 1}, slope)
		}
		_, found := g.Slope(pinOf(t, r, "clk"))
		assert.False(t, found)
		checkCausesAddUp(t, r)
	}
}

func TestALongChainIsMeasuredWhole(t *testing.T) {
	const length = 200
	c := plainCircuit{ports: 1}
	for net := range length {
		c.gates = append(c.gates, plainGate{cell: "INV", pins: "A", inputs: []int{net}})
	}
	_, r := analyze(t, small(t, "m.v", c.verilog()), quick())
	slope, _ := gradientsOf(t, r).Slope(pinOf(t, r, "n0"))
	assert.InEpsilon(t, length*pinW, slope.W, 1e-6)
}

func TestASampleOfATraceHasAStandardError(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	c := plainCircuit{ports: 2, gates: []plainGate{{cell: "OR2", pins: "AB", inputs: []int{0, 1}}, {cell: "BUF", pins: "A", inputs: []int{2}}}}
	inputs := replayInputs(t, c.verilog(), c.trace(randomVectors(random, 2, 2001)))
	slopeOn := func(cycles int) engine.Slope {
		s := engine.DefaultSettings()
		s.Cycles = cycles
		_, r := analyze(t, inputs, s)
		slope, _ := gradientsOf(t, r).Slope(pinOf(t, r, "n0"))
		return slope
	}
	whole, part := slopeOn(2000), slopeOn(500)
	assert.Equal(t, 500, part.Pairs)
	// The OR passes a toggle while n1 stays 0, which is in 4 of 9 pairs. A quarter of them is drawn.
	assert.InEpsilon(t, math.Sqrt(4.0/9*5/9/500*0.75)*pinW/2, part.ErrorW, 0.03)
	assert.InDelta(t, whole.W, part.W, 3*part.ErrorW)
}

func TestGradientsDoNotDependOnThreadsOrKernels(t *testing.T) {
	inputs := demo(t)
	d, err := engine.Load(t.Context(), inputs)
	require.NoError(t, err)
	s := engine.DefaultSettings()
	s.Cycles, s.Glitches = 1000, engine.SwitchOn
	var first []any
	for i, kernels := range slices.DeleteFunc(engine.Kernels(), func(name string) bool { return name == "reference" }) {
		analyzer, err := engine.NewAnalyzer(d, engine.Compute{Kernels: kernels, Threads: 1 + 2*i})
		require.NoError(t, err)
		r, err := analyzer.Analyze(t.Context(), s)
		require.NoError(t, err)
		g := gradientsOf(t, r)
		var all []any
		for pin := range engine.PinID(d.Size().Pins) {
			slope, _ := g.Slope(pin)
			all = append(all, slope, g.CausedW(pin))
		}
		if first == nil {
			first = all
		}
		assert.True(t, slices.Equal(first, all), kernels)
		checkCausesAddUp(t, r)
	}
}

func TestGradientsSayWhyTheyAreNotMeasuredAndCanBeStopped(t *testing.T) {
	s := quick()
	s.Gradients = engine.ModelGradients
	analyzer, r := analyze(t, demo(t), s)
	g := gradientsOf(t, r)
	assert.False(t, g.Measured())
	assert.Contains(t, g.Basis(), "--gradients is model")
	assert.Empty(t, g.Sources())

	r, err := analyzer.Analyze(t.Context(), quick())
	require.NoError(t, err)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	_, err = r.Gradients(stopped)
	require.ErrorIs(t, err, context.Canceled)
	assert.Contains(t, gradientsOf(t, r).Basis(), "independent startpoints")
}

func TestEachToggleIsChargedToTheInputsThatDecideIt(t *testing.T) {
	// x has three pins, and toggles four times: with a, with both a and b twice, and with b.
	// The multiplexer always selects x, so its other data input decides nothing.
	r, _ := replayOf(t, replayInputs(t, `module m (input clk, a, b, c, output y);
		AND2 g (.A(a), .B(b), .Y(x)); HEAVY_RISE load (.A(z)); AND2 twice (.A(x), .B(x), .Y(unused));
		MUX2 pick (.A(x), .B(c), .S(1'b0), .Y(z)); DFF r (.CK(clk), .D(1'b0), .Q(y)); endmodule`,
		waves{"clk": "1010101010", "a": "0011001111", "b": "1111001100", "c": "0011001100"}))
	g := gradientsOf(t, r)
	const toggleW = 0.5e-15 / 10e-9 // of one pin, in the whole trace
	for net, want := range map[string]float64{"z": 4 * 3, "x": 4*3 + 4*3, "a": 3 + 2*6, "b": 3 + 2*6, "c": 4} {
		assert.InEpsilon(t, want*toggleW, g.CausedW(driverOf(t, r, net)), 1e-5, net)
	}
	readers := r.InspectWith(g, driverOf(t, r, "x")).Fanout
	assert.Equal(t, pinOf(t, r, "pick/A"), readers[0].Via)
	assert.InEpsilon(t, 4*3*toggleW, readers[0].CausedW, 1e-5)
	assert.Zero(t, g.CausedW(readers[0].Via))
}

func TestEveryKindOfDesignHasGradients(t *testing.T) {
	netlist := `module m (input clk, clk2, a, en, output y, z);
		ICG gate (.CK(clk), .E(en), .TE(1'b0), .GCK(gclk)); DFF r (.CK(gclk), .D(a), .Q(q), .QN(qn));
		LATCH l (.GN(clk2), .D(q), .Q(held)); NAND2 n1 (.A(held), .B(back), .Y(y)); NAND2 n2 (.A(y), .B(qn), .Y(back));
		RAM ram (.CK(clk), .DATA({z, data})); XOR2 x (.A(data), .B(clk2), .Y(mixed)); BUF b (.A(mixed), .Y(unused)); endmodule`
	trace := waves{"clk": "010101010101", "clk2": "001100110011", "a": "001111000011", "en": "111111001111"}
	for name, inputs := range map[string]engine.Inputs{"random": small(t, "m.v", netlist), "replayed": replayInputs(t, netlist, trace)} {
		t.Run(name, func(t *testing.T) {
			_, r := analyze(t, inputs, quick())
			g := gradientsOf(t, r)
			assert.Contains(t, g.Basis(), "where loops are cut")
			slopeW := func(net string) float64 {
				slope, found := g.Slope(driverOf(t, r, net))
				require.True(t, found, net)
				return slope.W / r.Value(driverOf(t, r, "a"), engine.ToggleW)
			}
			assert.InEpsilon(t, 1, slopeW("a"), 1e-6, "it stops at the register")
			assert.InEpsilon(t, 2, slopeW("data"), 1e-6)
			assert.InEpsilon(t, 1+slopeW("qn"), slopeW("q"), 0.05, "QN counts as an inverter after Q")
			checkCausesAddUp(t, r)
		})
	}
}

func TestTheDifferenceFromTheModelIsExplained(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", `module m (input a, b, c, output y); BUF plain (.A(c), .Y(unused));
		XOR2 first (.A(a), .B(b), .Y(n)); XOR2 second (.A(n), .B(a), .Y(m)); AO22 out (.A(m), .B(m), .C(m), .D(m), .Y(y)); endmodule`), quick())
	g := gradientsOf(t, r)
	assert.Regexp(t, "The model's gradient is 1.[0-9]+ times the slope.*after a. Its paths meet again", g.Explain(pinOf(t, r, "a")))
	assert.Empty(t, g.Explain(pinOf(t, r, "c")))

	// a and b are rarely 1, but always together, so their AND toggles far more than the model expects.
	pulse := strings.Repeat("0", 100) + "11" + strings.Repeat("0", 98)
	r, _ = replayOf(t, replayInputs(t, `module m (input clk, a, b, output y);
		AND2 g (.A(a), .B(b), .Y(x)); BUF buffer (.A(x), .Y(z)); DFF r (.CK(clk), .D(z), .Q(y)); endmodule`,
		waves{"clk": strings.Repeat("10", 100), "a": pulse, "b": pulse}))
	x := driverOf(t, r, "x")
	assert.Greater(t, r.Value(x, engine.TR)/r.Value(x, engine.ModelTR), 50.0)
	assert.InDelta(t, 10, r.Value(x, engine.Beta), 0, "β is bounded")
	assert.Regexp(t, "gradient is 10 times the slope. That is mostly β.* g/Y by 10", gradientsOf(t, r).Explain(x))
}

// checkCausesAddUp checks that the sources cause all dynamic power.
func checkCausesAddUp(t *testing.T, r *engine.Result) {
	t.Helper()
	g, err := r.Gradients(t.Context())
	require.NoError(t, err)
	cells, err := r.CellPower(t.Context())
	require.NoError(t, err)
	causedW := 0.0
	for _, source := range g.Sources() {
		causedW += source.CausedW
	}
	assert.InEpsilon(t, r.SwitchingW().Total+cells.InternalW.Total, causedW, 1e-4)
}

func TestAGateLevelTraceDecidesWhatCausesPower(t *testing.T) {
	// b toggles only while a is 0. Taken as independent, it would cause half of x's toggles.
	inputs := replayInputs(t, `module m (input clk, a, b, output y);
		AND2 g (.A(a), .B(b), .Y(x)); BUF load (.A(x), .Y(z)); DFF r (.CK(clk), .D(1'b0), .Q(y)); endmodule`,
		waves{"clk": "101010101010", "a": "001100000011", "b": "111111001111", "x": "001100000011", "z": "001100000011"})
	inputs.Replay = engine.SwitchAuto
	_, r := analyze(t, inputs, quick())
	_, replayed := r.Replay()
	require.False(t, replayed)
	b := pinOf(t, r, "b")
	assert.InEpsilon(t, r.Value(b, engine.PowerW), gradientsOf(t, r).CausedW(b), 1e-6)
	checkCausesAddUp(t, r)
}
