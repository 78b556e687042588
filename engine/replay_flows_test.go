package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// delaysOf returns an SDF file. Each entry is a cell, its instance, an input, an output and a delay in ps.
func delaysOf(entries ...string) string {
	text := "(DELAYFILE (TIMESCALE 1ps)\n"
	for _, entry := range entries {
		f := strings.Fields(entry)
		text += fmt.Sprintf("(CELL (CELLTYPE %q) (INSTANCE %s) (DELAY (ABSOLUTE (IOPATH %s %s (%s)))))\n", f[0], f[1], f[2], f[3], f[4])
	}
	return text + ")"
}

func TestLogicThatReadsAClockAsDataGlitches(t *testing.T) {
	const netlist = `module m(input clk, a, b, output y, fwd); INV i(.A(clk), .Y(n)); AND2 p(.A(clk), .B(a), .Y(s)); AND2 q(.A(n), .B(b), .Y(u));
		OR2 o(.A(s), .B(u), .Y(y)); BUF f(.A(clk), .Y(fwd)); endmodule`
	files := []string{"m.sdc", "create_clock -period 2 clk\nset_load 1 y", "m.sdf", delaysOf("INV i A Y 100")}
	r, _ := replayOf(t, replayInputs(t, netlist, waves{"clk": "0101010", "a": "1111111", "b": "1111111"}, files...))
	assert.Equal(t, 6, countOn(t, r, "y", engine.GlitchTR), "a dip after each of the three falls")
	assert.Equal(t, engine.ClockDriver, r.Design().Kind(pinOf(t, r, "f/Y")), "a buffer that only passes the clock on")
	assert.NotEqual(t, engine.ClockDriver, r.Design().Kind(pinOf(t, r, "i/Y")))
	assert.Zero(t, r.SwitchingW().Clock)

	_, r = analyze(t, small(t, "m.v", netlist, "m.sdc", files[1], "m.csv", "pin,sp,tr\na,0.25,0"), quick())
	assert.InDelta(t, 2, r.Value(pinOf(t, r, "i/Y"), engine.TR), 1e-6)
	assert.InDelta(t, 0.5, r.Value(pinOf(t, r, "p/Y"), engine.TR), 1e-6, "without a trace, both edges pass while a is 1")
}

func TestABusKeepsItsLevelBetweenTwoDrivers(t *testing.T) {
	const netlist = `module m(input a, b, s, output y); INV i(.A(s), .Y(n)); TBUF p(.A(a), .EN(s), .Y(y)); TBUF q(.A(b), .EN(n), .Y(y)); endmodule`
	// Each time that s falls, no driver is on for 300 ps.
	trace := waves{"a": "111110001", "b": "111110001", "s": "101011011"}
	r, _ := replayOf(t, replayInputs(t, netlist, trace, "m.sdf", delaysOf("INV i A Y 300", "TBUF p EN Y 10", "TBUF q EN Y 10")))
	assert.Equal(t, 2, countOn(t, r, "y", engine.TR))
	assert.Empty(t, r.Warnings())
}

func TestAFloatingBusKeepsItsLevelWithoutATrace(t *testing.T) {
	const netlist = `module m(input a, s, output y); TBUF p(.A(a), .EN(s), .Y(bus)); INV i(.A(bus), .Y(y)); endmodule`
	// If a is new in each cycle, so is the bus in each one in which it is driven.
	for a, want := range map[string][2]float64{"1,0": {0, 0}, "0.5,0.5": {0.5, 0.25}} {
		_, r := analyze(t, small(t, "m.v", netlist, "m.csv", "pin,sp,tr\ns,0.5,0.5\na,"+a), quick())
		assert.InDelta(t, want[0], r.Value(pinOf(t, r, "y"), engine.SP), 0.01, a)
		assert.InDelta(t, want[1], r.Value(pinOf(t, r, "y"), engine.TR), 0.01, a)
	}
}

