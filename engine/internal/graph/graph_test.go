package graph_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/testkit/testtiming"
)

const clock = "create_clock -name c -period 10 clk\n"

type built struct{ *testtiming.Design }

// build also checks that every node follows its inputs.
func build(t *testing.T, body, sdc string) built {
	t.Helper()
	g := built{testtiming.Load(t, body, sdc)}
	for node := range graph.NodeID(g.Len()) {
		for _, input := range g.Inputs(node) {
			require.Less(t, input, node)
		}
	}
	return g
}

func (g built) node(pin string) graph.NodeID { return g.PinNode[g.Pin(pin)] }

func (g built) names(nodes []graph.NodeID) (names []string) {
	for _, node := range nodes {
		names = append(names, g.NodeName(node))
	}
	return names
}

func TestKinds(t *testing.T) {
	const (
		register = "DFF r (.CK(clk), .D(a), .RN(1'b1), .Q(q)); AND g (.A(q), .B(b), .Y(y));"
		gated    = "AND g (.A(clk), .B(a), .Y(k)); DFF r (.CK(k), .D(b), .Q(y));"
	)
	for name, c := range map[string]struct {
		body, sdc string
		want      map[string]graph.Kind
	}{
		"a register and a gate": {register, clock,
			map[string]graph.Kind{"r/D": graph.Port, "r/CK": graph.Clock, "r/RN": graph.High, "r/Q": graph.RegisterOutput, "y": graph.Gate}},
		"open inputs":               {"AND g (.A(n), .Y(y));", "", map[string]graph.Kind{"g/A": graph.Undriven, "g/B": graph.Undriven}},
		"a case on a port":          {register, "set_case_analysis 0 b", map[string]graph.Kind{"b": graph.Low, "g/B": graph.Low}},
		"a case on one sink":        {register, "set_case_analysis 1 g/B", map[string]graph.Kind{"b": graph.Port, "g/B": graph.High}},
		"a gated clock":             {gated, clock, map[string]graph.Kind{"g/Y": graph.Clock, "a": graph.Port}},
		"a clock found by its name": {gated, "", map[string]graph.Kind{"clk": graph.Clock, "a": graph.Port}},
		"a clock found by its pins": {"BUF f (.A(a), .Y(k)); DFF r (.CK(k), .D(b));", "", map[string]graph.Kind{"a": graph.Clock, "b": graph.Port}},
		"a case beats a clock":      {gated, clock + "set_case_analysis 0 clk", map[string]graph.Kind{"clk": graph.Low, "g/Y": graph.Gate}},
	} {
		g := build(t, c.body, c.sdc)
		for pin, want := range c.want {
			assert.Equal(t, want, g.Kind[g.node(pin)], "%s: %s", name, pin)
		}
	}
}

func TestLevelsCountWiresAndCells(t *testing.T) {
	g := build(t, "AND g (.A(n), .B(a), .Y(y)); INV i (.A(q), .Y(n)); DFF r (.CK(clk), .D(y), .Q(q));", clock)
	for pin, want := range map[string]int32{"a": 0, "r/Q": 0, "i/A": 1, "i/Y": 2, "g/A": 3, "g/B": 1, "g/Y": 4, "y": 5, "r/D": 5} {
		assert.Equal(t, want, g.PinLevel(g.Pin(pin)), pin)
	}
	assert.Equal(t, []string{"i/Y", "a"}, g.names(g.Inputs(g.node("y"))))
	assert.Equal(t, []string{"A", "B"}, g.InputNames(g.Pin("g/Y")))
}

func TestARegistersOutputCopiesItsState(t *testing.T) {
	g := build(t, "DFF r (.CK(clk), .D(a), .Q(y));", clock)
	state, inverted := g.Variable(g.node("y"))
	assert.False(t, inverted)
	assert.Equal(t, graph.State, g.Kind[state])
	assert.Equal(t, []graph.StoredBit{{Node: state, Instance: g.Instance("r")}}, g.Stored)
	assert.Equal(t, "r/Q", g.NodeName(state))
}

func TestLoadsFollowSwaps(t *testing.T) {
	g := build(t, "BUF f (.A(a), .Y(y)); WEAK w (.A(y), .Y(z)); INV i (.A(y));", "set_load 3 y")
	assert.Equal(t, float32(1+1+3), g.LoadFF[g.node("y")])

	swapped := g.Netlist.WithCells(func(yield func(design.InstanceID, *design.Cell) bool) { yield(g.Instance("w"), g.Cell("STRONG")) })
	assert.Equal(t, float32(4+1+3), g.Resized(swapped, g.Constraints).LoadFF[g.node("y")])
	assert.Equal(t, float32(1+1+3), g.LoadFF[g.node("y")], "the first graph is unchanged")
}

