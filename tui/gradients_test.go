package tui

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

func TestWhatIfLeadsWithTheMeasuredSlope(t *testing.T) {
	d := demo(t, "--gradients", "measured", "--cycles", "256").keys("@whatif").sees("slope↓")
	assert.Regexp(t, `predicted  \+[\d.]+ µW by the slope, \+[\d.]+ µW by the model's gradient`, d.keys("l").text())

	d = demo(t).keys("@whatif", "l").sees("by the model's gradient")
	assert.NotContains(t, d.text(), "slope")
}

// replayedGate opens a replay of n = a AND b, whose inverse a flip-flop stores.
func replayedGate(t *testing.T) *driver {
	t.Helper()
	folder := t.TempDir()
	netlist, trace := filepath.Join(folder, "m.v"), filepath.Join(folder, "m.vcd")
	require.NoError(t, os.WriteFile(netlist, []byte(`module m (input clk, a, b, output y);
		AND2_X1 g (.A(a), .B(b), .Y(n)); INV_X1 i (.A(n), .Y(d)); DFF_X1 r (.CK(clk), .D(d), .Q(y)); endmodule`), 0o600))
	var dump strings.Builder
	dump.WriteString("$timescale 1ns $end $scope module m $end $var wire 1 c clk $end $var wire 1 a a $end $var wire 1 b b $end $upscope $end $enddefinitions $end\n")
	for cycle := range 40 {
		fmt.Fprintf(&dump, "#%d\n0c\n%da\n%db\n#%d\n1c\n", 10*cycle, cycle/2%2, cycle/3%2, 10*cycle+5)
	}
	require.NoError(t, os.WriteFile(trace, []byte(dump.String()), 0o600))
	return demo(t, "--gradients", "measured", netlist, trace, "../testdata/demo/teach.lib")
}

func TestWhatIfSimulatesAReplay(t *testing.T) {
	d := replayedGate(t).keys("@whatif").sees("simulated on the trace's cycles", "replay  glitches")
	d.keys("lll").sees("real       +", "in all", "TR before")
	assert.NotContains(t, d.text(), "β held")

	d.keys("x", ":inspect n", "<enter>", "e", "H").sees("[5 What-if]", "→ 0]", "real       -", "i/Y")
	assert.Contains(t, d.selected(), "g/Y 0 0")
	inverter, _ := d.result.Design().FindPin("i/Y")
	assert.InDelta(t, 1, d.result.Value(inverter, engine.SP), 0)
	d.keys("H")
	assert.Zero(t, d.result.Value(inverter, engine.SP))

	d = d.reopen()
	assert.Equal(t, engine.Edited, d.result.Origin(d.session.State().Edits[0].Pin))
}

func TestCausedPowerLeadsFromTheOverviewDownTheReaders(t *testing.T) {
	d := replayedGate(t).keys("jjj")
	assert.Contains(t, d.selected(), "clk ")
	d.keys("jjj", "<enter>").sees("[5 Inspector]", "Causes ", "= own", "g/A→Y")
	d.keys("l").sees("g/Y ─", "i/A→Y")
	assert.NotContains(t, d.keys("v").text(), "Causes ")
}

func TestTheTourShowsWhereTheModelMissesTheSlope(t *testing.T) {
	d, now := tourAt(t, "Measured slope")
	d.sees("z never toggles", "At z the model's gradient is")
	ratio := func() float64 { return now().slopeW("z") / now().value("z", engine.GradTRW) }
	assert.InEpsilon(t, 10, ratio(), 1e-3, "β is at its lower bound")
	d.keys("n").sees("They are closer")
	assert.InEpsilon(t, 1, ratio(), 0.3)
}
