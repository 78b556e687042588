package gpu

import (
	"slices"

	"diffpower/engine/internal/sim/timed"
)

// These are as in timed.cuh.
type (
	wave struct {
		first, packed uint32
		_             timed.Swing
	}
	run struct {
		next, end                        uint64
		overflowed                       uint32
		frameShift, firstFrame, isPriced uint32
		_                                [24]uint32
	}
	toggles struct {
		all, functional uint32
		partial         timed.Swing
	}
)

// stimulus is what the device needs of a timed.Stimulus: the waves of the sources.
type stimulus struct {
	waves      []wave // by source; places are in times
	times      []timed.PS
	frameShift int
	frames     []timed.Cost // to add to; may be nil
}

// timedBatch is some stimuli, laid out as the kernels take them.
type timedBatch struct {
	runs      []run
	given     []wave
	times     []timed.PS
	frames    []timed.Cost
	mostGiven int // times of any one stimulus
}

func newTimedBatch(stimuli []*stimulus) *timedBatch {
	b := &timedBatch{runs: make([]run, len(stimuli))}
	for i, s := range stimuli {
		for _, w := range s.waves {
			b.given = append(b.given, wave{first: w.first + uint32(len(b.times)), packed: w.packed})
		}
		b.times = append(b.times, s.times...)
		b.mostGiven = max(b.mostGiven, len(s.times))
		b.runs[i] = run{frameShift: uint32(s.frameShift), firstFrame: uint32(len(b.frames))}
		if s.frames != nil {
			b.runs[i].isPriced = 1
			b.frames = append(b.frames, s.frames...)
		}
	}
	return b
}

// simulate runs stimuli, which share the room for times equally. It adds to each one's
// frames and to totals, and reports which of them it counted. Those that overflowed add
// nothing, and nor does any if the device fails. mayRetry says that they would get more room next time.
func (d *timedDevice) simulate(stimuli []*stimulus, totals *timed.Totals) (counted []bool, mayRetry bool) {
	counted = make([]bool, len(stimuli))
	b := newTimedBatch(stimuli)
	if d.budget.each == 0 {
		d.budget.note(firstTimesPerChange*b.mostGiven*d.toggles.Len/max(d.sources, 1), false)
	}
	if len(b.times) > d.budget.most {
		d.budget.note(b.mostGiven, true)
		return counted, len(stimuli) > 1
	}
	d.makeRoom(len(stimuli), max(d.budget.timesFor(len(stimuli)), len(b.times)), len(b.frames))
	share := (d.room.times.Len - len(b.times)) / len(stimuli)
	for i := range b.runs {
		b.runs[i].next = uint64(len(b.times) + i*share)
		b.runs[i].end = b.runs[i].next + uint64(share)
	}
	d.run(b)
	if d.Err() != nil {
		return counted, false
	}
	mostUsed := 0
	for i, run := range b.runs {
		counted[i] = run.overflowed == 0
		mostUsed = max(mostUsed, int(run.next)-(len(b.times)+i*share))
		if counted[i] {
			copy(stimuli[i].frames, b.frames[run.firstFrame:])
		}
	}
	d.budget.note(b.mostGiven+mostUsed, slices.Contains(counted, false))
	d.addTo(totals)
	return counted, len(stimuli) > 1 || d.room.times.Len < d.budget.most
}

// run sends a batch through the kernels, and reads back its runs, its frames and the counts.
func (d *timedDevice) run(b *timedBatch) {
	r := d.room
	r.size.Write([]uint32{uint32(len(b.runs))})
	r.runs.Write(b.runs)
	r.given.Write(b.given)
	r.times.Write(b.times)
	r.frames.Write(b.frames)
	r.pass.Run()
	r.runs.Read(b.runs)
	r.frames.Read(b.frames)
	d.toggles.Read(d.counted)
}

func (d *timedDevice) addTo(totals *timed.Totals) {
	for slot, node := range d.layout.nodeAt {
		if int(node) >= len(totals.Toggles) { // a hidden gate, or the end of a wire
			continue
		}
		totals.Toggles[node] += uint64(d.counted[slot].all)
		totals.Partial[node] += d.counted[slot].partial
		if totals.Functional != nil {
			totals.Functional[node] += uint64(d.counted[slot].functional)
		}
	}
}
