package eco

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testdesign"
)

const netlist = `module leaf (input a, b, output y); AND2 g (.A(a), .B(b), .Y(y)); endmodule
module top (input a, b, output x, y, z);
  AND2 \r[0] (.A(a), .B(b), .Y(x));
  OR2 kept (.A(a), .B(b), .Y(y));
  leaf u (.a(a), .b(b), .y(z));
endmodule`

func commandsOf(script string) []string {
	return slices.DeleteFunc(strings.Split(script, "\n"), func(line string) bool { return !strings.HasPrefix(line, "eco ") })
}

func TestEditsAreWrittenWithDriversFirstAndRemovalsLast(t *testing.T) {
	before := testdesign.Netlist(t, `module top (input a, input [1:0] b, output y);
		INV old (.A(a), .Y(n)); AND2 \flat/g[0] (.A(n), .B(b[0]), .Y(y)); endmodule`)
	after, err := before.Edited([]design.Edit{
		{Op: design.AddNet, Name: "m"},
		{Op: design.AddInstance, Name: "young", Cell: "INV"},
		{Op: design.Connect, Name: "young", Pin: "A", Net: "b[1]"},
		{Op: design.Connect, Name: "young", Pin: "Y", Net: "m"},
		{Op: design.Connect, Name: "flat/g[0]", Pin: "A", Net: "m"},
		{Op: design.Remove, Name: "old"},
	})
	require.NoError(t, err)
	var script strings.Builder
	require.NoError(t, Write(&script, before, after, false))
	assert.Equal(t, []string{
		`eco eco_make make_net {m}`,
		`eco eco_make make_instance {young} {INV}`,
		`eco eco_connect {young} {Y} {m} {young} {Y}`,
		`eco eco_disconnect {flat/g\[0\]} {A}`,
		`eco eco_connect {flat/g\[0\]} {A} {m} {young} {Y}`,
		`eco eco_connect {young} {A} {b\[1\]} {} {b[1]}`,
		`eco eco_delete {old}`,
	}, commandsOf(script.String()))
}

func TestOnlySwappedInstancesAreWritten(t *testing.T) {
	before := testdesign.Netlist(t, netlist)
	swaps := map[design.InstanceID]*design.Cell{}
	for _, name := range []string{"r[0]", "u/g"} {
		id, found := before.FindInstance(name)
		require.True(t, found, name)
		swaps[id] = &design.Cell{Name: "AND2_X2", Pins: before.CellOf(id).Pins}
	}
	after := before.WithCells(maps.All(swaps))
	for synopsys, want := range map[bool][]string{
		false: {`eco replace_cell {r\[0\]} {AND2_X2}`, `eco replace_cell {u/g} {AND2_X2}`},
		true:  {`eco size_cell [get_cells -exact {r[0]}] {AND2_X2}`, `eco size_cell [get_cells -exact {u/g}] {AND2_X2}`},
	} {
		var script strings.Builder
		require.NoError(t, Write(&script, before, after, synopsys))
		assert.Equal(t, want, commandsOf(script.String()))
	}
}

func TestANameIsOneTclWordThatSubstitutesNothing(t *testing.T) {
	for name, want := range map[string]string{
		"u1/g":     "{u1/g}",
		"$x[exit]": "{$x[exit]}",
		"a}[exit]": `a\175\133exit\135`,
		`ends\`:    `ends\134`,
		"a\nb":     `a\012b`,
	} {
		assert.Equal(t, want, quote(name))
	}
}
