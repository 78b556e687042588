package sim_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/testkit/testdesign"
)

func build(t *testing.T, verilog string) *graph.Graph {
	t.Helper()
	g, err := graph.Build(testdesign.Netlist(t, verilog), &design.Constraints{}, &input.Warnings{})
	require.NoError(t, err)
	return g
}

func nodeOf(t *testing.T, g *graph.Graph, net string) sim.NodeID {
	t.Helper()
	for id, node := range g.NetNode {
		if g.Netlist.NetName(design.NetID(id)) == net {
			return node
		}
	}
	require.Fail(t, "no such net", net)
	return 0
}

func everyRegister(sim.NodeID) bool { return true }

func TestLoweringFoldsConstantsAndInverters(t *testing.T) {
	g := build(t, `module top(input a, b, output n, same, one, y);
		INV i(.A(a), .Y(n));
		NAND2 tied(.A(n), .B(1'b1), .Y(same));
		OR2 either(.A(a), .B(n), .Y(one));
		NOR2 real_gate(.A(n), .B(b), .Y(y));
	endmodule`)
	c := sim.NewSequential(g, everyRegister)
	literal := func(net string) sim.Literal { return c.Literals[nodeOf(t, g, net)] }

	assert.Equal(t, literal("a")^1, literal("n"))
	assert.Equal(t, literal("a"), literal("same"))
	assert.Equal(t, sim.High, literal("one"))
	require.Len(t, c.Logic, 1)

	values := make(sim.Words, len(c.Ops))
	values[literal("a").Signal()] = 0b1010
	values[literal("b").Signal()] = 0b1100
	values.Run(c.Logic)
	assert.Equal(t, uint64(0b0010), values.At(literal("y")), "y is a and not b")
}

func TestMachineShiftsOneStageEachCycle(t *testing.T) {
	g := build(t, `module top(input clk, d, output q1, q2, half);
		DFF first(.CK(clk), .D(d), .Q(q1));
		DFF second(.CK(clk), .D(q1), .Q(q2));
		LATCH late(.GN(clk), .D(q1), .Q(half));
	endmodule`)
	c := sim.NewNetwork(g).Lower(everyRegister)
	m := c.NewMachine(1)
	seen := map[string]string{}
	for _, d := range []bool{true, false, false, false} {
		for range 2 {
			m.Tick(func(values sim.Words) { values[c.Literals[nodeOf(t, g, "d")].Signal()] = sim.AllLanes(d) })
			for _, net := range []string{"q1", "half", "q2"} {
				seen[net] += string('0' + rune(m.Values.At(c.Literals[nodeOf(t, g, net)])&1))
			}
		}
	}
	assert.Equal(t, map[string]string{"q1": "00110000", "half": "00011000", "q2": "00001100"}, seen)
}

func TestResetIsFoundWithItsLevel(t *testing.T) {
	g := build(t, `module top(input clk, d, stop, output q);
		INV i(.A(stop), .Y(rn));
		SDFFR r(.CK(clk), .D(d), .RN(rn), .SE(1'b0), .SI(1'b0), .Q(q));
	endmodule`)
	assert.Equal(t, []sim.Reset{{Node: nodeOf(t, g, "stop"), ActiveHigh: true}}, sim.NewNetwork(g).Lower(everyRegister).FindResets())
}
