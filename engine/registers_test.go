package engine_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

const moreRegisters = `library (more) { capacitive_load_unit (1, ff); leakage_power_unit : "1nW"; default_input_pin_cap : 1; nom_voltage : 1;
  cell (SET) { ff (IQ, IQN) { clocked_on : "CK"; next_state : "D & E | IQ & !E"; preset : "S"; }
    pin (CK, D, E, S) { direction : input; } pin (Q) { direction : output; function : "IQ"; } }
  cell (FALL) { ff (IQN, IQNN) { clocked_on : "!CK"; next_state : "!D"; }
    pin (CK, D) { direction : input; } pin (QN) { direction : output; function : "IQN"; } }
  cell (TABLE) { statetable ("CK D RN", "S") { table : "- - L : - : L, R H/L H : - : H/L, ~R - H : - : N"; }
    pin (CK, D, RN) { direction : input; } pin (Q) { direction : output; internal_node : "S"; } }
  cell (OPAQUE) { ff (IQ, IQN) { clocked_on : "CK"; } pin (CK) { direction : input; } pin (Q) { direction : output; function : "IQ"; } }
}`

func simulating() engine.Settings {
	s := quick()
	s.Registers, s.Cycles = engine.SimulateRegisters, 2048
	return s
}

func sequential(t *testing.T, body, sdc, activity string) engine.Inputs {
	t.Helper()
	return small(t, "more.lib", moreRegisters, "m.v", "module m(input clk, slow, rst, a, e, se, output y);"+body+" endmodule",
		"m.sdc", "create_clock -period 1 clk\n"+sdc, "m.csv", "pin,sp,tr\na,0.5,0.5\ne,0.25,0.375\n"+activity)
}

// Input a is a fresh coin in each cycle, and e is 1 in a random quarter of them.
func TestRegistersFollowTheirLogic(t *testing.T) {
	const toggle = "DFF t(.CK(clk), .D(tn), .Q(tq), .QN(tn));"
	for name, c := range map[string]struct {
		body, sdc, says string
		sp, tr          float64
	}{
		"a toggle":                   {body: "DFF r(.CK(clk), .D(n), .Q(y), .QN(n));", sp: 0.5, tr: 1, says: "no port was found that resets"},
		"a pipeline":                 {body: "DFF p(.CK(clk), .D(e), .Q(n)); DFF r(.CK(clk), .D(n), .Q(y));", sp: 0.25, tr: 0.375},
		"registers that move as one": {body: "DFF p(.CK(clk), .D(a), .Q(n)); DFF q(.CK(clk), .D(a), .Q(k)); XOR2 g(.A(n), .B(k), .Y(y));"},
		"an enable":                  {body: "SET r(.CK(clk), .D(a), .E(e), .S(1'b0), .Q(y));", sp: 0.5, tr: 0.125},
		"a clock gate":               {body: "ICG g(.CK(clk), .E(e), .TE(se), .GCK(k)); DFF r(.CK(k), .D(n), .Q(y), .QN(n));", sp: 0.5, tr: 0.25},
		"a latch and an AND":         {body: "LATCH l(.GN(clk), .D(e), .Q(on)); AND2 g(.A(clk), .B(on), .Y(k)); DFF r(.CK(k), .D(n), .Q(y), .QN(n));", sp: 0.5, tr: 0.25},
		"a ripple counter":           {body: toggle + "DFF u(.CK(tn), .D(un), .QN(un)); DFF r(.CK(un), .D(n), .Q(y), .QN(n));", sp: 0.5, tr: 0.25},
		"a generated clock":          {body: toggle + "DFF r(.CK(tq), .D(n), .Q(y), .QN(n));", sdc: "create_generated_clock -source clk -divide_by 2 t/Q", sp: 0.5, tr: 0.5},
		"a slower clock":             {body: "DFF r(.CK(slow), .D(n), .Q(y), .QN(n));", sdc: "create_clock -period 3.2 -waveform {1 1.1} slow", sp: 0.5, tr: 1 / 3.2},
		"a falling edge":             {body: "FALL r(.CK(clk), .D(e), .QN(y));", sp: 0.75, tr: 0.375},
		"two latches":                {body: "INV i(.A(clk), .Y(k)); LATCH p(.GN(clk), .D(n), .Q(mid)); LATCH r(.GN(k), .D(mid), .Q(y)); INV j(.A(y), .Y(n));", sp: 0.5, tr: 1},
		"scan at rest":               {body: "SDFFR r(.CK(clk), .D(e), .SI(a), .SE(se), .RN(rst), .Q(y));", sp: 0.25, tr: 0.375, says: "then rst=0 resets"},
		"scan shifting":              {body: "SDFFR r(.CK(clk), .D(e), .SI(a), .SE(se), .RN(rst), .Q(y));", sdc: "set_case_analysis 1 se", sp: 0.5, tr: 0.5},
		"a preset":                   {body: "SET r(.CK(clk), .D(a), .E(1'b0), .S(se), .Q(y));", sp: 1, says: "then se=1 resets"},
		"a clear from logic":         {body: "DFF p(.CK(clk), .D(a), .Q(n)); SDFFR r(.CK(clk), .D(1'b1), .SI(a), .SE(se), .RN(n), .Q(y));", sp: 0.25, tr: 0.25},
		"a synchronous reset":        {body: "NAND2 g(.A(rst), .B(n), .Y(d)); DFF r(.CK(clk), .D(d), .Q(y), .QN(n));", sp: 1, says: "then rst=0 resets"},
		"a state table":              {body: "TABLE r(.CK(clk), .D(e), .RN(rst), .Q(y));", sp: 0.25, tr: 0.375, says: "then rst=0 resets"},
		"no next state":              {body: "OPAQUE r(.CK(clk), .Q(y));", sp: 0.5, tr: 0.1, says: "so they are not simulated: r/Q"},
	} {
		t.Run(name, func(t *testing.T) {
			_, r := analyze(t, sequential(t, c.body, c.sdc, ""), simulating())
			assert.InDelta(t, c.sp, r.Value(pinOf(t, r, "y"), engine.SP), 0.01)
			assert.InDelta(t, c.tr, r.Value(pinOf(t, r, "y"), engine.TR), 0.005)
			assert.Contains(t, strings.Join(r.Assumptions(), " "), c.says)
			sequence, _ := r.Sequence()
			assert.True(t, sequence.Settled, "%+v", sequence)
		})
	}
}

