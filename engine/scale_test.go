package engine_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// large returns the netlist that "make bench" tiles from the corpus.
func large(b *testing.B) engine.Inputs {
	b.Helper()
	netlist := os.Getenv("DIFFPOWER_LARGE")
	if netlist == "" {
		b.Skip("DIFFPOWER_LARGE does not name a large netlist; make bench sets it")
	}
	return engine.Inputs{Files: []string{netlist, testkit.Corpus(b, "lib/nangate45_typ.lib.gz"), testkit.Corpus(b, "designs/aes_core.sdc")}}
}

func BenchmarkLoad(b *testing.B) {
	inputs := large(b)
	b.ReportAllocs()
	for b.Loop() {
		design, err := engine.Load(b.Context(), inputs)
		require.NoError(b, err)
		_, err = engine.NewAnalyzer(design, engine.Compute{})
		require.NoError(b, err)
	}
}

// BenchmarkAnalyze is all that the analyze command computes.
func BenchmarkAnalyze(b *testing.B) {
	inputs := large(b)
	b.ReportAllocs()
	for b.Loop() {
		_, result := analyze(b, inputs, engine.DefaultSettings())
		_, err := result.CellPower(b.Context())
		require.NoError(b, err)
	}
}

func BenchmarkPasses(b *testing.B) {
	design, err := engine.Load(b.Context(), large(b))
	require.NoError(b, err)
	for _, kernels := range engine.Kernels() {
		for _, model := range []engine.Model{engine.Memoryless, engine.Lag1} {
			b.Run(kernels+"/"+string(model), func(b *testing.B) {
				analyzer, err := engine.NewAnalyzer(design, engine.Compute{Kernels: kernels})
				require.NoError(b, err)
				settings := engine.DefaultSettings()
				settings.Model, settings.Cycles = model, 2048
				times, err := analyzer.TimePasses(b.Context(), settings, b.N)
				require.NoError(b, err)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(times.Forward.Seconds()*1000, "forward-ms")
				b.ReportMetric(times.Backward.Seconds()*1000, "backward-ms")
				b.ReportMetric(times.Simulate.Seconds()*1000, "simulate-ms")
			})
		}
	}
}

func BenchmarkTiming(b *testing.B) {
	design, err := engine.Load(b.Context(), large(b))
	require.NoError(b, err)
	for b.Loop() {
		sizer, err := engine.NewSizer(b.Context(), design, 0)
		require.NoError(b, err)
		require.NotEmpty(b, sizer.Timing().Endpoints)
	}
}

// BenchmarkSize goes from reading the files to the last swap.
func BenchmarkSize(b *testing.B) {
	inputs := large(b)
	for _, netlist := range []string{testkit.Corpus(b, "designs/aes_core.v.gz"), inputs.Files[0]} {
		b.Run(filepath.Base(netlist), func(b *testing.B) {
			for inputs.Files[0] = netlist; b.Loop(); {
				_, r := analyze(b, inputs, engine.DefaultSettings())
				sizer := newSizer(b, r)
				require.NoError(b, sizer.SetRules(b.Context(), engine.SizingRules{}))
				choices, err := sizer.Run(b.Context(), r, engine.Plan{Method: engine.AutoSizing, Ranking: engine.BySaving})
				require.NoError(b, err)
				b.ReportMetric(float64(len(choices)), "swaps")
			}
		})
	}
}

// BenchmarkVirusSteps times 100 steps, with the making of the search.
func BenchmarkVirusSteps(b *testing.B) {
	_, r := analyze(b, large(b), engine.DefaultSettings())
	for _, method := range []engine.Method{engine.Published, engine.TwoVector, engine.BestMethod} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(search(b, r, allFree, engine.SearchPlan{Method: method, Steps: 100}).FF, "fF")
			}
		})
	}
}

// BenchmarkVirusQuality gives each method 5 s on each reference design.
func BenchmarkVirusQuality(b *testing.B) {
	eachVirusReference(b, func(name string, r *engine.Result, _, bestKnownFF float64) {
		for method := range strings.FieldsSeq("best best+beta published published+beta two-vector two-vector+beta evolution greedy random") {
			b.Run(name+"/"+method, func(b *testing.B) {
				plain, beta := strings.CutSuffix(method, "+beta")
				for b.Loop() {
					v := search(b, r, allFree, engine.SearchPlan{Method: engine.Method(plain), Beta: beta, Time: 5 * time.Second})
					b.ReportMetric(100*v.FF/bestKnownFF, "%best-known")
				}
			})
		}
	})
}

// BenchmarkLargeReplay is from the files on. A tenth of the inputs toggle in each of 1,000 cycles.
func BenchmarkLargeReplay(b *testing.B) {
	const cycles, periodPS = 1000, 800
	inputs := large(b)
	netlist, err := os.ReadFile(inputs.Files[0])
	require.NoError(b, err)
	ports := regexp.MustCompile(`(?m)^input (\w+);`).FindAllSubmatch(netlist, -1) // the clock is the first
	var trace strings.Builder
	trace.WriteString("$timescale 1ps $end\n")
	for i, port := range ports {
		fmt.Fprintf(&trace, "$var wire 1 c%d %s $end\n", i, port[1])
	}
	trace.WriteString("$enddefinitions $end\n")
	levels, random := make([]int, len(ports)), rand.New(rand.NewPCG(1, 2))
	for cycle := range cycles {
		fmt.Fprintf(&trace, "#%d 0c0\n", cycle*periodPS)
		for i := 1; i < len(ports); i++ {
			if cycle == 0 || random.IntN(10) == 0 {
				levels[i] ^= 1
				fmt.Fprintf(&trace, "%dc%d\n", levels[i], i)
			}
		}
		fmt.Fprintf(&trace, "#%d 1c0\n", cycle*periodPS+periodPS/2)
	}
	inputs.Files = append(inputs.Files, filepath.Join(b.TempDir(), "large.vcd"))
	require.NoError(b, os.WriteFile(inputs.Files[len(inputs.Files)-1], []byte(trace.String()), 0o600))
	for _, rule := range []engine.PulseRule{engine.InertialPulses, engine.RampPulses} {
		b.Run(string(rule), func(b *testing.B) {
			s := engine.DefaultSettings()
			s.Pulses = rule
			for b.Loop() {
				_, r := analyze(b, inputs, s)
				require.Positive(b, r.GlitchW().Total)
			}
		})
	}
}
