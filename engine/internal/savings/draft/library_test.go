package draft

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/testkit"
)

const oddCells = `library (odd) { time_unit : "1ns"; voltage_unit : "1V"; capacitive_load_unit (1, ff); nom_voltage : 1;
  cell (TIES) { area : 1; pin (HI) { direction : output; function : "1"; } pin (LO) { direction : output; function : "0"; } }
  cell (NAND_BIG) { area : 3; pin (Y) { direction : output; function : "!A | !B"; } pin (A, B) { direction : input; } }
  cell (NAND) { area : 2; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "!(A & B)"; } }
  cell (ANDN) { area : 1; pin (A, B) { direction : input; } pin (Y) { direction : output; function : "!A & B"; } }
  cell (FALL) {
    clock_gating_integrated_cell : latch_negedge_precontrol;
    latch (IQ, IQN) { enable : "CKN"; data_in : "!EN | !TEN"; }
    pin (GCK) { direction : output; clock_gate_out_pin : true; function : "CKN | IQN"; }
    pin (TEN) { direction : input; clock_gate_test_pin : true; }
    pin (EN) { direction : input; clock_gate_enable_pin : true; }
    pin (CKN) { direction : input; clock_gate_clock_pin : true; }
  }
  cell (UNLATCHED) {
    clock_gating_integrated_cell : none_posedge;
    pin (CK) { direction : input; clock_gate_clock_pin : true; }
    pin (E) { direction : input; clock_gate_enable_pin : true; }
    pin (GCK) { direction : output; clock_gate_out_pin : true; function : "CK & E"; }
  }
}`

func TestCellsAreKnownByWhatTheyDo(t *testing.T) {
	files := testkit.Files(map[string]string{"odd.lib": oddCells})
	libraries, err := liberty.Read(t.Context(), files, testkit.Open(t, files, "odd.lib"), &input.Warnings{})
	require.NoError(t, err)
	l := NewLibrary(&design.Netlist{Libraries: libraries}, func(*design.Cell) bool { return true })

	names := map[function][]string{}
	for f, family := range l.families {
		for _, c := range family {
			names[f] = append(names[f], c.Name+"/"+c.Pins[f.outputOf(c)].Name)
		}
	}
	assert.Equal(t, map[function][]string{
		tieLow: {"TIES/LO"}, tieLow.inverted(): {"TIES/HI"}, {op: logic.OpAnd, inputs: 2, inverts: true}: {"NAND/Y", "NAND_BIG/Y"},
	}, names)

	require.Len(t, l.clockGates, 1, "a gate without a latch would pass its enable's glitches")
	gate := l.clockGates[0]
	assert.Equal(t, gateCell{Cell: gate.Cell, output: 0, test: 1, enable: 2, clock: 3, enableLow: true, testLow: true, idlesHigh: true}, gate)
}
