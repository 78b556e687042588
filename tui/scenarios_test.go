package tui

import (
	"context"
	"encoding/base64"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands/table"
	"diffpower/engine"
)

func TestEachRowOfTheOverviewLeadsToItsView(t *testing.T) {
	d := launch(t).settle().sees("[1 Overview]", "combinational", "audio_fir  3,126 cells", "take the tour")
	total := table.Watts.Format(d.power.value.TotalW)
	d.sees("Total power "+total, "total "+total+"  replay")

	block := strings.Fields(d.keys("j").selected())[0]
	assert.Contains(t, d.keys("<enter>").sees("[2 Blocks]").selected(), block)
	d.keys("<esc>", "jjj")
	peak := strings.Fields(d.selected())[1]
	d.keys("<enter>").sees("[4 Timeline]", " cycle "+peak+"  power")
	d.keys("<esc>", "j", "<enter>").sees("[5 Inspector]", "Causes ")
	d.keys("<esc>", "jjjjjj")
	saving := strings.Fields(d.selected())[1]
	d.burst("<enter>")
	v := d.view().(*savings)
	d.until(v.list.data.current)
	assert.Contains(t, d.sees("[6 Savings]", "to come").selected(), saving, "the gates do not wait for the resizes")
	assert.True(t, v.seeksResizes())
	d.burst("1")
	assert.False(t, v.seeksResizes(), "nor does another view")
	d.keys("!").sees("Back end", "forward", "Coverage")
}

func TestWithoutATraceTheOverviewSaysWhatNeedsOne(t *testing.T) {
	d := demo(t).sees("needs the replay", "the hottest nets", "6 looks for them")
	d.keys("jjjj", "<enter>").sees("[5 Inspector]", "clk ─", "part of a clock network")
}

func TestALevelOpensItsPins(t *testing.T) {
	d := demo(t).keys("@levels", "jj")
	assert.Regexp(t, `^4 [\d.]+ .W \S+ 903 `, d.selected())
	d.sees("Power by level", "Mean TR by level").keys("<enter>").sees("/level=4", "1 of 903")
	d.keys("G").sees("903 of 903").keys("<esc>").sees("[3 Levels]", "3 of 20")
	d.send(tea.WindowSizeMsg{Width: 80, Height: 48})
	d.settle().sees("nets, log")
}

func TestPinsSortAndFilter(t *testing.T) {
	d := demo(t).keys("@pins", "lllll", "s").sees("[β↓]")
	d.keys("s").sees("[β↑]", "1 of 4,037").keys("v", "g").sees("with sinks", "1 of 11,054")
	d.keys("/", "beta<0.2 level<10").sees("/beta<0.2 level<10  1 of")
	d.keys("<esc>").sees("1 of 11,054")
	d.keys("/", "gamma>1", "<enter>").sees(`there is no column "gamma"`)
	d.keys("<ctrl+u>", "decoder/*clash01/Y", "<enter>").sees("1 of 1")
	d.keys(strings.Repeat("l", 30)).sees("‹", "[∂P/∂C]", "decoder/u_clash01/Y")
	d.keys("/", "<ctrl+u>", "nothing", "<enter>").sees("no rows").keys("<enter>", "s", "y", "<esc>").sees("of 11,054")
}

func TestInspectorWalksAndSteps(t *testing.T) {
	d := demo(t).keys(":", "inspect decoder/u_clash01/Y", "<enter>").sees("AND2_X1", "function A & B", "The net is always 0", "= own")
	d.keys("nn").sees("step 3 of 6", "fwd AND", "tape (")
	d.keys("nn").sees("bwd IN B", "gets (", "adjoints are")
	d.keys("h", "j")
	upstream := strings.Fields(d.selected())[0]
	d.keys("h").sees("step 1 of")
	assert.True(t, strings.HasSuffix(d.result.Design().PinName(d.screen.Pin), upstream[strings.LastIndex(upstream, "…")+len("…"):]))
	d.keys("[").sees("decoder/u_clash01/Y ─")
	d.keys("]", "e").sees("only a startpoint can be changed")
	d.keys(":", "inspect coef_we", "<enter>").sees("input port").keys("h").sees("nothing is upstream")
	d.keys("e").sees("[5 What-if]")
	assert.Contains(t, d.selected(), "coef_we")
}

