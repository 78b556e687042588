package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

var gateKinds = []engine.SavingKind{engine.ClockGateSaving, engine.DataGateSaving}

func gatingFile(tb testing.TB, name string) string {
	tb.Helper()
	text, err := os.ReadFile(testkit.Testdata("gating/" + name))
	require.NoError(tb, err)
	return string(text)
}

// chip returns the inputs of testdata/gating, with more SDC.
func chip(tb testing.TB, sdc string) engine.Inputs {
	tb.Helper()
	return onGates(tb, "chip.v", gatingFile(tb, "chip.v"), "chip.sdc", gatingFile(tb, "chip.sdc")+sdc, "chip.vcd", gatingFile(tb, "chip.vcd"))
}

func onGates(tb testing.TB, namesAndTexts ...string) engine.Inputs {
	tb.Helper()
	return onLibrary(tb, "gating/gates.lib", namesAndTexts...)
}

// gated is a design with the gates that pay.
type gated struct {
	*engine.Gating
	before  *engine.Result
	design  *engine.Design
	netlist string
}

func addGates(t *testing.T, inputs engine.Inputs, rules engine.GatingRules) gated {
	t.Helper()
	_, r := analyze(t, inputs, quick())
	var batches []*engine.Batch
	gating, err := r.AddGates(t.Context(), rules, gateKinds, func(batch *engine.Batch) error {
		batches = append(batches, batch)
		return nil
	})
	require.NoError(t, err)
	assert.Zero(t, gating.LeftOut.Wrong+gating.LeftOut.Unproved, "the search proposes nothing wrong")
	d, err := r.Design().Restructured(batches)
	require.NoError(t, err)
	var netlist strings.Builder
	require.NoError(t, d.WriteVerilog(&netlist))
	return gated{gating, r, d, netlist.String()}
}

func (g gated) netAt(t *testing.T, pin string) string {
	t.Helper()
	id, found := g.design.FindPin(pin)
	require.True(t, found, pin)
	return string(g.design.AppendNetName(nil, id))
}

func (g gated) timing(t *testing.T) *engine.Timing {
	t.Helper()
	sizer, err := engine.NewSizer(t.Context(), g.design, 0)
	require.NoError(t, err)
	return sizer.Timing()
}

func TestEveryKindOfGateIsMadeAndTheWrittenNetlistSavesWhatIsReported(t *testing.T) {
	t.Parallel()
	g := addGates(t, chip(t, ""), engine.GatingRules{})
	var titles []string
	for _, stage := range g.Stages {
		titles = append(titles, stage.Title)
		assert.Less(t, stage.After.TotalW, stage.Before.TotalW)
	}
	assert.Subset(t, titles, []string{"gates on enables", "multiplexers removed", "data gates", "gates on groups"})
	assert.Regexp(t, `ICGT cg_scanned_gate \(.*\.TE\(scan_en\)`, g.netlist)
	assert.Regexp(t, `INV cg_fallen_gate\d \(.*\.Y\(`+g.netAt(t, "neg/f0/CK"), g.netlist, "a falling edge needs inverters")
	assert.Regexp(t, `XOR2 cg_\w+ \(\.A\(mode\[0\]\), \.B\(held\[0\]\)`, g.netlist)
	assert.Regexp(t, `^wr_`, g.netAt(t, "mem[0]/q_reg[0]/D"), "the write bus is isolated")
	assert.NotEqual(t, "clk", g.netAt(t, "mem[0]/cg_w0_gate/CK"), "a gate behind a gate")
	assert.NotContains(t, g.netlist, "MUX2")

	_, fresh := analyze(t, onGates(t, "chip.v", g.netlist, "chip.sdc", gatingFile(t, "chip.sdc"), "chip.vcd", gatingFile(t, "chip.vcd")), quick())
	last := g.Stages[len(g.Stages)-1].After
	assert.InEpsilon(t, last.TotalW, totalW(t, fresh), 1e-6)
	assert.InDelta(t, last.Area, fresh.Design().Area(), 0)
	assert.InDelta(t, last.WorstSlackNS, g.timing(t).WorstSlackNS, 1e-6)
}

