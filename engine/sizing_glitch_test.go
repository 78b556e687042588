package engine_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

func timedGate(name, function string, inputFF, delayNS float64, inputs string) string {
	return fmt.Sprintf(`cell (%s) { pin (%s) { direction : input; capacitance : %g; } pin (Y) { direction : output; function : "%s";
		timing () { related_pin : "%[2]s"; cell_rise (scalar) { values ("%[5]g"); } cell_fall (scalar) { values ("%[5]g"); } } } }`,
		name, inputs, inputFF, function, delayNS)
}

// skewed has a reach an XOR of 0.1 ns by two ways. If they differ by more than that,
// each toggle of a makes a glitch on the 100 fF of y.
func skewed(t *testing.T, early, late string) engine.Inputs {
	t.Helper()
	library := `library (l) { capacitive_load_unit (1, ff); time_unit : "1ns"; nom_voltage : 1;` +
		timedGate("FAST", "A", 2, 0.1, "A") + timedGate("SLOW", "A", 1, 0.25, "A") + timedGate("HEAVY_SLOW", "A", 3, 0.25, "A") +
		timedGate("XOR", "A ^ B", 1, 0.1, "A B") + "}"
	return engine.Inputs{Files: []string{"l.lib", "m.v", "m.sdc"}, FS: testkit.Files(map[string]string{
		"l.lib": library,
		"m.v":   fmt.Sprintf("module m (input a, output y); %s early (.A(a), .Y(e)); %s late (.A(a), .Y(l)); XOR x (.A(e), .B(l), .Y(y)); endmodule", early, late),
		"m.sdc": "create_clock -name c -period 10\nset_input_delay 0 -clock c a\nset_output_delay 0 -clock c y\nset_load 100 y",
	}).FS}
}

func sizeWithGlitches(t *testing.T, inputs engine.Inputs, rules engine.SizingRules) (before *engine.Result, sizer *engine.Sizer, choices []engine.Choice) {
	t.Helper()
	s := quick()
	s.Glitches = engine.SwitchOn
	analyzer, before := analyze(t, inputs, s)
	sizer = newSizer(t, before)
	require.NoError(t, sizer.SetRules(t.Context(), rules))
	choices, err := sizer.Run(t.Context(), before, engine.Plan{Ranking: engine.BySaving})
	require.NoError(t, err)

	require.NoError(t, analyzer.Resize(choices))
	after, err := analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.InDelta(t, totalW(t, before)-totalW(t, after), sizer.LastRun().Saved.TotalW, 1e-6*totalW(t, before), "the saving is the simulated one")
	return before, sizer, choices
}

func TestAnEarlyInputIsSlowedToRemoveAGlitch(t *testing.T) {
	rules := engine.SizingRules{DontUse: []string{"SLOW"}, DontTouch: []string{"late"}}
	before, sizer, choices := sizeWithGlitches(t, skewed(t, "FAST", "SLOW"), rules)
	assert.Equal(t, []engine.Choice{{Instance: instanceOf(t, before, "early"), Cell: "HEAVY_SLOW"}}, choices)
	// At 0.1 toggles in 10 ns, a fF costs 5 nW. The glitch was 2 × 100 fF, and the new cell has 1 fF more.
	assert.InEpsilon(t, 199*5e-9, sizer.LastRun().Saved.SwitchingW, 0.05)
}

func TestALighterCellIsRefusedIfItMakesAGlitch(t *testing.T) {
	before, sizer, choices := sizeWithGlitches(t, skewed(t, "FAST", "FAST"), engine.SizingRules{DontTouch: []string{"early"}})
	assert.Empty(t, choices)
	require.NoError(t, sizer.UseGlitches(t.Context(), before))
	_, err := sizer.Pick(before, instanceOf(t, before, "late"), "SLOW", false)
	require.EqualError(t, err, "as a SLOW, it saves no power")
}

func TestSizingAReplayedWorkloadSavesWhatItsWrittenNetlistShows(t *testing.T) {
	inputs := engine.Inputs{Window: engine.Window{FromNS: 102.499, ToNS: 39997.499}}
	for _, name := range []string{"workloads/spi.v.gz", "workloads/spi.sdc", "workloads/spi.vcd.gz", "lib/sky130hd_tt.lib.gz"} {
		inputs.Files = append(inputs.Files, testkit.Corpus(t, name))
	}
	_, before := analyze(t, inputs, engine.DefaultSettings())
	sizer := newSizer(t, before)
	require.NoError(t, sizer.SetRules(t.Context(), engine.SizingRules{}))
	choices, err := sizer.Run(t.Context(), before, engine.Plan{Ranking: engine.BySaving})
	require.NoError(t, err)
	resized, err := before.Design().Resized(choices)
	require.NoError(t, err)

	inputs.Files = rewritten(t, inputs, resized).Files
	_, after := analyze(t, inputs, engine.DefaultSettings())
	assert.InDelta(t, 0.082, sized{before, after}.nonClockShare(), 0.005)
	assert.InEpsilon(t, totalW(t, before)-totalW(t, after), sizer.LastRun().Saved.TotalW, 1e-3)
}