func TestRepeatedInputsAreSteppedCaseByCase(t *testing.T) {
	d := demo(t).keys("@pins", "/", "cell=MUX2* kind=gate", "<enter>", "<enter>").sees("case 1 of 4", "S stays 0")
	d.keys("C").sees("case 2 of 4", "S falls")
}

func TestWhatIfPredictsThenRecalibrates(t *testing.T) {
	d := demo(t).keys("@whatif", "/", "tap0/delay/q_3_reg", "<enter>").sees("real       0 W", "tangent")
	before := d.result.SwitchingW().Total
	d.burst("hh")
	d.until(func() bool { return d.shown.Equal(d.wanted) })
	d.sees("(β held)", "predicted  -", "real       -")
	d.settle().sees("(recalibrated)", "edits: 1")
	assert.Less(t, d.result.SwitchingW().Total, before)

	d.keys("u", "u").sees("real       0 W")
	assert.Equal(t, before, d.result.SwitchingW().Total)
	d.keys("U").sees("real       -").keys("x").sees("real       0 W")
	d.keys("v", "e").sees(":whatif tap0/delay/q_3_reg/Q sp=").keys("0.1", "<enter>").sees("→ 0.1000]")
}

func TestWhatIfOpensPastHeldPorts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte(`module m (input clk, rn, a); DFF r (.CK(clk), .D(a), .RN(rn)), s (.CK(clk), .RN(rn));
		STRONG b (.A(rn), .Y(n)); DFF u (.CK(clk), .RN(n)); endmodule`), 0o600))
	d := demo(t, path, "../testdata/timed.lib").keys("@whatif")
	assert.NotContains(t, d.selected(), "rn ")
	assert.Contains(t, d.keys("k").selected(), "rn ")

	activity := filepath.Join(t.TempDir(), "a.csv")
	require.NoError(t, os.WriteFile(activity, []byte("pin,sp,tr\nrn,1,0\n"), 0o600))
	d = demo(t, path, "../testdata/timed.lib", activity).keys("@whatif")
	assert.NotContains(t, d.selected(), "rn ", "activity may fix a port too")
	assert.Contains(t, d.keys("k").selected(), "rn ")
}

func TestAPinEditedEarlierStillHasItsBaseline(t *testing.T) {
	d := demo(t).keys(":", "whatif coef_we sp=0.5 tr=0.5", "<enter>", "@whatif").sees("→ 0.5000]", "real       +")
	assert.Contains(t, d.selected(), "coef_we")
}

func TestCalibrationChangesLive(t *testing.T) {
	d := demo(t).keys("@calibration").sees("model lag1  cycles 4,096  seed 1", "r = 0.9", "clipped:", "Why:")
	d.keys("m+r(").sees("model memoryless  cycles 16,384  seed 2  β 0.2 to 5", "temporal")
	d.keys("uuuu", "/", "cause=reconvergence", "<enter>").sees("Paths from the stem")
	d.keys("o").sees("[5 Inspector]").keys("<esc>").sees("[5 Calibration]")
}

func TestPromptCompletesRecallsAndPages(t *testing.T) {
	d := demo(t).keys(":", "se", "<tab>", "mo", "<tab>", "m", "<tab>").sees(":set model memoryless")
	d.keys("<enter>").sees("memoryless").keys(":", "insp", "<tab>", "tap", "<tab>").sees("tap0/  tap1/")
	d.keys("<tab>", "<tab>").sees(":inspect tap1/").keys("<esc>", ":", "<up>").sees(":set model memoryless")
	d.keys("<ctrl+u>", "outliers --limit 30", "<enter>").sees("lines 1-20 of").keys("G").sees(" 30. ")
	d.keys("q").sees("[1 Overview]").keys(":", "dance", "<enter>").sees(`error: there is no command "dance"`)
}