func TestGatesKeepToTheRules(t *testing.T) {
	t.Parallel()
	loaded := addGates(t, chip(t, "set_dont_touch [get_cells *]"), engine.GatingRules{Sizing: engine.SizingRules{DontTouch: []string{"*"}}})
	assert.Empty(t, loaded.Stages)

	g := addGates(t, chip(t, "set_dont_use [get_lib_cells */XOR2*]\nset_dont_touch [get_cells s3]"), engine.GatingRules{
		Sizing: engine.SizingRules{DontTouch: []string{"mem[1]"}, DontUse: []string{"ICG"}}, Rejected: []string{"h0"},
	})
	for _, pin := range []string{"s3/CK", "mem[1]/q_reg[0]/CK", "h0/CK"} {
		assert.Equal(t, "clk", g.netAt(t, pin))
	}
	for _, pin := range []string{"s2/CK", "mem[2]/q_reg[0]/CK", "h1/CK"} {
		assert.NotEqual(t, "clk", g.netAt(t, pin))
	}
	assert.NotRegexp(t, `ICG |XOR2\w* cg_`, g.netlist)
	assert.Regexp(t, `\\mem\[1\]  \(clk, write\[1\], d, w1\)`, g.netlist, "a protected block gets no port")

	g = addGates(t, chip(t, ""), engine.GatingRules{Sizing: engine.SizingRules{MaxAreaPercent: new(1.0)}, NoXORGates: true})
	for _, stage := range g.Stages {
		assert.LessOrEqual(t, stage.After.Area, 1.01*g.before.Design().Area())
	}
	assert.NotEmpty(t, g.Stages)
	assert.Equal(t, "clk", g.netAt(t, "h0/CK"))
}

func TestALatchAndAnAndServeOnlyOnRequest(t *testing.T) {
	t.Parallel()
	rules := engine.GatingRules{Sizing: engine.SizingRules{DontUse: []string{"ICG*"}}}
	g := addGates(t, chip(t, ""), rules)
	assert.NotContains(t, g.netlist, "cg_")
	assert.Contains(t, strings.Join(g.Warnings, "\n"), "--latch-gates")

	rules.LatchGates = true
	g = addGates(t, chip(t, ""), rules)
	for _, pin := range []string{"s0/CK", "neg/f0/CK", "h0/CK"} {
		assert.Contains(t, g.netAt(t, pin), "cg_", pin)
	}
	assert.Contains(t, g.netlist, "LATCH cg_")
}

// byteWith returns a module with a register of a byte on the net ck, behind some more cells.
func byteWith(t *testing.T, cells, sdc string) engine.Inputs {
	t.Helper()
	netlist := "module m (input clk, clk2, en, mode, input [7:0] d, output [7:0] q, r);\n" + cells +
		eachBit("MUX2 m# (.A(q[#]), .B(d[#]), .S(load), .Y(n#)); DFF f# (.CK(ck), .D(n#), .Q(q[#]));") + "endmodule"
	return onGates(t, "m.v", netlist, "m.sdc", "create_clock -name clk -period 2 [get_ports clk]\n"+sdc, "a.csv", "pin,sp,tr\nen,0.1,0.05\n")
}

const direct = "assign ck = clk, load = en;\n"

func TestAnEnableMustBeEarlyByTheGatesDelayAndTheAllowance(t *testing.T) {
	t.Parallel()
	// The gate takes 0.1 ns and 8 fF × 2 ps, and its setup 0.05 ns. With 0.3 ns for the tree, and the
	// margin of 2 ps, the enable has to be there by 1.532 ns.
	for delayNS, isGated := range map[float64]bool{1.52: true, 1.54: false} {
		g := addGates(t, byteWith(t, direct, fmt.Sprintf("set_input_delay %g -clock clk [get_ports en]", delayNS)), engine.GatingRules{TreeNS: new(0.3)})
		assert.Equal(t, isGated, g.netAt(t, "f0/CK") != "clk", delayNS)
	}
}

func TestNoEndpointNewlyFailsOrGetsWorse(t *testing.T) {
	t.Parallel()
	for _, sdc := range []string{
		"set_input_delay 3.7 -clock clk [get_ports d*]",
		"set_output_delay 3.95 -clock clk [get_ports {held* w1*}]",
		"set_propagated_clock clk",
		"set_clock_uncertainty -hold 0.12 clk\nset_input_delay -min 0.1 -clock clk [get_ports d*]",
		"set_max_capacitance 12 [current_design]",
	} {
		g := addGates(t, chip(t, sdc), engine.GatingRules{})
		require.NotEmpty(t, g.Stages, sdc)
		was := map[engine.PinID]engine.Endpoint{}
		for _, end := range newSizer(t, g.before).Timing().Endpoints {
			was[end.Pin] = end
		}
		for _, end := range g.timing(t).Endpoints {
			assert.GreaterOrEqual(t, end.SlackNS+1e-6, min(was[end.Pin].SlackNS, 0), "%s: %s", sdc, g.design.PinName(end.Pin))
			assert.GreaterOrEqual(t, end.HoldNS+1e-6, min(was[end.Pin].HoldNS, 0), "%s: %s", sdc, g.design.PinName(end.Pin))
		}
	}
}

