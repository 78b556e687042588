package tui

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

func TestTheTimelineLeadsFromAPeakToAGlitch(t *testing.T) {
	d := replayedDemo(t, commands.TimelineView)
	chart := &d.views[commands.TimelineView].(*timeline).chart
	d.keys("@timeline").sees("Power by cycle", "average", "Hottest blocks", "Hottest nets", "/mul")
	assert.Equal(t, chart.Peak.First, d.screen.Cycles.First)

	d.keys(":zoom 20 29", "<enter>").sees("cycles 20 to 29")
	assert.Equal(t, 10, chart.shown)
	silence := chart.Sum(chart.picked())
	assert.Less(t, silence.GlitchW, chart.Whole.GlitchW/100)
	assert.Less(t, silence.TotalW, chart.Whole.TotalW/2)

	d.keys("-", "l", "V", "l", "l").sees("cycles 30 to 32")
	assert.Equal(t, 20, chart.shown)

	d.keys("^", "/", "tr_glitch>1", "<enter>", "<enter>").sees("Waveforms in cycle", "a glitch is born at", "ps after pin")
	waves := &d.views[commands.InspectorView].(*inspector).waves
	assert.Equal(t, chart.Peak.First, waves.cycle)
	d.keys("o")
	birth, _ := waves.data.value.Birth(d.screen.Pin)
	assert.Equal(t, d.screen.Pin, birth.Gate)
	d.keys("f")
	assert.Greater(t, waves.cycle, chart.Peak.First)

	d.keys("@calibration").sees("against a replay of 400 cycles", "glitch", "are born at")
	d.keys("r").sees("has no random stimuli")
}

func TestZoomingIntoALongReplayShowsSingleCycles(t *testing.T) {
	const cycles, busy = 20_000, 18_001
	trace := []byte("$timescale 1ns $end $var wire 1 c clk $end $var wire 1 a a $end $enddefinitions $end\n")
	for cycle := range cycles {
		trace = fmt.Appendf(trace, "#%d 0c %da #%d 1c\n", 2*cycle, cycle/busy, 2*cycle+1)
	}
	netlist, dump := filepath.Join(t.TempDir(), "m.v"), filepath.Join(t.TempDir(), "m.vcd")
	require.NoError(t, os.WriteFile(dump, trace, 0o600))
	require.NoError(t, os.WriteFile(netlist, []byte("module m(input clk, a); DFF_X1 r(.CK(clk), .D(a), .Q(q)); INV_X4 i(.A(q)); endmodule"), 0o600))
	d := launch(t, netlist, dump, "../testdata/demo/teach.lib").settle()
	d.keys("@timeline").sees("in cycle 18001", "cycles 18000 to 18001")
	d.keys("++++++++", "^").sees(" cycle 18001  power", "r/Q")
	d.keys("l").sees(" cycle 1800")
	d.keys("------------").sees("19,999", "cycles 1800")
}

func TestTheInspectorOpensOnAGlitch(t *testing.T) {
	d := replayedDemo(t, commands.InspectorView).sees("TR glitch", "a glitch is born at")
	for _, keys := range []string{"", "4", "++Vl"} {
		d.keys(keys)
		for _, size := range [][2]int{{0, 0}, {40, 12}, {41, 13}, {63, 24}, {301, 90}} {
			d.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
			d.requireFits()
		}
	}
}

func TestWithoutAReplayTheTimelineSaysWhatItNeeds(t *testing.T) {
	d := demo(t).keys("@timeline", "l", "+", "^", "<enter>").sees("needs a replay", "there is no replay to chart")
	assert.NotContains(t, d.text(), "zoom")
}

func TestAReferenceOffersItsInputs(t *testing.T) {
	d := demo(t, "--sp", "0.5", "--reference", "../testdata/demo/demo.activity.csv")
	d.keys("@calibration", "c").sees("have assumed activity", "a takes theirs")
	d.keys("<enter>").sees("TR reference")
	d.keys("<esc>", "a").sees("r = 1.0000")
	assert.NotContains(t, d.View(), "a takes theirs")
	d.keys("u").sees("a takes theirs")
}
