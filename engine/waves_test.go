package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// In hazard, y is q AND NOT q, which pulses for the inverter's 100 ps each time q rises.
// x is 0 for as long as the trace keeps a and b equal.
const hazard = `module m(input clk, a, b, output z, w);
  DFF r(.CK(clk), .D(a), .Q(q)); INV i(.A(q), .Y(n)); AND2 g(.A(q), .B(n), .Y(y)); BUF after(.A(y), .Y(z));
  XOR2 differ(.A(a), .B(b), .Y(x)); BUF later(.A(x), .Y(w));
endmodule`

const hazardDelays = `(DELAYFILE (DIVIDER /) (TIMESCALE 1ps)
(CELL (CELLTYPE "DFF") (INSTANCE r) (DELAY (ABSOLUTE (IOPATH (posedge CK) Q (50)))))
(CELL (CELLTYPE "INV") (INSTANCE i) (DELAY (ABSOLUTE (IOPATH A Y (100)))))
(CELL (CELLTYPE "AND2") (INSTANCE g) (DELAY (ABSOLUTE (IOPATH A Y (20)) (IOPATH B Y (20)))))
(CELL (CELLTYPE "XOR2") (INSTANCE differ) (DELAY (ABSOLUTE (IOPATH A Y (20)) (IOPATH B Y (20)))))
(CELL (CELLTYPE "BUF") (INSTANCE *) (DELAY (ABSOLUTE (IOPATH A Y (10))))))`

// hazardInputs has a clock that rises at 5, 15, 25 ns and so on. a and b are 1 before the
// edges of cycles 2 and 3 of every four, so q rises in cycles 2, 6, 10 and so on.
func hazardInputs(t *testing.T, cycles int) engine.Inputs {
	t.Helper()
	var changes strings.Builder
	for cycle := range cycles {
		fmt.Fprintf(&changes, "#%d 0c %d! #%d 1c\n", 10*cycle, cycle/2%2, 10*cycle+5)
	}
	fmt.Fprintf(&changes, "#%d 0c #%d", 10*cycles, 10*cycles+5)
	return small(t, "m.v", hazard, "m.sdc", "create_clock -period 10 clk; set_load 1 [all_outputs]", "m.sdf", hazardDelays,
		"m.vcd", dump("$var wire 1 c clk $end $var wire 1 ! a $end $var wire 1 ! b $end", changes.String()))
}

func TestWavesShowAGlitchBeingMade(t *testing.T) {
	_, r := analyze(t, hazardInputs(t, 16), quick())
	y := pinOf(t, r, "g/Y")
	cycle, found, err := r.NextGlitch(t.Context(), y, 3)
	require.NoError(t, err)
	require.True(t, found)
	require.Equal(t, 6, cycle)
	_, found, err = r.NextGlitch(t.Context(), y, 15)
	require.NoError(t, err)
	assert.False(t, found)

	waves, err := r.Waves(t.Context(), cycle)
	require.NoError(t, err)
	assert.Equal(t, 65.0, waves.StartNS)
	assert.Equal(t, engine.Waveform{Pin: y, ChangesNS: []float64{0.07, 0.17}}, waves.Of(y))
	assert.Equal(t, []engine.Waveform{
		{Pin: pinOf(t, r, "g/A"), ChangesNS: []float64{0.05}},
		{Pin: pinOf(t, r, "g/B"), StartsHigh: true, ChangesNS: []float64{0.15}},
	}, waves.Inputs(y))
	birth, found := waves.Birth(pinOf(t, r, "after/Y"))
	assert.True(t, found)
	assert.Equal(t, engine.GlitchBirth{Gate: y, SkewNS: 0.1, Description: "g/Y, where pin B changes 100 ps after pin A"}, birth)

	assert.Equal(t, []engine.PinID{pinOf(t, r, "after/Y")}, waves.Onward(y))
	assert.Empty(t, waves.Onward(pinOf(t, r, "clk")), "a clock's two edges are no glitch")

	_, err = r.Waves(t.Context(), 16)
	require.ErrorContains(t, err, "there is no cycle 16")
}

