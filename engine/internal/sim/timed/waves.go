package timed

import (
	"errors"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// Waves holds every node's wave under one stimulus. Simulate may be called again
// with another, and reuses the memory.
type Waves struct {
	*Netlist
	// FrameShift places the frames: frame f starts at time f<<FrameShift, unless it is joined.
	FrameShift int
	// StartsPS has the time at which each frame starts, joined or not, and then End.
	StartsPS []PS

	times     []PS
	spans     []span // by node
	evaluator Evaluator
}

// span is a wave's place in times.
type span struct {
	first int
	count int32 // End included
	start uint8
}

// NewWaves returns waves that are yet to be simulated.
func (n *Netlist) NewWaves() *Waves { return &Waves{Netlist: n, spans: bulk.Make[span](n.Nodes())} }

// Of returns the wave of a source or a gate.
func (w *Waves) Of(node NodeID) Wave {
	s := &w.spans[node]
	return Wave{s.start, w.times[s.first:][:s.count]}
}

// ErrTooSlow says that a netlist is too much slower than the one a stimulus was made for.
var ErrTooSlow = errors.New("the delays have grown too long for the recorded stimulus; run the analysis again")

// Simulate finds the waves under a stimulus.
func (w *Waves) Simulate(s *Stimulus) error {
	if err := w.Launch(s); err != nil {
		return err
	}
	var inputs [logic.MaxInputs]Wave
	for i := range w.Gates {
		g := &w.Gates[i]
		changes := vectorBlock
		for input, node := range w.InputsOf(g) {
			inputs[input] = w.Of(node)
			changes += len(inputs[input].Times)
		}
		if cap(w.times)-len(w.times) < changes {
			w.times = append(bulk.Reserve[PS](len(w.times)*3/2+changes), w.times...)
		}
		first := len(w.times)
		var wave Wave
		wave, w.times = w.evaluator.Evaluate(w.Netlist, g, w.DelaysPS[g.FirstDelay:], inputs[:g.Inputs], w.times)
		w.spans[g.Node] = span{first, int32(len(wave.Times)), wave.Start}
	}
	return nil
}

// Launch finds the waves of the sources alone, the first step of Simulate.
func (w *Waves) Launch(s *Stimulus) error {
	w.FrameShift = frameShift(s.SpanPS, w.SettlePS)
	if uint64(s.Frames)<<w.FrameShift >= uint64(End) {
		return ErrTooSlow
	}
	w.placeFrames(s)
	for _, node := range w.Sources {
		w.spans[node] = span{start: s.Start[node]}
	}
	for _, change := range s.Changes {
		w.spans[change.Node].count++
	}
	total := 0
	for _, node := range w.Sources {
		wave := &w.spans[node]
		wave.first = total
		total += int(wave.count) + 1
		wave.count = 0
	}
	w.times = slices.Grow(w.times[:0], total)[:total]
	for _, change := range s.Changes {
		t := w.StartsPS[change.Frame] + change.OffsetPS
		if !change.Immediate {
			t += w.LaunchPS[change.Node]
		}
		wave := &w.spans[change.Node]
		times := w.times[wave.first:]
		if wave.count > 0 && times[wave.count-1] >= t {
			wave.count-- // it undoes a change that is yet to happen
			continue
		}
		times[wave.count] = t
		wave.count++
	}
	for _, node := range w.Sources {
		wave := &w.spans[node]
		w.times[wave.first+int(wave.count)] = End
		wave.count++
	}
	return nil
}

// Functional returns how many toggles of a wave are left if each frame counts only
// where it ends up. With one cause to a frame, the rest are glitches.
func (w *Waves) Functional(wave Wave) int {
	var count, odd uint64
	lastFrame := End
	for _, t := range wave.Changes() {
		frame := t >> w.FrameShift
		undoes := odd & sim.OneIf(frame == lastFrame)
		count += 1 - 2*undoes
		odd = undoes ^ 1
		lastFrame = frame
	}
	return int(count)
}