func TestALoopIsCutOnce(t *testing.T) {
	g := build(t, "OR g (.A(a), .B(n), .Y(y)); AND h (.A(y), .B(b), .Y(n)); BUF f (.A(y), .Y(z));", "")
	cut := graph.NodeID(slices.Index(g.Kind, graph.LoopCut))
	assert.Equal(t, "g/Y", g.NodeName(cut))
	assert.NotContains(t, g.Kind[cut+1:], graph.LoopCut)
	assert.Equal(t, []graph.NodeID{cut, g.node("b")}, g.Inputs(g.node("h/Y")))
	assert.Equal(t, []graph.NodeID{g.node("g/Y")}, g.Inputs(g.node("z")), "readers outside the loop see the gate")
}

func TestConstantsPropagate(t *testing.T) {
	g := build(t, "AND g (.A(a), .B(b), .Y(n)); INV i (.A(n), .Y(m)); XOR x (.A(m), .B(a), .Y(y)); MUX s (.A(a), .B(n), .S(m), .Y(z));",
		"set_case_analysis 0 b")
	constants := g.Constants()
	for pin, want := range map[string]graph.Constant{"a": graph.Varying, "g/Y": graph.AlwaysLow, "i/Y": graph.AlwaysHigh, "y": graph.Varying, "z": graph.AlwaysLow} {
		assert.Equal(t, want, constants[g.node(pin)], pin)
	}
}

func TestADividedClockIsDataAwayFromClockPins(t *testing.T) {
	g := build(t, "DFF div (.CK(clk), .Q(half)); AND gate (.A(half), .B(a), .Y(k)); DFF r (.CK(k)); XOR count (.A(half), .B(b), .Y(y));",
		clock+"create_generated_clock -name h -source clk -divide_by 2 div/Q")
	require.Len(t, g.Clocks.Gates, 2)
	assert.Equal(t, g.node("div/Q"), g.Clocks.Gates[0].Node)
	assert.Equal(t, []string{"div/Q", "a"}, g.names(g.Clocks.Gates[1].Inputs))
	assert.True(t, g.Clocks.Gates[1].FeedsClockPin)
	assert.Equal(t, graph.Gate, g.Kind[g.node("y")])
	assert.Equal(t, []string{"div/Q"}, g.names(g.Clocks.Taps))
}

func TestInactiveLevels(t *testing.T) {
	g := build(t, "DFF r1 (.CK(clk), .RN(a)); INV i (.A(b), .Y(n)); DFF r2 (.CK(clk), .RN(n)); DFF r3 (.CK(clk), .RN(clk2), .D(clk2));", clock)
	assert.Equal(t, map[graph.NodeID]bool{g.node("a"): true, g.node("b"): false}, g.InactiveLevel, "clk2 is data too")
}

func TestTheFirstOfSeveralDriversCounts(t *testing.T) {
	g := build(t, "BUF f (.A(a), .Y(y)); INV i (.A(b), .Y(y));", "")
	assert.Equal(t, "f/Y", g.NodeName(g.node("y")))
	assert.False(t, g.IsDriver(g.Pin("i/Y")))
	assert.Equal(t, []string{"b"}, g.names(g.Inputs(g.NodeOf(g.Pin("i/Y")))))
}

func TestThreeStateDrivers(t *testing.T) {
	const bus = "TRI s (.A(a), .EN(clk), .Y(y)); TRI u (.A(b), .EN(clk2), .Y(y));"
	g := build(t, bus, "")
	assert.Equal(t, "s/Y", g.NodeName(g.node("y")))
	assert.ElementsMatch(t, []string{"a", "clk", "u/Y"}, g.names(g.Inputs(g.node("y"))), "s passes u on while it is off")

	g = build(t, bus, "set_case_analysis 0 clk")
	assert.Equal(t, "u/Y", g.NodeName(g.node("y")), "s is never on")
}

func TestKeysDependOnNamesAlone(t *testing.T) {
	const first, second = "DFF r1 (.CK(clk), .Q(y));", "DFF r2 (.CK(clk), .Q(z));"
	keysOf := func(body string) (keys []uint64) {
		g := build(t, body, clock)
		for _, pin := range []string{"a", "y", "z"} {
			source, _ := g.Variable(g.node(pin))
			keys = append(keys, g.Key[source])
		}
		return keys
	}
	keys := keysOf(first + second)
	assert.Equal(t, keys, keysOf(second+first))
	assert.Equal(t, graph.KeyOf([]byte("a")), keys[0])
	assert.NotEqual(t, keys[1], keys[2])
}