func TestKeysInABurstAllCountEvenDuringLoading(t *testing.T) {
	d := launch(t, "--cycles", "4096")
	d.burst("3/kind=register", "<enter>", "jjj:set seed 9", "<enter>", ":set cycles 128", "<enter>", "j")
	d.settle().sees("/kind=register")
	assert.Equal(t, []int{9, 128}, []int{int(d.result.Settings().Seed), d.result.Settings().Cycles})
	assert.Empty(t, d.typeahead)
	d.keys("g", "jjj").sees("4 of ")

	d.keys("/", "x")
	d.send(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune("3"), Alt: true})
	d.settle().sees("[3 Levels]")
	d.send(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune("q"), Paste: true})
	assert.False(t, d.screen.Quit, "pasted text is not keys")
}

func TestEscStopsLongWork(t *testing.T) {
	d := demo(t)
	d.burst(":set cycles 1073741824", "<enter>")
	d.until(func() bool { return d.running[analysisSlot] != nil })
	d.running[analysisSlot].started = d.running[analysisSlot].started.Add(-noticeable)
	d.sees("esc stops").keys("<esc>").sees("stopped").keys("j").sees("out of date")
	d.keys("u")
	assert.NotContains(t, d.keys("j").text(), "out of date")

	loading := launch(t, "--gradients", "model", "--cycles", "256")
	loading.burst("<esc>")
	loading.sees("Loading was stopped").keys("r").sees("[1 Overview]")
}

func TestALoadErrorIsShownAndCanBeRetried(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte("module m;\nalways @(c);\nendmodule"), 0o600))
	d := demo(t, path).sees("could not be opened", "m.v:2", "RTL")
	require.NoError(t, os.WriteFile(path, []byte("module m(input a, output y); assign y = a; endmodule"), 0o600))
	d.keys("r").sees("m  0 cells")
	for _, view := range "23345556" {
		d.keys(string(view), "j", "<enter>", "l", "n", "h", "s")
	}
	d.keys("@calibration").sees("nothing to calibrate")
}

func TestExportAndCopy(t *testing.T) {
	t.Setenv("TMUX", "")
	t.Setenv("STY", "")
	path := filepath.Join(t.TempDir(), "out.csv")
	d := demo(t).keys("@pins", "/", "kind=input", "<enter>", "E").sees(":export pins.csv")
	d.keys("<ctrl+u>", "export "+path, "<enter>").sees("wrote 34 of 11,054 rows")
	exported, err := os.ReadFile(path)
	require.NoError(t, err)

	d.keys("Y").sees("copied 35 lines")
	assert.Equal(t, "\x1b]52;c;"+base64.StdEncoding.EncodeToString(exported)+"\a", d.sent.String())
	d.keys("<esc>", "Y").sees("too much to copy")
}

func TestScriptRunsAtTheStart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "start up.txt")
	require.NoError(t, os.WriteFile(path, []byte("view whatif\nsort pin\ntheme mono"), 0o600))
	d := demo(t, "--script", path).sees("[5 What-if]", "pin↑")
	assert.NotContains(t, d.View(), "38;5")
}

func TestALongishErrorLeavesTheKeysWorking(t *testing.T) {
	d := chip(t).keys(":", "whatif we tr=2", "<enter>").sees("error: ", "[1 Overview] 2 Blocks")
	assert.Nil(t, d.pager)
	d.keys("@calibration").sees("[5 Calibration] 6 Savings")
}

func TestMouse(t *testing.T) {
	d := demo(t)
	click := func(button tea.MouseButton, x, y int) { d.send(tea.MouseMsg{X: x, Y: y, Button: button}); d.settle() }
	click(tea.MouseButtonLeft, 25, 0)
	click(tea.MouseButtonLeft, 5, 7)
	click(tea.MouseButtonWheelDown, 0, 0)
	d.sees("[3 Pins]", "6 of 4,037")
}

