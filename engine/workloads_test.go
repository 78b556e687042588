package engine_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/stats"
	"diffpower/engine/internal/testkit"
)

// workload is a design of the corpus with a trace, and its gate-level simulation.
type workload struct {
	name   string
	inputs engine.Inputs
	cycles int
}

func unpackedText(tb testing.TB, path string) []byte {
	tb.Helper()
	text, err := io.ReadAll(testkit.Open(tb, input.Files{}, path))
	require.NoError(tb, err)
	return text
}

// corpusTable reads a CSV file by column. Its name is from the corpus's workloads.
func corpusTable(tb testing.TB, name string) map[string][]string {
	tb.Helper()
	rows, err := csv.NewReader(bytes.NewReader(unpackedText(tb, testkit.Corpus(tb, "workloads/"+name)))).ReadAll()
	require.NoError(tb, err)
	columns := map[string][]string{}
	for _, row := range rows[1:] {
		for i, key := range rows[0] {
			columns[key] = append(columns[key], row[i])
		}
	}
	return columns
}

func numbersOf(tb testing.TB, texts ...string) (numbers []float64) {
	tb.Helper()
	for _, text := range texts {
		number, err := strconv.ParseFloat(text, 64)
		require.NoError(tb, err)
		numbers = append(numbers, number)
	}
	return numbers
}

func corpusWorkloads(tb testing.TB) (all []workload) {
	tb.Helper()
	index := corpusTable(tb, "index.csv")
	for i, name := range index["design"] {
		w := workload{name: name, cycles: int(numbersOf(tb, index["cycles"][i])[0])}
		for _, pattern := range []string{
			"workloads/" + name + ".v.gz", "workloads/" + name + ".sdc", "workloads/" + name + ".vcd.gz",
			"routed/" + name + "/" + name + ".*", "lib/" + index["library"][i] + "*",
		} {
			files, err := filepath.Glob(testkit.Corpus(tb, pattern))
			require.NoError(tb, err)
			w.inputs.Files = append(w.inputs.Files, files...)
		}
		windowPS := numbersOf(tb, strings.Split(strings.ReplaceAll(index["window"][i], "ps", ""), ":")...)
		w.inputs.Window = engine.Window{FromNS: windowPS[0] / 1000, ToNS: windowPS[1] / 1000}
		all = append(all, w)
	}
	require.Len(tb, all, 6)
	return all
}

func (w workload) withSDF(tb testing.TB) engine.Inputs {
	tb.Helper()
	inputs := w.inputs
	inputs.Files = append([]string{testkit.Corpus(tb, "workloads/"+w.name+".sdf.gz")}, inputs.Files...)
	return inputs
}

// toggles returns the result's count for each of the named pins.
func (w workload) toggles(t *testing.T, r *engine.Result, pins []string) (counts []float64) {
	t.Helper()
	for _, name := range pins {
		counts = append(counts, r.Value(pinOf(t, r, name), engine.TR)*float64(w.cycles))
	}
	return counts
}

func weighted(loadsFF, toggles []float64) (sum float64) {
	for i, loadFF := range loadsFF {
		sum += loadFF * toggles[i]
	}
	return sum
}

// In dice a clock also selects data, and tinyqv's RTL trace has mostly names that synthesis removed.
func TestReplayOfRoutedDesignsIsExactAndRaisesNoAlarm(t *testing.T) {
	for name, window := range map[string]engine.Window{"dice": {FromNS: 998, ToNS: 24998}, "tinyqv": {FromNS: 3219, ToNS: 63219}} {
		files, err := filepath.Glob(testkit.Corpus(t, "clocks/"+name+"/"+name+".*"))
		require.NoError(t, err)
		design, err := engine.Load(t.Context(), engine.Inputs{Files: append(files, testkit.Corpus(t, "lib/sky130hd_tt.lib.gz")), Window: window})
		require.NoError(t, err)
		analyzer, err := engine.NewAnalyzer(design, engine.Compute{})
		require.NoError(t, err)
		want, s := corpusTable(t, "../clocks/"+name+"/toggles.csv.gz"), engine.DefaultSettings()
		for column, glitches := range map[string]engine.Switch{"toggles_zero_delay": engine.SwitchOff, "toggles_timed": engine.SwitchOn} {
			s.Glitches = glitches
			r, err := analyzer.Analyze(t.Context(), s)
			require.NoError(t, err)
			replay, _ := r.Replay()
			assert.InDeltaSlice(t, numbersOf(t, want[column]...), workload{cycles: replay.Cycles}.toggles(t, r, want["pin"]), 0.1, "%s of %s", column, name)
			assert.Empty(t, r.Warnings(), name)
		}
	}
}

