package commands

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// chipFiles returns the files of testdata/gating, the netlist first.
func chipFiles(t *testing.T) (files []string) {
	t.Helper()
	for _, name := range []string{"chip.v", "chip.sdc", "chip.vcd", "gates.lib"} {
		path, err := filepath.Abs(filepath.Join("../testdata/gating", name))
		require.NoError(t, err)
		files = append(files, path)
	}
	return files
}

func TestOptimizeReportsWhatAFreshAnalysisOfItsNetlistFinds(t *testing.T) {
	files := chipFiles(t)
	out := filepath.Join(isolate(t), "out.v")
	doc := runJSON(t, append([]string{"optimize", "--out", out, "--max-area", "0.5"}, files...)...)
	figure := func(in any, when, key string) float64 {
		return in.(map[string]any)[when].(map[string]any)[key].(float64)
	}
	assert.Equal(t, true, doc["proved"])
	assert.LessOrEqual(t, figure(doc, "after", "area"), 1.005*figure(doc, "before", "area"))

	doc = runJSON(t, append([]string{"optimize", "--out", out}, files...)...)
	lastW, kinds := figure(doc, "before", "total_w"), map[any]bool{}
	for _, stage := range doc["stages"].([]any) {
		assert.InEpsilon(t, lastW, figure(stage, "before", "total_w"), 1e-6)
		lastW = figure(stage, "after", "total_w")
		kinds[stage.(map[string]any)["kind"]] = true
	}
	assert.Len(t, kinds, 3)
	assert.InEpsilon(t, lastW, figure(doc, "after", "total_w"), 1e-9)
	files[0] = out
	assert.InEpsilon(t, lastW, runJSON(t, append([]string{"analyze"}, files...)...)["total_w"], 1e-6)
	assert.InDelta(t, figure(doc, "after", "worst_slack_ns"), runJSON(t, append([]string{"timing"}, files...)...)["worst_slack_ns"], 1e-6)
}

func TestOptimizeComparesOnEqualTermsIfAFileMeasuresGates(t *testing.T) {
	files := chipFiles(t)
	plain := runJSON(t, "optimize", "--kind", "clock-gate", files[0], files[1], files[3])
	quiet := write(t, filepath.Join(isolate(t), "a.csv"), "pin,sp,tr\nmix/s0/Y,0.5,0\nmix/s1/Y,0.5,0\n")
	measured := runJSON(t, "optimize", "--kind", "clock-gate", files[0], files[1], files[3], quiet)
	assert.Equal(t, plain["before"], measured["before"])
	assert.Equal(t, plain["after"], measured["after"])
}

func TestOptimizeOnlyResizesARoutedDesign(t *testing.T) {
	files := chipFiles(t)
	spef := write(t, filepath.Join(isolate(t), "chip.spef"),
		"*SPEF \"IEEE 1481-1998\"\n*DESIGN \"chip\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n*D_NET late 2\n*END\n")
	o := run(t, append([]string{"optimize", spef}, files...)...)
	require.Zero(t, o.status, o.stderr)
	assert.Contains(t, o.stderr, "no gate is added: the design has SPEF")
	assert.Contains(t, o.stdout, "swaps")
}

func TestOptimizeChecksItsFlags(t *testing.T) {
	for flag, want := range map[string]string{
		"--kind=glitch": "choose from clock-gate, data-gate, resize", "--tree-delay=-1": "cannot use a tree delay", "--margin=9": "more than the period",
	} {
		o := run(t, append([]string{"optimize", flag}, chipFiles(t)...)...)
		assert.Equal(t, 2, o.status, flag)
		assert.Contains(t, o.stderr, want)
	}
}

