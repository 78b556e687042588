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
)

func TestAcceptRejectSkipAndUndo(t *testing.T) {
	d := demo(t).keys("7").sees("Queue by saving", "Nothing is decided yet", "Saved 0.0% total, 0.0% switching", "setup 80.48 ps, hold 77.31 ps")
	d.keys("/", "tap1/mul/merge/u_g3_0", "<enter>").sees("no: timing fails", "▸OAI21_X2")
	d.keys("K").sees("timing fails at tap1/pipe/").keys("a").sees("not legal: timing fails")
	assert.Empty(t, d.session.State().Choices)
	d.keys("x").sees("no rows")
	d.keys("u").sees("undid the rejection of tap1/mul/merge/u_g3_0")
	// Its one cheaper cell is then refused, so it leaves the queue.
	d.keys("a").sees("no rows", "sizing: 1", "Saved 0.1% total")
	d.keys("m").sees("Swaps made")
	assert.Equal(t, []string{"tap1/mul/merge/u_g3_0", "OAI21_X4", "OAI21_X2", "1"}, strings.Fields(d.selected()))
	d.keys("m", "u", "<esc>").sees("Nothing is decided yet")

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
	d.keys("4").sees("slack ").keys("3")
	slackBefore := slack()

	d.keys("7", "o").sees("Queue by gradient").keys("r").sees("the run has ended", "No legal swap is left").keys("3")
	assert.Less(t, d.result.SwitchingW().Total, 0.7*before)
	assert.NotEqual(t, slackBefore, slack())
	d.keys("7", "c").sees("S saving", "G gradient", "L local", "R random", "cells considered").keys("u", "3")
	assert.Equal(t, before, d.result.SwitchingW().Total)
	assert.Equal(t, slackBefore, slack())
}

func TestANarrowQueueDropsTheLibrarysPrefix(t *testing.T) {
	library, err := os.ReadFile("../testdata/timed.lib")
	require.NoError(t, err)
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "c.lib"), bytes.ReplaceAll(library, []byte("cell ("), []byte("cell (maker_hd__")), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "m.v"), []byte("module m (input a, output y); maker_hd__STRONG s (.A(a), .Y(y)); endmodule"), 0o600))
	d := demo(t, filepath.Join(folder, "m.v"), filepath.Join(folder, "c.lib"), "--period", "5ns").keys("7")
	assert.Contains(t, d.selected(), "s …STRONG …WEAK")
	d.send(tea.WindowSizeMsg{Width: 160, Height: 48})
	assert.Contains(t, d.selected(), "s maker_hd__STRONG maker_hd__WEAK")
}

func TestSizingSaysWhenItCannot(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte("module m (input a, output y); INV i (.A(a), .Y(y)); endmodule"), 0o600))
	demo(t, path, "../testdata/cells.lib").keys("7", "arcA").sees("no timing tables").keys("4").sees("slack -")
	demo(t, path, "../testdata/timed.lib").keys("7").sees("no alternative")
}

func TestARepairIsChartedAndPricesDelay(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"m.v":   "module m (input a, output y); WEAK w (.A(a), .Y(y)); endmodule",
		"m.sdc": "create_clock -name c -period 1.5\nset_input_delay -clock c 0 a\nset_output_delay -clock c 0 y\nset_load 20 y",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	d := demo(t, filepath.Join(folder, "m.v"), filepath.Join(folder, "m.sdc"), "../testdata/timed.lib").keys("7").sees("Setup timing fails", "area +0.0%")
	d.keys("r").sees("setup timing fails, which f fixes")
	d.keys("f").sees("swaps made: 1", "Total power", "Worst slack", "sweeps")
	d.keys("t").sees("price", "W/ps").keys("<esc>", "4").sees("price of delay")
	d.keys("7", "u").sees("Setup timing fails")
}
