package gpu

import (
	"slices"

	"diffpower/engine/internal/sim/timed"
)

// PairScorer finds the load that pairs of vectors switch with delays. It keeps its
// netlist on the device until the arena is freed.
type PairScorer struct {
	netlist *timed.Netlist
	device  *timedDevice
}

// pairTimesPerWave is the room for an average wave of a single cycle.
const pairTimesPerWave = 16

// NewPairScorer takes a job with Costs. It returns nil if the kernels cannot run the job.
func NewPairScorer(a *Arena, job timed.Job) *PairScorer {
	layout := newTimedLayout(job.Netlist)
	if layout.stackDepth > maxTimedStack {
		return nil
	}
	return &PairScorer{job.Netlist, newTimedDevice(a, job, layout, pairTimesPerWave)}
}

// Err returns what ended the link to the device, or nil.
func (s *PairScorer) Err() error { return s.device.Err() }

// Score simulates pairs side by side. Each has a byte for each of the netlist's
// sources, with its first level in bit 0 and its second in bit 1. A pair is not
// scored if its waves overflow their room, or if the device fails.
func (s *PairScorer) Score(pairs [][]uint8) (loadsZF []int64, scored []bool) {
	for part := range slices.Chunk(pairs, s.device.width) {
		batch := make([]*stimulus, len(part))
		for i, pair := range part {
			batch[i] = s.launch(pair)
		}
		scored = append(scored, s.device.simulate(batch, nil)...)
		for _, done := range batch {
			loadsZF = append(loadsZF, done.frames[0].LoadZF)
		}
	}
	return loadsZF, scored
}

func (s *PairScorer) launch(pair []uint8) *stimulus {
	const oneFrame = 31 // as a shift, it puts every time in frame 0
	launched := &stimulus{waves: make([]wave, len(pair)), frameShift: oneFrame, frames: make([]timed.Cost, 1)}
	for i, node := range s.netlist.Sources {
		start := uint32(pair[i] & 1)
		changes := start ^ uint32(pair[i]>>1)
		launched.waves[i] = wave{uint32(len(launched.times)), changes<<1 | start}
		if changes == 1 {
			launched.times = append(launched.times, s.netlist.LaunchPS[node])
		}
	}
	return launched
}
