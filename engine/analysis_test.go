package engine_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// expectation is a pin's SP, TR and origin.
type expectation struct {
	sp, tr float64
	origin engine.Origin
}

const register = `module m(input clk, d, output q, qn); DFF r(.CK(clk), .D(d), .Q(q), .QN(qn)); BUF a(.A(q)); BUF b(.A(qn)); endmodule`

func TestBoundariesAndRules(t *testing.T) {
	for name, c := range map[string]struct {
		verilog, sdc, csv string
		pins              map[string]expectation
		says              string // among the warnings and assumptions
	}{
		"clock found through buffers": {
			verilog: `module m(input tick, d); INV i(.A(tick), .Y(n)); DFF r(.CK(n), .D(d)); endmodule`,
			pins:    map[string]expectation{"tick": {0.5, 2, engine.Clocked}, "i/Y": {0.5, 2, engine.Clocked}, "r/Q": {0.5, 0.1, engine.Assumed}},
			says:    "period of 1 ns (1000 MHz) is assumed"},
		"clock told from its enable by name": {
			verilog: `module m(input clk_en, clk); AND2 g(.A(clk), .B(clk_en), .Y(n)); DFF r(.CK(n), .D(n2)); TIEHI t(.Y(n2)); endmodule`,
			csv:     "clk_en,0.25,0.1",
			pins:    map[string]expectation{"g/Y": {0.125, 0.5, engine.Clocked}},
			says:    "Found 1 clock from register pins: clk."},
		"integrated gate, with its test pin held": {
			verilog: `module m(input c, e, t); ICG g(.CK(c), .E(e), .TE(t), .GCK(n)); BUF b(.A(n), .Y(k)); DFF r(.CK(k), .D(e)); endmodule`,
			csv:     "e,0.2,0.1",
			pins:    map[string]expectation{"t": {0, 0, engine.Held}, "b/Y": {0.1, 0.4, engine.Clocked}}},
		"clock multiplexer under case analysis": {
			verilog: `module m(input a, b, s); MUX2 x(.A(a), .B(b), .S(s), .Y(k)); DFF r(.CK(k), .D(k)); endmodule`,
			sdc:     "create_clock -period 1 a; create_clock -period 4 -waveform {0 1} b; set_case_analysis 1 s",
			pins:    map[string]expectation{"a": {0.5, 2, engine.Clocked}, "x/Y": {0.25, 0.5, engine.Clocked}, "s": {1, 0, engine.Constant}}},
		"a divided clock is data where it counts": {
			verilog: `module m(input c, e); DFF d(.CK(c), .D(n), .Q(h), .QN(hn)); DFF r(.CK(h), .D(e)); AND2 x(.A(hn), .B(e), .Y(n)); endmodule`,
			sdc:     "create_clock -period 1 c; create_generated_clock -source c -divide_by 2 d/Q",
			csv:     "e,1,0",
			pins:    map[string]expectation{"d/QN": {0.5, 1, engine.Clocked}, "x/Y": {0.5, 1, engine.Propagated}}},
		"register that no clock reaches": {
			verilog: register, sdc: "create_clock -period 1 d",
			pins: map[string]expectation{"clk": {0.5, 0.1, engine.Assumed}}, says: "1 clock pin that no clock reaches"},
		"control ports rest at their inactive level": {
			verilog: `module m(input c, rst, se, si, both); INV i(.A(rst), .Y(rn)); SDFFR r(.CK(c), .RN(rn), .SE(se), .SI(si), .D(both));
				SDFFR s(.CK(c), .RN(both), .SE(se), .SI(si), .D(si)); endmodule`,
			pins: map[string]expectation{"rst": {0, 0, engine.Held}, "i/Y": {1, 0, engine.Propagated}, "se": {0, 0, engine.Held},
				"si": {0.5, 0.1, engine.Assumed}, "both": {0.5, 0.1, engine.Assumed}},
			says: "held inactive: rst=0, se=0"},
		"unless the user says otherwise": {
			verilog: `module m(input c, rn, d); SDFFR r(.CK(c), .RN(rn), .SE(d), .SI(d), .D(d)); endmodule`,
			csv:     "rn,0.9,0.02", pins: map[string]expectation{"rn": {0.9, 0.02, engine.Annotated}}},
		"Q and QN are one variable": {
			verilog: `module m(input c); DFF r(.CK(c), .D(y), .Q(q), .QN(qn)); AND2 g(.A(q), .B(qn), .Y(y)); endmodule`,
			csv:     "r/QN,0.75,0.25",
			pins:    map[string]expectation{"r/Q": {0.25, 0.25, engine.Annotated}, "g/Y": {0, 0.1 * 0.21875, engine.Propagated}}},
		"case analysis on Q, and on one sink only": {
			verilog: register, sdc: "set_case_analysis 1 r/Q; set_case_analysis 0 a/A",
			pins: map[string]expectation{"r/QN": {0, 0, engine.Constant}, "q": {1, 0, engine.Constant}, "a/Y": {0, 0, engine.Propagated}}},
		"a file beats SDC, which beats global activity": {
			verilog: register, csv: "d,0.3,0.3",
			sdc:  "create_clock -period 2 clk; set_power_activity -global -activity 0.2; set_switching_activity -toggle_rate 0.2 -static_probability 0.4 {d r/Q}",
			pins: map[string]expectation{"d": {0.3, 0.3, engine.Annotated}, "r/Q": {0.4, 0.4, engine.Annotated}, "a/Y": {0.5, 0.2, engine.Global}, "clk": {0.5, 2, engine.Clocked}}},
		"a measured gate output feeds the logic behind it": {
			verilog: `module m(input a); INV i(.A(a), .Y(n)); INV j(.A(n), .Y(y)); endmodule`,
			csv:     "n,0.25,0.4", pins: map[string]expectation{"i/Y": {0.25, 0.4, engine.Annotated}, "j/Y": {0.75, 0.4, engine.Propagated}}},
		"loop": {
			verilog: `module m(input s, r); NAND2 a(.A(s), .B(q), .Y(p)); NAND2 b(.A(r), .B(p), .Y(q)); endmodule`,
			csv:     "s,1,0\nr,1,0", pins: map[string]expectation{"a/Y": {0.5, 0.1, engine.Propagated}}, says: "1 combinational loop cut"},
		"undriven and open": {
			verilog: `module m(input a); AND2 g(.A(a), .B(lost), .Y(n)); INV i(); endmodule`,
			pins:    map[string]expectation{"g/B": {0.5, 0, engine.Assumed}, "g/Y": {0.25, 0.05, engine.Propagated}}, says: "1 undriven net"},
		"two drivers": {
			verilog: `module m(input a, b, output y); BUF p(.A(a), .Y(y)); BUF q(.A(b), .Y(y)); endmodule`,
			csv:     "a,0.2,0.3", pins: map[string]expectation{"y": {0.2, 0.3, engine.Propagated}, "q/Y": {0.2, 0.3, engine.Propagated}}, says: "1 net with several drivers"},
		"three-state bus": {
			verilog: `module m(input a, b, s, output y); INV i(.A(s), .Y(sn)); TBUF p(.A(a), .EN(s), .Y(y)); TBUF q(.A(b), .EN(sn), .Y(y)); endmodule`,
			csv:     "a,1,0\nb,0.5,0.2\ns,0.5,0", pins: map[string]expectation{"y": {0.75, 0.1, engine.Propagated}}, says: "three-state drivers"},
		"pad that is off passes its port in": {
			verilog: `module m(inout io, input a); PAD p(.A(a), .EN(1'b0), .IO(io), .Y(y)); endmodule`,
			pins:    map[string]expectation{"p/Y": {0.5, 0.1, engine.Propagated}}},
		"macro outputs are startpoints": {
			verilog: `module m(input c, a); RAM r(.CK(c), .ADDR({a, a}), .DATA({x, y})); XOR2 g(.A(x), .B(y)); endmodule`,
			pins:    map[string]expectation{"r/DATA[0]": {0.5, 0.1, engine.Assumed}, "g/Y": {0.5, 0.18, engine.Propagated}}},
	} {
		t.Run(name, func(t *testing.T) {
			files := []string{"m.v", c.verilog, "m.sdc", c.sdc}
			if c.csv != "" {
				files = append(files, "m.csv", "pin,sp,tr\n"+c.csv)
			}
			s := engine.DefaultSettings()
			s.Cycles = 1 << 18
			_, r := analyze(t, small(t, files...), s)
			for name, want := range c.pins {
				pin := pinOf(t, r, name)
				assert.InDelta(t, want.sp, r.Value(pin, engine.SP), 0.005, "SP of %s", name)
				assert.InDelta(t, want.tr, r.Value(pin, engine.TR), 0.005, "TR of %s", name)
				assert.Equal(t, want.origin, r.Origin(pin), name)
			}
			assert.Contains(t, strings.Join(append(r.Warnings(), r.Assumptions()...), "\n"), c.says)
			for pin := range engine.PinID(r.Design().Size().Pins) {
				r.Inspect(pin)
				r.Trace(pin, 1)
				r.Explain(pin)
				requireFinite(t, r, pin)
			}
		})
	}
}

