package engine_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// waves is a trace drawn as text: a level for each signal in each nanosecond.
type waves map[string]string

func (w waves) vcd() string {
	names := slices.Sorted(maps.Keys(w))
	var text strings.Builder
	text.WriteString("$timescale 1ns $end $scope module m $end\n")
	for i, name := range names {
		fmt.Fprintf(&text, "$var wire 1 s%d %s $end\n", i, name)
	}
	text.WriteString("$upscope $end $enddefinitions $end\n")
	for now := range len(w[names[0]]) {
		fmt.Fprintf(&text, "#%d\n", now)
		for i, name := range names {
			fmt.Fprintf(&text, "%cs%d\n", w[name][now], i)
		}
	}
	return text.String() + fmt.Sprintf("#%d\n", len(w[names[0]]))
}

func replayInputs(t *testing.T, netlist string, trace waves, more ...string) engine.Inputs {
	t.Helper()
	inputs := small(t, append([]string{"m.v", netlist, "run.vcd", trace.vcd()}, more...)...)
	inputs.Replay = engine.SwitchOn
	return inputs
}

func replayOf(t *testing.T, inputs engine.Inputs) (*engine.Result, engine.Replay) {
	t.Helper()
	_, r := analyze(t, inputs, quick())
	replay, replayed := r.Replay()
	require.True(t, replayed)
	return r, replay
}

// countOn returns a net's toggles in a replay.
func countOn(t *testing.T, r *engine.Result, net string, q engine.Quantity) int {
	t.Helper()
	pin, found := r.Design().FindNet(net)
	require.True(t, found, net)
	replay, _ := r.Replay()
	return int(r.Value(pin, q)*replay.SpanNS/r.Settings().PeriodNS + 0.5)
}