func TestWhatIsUnsafeIsNotGated(t *testing.T) {
	t.Parallel()
	const second = "create_clock -name clk2 -period 3 [get_ports clk2]\nset_clock_groups -asynchronous -group clk -group clk2\n"
	tree := "INV r0 (.A(clk), .Y(low)); INV r1 (.A(low), .Y(ck)); INV r2 (.A(low), .Y(ck2)); assign load = en;\n" + eachBit("DFF k# (.CK(ck2), .D(d[#]), .Q(r[#]));")
	for name, c := range map[string]struct {
		cells, sdc, warning string
		isGated             bool
	}{
		"an enable from its own clock": {"assign ck = clk; DFF e (.CK(clk), .D(en), .Q(load));", second, "", true},
		"an enable from another clock": {"assign ck = clk; DFF e (.CK(clk2), .D(en), .Q(load));", second, "", false},
		"a clock tree":                 {tree, "", "the design has a clock tree", false},
	} {
		g := addGates(t, byteWith(t, c.cells, c.sdc), engine.GatingRules{})
		assert.Equal(t, c.isGated, strings.Contains(g.netlist, "ICG"), name)
		assert.Contains(t, strings.Join(g.Warnings, "\n"), c.warning, name)
		assert.Contains(t, g.Assumptions[0], "There is no run to follow", name)
	}
}

func TestAGateStaysOpenInTheModesThatCaseAnalysisLeavesOut(t *testing.T) {
	t.Parallel()
	const cells = "assign ck = clk; NOR2 o (.A(en), .B(mode), .Y(keep)); INV i (.A(keep), .Y(load));\n"
	g := addGates(t, byteWith(t, cells, "set_case_analysis 0 [get_ports mode]"), engine.GatingRules{})
	assert.NotEqual(t, "clk", g.netAt(t, "f0/CK"))

	g = addGates(t, chip(t, "set_case_analysis 0 [get_ports scan_en]"), engine.GatingRules{})
	assert.Regexp(t, `ICGT cg_scanned_gate \(.*\.TE\(scan_en\)`, g.netlist)
}

func TestAWrongEditIsNotWritten(t *testing.T) {
	t.Parallel()
	_, r := analyze(t, chip(t, ""), quick())
	d, err := r.Design().Restructured([]*engine.Batch{{Edits: []engine.NetlistEdit{{Op: "connect", Name: "s1", Pin: "SI", Net: "scan_in"}}}})
	require.NoError(t, err)
	var text strings.Builder
	require.ErrorIs(t, d.WriteVerilog(&text), engine.ErrNotProved)
	require.ErrorContains(t, d.WriteECO(&text, engine.OpenSTA), "first at s1")
	assert.Empty(t, text.String())
}

