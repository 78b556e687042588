//go:build linux && !nocuda

package cuda_test

import (
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// outcome is what a stretch of work comes to.
type outcome struct {
	pins    [][]float64
	sweepW  []float64
	virusFF []float64
}

// work does a little of everything that uses a back end.
func work(t *testing.T, a *engine.Analyzer, d *engine.Design) (o outcome) {
	t.Helper()
	r, err := a.Analyze(t.Context(), settings(200))
	require.NoError(t, err)
	edit := engine.Edit{Pin: d.Startpoints()[2], SP: 0.25, TR: 0.25}
	adjusted, err := a.Adjust(r, edit)
	require.NoError(t, err)
	o.sweepW, err = a.Sweep(t.Context(), r, []engine.Edit{edit})
	require.NoError(t, err)
	for _, q := range []engine.Quantity{engine.SimulatedTR, engine.SP, engine.TR, engine.Beta, engine.GradSPW, engine.GradTRW} {
		var values []float64
		for pin := range engine.PinID(d.Size().Pins) {
			values = append(values, r.Value(pin, q), adjusted.Value(pin, q))
		}
		o.pins = append(o.pins, values)
	}
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	for _, method := range []engine.Method{engine.Published, engine.TwoVector, engine.RandomPairs} {
		plan := engine.SearchPlan{Method: method, Steps: 8}
		if method == engine.RandomPairs {
			plan.Steps = 1
		}
		search, err := target.NewSearch(plan)
		require.NoError(t, err)
		standing := search.Run(t.Context())
		assert.InDelta(t, search.Best().FF, standing.BestFF, 1e-6*standing.BestFF, method)
		if method != engine.RandomPairs { // whose steps are of another length on a GPU
			o.virusFF = append(o.virusFF, 1+standing.BestFF, standing.RelaxedFF)
		}
		search.Close()
	}
	return o
}

func (want outcome) mustMatch(t *testing.T, got outcome) {
	t.Helper()
	for q, values := range want.pins {
		// Gradients are summed in another order, and may be the small difference of large terms.
		largest := max(slices.Max(values), -slices.Min(values))
		isClose := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*largest || math.IsNaN(a) && math.IsNaN(b) }
		if !slices.EqualFunc(values, got.pins[q], isClose) {
			require.Equal(t, values, got.pins[q], "quantity %d", q)
		}
	}
	require.InEpsilonSlice(t, want.sweepW, got.sweepW, 1e-6)
	require.InEpsilonSlice(t, want.virusFF, got.virusFF, 1e-6)
}

func TestWorkOnTheGPUMatchesTheCPU(t *testing.T) {
	d := load(t, demoFiles(t)...)
	a := analyzerOn(t, openGPU(t), d)
	work(t, analyzerOn(t, nil, d), d).mustMatch(t, work(t, a, d))
	require.NoError(t, a.Placement().Failure)
	assert.NotEmpty(t, a.Placement().GPU)
}

func TestPopulationsOnTheGPUFindTheOptimum(t *testing.T) {
	r, err := analyzerOn(t, openGPU(t), load(t, "../testdata/tour/tour.v", "../testdata/demo/teach.lib")).Analyze(t.Context(), settings(64))
	require.NoError(t, err)
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	optimumFF, bits := 0.0, target.Free()
	for values := range 1 << (2 * bits) {
		var p engine.Pair
		for i := range bits {
			p.V0, p.V1 = append(p.V0, values>>i&1 == 1), append(p.V1, values>>(bits+i)&1 == 1)
		}
		v, err := target.Simulate(p)
		require.NoError(t, err)
		optimumFF = max(optimumFF, v.FF)
	}
	for _, method := range []engine.Method{engine.RandomPairs, engine.Evolution} {
		search, err := target.NewSearch(engine.SearchPlan{Method: method, Steps: 2})
		require.NoError(t, err)
		assert.InEpsilon(t, optimumFF, search.Run(t.Context()).BestFF, 1e-6, method)
		search.Close()
	}
}

func TestASimulationIsCutIntoBatchesThatFit(t *testing.T) {
	emulate(t)
	d := load(t, demoFiles(t)...)
	want, err := analyzerOn(t, nil, d).Analyze(t.Context(), settings(4500))
	require.NoError(t, err)
	for _, memory := range []string{"2000000", "7000000"} { // for less than a warp's words, and for a warp's
		t.Setenv("CUDA_EMULATOR_MEMORY", memory)
		a := analyzerOn(t, openGPU(t), d)
		got, err := a.Analyze(t.Context(), settings(4500))
		require.NoError(t, err)
		require.NoError(t, a.Placement().Failure)
		for pin := range engine.PinID(d.Size().Pins) {
			require.Equal(t, want.Value(pin, engine.SimulatedTR), got.Value(pin, engine.SimulatedTR))
		}
		a.UseCPU()
	}
}

