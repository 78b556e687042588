package power_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/backend/reference"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/testkit/testdesign"
)

// replayed runs a module's body on levels of clk and a, one for each nanosecond.
func replayed(t *testing.T, body, clock, a string) bench {
	t.Helper()
	netlist := testdesign.Netlist(t, "module m (input clk, a, output y);\n"+body+"\nendmodule")
	constraints := &design.Constraints{}
	g, err := graph.Build(netlist, constraints, &input.Warnings{})
	require.NoError(t, err)
	var recording activity.Recording
	for now := range len(clock) {
		require.NoError(t, recording.Advance(uint64(now)))
		recording.Apply([]activity.Change{{Bit: 0, Level: activity.DigitLevels[clock[now]]}, {Bit: 1, Level: activity.DigitLevels[a[now]]}})
	}
	require.NoError(t, recording.Advance(uint64(len(clock))))
	trace := replay.Trace{
		Bits: 2, UnitNS: 1, Stream: recording.Stream,
		Bound: []activity.BoundBit{{Bit: 0, Site: netlist.PinSite(0)}, {Bit: 1, Site: netlist.PinSite(1)}},
	}
	d := power.NewDesign(g, constraints, nil)
	d.Replay, err = power.PlanReplay(t.Context(), g, power.ReplayRequest{Trace: trace, Forced: true}, &input.Warnings{})
	require.NoError(t, err)
	workload, err := power.NewWorkload(d, logic.Signal{}, 2, power.ScaleNever)
	require.NoError(t, err)
	b := bench{t: t, backend: reference.Open(d.Analytic)}
	b.Analysis, err = power.Analyze(t.Context(), d, b.backend, workload, power.Settings{Threads: 1, PeriodNS: 2, Supply: power.Supply{VoltageV: 2, Forced: true}})
	require.NoError(t, err)
	return b
}

const invertedRegister = "DFF r (.CK(clk), .D(a), .Q(q)); INV i (.A(q), .Y(y));"

func TestAReplayPricesWhatItCounts(t *testing.T) {
	b := replayed(t, invertedRegister, "01010101", "00111100")
	// q is 1 from 3 ns to 7 ns, so like a it toggles twice in the four cycles.
	assert.InDelta(t, 0.5, b.SP[b.node("r/Q")], 0)
	assert.InDelta(t, 0.5, b.TR[b.node("r/Q")], 0)
	assert.InEpsilon(t, (0.5+0.5)*microwatt, b.NonClockW(), 1e-6)
	assert.InEpsilon(t, 7.0/4*microwatt, b.PowerW(b.node("clk")), 1e-6)
}

func TestAReplayKeepsItsPairsOfCycles(t *testing.T) {
	b := replayed(t, invertedRegister, "01010101", "00111100")
	b.Replay.Plan.Stream = nil // it must not be needed again
	sample, err := b.RecordCycles(t.Context())
	require.NoError(t, err)
	require.Equal(t, 4, sample.Added)

	// Before the four rising edges and at the end, a is 0, 1, 1, 0, 0, and the stored bit is 0, 0, 1, 1, 0.
	state, _ := b.Variable(b.node("r/Q"))
	var levels [4][1]uint64
	sample.Fill(b.node("a"), 0, levels[0][:], levels[1][:])
	sample.Fill(state, 0, levels[2][:], levels[3][:])
	var pairs []string
	for lane := range 4 {
		pair := ""
		for _, word := range levels {
			pair += string('0' + rune(word[0]>>lane&1))
		}
		pairs = append(pairs, pair)
	}
	assert.ElementsMatch(t, []string{"0100", "1101", "1011", "0010"}, pairs)
}

func TestThePeriodOfATracedClock(t *testing.T) {
	netlist := testdesign.Netlist(t, "module m (input clk, a, output y);"+invertedRegister+"endmodule")
	g, err := graph.Build(netlist, &design.Constraints{}, &input.Warnings{})
	require.NoError(t, err)
	// Each has 20 toggles in 100 ns.
	for name, c := range map[string]struct{ sp, betweenEdgesNS, wantNS float64 }{
		"from the totals":                {sp: 0.5, wantNS: 10},
		"10 ns high in all means pauses": {sp: 0.1, wantNS: 2},
		"from the edges":                 {sp: 0.5, betweenEdgesNS: 4, wantNS: 4},
		"not if it was faster at times":  {sp: 0.5, betweenEdgesNS: 50, wantNS: 10},
	} {
		traced := design.Activity{Traced: true, SpanNS: 100, Toggles: 20, HasToggles: true, SP: c.sp, HasSP: true, ClockPeriodNS: c.betweenEdgesNS}
		d := power.NewDesign(g, &design.Constraints{}, []design.SiteActivity{{Site: netlist.PinSite(0), Activity: traced}})
		assert.InEpsilon(t, c.wantNS, d.TracedPeriodNS, 1e-9, name)
	}
}
