package optimize

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
)

const oneBuffer = "STRONG s (.A(a), .Y(y));"

func TestAlternativesGiveTheSavingAndTheSlack(t *testing.T) {
	// y must come by 1.5 ns. With its 20 fF, a MEDIUM takes 1.1 ns and a WEAK 2.1 ns.
	f := newFixture(t, library(strong, medium, weak), oneBuffer, "set_load 20 y\nset_output_delay -clock c 8.5 y")
	tried := f.tryAlternatives(f.analysis, f.instance("s"))
	require.Len(t, tried, 2)

	assert.Equal(t, "WEAK", tried[0].Cell.Name)
	assert.InEpsilon(t, 3*wattsPerFF, tried[0].SwitchingW, 1e-6)
	assert.InDelta(t, -0.6, tried[0].Slacks[design.Late].SlackNS, 1e-5)
	assert.Equal(t, "timing fails at y", f.objection(tried[0]))

	assert.Equal(t, legalMove, tried[1].illegal)
	assert.InEpsilon(t, 2*wattsPerFF, tried[1].TotalW, 1e-6)
	assert.InDelta(t, -1, tried[1].Slacks[design.Late].ChangeNS, 1e-5)
	assert.InDelta(t, 1, tried[1].Slacks[design.Early].ChangeNS, 1e-5)
	assert.Empty(t, f.Moves, "trying changes nothing")
}

func TestTheLargerSavingGetsTheSlack(t *testing.T) {
	// Both nets have 10 fF of wire, and the path has room for one WEAK only. The
	// input of second toggles twice as often as that of first.
	f := newFixture(t, library(strong, weak), "STRONG first (.A(a), .Y(n)); STRONG second (.A(n), .Y(y));",
		"set_load 10 y\nset_load 10 [get_nets n]\nset_output_delay -clock c 8 y")
	f.analysis.TR[f.design.NetNode[f.netsOf(f.instance("second"))[0]]] = 2
	assert.Equal(t, map[string]string{"second": "WEAK"}, f.run(Rules{}))
	assert.InDeltaSlice(t, []float64{0, 3 * 2 * wattsPerFF}, f.SavedW(f.analysis), 1e-12)

	queue, err := f.Queue(t.Context(), f.analysis, BySaving)
	require.NoError(t, err)
	assert.Equal(t, Refused, queue[f.instance("first")].Status)
	assert.Equal(t, Resized, queue[f.instance("second")].Status)

	f.Sync(0, nil)
	assert.InDelta(t, 1.8, f.WorstSlackNS(design.Late), 1e-5)
	queue, err = f.Queue(t.Context(), f.analysis, BySaving)
	require.NoError(t, err)
	assert.Equal(t, Open, queue[f.instance("first")].Status)
}

func TestLeakageCountsOnlyInTheTotal(t *testing.T) {
	low := buffer{name: "LVT", inputFF: 1, delayNS: 0.1, leakageUW: 10}
	high := buffer{name: "HVT", inputFF: 1, delayNS: 0.3, leakageUW: 1}
	f := newFixture(t, library(low, high), "LVT s (.A(a), .Y(y));", "")
	assert.Empty(t, f.run(Rules{Objective: SwitchingPower}))
	assert.Equal(t, map[string]string{"s": "HVT"}, f.run(Rules{}))
	assert.InEpsilon(t, 9e-6, f.done.TotalW, 1e-6)
}

func TestNearTiesGoToTheFasterAndSmallerCell(t *testing.T) {
	lightest := buffer{name: "LIGHTEST", area: 2, inputFF: 1, delayNS: 0.2}
	for want, other := range map[string]buffer{
		"FASTER":   {name: "FASTER", area: 2, inputFF: 1.02, delayNS: 0.15},
		"SMALLER":  {name: "SMALLER", area: 1, inputFF: 1.02, delayNS: 0.2},
		"LIGHTEST": {name: "HEAVIER", area: 1, inputFF: 1.1, delayNS: 0.15},
	} {
		f := newFixture(t, library(strong, lightest, other), oneBuffer, "")
		assert.Equal(t, want, f.tryAlternatives(f.analysis, f.instance("s"))[0].Cell.Name)
		assert.Equal(t, map[string]string{"s": want}, f.run(Rules{}))
	}
}

