package optimize

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
)

// A buffer in two threshold voltages, and two plans.
var (
	fast     = buffer{name: "FAST", area: 1, inputFF: 1, delayNS: 1, leakageUW: 20}
	slow     = buffer{name: "SLOW", area: 1, inputFF: 1, delayNS: 2, leakageUW: 2}
	repair   = Plan{Method: Auto, Ranking: BySaving, Repair: true}
	globally = Plan{Method: Auto, Ranking: BySaving}
)

// fork is a root that drives two leaves, with time for one SLOW on each path.
const (
	fork            = "%[1]s root (.A(a), .Y(n)); %[1]s left (.A(n), .Y(y)); %[1]s right (.A(n), .Y(z));"
	timeForOneSlow  = "set_output_delay -clock c 6.5 {y z}\n"
	microwatt       = 1e-6
	slowSavesMicroW = 18
)

func TestSlackGoesWhereItSavesMostInAll(t *testing.T) {
	f := newFixture(t, library(fast, slow), fmt.Sprintf(fork, "FAST"), timeForOneSlow)
	assert.Equal(t, map[string]string{"root": "SLOW"}, f.run(Rules{}), "the greedy sizer gives it to the first")
	assert.Nil(t, f.Prices())

	f.Sync(0, nil)
	assert.Equal(t, map[string]string{"left": "SLOW", "right": "SLOW"}, f.runPlan(Rules{}, globally))
	assert.True(t, f.done.IsGlobal)
	assert.InEpsilon(t, 2*slowSavesMicroW*microwatt, f.done.TotalW, 1e-5)
	assert.InDelta(t, 0.5, f.WorstSlackNS(design.Late), 1e-5)

	price := func(name string) float64 {
		return f.Prices().WPerPS(f.design.Netlist.Instances[f.instance(name)].FirstPin + 1)
	}
	assert.Positive(t, price("left"))
	assert.InEpsilon(t, price("left")+price("right"), price("root"), 1e-5, "as much enters a net as leaves it")
	f.Sync(0, nil)
	assert.Nil(t, f.Prices(), "they go with the run")
}

func TestSlackIsSharedOutEvenWhereOneSwapTakesMuchOfThePeriod(t *testing.T) {
	// The paths have 4.9 ns to spare, and a SLOW takes 3 of them.
	sluggish := slow
	sluggish.delayNS = 4
	f := newFixture(t, library(fast, sluggish), fmt.Sprintf(fork, "FAST"), "set_output_delay -clock c 3.1 {y z}")
	assert.Equal(t, map[string]string{"left": "SLOW", "right": "SLOW"}, f.runPlan(Rules{}, globally))
}

func TestARepairSpendsTheLeastPower(t *testing.T) {
	f := newFixture(t, library(fast, slow), fmt.Sprintf(fork, "SLOW"), timeForOneSlow)
	assert.Empty(t, f.runPlan(Rules{}, globally))
	assert.Equal(t, map[string]string{"root": "FAST"}, f.runPlan(Rules{}, repair))
	assert.InEpsilon(t, -slowSavesMicroW*microwatt, f.done.TotalW, 1e-5)

	f.Sync(0, nil)
	assert.Equal(t, map[string]string{"left": "FAST", "right": "FAST"}, f.runPlan(Rules{DontTouch: []string{"root"}}, repair))
	f.Sync(0, nil)
	assert.Empty(t, f.runPlan(Rules{DontUse: []string{"FAST"}}, repair))
}

func TestARepairGetsAsNearAsTheRulesAllow(t *testing.T) {
	wide := fast
	wide.area = 2
	for _, c := range []struct {
		name, constraints string
		rules             Rules
		want              map[string]string
	}{
		{"too little time", "set_output_delay -clock c 8.5 {y z}", Rules{}, map[string]string{"root": "FAST", "left": "FAST", "right": "FAST"}},
		{"room for one", "set_output_delay -clock c 7.5 {y z}", Rules{MaxAreaPercent: new(40.0)}, map[string]string{"root": "FAST"}},
		// z must take over 3.5 ns, so only its sibling may be fast.
		{"hold", "set_output_delay -clock c 6.5 y\nset_output_delay -clock c -min -3.5 z", Rules{}, map[string]string{"left": "FAST"}},
	} {
		f := newFixture(t, library(wide, slow), fmt.Sprintf(fork, "SLOW"), c.constraints)
		assert.Equal(t, c.want, f.runPlan(c.rules, repair), c.name)
	}
}

func TestARepairMendsASlewLimit(t *testing.T) {
	// With 20 fF, the slew is 2 ns from a WEAK and 1 ns from a MEDIUM.
	f := newFixture(t, library(strong, medium, weak), "WEAK s (.A(a), .Y(y));", "set_load 20 y\nset_max_transition 1.5 [current_design]")
	assert.Empty(t, f.runPlan(Rules{}, globally))
	assert.Equal(t, map[string]string{"s": "MEDIUM"}, f.runPlan(Rules{}, repair))
	assert.Zero(t, f.done.OverLimits)

	f.Sync(0, nil)
	f.runPlan(Rules{DontUse: []string{"MEDIUM", "STRONG"}}, repair)
	assert.Equal(t, 2, f.done.OverLimits, "the driver and the port")
}

