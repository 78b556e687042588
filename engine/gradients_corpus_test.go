package engine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/stats"
	"diffpower/engine/internal/testkit"
)

// slopeWorkloads returns the workloads whose true slopes the corpus has.
func slopeWorkloads(tb testing.TB) []workload {
	tb.Helper()
	return slices.DeleteFunc(corpusWorkloads(tb), func(w workload) bool { return !slices.Contains([]string{"spi", "aes", "picorv32"}, w.name) })
}

// slopeErrors compares a result's slopes with the corpus's, which are in fF.
func slopeErrors(t *testing.T, w workload, r *engine.Result) (pearson float64, sortedErrors []float64, ofTop100 int) {
	t.Helper()
	reference := corpusTable(t, "../slopes/"+w.name+".csv.gz")
	g, err := r.Gradients(t.Context())
	require.NoError(t, err)
	s := r.Settings()
	wattsPerFF := s.VddV * s.VddV / 2 / s.PeriodNS * 1e-6
	want := numbersOf(t, reference["slope_ff"]...)
	got := make([]float64, len(want))
	for i, name := range reference["pin"] {
		slope, found := g.Slope(pinOf(t, r, name))
		require.True(t, found, name)
		got[i] = slope.W / wattsPerFF
		const smallestFF = 0.1 // a twentieth of a pin
		sortedErrors = append(sortedErrors, math.Abs(got[i]-want[i])/max(math.Abs(want[i]), smallestFF))
	}
	top := func(slopes []float64) []int {
		return stats.Top(len(slopes), 100, func(i int) float64 { return math.Abs(slopes[i]) })
	}
	found := top(got)
	for _, i := range top(want) {
		if slices.Contains(found, i) {
			ofTop100++
		}
	}
	slices.Sort(sortedErrors)
	return stats.Pearson(got, want), sortedErrors, ofTop100
}

func TestSlopesAreTheTrueOnesOfRealWorkloads(t *testing.T) {
	for _, w := range slopeWorkloads(t) {
		t.Run(w.name, func(t *testing.T) {
			analyzer, r := analyze(t, w.inputs, engine.DefaultSettings())
			pearson, errors, ofTop100 := slopeErrors(t, w, r)
			t.Logf("by default: r %.5f, median error %.2f%%, %d of the top 100", pearson, 100*errors[len(errors)/2], ofTop100)
			assert.Greater(t, pearson, 0.999)
			assert.Less(t, errors[len(errors)/2], 0.01)
			assert.GreaterOrEqual(t, ofTop100, 97)
			checkCausesAddUp(t, r)

			whole := engine.DefaultSettings()
			whole.Cycles, whole.Glitches = w.cycles, engine.SwitchOff
			r, err := analyzer.Analyze(t.Context(), whole)
			require.NoError(t, err)
			_, errors, _ = slopeErrors(t, w, r)
			t.Logf("on the whole trace: worst error %.3f%%", 100*slices.Max(errors))
			assert.Less(t, slices.Max(errors), 0.01)
			checkCausesAddUp(t, r)
		})
	}
}

// simulatedW returns the switching power by the simulation alone, which β cannot clip.
func simulatedW(r *engine.Result) (watts float64) {
	for pin := range engine.PinID(r.Design().Size().Pins) {
		if kind := r.Design().Kind(pin); kind != engine.CellInput && kind != engine.OutputPort {
			watts += r.Value(pin, engine.ToggleW) * r.Value(pin, engine.SimulatedTR)
		}
	}
	return watts
}

// The truth is the difference of two simulations, with the startpoint at its own rate
// and at the far end of its range. They share a seed, so that all else cancels.
func TestMeasuredSlopesAgreeWithTwoLongSimulations(t *testing.T) {
	for name, library := range map[string]string{"c6288": "nangate45*", "ibex_sky130hd": "sky130hd*"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inputs := engine.Inputs{Files: corpusFiles(t, name, []string{library}), Activity: testkit.Corpus(t, "reference/"+name+".workload.csv")}
			analyzer, r := analyze(t, inputs, engine.DefaultSettings())
			pins := r.SteepestStartpoints(32)
			require.Len(t, pins, 32)
			slopes, err := r.MeasureSlopes(t.Context(), pins...)
			require.NoError(t, err)

			long := engine.DefaultSettings()
			long.Cycles, long.Seed = 1<<16, 2
			base, err := analyzer.Analyze(t.Context(), long)
			require.NoError(t, err)
			worst, modelWorst := 0.0, 0.0
			for i, pin := range pins {
				sp, tr := r.Value(pin, engine.SP), r.Value(pin, engine.TR)
				farTR := engine.MaxTR(sp)
				if tr > farTR/2 {
					farTR = 0
				}
				edited, err := analyzer.Analyze(t.Context(), long, engine.Edit{Pin: pin, SP: sp, TR: farTR})
				require.NoError(t, err)
				trueW := (simulatedW(edited) - simulatedW(base)) / (farTR - tr)
				assert.InEpsilon(t, trueW, slopes[i].W, 0.04, r.Design().PinName(pin))
				worst = max(worst, math.Abs(slopes[i].W/trueW-1))
				modelWorst = max(modelWorst, math.Abs(math.Log(r.Value(pin, engine.GradTRW)/trueW)))
			}
			t.Logf("measured slopes within %.1f%%; the model's within a factor of %.1f", 100*worst, math.Exp(modelWorst))
		})
	}
}