func TestALighterLoadMayNotBreakHold(t *testing.T) {
	// d drives 5 fF in 0.6 ns, and would drive 2 fF in 0.3 ns. r needs 0.5 ns.
	f := newFixture(t, library(strong, weak), "WEAK d (.A(a), .Y(n)); STRONG s (.A(n), .Y(y)); DFF r (.CK(clk), .D(n));",
		"set_clock_uncertainty -hold 0.5 [get_clocks c]\nset_output_delay -clock c 1 {y z}")
	v := f.tryAlternatives(f.analysis, f.instance("s"))[0]
	assert.Equal(t, "hold fails at r/D", f.objection(v))
	assert.InDelta(t, -0.2, v.Slacks[design.Early].SlackNS, 1e-5)
	assert.Empty(t, f.run(Rules{}))
	assert.Empty(t, f.TimingWarnings())

	f.Sync(0, []Move{v.Move})
	require.Len(t, f.TimingWarnings(), 1)
	assert.Contains(t, f.TimingWarnings()[0], "hold timing at 1 endpoint, down to a slack of -0.2 ns at r/D")
}

func TestClockBuffersAreResizedOnRequestWithSkewTimed(t *testing.T) {
	// As a WEAK, the buffer delays the clock of capture by 0.1 ns for each fF.
	// The data comes from launch after 0.5 ns.
	const body = "STRONG s (.A(clk), .Y(late)); DFF launch (.CK(clk), .Q(n)); DFF capture (.CK(late), .D(n));"
	for _, propagated := range []string{"", "set_propagated_clock [all_clocks]\n"} {
		f := newFixture(t, library(strong, weak), body, propagated+"set_load 2 [get_nets late]")
		assert.Empty(t, f.run(Rules{}))
		assert.Equal(t, map[string]string{"s": "WEAK"}, f.run(Rules{ClockBuffers: true}), "a skew of 0.4 ns")

		f = newFixture(t, library(strong, weak), body, propagated+"set_load 4 [get_nets late]")
		assert.Empty(t, f.run(Rules{ClockBuffers: true}), "a skew of 0.6 ns")
		assert.Contains(t, f.objection(f.tryAlternatives(f.analysis, f.instance("s"))[0]), "hold fails at capture/D")
	}
}

func TestMovesMadeTogetherAreTakenBackWhereTheyAddUpToTooMuch(t *testing.T) {
	// Each WEAK adds 0.1 ns to a chain of 1 ns that has 0.55 ns to spare. The
	// buffer to z has time enough.
	var body strings.Builder
	body.WriteString("assign n0 = a; assign y = n10; STRONG free (.A(b), .Y(z));")
	for i := range 10 {
		fmt.Fprintf(&body, "STRONG s%d (.A(n%[1]d), .Y(n%d));", i, i+1)
	}
	f := newFixture(t, library(strong, weak), body.String(), "set_load 1 y\nset_output_delay -clock c 8.45 y")
	e := f.estimator(f.analysis, 0)
	var moves []option
	for id := range design.InstanceID(len(f.cells)) {
		moves = append(moves, e.cheapest(id))
	}
	kept := f.applyTogether(moves)
	require.Len(t, kept, 1)
	assert.Equal(t, []Move{kept[0].Move}, f.Moves)
	assert.Equal(t, f.instance("free"), kept[0].Instance)
	assert.InDelta(t, 0.55, f.WorstSlackNS(design.Late), 1e-5)
}

func TestMovesMadeTogetherKeepToTheSlewLimit(t *testing.T) {
	f := newFixture(t, library(strong, weak), "STRONG heavy (.A(a), .Y(y)); STRONG light (.A(b), .Y(z));",
		"set_load 20 y\nset_load 10 z\nset_max_transition 1.5 [current_design]")
	e := f.estimator(f.analysis, 0)
	kept := f.applyTogether([]option{e.cheapest(f.instance("heavy")), e.cheapest(f.instance("light"))})
	require.Len(t, kept, 1)
	assert.Equal(t, f.instance("light"), kept[0].Instance)
}

func TestARunSaysWhetherItsLimitEndedIt(t *testing.T) {
	for limit, reached := range map[int]bool{1: true, 2: false, math.MaxInt: false} {
		f := newFixture(t, library(strong, weak), oneBuffer+"STRONG t (.A(b), .Y(z));", "")
		done, err := f.Run(t.Context(), f.analysis, Plan{Ranking: BySaving, Limit: limit, Step: func(Progress) error { return nil }})
		require.NoError(t, err)
		assert.Equal(t, reached, done.ReachedLimit)
		assert.Len(t, f.Moves, min(limit, 2))
	}
}