func TestAnInterruptedOptimizeLeavesNoFile(t *testing.T) {
	files, folder := chipFiles(t), isolate(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = engine.WithProgress(ctx, func(step string, _ float64) {
		if step == "proving equivalence" {
			cancel()
		}
	})
	var stdout, stderr strings.Builder
	assert.NotZero(t, Main(ctx, append([]string{"optimize", "--out", filepath.Join(folder, "out.v")}, files...), Host{Stdout: &stdout, Stderr: &stderr}))
	assert.NoFileExists(t, filepath.Join(folder, "out.v"))
}

func TestTheGatesOfAnArrayAreFoldedIntoOneRow(t *testing.T) {
	found := Suggestions{Advice: &engine.Advice{Savings: []engine.Saving{
		{Target: "pc[7:0]", Array: "pc", SavingW: 4, Members: []engine.PinID{1}},
		{Target: "regs[1][7:0]", Array: "regs", SavingW: 3, Condition: "!a", Idle: 0.5, Members: []engine.PinID{2}},
		{Target: "g/Y", SavingW: 2.5},
		{Target: "regs[0][7:0]", Array: "regs", SavingW: 2, Condition: "!b", Idle: 1, Members: []engine.PinID{3}},
		{Target: "h/Y", SavingW: 1},
	}}}
	folded := found.Folded(nil)
	require.Len(t, folded.Savings, 4)
	first := folded.Savings[0]
	assert.Equal(t, []any{"regs[*]", 5.0, 0.75, []engine.PinID{2, 3}}, []any{first.Target, first.SavingW, first.Idle, first.Members})
	assert.Len(t, folded.Parts(0), 2)
}

// BenchmarkOptimize times gating from the files to the proved netlist, and reports what it saves.
func BenchmarkOptimize(b *testing.B) {
	corpus := os.Getenv("DIFFPOWER_CORPUS")
	if corpus == "" {
		b.Skip("DIFFPOWER_CORPUS is not set, so there is no real design to time")
	}
	index, err := os.ReadFile(filepath.Join(corpus, "gating/index.csv"))
	require.NoError(b, err)
	rows, err := csv.NewReader(bytes.NewReader(index)).ReadAll()
	require.NoError(b, err)
	for _, row := range rows[1:] {
		name, library, window := row[0], row[2], row[3]
		stem := filepath.Join(corpus, "gating", name)
		if _, err := os.Stat(stem + ".sdc"); err != nil {
			stem = filepath.Join(corpus, "workloads", name)
		}
		args := []string{"--window", window, filepath.Join(corpus, "lib", library+".lib.gz"), stem + ".v.gz", stem + ".sdc", stem + ".vcd.gz"}
		b.Run(name, func(b *testing.B) { benchmarkGating(b, args) })
		if name == "picorv32" {
			b.Run(name+"x10", func(b *testing.B) { benchmarkGating(b, append(args, writeCopies(b, stem+".v.gz", name, 10))) })
		}
	}
}

func benchmarkGating(b *testing.B, args []string) {
	b.Helper()
	args = append([]string{"optimize", "--json", "--kind", "clock-gate,data-gate", "--out", filepath.Join(b.TempDir(), "out.v")}, args...)
	var doc optimizeJSON
	for b.Loop() {
		var stdout, stderr strings.Builder
		require.Zero(b, Main(b.Context(), args, Host{Stdout: &stdout, Stderr: &stderr}), stderr.String())
		require.NoError(b, json.Unmarshal([]byte(stdout.String()), &doc))
	}
	b.ReportMetric(100*(1-doc.After.TotalW/doc.Before.TotalW), "%saved")
	b.ReportMetric(100*(doc.After.Area/doc.Before.Area-1), "%area")
}

// writeCopies writes a module with copies of another, which share its inputs, and returns its path.
func writeCopies(b *testing.B, netlist, module string, copies int) string {
	b.Helper()
	packed, err := os.ReadFile(netlist)
	require.NoError(b, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(b, err)
	text, err := io.ReadAll(reader)
	require.NoError(b, err)
	var ports []string
	connections := make([][]string, copies)
	for _, port := range regexp.MustCompile(`(?m)^ *((input|output) .*?(\w+));`).FindAllStringSubmatch(string(text), -1) {
		for i := range copies {
			suffix := ""
			if port[2] == "output" && i > 0 {
				suffix = fmt.Sprint("_copy", i)
			}
			if i == 0 || suffix != "" {
				ports = append(ports, port[1]+suffix)
			}
			connections[i] = append(connections[i], fmt.Sprintf(".%s(%[1]s%s)", port[3], suffix))
		}
	}
	top := "module copies (" + strings.Join(ports, ", ") + ");\n"
	for i := range copies {
		top += fmt.Sprintf("%s copy%d (%s);\n", module, i, strings.Join(connections[i], ", "))
	}
	path := filepath.Join(b.TempDir(), "copies.v")
	require.NoError(b, os.WriteFile(path, []byte(top+"endmodule\n"), 0o600))
	return path
}