func TestAPanicInAJobBecomesAMessage(t *testing.T) {
	d := demo(t)
	start(d.model, "test", "testing", func(context.Context) (*engine.Result, error) { panic("boom") }, nil)
	d.keys("j").sees("a bug stopped testing", "boom")
}

func TestRegistersCanBeSimulatedAndAReferenceCompared(t *testing.T) {
	d := demo(t, "--cycles", "256").keys("@calibration", "-").sees("cycles 64").keys("S").sees("all registers are simulated").keys("1").sees("lag1")
	sequence, _ := d.result.Sequence()
	assert.Equal(t, 299, sequence.Registers)
	d.keys("@calibration", "c", "../testdata/demo/demo.activity.csv", "<enter>").sees("[5 Calibration]", "demo.activity.csv", "TR, hybrid", "Worst pins")
	d.keys("v", "v").sees("SP, memoryless").keys("c").sees("Where the errors").keys("c", "<enter>").sees("[5 Inspector]", "cell: internal")
}

func TestARegistersBytecodeReadsItsStoredBit(t *testing.T) {
	d := demo(t).keys(":", "inspect tap0/delay/q_3_reg/Q", "<enter>").sees("function stored", "fwd IN stored")
	assert.NotContains(t, d.text(), "IQ")
}

func TestCalibrationListsSourcesAndOpensToTheirNets(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte(`module m (input a, b, output y);
		XOR2 first (.A(a), .B(b), .Y(n)); XOR2 second (.A(n), .B(a), .Y(m)); BUF b1 (.A(m), .Y(k)); INV i (.A(k), .Y(l));
		AO22 out (.A(l), .B(l), .C(l), .D(l), .Y(y)); endmodule`), 0o600))
	d := demo(t, path, "../testdata/cells.lib").keys("@calibration").sees("Where the errors", "Paths from the stem a")
	assert.Regexp(t, `^second/Y ×3 .* reconvergence XOR2`, d.selected())
	d.keys("<enter>").sees("Outliers", "1 of 3", "inherited")
	assert.Contains(t, d.selected(), "i/Y")
	d.keys("<esc>", "o").sees("[5 Inspector]", "second/Y ─")
}

func TestCellsThatDriveNothingFoldIntoOneRow(t *testing.T) {
	folder := t.TempDir()
	netlist, library := filepath.Join(folder, "m.v"), filepath.Join(folder, "taps.lib")
	require.NoError(t, os.WriteFile(netlist, []byte(`module m (input a, output y); INV i (.A(a), .Y(y)); TAP t1 (), t2 (), t3 (); endmodule`), 0o600))
	require.NoError(t, os.WriteFile(library, []byte(`library (taps) { cell (TAP) { area : 1; } }`), 0o600))
	demo(t, netlist, "../testdata/cells.lib", library).keys("@instances").sees("1 of 3", "(taps, fill and diodes) ×3")
}

func TestSinksAreListedOnlyWhenAskedForButAlwaysExported(t *testing.T) {
	d := flatDesign(t).keys("@pins").sees("Pins that drive a net", "1 of 12", "TR", "SP", "β", "level", "∂P/∂TR")
	assert.NotContains(t, d.text(), "/CK")
	d.keys("/", "/CK", "<enter>").sees("Pins, with sinks", "_1_/CK", "1 of 4")
	d.keys("<esc>", ":export "+filepath.Join(t.TempDir(), "pins.csv"), "<enter>").sees("wrote 23 of 23 rows")
	d.keys("<esc>", "v").sees("of 23", "_1_/CK").keys("Gk")
	assert.Contains(t, d.reopen().selected(), "_6_/A")
}

func TestABarFollowsTheSortedPower(t *testing.T) {
	d := flatDesign(t).keys("@instances", "bbb")
	d.send(tea.WindowSizeMsg{Width: 160, Height: 48})
	assert.Regexp(t, `^clk [\d.]+ µW 31.4% █+ `, d.selected())
	assert.Regexp(t, `% [\d.]+ µW █+ `, d.keys("lll", "s").sees("[internal↓]").selected())
}