func TestARunThatHasNotSettledSaysSo(t *testing.T) {
	for name, body := range map[string]string{
		// It toggles until a rare event stops it for good.
		"drifting":    "OR2 o(.A(se), .B(k), .Y(d)); DFF stop(.CK(clk), .D(d), .Q(k), .QN(on)); SET r(.CK(clk), .D(n), .E(on), .S(1'b0), .Q(y)); INV i(.A(y), .Y(n));",
		"oscillating": "LATCH l(.GN(clk), .D(n), .Q(y)); INV i(.A(y), .Y(n));",
	} {
		s := simulating()
		s.Cycles = 512
		_, r := analyze(t, sequential(t, body, "", "se,0.002,0.004"), s)
		assert.Contains(t, strings.Join(r.Assumptions(), " "), "has NOT settled", name)
	}
}

func TestStatedAndEditedRegistersAndWhatIf(t *testing.T) {
	inputs := sequential(t, "DFF p(.CK(clk), .D(a), .Q(n)); DFF r(.CK(clk), .D(n), .Q(k)); DFF q(.CK(clk), .D(n), .Q(j)); AND2 g(.A(k), .B(j), .Y(w)); BUF b(.A(w), .Y(y));", "", "p/Q,0.125,0.0625\nb/Y,0.125,0.0625")
	s := simulating()
	analyzer, r := analyze(t, inputs, s)
	y := pinOf(t, r, "y")
	assert.Equal(t, engine.Annotated, r.Origin(pinOf(t, r, "p/Q")))
	assert.Equal(t, engine.Simulated, r.Origin(pinOf(t, r, "r/Q")))
	assert.InDelta(t, 0.0625, r.Value(pinOf(t, r, "g/Y"), engine.TR), 0.003)
	outlier, _ := r.Explain(pinOf(t, r, "g/Y"))
	assert.Equal(t, engine.CoupledRegisters, outlier.Cause)

	adjusted, err := analyzer.Adjust(r, engine.Edit{Pin: pinOf(t, r, "e"), SP: 1})
	require.NoError(t, err)
	assert.Equal(t, r.Value(y, engine.TR), adjusted.Value(y, engine.TR), "holding β holds the registers too")
	edited, err := analyzer.Analyze(t.Context(), s, engine.Edit{Pin: pinOf(t, r, "r/Q")})
	require.NoError(t, err)
	assert.Zero(t, edited.Value(pinOf(t, r, "g/Y"), engine.TR))

	s.Registers = engine.SimulateAllRegisters
	all, err := analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.InDelta(t, 0.5, all.Value(y, engine.TR), 0.005)

	alone, err := engine.NewAnalyzer(r.Design(), engine.Compute{Threads: 1})
	require.NoError(t, err)
	again, err := alone.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.Equal(t, all.SwitchingW(), again.SwitchingW())
	checks, err := analyzer.CheckGradients(t.Context(), s, 0)
	require.NoError(t, err)
	assert.Less(t, checks[0].MaxError, 1e-4)
}