func requireFinite(t *testing.T, r *engine.Result, pin engine.PinID) {
	t.Helper()
	for q := engine.SP; q <= engine.PowerGradient; q++ {
		if x := r.Value(pin, q); math.IsNaN(x) || math.IsInf(x, 0) {
			require.Failf(t, "not finite", "quantity %d of %s is %g", q, r.Design().PinName(pin), x)
		}
	}
}

func TestPowerOfAKnownCircuit(t *testing.T) {
	s := quick()
	s.VddV, s.PeriodNS = 2, 4
	_, r := analyze(t, small(t,
		"m.v", `module s(input i, output o); INV n(.A(i), .Y(o)); endmodule
			module m(input clk, output y); BUF t(.A(clk), .Y(k)); DFF r(.CK(k), .D(y), .Q(q)); s u(q, y);
			HEAVY_RISE p(.A(q)); HEAVY_FALL f(.A(q)); endmodule`,
		"m.sdc", "create_clock -period 1 clk; set_load 3 y; set_load 0.5 [get_nets q]; set_power_activity -global -activity 0.25"), s)
	// One toggle per cycle of 1 fF costs ½ · 4 V² · 250 MHz · 1 fF.
	const wattsPerFF = 0.5e-6
	// Net q has 1+3+1 fF rising and 1+1+4 falling, plus its wire.
	assert.Equal(t, 6.5, r.Value(pinOf(t, r, "r/Q"), engine.LoadFF))
	got := r.SwitchingW()
	assert.InDeltaSlice(t, []float64{2, 2, 6.5 * 0.25, 4 * 0.25, 0, 6.625},
		[]float64{got.Input / wattsPerFF, got.Clock / wattsPerFF, got.Sequential / wattsPerFF, got.Combinational / wattsPerFF, got.Macro, got.Total / wattsPerFF}, 1e-6)
	assert.InEpsilon(t, 0.25*wattsPerFF, r.Value(pinOf(t, r, "u/n/Y"), engine.GradLoadWPerFF), 1e-6)
	assert.Zero(t, r.Value(pinOf(t, r, "y"), engine.PowerW), "a sink has no power")

	scopes := r.Hierarchy(1)
	require.Len(t, scopes, 2)
	assert.Equal(t, engine.Scope{Name: "u", Module: "s", Depth: 1, Cells: 1, SwitchingW: got.Combinational}, scopes[1])
	assert.Equal(t, []engine.PinID{pinOf(t, r, "clk"), pinOf(t, r, "t/Y"), pinOf(t, r, "r/Q")}, r.TopByPower(3))
	for name, level := range map[string]int{"clk": 0, "t/A": 1, "t/Y": 2, "r/CK": 3, "r/Q": 0, "r/QN": 0, "u/n/Y": 2, "y": 3} {
		assert.Equal(t, level, r.Design().Level(pinOf(t, r, name)), name)
	}
}

