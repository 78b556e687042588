package reachable

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/virus"
)

// Run is a sequence, simulated from power-up. It ends with its hottest window.
type Run struct {
	Vectors []Vector // after the reset phase
	// What each cycle switches, from the first of the reset phase on.
	CyclesFF, CyclesW []float64
	// Window has the mean toggles of the window, and the values around its last cycle.
	Window *virus.Simulation
	// The least and the most that the window switches without delays after random
	// power-up states, as shares of what it does when every register starts at 0.
	leastShare, mostShare float64

	oscillates bool

	model *Model
	// Of the ports that are driven: their levels at power-up and after each tick.
	driven []graph.NodeID
	levels [][]bool
}

// Simulate runs a sequence, and cuts it off after its hottest window of sustain
// cycles. toggleW gives the power of a node that toggles once a cycle.
func (m *Model) Simulate(vectors []Vector, sustain int, toggleW func(graph.NodeID) float64) (*Run, error) {
	if err := m.check(vectors, sustain); err != nil {
		return nil, err
	}
	run := m.record(vectors, sustain, toggleW)
	if end := hottestEnd(run.CyclesFF[m.ResetCycles:], sustain); end < len(vectors) {
		run = m.record(vectors[:end], sustain, toggleW)
	}
	return run, nil
}

// check reports a sequence that does not fit the model, or does not fill a window.
func (m *Model) check(vectors []Vector, sustain int) error {
	if len(vectors) < sustain {
		return fmt.Errorf("the sequence has %d cycles, which is too few for a mean over %d", len(vectors), sustain)
	}
	if slices.ContainsFunc(vectors, func(v Vector) bool { return len(v) != len(m.Ports) }) {
		return fmt.Errorf("the sequence is not for these %d free ports", len(m.Ports))
	}
	return nil
}

// Assumptions returns, in sentences, what the run's figures rest on.
func (r *Run) Assumptions() []string {
	const negligible = 0.0005
	lines := r.model.assumptions()
	if r.leastShare < 1-negligible || r.mostShare > 1+negligible {
		lines = append(lines, fmt.Sprintf("The figure depends on registers that no reset sets: from 63 random power-up states, "+
			"the same cycles switch %.1f%% to %.1f%% as much, glitches aside.", 100*r.leastShare, 100*r.mostShare))
	}
	if r.oscillates {
		lines = append(lines, "A loop through latches or logic did not settle, so the figure is not to be relied on.")
	}
	return lines
}

// recorder counts the toggles of each node in the first lane of a machine.
type recorder struct {
	*runner
	run      *Run
	glitches *glitchCounter // may be nil
	nodes    []graph.NodeID // those that have a load
	togglesW []float64      // by node of those
	values   []uint8        // by node of the graph: before the last cycle, and now, as in a pair
	toggles  []float32      // by node of the graph, in the window
	previous sim.Words      // the machine's values before the last tick
}

func (m *Model) record(vectors []Vector, sustain int, toggleW func(graph.NodeID) float64) *Run {
	g := m.target.Graph
	r := &recorder{
		runner: m.newRunner(loadsOf(m.signalWeights(m.target.WeightsFF))), run: &Run{Vectors: vectors, model: m, driven: m.drivenPorts()},
		glitches: m.newGlitchCounter(), values: bulk.Make[uint8](g.Len()), toggles: bulk.Make[float32](g.Len()),
	}
	for node, weightFF := range m.target.WeightsFF {
		if weightFF > 0 {
			r.nodes = append(r.nodes, graph.NodeID(node))
			r.togglesW = append(r.togglesW, toggleW(graph.NodeID(node)))
		}
	}
	r.powerUp()
	for range m.ResetCycles {
		r.cycle(m.setResetInputs, 0)
	}
	var windowFF laneSums
	for cycle, v := range vectors {
		v.fill(r.ports)
		set := func(values sim.Words) { m.setInputs(values, r.ports) }
		if cycle < len(vectors)-sustain {
			r.cycle(set, 0)
			continue
		}
		r.startCounting()
		if cycle == len(vectors)-1 {
			r.noteValues(0)
		}
		r.cycle(set, 1/float32(sustain))
		r.addToggles(&windowFF)
	}
	r.noteValues(1)
	r.run.oscillates = r.machine.Oscillates
	r.run.Window = m.target.NewSimulation(r.values, r.toggles)
	r.run.leastShare = 1
	r.run.mostShare = 1
	if windowFF[0] > 0 {
		r.run.leastShare = float64(slices.Min(windowFF[:]) / windowFF[0])
		r.run.mostShare = float64(slices.Max(windowFF[:]) / windowFF[0])
	}
	return r.run
}

// powerUp starts the registers at 0 in the first lane, and at random in the others.
func (r *recorder) powerUp() {
	rng := rand.New(rand.NewPCG(1, 1))
	r.machine.PowerUp(func(values sim.Words) {
		r.setResetInputs(values)
		for _, register := range r.circuit.Registers {
			values[register.State.Signal()] = rng.Uint64() &^ 1
		}
	})
	r.noteLevels()
	if r.glitches != nil {
		r.glitches.follow(r.machine.Values)
	}
	r.previous = slices.Clone(r.machine.Values)
}

func (r *recorder) noteValues(cycle int) {
	for node, literal := range r.circuit.Literals {
		r.values[node] |= uint8(r.machine.Values.At(literal)&1) << cycle
	}
}

func (r *recorder) noteLevels() {
	levels := make([]bool, len(r.run.driven))
	for i, node := range r.run.driven {
		levels[i] = r.machine.Values.At(r.circuit.Literals[node])&1 == 1
	}
	r.run.levels = append(r.run.levels, levels)
}

// cycle runs one cycle, which makes up some share of the window.
func (r *recorder) cycle(setInputs func(sim.Words), share float32) {
	var cycleFF, cycleW float64
	for range 2 {
		changed := r.machine.Tick(setInputs)
		r.noteLevels()
		if !changed {
			continue
		}
		togglesOf := r.tickToggles()
		for i, node := range r.nodes {
			if toggles := togglesOf(node); toggles > 0 {
				cycleFF += float64(toggles) * float64(r.target.WeightsFF[node])
				cycleW += float64(toggles) * r.togglesW[i]
				r.toggles[node] += share * toggles
			}
		}
		copy(r.previous, r.machine.Values)
	}
	r.run.CyclesFF = append(r.run.CyclesFF, cycleFF)
	r.run.CyclesW = append(r.run.CyclesW, cycleW)
}

// tickToggles returns how often each node toggled in the last tick.
func (r *recorder) tickToggles() func(graph.NodeID) float32 {
	if r.glitches != nil {
		r.glitches.follow(r.machine.Values)
		r.glitches.try(0)
		r.glitches.Keep()
		return r.glitches.Swings
	}
	return func(node graph.NodeID) float32 {
		signal := r.circuit.Literals[node].Signal()
		return float32((r.machine.Values[signal] ^ r.previous[signal]) & 1)
	}
}
