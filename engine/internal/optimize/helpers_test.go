package optimize

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/sdc"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/timing"
)

// buffer describes a library buffer. Its delay is delayNS + nsPerFF·load, and
// its output's slew is nsPerFF·load.
type buffer struct {
	name             string
	area, inputFF    float64
	delayNS, nsPerFF float64
	leakageUW        float64
	attributes       string
}

func (b buffer) String() string {
	return fmt.Sprintf(`cell (%s) { area : %g; cell_leakage_power : %g; %s
	  pin (A) { direction : input; capacitance : %g; }
	  pin (Y) { direction : output; function : "A"; timing () { related_pin : A; timing_sense : positive_unate;
	    cell_rise (by_load) { values ("%[6]g, %[7]g"); } cell_fall (by_load) { values ("%[6]g, %[7]g"); }
	    rise_transition (by_load) { values ("0, %[8]g"); } fall_transition (by_load) { values ("0, %[8]g"); } } } }
	`, b.name, b.area, b.leakageUW, b.attributes, b.inputFF, b.delayNS, b.delayNS+b.nsPerFF, b.nsPerFF)
}

var (
	strong = buffer{name: "STRONG", area: 4, inputFF: 4, delayNS: 0.1}
	medium = buffer{name: "MEDIUM", area: 2, inputFF: 2, delayNS: 0.1, nsPerFF: 0.05}
	weak   = buffer{name: "WEAK", area: 1, inputFF: 1, delayNS: 0.1, nsPerFF: 0.1}
)

const flipFlop = `cell (DFF) { ff (S, SN) { clocked_on : CK; next_state : D; }
  pin (CK) { direction : input; clock : true; capacitance : 1; }
  pin (D) { direction : input; capacitance : 1;
    timing () { related_pin : CK; timing_type : setup_rising; rise_constraint (scalar) { values ("0.2"); } fall_constraint (scalar) { values ("0.2"); } }
    timing () { related_pin : CK; timing_type : hold_rising; rise_constraint (scalar) { values ("0"); } fall_constraint (scalar) { values ("0"); } } }
  pin (Q) { direction : output; function : S;
    timing () { related_pin : CK; timing_type : rising_edge; cell_rise (scalar) { values ("0.5"); } cell_fall (scalar) { values ("0.5"); } } } }
`

func library(buffers ...buffer) string {
	var text strings.Builder
	text.WriteString(`library (l) { capacitive_load_unit (1, ff); time_unit : "1ns"; leakage_power_unit : "1uW"; nom_voltage : 1;
	  lu_table_template (by_load) { variable_1 : total_output_net_capacitance; index_1 ("0, 1"); }
	` + flipFlop)
	for _, b := range buffers {
		text.WriteString(b.String())
	}
	return text.String() + "}"
}

// wattsPerFF is what a fF costs on any net of a fixture: ½ · (1 V)² · 1 toggle in 10 ns.
const wattsPerFF = 0.05e-6

// fixture is a module with the ports clk, a, b, y and z, a period of 10 ns, no
// delay outside its ports, and one toggle a cycle on every net.
type fixture struct {
	*Sizer
	t        *testing.T
	analysis *power.Analysis
	done     Progress // by the last run
}

func newFixture(t *testing.T, libraryText, body, constraintsText string) *fixture {
	t.Helper()
	files := testkit.Files(map[string]string{
		"l.lib": libraryText,
		"m.v":   "module m (input clk, a, b, output y, z); " + body + " endmodule",
		"m.sdc": "create_clock -name c -period 10 clk\nset_input_delay -clock c 0 {a b}\nset_output_delay -clock c 0 {y z}\n" + constraintsText,
	})
	ctx, warnings := t.Context(), &input.Warnings{}
	libraries, err := liberty.Read(ctx, files, testkit.Open(t, files, "l.lib"), warnings)
	require.NoError(t, err)
	source, err := verilog.Read(ctx, files, testkit.Open(t, files, "m.v"))
	require.NoError(t, err)
	netlist, err := verilog.Link([]*verilog.Source{source}, libraries, verilog.Options{}, warnings)
	require.NoError(t, err)
	constraints, err := sdc.Read(ctx, files, []*input.File{testkit.Open(t, files, "m.sdc")}, netlist, libraries[0].Units, warnings)
	require.NoError(t, err)
	g, err := graph.Build(netlist, constraints, warnings)
	require.NoError(t, err)

	d := power.NewDesign(g, constraints, nil)
	sizer, err := New(ctx, d, Equivalents(netlist), func(ctx context.Context, g *graph.Graph, constraints *design.Constraints) (timing.Corners, error) {
		timer, err := timing.New(ctx, g, constraints, 0)
		return timing.Corners{timer}, err
	})
	require.NoError(t, err)
	sizer.marginsNS = [2]float32{}
	toggleFJ := make([]float32, g.Len())
	for node, loadFF := range d.LoadFF {
		toggleFJ[node] = loadFF / 2
	}
	return &fixture{
		Sizer: sizer,
		t:     t,
		analysis: &power.Analysis{
			Design: d, Settings: power.Settings{PeriodNS: 10, Supply: power.Supply{VoltageV: 1}, Threads: 1}, ToggleFJ: toggleFJ,
			SP: slices.Repeat([]float32{0.5}, g.Len()), TR: slices.Repeat([]float32{1}, g.Len()),
		},
	}
}

func (f *fixture) instance(name string) design.InstanceID {
	f.t.Helper()
	id, ok := f.design.Netlist.FindInstance(name)
	require.True(f.t, ok, "no instance %s", name)
	return id
}

// run sizes greedily to the end, and returns the cell of each instance that changed.
func (f *fixture) run(rules Rules) map[string]string {
	f.t.Helper()
	return f.runPlan(rules, Plan{Ranking: BySaving})
}

func (f *fixture) runPlan(rules Rules, plan Plan) map[string]string {
	f.t.Helper()
	require.NoError(f.t, f.SetRules(f.t.Context(), rules))
	var err error
	f.done, err = f.Run(f.t.Context(), f.analysis, plan)
	require.NoError(f.t, err)
	cells := map[string]string{}
	for _, m := range f.Moves {
		if f.isResized(m.Instance) {
			cells[f.design.Netlist.InstanceName(m.Instance)] = m.Cell.Name
		}
	}
	return cells
}
