package glitch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/timed"
)

// Race is a gate at which one input starts a pulse and another one ends it.
type Race struct {
	Gate        graph.NodeID
	Early, Late graph.NodeID // the nets at those inputs
}

// Birth is where a glitch is made.
type Birth struct {
	Race
	SkewPS float64 // from the early input's change to the late one's
}

// leastHeight is the share of the supply below which a pulse is not worth showing.
const leastHeight = 0.1

// birthsInFrame follows each pulse of a net within a frame back to where it is born.
func birthsInFrame(w *timed.Waves, node graph.NodeID, frame int) (births []Birth) {
	index, isGate := w.GateAt(node)
	if !isGate {
		return nil
	}
	for _, p := range pulsesOf(w.FlipsIn(&w.Gates[index], frame)) {
		if birth, ok := trace(w, &w.Gates[index], frame, p); ok {
			births = append(births, birth)
		}
	}
	return births
}

// pulse is the two flips of a gate that start and end a pulse.
type pulse struct{ start, end timed.Flip }

// pulsesOf returns the pulses that readers see or, if there are none, the highest of the others.
func pulsesOf(flips []timed.Flip) (pulses []pulse) {
	seen := slices.DeleteFunc(slices.Clone(flips), func(f timed.Flip) bool { return f.CrossingPS == timed.End })
	for ; len(seen) >= 2; seen = seen[2:] {
		pulses = append(pulses, pulse{seen[0], seen[1]})
	}
	if pulses != nil {
		return pulses
	}
	highest := float32(leastHeight)
	for i := 1; i < len(flips); i++ {
		if height := min(flips[i-1].Swings(), flips[i].Swings()); height > highest {
			highest, pulses = height, []pulse{{flips[i-1], flips[i]}}
		}
	}
	return pulses
}

// trace follows the two edges of a pulse upstream for as long as one input causes both.
// A pulse that goes back to a source is part of the stimulus, and no glitch.
func trace(w *timed.Waves, gate *timed.Gate, frame int, p pulse) (Birth, bool) {
	for {
		early, late := cause(w, gate, &p.start), cause(w, gate, &p.end)
		if early != late {
			// A gate within a cell has no net to name.
			return Birth{Race{gate.Node, w.Driver(early), w.Driver(late)}, float64(p.end.TimePS - p.start.TimePS)}, !w.Network.IsHidden(gate.Node)
		}
		index, isGate := w.GateAt(early)
		if !isGate {
			return Birth{}, false
		}
		gate = &w.Gates[index]
		flips := w.FlipsIn(gate, frame)
		start := slices.IndexFunc(flips, func(f timed.Flip) bool { return f.CrossingPS == p.start.TimePS })
		end := slices.IndexFunc(flips, func(f timed.Flip) bool { return f.CrossingPS == p.end.TimePS })
		if start < 0 || end < 0 { // the frame does not hold its causes
			return Birth{}, false
		}
		p = pulse{flips[start], flips[end]}
	}
}

// cause returns the input that made a flip. Of inputs that changed together, it prefers one that was needed.
func cause(w *timed.Waves, gate *timed.Gate, flip *timed.Flip) timed.NodeID {
	truth, chosen := w.Truths[gate.Truth], -1
	for i := range int(gate.Inputs) {
		if flip.Changed>>i&1 == 1 && (chosen < 0 || truth.At(flip.Vector^1<<i) != truth.At(flip.Vector)) {
			chosen = i
		}
	}
	return w.InputsOf(gate)[chosen]
}

// Describe names a birth's gate, and says what the skew is.
func (b Birth) Describe(a *power.Analysis) string {
	return fmt.Sprintf("%s, where %s changes %.0f ps after %s", a.NodeName(b.Gate), b.inputName(a, b.Late), b.SkewPS, b.inputName(a, b.Early))
}

// inputName names the pin by which a net enters the gate.
func (r Race) inputName(a *power.Analysis, input graph.NodeID) string {
	n := a.Netlist
	if output := a.Driver[r.Gate]; output != design.NoPin && !n.IsPort(output) {
		id := n.InstanceOf(output)
		for i, pin := range n.CellOf(id).Pins {
			if pin.Direction != design.Output && a.PinNode[n.Instances[id].FirstPin+design.PinID(i)] == input {
				return "pin " + pin.Name
			}
		}
	}
	if int(input) >= a.Len() || a.Driver[input] == design.NoPin {
		return "its stored value"
	}
	return a.NodeName(input)
}

// Sample is the waves of some cycles, spread over an analysis's workload.
type Sample struct {
	waves  []*timed.Waves
	frames []int
}

// NewSample simulates fewer cycles in a larger design, so that its memory is bounded.
func NewSample(ctx context.Context, a *power.Analysis) (*Sample, error) {
	const nodeCycles, fewestCycles, mostCycles = 1 << 23, 32, 1024
	netlist, stimuli, err := a.Stimuli(ctx, min(max(nodeCycles/a.Len(), fewestCycles), mostCycles))
	if err != nil {
		return nil, err
	}
	s := &Sample{}
	for _, stimulus := range stimuli {
		waves := netlist.NewWaves()
		if err := errors.Join(ctx.Err(), waves.Simulate(stimulus)); err != nil {
			return nil, err
		}
		s.waves = append(s.waves, waves)
		s.frames = append(s.frames, stimulus.Frames)
	}
	return s, nil
}

// Origin sums up where a net's glitches are born.
type Origin struct {
	Glitches int // in the sample
	// Birth is the commonest race, with its mean skew.
	Birth
	// The shares of the glitches that are born at that race's gate, and at the net's own.
	GateShare, OwnShare float64
}

// Origin follows each of a net's glitches in the sample to its birth.
func (s *Sample) Origin(node graph.NodeID) Origin {
	var births []Birth
	for i, waves := range s.waves {
		for frame := range s.frames[i] {
			births = append(births, birthsInFrame(waves, node, frame)...)
		}
	}
	if len(births) == 0 {
		return Origin{}
	}
	atGate := map[graph.NodeID]int{}
	ofRace := map[Race]int{}
	sumPS := map[Race]float64{}
	for _, b := range births {
		atGate[b.Gate]++
		ofRace[b.Race]++
		sumPS[b.Race] += b.SkewPS
	}
	race := slices.MaxFunc(births, func(a, b Birth) int {
		return cmp.Or(atGate[a.Gate]-atGate[b.Gate], ofRace[a.Race]-ofRace[b.Race])
	}).Race
	share := func(gate graph.NodeID) float64 { return float64(atGate[gate]) / float64(len(births)) }
	return Origin{len(births), Birth{race, sumPS[race] / float64(ofRace[race])}, share(race.Gate), share(node)}
}