func TestOutputsWhileClearedAndPreset(t *testing.T) {
	const library = `library (more) { capacitive_load_unit (1, ff); nom_voltage : 1; cell (DFFRS) {
		ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; clear : "R"; preset : "S"; clear_preset_var1 : %c; clear_preset_var2 : %c; }
		pin (CK) { direction : input; clock : true; } pin (D, R, S) { direction : input; }
		pin (Q) { direction : output; function : "IQ"; } pin (QN) { direction : output; function : "IQN"; } } }`
	const netlist = `module m(input clk, r, s, output q, n); DFFRS f(.CK(clk), .D(1'b0), .R(r), .S(s), .Q(q), .QN(n)); endmodule`
	// Both hold twice, over a rising edge: after clear alone, and after preset alone.
	trace := waves{"clk": "0101010101", "r": "1111001111", "s": "0011111100"}
	for values, want := range map[string][2]string{
		"LL": {"0000110000", "1100000011"}, "HH": {"0011111100", "1111001111"}, "HL": {"0011111100", "1100000011"},
		"NN": {"0000111100", "1111000011"}, "XX": {"0000111100", "1111000011"}, "NH": {"0000111100", "1111001111"},
	} {
		for _, more := range [][]string{{}, {"m.sdf", delaysOf("DFFRS f S QN 10")}} {
			more = append(more, "more.lib", fmt.Sprintf(library, values[0], values[1]))
			r, replay := replayOf(t, replayInputs(t, netlist, with(with(trace, "q", want[0]), "n", want[1]), more...))
			assert.Equal(t, engine.TraceCheck{Checked: 2, Agree: 2}, replay.Outputs, "%s: %s", values, replay.FirstMismatch)
			for i, port := range []string{"q", "n"} {
				assert.Equal(t, strings.Count(want[i], "01")+strings.Count(want[i], "10"), countOn(t, r, port, engine.TR), values)
			}
		}
	}
}

func TestAnIncrementAddsToTheCalculatedDelay(t *testing.T) {
	// The pulse at y lasts as long as the way through b, which is 100 ps in the library. It passes if that is over 500 ps.
	const netlist = `module m(input a, output y); STRONG b(.A(a), .Y(n)); XOR g(.A(a), .B(n), .Y(y)); endmodule`
	increment := func(ps string) string {
		return strings.Replace(delaysOf("STRONG b A Y "+ps), "ABSOLUTE", "INCREMENT", 1)
	}
	for sdf, toggles := range map[string]int{increment("410"): 2, increment("390"): 0, delaysOf("STRONG b A Y 410"): 0} {
		inputs := onLibrary(t, "delays.lib", "m.v", netlist, "run.vcd", waves{"a": "000111"}.vcd(),
			"m.sdf", delaysOf("XOR g A Y 500", "XOR g B Y 500"), "more.sdf", sdf)
		inputs.Replay = engine.SwitchOn
		r, _ := replayOf(t, inputs)
		assert.Equal(t, toggles, countOn(t, r, "y", engine.TR), sdf)
	}
}

func TestAGlitchOnAnAsynchronousPinIsNamed(t *testing.T) {
	const netlist = `module m(input clk, a, output y); INV i(.A(a), .Y(n)); NAND2 g(.A(a), .B(n), .Y(rn));
		SDFFR held(.CK(clk), .D(1'b1), .RN(rn), .SE(1'b0), .SI(1'b0), .Q(y));
		SDFFR empty(.CK(clk), .D(1'b0), .RN(rn), .SE(1'b0), .SI(1'b0)); endmodule`
	for a, warns := range map[string]bool{"00001111": true, "11110000": false} {
		r, _ := replayOf(t, replayInputs(t, netlist, waves{"clk": "01010101", "a": a}, "m.sdf", delaysOf("INV i A Y 50")))
		assert.Equal(t, warns, strings.Contains(strings.Join(r.Warnings(), ""), "clear or preset of 1 register: held (net rn)"), r.Warnings())
	}
}

