package engine_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// osu018 is where Debian's qflow-tech-osu018 puts its library.
const osu018 = "/usr/share/qflow/tech/osu018/osu018_stdcells"

func requireOSU018(t *testing.T) {
	t.Helper()
	if _, err := os.Stat(osu018 + ".lib"); err != nil && os.Getenv("CI") == "" {
		t.Skip("the osu018 library is not installed; it is in the package qflow-tech-osu018")
	}
}

func TestAWholeOpenFlow(t *testing.T) {
	yosys, icarus, vvp := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "iverilog", "iverilog"), testkit.Tool(t, "vvp", "iverilog")
	requireOSU018(t)
	h := handOver{folder: t.TempDir()}
	require.NoError(t, os.CopyFS(h.folder, os.DirFS(testkit.Testdata("flow"))))
	in := func(name string) string { return filepath.Join(h.folder, name) }
	must := func(output string, err error) { t.Helper(); require.NoError(t, err, output) }
	must(h.run(t, fmt.Sprintf("read_verilog mixer.v\nsynth -flatten -nofsm -top mixer\ndfflibmap -liberty %s.lib\nabc -liberty %[1]s.lib\n"+
		"opt_clean\nwrite_verilog -noattr gates.v", osu018), yosys, "-q", "-s"))
	simulate := func(name string, sources ...string) {
		must(h.run(t, "", append([]string{icarus, "-o", "sim", "bench.v"}, sources...)...))
		must(h.run(t, "", vvp, "sim"))
		require.NoError(t, os.Rename(in("trace.vcd"), in(name)))
	}
	simulate("gates.vcd", "gates.v", osu018+".v")
	simulate("rtl.vcd", "mixer.v")

	window := engine.Window{FromNS: 200}
	against := func(s engine.Settings, activity string, startpointsOnly bool) (*engine.Result, engine.Agreement) {
		analyzer, r := analyze(t, engine.Inputs{Files: []string{in("gates.v"), osu018 + ".lib", in(activity)}, Window: window, StartpointsOnly: startpointsOnly}, s)
		ref, err := r.Design().LoadReference(t.Context(), in("gates.vcd"), "", window)
		require.NoError(t, err)
		c, err := analyzer.Compare(r, ref)
		require.NoError(t, err)
		g := c.Series[0].All
		t.Logf("%s, registers %s: %d nets, SP r %.4f, TR r %.4f, power %+.2f%%", activity, s.Registers, g.Nets, g.SPR, g.TRR, 100*g.PowerError())
		assert.Empty(t, c.Warnings)
		return r, g
	}

	measured, g := against(quick(), "gates.vcd", false)
	assert.Equal(t, "bench/dut", measured.Design().ActivityFiles()[0].Scope)
	assert.Empty(t, measured.Design().ActivityFiles()[0].Unmatched)
	assert.InEpsilon(t, 10, measured.Settings().PeriodNS, 1e-3, "from the trace's clock")
	assert.InDelta(t, 0, g.PowerError(), 1e-6)

	withoutDelays := quick() // as the gate-level simulation is
	withoutDelays.Glitches = engine.SwitchOff
	advice, err := measured.Savings(t.Context(), engine.ClockGateSaving)
	require.NoError(t, err)
	assert.Contains(t, advice.Assumptions[0], "cycles of the trace", "a measured trace is still replayed for advice")

	seeded, g := against(withoutDelays, "rtl.vcd", false)
	assert.Greater(t, g.TRR, 0.999)
	for _, share := range seeded.Coverage() {
		assert.NotEqual(t, engine.Assumed, share.Origin, "the RTL names every port and register")
	}
	assert.Contains(t, fmt.Sprint(seeded.Coverage()), engine.Replayed)

	s := quick()
	s.PeriodNS = 10
	_, assumed := against(s, "inputs.csv", false)
	s.Registers, s.Cycles = engine.SimulateRegisters, 2048
	simulated, g := against(s, "inputs.csv", false)
	assert.GreaterOrEqual(t, g.TRR, 0.9998)
	assert.InDelta(t, 0, g.PowerError(), 0.008)
	assert.Less(t, assumed.TRR, 0.9)
	sequence, _ := simulated.Sequence()
	assert.True(t, sequence.Settled)
	for bit := range 8 {
		assert.Equal(t, math.Exp2(-float64(bit)), simulated.Value(pinOf(t, simulated, fmt.Sprintf("ticks[%d]", bit)), engine.TR))
	}
}
