package tui

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// flatDesign opens a flat netlist with generated names, as Yosys writes them.
func flatDesign(t *testing.T) *driver {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte(`module m (input clk, a, output y);
		DFF_X1 _1_ (.CK(clk), .D(n1), .Q(\cpu.pc[0] ));
		DFF_X1 _2_ (.CK(clk), .D(\cpu.pc[0] ), .Q(\cpu.pc[1] ));
		DFF_X1 _3_ (.CK(clk), .D(\cpu.pc[1] ), .Q(\cpu.busy ));
		DFF_X1 _4_ (.CK(clk), .D(\cpu.busy ), .Q(\uart.tx ));
		INV_X1 _5_ (.A(a), .Y(n1));
		INV_X1 _6_ (.A(\uart.tx ), .Y(y));
	endmodule`), 0o600))
	constraints := filepath.Join(filepath.Dir(path), "m.sdc")
	require.NoError(t, os.WriteFile(constraints, []byte("create_clock -period 1 clk\nset_input_delay 0 -clock clk a\n"), 0o600))
	return demo(t, path, constraints, "../testdata/demo/teach.lib")
}

func TestAFlatDesignOpensIntoInferredBlocks(t *testing.T) {
	d := flatDesign(t).sees(" clock ", "cpu.pc", "uart")
	d.keys("2").sees("Blocks, inferred from names", "- m", "- cpu", "(own cells)", "module m")
	d.keys("j", "l").sees("- cpu", "inferred", "sequential", "combinational")
	assert.True(t, strings.HasPrefix(d.selected(), "pc "), d.selected())

	d.keys("<enter>").sees("[2 Instances]", "/block=cpu.pc", "cpu.pc[*] ×2", "the filter selects 3 rows, ", "of total power")
	d.keys("<enter>").sees("_1_ cpu.pc[0]", "_2_ cpu.pc[1]", "selects 2 rows")
	d.keys("<enter>").sees("[5 Inspector]", "/Q cpu.pc[")
	d.keys("<esc>", "<esc>", "b").sees("by cell type", "DFF_X1 ×2", "INV_X1 ×1")

	d.keys("<esc>", "h", "P").sees("[3 Pins]", "/block=cpu ", "cpu.busy", "of switching power")
	d.keys("b").sees("cpu.pc[*] ×2").keys("v").sees("cpu.pc[*] sinks ×2")
	d.keys("<esc>", "h").sees("+ cpu").keys("/", "busy").sees("cpu.busy", "selects 1 row, ")
}

func TestModulesAreNotCalledInferred(t *testing.T) {
	d := demo(t).keys("@blocks").sees("+ tree")
	assert.NotContains(t, d.text(), "inferred")
	d.send(tea.WindowSizeMsg{Width: 160, Height: 48})
	d.settle().sees("Its largest buses and instances", "[*] ×")
}

func TestAFlameGraphsBoxesAreAsWideAsTheirPower(t *testing.T) {
	node := func(label string, depth int, watts float64, children ...int) table.Node {
		return table.Node{Label: label, Block: engine.Block{Depth: depth}, Power: engine.Power{InternalW: watts}, Children: children}
	}
	nodes := []table.Node{node("top", 0, 4, 2, 1), node("small", 1, 1, 3), node("large", 1, 3), node("half", 2, 0.5)}
	lines := renderFlameGraph(draw.Pen{Theme: themes.New("mono")}, nodes, 0, 39)
	assert.Equal(t, strings.Join([]string{
		"top 4.000 W                            ",
		"large 3.000 W                 small    ",
		"                              half",
	}, "\n"), ansi.Strip(strings.Join(lines, "\n")))
}

func TestGlitchPowerIsAtEveryNode(t *testing.T) {
	d := demo(t).keys("@blocks")
	glitchW := func(row int) float64 { return d.lists[commands.BlocksView].cell("glitch_w").Number(row) }
	assert.True(t, math.IsInf(glitchW(0), 1), "glitches that are not simulated are not shown as 0")

	d.keys("D").sees("glitches are simulated")
	wantW := d.result.GlitchW().Total
	require.Positive(t, wantW)
	assert.InEpsilon(t, wantW, glitchW(0), 1e-9)
	sumW := 0.0
	for _, child := range d.view().(*blocks).nodes()[0].Children {
		sumW += glitchW(child)
	}
	assert.InEpsilon(t, wantW, sumW, 1e-9)
	d.keys("@pins", "lllllll").sees("[glitch]")
	d.keys("1").sees("lag1  glitches")
}

func TestAGeneratedEndpointIsShownWithItsRegistersNet(t *testing.T) {
	flatDesign(t).keys("@timing").sees("_2_/D cpu.pc[0]", "_1_/D → cpu.pc[0]")
}
