package tui

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

func TestAcceptRejectSkipAndUndo(t *testing.T) {
	d := demo(t).keys("@sizing").sees("Queue by saving", "Nothing is decided yet", "Saved 0.0% total, 0.0% switching", "setup 80.48 ps, hold 77.31 ps")
	d.keys("/", "tap1/mul/merge/u_g3_0", "<enter>").sees("no: timing fails", "▸OAI21_X2")
	d.keys("K").sees("timing fails at tap1/pipe/").keys("a").sees("not legal: timing fails")
	assert.Empty(t, d.session.State().Choices)
	d.keys("x").sees("no rows")
	d.keys("u").sees("undid the rejection of tap1/mul/merge/u_g3_0")
	// Its one cheaper cell is then refused, so it leaves the queue.
	d.keys("a").sees("no rows", "sizing: 1", "Saved 0.1% total")
	d.keys("M").sees("Swaps made")
	assert.Equal(t, []string{"tap1/mul/merge/u_g3_0", "OAI21_X4", "OAI21_X2", "1"}, strings.Fields(d.selected()))
	d.keys("M", "u", "<esc>").sees("Nothing is decided yet")

	skipped := strings.Fields(d.keys("g").selected())[0]
	d.burst(" aaaaaaaa") // faster than the timer answers
	d.settle().sees("sizing: 8", "decisions")
	assert.Contains(t, d.keys("g").selected(), skipped)
	d.keys("A", "10", "<enter>").sees("swaps made: 10")
}

func TestARunIsOneDecisionAndShowsEverywhere(t *testing.T) {
	d := demo(t)
	before := d.result.SwitchingW().Total
	slack := func() float64 { return d.views["pins"].rows().cell("slack_ns").Number(int(d.screen.Pin)) }
	d.keys("@inspector").sees("slack ").keys("@pins")
	slackBefore := slack()

	d.keys("@sizing", "v").sees("Queue by gradient").keys("r").sees("the run has ended", "No legal swap is left").keys("@pins")
	assert.Less(t, d.result.SwitchingW().Total, 0.7*before)
	assert.NotEqual(t, slackBefore, slack())
	d.keys("@sizing", "c").sees("S saving", "G gradient", "L local", "R random", "cells considered").keys("u", "@pins")
	assert.Equal(t, before, d.result.SwitchingW().Total)
	assert.Equal(t, slackBefore, slack())
}

func TestANarrowQueueDropsTheLibrarysPrefix(t *testing.T) {
	library, err := os.ReadFile("../testdata/timed.lib")
	require.NoError(t, err)
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "c.lib"), bytes.ReplaceAll(library, []byte("cell ("), []byte("cell (maker_hd__")), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "m.v"), []byte("module m (input a, output y); maker_hd__STRONG s (.A(a), .Y(y)); endmodule"), 0o600))
	d := demo(t, filepath.Join(folder, "m.v"), filepath.Join(folder, "c.lib"), "--period", "5ns").keys("@sizing")
	assert.Contains(t, d.selected(), "s …STRONG …WEAK")
	d.send(tea.WindowSizeMsg{Width: 200, Height: 48})
	assert.Contains(t, d.selected(), "s maker_hd__STRONG maker_hd__WEAK")
}

func TestSizingSaysWhenItCannot(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte("module m (input a, output y); INV i (.A(a), .Y(y)); endmodule"), 0o600))
	demo(t, path, "../testdata/cells.lib").keys("@sizing", "arcA").sees("no timing tables").keys("@inspector").sees("slack -")
	demo(t, path, "../testdata/timed.lib").keys("@sizing").sees("no alternative")
}

func TestARepairIsChartedAndPricesDelay(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"m.v":   "module m (input a, output y); WEAK w (.A(a), .Y(y)); endmodule",
		"m.sdc": "create_clock -name c -period 1.5\nset_input_delay -clock c 0 a\nset_output_delay -clock c 0 y\nset_load 20 y",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	d := demo(t, filepath.Join(folder, "m.v"), filepath.Join(folder, "m.sdc"), "../testdata/timed.lib").keys("@sizing").sees("Setup timing fails", "area +0.0%")
	d.keys("r").sees("setup timing fails, which F fixes")
	d.keys("F").sees("swaps made: 1", "Total power", "Worst slack", "sweeps")
	d.keys("7").sees("price", "W/ps").keys("@inspector").sees("price of delay")
	d.keys("@sizing", "u").sees("Setup timing fails")
}

func TestAcceptsWaitHoweverLongTheLastTakes(t *testing.T) {
	d := demo(t).keys("7")
	d.burst("aaaaau")
	for len(d.running) > 0 {
		for _, j := range d.running {
			j.started = j.started.Add(-longestBlock)
		}
		d.send(tick{})
		d.ticking = true
		d.send(<-d.finished)
	}
	d.sees("undid")
	assert.Len(t, d.session.State().Choices, 4)
}

func TestTheChartOfSavingsJoinsTheKnownDecisions(t *testing.T) {
	history := savedHistory{{0, engine.ObjectivePower{}}, {1, engine.ObjectivePower{TotalW: 4, SwitchingW: -1}}, {4, engine.ObjectivePower{TotalW: 7, SwitchingW: 2}}}
	assert.InDeltaSlice(t, []float64{0, 4, 5, 6, 7}, history.curveW(engine.TotalPower), 1e-12)
	assert.InDeltaSlice(t, []float64{0, -1, 0, 1, 2}, history.curveW(engine.SwitchingPower), 1e-12)
}

func TestEachRowOfTheQueueShowsWhatAcceptingItWouldDo(t *testing.T) {
	d := demo(t, "--glitches", "on", "--cycles", "256").sizesLittle().keys("@sizing")
	v := d.view().(*sizing)
	check := func() {
		marked := v.offer.value.alternatives[v.picked]
		row, _ := v.list.row()
		best, savesW := v.amend(v.list.cell("best")).Format(row), v.amend(v.list.cell("score")).Number(row)
		if marked.Objection != "" {
			assert.Equal(t, "none legal", best)
			return
		}
		assert.Contains(t, d.selected(), marked.Cell)
		assert.InEpsilon(t, -marked.TotalChangeW, savesW, 1e-6)
	}
	require.Greater(t, v.list.count, 30, "the last rows must be estimates")
	top, _ := v.list.row()
	assert.InEpsilon(t, -v.offer.value.alternatives[v.picked].TotalChangeW, v.list.cell("score").Number(top), 1e-6, "the order and an export go by trials too")
	for _, key := range []string{"g", "j", "<pgdown>", "G", "k"} {
		d.keys(key)
		check()
	}
}

func TestTheChartOfSavingsStartsAgainWithItsBaseline(t *testing.T) {
	d := demo(t).keys("@sizing", "a", "a")
	v := d.view().(*sizing)
	require.Len(t, v.history, 3)
	d.keys(":set vdd 0.5", "<enter>")
	require.Len(t, v.history, 1)
	assert.Equal(t, v.loaded.value.Less(d.power.value), v.history[0].saved)
}
