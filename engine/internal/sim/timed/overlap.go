package timed

import (
	"math/bits"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// Join makes the last frame start so long after the one before it does.
func (s *Stimulus) Join(afterPS PS) {
	s.JoinedPS = append(s.JoinedPS, make([]PS, s.Frames-len(s.JoinedPS))...)
	s.JoinedPS[s.Frames-1] = afterPS
}

// placeFrames finds when each frame of a stimulus starts.
func (w *Waves) placeFrames(s *Stimulus) {
	w.StartsPS = w.StartsPS[:0]
	for frame := range s.Frames {
		startPS := PS(frame) << w.FrameShift
		if frame < len(s.JoinedPS) && s.JoinedPS[frame] > 0 {
			startPS = w.StartsPS[frame-1] + s.JoinedPS[frame]
		}
		w.StartsPS = append(w.StartsPS, startPS)
	}
	w.StartsPS = append(w.StartsPS, End)
}

// frameIndex finds the frame of a time where frames are joined, so that a shift cannot.
type frameIndex struct {
	startsPS []PS
	frames   []int32 // by time>>shift: the frame in which that stretch of time starts
	shift    int
}

func (x *frameIndex) build(startsPS []PS) {
	const stretchesPerFrame = 8
	frames := len(startsPS) - 1
	lastPS := startsPS[frames-1]
	x.startsPS, x.frames, x.shift = startsPS, x.frames[:0], bits.Len32(lastPS/PS(stretchesPerFrame*frames))
	frame := int32(0)
	for stretch := range lastPS>>x.shift + 1 {
		for startsPS[frame+1] <= stretch<<x.shift {
			frame++
		}
		x.frames = append(x.frames, frame)
	}
}

func (x *frameIndex) at(t PS) int32 {
	frame := x.frames[min(int(t>>x.shift), len(x.frames)-1)]
	for x.startsPS[frame+1] <= t {
		frame++
	}
	return frame
}

// ReachPS returns, by source, how long after its cause the last change that follows from it can come.
func (n *Netlist) ReachPS() []PS {
	reachPS := bulk.Make[PS](n.Nodes())
	for i := range slices.Backward(n.Gates) {
		gate := &n.Gates[i]
		for i, input := range n.InputsOf(gate) {
			reachPS[input] = max(reachPS[input], reachPS[gate.Node]+n.slowestPS(gate, i))
		}
	}
	for _, source := range n.Sources {
		reachPS[source] += n.LaunchPS[source]
	}
	return reachPS
}

// longestCapturePS returns the most time that a flip-flop's data needs, from clock pin to data pin.
func (b *builder) longestCapturePS() (longestPS PS) {
	for i := range b.Network.Registers {
		r := &b.Network.Registers[i]
		pins := []sim.NodeID{r.Next.Signal()}
		if b.Network.IsHidden(pins[0]) {
			pins = b.Network.Inputs(pins[0])
		}
		for _, node := range pins {
			if arrivalPS, clockPS := PS(b.settledPS[node]), b.LaunchPS[r.Node]; !r.Latch && arrivalPS > clockPS {
				longestPS = max(longestPS, arrivalPS-clockPS)
			}
		}
	}
	return longestPS
}