func TestReplayMatchesGateLevelSimulation(t *testing.T) {
	for _, w := range corpusWorkloads(t) {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			want := corpusTable(t, w.name+".toggles.csv.gz")
			functional, timed := numbersOf(t, want["toggles_zero_delay"]...), numbersOf(t, want["toggles_timed"]...)
			analyzer, withSDF := analyze(t, w.withSDF(t), engine.DefaultSettings())
			assert.InDeltaSlice(t, timed, w.toggles(t, withSDF, want["pin"]), 0.1, "counts with the SDF's delays")
			replay, replayed := withSDF.Replay()
			require.True(t, replayed)
			assert.Equal(t, w.cycles, replay.Cycles)
			assert.Equal(t, replay.Outputs.Checked, replay.Outputs.Agree)

			off := engine.DefaultSettings()
			off.Glitches = engine.SwitchOff
			withoutDelays, err := analyzer.Analyze(t.Context(), off)
			require.NoError(t, err)
			assert.InDeltaSlice(t, functional, w.toggles(t, withoutDelays, want["pin"]), 0.1, "counts without delays")
			estimateW, err := withoutDelays.EstimateGlitchW(t.Context())
			require.NoError(t, err)
			assert.InEpsilon(t, withSDF.GlitchW().Total, estimateW, 0.15)

			inertial := engine.DefaultSettings()
			inertial.Pulses = engine.InertialPulses
			_, withLibrary := analyze(t, w.inputs, inertial)
			got, loadsFF := w.toggles(t, withLibrary, want["pin"]), numbersOf(t, want["load_ff"]...)
			assert.Greater(t, stats.Pearson(timed, got), 0.99)
			assert.InEpsilon(t, weighted(loadsFF, timed), weighted(loadsFF, got), 0.045)

			if w.name == "i8080" { // the corpus has no figures by cycle for it
				return
			}
			var switchedFF []float64
			require.NoError(t, withSDF.EachCycle(t.Context(), func(c engine.Cycles) { switchedFF = append(switchedFF, c.SwitchedFF) }))
			assert.InDeltaSlice(t, numbersOf(t, corpusTable(t, w.name+".cycles.csv.gz")["timed_ff"]...), switchedFF, 1)
		})
	}
}

// repeated returns the workload with its trace so many times over, in a folder.
func (w workload) repeated(b *testing.B, times int) engine.Inputs {
	b.Helper()
	inputs := w.withSDF(b)
	at := slices.IndexFunc(inputs.Files, func(name string) bool { return strings.HasSuffix(name, ".vcd.gz") })
	header, changes, _ := strings.Cut(string(unpackedText(b, inputs.Files[at])), "$enddefinitions $end")
	stamps := regexp.MustCompile(`(?m)^#\d+`)
	lengthPS := numbersOf(b, strings.Fields(changes[strings.LastIndex(changes, "\n#")+2:])[0])[0]
	text := []string{header, "$enddefinitions $end"}
	for i := range times {
		text = append(text, stamps.ReplaceAllStringFunc(changes, func(stamp string) string {
			return fmt.Sprintf("#%.0f", numbersOf(b, stamp[1:])[0]+float64(i)*lengthPS)
		}))
	}
	inputs.Files[at], inputs.Window = filepath.Join(b.TempDir(), "long.vcd"), engine.Window{}
	require.NoError(b, os.WriteFile(inputs.Files[at], []byte(strings.Join(text, "")), 0o600))
	return inputs
}

// BenchmarkLongReplay shows how time and memory grow with a trace. It includes reading.
func BenchmarkLongReplay(b *testing.B) {
	w := corpusWorkloads(b)[3]
	for _, times := range []int{1, 10} {
		b.Run(fmt.Sprintf("%s/x%d", w.name, times), func(b *testing.B) {
			design, err := engine.Load(b.Context(), w.repeated(b, times))
			require.NoError(b, err)
			analyzer, err := engine.NewAnalyzer(design, engine.Compute{})
			require.NoError(b, err)
			runtime.GC()
			var peakBytes atomic.Uint64
			ctx := engine.WithProgress(b.Context(), func(string, float64) {
				live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
				metrics.Read(live)
				peakBytes.Store(max(peakBytes.Load(), live[0].Value.Uint64()))
			})
			for b.Loop() {
				_, err := analyzer.Analyze(ctx, engine.DefaultSettings())
				require.NoError(b, err)
			}
			b.ReportMetric(float64(peakBytes.Load())/1e6, "live_MB")
		})
	}
}

// BenchmarkGlitches is analyze with --glitches on, from the files on.
func BenchmarkGlitches(b *testing.B) {
	s := engine.DefaultSettings()
	s.Glitches = engine.SwitchOn
	inputs := large(b)
	for b.Loop() {
		analyze(b, inputs, s)
	}
}

// BenchmarkReplay times all simulation of each workload, as replay_ms does: with its SDF, and with
// the library's delays under each rule.
func BenchmarkReplay(b *testing.B) {
	for _, w := range corpusWorkloads(b) {
		b.Run(w.name, func(b *testing.B) {
			replayMS := func(inputs engine.Inputs, rule engine.PulseRule) float64 {
				s := engine.DefaultSettings()
				s.Pulses = rule
				_, result := analyze(b, inputs, s)
				median, err := result.TimeReplay(b.Context(), 9)
				require.NoError(b, err)
				return median.Seconds() * 1000
			}
			inertialMS := replayMS(w.inputs, engine.InertialPulses)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(replayMS(w.withSDF(b), engine.AutoPulses), "sdf_ms")
			b.ReportMetric(inertialMS, "inertial_ms")
			b.ReportMetric(replayMS(w.inputs, engine.RampPulses)/inertialMS, "ramp/inertial")
		})
	}
}
