package engine_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// OpenSTA would add a library's guess at wires, and Debian's lacks -no_clocks.
var wireLoads = regexp.MustCompile(`default_wire_load\w*\s*:[^;]*;`)

// forOpenSTA returns a file's text without either.
func forOpenSTA(t *testing.T, path string) []byte {
	t.Helper()
	return bytes.ReplaceAll(wireLoads.ReplaceAll(unpackedText(t, path), nil), []byte(" -no_clocks"), nil)
}

// handOver is a folder with in.v, in.lib and in.sdc, sized into out.v and out.tcl.
type handOver struct {
	folder, top  string
	worstSlackNS float64
}

func newHandOver(t *testing.T, inputs engine.Inputs, top string) handOver {
	t.Helper()
	h := handOver{folder: t.TempDir(), top: top}
	for _, path := range inputs.Files {
		h.write(t, "in"+filepath.Ext(strings.TrimSuffix(path, ".gz")), string(forOpenSTA(t, path)))
	}
	return h
}

func sizeForHandOver(t *testing.T, inputs engine.Inputs, leastSwaps int) handOver {
	t.Helper()
	_, r := analyze(t, inputs, quick())
	sizer := newSizer(t, r)
	choices, err := sizer.Run(t.Context(), r, engine.Plan{Ranking: engine.BySaving})
	require.NoError(t, err)
	require.Greater(t, len(choices), leastSwaps)
	d, err := r.Design().Resized(choices)
	require.NoError(t, err)
	h := newHandOver(t, inputs, d.Top())
	h.worstSlackNS = sizer.WorstSlackNS()
	var netlist, script strings.Builder
	require.NoError(t, d.WriteVerilog(&netlist))
	require.NoError(t, d.WriteECO(&script, engine.OpenSTA))
	h.write(t, "out.v", netlist.String())
	h.write(t, "out.tcl", script.String())
	return h
}

func (h handOver) write(t *testing.T, name, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(filepath.Join(h.folder, name), []byte(text), 0o600))
}