func TestGradientsOfAKnownCircuit(t *testing.T) {
	inputs := small(t, "m.v", `module m(input a, b, output y); AND2 g(.A(a), .B(b), .Y(y)); endmodule`,
		"m.sdc", "set_load 2 y", "m.csv", "pin,sp,tr\na,0.5,0.25\nb,0.25,0.125")
	const wattsPerFF = 0.5e-6
	_, r := analyze(t, inputs, quick())
	a, beta := pinOf(t, r, "a"), r.Value(pinOf(t, r, "g/Y"), engine.Beta)
	// TR(y) = SP(a)·TR(b) + SP(b)·TR(a) - TR(a)·TR(b)/2.
	assert.Equal(t, 0.109375, r.Value(pinOf(t, r, "y"), engine.ModelTR))
	assert.InEpsilon(t, 2*beta*0.125*wattsPerFF, r.Value(a, engine.GradSPW), 1e-6)
	assert.InEpsilon(t, (1+2*beta*0.1875)*wattsPerFF, r.Value(a, engine.GradTRW), 1e-6)
	assert.InEpsilon(t, 1+2*beta*0.1875, r.Value(a, engine.PowerGradient), 1e-6)

	s := quick()
	s.Model = engine.Memoryless
	_, r = analyze(t, inputs, s)
	assert.Equal(t, 0.25, r.Value(a, engine.TR), "a given rate is reported whatever the model")
	assert.Equal(t, 0.5, r.Value(a, engine.PowerGradient), "at SP 0.5 only the net's own β is left")
	assert.Zero(t, r.Value(a, engine.GradTRW))
}