func TestOutliersOfAReplay(t *testing.T) {
	_, r := analyze(t, hazardInputs(t, 400), quick())
	explain := func(name string) engine.Outlier {
		o, ok := r.Explain(pinOf(t, r, name))
		require.True(t, ok)
		return o
	}
	born, passed := explain("g/Y"), explain("after/Y")
	assert.Equal(t, engine.Glitch, born.Cause)
	assert.Zero(t, born.InheritedShare)
	assert.Contains(t, born.Explanation, "100% are born at g/Y, where pin B changes 100 ps after pin A")
	assert.Equal(t, engine.Glitch, passed.Cause)
	assert.Equal(t, born.Pin, passed.Culprit)
	assert.Equal(t, 1.0, passed.InheritedShare)

	starts, follows := explain("differ/Y"), explain("later/Y")
	assert.Equal(t, engine.WorkloadCorrelation, starts.Cause)
	assert.Zero(t, starts.InheritedShare)
	assert.Equal(t, engine.WorkloadCorrelation, follows.Cause)
	assert.Equal(t, starts.Pin, follows.Culprit)
	assert.InDelta(t, 1, follows.InheritedShare, 1e-6)
}

func TestGlitchesAreExplainedWithoutATrace(t *testing.T) {
	s := quick()
	s.TR = 0.9 // the model gives y a TR of 0.495, and glitches give it 0.9
	_, r := analyze(t, small(t, "m.v", hazard, "m.sdc", "create_clock -period 10 clk", "m.sdf", hazardDelays), s)
	o, _ := r.Explain(pinOf(t, r, "after/Y"))
	assert.Equal(t, engine.Glitch, o.Cause)
	assert.Equal(t, pinOf(t, r, "g/Y"), o.Culprit)

	var saif strings.Builder
	require.NoError(t, r.WriteSAIF(&saif))
	assert.Regexp(t, `\(y .* \(TC (\d+)\) \(TG [1-9]\d{7}\)`, saif.String())
}

func TestAnErrorSplitsIntoOwnAndInherited(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", "module m(input a, output z); BUF b(.A(a), .Y(n)); AND2 g(.A(a), .B(n), .Y(y)); INV i(.A(y), .Y(z)); endmodule",
		"m.csv", "pin,sp,tr\na,0.5,1"), quick())
	root, _ := r.Explain(pinOf(t, r, "g/Y"))
	assert.InDelta(t, 0, root.InheritedShare, 1e-6)
	heir, _ := r.Explain(pinOf(t, r, "i/Y"))
	assert.InDelta(t, 1, heir.InheritedShare, 1e-6)
	assert.Contains(t, heir.Explanation, "100% is inherited, most of all from g/Y, whose error is 100% its own")
}

func TestPartsOfATimeline(t *testing.T) {
	const cycles = 20_000 // more than a timeline has bins
	_, r := analyze(t, hazardInputs(t, cycles), quick())
	whole, err := r.Timeline(t.Context())
	require.NoError(t, err)
	part := whole.Range(whole.BinOf(18_000), whole.BinOf(18_007))
	require.Equal(t, engine.Range{First: 18_000, Count: 8, FromNS: 180_005, ToNS: 180_085}, part)

	finer, err := r.TimelineWithin(t.Context(), part)
	require.NoError(t, err)
	require.Len(t, finer.Bins, 8)
	assert.Equal(t, part, finer.Range(0, 7))
	assert.Equal(t, 18_002, finer.Peak.First)
	assert.InEpsilon(t, whole.Sum(whole.BinOf(18_000), whole.BinOf(18_007)).EnergyJ(), finer.Sum(0, 7).EnergyJ(), 1e-6)

	waves, err := r.Waves(t.Context(), 18_003)
	require.NoError(t, err)
	assert.Equal(t, engine.Waveform{Pin: pinOf(t, r, "r/Q"), StartsHigh: true}, waves.Of(pinOf(t, r, "r/Q")))
}
