package verilog_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testdesign"
)

// driverOfEachPin describes a netlist's connections without the names of its nets.
func driverOfEachPin(n *design.Netlist) (lines []string) {
	drivers := n.Drivers()
	for pin, net := range n.PinNet {
		if net != design.NoNet && drivers[net] != design.NoPin {
			lines = append(lines, n.PinName(design.PinID(pin))+" <- "+n.PinName(drivers[net]))
		}
	}
	slices.Sort(lines)
	return lines
}

func TestAnEditedNetlistReadsBackWithTheSameConnections(t *testing.T) {
	before := testdesign.Netlist(t, `
		module leaf (a, y, vdd); input a, vdd; output y; INV i (.A(a), .Y(n), .PWR(vdd)); INV j (.A(n), .Y(y), .PWR(vdd)); endmodule
		module middle (input a, vdd, output y); leaf deep (a, y, vdd); endmodule
		module top (input clk, vdd, input [1:0] a, output [1:0] y, output x, z, w);
			middle \left[0] (.a(a[0]), .y(x), .vdd(vdd)); middle right (.a(a[1]), .y(z), .vdd(vdd)); leaf same (.a(x), .y(w), .vdd(vdd));
			BUF b[1:0] (.A(a), .Y(y)); RAM r (.CK(clk), .ADDR(a));
		endmodule`)
	after, err := before.Edited([]design.Edit{
		// A net from deep in one branch goes deep into another, and to an array and a bus pin at the top.
		{Op: design.AddNet, Scope: "left[0]/deep", Name: "fresh"},
		{Op: design.AddInstance, Scope: "left[0]/deep", Name: "added", Cell: "INV"},
		{Op: design.Connect, Name: "left[0]/deep/added", Pin: "A", Net: "left[0]/deep/n"},
		{Op: design.Connect, Name: "left[0]/deep/added", Pin: "Y", Net: "left[0]/deep/fresh"},
		{Op: design.Connect, Name: "right/deep/j", Pin: "A", Net: "left[0]/deep/fresh"},
		{Op: design.Connect, Name: "b[0]", Pin: "A", Net: "left[0]/deep/fresh"},
		{Op: design.Connect, Name: "r", Pin: "ADDR[1]", Net: "same/n"},
		{Op: design.Remove, Name: "right/deep/i"},
	})
	require.NoError(t, err)
	var text strings.Builder
	require.NoError(t, after.Writer.Write(&text, after))
	assert.Equal(t, driverOfEachPin(after), driverOfEachPin(testdesign.Netlist(t, text.String())), text.String())
	assert.Contains(t, text.String(), "INV added (.PWR(vdd), .A(n), .Y(fresh));")
	assert.Contains(t, text.String(), "output fresh_via;")
}
