// Package reachable searches for the sequence of input vectors that, applied to
// the ports from reset, switches the most capacitance in one cycle or on average
// over several.
package reachable

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/virus"
)

// Model is a design with its registers, its resets and its free ports. It is
// read-only once made.
type Model struct {
	Ports       []graph.NodeID // the free ones
	ResetCycles int

	target       *virus.Target
	circuit      *sim.Sequential
	basePeriodNS float64
	resets       []sim.Reset
	portSignals  []int32
	// The levels of the other sources, during the reset phase and after it.
	resetLevels, runLevels []level
	afterReset             *sim.Snapshot

	timed        *virus.TimedCircuit // nil unless glitches count
	timedSources []sim.Literal       // its variables
}

// level is the constant value of a source.
type level struct {
	signal int32
	lanes  uint64
}

// NewModel takes the free ports of a target. basePeriodNS is the period that the
// constraints give to the fastest clock. Glitches count unless delays is nil.
func NewModel(t *virus.Target, network *sim.Network, basePeriodNS float64, delays *timed.Netlist) *Model {
	g := t.Graph
	m := &Model{target: t, basePeriodNS: basePeriodNS, circuit: network.Lower(func(graph.NodeID) bool { return true })}
	m.resets = m.circuit.FindResets()
	for _, node := range m.circuit.Inputs {
		signal := m.circuit.Literals[node].Signal()
		high, isFixed := t.FixedLevel(node)
		highInReset := high
		if i := slices.IndexFunc(m.resets, func(r sim.Reset) bool { return r.Node == node }); i >= 0 {
			highInReset = m.resets[i].ActiveHigh
			if !isFixed {
				high = !highInReset
			}
		} else if g.Kind[node] == graph.Port && !isFixed && t.IsInput(g.Driver[node]) {
			m.Ports = append(m.Ports, node)
			m.portSignals = append(m.portSignals, signal)
			continue
		}
		m.resetLevels = append(m.resetLevels, level{signal, sim.AllLanes(highInReset)})
		m.runLevels = append(m.runLevels, level{signal, sim.AllLanes(high)})
	}
	machine := m.newMachine()
	if len(m.resets) > 0 {
		m.ResetCycles = machine.ResetCycles()
	}
	machine.PowerUp(m.setResetInputs)
	for range 2 * m.ResetCycles {
		machine.Tick(m.setResetInputs)
	}
	m.afterReset = machine.Save()
	if delays != nil {
		m.addDelays(delays)
	}
	return m
}

func (m *Model) newMachine() *sim.Machine { return m.circuit.NewMachine(m.basePeriodNS) }

// setResetInputs asserts the resets. The free ports stay at 0 meanwhile.
func (m *Model) setResetInputs(values sim.Words) {
	for _, l := range m.resetLevels {
		values[l.signal] = l.lanes
	}
}

// setInputs applies a word of lanes to each free port.
func (m *Model) setInputs(values sim.Words, ports []uint64) {
	for _, l := range m.runLevels {
		values[l.signal] = l.lanes
	}
	for i, signal := range m.portSignals {
		values[signal] = ports[i]
	}
}

// signalWeights gathers the weights of nodes on their signals.
func (m *Model) signalWeights(nodesFF []float32) []float32 {
	signalsFF := bulk.Make[float32](len(m.circuit.Ops))
	for node, literal := range m.circuit.Literals {
		signalsFF[literal.Signal()] += nodesFF[node]
	}
	signalsFF[0] = 0
	return signalsFF
}
