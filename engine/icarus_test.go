package engine_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/stats"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/icarus"
)

// icarusRun is a folder with a design that Icarus Verilog has compiled.
type icarusRun struct {
	tb     testing.TB
	folder string
}

func compileForIcarus(tb testing.TB, inputs engine.Inputs) icarusRun {
	tb.Helper()
	run := icarusRun{tb, tb.TempDir()}
	design, err := engine.Load(tb.Context(), inputs)
	require.NoError(tb, err)
	files, err := icarus.Files(tb.Context(), design.Circuit())
	require.NoError(tb, err)
	for name, text := range files {
		require.NoError(tb, os.WriteFile(run.path(name), []byte(text), 0o600))
	}
	run.execute("iverilog", "-gspecify", "-o", "bench", "bench.v", "flat.v", "cells.v")
	return run
}

func (r icarusRun) path(name string) string { return filepath.Join(r.folder, name) }

func (r icarusRun) execute(program string, args ...string) {
	r.tb.Helper()
	command := exec.CommandContext(r.tb.Context(), program, args...)
	command.Dir = r.folder
	output, err := command.CombinedOutput()
	require.NoError(r.tb, err, string(output))
	require.NotContains(r.tb, string(output), "SDF ", "Icarus must take the whole SDF file")
}

// demoStimulus resets the demo filter, and gives it random samples and now and then a
// coefficient. Inputs change at the falling edge of a 10 ns clock.
func demoStimulus(cycles int) string {
	random := rand.New(rand.NewPCG(3, 4))
	var text strings.Builder
	text.WriteString(`$timescale 1ns $end $scope module audio_fir $end
		$var wire 1 c clk $end $var wire 1 r rst_n $end $var wire 1 e scan_en $end $var wire 1 e scan_in $end
		$var wire 16 s sample_in [15:0] $end $var wire 1 w coef_we $end
		$var wire 2 a coef_addr [1:0] $end $var wire 12 d coef_data [11:0] $end
		$upscope $end $enddefinitions $end
		#0 0c 0r 0e b0 s 0w b0 a b0 d` + "\n")
	for cycle := range cycles {
		fmt.Fprintf(&text, "#%d 1c\n#%d 0c %dr b%b s %dw b%b a b%b d\n", 10*cycle+5, 10*cycle+10,
			min(cycle/2, 1), random.IntN(1<<16), random.IntN(4)/3, random.IntN(4), random.IntN(1<<12))
	}
	return text.String()
}

func TestIcarusWithAnSDFCountsTheSameToggles(t *testing.T) {
	testkit.Tool(t, "iverilog", "iverilog")
	trace := filepath.Join(t.TempDir(), "inputs.vcd")
	require.NoError(t, os.WriteFile(trace, []byte(demoStimulus(150)), 0o600))
	library := testkit.Testdata("demo/teach.lib")
	run := compileForIcarus(t, engine.Inputs{Files: []string{testkit.Testdata("demo/demo.v"), library, trace}})
	run.execute("vvp", "-n", "bench")

	inputs := engine.Inputs{Files: []string{run.path("flat.v"), library, run.path("gates.vcd")}, Window: engine.Window{FromNS: 44}}
	_, measured := analyze(t, inputs, quick())
	_, wasReplayed := measured.Replay()
	require.False(t, wasReplayed, "a gate-level trace is a measurement")

	inputs.Files, inputs.Replay = append(inputs.Files, run.path("flat.sdf")), engine.SwitchOn
	_, replayed := analyze(t, inputs, quick())
	replay, _ := replayed.Replay()
	assert.Empty(t, replay.FirstMismatch)
	assert.Greater(t, replay.Wires.Checked, 1000)

	var want, got []float64
	for pin := range engine.PinID(measured.Design().Size().Pins) {
		if measured.Value(pin, engine.PowerW) > 0 {
			want = append(want, measured.Value(pin, engine.TR))
			got = append(got, replayed.Value(pin, engine.TR))
		}
	}
	t.Logf("r %.6f, power %+.3f%%, of which glitches %.0f%%", stats.Pearson(want, got),
		100*(replayed.NonClockW()/measured.NonClockW()-1), 100*replayed.GlitchW().Total/replayed.NonClockW())
	assert.Greater(t, stats.Pearson(want, got), 0.999)
	assert.InEpsilon(t, measured.NonClockW(), replayed.NonClockW(), 0.01)
	assert.Greater(t, replayed.GlitchW().Total, 0.2*replayed.NonClockW())
}

// BenchmarkIcarus is the gate-level simulation that BenchmarkReplay stands in for,
// without compiling and with writing a VCD file.
func BenchmarkIcarus(b *testing.B) {
	if _, err := exec.LookPath("iverilog"); err != nil {
		b.Skip("iverilog is not installed")
	}
	for _, w := range corpusWorkloads(b) {
		if w.name != "aes" && w.name != "picorv32" {
			continue
		}
		b.Run(w.name, func(b *testing.B) {
			run := compileForIcarus(b, w.withSDF(b))
			for b.Loop() {
				run.execute("vvp", "-n", "bench")
			}
		})
	}
}