func TestMemoryIsFreedAsWorkEnds(t *testing.T) {
	e, d := emulate(t), smallDesign(t)
	a := analyzerOn(t, openGPU(t), d)
	work(t, a, d)
	allocated := e.count(bytesAllocated)
	assert.InDelta(t, allocated, a.Placement().UsedBytes, 16)
	work(t, a, d)
	assert.Equal(t, allocated, e.count(bytesAllocated))

	r, err := a.Analyze(t.Context(), settings(200))
	require.NoError(t, err)
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	_, err = target.NewSearch(engine.SearchPlan{Method: engine.BestMethod})
	require.NoError(t, err)
	assert.Eventually(t, func() bool { runtime.GC(); return e.count(bytesAllocated) == allocated }, time.Minute, time.Millisecond, "a search that was dropped")
	a.UseCPU()
	assert.Zero(t, e.count(bytesAllocated))
}

// traffic is what the emulator counts during some work.
type traffic struct{ kernels, submissions, bytesIn, bytesOut int64 }

func (e *emulator) during(t *testing.T, name string, do func() error) traffic {
	t.Helper()
	read := func() traffic {
		return traffic{e.count(kernelsRun), e.count(submissions), e.count(bytesIn), e.count(bytesOut)}
	}
	a := read()
	require.NoError(t, do())
	b := read()
	counted := traffic{b.kernels - a.kernels, b.submissions - a.submissions, b.bytesIn - a.bytesIn, b.bytesOut - a.bytesOut}
	t.Logf("%-24s %+v", name, counted)
	return counted
}

// The graph and all values stay on the device, so only what changes should travel.
// With -v it logs the launches and the bytes of each kind of work.
func TestLittleIsLaunchedOrCopied(t *testing.T) {
	for name, open := range map[string]func(*testing.T) *engine.Design{
		"demo":     func(t *testing.T) *engine.Design { t.Helper(); return load(t, demoFiles(t)...) },
		"aes_core": func(t *testing.T) *engine.Design { t.Helper(); return corpusDesign(t, "aes_core", "nangate45*") },
	} {
		t.Run(name, func(t *testing.T) {
			e, d := emulate(t), open(t)
			a, field := analyzerOn(t, openGPU(t), d), int64(4*d.Size().Nets)
			var r *engine.Result
			analyze := func() (err error) { r, err = a.Analyze(t.Context(), settings(1024)); return err }
			e.during(t, "first analysis", analyze)
			again := e.during(t, "the same again", analyze)
			assert.Less(t, again.bytesIn+again.bytesOut, int64(128))

			edit := engine.Edit{Pin: d.Startpoints()[len(d.Startpoints())/2], SP: 0.25, TR: 0.25}
			whatIf := e.during(t, "what-if", func() error { _, err := a.Adjust(r, edit); return err })
			assert.LessOrEqual(t, whatIf.bytesIn, int64(32))
			assert.Less(t, whatIf.bytesOut, 3*field)
			e.during(t, "sweep of 1 point", func() error { _, err := a.Sweep(t.Context(), r, []engine.Edit{edit}); return err })

			timed := func(runs int) func() error {
				return func() error { _, err := a.TimePasses(t.Context(), settings(1024), runs); return err }
			}
			require.NoError(t, timed(1)())
			passes := e.during(t, "2 rounds of passes", timed(1))
			assert.Equal(t, int64(6), e.during(t, "3 rounds of passes", timed(2)).submissions-passes.submissions)

			target, err := engine.NewTarget(r, engine.Freedom{})
			require.NoError(t, err)
			for _, method := range []engine.Method{engine.Published, engine.Evolution} {
				search, err := target.NewSearch(engine.SearchPlan{Method: method})
				require.NoError(t, err)
				search.Step()
				step := e.during(t, "step of "+string(method), func() error { search.Step(); return nil })
				search.Close()
				if method == engine.Published {
					assert.Equal(t, traffic{step.kernels, 1, 40, step.bytesOut}, step)
					assert.LessOrEqual(t, step.bytesOut, int64(56+24*target.Free()), "the probabilities on show, and the pair")
				}
			}
		})
	}
}
