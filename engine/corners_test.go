package engine_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// cornerLibrary has a buffer of each name, whose delay is delayNS plus 0.1 for each fF.
// Output comes before input if reversed, as libraries need not agree on that.
func cornerLibrary(volts, delayNS float64, reversed bool, names ...string) string {
	var cells strings.Builder
	for i, name := range names {
		pins := []string{
			fmt.Sprintf(`pin (A) { direction : input; capacitance : %d; }`, len(names)-i),
			fmt.Sprintf(`pin (Y) { direction : output; function : "A"; timing () { related_pin : A;
				cell_rise (by_load) { values ("%g, %g"); } cell_fall (by_load) { values ("%[1]g, %g"); } } }`, delayNS, delayNS+1),
		}
		if reversed {
			pins[0], pins[1] = pins[1], pins[0]
		}
		fmt.Fprintf(&cells, "cell (%s) { %s }\n", name, strings.Join(pins, " "))
	}
	return fmt.Sprintf(`library (l) { capacitive_load_unit (1, ff); time_unit : "1ns"; nom_voltage : %g;
		lu_table_template (by_load) { variable_1 : total_output_net_capacitance; index_1 ("0, 10"); } %s }`, volts, &cells)
}

func cornerInputs(files []string, powerCorner string, corners ...engine.Corner) engine.Inputs {
	texts := map[string]string{
		"m.v":       "module m (input a, output y); BIG b (.A(a), .Y(y)); endmodule",
		"m.sdc":     "create_clock -name c -period 10\nset_input_delay 0 -clock c a\nset_output_delay 0 -clock c y\nset_load 1 y",
		"slow.sdc":  "create_clock -name c -period 20\nset_load 5 y\nset_dont_use SMALL\nset_load 1 nowhere",
		"test.sdc":  "set_case_analysis 0 a",
		"empty.sdc": "",
		"ideal.sdc": "set_ideal_network a",
		"tt.lib":    cornerLibrary(1, 2, false, "BIG", "MID", "SMALL"),
		"ss.lib":    cornerLibrary(0.5, 3, true, "BIG", "MID"),
		"ff.lib":    cornerLibrary(2, 1, false, "BIG", "MID", "SMALL"),
		"other.lib": cornerLibrary(1, 1, false, "OTHER"),
		"pins.lib":  strings.ReplaceAll(strings.ReplaceAll(cornerLibrary(1, 1, false, "BIG"), "(Y)", "(Z)"), "(l)", "(z)"),
		"max.spef":  "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"m\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER []\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n*D_NET y 5\n*END\n",
	}
	fsys := fstest.MapFS{}
	for name, text := range texts {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return engine.Inputs{FS: fsys, Files: append([]string{"m.v", "m.sdc"}, files...), Corners: corners, PowerCorner: powerCorner}
}

var (
	slowCorner = engine.Corner{Name: "slow", Files: []string{"ss.lib", "max.spef"}}
	fastCorner = engine.Corner{Name: "fast", Files: []string{"ff.lib"}}
)

func TestEachCornerHasItsLibrariesAndWires(t *testing.T) {
	design, sizer := sizerOf(t, cornerInputs([]string{"tt.lib"}, "", slowCorner, fastCorner))
	assert.Equal(t, []string{"default", "slow", "fast"}, design.Corners())
	timing := sizer.Timing()
	for i, delayNS := range []float64{2 + 0.1, 3 + 0.6, 1 + 0.1} {
		assert.InDelta(t, 10-delayNS, timing.Corners[i].Setup.WorstNS, 1e-5)
		assert.InDelta(t, delayNS, timing.Corners[i].Hold.WorstNS, 1e-5)
	}
	require.Len(t, timing.Endpoints, 1)
	assert.InDelta(t, 6.4, timing.WorstSlackNS, 1e-5)
	assert.InDelta(t, 6.4, timing.SlackNS(timing.Endpoints[0].Pin), 1e-5)
	assert.Equal(t, []string{"slow", "fast"}, []string{timing.Endpoints[0].Corner, timing.Endpoints[0].HoldCorner})
	assert.Equal(t, []string{"slow", "fast"}, []string{timing.SetupPath.Corner, timing.HoldPath.Corner})

	fast, err := sizer.TimingIn("fast")
	require.NoError(t, err)
	assert.InDelta(t, 8.9, fast.WorstSlackNS, 1e-5)
	_, err = sizer.TimingIn("hot")
	require.ErrorContains(t, err, "choose from default, slow, fast")
}

func TestACornersEmptySDCFileIsNamed(t *testing.T) {
	design, _ := sizerOf(t, cornerInputs([]string{"tt.lib"}, "", engine.Corner{Name: "other", Files: []string{"empty.sdc"}}))
	assert.Equal(t, []string{"empty.sdc: the file is empty"}, design.Warnings())
}

func TestEachCornerMayHaveConstraintsOfItsOwn(t *testing.T) {
	corners := []engine.Corner{{Name: "slow", Files: []string{"ff.lib", "slow.sdc"}}, {Name: "test", Files: []string{"test.sdc"}}}
	wantNS := map[string]float64{"default": 10 - 2.1, "slow": 20 - 1.5, "test": math.Inf(1)}
	for _, powerCorner := range []string{"default", "slow", "test"} {
		design, sizer := sizerOf(t, cornerInputs([]string{"tt.lib"}, powerCorner, corners...))
		for _, corner := range sizer.Timing().Corners {
			assert.InDelta(t, 1/wantNS[corner.Name], 1/corner.Setup.WorstNS, 1e-6, "%s, with power in %s", corner.Name, powerCorner)
		}
		assert.Equal(t, []string{`slow.sdc:4: set_load: no port or net matches "nowhere"`}, design.Warnings())
	}

	design, _ := sizerOf(t, cornerInputs([]string{"tt.lib"}, "", corners[0]))
	sizer, err := engine.NewSizer(t.Context(), design, 5)
	require.NoError(t, err)
	assert.InDelta(t, 10-1.5, sizer.Timing().Corners[1].Setup.WorstNS, 1e-5, "half the period, as in the first corner")
}

func TestSizingKeepsToTheConstraintsOfEveryCorner(t *testing.T) {
	cellsAfterSizing := func(sdc string) (cells []string) {
		_, r := analyze(t, cornerInputs([]string{"tt.lib"}, "", engine.Corner{Name: "other", Files: []string{"ff.lib", sdc}}), quick())
		choices, err := newSizer(t, r).Run(t.Context(), r, engine.Plan{Ranking: engine.BySaving})
		require.NoError(t, err)
		for _, choice := range choices {
			cells = append(cells, choice.Cell)
		}
		return cells
	}
	assert.Equal(t, []string{"SMALL"}, cellsAfterSizing("m.sdc"))
	assert.Equal(t, []string{"MID"}, cellsAfterSizing("slow.sdc"))
	assert.Empty(t, cellsAfterSizing("ideal.sdc"))
}

func TestSwapsNeedTheCellInEveryCorner(t *testing.T) {
	design, sizer := sizerOf(t, cornerInputs([]string{"tt.lib"}, "", slowCorner))
	require.Error(t, design.CheckChoice(engine.Choice{Cell: "SMALL"}))
	require.NoError(t, sizer.Sync([]engine.Choice{{Cell: "MID"}}))
	path := sizer.Timing().SetupPath
	assert.Equal(t, "MID", path.Data[1].Cell)
	assert.InDelta(t, 3.6, path.ArrivalNS, 1e-5)
	assert.InDelta(t, 1, path.Data[0].LoadFF, 1e-5, "the slow library's MID has 1 fF, and the typical one's 2")
}

func TestPowerComesFromOneCorner(t *testing.T) {
	switchingW := func(inputs engine.Inputs) float64 {
		_, r := analyze(t, inputs, quick())
		return r.NonClockW()
	}
	assert.Equal(t, switchingW(cornerInputs([]string{"ss.lib", "max.spef"}, "")), switchingW(cornerInputs(nil, "", slowCorner, fastCorner)))
	assert.Equal(t, switchingW(cornerInputs([]string{"ff.lib"}, "")), switchingW(cornerInputs([]string{"tt.lib"}, "fast", slowCorner, fastCorner)))
}

func TestWhichCornersThereAre(t *testing.T) {
	wiresOnly := engine.Corner{Name: "max", Files: []string{"max.spef"}}
	for want, inputs := range map[string]engine.Inputs{
		"default":           cornerInputs([]string{"tt.lib"}, ""),
		"slow fast":         cornerInputs([]string{"other.lib"}, "", slowCorner, fastCorner),
		"fast default slow": cornerInputs([]string{"tt.lib"}, "fast", slowCorner, fastCorner),
		"max":               cornerInputs([]string{"tt.lib"}, "", wiresOnly),
		"test":              cornerInputs([]string{"tt.lib", "max.spef"}, "", engine.Corner{Name: "test", Files: []string{"test.sdc"}}),
		"default max":       cornerInputs([]string{"tt.lib", "max.spef"}, "", wiresOnly),
		"default max fast":  cornerInputs([]string{"tt.lib"}, "", wiresOnly, fastCorner),
	} {
		design, _ := sizerOf(t, inputs)
		assert.Equal(t, want, strings.Join(design.Corners(), " "))
	}

	design, _ := sizerOf(t, cornerInputs([]string{"tt.lib"}, "", engine.Corner{Name: "odd", Files: []string{"other.lib"}}))
	assert.Contains(t, strings.Join(design.Warnings(), "\n"), "1 cell type not in the libraries of corner odd")
}

func TestBadCornersAreExplained(t *testing.T) {
	corner := func(name string, files ...string) engine.Corner { return engine.Corner{Name: name, Files: files} }
	for want, inputs := range map[string]engine.Inputs{
		"corner odd has no library with cell BIG": cornerInputs(nil, "", fastCorner, corner("odd", "other.lib")),
		"cell BIG has other pins in corner odd":   cornerInputs(nil, "", fastCorner, corner("odd", "pins.lib")),
		"m.v: a corner takes only Liberty":        cornerInputs(nil, "", corner("odd", "m.v")),
		"two corners named fast":                  cornerInputs(nil, "", fastCorner, fastCorner),
		`no corner "hot"; choose from fast`:       cornerInputs(nil, "hot", fastCorner),
		"cannot name a corner":                    cornerInputs(nil, "", corner("a b", "ff.lib")),
		"corner odd lacks a file":                 cornerInputs(nil, "", corner("odd")),
		"gone.lib":                                cornerInputs(nil, "", corner("odd", "gone.lib")),
	} {
		_, err := engine.Load(t.Context(), inputs)
		assert.ErrorContains(t, err, want)
	}
}
