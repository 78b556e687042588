package eco

import (
	"maps"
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
		false: {`replace_cell {r\[0\]} {AND2_X2}`, `replace_cell {u/g} {AND2_X2}`},
		true:  {`size_cell [get_cells -exact {r[0]}] {AND2_X2}`, `size_cell [get_cells -exact {u/g}] {AND2_X2}`},
	} {
		var script strings.Builder
		require.NoError(t, Write(&script, before, after, synopsys))
		assert.Equal(t, want, strings.Split(strings.TrimSpace(script.String()), "\n")[1:])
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
