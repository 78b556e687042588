// Package glitch shows single cycles of a timed simulation, and finds where glitches are born.
package glitch

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// randomCycles is how many cycles of random stimuli can be looked at.
const randomCycles = 1024

// Cycles returns how many cycles of an analysis can be looked at: all those of its replay,
// or else a sample of its random stimuli. It is 0 with glitches off.
func Cycles(a *power.Analysis) int {
	switch {
	case !a.Glitches:
		return 0
	case a.Replayed != nil:
		return int(a.Replayed.Timeline.Cycles)
	}
	return randomCycles
}

func checkCycle(a *power.Analysis, cycle int) error {
	switch {
	case !a.Glitches:
		return errors.New("waveforms need a simulation with delays; turn glitches on")
	case cycle < 0 || cycle >= Cycles(a):
		return fmt.Errorf("there is no cycle %d; the last is %d", cycle, Cycles(a)-1)
	}
	return nil
}

// stretch is some frames with their waves. Their cycles count from the start of the analysis.
type stretch struct {
	frames []replay.Frame
	waves  *timed.Waves
}

// eachStretch simulates from a cycle on, or from a little before it, until see returns
// false. If single is set it need not go beyond that cycle. see may keep the waves by
// simulating the stimulus into waves of its own.
func eachStretch(ctx context.Context, a *power.Analysis, cycle int, single bool, see func(stretch, *timed.Stimulus) bool) error {
	if a.Replayed == nil {
		return eachRandomStretch(ctx, a, cycle, see)
	}
	timeline := &a.Replayed.Timeline
	bin := cycle / int(timeline.CyclesPerBin)
	toNS := 0.0
	if single && bin+1 < len(timeline.Bins) {
		toNS = timeline.Bins[bin+1].StartNS
	}
	return a.EachWaves(ctx, timeline.Bins[bin].StartNS, toNS, func(chunk *replay.Chunk, waves *timed.Waves) error {
		frames := slices.Clone(chunk.Frames)
		for i := range frames {
			frames[i].Cycle += timeline.Bins[bin].Cycle
		}
		if !see(stretch{frames, waves}, chunk.Stimulus) {
			return activity.ErrStop
		}
		return nil
	})
}

func eachRandomStretch(ctx context.Context, a *power.Analysis, cycle int, see func(stretch, *timed.Stimulus) bool) error {
	netlist, stimuli, err := a.Stimuli(ctx, randomCycles)
	if err != nil {
		return err
	}
	waves := netlist.NewWaves()
	for run := cycle / stimuli[0].Frames; run < len(stimuli); run++ {
		stimulus := stimuli[run]
		if err := errors.Join(ctx.Err(), waves.Simulate(stimulus)); err != nil {
			return err
		}
		frames := make([]replay.Frame, stimulus.Frames)
		for i := range frames {
			number := run*len(frames) + i
			frames[i] = replay.Frame{Cycle: int64(number), StartNS: float64(number) * a.PeriodNS}
		}
		if !see(stretch{frames, waves}, stimulus) {
			break
		}
	}
	return nil
}

// Next returns the first cycle, from the given one on, in which a net glitches.
func Next(ctx context.Context, a *power.Analysis, node graph.NodeID, from int) (cycle int, found bool, err error) {
	if err := checkCycle(a, from); err != nil {
		return 0, false, err
	}
	err = eachStretch(ctx, a, from, false, func(s stretch, _ *timed.Stimulus) bool {
		for i, frame := range s.frames {
			if frame.Cycle >= int64(from) && len(birthsInFrame(s.waves, node, i)) > 0 {
				cycle, found = int(frame.Cycle), true
				break
			}
		}
		return !found
	})
	return cycle, found, err
}
