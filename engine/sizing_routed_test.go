package engine_test

import (
	"fmt"
	"math"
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

// sized is a design before and after a run.
type sized struct{ before, after *engine.Result }

func sizeWith(t *testing.T, inputs engine.Inputs, s engine.Settings) sized {
	t.Helper()
	analyzer, before := analyze(t, inputs, s)
	sizer := newSizer(t, before)
	require.NoError(t, sizer.SetRules(t.Context(), engine.SizingRules{}))
	choices, err := sizer.Run(t.Context(), before, engine.Plan{Method: engine.AutoSizing, Ranking: engine.BySaving})
	require.NoError(t, err)
	assert.Empty(t, sizer.Damage())
	require.NoError(t, analyzer.Resize(choices))
	after, err := analyzer.Adjust(before)
	require.NoError(t, err)
	return sized{before, after}
}

func (s sized) totalShare(t *testing.T) float64 {
	t.Helper()
	return 1 - totalW(t, s.after)/totalW(t, s.before)
}

func (s sized) nonClockShare() float64 { return 1 - s.after.NonClockW()/s.before.NonClockW() }

func TestSizingSavesWhatTheFiguresSay(t *testing.T) {
	t.Run("gcd_mvt", func(t *testing.T) {
		t.Parallel()
		idle := quick()
		idle.TR = 0
		files := routedFiles(t, "gcd_mvt", "lib/asap7_* lib/multivt/*")
		assert.InDelta(t, 0.29, sizeWith(t, engine.Inputs{Files: files}, idle).totalShare(t), 0.005)
	})
	for name, share := range map[string]float64{"tv80": 0.533, "aes_core": 0.592} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inputs := engine.Inputs{Files: corpusFiles(t, name, []string{"nangate45*"})}
			assert.InDelta(t, share, sizeWith(t, inputs, quick()).nonClockShare(), 0.005)
		})
	}
}

const endpointsScript = `read_liberty in.lib
read_verilog %s
link_design %s
read_sdc in.sdc
read_spef in.spef
foreach mode {max min} {
  foreach path [find_timing_paths -path_delay $mode -group_count 1000] {
    puts "slack $mode [get_full_name [[$path vertex] pin]] [expr {[$path slack] * 1e9}]"
  }
}
`

// slacksInOpenSTA returns the slack of each endpoint, named after "max" for setup or "min" for hold.
func (h handOver) slacksInOpenSTA(t *testing.T, sta, netlist string) map[string]float64 {
	t.Helper()
	// OpenSTA would take these for black boxes, and time every pair of their supply pins.
	isFill := regexp.MustCompile(`^\s*sky130_\w+__(decap|fill|tap)`).MatchString
	statements := strings.SplitAfter(string(forOpenSTA(t, filepath.Join(h.folder, netlist))), ";")
	h.write(t, netlist, strings.Join(slices.DeleteFunc(statements, isFill), ""))
	out, err := h.run(t, fmt.Sprintf(endpointsScript, netlist, h.top), sta, "-no_init", "-no_splash", "-exit")
	require.NoError(t, err, out)
	slacksNS := map[string]float64{}
	for _, match := range regexp.MustCompile(`(?m)^slack (\S+ \S+) (\S+)$`).FindAllStringSubmatch(out, -1) {
		slackNS := number(t, match[2])
		if otherNS, twice := slacksNS[match[1]]; twice {
			slackNS = math.Min(slackNS, otherNS)
		}
		slacksNS[match[1]] = slackNS
	}
	require.Greater(t, len(slacksNS), 50, "%.2000s", out)
	return slacksNS
}

func TestOpenSTAFindsNoEndpointOfARoutedDesignHarmed(t *testing.T) {
	sta := testkit.Tool(t, "sta", "opensta")
	for _, c := range []struct {
		name, constraints string
		totalShare        float64
	}{
		{"i8080", "tight.sdc", 0.037},
		{"muldiv8", "tight.sdc", 0.067},
		{"cdc_fifo", "tight.sdc", 0.039},
		{"caravel_clocking", "caravel_clocking.sdc", 0.036},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			inputs := engine.Inputs{Files: routedFiles(t, c.name, "lib/sky130hd_tt*")}
			inputs.Files[len(inputs.Files)-1] = testkit.Corpus(t, "routed/"+c.name+"/"+c.constraints)
			run := sizeWith(t, inputs, quick())
			assert.InDelta(t, c.totalShare, run.totalShare(t), 0.005)

			h := newHandOver(t, inputs, run.after.Design().Top())
			var netlist strings.Builder
			require.NoError(t, run.after.Design().WriteVerilog(&netlist))
			h.write(t, "out.v", netlist.String())
			before, after := h.slacksInOpenSTA(t, sta, "in.v"), h.slacksInOpenSTA(t, sta, "out.v")
			require.Len(t, after, len(before))

			// Debian's OpenSTA differs from later ones by up to 1% of the period.
			toleranceNS := 0.01 * run.before.Settings().PeriodNS
			worstNS := 0.0
			for endpoint, beforeNS := range before {
				worstNS = min(worstNS, after[endpoint]-min(beforeNS, 0))
				assert.GreaterOrEqual(t, after[endpoint], min(beforeNS, 0)-toleranceNS, endpoint)
			}
			t.Logf("saves %.2f%%; of %d checks, the most harmed loses %.4f ns", 100*run.totalShare(t), len(before), -worstNS)
		})
	}
}