func TestChangesRunOnIntoTheNextCycle(t *testing.T) {
	// a changes 1 ns before each rising edge, and reaches x just as the register's change does.
	const netlist = `module m(input clk, a, output y); DFF r(.CK(clk), .D(n), .Q(q), .QN(n)); BUF b(.A(a), .Y(late));
		XOR2 x(.A(late), .B(q), .Y(y)); endmodule`
	trace := waves{"clk": "0001100110011", "a": "0011110000111"}
	for qnPS, toggles := range map[string]int{"100": 0, "5000": 0, "9000": 6} { // the last is far too slow for its clock, and is given time
		sdf := delaysOf("BUF b A Y 1100", "DFF r CK Q 100", "DFF r CK QN "+qnPS, "XOR2 x A Y 20", "XOR2 x B Y 20")
		r, _ := replayOf(t, replayInputs(t, netlist, trace, "m.sdf", sdf))
		assert.Equal(t, toggles, countOn(t, r, "y", engine.TR))
	}
}

func TestAGateLevelTraceIsReplayedIfItLacksTheDelaysOfAnSDF(t *testing.T) {
	trace := waves{"clk": "00110011001100", "d": "11110000111111", "y": "00000000000000", "a": "00111100001111"}
	for n, replayed := range map[string]bool{"11000011110000": true, "11100001111000": false} {
		inputs := small(t, "m.v", slowInverter, "run.vcd", with(trace, "n", n).vcd(), "m.sdf", slowInverterSDF)
		_, r := analyze(t, inputs, quick())
		_, got := r.Replay()
		assert.Equal(t, replayed, got)
		assert.Equal(t, replayed, r.GlitchW().Total > 0)
		assert.Equal(t, replayed, r.StatedGates() == 0)
	}
}

func TestAWindowIsInAViewersTimes(t *testing.T) {
	for _, replay := range []engine.Switch{engine.SwitchOn, engine.SwitchOff} {
		inputs := small(t, "m.v", "module m(input a, output y); BUF b(.A(a), .Y(y)); endmodule", "run.vcd", "$timezero -4 $end "+waves{"a": "00000111"}.vcd())
		inputs.Replay, inputs.Window = replay, engine.Window{ToNS: 4}
		_, r := analyze(t, inputs, quick())
		assert.InDelta(t, 0.75, r.Value(pinOf(t, r, "a"), engine.SP), 1e-6, replay)
	}
}

func TestScalingATrace(t *testing.T) {
	// The trace's clock has a period of 2 ns, and a toggles three times in its six cycles.
	for name, c := range map[string]struct {
		periodNS float64
		scale    engine.Switch
		wantTR   float64
	}{
		"a hundredfold off":  {200, engine.SwitchAuto, 0.5},
		"also if it is slow": {0.02, engine.SwitchAuto, 0.5},
		"less is kept":       {10, engine.SwitchAuto, 2.5},
		"unless asked":       {10, engine.SwitchOn, 0.5},
		"or never":           {200, engine.SwitchOff, 50},
	} {
		for _, replay := range []engine.Switch{engine.SwitchOn, engine.SwitchOff} {
			inputs, s := replayInputs(t, pipeline, pipelineInputs), quick()
			inputs.Replay, s.PeriodNS, s.ScaleTrace = replay, c.periodNS, c.scale
			_, r := analyze(t, inputs, s)
			assert.InEpsilon(t, c.wantTR, r.Value(pinOf(t, r, "a"), engine.TR), 1e-6, name)
			assert.Equal(t, c.wantTR != 0.5, strings.Contains(strings.Join(r.Warnings(), ""), "--scale-trace on"), name)
		}
	}
}

func TestScalingATraceWithoutAClock(t *testing.T) {
	const netlist = "module m(input a, b, output y); AND2 g(.A(a), .B(b), .Y(y)); endmodule"
	// An input changes every 2 units, and a toggles twice in 10.
	text := waves{"a": "0011110000", "b": "0000111100"}.vcd()
	for unit, wantTR := range map[string]float64{"1ps": 0.4, "1s": 0.4, "1us": 0.002} {
		inputs := small(t, "m.v", netlist, "m.sdc", "create_clock -name virtual -period 10", "run.vcd", strings.Replace(text, "1ns", unit, 1))
		inputs.Replay = engine.SwitchOn
		r, _ := replayOf(t, inputs)
		assert.InEpsilon(t, wantTR, r.Value(pinOf(t, r, "a"), engine.TR), 1e-6, unit)
	}
}