// newTrees returns random trees of fast buffers, with registers at their leaves. Some
// of those have little hold slack, and the deepest take most of the period.
func newTrees(t *testing.T, seed uint64, uncertaintyNS float64) *fixture {
	t.Helper()
	const buffers = 450 // enough for several jobs at one depth
	random := rand.New(rand.NewPCG(seed, 0))
	var body strings.Builder
	body.WriteString("assign n0 = a;")
	depths := []int{0}
	for len(depths) <= buffers {
		i, from := len(depths), random.IntN(len(depths))
		if depths[from] == 6 {
			continue
		}
		depths = append(depths, depths[from]+1)
		fmt.Fprintf(&body, "BIG b%d (.A(n%d), .Y(n%[1]d)); DFF r%[1]d (.CK(clk), .D(n%[1]d));", i, from)
	}
	cells := library(
		buffer{name: "BIG", area: 3, inputFF: 3, delayNS: 1, nsPerFF: 0.01, leakageUW: 9},
		buffer{name: "QUICK", area: 4, inputFF: 2, delayNS: 0.3, nsPerFF: 0.03, leakageUW: 7},
		buffer{name: "SMALL", area: 1, inputFF: 1, delayNS: 1.2, nsPerFF: 0.1, leakageUW: 3},
		buffer{name: "COLD", area: 2, inputFF: 1, delayNS: 2.2, nsPerFF: 0.1, leakageUW: 1})
	return newFixture(t, cells, body.String(), fmt.Sprintf(`set_clock_uncertainty -setup %g [get_clocks c]
		set_clock_uncertainty -hold 1 [get_clocks c]
		set_max_transition 0.6 [current_design]`, uncertaintyNS))
}

func TestAGlobalRunKeepsTheRulesOnAnyThreads(t *testing.T) {
	for seed, plan := range []Plan{globally, repair} {
		f := newTrees(t, uint64(seed), 2.5+2*float64(seed))
		require.Equal(t, plan.Repair, f.WorstSlackNS(design.Late) < 0)
		require.Positive(t, f.WorstSlackNS(design.Early))
		require.Empty(t, f.violations(f.Corners[0]))
		f.run(Rules{})
		greedyW := f.done.TotalW

		f.Sync(0, nil)
		cells := f.runPlan(Rules{}, plan)
		assert.True(t, plan.Repair || f.done.TotalW >= greedyW)
		assert.GreaterOrEqual(t, f.WorstSlackNS(design.Late), float32(0))
		assert.GreaterOrEqual(t, f.WorstSlackNS(design.Early), float32(0))
		assert.Empty(t, f.violations(f.Corners[0]))
		if plan.Repair {
			f.Sync(0, nil)
			f.analysis.Threads = 3
			assert.Equal(t, cells, f.runPlan(Rules{}, plan), "on other threads")
		}
	}
}

func TestAStoppedRunKeepsItsBestLegalResult(t *testing.T) {
	f := newFixture(t, library(fast, slow), fmt.Sprintf(fork, "FAST"), timeForOneSlow)
	require.NoError(t, f.SetRules(t.Context(), Rules{}))
	// The first sweep makes all three fast again, which is worse than the greedy result.
	for stopAt, slowCells := range map[int]float64{1: 1, 300: 2} {
		f.Sync(0, nil)
		ctx, stop := context.WithCancel(t.Context())
		plan, sweeps := globally, 0
		plan.Sweep = func(Sweep) {
			if sweeps++; sweeps == stopAt {
				stop()
			}
		}
		done, err := f.Run(ctx, f.analysis, plan)
		stop()
		require.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, stopAt, sweeps)
		assert.Equal(t, stopAt > 1, done.IsGlobal)
		assert.InEpsilon(t, slowCells*slowSavesMicroW*microwatt, done.TotalW, 1e-5)
		assert.Len(t, f.Moves, done.Moves)
		assert.Empty(t, f.TimingWarnings())
	}
}

func TestALargeGreedySavingDoesNotHideWhatIsLeft(t *testing.T) {
	leaky := fast
	leaky.name, leaky.leakageUW = "LEAKY", 1e8
	f := newFixture(t, library(fast, slow, leaky), fmt.Sprintf(fork, "FAST")+"LEAKY idle (.A(b));", timeForOneSlow)
	assert.Equal(t, map[string]string{"left": "SLOW", "right": "SLOW", "idle": "SLOW"}, f.runPlan(Rules{}, globally))
}

func TestTimingThatNoSingleSwapClosesGetsMoreSweeps(t *testing.T) {
	f := newTrees(t, 3, 4.5)
	require.NoError(t, f.SetRules(t.Context(), Rules{}))
	f.maxArea = 0.8 * f.area
	r := &run{Sizer: f.Sizer, Plan: repair, analysis: f.analysis}
	x, err := r.newRelaxation(t.Context(), []*bounds{r.boundsOf(r.Corners[0], true)})
	require.NoError(t, err)
	require.NoError(t, x.settle(t.Context(), 0))
	require.Negative(t, f.WorstSlackNS(design.Late), "this design no longer needs them; choose another seed")
	require.NoError(t, x.closeAgain(t.Context()))
	assert.True(t, x.latest.isClean())
}
