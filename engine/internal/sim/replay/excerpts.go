package replay

import (
	"slices"

	"diffpower/engine/internal/sim/timed"
)

// excerptFrames is the length of an excerpt. A prime does not keep time with a periodic workload.
const excerptFrames = 31

// Excerpts keeps short stimuli that are spread evenly over a replay, so that whatever needs a
// sample of the workload with delays need not replay it again.
type Excerpts struct {
	stimuli []*timed.Stimulus
	// every is how many excerpts of the replay each one stands for. It is 1 if all are kept.
	every int

	leastKept int
	bytes     int
	// The excerpt that is being recorded is number seen, from 1. open is nil if it is not kept.
	seen, frames int
	open         *timed.Stimulus
}

// NewExcerpts returns excerpts that keep at least so many frames if the replay has them, and more
// while those take little memory.
func NewExcerpts(frames int) *Excerpts {
	return &Excerpts{every: 1, leastKept: (frames + excerptFrames - 1) / excerptFrames}
}

// addFrame takes a frame's changes, with a function that returns the levels before them.
func (x *Excerpts) addFrame(n *timed.Netlist, changes []timed.Change, spanPS timed.PS, start func() []uint8) {
	const changeBytes = 16
	if x.frames == excerptFrames || x.open != nil && !n.Fits(x.frames+1, max(x.open.SpanPS, spanPS)) {
		x.cut()
	}
	if x.frames == 0 {
		x.seen++
		x.thinOut()
		if x.seen%x.every == 0 {
			x.open = &timed.Stimulus{Start: start()}
			x.stimuli = append(x.stimuli, x.open)
			x.bytes += len(x.open.Start)
		}
	}
	x.frames++
	if x.open == nil {
		return
	}
	for _, change := range changes {
		change.Frame = int32(x.open.Frames)
		x.open.Changes = append(x.open.Changes, change)
	}
	x.open.Frames++
	x.open.SpanPS = max(x.open.SpanPS, spanPS)
	x.bytes += changeBytes * len(changes)
}

// cut ends the present excerpt.
func (x *Excerpts) cut() { x.open, x.frames = nil, 0 }

// thinOut drops every other excerpt once they take too much memory.
func (x *Excerpts) thinOut() {
	const enoughBytes = 16 << 20
	if x.bytes < enoughBytes || len(x.stimuli) < 2*x.leastKept {
		return
	}
	number := 0
	x.stimuli = slices.DeleteFunc(x.stimuli, func(*timed.Stimulus) bool {
		number++
		return number%2 == 1
	})
	x.every *= 2
	x.bytes /= 2
}

// Pick returns about so many frames, spread evenly. It reports false if the replay had more
// than were kept, and those are too few.
func (x *Excerpts) Pick(frames int) (picked []*timed.Stimulus, enough bool) {
	kept := 0
	for _, stimulus := range x.stimuli {
		kept += stimulus.Frames
	}
	share, owed := float64(frames)/float64(max(kept, 1)), 0.5
	for _, stimulus := range x.stimuli {
		owed += share
		if owed >= 1 || len(picked) == 0 && frames < excerptFrames {
			owed--
			picked = append(picked, stimulus)
		}
	}
	return picked, x.every == 1 || len(x.stimuli)*excerptFrames >= frames
}
