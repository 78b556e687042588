package table

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

func TestPinsSortAsTheirNamesDo(t *testing.T) {
	const gates = `AO22 u10 (.A(a), .B(a), .C(u2), .D(a), .Y(y)); INV u2_ (.A(a), .Y(n)); XOR2 u9 (.A(a), .B(n)), u (.A(a), .B(n));`
	for cells, isFaster := range map[string]bool{gates: true, gates + `INV \u/B1 (.A(a));`: false, gates + `INV \u9/B1 (.A(a));`: false} {
		path := filepath.Join(t.TempDir(), "m.v")
		require.NoError(t, os.WriteFile(path, []byte("module m (input a, u2, output y);"+cells+" endmodule"), 0o600))
		d, err := engine.Load(t.Context(), engine.Inputs{Files: []string{path, "../../testdata/cells.lib"}})
		require.NoError(t, err)
		column := pinColumn("pin", d, func(row int) engine.PinID { return engine.PinID(row) })
		pins := &Table{Rows: d.Size().Pins, Columns: []Column{column, {Key: "name", Text: column.Text}}}
		for _, descending := range []bool{false, true} {
			got, err := pins.Select(t.Context(), Query{Sort: "pin", Descending: descending})
			require.NoError(t, err)
			want, err := pins.Select(t.Context(), Query{Sort: "name", Descending: descending})
			require.NoError(t, err)
			assert.Equal(t, want, got)

			all, _ := pins.Select(t.Context(), Query{})
			done, _ := column.sortFaster(t.Context(), all, descending)
			assert.Equal(t, isFaster, done)
		}
	}
}
