// Package testtrace measures dumps that come without a design.
package testtrace

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit/testdesign"
)

// Measure measures a dump as that of a design with a wire for each name in it.
func Measure(tb testing.TB, d *activity.Dump, window activity.Window, warn *input.Warnings) error {
	tb.Helper()
	widths := map[string]int{}
	for _, s := range d.Signals {
		name, _, _ := strings.Cut(s.Name, "[")
		widths[name]++
	}
	var wires strings.Builder
	for name, width := range widths {
		if width > 1 {
			name = fmt.Sprintf("[%d:0] %s", width-1, name)
		}
		fmt.Fprintf(&wires, "wire %s;\n", name)
	}
	netlist := testdesign.Netlist(tb, "module m; BUF only();\n"+wires.String()+"endmodule")
	binding, err := activity.NewMatcher(netlist).Bind(tb.Context(), d.Trace, "")
	require.NoError(tb, err)
	noClocks := func(design.Site) (float64, bool) { return 0, false }
	return binding.Measure(tb.Context(), d, window, noClocks, warn)
}
