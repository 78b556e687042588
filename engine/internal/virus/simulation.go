package virus

import (
	"fmt"
	"io"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/vcd"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// PairOf keeps the free values of two vectors, which have a value for every startpoint.
func (t *Target) PairOf(v0, v1 []bool) (Pair, error) {
	if len(v0) != len(t.startpoints) || len(v1) != len(t.startpoints) {
		return nil, fmt.Errorf("the pair is not of this design, which has %d startpoints", len(t.startpoints))
	}
	values := map[graph.NodeID]uint8{}
	for i, pin := range t.startpoints {
		node, inverted := t.variableOf(pin)
		values[node] = uint8(sim.OneIf(v0[i] != inverted) | sim.OneIf(v1[i] != inverted)<<1)
	}
	pair := make(Pair, len(t.Variables))
	for i, node := range t.Variables {
		pair[i] = values[node]
	}
	return pair, nil
}

// Simulation holds what every node does under a pair.
type Simulation struct {
	target *Target
	// By node: its two values, as in a Pair, and how often it toggles in a cycle.
	values  []uint8
	toggles []float32
}

// NewSimulation wraps what another simulator has found.
func (t *Target) NewSimulation(values []uint8, toggles []float32) *Simulation {
	return &Simulation{t, values, toggles}
}

// Simulate runs the cells' own bytecode. It shares no code with the search, so
// the figures that are reported also check the search's sums. Unless delays is
// nil, the toggles are counted with those delays.
func (t *Target) Simulate(p Pair, delays *TimedCircuit) *Simulation {
	g := t.Graph
	values := make([]uint8, g.Len())
	for i, node := range t.Variables {
		values[node] = p[i]
	}
	var inputs []uint64
	for node := range graph.NodeID(g.Len()) {
		if g.Function[node] != backend.Source {
			inputs = inputs[:0]
			for _, from := range g.Inputs(node) {
				inputs = append(inputs, uint64(values[from]))
			}
			values[node] = uint8(g.Program(node).EvalBits(inputs) & bothCycles)
		} else if t.isHigh(node) {
			values[node] = bothCycles
		}
	}
	toggles := make([]float32, g.Len())
	if delays == nil {
		for node, both := range values {
			toggles[node] = float32(both&1 ^ both>>1)
		}
	} else {
		trial := delays.NewTrial()
		trial.Load(p)
		for node := range toggles {
			toggles[node] = trial.Swings(graph.NodeID(node))
		}
	}
	return &Simulation{t, values, toggles}
}

// bothCycles has the bits of a signal's two values.
const bothCycles = 0b11

// Values returns a pin's value under each vector. Clocks count as 0.
func (s *Simulation) Values(pin design.PinID) (v0, v1 bool) {
	values := s.values[s.target.Graph.PinNode[pin]]
	return values&1 != 0, values&2 != 0
}

// Vectors returns the values of all startpoints.
func (s *Simulation) Vectors() (v0, v1 []bool) {
	for _, pin := range s.target.startpoints {
		first, second := s.Values(pin)
		v0 = append(v0, first)
		v1 = append(v1, second)
	}
	return v0, v1
}

// Totals is what a pair switches, clock networks aside.
type Totals struct {
	FF, W    float64
	LevelsFF []float64
}

// Totals sums the nodes that toggle. toggleW gives the power of a node that toggles once a cycle.
func (s *Simulation) Totals(levels int, toggleW func(graph.NodeID) float64) Totals {
	totals := Totals{LevelsFF: make([]float64, levels)}
	for node, toggles := range s.toggles {
		switchedFF := float64(toggles) * float64(s.target.WeightsFF[node])
		if switchedFF == 0 {
			continue
		}
		totals.FF += switchedFF
		totals.W += float64(toggles) * toggleW(graph.NodeID(node))
		totals.LevelsFF[min(int(s.target.Graph.Level[node]), levels-1)] += switchedFF
	}
	return totals
}

// CeilingFF returns what would switch if every net outside the clock networks toggled once.
func (t *Target) CeilingFF() (totalFF float64) {
	for _, weightFF := range t.WeightsFF {
		totalFF += float64(weightFF)
	}
	return totalFF
}

// CeilingW returns the power of CeilingFF.
func (t *Target) CeilingW(toggleW func(graph.NodeID) float64) (totalW float64) {
	for node, weightFF := range t.WeightsFF {
		if weightFF > 0 {
			totalW += toggleW(graph.NodeID(node))
		}
	}
	return totalW
}

// AverageFF returns what switches in a cycle, given each node's toggle rate.
func (t *Target) AverageFF(toggleRates []float32) (totalFF float64) {
	for node, weightFF := range t.WeightsFF {
		totalFF += float64(weightFF) * float64(toggleRates[node])
	}
	return totalFF
}

// WriteVCD writes the values of the target's Inputs as a value change dump.
func (s *Simulation) WriteVCD(w io.Writer, periodNS float64) error {
	return vcd.Write(w, s.target.Graph.Netlist, s.target.Inputs, s.Values, periodNS)
}

// WriteTestbench writes a Verilog module that forces the pair onto the design,
// with its clocks stopped.
func (s *Simulation) WriteTestbench(w io.Writer, periodNS float64) error {
	g := s.target.Graph
	var forced []design.PinID
	for pin, net := range g.Netlist.PinNet {
		pin := design.PinID(pin)
		if net == design.NoNet || !g.IsDriver(pin) {
			continue
		}
		node := g.PinNode[pin]
		isClockInput := g.Kind[node] == graph.Clock && (g.Netlist.IsPort(pin) || slices.Contains(g.Clocks.Taps, node))
		if s.target.IsInput(pin) || isClockInput || g.Kind[node] == graph.Low || g.Kind[node] == graph.High {
			forced = append(forced, pin)
		}
	}
	return verilog.WriteTestbench(w, g.Netlist, forced, s.Values, periodNS)
}
