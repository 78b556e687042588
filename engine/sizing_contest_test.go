package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// contestFiles returns the netlist, the SDC, the SPEF and the library of an ISPD 2012 design.
func contestFiles(tb testing.TB, name string) (files []string) {
	tb.Helper()
	for _, path := range []string{"sizing/" + name + ".v.gz", "sizing/" + name + ".sdc", "sizing/" + name + ".spef.gz", "lib/ispd2012.lib.gz"} {
		files = append(files, testkit.Corpus(tb, path))
	}
	return files
}

// repairAsInContest closes timing, and returns the leakage.
func repairAsInContest(tb testing.TB, files []string) (leakageW float64) {
	tb.Helper()
	idle := quick()
	idle.TR = 0
	analyzer, before := analyze(tb, engine.Inputs{Files: files}, idle)
	sizer := newSizer(tb, before)
	require.NoError(tb, sizer.SetRules(tb.Context(), engine.SizingRules{AllowLarger: true}))
	choices, err := sizer.Run(tb.Context(), before, engine.Plan{
		Method: engine.AutoSizing, Ranking: engine.BySaving, Repair: true, MarginNS: new(0.0), HoldMarginNS: new(0.0),
	})
	require.NoError(tb, err)
	assert.GreaterOrEqual(tb, sizer.WorstSlackNS(), 0.0)
	assert.Zero(tb, sizer.LastRun().OverLimits)
	require.NoError(tb, analyzer.Resize(choices))
	after, err := analyzer.Adjust(before)
	require.NoError(tb, err)
	cells, err := after.CellPower(tb.Context())
	require.NoError(tb, err)
	return cells.LeakageW.Total
}

func TestARepairReachesTheLeakageThatTheFiguresSay(t *testing.T) {
	t.Parallel()
	assert.InEpsilon(t, 0.1318, repairAsInContest(t, contestFiles(t, "DMA_slow")), 0.005)
}

// BenchmarkRepair goes from reading the files to the last swap.
func BenchmarkRepair(b *testing.B) {
	for _, copies := range []int{1, 10} {
		b.Run(fmt.Sprintf("DMA_fast_x%d", copies), func(b *testing.B) {
			files := contestFiles(b, "DMA_fast")
			if copies > 1 {
				files = sideBySide(b, "DMA_fast", files, copies)
			}
			for b.Loop() {
				b.ReportMetric(1e3*repairAsInContest(b, files)/float64(copies), "mW/copy")
			}
		})
	}
}

// sideBySide returns the files of a design with copies of a contest's, which share only the clock.
func sideBySide(tb testing.TB, module string, files []string, copies int) []string {
	tb.Helper()
	const clock = "ispd_clk"
	ports := regexp.MustCompile(`(?m)^(input|output) (\w+);`).FindAllStringSubmatch(string(unpackedText(tb, files[0])), -1)
	sdc, err := os.ReadFile(files[1])
	require.NoError(tb, err)

	declarations, instances, constraints := []string{"input " + clock}, "", ""
	for i := range copies {
		prefix, connections := fmt.Sprintf("c%d_", i), []string{fmt.Sprintf(".%s(%[1]s)", clock)}
		for _, port := range ports {
			if port[2] != clock {
				declarations = append(declarations, port[1]+" "+prefix+port[2])
				connections = append(connections, fmt.Sprintf(".%s(%s%[1]s)", port[2], prefix))
			}
		}
		instances += fmt.Sprintf("%s copy%d (%s);\n", module, i, strings.Join(connections, ", "))
		constraints += strings.ReplaceAll(strings.ReplaceAll(string(sdc), "get_ports ", "get_ports "+prefix), prefix+clock, clock)
	}
	all := []string{files[0], files[3]}
	for name, text := range map[string]string{
		"top.v":    "module top (" + strings.Join(declarations, ", ") + ");\n" + instances + "endmodule\n",
		"top.sdc":  constraints,
		"top.spef": strings.Replace(string(unpackedText(tb, files[2])), "design-name", module, 1),
	} {
		path := filepath.Join(tb.TempDir(), name)
		require.NoError(tb, os.WriteFile(path, []byte(text), 0o600))
		all = append(all, path)
	}
	return all
}