func TestOtherToolsAgreeWithTheGatedNetlist(t *testing.T) {
	t.Parallel()
	g := addGates(t, chip(t, ""), engine.GatingRules{})
	h := handOver{folder: t.TempDir()}
	require.NoError(t, os.CopyFS(h.folder, os.DirFS(testkit.Testdata("gating"))))
	var script strings.Builder
	require.NoError(t, g.design.WriteECO(&script, engine.OpenSTA))
	h.write(t, "out.v", g.netlist)
	h.write(t, "out.tcl", script.String())
	h.write(t, "wrong.v", strings.Replace(g.netlist, ".TE(scan_en)", ".TE(1'b0)", 1))
	run := func(t *testing.T, script string, command ...string) string {
		t.Helper()
		out, err := h.run(t, script, command...)
		require.NoError(t, err, out)
		return out
	}

	t.Run("ABC proves it, with the clock as a free input", func(t *testing.T) {
		yosys, abc := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "yosys-abc", "yosys")
		// In Yosys's model a latch is transparent within a step, which makes false loops of gates that read a Q.
		h.write(t, "latches.v", `module ICGT (input CK, E, TE, output GCK);
			reg held = 0; always @($global_clock) if (!CK) held <= E | TE; assign GCK = CK & held; endmodule
			module ICG (input CK, E, output GCK); ICGT g (CK, E, 1'b0, GCK); endmodule`)
		const toAIG = "read_liberty gates.lib\nread_verilog -overwrite -formal latches.v\nproc\nread_verilog %s.v\nhierarchy -top chip\nflatten\nopt_clean\nsetundef -init -zero\nclk2fflogic\n" +
			"techmap\naigmap\nopt_clean\nwrite_aiger -zinit -symbols %[1]s.aig\ndesign -reset\n"
		run(t, fmt.Sprintf(toAIG, "chip")+fmt.Sprintf(toAIG, "out")+fmt.Sprintf(toAIG, "wrong"), yosys, "-q", "-s")
		assert.Contains(t, run(t, "miter chip.aig out.aig; scorr; pdr", abc, "-f"), "Property proved")
		assert.Contains(t, run(t, "miter chip.aig wrong.aig; scorr; pdr", abc, "-f"), "was asserted")
	})

	t.Run("Icarus runs it on the original's bench, and scan shifts", func(t *testing.T) {
		yosys, iverilog, vvp := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "iverilog", "iverilog"), testkit.Tool(t, "vvp", "iverilog")
		run(t, "read_liberty gates.lib\nsetundef -init -zero\nwrite_verilog -noattr models.v", yosys, "-q", "-s")
		outputs := func(netlist string) string {
			run(t, "", iverilog, "-o", "sim", "bench.v", "models.v", netlist)
			return run(t, "", vvp, "sim")
		}
		want := outputs("chip.v")
		assert.Regexp(t, `\n507 (\w\w ){5}10110010 `, want, "the pattern has been shifted in")
		assert.Equal(t, want, outputs("out.v"))
		assert.NotEqual(t, want, outputs("wrong.v"))
	})

	t.Run("OpenSTA applies the ECO, and finds our timing", func(t *testing.T) {
		sta := testkit.Tool(t, "sta", "opensta")
		slacks := func(netlist, then string) (lines []string) {
			out := run(t, "read_liberty gates.lib\nread_verilog "+netlist+"\nlink_design chip\nread_sdc chip.sdc\n"+then+
				"\nreport_checks -format end -group_count 1000 -digits 3\n", sta, "-no_init", "-no_splash", "-exit")
			for _, match := range regexp.MustCompile(`(?m)^(\S+) \(\w+\) .* (\S+) \(MET\)|^Error.*`).FindAllStringSubmatch(out, -1) {
				lines = append(lines, strings.ReplaceAll(match[1], `\`, "")+" "+match[2])
			}
			slices.Sort(lines)
			return lines
		}
		var want []string
		for _, end := range g.timing(t).Endpoints {
			want = append(want, fmt.Sprintf("%s %.3f", g.design.PinName(end.Pin), end.SlackNS))
		}
		slices.Sort(want)
		assert.Equal(t, want, slacks("out.v", ""))
		assert.Equal(t, want, slacks("chip.v", "source out.tcl"))

		h.write(t, "broken.tcl", strings.Replace(script.String(), "eco eco_make make_net", "eco replace_cell {h0} {NO_SUCH_CELL}\neco eco_make make_net", 1))
		assert.Equal(t, append([]string{" "}, slacks("chip.v", "")...), slacks("chip.v", "source broken.tcl"), "one error, and no change after it")
	})
}

// The other four designs of the corpus are in BenchmarkOptimize of package commands.
func TestGatesOnRealDesigns(t *testing.T) {
	library := testkit.Corpus(t, "lib/sky130hd_tt.lib.gz")
	for _, c := range []struct {
		path, otherTrace       string
		window                 engine.Window
		leastSaved, leastOther float64
	}{
		{"workloads/spi", "", engine.Window{FromNS: 102.499, ToNS: 39997.499}, 0.725, 0},
		{"gating/dma4", ".other.vcd.gz", engine.Window{FromNS: 120}, 0.88, 0.85},
	} {
		t.Run(filepath.Base(c.path), func(t *testing.T) {
			t.Parallel()
			stem := testkit.Corpus(t, c.path)
			powerW := func(netlist, trace string) float64 {
				_, r := analyze(t, engine.Inputs{Files: []string{netlist, library, stem + ".sdc", stem + trace}, Window: c.window}, quick())
				require.NotContains(t, strings.Join(r.Warnings(), "\n"), "output")
				return totalW(t, r)
			}
			g := addGates(t, engine.Inputs{Files: []string{stem + ".v.gz", library, stem + ".sdc", stem + ".vcd.gz"}, Window: c.window}, engine.GatingRules{})
			h := handOver{folder: t.TempDir()}
			h.write(t, "out.v", g.netlist)
			written := filepath.Join(h.folder, "out.v")
			assert.Greater(t, 1-powerW(written, ".vcd.gz")/totalW(t, g.before), c.leastSaved)
			assert.Less(t, g.design.Area(), 1.1501*g.before.Design().Area())
			assert.Positive(t, g.timing(t).WorstSlackNS)
			if c.otherTrace != "" {
				assert.Greater(t, 1-powerW(written, c.otherTrace)/powerW(stem+".v.gz", c.otherTrace), c.leastOther)
			}
		})
	}
}