func TestReplayFollowsRegistersOfEveryKind(t *testing.T) {
	// Each trace has the outputs that the design must give, so the replay checks itself.
	for name, c := range map[string]struct {
		netlist, sdc string
		trace        waves
	}{
		"data that changes with the edge comes after it": {
			netlist: `module m(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(q)); DFF s(.CK(clk), .D(q), .Q(y)); endmodule`,
			trace:   waves{"clk": "010101010101", "a": "011000000000", "y": "000001100000"},
		},
		"an asynchronous reset": {
			netlist: `module m(input clk, rn, output y); SDFFR r(.CK(clk), .D(1'b1), .RN(rn), .SE(1'b0), .SI(1'b0), .Q(y)); endmodule`,
			trace:   waves{"clk": "001100110011001100110", "rn": "111110000011111111111", "y": "001110000000001111111"},
		},
		"a latch, with data in mid-cycle": {
			netlist: `module m(input clk, a, output y); LATCH l(.GN(clk), .D(a), .Q(y)); endmodule`,
			trace:   waves{"clk": "001100110011001100", "a": "010001111000011100", "y": "011101111000011100"},
		},
		"a clock gate ignores its enable while the clock is high": {
			netlist: `module m(input clk, en, output y); ICG g(.CK(clk), .E(en), .TE(1'b0), .GCK(gck));
				DFF r(.CK(gck), .D(n), .Q(y), .QN(n)); endmodule`,
			trace: waves{"clk": "001100110011001100110", "en": "000100001110000111100", "y": "000000000011111111000"},
		},
		"two clocks": {
			netlist: `module m(input clk, clk2, output y); DFF r(.CK(clk), .D(n), .Q(q), .QN(n)); DFF s(.CK(clk2), .D(q), .Q(y)); endmodule`,
			trace:   waves{"clk": "0101010101010101", "clk2": "0001110001110001", "y": "0001111110000001"},
		},
		"a generated clock takes the data from before": {
			netlist: `module m(input clk, output y); DFF r(.CK(clk), .D(n), .Q(half), .QN(n)); DFF c(.CK(clk), .D(half), .Q(late));
				DFF s(.CK(half), .D(late), .Q(y)); endmodule`,
			sdc:   "create_clock -period 2 clk\ncreate_generated_clock -source clk -divide_by 2 r/Q",
			trace: waves{"clk": "010101010101", "y": "000001111111"},
		},
		"unless the RTL took the new data": {
			netlist: `module m(input clk, a, output y); DFF r(.CK(clk), .D(n), .Q(half), .QN(n)); DFF c(.CK(clk), .D(a), .Q(q));
				DFF s(.CK(half), .D(q), .Q(y)); endmodule`,
			trace: waves{"clk": "010101010101", "a": "000011000000", "y": "000001111000"},
		},
		"a clock defined on a gate": {
			netlist: `module m(input clk, a, output y); BUF b(.A(clk), .Y(ck)); DFF r(.CK(ck), .D(a), .Q(y)); endmodule`,
			sdc:     "create_clock -period 2 clk\ncreate_generated_clock -source clk -divide_by 1 b/Y",
			trace:   waves{"clk": "01010101", "a": "00110000", "y": "00011000"},
		},
		"a memory's output comes from the trace": {
			netlist: `module m(input clk, output y); wire [1:0] data; RAM ram(.CK(clk), .ADDR(2'b0), .DATA(data));
				XOR2 x(.A(data[0]), .B(data[1]), .Y(y)); endmodule`,
			trace: waves{"clk": "01010101", "data[0]": "01111000", "data[1]": "00011111", "y": "01100111"},
		},
		"x and z keep the last level": {
			netlist: `module m(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(y)); endmodule`,
			trace:   waves{"clk": "0101010101", "a": "xx11zz00xx", "y": "xxx1111000"},
		},
		"a harness sets an input with the clock": {
			netlist: `module m(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(y)); endmodule`,
			trace:   waves{"clk": "0101010101", "a": "0110011110", "y": "0110011110"},
		},
		"a floating net keeps its level": {
			netlist: `module m(input a, b, ea, eb, output y); TBUF p(.A(a), .EN(ea), .Y(n)); TBUF q(.A(b), .EN(eb), .Y(n)); BUF g(.A(n), .Y(y)); endmodule`,
			trace:   waves{"a": "11000011", "ea": "10000010", "b": "11110000", "eb": "00101000", "y": "11110011"},
		},
		"registers start from the trace": {
			netlist: `module m(input clk, output y); DFF r(.CK(clk), .D(n), .Q(y), .QN(n)); endmodule`,
			trace:   waves{"clk": "01010101", "y": "10011001"},
		},
		"a loop of gates stores a bit": {
			netlist: `module m(input s, r, output y); NOR2 a(.A(r), .B(n), .Y(y)); NOR2 b(.A(s), .B(y), .Y(n)); endmodule`,
			trace:   waves{"s": "0010000100", "r": "1000010000", "y": "0011100111"},
		},
		"the trace overrides case analysis": {
			netlist: `module m(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(y)); endmodule`,
			sdc:     "create_clock -period 2 clk\nset_case_analysis 0 a",
			trace:   waves{"clk": "01010101", "a": "00110000", "y": "00011000"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, replay := replayOf(t, replayInputs(t, c.netlist, c.trace, "m.sdc", c.sdc+"\n"))
			assert.Equal(t, engine.TraceCheck{Checked: 1, Agree: 1}, replay.Outputs, replay.FirstMismatch)
			y := strings.ReplaceAll(c.trace["y"], "x", "0")
			assert.Equal(t, strings.Count(y, "01")+strings.Count(y, "10"), countOn(t, r, "y", engine.TR))
		})
	}
}

const pipeline = `module m(input clk, a, b, output y);
	AND2 g(.A(a), .B(b), .Y(n)); DFF r(.CK(clk), .D(n), .Q(q)); INV i(.A(q), .Y(y)); endmodule`

var pipelineInputs = waves{"clk": "010101010101", "a": "001111001111", "b": "000011111100"}

func with(w waves, name, levels string) waves {
	w = maps.Clone(w)
	w[name] = levels
	if levels == "" {
		delete(w, name)
	}
	return w
}

func TestATraceOfAnotherRevisionIsNamed(t *testing.T) {
	ofAnOrGate := with(with(pipelineInputs, "q", "000111111111"), "y", "111000000000")
	r, replay := replayOf(t, replayInputs(t, pipeline, ofAnOrGate))
	assert.Equal(t, engine.TraceCheck{Checked: 1}, replay.Registers)
	assert.Equal(t, "q is 0 in the netlist and 1 in the trace from 3 ns", replay.FirstMismatch)
	require.Len(t, r.Warnings(), 1)
	assert.Contains(t, r.Warnings()[0], "another design or revision")
}

