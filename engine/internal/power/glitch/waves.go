package glitch

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// Waves is what every net does in one cycle of a simulation with delays.
type Waves struct {
	Cycle   int
	StartNS float64

	*simulated // by pointer, so that a Waves stays comparable
}

type simulated struct {
	analysis  *power.Analysis
	stretches []stretch
	readers   *timed.Readers
}

// frame is one of a cycle's frames.
type frame struct {
	*timed.Waves
	number  int     // among those waves
	startNS float64 // from the start of the cycle
}

// ns returns a time of the waves from the start of the cycle.
func (f frame) ns(ps int64) float64 { return f.startNS + float64(ps-int64(f.StartsPS[f.number]))/1000 }

// frames yields the cycle's frames in order. Most cycles have one.
func (w *Waves) frames(yield func(frame) bool) {
	for _, s := range w.stretches {
		for i, f := range s.frames {
			if f.Cycle == int64(w.Cycle) && !yield(frame{s.waves, i, f.StartNS - w.StartNS}) {
				return
			}
		}
	}
}

// Waveform is what one pin does in a cycle.
type Waveform struct {
	Pin        design.PinID
	StartsHigh bool
	ChangesNS  []float64 // from the start of the cycle
}

// Source names the gate at which a glitch is made.
type Source struct {
	Gate design.PinID // its output
	// SkewNS is the time from the input change that starts the glitch to the one that ends it.
	SkewNS float64
	// Description names the gate, the two inputs and the skew.
	Description string
}

// maxStretches bounds the memory of a very long cycle, as when a clock pauses.
const maxStretches = 8

// Simulate returns one of an analysis's Cycles.
func Simulate(ctx context.Context, a *power.Analysis, number int) (*Waves, error) {
	if err := checkCycle(a, number); err != nil {
		return nil, err
	}
	w := &Waves{Cycle: number, simulated: &simulated{analysis: a}}
	var failure error
	err := eachStretch(ctx, a, number, true, func(s stretch, stimulus *timed.Stimulus) bool {
		if i := slices.IndexFunc(s.frames, func(f replay.Frame) bool { return f.Cycle == int64(w.Cycle) }); i >= 0 {
			if w.stretches == nil {
				w.StartNS, w.readers = s.frames[i].StartNS, s.waves.Readers()
			}
			s.waves = s.waves.NewWaves()
			failure = s.waves.Simulate(stimulus)
			w.stretches = append(w.stretches, s)
		}
		isOver := len(s.frames) > 0 && s.frames[len(s.frames)-1].Cycle > int64(w.Cycle)
		return failure == nil && !isOver && len(w.stretches) < maxStretches
	})
	if err := errors.Join(err, failure); err != nil {
		return nil, err
	}
	return w, nil
}

// seenFrom returns the waveform of a pin's net as the gate that drives reader sees it, after the wire's delay.
// With the net itself for reader, it is the wave at its driver.
func (w *Waves) seenFrom(pin design.PinID, reader graph.NodeID) Waveform {
	node := w.analysis.PinNode[pin]
	wave := Waveform{Pin: pin}
	started := false
	for f := range w.frames {
		part := f.InFrame(seenBy(f.Netlist, node, reader), f.number)
		if !started {
			wave.StartsHigh, started = part.Start == 1, true
		}
		for _, t := range part.Changes() {
			wave.ChangesNS = append(wave.ChangesNS, f.ns(int64(t)))
		}
	}
	return wave
}

// Birth returns where the first glitch of a pin's net in the cycle is born, if it has one.
func (w *Waves) Birth(id design.PinID) (Source, bool) {
	a := w.analysis
	for f := range w.frames {
		if births := birthsInFrame(f.Waves, a.PinNode[id], f.number); len(births) > 0 {
			return Source{a.Shown(births[0].Gate), births[0].SkewPS / 1000, births[0].Describe(a)}, true
		}
	}
	return Source{}, false
}

// seenBy returns the far end of the wire from a node to the gate of reader, if it has a delay.
func seenBy(n *timed.Netlist, node, reader graph.NodeID) timed.NodeID {
	if gate, ok := n.GateAt(reader); ok {
		for _, input := range n.InputsOf(&n.Gates[gate]) {
			if n.Driver(input) == node {
				return input
			}
		}
	}
	return node
}

// Of returns the waveform of a pin's net at its driver.
func (w *Waves) Of(id design.PinID) Waveform { return w.seenFrom(id, w.analysis.PinNode[id]) }

// Inputs returns the waveforms at the inputs of the cell that drives a pin's net, after their
// wires' delays.
func (w *Waves) Inputs(id design.PinID) (inputs []Waveform) {
	a := w.analysis
	n := a.Netlist
	node := a.PinNode[id]
	driver := a.Driver[node]
	if driver == design.NoPin || n.IsPort(driver) {
		return nil
	}
	instance := n.InstanceOf(driver)
	for i, cellPin := range n.CellOf(instance).Pins {
		pin := n.Instances[instance].FirstPin + design.PinID(i)
		if cellPin.Direction == design.Input && n.PinNet[pin] != design.NoNet {
			inputs = append(inputs, w.seenFrom(pin, node))
		}
	}
	return inputs
}