func TestSimulatingAllSetsAsideAGateThatWasMadeAStartpoint(t *testing.T) {
	s := simulating()
	s.Registers = engine.SimulateAllRegisters
	analyzer, r := analyze(t, sequential(t, "BUF b(.A(a), .Y(n)); INV i(.A(n), .Y(k)); DFF r(.CK(clk), .D(k), .Q(y));", "", "n,0.1,0.1"), s)
	for _, pin := range []string{"b/Y", "i/Y", "y"} {
		assert.InDelta(t, 0.5, r.Value(pinOf(t, r, pin), engine.TR), 0.005, pin)
	}
	edited, err := analyzer.Analyze(t.Context(), s, engine.Edit{Pin: pinOf(t, r, "b/Y"), SP: 1})
	require.NoError(t, err)
	assert.Zero(t, edited.Value(pinOf(t, r, "y"), engine.TR))
}

func TestEachNetTakesItsDriversSupply(t *testing.T) {
	const domains = `library (domains) { capacitive_load_unit (1, ff); leakage_power_unit : "1nW"; default_input_pin_cap : 1; nom_voltage : 1;
	  voltage_map (LOW, 0.5); voltage_map (HIGH, 2);
	  cell (UP) { pg_pin (L) { voltage_name : LOW; pg_type : primary_power; } pg_pin (H) { voltage_name : HIGH; pg_type : primary_power; }
	    pin (A) { direction : input; related_power_pin : L; } pin (Y) { direction : output; function : "A"; related_power_pin : H; } }
	  cell (DOWN) { pg_pin (L) { voltage_name : LOW; pg_type : primary_power; }
	    pin (A) { direction : input; } pin (Y) { direction : output; function : "A"; related_power_pin : L; } } }`
	_, r := analyze(t, small(t, "domains.lib", domains, "m.v",
		"module m(input a); BUF p(.A(a), .Y(n)); DOWN d(.A(n), .Y(k)); UP u(.A(k), .Y(j)); BUF q(.A(j)); endmodule"), quick())
	for pin, volts := range map[string]float64{"p/Y": 1, "d/Y": 0.5, "u/Y": 2} {
		assert.InEpsilon(t, 0.5*volts*volts*1e-15*1e9, r.Value(pinOf(t, r, pin), engine.ToggleW), 1e-6, pin)
	}
}

func TestRealDesignsSimulateFromTheirResets(t *testing.T) {
	for _, c := range []struct{ name, library, reset string }{{"gcd_sky130hd", "sky130*", "reset=1"}, {"ibex_sky130hd", "sky130*", "rst_ni=0"}, {"aes_asap7", "asap7*", "rst=0"}} {
		s := simulating()
		s.Cycles = 128
		_, r := analyze(t, engine.Inputs{Files: corpusFiles(t, c.name, []string{c.library})}, s)
		assert.Contains(t, strings.Join(r.Assumptions(), " "), "then "+c.reset+" resets", c.name)
		sequence, _ := r.Sequence()
		assert.Less(t, sequence.Still, sequence.Registers, c.name)
	}
}
