package saif

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testdesign"
)

func TestAnEditedNetlistIsWrittenAsItIsNow(t *testing.T) {
	edited, err := testdesign.Netlist(t, `module leaf(input a); INV gone(.A(a), .Y(n)); endmodule module top(input a); leaf l(a); endmodule`).Edited([]design.Edit{
		{Op: design.AddNet, Scope: "l", Name: "fresh"},
		{Op: design.AddInstance, Scope: "l", Name: "added", Cell: "INV"},
		{Op: design.Connect, Name: "l/added", Pin: "Y", Net: "l/fresh"},
		{Op: design.Remove, Name: "l/gone"},
	})
	require.NoError(t, err)
	fresh, _ := edited.FindNet("l/fresh")
	var text strings.Builder
	require.NoError(t, Write(&text, Run{Netlist: edited, PeriodNS: 1, At: func(site design.Site) (Net, bool) { return Net{}, site.Net == fresh }}))
	assert.Regexp(t, `\(INSTANCE l\s+\(NET\s+\(fresh .*\s+\)\s+\(INSTANCE added\s+\(NET\s+\(Y `, text.String())
	assert.NotContains(t, text.String(), "gone")
}