func TestGradientsOfTheWholeDemo(t *testing.T) {
	analyzer, _ := analyze(t, demo(t), quick())
	checkGradients(t, analyzer, 0)
}

func TestGradcheckPassesWhereGradientsVanish(t *testing.T) {
	analyzer, _ := analyze(t, small(t, "m.v", `module m(input a, b, c); XOR2 g(.A(a), .B(b), .Y(n)); XOR2 h(.A(n), .B(c)); endmodule`), quick())
	checkGradients(t, analyzer, 0)
}

func TestOverflowingGradientsNeverReachTheUser(t *testing.T) {
	// Each stage doubles the sensitivity of a still signal.
	text := "module m(input n0);\n"
	for i := range 200 {
		text += fmt.Sprintf("XOR2 g%d(.A(n%[1]d), .B(n%[1]d), .Y(n%d));\n", i, i+1)
	}
	s := quick()
	s.TR = 0
	_, r := analyze(t, small(t, "m.v", text+"endmodule"), s)
	assert.Contains(t, strings.Join(r.Warnings(), "\n"), "overflow")
	for pin := range engine.PinID(r.Design().Size().Pins) {
		requireFinite(t, r, pin)
	}
}

func TestTheSeedAloneDecidesTheResult(t *testing.T) {
	design, err := engine.Load(t.Context(), demo(t))
	require.NoError(t, err)
	total := func(compute engine.Compute, seed uint64) float64 {
		analyzer, err := engine.NewAnalyzer(design, compute)
		require.NoError(t, err)
		s := engine.DefaultSettings()
		s.Seed, s.Cycles = seed, 3000
		r, err := analyzer.Analyze(t.Context(), s)
		require.NoError(t, err)
		return r.SwitchingW().Total
	}
	want := total(engine.Compute{Threads: 1}, 1)
	for i, kernels := range engine.Kernels() {
		if got := total(engine.Compute{Kernels: kernels, Threads: 2 + i}, 1); kernels == "reference" {
			assert.InEpsilon(t, want, got, 1e-6)
		} else {
			assert.Equal(t, want, got, kernels)
		}
	}
	assert.NotEqual(t, want, total(engine.Compute{}, 2))
}