func TestAScaledReplayKeepsTheWindowInTheTracesTime(t *testing.T) {
	inputs, s := replayInputs(t, pipeline, with(pipelineInputs, "y", "111111111111")), quick()
	inputs.Window.FromNS, s.PeriodNS = 4, 2000
	_, r := analyze(t, inputs, s)
	replay, _ := r.Replay()
	assert.Equal(t, 4, replay.Cycles)
	assert.InEpsilon(t, 8000, replay.SpanNS, 1e-9)
	assert.Equal(t, "y is 0 in the netlist and 1 in the trace from 5 ns", replay.FirstMismatch)
}

func TestNamesThatSynthesisRemovedAreNoAlarm(t *testing.T) {
	trace := pipelineInputs
	for i := range 20 {
		trace = with(trace, fmt.Sprint("gone", i), trace["a"])
	}
	warningsOf := func(trace waves, replay engine.Switch) string {
		inputs := replayInputs(t, pipeline, trace)
		inputs.Replay = replay
		_, r := analyze(t, inputs, quick())
		return strings.Join(r.Warnings(), "")
	}
	assert.Empty(t, warningsOf(trace, engine.SwitchAuto))
	assert.Contains(t, warningsOf(trace, engine.SwitchOff), "ignored 20 names")
	assert.Contains(t, warningsOf(with(trace, "b", ""), engine.SwitchOff), "is the file of this design?")
	assert.Contains(t, warningsOf(with(trace, "b", "xxxxxxxxxxxx"), engine.SwitchAuto), "only x or z for 1 input that logic reads, taken as 0: b")
}

func TestTheTimelineOfAVirtualClock(t *testing.T) {
	const netlist = "module m(input a, output y); BUF b(.A(a), .Y(y)); endmodule"
	for name, c := range map[string]struct {
		a          string
		window     engine.Window
		startsNS   []float64
		switchedFF []float64
	}{
		"changes within the periods": {"01100110", engine.Window{}, []float64{0, 2, 4, 6}, []float64{1, 1, 1, 1}},
		"changes at their starts":    {"00110011", engine.Window{}, []float64{0, 2, 4, 6}, []float64{0, 1, 1, 1}},
		"a window":                   {"01100110", engine.Window{FromNS: 2, ToNS: 6}, []float64{2, 4}, []float64{1, 1}},
		"which has its end's change": {"00110011", engine.Window{FromNS: 2, ToNS: 6}, []float64{4, 6}, []float64{1, 1}},
	} {
		inputs := replayInputs(t, netlist, waves{"a": c.a}, "m.sdc", "create_clock -name virtual -period 2")
		inputs.Window = c.window
		r, _ := replayOf(t, inputs)
		var startsNS, switchedFF []float64
		require.NoError(t, r.EachCycle(t.Context(), func(cycle engine.Cycles) {
			startsNS, switchedFF = append(startsNS, cycle.StartNS), append(switchedFF, cycle.SwitchedFF)
		}))
		assert.InDeltaSlice(t, c.startsNS, startsNS, 1e-9, name)
		assert.Equal(t, c.switchedFF, switchedFF, name)
	}
}

func TestSimulatedRegistersMakeTheirOwnClocks(t *testing.T) {
	// The SDC says that the divider halves the clock, but the netlist quarters it.
	const netlist = `module m(input clk, output y); DFF low(.CK(clk), .D(n), .Q(q), .QN(n)); XOR2 x(.A(q), .B(slow), .Y(d));
		DFF high(.CK(clk), .D(d), .Q(slow)); DFF r(.CK(slow), .D(m), .Q(y), .QN(m)); endmodule`
	s := quick()
	s.Registers, s.Cycles = engine.SimulateRegisters, 256
	_, r := analyze(t, small(t, "m.v", netlist, "m.sdc", "create_clock -period 1 clk\ncreate_generated_clock -source clk -divide_by 2 high/Q"), s)
	assert.InDelta(t, 0.5, r.Value(pinOf(t, r, "high/Q"), engine.TR), 1e-6)
	assert.InDelta(t, 0.25, r.Value(pinOf(t, r, "r/Q"), engine.TR), 1e-6)
}
