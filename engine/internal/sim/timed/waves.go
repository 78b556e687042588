package timed

import (
	"errors"
	"slices"

	"diffpower/engine/internal/bulk"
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

	times      []PS
	spans      []span // by node
	evaluator  Evaluator
	prefetched PS // only keeps the compiler from dropping the reads

	// With lastReaders, a wave is kept only for as long as gates are yet to read it. held
	// lists the nodes in times, in order, as far as the gate heldUpTo.
	lastReaders []int32
	held        []NodeID
	heldUpTo    int
}

// span is a wave's place in times.
type span struct {
	first  uint32
	count  int32 // End included
	swings float32
	start  uint8
}

func spanOf(wave Wave, first int) span {
	return span{uint32(first), int32(len(wave.Times)), wave.Swings, wave.Start}
}

// NewWaves returns waves that are yet to be simulated.
func (n *Netlist) NewWaves() *Waves { return &Waves{Netlist: n, spans: bulk.Make[span](n.Nodes())} }

// Of returns the wave of a source or a gate.
func (w *Waves) Of(node NodeID) Wave {
	s := &w.spans[node]
	return Wave{s.start, s.swings, w.times[s.first:][:s.count]}
}

// ErrTooSlow says that a netlist is too much slower than the one a stimulus was made for.
var ErrTooSlow = errors.New("the delays have grown too long for the recorded stimulus; run the analysis again")

// Simulate finds the waves under a stimulus.
func (w *Waves) Simulate(s *Stimulus) error {
	if err := w.Launch(s); err != nil {
		return err
	}
	w.propagate(func(*Gate, Wave) {})
	return nil
}

// Launch finds the waves of the sources alone, the first step of Simulate.
func (w *Waves) Launch(s *Stimulus) error {
	w.FrameShift = w.frameShift(s.SpanPS)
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
		wave.first = uint32(total)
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
		w.times[wave.first+uint32(wave.count)] = End
		wave.swings = float32(wave.count)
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
