// Package testdesign builds small designs on the test library, testdata/cells.lib.
package testdesign

import (
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit"
)

// Libraries reads the test library, cells.lib.
func Libraries(tb testing.TB) []*design.Library {
	tb.Helper()
	libraries, err := liberty.Read(tb.Context(), input.Files{}, testkit.Open(tb, input.Files{}, testkit.Testdata("cells.lib")), &input.Warnings{})
	require.NoError(tb, err)
	return libraries
}

// Netlist links Verilog text against the test library.
func Netlist(tb testing.TB, text string) *design.Netlist {
	tb.Helper()
	files := testkit.Files(map[string]string{"test.v": text})
	source, err := verilog.Read(tb.Context(), files, testkit.Open(tb, files, "test.v"))
	require.NoError(tb, err)
	netlist, err := verilog.Link([]*verilog.Source{source}, Libraries(tb), verilog.Options{}, &input.Warnings{})
	require.NoError(tb, err)
	return netlist
}
