package design_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testdesign"
)

const twoLevels = `module leaf (input a, output y); INV i (.A(a), .Y(n)); INV j (.A(n), .Y(y)); endmodule
module top (input a, b, output y, z); leaf u (.a(a), .y(m)); AND2 g (.A(m), .B(b), .Y(y)); BUF k (.A(b), .Y(z)); BUF spare (.A(b)); endmodule`

func TestEditsKeepEveryIDAndLeaveTheOriginalAlone(t *testing.T) {
	before := testdesign.Netlist(t, twoLevels)
	after, err := before.Edited([]design.Edit{
		{Op: design.AddNet, Scope: "u", Name: "fresh"},
		{Op: design.AddInstance, Scope: "u", Name: "added", Cell: "BUF"},
		{Op: design.Connect, Name: "u/added", Pin: "Y", Net: "u/fresh"},
		{Op: design.Connect, Name: "g", Pin: "A", Net: "u/fresh"},
		{Op: design.Remove, Name: "u/j"},
	})
	require.NoError(t, err)
	for pin := range design.PinID(len(before.PinNet)) {
		assert.Equal(t, before.PinName(pin), after.PinName(pin))
	}
	moved, _ := after.FindPin("g/A")
	added, found := after.FindPin("u/added/Y")
	require.True(t, found)
	assert.Equal(t, "m", before.NetName(before.PinNet[moved]))
	assert.Equal(t, "u/fresh", after.NetName(after.PinNet[moved]))
	assert.Equal(t, added, after.Drivers()[after.PinNet[moved]])
	assert.Equal(t, []string{"u", "added", "Y"}, after.PinPath(added))
	_, found = after.FindInstance("u/j")
	assert.False(t, found)
	assert.Equal(t, before.CellsByScope(), after.CellsByScope(), "one cell for another")
	assert.Same(t, before, after.Loaded())
}

func TestAnEditThatDoesNotFitIsRefused(t *testing.T) {
	n := testdesign.Netlist(t, twoLevels)
	for want, edit := range map[string]design.Edit{
		"there is no block v":             {Op: design.AddNet, Scope: "v", Name: "x"},
		"the name u/n is taken":           {Op: design.AddInstance, Scope: "u", Name: "n", Cell: "BUF"},
		"cannot name a new net":           {Op: design.AddNet, Name: "x; wire y"},
		"the libraries have no cell NONE": {Op: design.AddInstance, Name: "x", Cell: "NONE"},
		"there is no instance u":          {Op: design.Remove, Name: "u"},
		"g has no pin C":                  {Op: design.Connect, Name: "g", Pin: "C", Net: "a"},
		"there is no net x":               {Op: design.Connect, Name: "g", Pin: "A", Net: "x"},
		"is not a connected input":        {Op: design.Connect, Name: "g", Pin: "Y", Net: "a"},
		"is not a known edit":             {Op: "swap"},
	} {
		_, err := n.Edited([]design.Edit{edit})
		assert.ErrorContains(t, err, want)
	}
}

func TestOnlyLogicThatLosesItsLastReaderIsUnread(t *testing.T) {
	n := testdesign.Netlist(t, twoLevels)
	unread := func(netName, keep string) (names []string) {
		net, _ := n.FindNet(netName)
		for _, id := range design.NewFanout(n).Unread(map[design.NetID]int32{net: -1}, func(id design.InstanceID) bool { return n.InstanceName(id) != keep }) {
			names = append(names, n.InstanceName(id))
		}
		return names
	}
	assert.Equal(t, []string{"u/j", "u/i"}, unread("m", ""))
	assert.Equal(t, []string{"u/j"}, unread("m", "u/i"))
	assert.Empty(t, unread("b", ""))
}

func TestPlainNames(t *testing.T) {
	for text, want := range map[string]string{"cpuregs[3][0]": "cpuregs_3_0", "$a.b": "a_b", "9x": "_9x", "é": ""} {
		assert.Equal(t, want, design.PlainName(text))
	}
}