// run runs a program with a script as its last argument.
func (h handOver) run(t *testing.T, script string, command ...string) (string, error) {
	t.Helper()
	h.write(t, "script", script)
	cmd := exec.CommandContext(t.Context(), command[0], append(command[1:], "script")...)
	cmd.Dir = h.folder
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func eachHandOver(t *testing.T, check func(*testing.T, handOver)) {
	t.Helper()
	t.Run("demo", func(t *testing.T) { check(t, sizeForHandOver(t, demo(t), 1000)) })
	t.Run("tv80", func(t *testing.T) {
		check(t, sizeForHandOver(t, engine.Inputs{Files: corpusFiles(t, "tv80", []string{"nangate45*"})}, 1000))
	})
}

func TestOpenSTAFindsTimingMetAndAppliesTheECO(t *testing.T) {
	sta := testkit.Tool(t, "sta", "opensta")
	eachHandOver(t, func(t *testing.T, h handOver) {
		t.Helper()
		worstSlackNS := func(netlist, then string) float64 {
			out, err := h.run(t, fmt.Sprintf("read_liberty in.lib\nread_verilog %s\nlink_design %s\nread_sdc in.sdc\n%s\nreport_worst_slack -digits 5\n",
				netlist, h.top, then), sta, "-no_init", "-no_splash", "-exit")
			require.NoError(t, err, out)
			require.NotRegexp(t, "(?i)error|not found", out)
			return number(t, out[strings.LastIndexByte(out, ' ')+1:len(out)-1])
		}
		resizedNS := worstSlackNS("out.v", "")
		t.Logf("worst slack %.5f ns; OpenSTA finds %.5f", h.worstSlackNS, resizedNS)
		assert.GreaterOrEqual(t, resizedNS, 0.0)
		assert.InDelta(t, h.worstSlackNS, resizedNS, 0.005)
		assert.InDelta(t, resizedNS, worstSlackNS("in.v", "source out.tcl"), 1e-4)
		assert.Greater(t, worstSlackNS("in.v", ""), resizedNS+0.01)
	})
}

// equivalenceScript turns each register into ports, which leaves plain logic.
const equivalenceScript = `read_liberty -ignore_miss_func in.lib
read_verilog %[2]s
hierarchy -top %[1]s
flatten
opt_clean
expose -evert-dff t:$_DFF*
rename %[1]s %[3]s
design -stash %[3]s
`

// Yosys takes long over the whole demo, so it gets a block with registers and a clock gate,
// and one that uses a module twice.
func TestYosysFindsTheResizedNetlistEquivalent(t *testing.T) {
	yosys := testkit.Tool(t, "yosys", "yosys")
	prove := func(t *testing.T, h handOver) (string, error) {
		t.Helper()
		script := fmt.Sprintf(equivalenceScript, h.top, "in.v", "gold") + fmt.Sprintf(equivalenceScript, h.top, "out.v", "gate") +
			"design -copy-from gold gold\ndesign -copy-from gate gate\nmiter -equiv -flatten gold gate both\nhierarchy -top both\n" +
			"opt_clean -purge\nopt_merge\nopt_clean\nasync2sync\nsat -verify -seq 1 -set-init-zero -prove trigger 0\n"
		return h.run(t, script, yosys, "-q", "-s")
	}
	sizeAndProve := func(t *testing.T, inputs engine.Inputs, leastSwaps int) handOver {
		t.Helper()
		t.Parallel()
		h := sizeForHandOver(t, inputs, leastSwaps)
		out, err := prove(t, h)
		require.NoError(t, err, out)
		return h
	}
	block := func(top string) engine.Inputs {
		return engine.Inputs{Files: []string{testkit.Testdata("demo/demo.v"), testkit.Testdata("demo/teach.lib")}, Top: top}
	}
	t.Run("tv80", func(t *testing.T) {
		sizeAndProve(t, engine.Inputs{Files: corpusFiles(t, "tv80", []string{"nangate45*"})}, 1000)
	})
	t.Run("fir_tap", func(t *testing.T) { sizeAndProve(t, block("fir_tap"), 100) })
	t.Run("adder_tree", func(t *testing.T) {
		h := sizeAndProve(t, block("adder_tree"), 100)
		netlist := string(forOpenSTA(t, filepath.Join(h.folder, "out.v")))
		before, tree, _ := strings.Cut(netlist, "module adder30")
		h.write(t, "out.v", before+"module adder30"+strings.Replace(tree, "NAND2_X1 ", "NOR2_X1 ", 1))
		out, _ := prove(t, h)
		assert.Contains(t, out, "proof did fail", "a wrong cell must be caught")
	})
}

func TestIcarusSeesTheSameNetsToggle(t *testing.T) {
	yosys, iverilog, vvp := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "iverilog", "iverilog"), testkit.Tool(t, "vvp", "iverilog")
	replay := func(t *testing.T, inputs engine.Inputs) {
		t.Helper()
		_, r := analyze(t, inputs, quick())
		d, v := r.Design(), search(t, r, engine.Freedom{}, engine.SearchPlan{Method: engine.BestMethod, Steps: 10})
		h := newHandOver(t, inputs, d.Top())
		var bench, probes, want strings.Builder
		require.NoError(t, v.WriteTestbench(&bench))
		for cycle := range 2 {
			fmt.Fprintf(&probes, "#%g;\n", r.Settings().PeriodNS*[]float64{0.5, 1}[cycle])
			for pin := range engine.PinID(d.Size().Pins) {
				if v0, v1 := v.Values(pin); r.Value(pin, engine.LoadFF) > 0 && d.Kind(pin) == engine.GateOutput {
					fmt.Fprintf(&probes, "$display(\"%d %%b\", virus_tb.dut.%s);\n", pin, strings.ReplaceAll(d.PinName(pin), "/", "."))
					fmt.Fprintf(&want, "%d %d\n", pin, map[bool]int{true: 1}[[]bool{v0, v1}[cycle]])
				}
			}
		}
		h.write(t, "bench.v", bench.String()+"module probe; initial begin\n"+probes.String()+"end endmodule\n")
		out, err := h.run(t, "read_liberty -ignore_miss_func in.lib\nwrite_verilog -noattr cells.v", yosys, "-q", "-s")
		require.NoError(t, err, out)
		out, err = h.run(t, "bench.v\nin.v\ncells.v\n", iverilog, "-s", "virus_tb", "-s", "probe", "-c")
		require.NoError(t, err, out)
		out, err = h.run(t, "", vvp, "a.out")
		require.NoError(t, err, out)
		require.Greater(t, want.Len(), 10_000)
		assert.True(t, strings.HasPrefix(out, want.String()), "%.300s", out)
	}
	t.Run("demo", func(t *testing.T) { replay(t, demo(t)) })
	t.Run("tv80", func(t *testing.T) { replay(t, engine.Inputs{Files: corpusFiles(t, "tv80", []string{"nangate45*"})}) })
}