func TestWhenATraceIsReplayed(t *testing.T) {
	for name, c := range map[string]struct {
		trace           waves
		replay          engine.Switch
		startpointsOnly bool
		want            bool
		warning         string
	}{
		"ports alone":      {trace: pipelineInputs, want: true},
		"not if it is off": {trace: pipelineInputs, replay: engine.SwitchOff},
		"not with gates":   {trace: with(pipelineInputs, "n", "000011001100")},
		"unless set aside": {trace: with(pipelineInputs, "n", "000011001100"), startpointsOnly: true, want: true},
		"not without an input": {
			trace: with(pipelineInputs, "b", ""), warning: "not replayed, as it lacks 1 input: b",
		},
		"unless asked": {
			trace: with(pipelineInputs, "b", ""), replay: engine.SwitchOn, want: true, warning: "driven at random, with the stated or assumed SP and TR: b",
		},
		"even without the clock": {
			trace: with(pipelineInputs, "clk", ""), replay: engine.SwitchOn, want: true, warning: "run as the SDC or --period defines: clk",
		},
	} {
		t.Run(name, func(t *testing.T) {
			inputs := replayInputs(t, pipeline, c.trace)
			inputs.Replay, inputs.StartpointsOnly = c.replay, c.startpointsOnly
			_, r := analyze(t, inputs, quick())
			_, replayed := r.Replay()
			assert.Equal(t, c.want, replayed)
			assert.Contains(t, strings.Join(r.Warnings(), ""), c.warning)
			assert.Equal(t, c.warning == "", len(r.Warnings()) == 0, r.Warnings())
		})
	}
}

func TestALateWindowStillStartsFromTheBeginning(t *testing.T) {
	inputs := replayInputs(t, pipeline, pipelineInputs)
	inputs.Window.FromNS = 6
	r, replay := replayOf(t, inputs)
	assert.Equal(t, 3, replay.Cycles)
	assert.Equal(t, 3, countOn(t, r, "q", engine.TR), "q is 1 from 5 ns, and changes at 7, 9 and 11 ns")
}

func TestAGapInTheDumpIsLeftOut(t *testing.T) {
	const trace = `$timescale 1ns $end $scope module m $end $var wire 1 c clk $end $var wire 1 y y $end $upscope $end $enddefinitions $end
		#0 0c 0y #1 1c 1y #2 0c $dumpoff xc xy $end #100 $dumpon 0c 0y $end #101 1c 1y #102 0c #103 1c 0y #104 0c #105`
	inputs := small(t, "m.v", "module m(input clk, output y); DFF r(.CK(clk), .D(n), .Q(y), .QN(n)); endmodule", "run.vcd", trace)
	inputs.Replay = engine.SwitchOn
	r, replay := replayOf(t, inputs)
	assert.Equal(t, 7.0, replay.SpanNS)
	assert.Empty(t, replay.FirstMismatch, "the register takes the trace's value again after the gap")
	assert.Equal(t, 3, countOn(t, r, "y", engine.TR))
}

func TestAnOscillatingLoopIsStoppedAndNamed(t *testing.T) {
	const ring = "module m(input en, output y); NAND2 g(.A(en), .B(y), .Y(n)); BUF b(.A(n), .Y(y)); endmodule"
	r, _ := replayOf(t, replayInputs(t, ring, waves{"en": "0001110"}))
	assert.Regexp(t, "the loop through [ny] oscillates, first at 3 ns; each time it is stopped after 32 changes", strings.Join(r.Warnings(), ""))
}

// slowInverter is y = a AND NOT a, which glitches as a rises, because the inverter is slow.
const (
	slowInverter    = `module m(input clk, d, output z); DFF r(.CK(clk), .D(d), .Q(a)); INV i(.A(a), .Y(n)); AND2 g(.A(a), .B(n), .Y(y)); BUF b(.A(y), .Y(z)); endmodule`
	slowInverterSDF = `(DELAYFILE (TIMESCALE 1ps)
		(CELL (CELLTYPE "DFF") (INSTANCE r) (DELAY (ABSOLUTE (IOPATH (posedge CK) Q (50)))))
		(CELL (CELLTYPE "INV") (INSTANCE i) (DELAY (ABSOLUTE (IOPATH A Y (30)))))
		(CELL (CELLTYPE "AND2") (INSTANCE g) (DELAY (ABSOLUTE (IOPATH A Y (10)) (IOPATH B Y (10)))))
		(CELL (CELLTYPE "BUF") (INSTANCE b) (DELAY (ABSOLUTE (IOPATH A Y (40))))))`
)

var slowInverterInputs = waves{"clk": "010101010", "d": "110000111"}

