package replay_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/testkit/testdesign"
)

// testbench is a design on the test library with a trace in picoseconds, in which
// every traced net starts at 0.
type testbench struct {
	t *testing.T
	*graph.Graph
	constraints *design.Constraints
}

func newTestbench(t *testing.T, verilog string) *testbench {
	t.Helper()
	netlist := testdesign.Netlist(t, verilog)
	constraints := &design.Constraints{SDF: design.NewAnnotation(netlist)}
	g, err := graph.Build(netlist, constraints, &input.Warnings{})
	require.NoError(t, err)
	return &testbench{t, g, constraints}
}

func (b *testbench) net(name string) design.NetID {
	b.t.Helper()
	net, found := b.Netlist.FindNet(name)
	require.True(b.t, found, "there is no net %s", name)
	return net
}

func (b *testbench) node(name string) sim.NodeID { return b.NetNode[b.net(name)] }

// config replays toggles of the named nets, without delays. Each toggle costs 1 fF.
func (b *testbench) config(nets []string, toggles []event, periodPS, endPS int) replay.Config {
	b.t.Helper()
	var recording activity.Recording
	trace := replay.Trace{File: "test.vcd", Bits: len(nets), UnitNS: 0.001, Stream: recording.Stream}
	bitOf, levels := map[string]int32{}, map[string]activity.Level{}
	require.NoError(b.t, recording.Advance(0))
	for bit, name := range nets {
		bitOf[name] = int32(bit)
		trace.Bound = append(trace.Bound, activity.BoundBit{Bit: int32(bit), Site: design.Site{Pin: design.NoPin, Net: b.net(name)}, Exact: true})
		recording.Apply([]activity.Change{{Bit: int32(bit), Level: activity.Low}})
	}
	now := 0
	for _, toggle := range toggles {
		if toggle.timePS > now {
			now = toggle.timePS
			require.NoError(b.t, recording.Advance(uint64(now)))
		}
		levels[toggle.net] ^= 1
		recording.Apply([]activity.Change{{Bit: bitOf[toggle.net], Level: levels[toggle.net]}})
	}
	require.NoError(b.t, recording.Advance(uint64(endPS)))

	network := sim.NewNetwork(b.Graph)
	config := replay.Config{
		Network: network, Plan: replay.NewPlan(network, trace), Clock: replay.NoClock,
		PeriodNS: float64(periodPS) / 1000, BasePeriodNS: float64(periodPS) / 1000,
		Signal: func(sim.NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 1} }, Costs: make([]timed.Cost, b.Len()),
	}
	for _, node := range b.NetNode {
		if node >= 0 {
			config.Costs[node].LoadZF = timed.PerFemto
		}
	}
	if len(b.Clocks.Roots) > 0 {
		config.Clock = b.node("clk")
	}
	return config
}

func (b *testbench) withDelays(config replay.Config) replay.Config {
	b.t.Helper()
	delays := timed.Delays{Calculator: delay.New(b.Graph, b.constraints), Annotation: b.constraints.SDF}
	netlist, err := timed.New(config.Network, delays, timed.Options{Clocked: true})
	require.NoError(b.t, err)
	config.Delays = netlist
	return config
}

func (b *testbench) run(config replay.Config) *replay.Outcome {
	b.t.Helper()
	outcome, err := replay.Run(b.t.Context(), config)
	require.NoError(b.t, err)
	return outcome
}
