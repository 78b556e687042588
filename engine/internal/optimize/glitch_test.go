package optimize

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/stats"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/timing"
)

// The gradient by a net's load takes in its gate's delays and ramps, and those that its slew changes.
func TestTheGradientOfGlitchPowerEqualsFiniteDifferences(t *testing.T) {
	for name, leastR := range map[string]float64{"sbox": 0.9, "mul8": 0.55} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkGlitchGradient(t, name, leastR)
		})
	}
}

func checkGlitchGradient(t *testing.T, name string, leastR float64) {
	t.Helper()
	const stepFF, nets = 0.7, 30
	constraints, err := os.ReadFile(testkit.Corpus(t, "spice/"+name+".sdc"))
	require.NoError(t, err)
	files := []string{filepath.Join(t.TempDir(), "m.sdc")}
	for _, file := range []string{name + ".v", name + ".vcd", "sky130_spice.lib"} {
		files = append(files, testkit.Corpus(t, "spice/"+file))
	}
	analyze := func(sdc string) (*load.Design, *power.Analysis) {
		require.NoError(t, os.WriteFile(files[0], []byte(sdc), 0o600))
		d, err := load.Load(t.Context(), load.Inputs{Files: files})
		require.NoError(t, err)
		a, err := analyzer.New(d, analyzer.Compute{})
		require.NoError(t, err)
		r, err := a.Analyze(t.Context(), analyzer.DefaultSettings(), nil)
		require.NoError(t, err)
		return d, r.Analysis
	}
	d, base := analyze(string(constraints))
	s, err := New(t.Context(), d.Circuit, Equivalents(base.Netlist), func(ctx context.Context, g *graph.Graph, c *design.Constraints) (timing.Corners, error) {
		return d.NewTimers(ctx, g, c, 0)
	})
	require.NoError(t, err)
	require.NoError(t, s.UseGlitches(t.Context(), base))

	var slopes, differences []float64
	lines := regexp.MustCompile(`set_load (\S+) \[get_nets (n\d+)\]`).FindAllStringSubmatch(string(constraints), -1)
	for i, line := range lines {
		loadPF, err := strconv.ParseFloat(line[1], 64)
		require.NoError(t, err)
		if i%(len(lines)/nets) != 0 || loadPF*1000 < stepFF {
			continue
		}
		riseW := 0.0
		for _, sign := range []float64{1, -1} {
			_, a := analyze(strings.Replace(string(constraints), line[0], fmt.Sprintf("set_load %g [get_nets %s]", loadPF+sign*stepFF/1000, line[2]), 1))
			for node, tr := range a.TR {
				riseW += sign * base.PowerAtW(graph.NodeID(node), tr)
			}
		}
		net, _ := base.Netlist.FindNet(line[2])
		slopes = append(slopes, float64(s.glitches.gradients[0].PerLoadFF[s.delays().VertexOf(net)]))
		differences = append(differences, riseW/(2*stepFF))
	}
	var products, squares float64
	for i, slope := range slopes {
		products += slope * differences[i]
		squares += slope * slope
	}
	t.Logf("%d nets: r %.3f, and the differences are %.2f times the slopes", len(slopes), stats.Pearson(slopes, differences), products/squares)
	assert.Greater(t, stats.Pearson(slopes, differences), leastR)
	assert.InDelta(t, 1, products/squares, 0.15)
}
