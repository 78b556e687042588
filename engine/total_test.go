package engine_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

func totalW(t *testing.T, r *engine.Result) float64 {
	t.Helper()
	cells, err := r.CellPower(t.Context())
	require.NoError(t, err)
	return r.SwitchingW().Total + cells.InternalW.Total + cells.LeakageW.Total
}

func TestScopesAndInstancesAddUpToTheCellsPower(t *testing.T) {
	_, r := analyze(t, demo(t), quick())
	cells, err := r.CellPower(t.Context())
	require.NoError(t, err)
	powers, err := r.ScopePower(t.Context(), 1)
	require.NoError(t, err)
	scopes, sums := r.Hierarchy(1), make([]engine.Dissipation, len(powers))
	for id := range engine.InstanceID(r.Design().Instances()) {
		own := r.InstancePower(r.Design().OutputPin(id))
		for i, scope := range scopes {
			if i == 0 || engine.Match(scope.Name+"/*", string(r.Design().AppendInstanceName(nil, id))) {
				sums[i] = engine.Dissipation{InternalW: sums[i].InternalW + own.InternalW, LeakageW: sums[i].LeakageW + own.LeakageW}
			}
		}
	}
	assert.InEpsilon(t, cells.InternalW.Total, powers[0].InternalW, 1e-9)
	for i, sum := range sums {
		assert.InEpsilon(t, sum.InternalW, powers[i].InternalW, 1e-9, scopes[i].Name)
		assert.InEpsilon(t, sum.LeakageW, powers[i].LeakageW, 1e-9, scopes[i].Name)
	}
}

func TestASwapsTotalChangeIsWhatAFreshAnalysisFinds(t *testing.T) {
	check := func(t *testing.T, inputs engine.Inputs) {
		t.Helper()
		analyzer, r := analyze(t, inputs, quick())
		sizer, beforeW, errorW, changeW := newSizer(t, r), totalW(t, r), 0.0, 0.0
		for id := 0; id < r.Design().Instances(); id += r.Design().Instances()/12 + 1 {
			if _, alternatives := sizer.Alternatives(r, engine.InstanceID(id)); len(alternatives) > 0 {
				a := alternatives[0]
				require.NoError(t, analyzer.Resize([]engine.Choice{{Instance: engine.InstanceID(id), Cell: a.Cell}}))
				after, err := analyzer.Adjust(r)
				require.NoError(t, err)
				errorW, changeW = errorW+math.Abs(totalW(t, after)-beforeW-a.TotalChangeW), changeW+math.Abs(a.TotalChangeW)
			}
		}
		t.Logf("off by %.3f%%", 100*errorW/changeW)
		assert.Less(t, errorW, 0.02*changeW)
	}
	check(t, demo(t))
	t.Run("tv80", func(t *testing.T) { check(t, engine.Inputs{Files: corpusFiles(t, "tv80", []string{"nangate45*"})}) })
}

func TestASwapThatRaisesTotalPowerIsRefusedByDefault(t *testing.T) {
	const arc = `pin (Y) { direction : output; function : "A"; timing () { related_pin : A; cell_rise (scalar) { values ("0.1"); } cell_fall (scalar) { values ("0.1"); } } } }`
	_, r := analyze(t, small(t, "leaky.lib", `library (leaky) { capacitive_load_unit (1, ff); leakage_power_unit : "1uW"; nom_voltage : 1;
	  cell (TIGHT) { cell_leakage_power : 1; pin (A) { direction : input; capacitance : 3; } `+arc+`
	  cell (LEAKY) { cell_leakage_power : 2; pin (A) { direction : input; capacitance : 2; } `+arc+`}`,
		"m.v", "module m(input a, output y); TIGHT g(.A(a), .Y(y)); endmodule",
		"m.sdc", "create_clock -name c -period 1\nset_input_delay 0 -clock c a\nset_output_delay 0 -clock c y\nset_dont_use [get_lib_cells */BUF]"), quick())
	sizer := newSizer(t, r)
	_, alternatives := sizer.Alternatives(r, 0)
	assert.Equal(t, "it raises total power", alternatives[0].Objection)
	assert.InEpsilon(t, 1e-6-0.05e-6, alternatives[0].TotalChangeW, 1e-6)
	for _, allowed := range []bool{false, true} {
		choices, err := sizer.Run(t.Context(), r, engine.Plan{Ranking: engine.BySaving, TotalMayRise: allowed})
		require.NoError(t, err)
		assert.Equal(t, allowed, len(choices) == 1)
	}
}
