package savings

import (
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/sim/waves"
)

// glitchTracer simulates single cycles with delays, and charges their glitches to
// where they start. Settled values are known, so it evaluates only the gates that
// a change reaches.
type glitchTracer struct {
	*glitchTally
	netlist   *timed.Netlist
	settled   *waves.Waves
	evaluator timed.Evaluator
	toggleW   []float64 // by node
	// work counts the gates evaluated, and a part of those passed over.
	work int

	// earlier and later hold, by node, the settled values in 64 pairs of cycles.
	earlier, later []uint64

	// The present cycle.
	lane    int
	places  []int32 // by node: 1 more than its index in changes, or 0
	changes []change
	times   []timed.PS

	inputs []timed.Wave
	room   []timed.PS
}

// change is a node that changes in the present cycle.
type change struct {
	timed.Wave
	node timed.NodeID
	// downstreamW is the cost of the glitches that its own cause in other gates.
	downstreamW float64
}

// never is the times of a node that does not change.
var never = []timed.PS{timed.End}

func newGlitchTracer(settled *waves.Waves, n *timed.Netlist, toggleW []float64) *glitchTracer {
	return &glitchTracer{
		glitchTally: newGlitchTally(n), netlist: n, settled: settled, toggleW: toggleW,
		earlier: make([]uint64, n.Nodes()), later: make([]uint64, n.Nodes()), places: make([]int32, n.Nodes()),
	}
}

func (t *glitchTracer) hasDoneEnough() bool {
	return t.work >= glitchBudget && t.cycles >= fewestGlitchCycles
}

// load takes the settled values of one word of the sample.
func (t *glitchTracer) load(word int) {
	for node := range timed.NodeID(len(t.earlier)) {
		if driver := t.netlist.Driver(node); !t.netlist.Network.IsHidden(driver) {
			t.earlier[node] = wordOf(t.settled, t.settled.Literals[driver], word)
			t.later[node] = wordOf(t.settled, t.settled.Literals[driver], t.settled.Width/2+word)
		}
	}
}

// start returns a node's value before the present cycle.
func (t *glitchTracer) start(node timed.NodeID) uint8 { return uint8(t.earlier[node] >> t.lane & 1) }

func (t *glitchTracer) note(node timed.NodeID, wave timed.Wave) {
	t.changes = append(t.changes, change{Wave: wave, node: node})
	t.places[node] = int32(len(t.changes))
}

// gather puts the waves of a gate's inputs in t.inputs.
func (t *glitchTracer) gather(gate *timed.Gate) {
	t.inputs = t.inputs[:0]
	for _, node := range t.netlist.InputsOf(gate) {
		if place := t.places[node]; place > 0 {
			t.inputs = append(t.inputs, t.changes[place-1].Wave)
		} else {
			t.inputs = append(t.inputs, timed.Wave{Start: t.start(node), Times: never})
		}
	}
}

func (t *glitchTracer) simulate() {
	n := t.netlist
	for _, node := range n.Sources {
		if (t.earlier[node]^t.later[node])>>t.lane&1 == 1 {
			t.times = append(t.times, n.LaunchPS[node], timed.End)
			t.note(node, timed.Wave{Start: t.start(node), Swings: 1, Times: t.times[len(t.times)-2:]})
		}
	}
	const passedPerEvaluated = 16
	t.work += len(n.Gates)/passedPerEvaluated + 1
	for index := range n.Gates {
		gate, reached := &n.Gates[index], int32(0)
		for _, node := range n.InputsOf(gate) {
			reached |= t.places[node]
		}
		if reached == 0 {
			continue
		}
		t.work++
		t.gather(gate)
		var wave timed.Wave
		wave, t.times = t.evaluator.Evaluate(n, gate, n.DelaysOf(gate), t.inputs, t.times)
		if wave.Swings > 0 {
			t.note(gate.Node, wave)
		}
	}
}

// extraToggles returns how many of a wave's toggles in one cycle are glitches.
func extraToggles(w timed.Wave) int { return w.Toggles() &^ 1 }

// extraSwings is extraToggles with the pulses that readers do not see, and each for its height.
func extraSwings(w timed.Wave) float64 { return float64(w.Swings) - float64(w.Toggles()&1) }

// trace simulates one of the loaded pairs, and goes back through what changed.
func (t *glitchTracer) trace(lane int) {
	t.lane = lane
	t.cycles++
	t.simulate()
	for i := len(t.changes) - 1; i >= 0; i-- {
		if c := &t.changes[i]; extraSwings(c.Wave) > 0 {
			t.charge(c)
		}
		t.places[t.changes[i].node] = 0
	}
	t.changes = t.changes[:0]
	t.times = t.times[:0]
}

// charge splits the cost of a gate's glitches between itself and its inputs.
func (t *glitchTracer) charge(c *change) {
	n := t.netlist
	index, _ := n.GateAt(c.node) // a source changes only once
	gate, extra := &n.Gates[index], extraSwings(c.Wave)
	eachW := t.toggleW[c.node] + c.downstreamW/extra

	// Each input is cut down to its last change, if it ends at another value.
	t.gather(gate)
	incoming := 0
	for i, wave := range t.inputs {
		incoming += extraToggles(wave)
		t.inputs[i].Times = wave.Times[extraToggles(wave):]
	}
	started := extra
	if incoming > 0 {
		var clean timed.Wave
		clean, t.room = t.evaluator.Evaluate(n, gate, n.DelaysOf(gate), t.inputs, t.room[:0])
		started = min(extraSwings(clean), extra)
	}
	for _, node := range n.InputsOf(gate) {
		if place := t.places[node]; place > 0 && started < extra {
			from := &t.changes[place-1]
			from.downstreamW += eachW * (extra - started) * float64(extraToggles(from.Wave)) / float64(incoming)
		}
	}
	if started == 0 {
		return
	}
	t.toggles[index] += float32(started)
	t.ownW[index] += t.toggleW[c.node] * started
	t.costW[index] += eachW * started
	for i, wave := range t.inputs {
		if wave.Toggles() > 0 {
			t.arrivalsPS[int(gate.FirstInput)+i] += float32(wave.Times[0])
			t.arrivals[int(gate.FirstInput)+i]++
		}
	}
}
