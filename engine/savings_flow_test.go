package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// Each suggestion is applied to the RTL, which is then mapped again and replayed on
// the first trace. Outputs that differed from that trace would be warned of.
func TestPredictedSavingsComeTrue(t *testing.T) {
	yosys, icarus, vvp := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "iverilog", "iverilog"), testkit.Tool(t, "vvp", "iverilog")
	requireOSU018(t)
	h := handOver{folder: t.TempDir()}
	require.NoError(t, os.CopyFS(h.folder, os.DirFS(testkit.Testdata("flow"))))
	must := func(output string, err error) { t.Helper(); require.NoError(t, err, output) }
	must(h.run(t, "", icarus, "-o", "sim", "scaler_bench.v", "scaler.v"))
	must(h.run(t, "", vvp, "sim"))
	rtl, err := os.ReadFile(filepath.Join(h.folder, "scaler.v"))
	require.NoError(t, err)

	replay := func(rtl string) *engine.Result {
		h.write(t, "edited.v", rtl)
		must(h.run(t, fmt.Sprintf("read_liberty -lib %s.lib\nread_verilog edited.v\nsynth -flatten -top scaler\ndfflibmap -liberty %[1]s.lib\n"+
			"abc -liberty %[1]s.lib\nopt_clean\nwrite_verilog -noattr gates.v", osu018), yosys, "-q", "-s"))
		files := []string{filepath.Join(h.folder, "gates.v"), osu018 + ".lib", filepath.Join(h.folder, "trace.vcd")}
		_, r := analyze(t, engine.Inputs{Files: files}, quick())
		require.True(t, r.HasGlitches())
		require.NotContains(t, strings.Join(r.Warnings(), "\n"), "disagrees")
		return r
	}
	before := replay(string(rtl))
	advice, err := before.Savings(t.Context(), engine.ClockGateSaving, engine.DataGateSaving)
	require.NoError(t, err)

	const clockGate = "wire enabled, gated; LATCH hold (.CLK(!clk), .D(write_offset), .Q(enabled)); AND2X1 gate (.A(clk), .B(enabled), .Y(gated));\n"
	for _, edit := range []struct {
		kind             engine.SavingKind
		target, from, to string
	}{
		{engine.ClockGateSaving, "offset[15:0]", "always @(posedge clk) if (write_offset) offset", clockGate + "always @(posedge gated) if (write_offset) offset"},
		{engine.ClockGateSaving, "offset[15:0]", "always @(posedge clk) if (write_offset) offset", clockGate + "always @(posedge gated) offset"},
		{engine.DataGateSaving, "x[9:0], y[9:0]", "x * y", "(x & {10{busy}}) * (y & {10{busy}})"},
	} {
		i := slices.IndexFunc(advice.Savings, func(s engine.Saving) bool { return s.Kind == edit.kind && s.Target == edit.target })
		require.GreaterOrEqual(t, i, 0, "no %s of %s in %+v", edit.kind, edit.target, advice.Savings)
		require.Contains(t, string(rtl), edit.from)
		predictedW := advice.Savings[i].SavingW
		realW := totalW(t, before) - totalW(t, replay(strings.Replace(string(rtl), edit.from, edit.to, 1)))
		t.Logf("%s of %s: predicted %.4g W, real %.4g W, %+.1f%%", edit.kind, edit.target, predictedW, realW, 100*(realW/predictedW-1))
		assert.InEpsilon(t, predictedW, realW, 0.12, edit.to)
	}
}