func TestGlitchesInAReplay(t *testing.T) {
	r, _ := replayOf(t, replayInputs(t, slowInverter, slowInverterInputs, "m.sdf", slowInverterSDF))
	assert.Equal(t, 4, countOn(t, r, "y", engine.TR), "a pulse for each of a's two rises")
	assert.Equal(t, 4, countOn(t, r, "y", engine.GlitchTR))
	assert.Equal(t, 0, countOn(t, r, "z", engine.TR), "the buffer is slower than the pulse is wide")
	// Four toggles of 1 fF at 1 V are 2 fJ, in 9 ns.
	assert.InEpsilon(t, 2e-15/9e-9, r.GlitchW().Total, 1e-6)

	timeline, err := r.Timeline(t.Context())
	require.NoError(t, err)
	var switchedFF []float64
	for _, bin := range timeline.Bins {
		switchedFF = append(switchedFF, bin.SwitchedFF)
	}
	// d has 1 fF, a has 2, n and y have 1 each. d changes at the falling edges in cycles 0 and 2.
	assert.Equal(t, []float64{1 + 2 + 1 + 2, 2 + 1, 1, 2 + 1 + 2}, switchedFF)
	assert.Equal(t, 0, timeline.Peak.First)
	cells, err := r.CellPower(t.Context())
	require.NoError(t, err)
	assert.InEpsilon(t, r.SwitchingW().Total+cells.InternalW.Total+cells.LeakageW.Total, timeline.Whole.TotalW, 1e-6)

	second, err := r.During(t.Context(), timeline.Bins[1].StartNS, timeline.Bins[2].StartNS)
	require.NoError(t, err)
	assert.InEpsilon(t, timeline.Bins[1].SwitchingW, second.SwitchingW().Total, 1e-6)
	assert.Zero(t, second.GlitchW().Total)
}

func TestTheEstimateOfGlitchesInAReplay(t *testing.T) {
	// d has a period of five cycles, which is what the estimate times at a stretch.
	trace := waves{"clk": strings.Repeat("01", 200), "d": strings.Repeat("1111000000", 40)}
	analyzer, r := analyze(t, replayInputs(t, slowInverter, trace, "m.sdf", slowInverterSDF), quick())
	s := quick()
	s.Glitches = engine.SwitchOff
	off, err := analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	estimateW, err := off.EstimateGlitchW(t.Context())
	require.NoError(t, err)
	assert.InEpsilon(t, r.GlitchW().Total, estimateW, 0.005)
}

func TestGlitchesWithoutATrace(t *testing.T) {
	s := quick()
	s.TR = 0.4
	analyzer, r := analyze(t, small(t, "m.v", slowInverter, "m.sdf", slowInverterSDF), s)
	y := pinOf(t, r, "g/Y")
	assert.InDelta(t, 0.4, r.Value(y, engine.GlitchTR), 0.015, "two toggles for each rise of a")
	assert.Equal(t, r.Value(y, engine.GlitchTR), r.Value(y, engine.TR))
	assert.InEpsilon(t, r.Value(y, engine.TR), r.Value(y, engine.Beta)*r.Value(y, engine.ModelTR), 1e-6)

	// At TR 1, a rises in every other cycle, so a short estimate has no sampling error:
	// one toggle of 1 fF at 1 V in each cycle of 1 ns.
	s.Glitches, s.TR = engine.SwitchOff, 1
	off, err := analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.Zero(t, off.GlitchW().Total)
	estimateW, err := off.EstimateGlitchW(t.Context())
	require.NoError(t, err)
	assert.InEpsilon(t, 0.5e-6, estimateW, 1e-6)

	s.Glitches = engine.SwitchOn
	withoutDelays, _ := analyze(t, small(t, "m.v", slowInverter), quick())
	_, err = withoutDelays.Analyze(t.Context(), s)
	assert.ErrorContains(t, err, "glitches need delays")
}

func TestALongTimelineIsMergedButListedWhole(t *testing.T) {
	const cycles, busyCycle = 40_000, 30_001
	d := []byte(strings.Repeat("0", 2*cycles+1))
	d[2*busyCycle] = '1'
	trace := waves{"clk": strings.Repeat("01", cycles) + "0", "d": string(d)}
	r, _ := replayOf(t, replayInputs(t, slowInverter, trace, "m.sdf", slowInverterSDF))
	timeline, err := r.Timeline(t.Context())
	require.NoError(t, err)
	assert.Len(t, timeline.Bins, cycles/4)
	assert.Equal(t, busyCycle, timeline.Peak.First)

	listed := 0
	require.NoError(t, r.EachCycle(t.Context(), func(c engine.Cycles) {
		require.Equal(t, listed, c.First)
		listed++
	}))
	assert.Equal(t, cycles, listed)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	assert.ErrorIs(t, r.EachCycle(ctx, func(engine.Cycles) { cancel() }), context.Canceled)
}
