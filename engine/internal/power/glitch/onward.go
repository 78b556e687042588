package glitch

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/sim/timed"
)

// Ramp is a move of a net's voltage, from one share of the supply to another. Its times count
// from the start of the cycle. It takes no time at a startpoint, or under the inertial rule.
type Ramp struct {
	StartNS, EndNS float64
	From, To       float64
}

// Ramps returns the moves of a pin's net at its driver. Unlike a Waveform's changes, they
// include the pulses that do not reach half the supply.
func (w *Waves) Ramps(id design.PinID) (ramps []Ramp) {
	node := w.analysis.PinNode[id]
	share := func(level timed.Swing) float64 { return float64(level) / float64(timed.FullSwing) }
	for f := range w.frames {
		if index, isGate := f.GateAt(node); isGate {
			for _, flip := range f.FlipsIn(&f.Gates[index], f.number) {
				if flip.From != flip.To {
					ramps = append(ramps, Ramp{f.ns(flip.StartPS), f.ns(flip.EndPS), share(flip.From), share(flip.To)})
				}
			}
			continue
		}
		wave := f.InFrame(node, f.number)
		level := float64(wave.Start)
		for _, t := range wave.Changes() {
			ramps = append(ramps, Ramp{f.ns(int64(t)), f.ns(int64(t)), level, 1 - level})
			level = 1 - level
		}
	}
	return ramps
}

// Onward follows a glitch on a pin's net downstream, each time to the reader that it moves
// farthest. It returns the outputs of those gates, up to the one where the pulse dies out or
// goes no further.
func (w *Waves) Onward(id design.PinID) (path []design.PinID) {
	node := w.analysis.PinNode[id]
	for f := range w.frames {
		if len(birthsInFrame(f.Waves, node, f.number)) == 0 {
			continue
		}
		for f.InFrame(node, f.number).Toggles() >= 2 {
			reader, swings := w.mostMoved(f, node)
			if swings < 0 {
				break
			}
			node = reader
			if !f.Network.IsHidden(node) && w.analysis.Driver[node] != design.NoPin {
				path = append(path, w.analysis.Driver[node])
			}
		}
		break
	}
	return path
}

// mostMoved returns the reader of a node that its changes move farthest, and how far. That is
// negative if they make no pulse of any reader's function.
func (w *Waves) mostMoved(f frame, node timed.NodeID) (best timed.NodeID, most float32) {
	most = -1
	for _, index := range w.readers.Of(node) {
		gate := &f.Gates[index]
		reader, swings := gate.Node, float32(-1)
		if isWire := f.Driver(reader) != reader; isWire {
			reader, swings = w.mostMoved(f, reader)
		} else if flips := flipsBy(f, gate, node); len(flips) >= 2 {
			swings = 0
			for i := range flips {
				swings += flips[i].Swings()
			}
		}
		if swings > most {
			best, most = reader, swings
		}
	}
	return best, most
}

// flipsBy returns the flips of a gate in which an input changes.
func flipsBy(f frame, gate *timed.Gate, input timed.NodeID) []timed.Flip {
	bit := slices.Index(f.InputsOf(gate), input)
	return slices.DeleteFunc(f.FlipsIn(gate, f.number), func(flip timed.Flip) bool { return flip.Changed>>bit&1 == 0 })
}
