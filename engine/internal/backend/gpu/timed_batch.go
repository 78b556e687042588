package gpu

import (
	"slices"

	"diffpower/engine/device"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim/timed"
)

// These are as in timed.cuh.
type (
	wave struct{ first, packed uint32 }
	run  struct {
		next, end                        uint64
		overflowed                       uint32
		frameShift, firstFrame, isPriced uint32
		_                                [24]uint32
	}
	toggles struct{ all, functional uint32 }
)

// stimulus is what the device needs of a timed.Stimulus: the waves of the sources.
type stimulus struct {
	waves      []wave // by source; places are in times
	times      []timed.PS
	frameShift int
	frames     []timed.Cost // to add to; may be nil
}

// timedDevice is a netlist on a device, with room for the waves of one batch of
// stimuli. Only counts come back.
type timedDevice struct {
	*Arena
	layout  *timedLayout
	width   int // the most stimuli in a batch
	size    Array[uint32]
	runs    Array[run]
	given   Array[wave]
	times   Array[timed.PS]
	toggles Array[toggles]
	frames  Array[timed.Cost]
	pass    *Pass

	counted []toggles // the host's copy
}

const (
	// maxBatch stimuli are simulated side by side: two warps for each gate.
	maxBatch = 64
	// maxWaves bounds the slots times the stimuli of a batch, and so the memory on both sides.
	maxWaves = 1 << 24
	// The times take no more than half of the free memory, and 4 GB.
	maxTimes = 1 << 30
	// framesEach is the room for pricing a stimulus's frames: as many as a replay's chunk has.
	framesEach = 1 << 12
)

// newTimedDevice makes room for so many times in the average wave.
func newTimedDevice(a *Arena, job timed.Job, l *timedLayout, timesPerWave int) *timedDevice {
	const waveBytes, timeBytes = 8, 4
	slots := max(len(l.nodeAt), 1)
	freeBytes := int(a.Info().FreeBytes)
	width := max(min(maxBatch, maxWaves/slots, freeBytes/8/waveBytes/slots), 1)
	d := &timedDevice{
		Arena: a, layout: l, width: width, counted: bulk.Make[toggles](len(l.nodeAt)),
		size: Make[uint32](a, 1), runs: Make[run](a, width), given: Make[wave](a, width*len(job.Sources)), toggles: Make[toggles](a, slots),
		times: Make[timed.PS](a, min(timesPerWave*slots*width, maxTimes, freeBytes/2/timeBytes)),
	}
	var costs Array[timed.Cost]
	if job.Costs != nil {
		bySlot := bulk.Make[timed.Cost](slots)
		for slot, node := range l.nodeAt {
			if int(node) < len(job.Costs) {
				bySlot[slot] = job.Costs[node]
			}
		}
		costs = Upload(a, bySlot)
		d.frames = Make[timed.Cost](a, framesEach*width)
	}
	state := []uint64{d.size.Arg(), d.runs.Arg(), Make[wave](a, slots*width).Arg(), d.times.Arg()}
	netlist := []uint64{d.given.Arg(), uint64(len(job.Sources)), Upload(a, l.gates).Arg(), Upload(a, l.inputs).Arg(), Upload(a, job.DelaysPS).Arg(), Upload(a, l.code).Arg()}
	count := slices.Concat(state, []uint64{uint64(len(l.nodeAt)), d.toggles.Arg(), costs.Arg(), d.frames.Arg()})
	d.pass = a.Record(slices.Concat(
		NewLevels(a, l.levelStarts).Launches(Sweep{Kernel: "timed_waves", Width: width, Args: slices.Concat(state, netlist)}),
		[]device.Launch{d.toggles.Fill(0), ForEach(slots*width, "timed_counts", count...)})...)
	return d
}

// simulate runs a batch, whose stimuli share the room for times equally. It adds
// to each one's frames, and to totals unless that is nil, and reports which of them it
// counted. Those that overflowed add nothing, and nor does any if the device fails.
func (d *timedDevice) simulate(batch []*stimulus, totals *timed.Totals) (counted []bool) {
	counted = make([]bool, len(batch))
	runs := make([]run, len(batch))
	var given []wave
	var times []timed.PS
	var frames []timed.Cost
	for i, s := range batch {
		for _, w := range s.waves {
			given = append(given, wave{w.first + uint32(len(times)), w.packed})
		}
		times = append(times, s.times...)
		runs[i] = run{frameShift: uint32(s.frameShift), firstFrame: uint32(len(frames))}
		if s.frames != nil {
			runs[i].isPriced = 1
			frames = append(frames, s.frames...)
		}
	}
	if len(times) > d.times.Len || len(frames) > d.frames.Len {
		return counted
	}
	room := (d.times.Len - len(times)) / len(batch)
	for i := range runs {
		runs[i].next = uint64(len(times) + i*room)
		runs[i].end = runs[i].next + uint64(room)
	}

	d.size.Write([]uint32{uint32(len(batch))})
	d.runs.Write(runs)
	d.given.Write(given)
	d.times.Write(times)
	if frames != nil {
		d.frames.Write(frames)
	}
	d.pass.Run()
	d.runs.Read(runs)
	if totals != nil {
		d.toggles.Read(d.counted)
	}
	if frames != nil {
		d.frames.Read(frames)
	}
	if d.Err() != nil {
		return counted
	}
	for i, s := range batch {
		counted[i] = runs[i].overflowed == 0
		copy(s.frames, frames[runs[i].firstFrame:])
	}
	if totals != nil {
		d.addTo(totals)
	}
	return counted
}

func (d *timedDevice) addTo(totals *timed.Totals) {
	for slot, node := range d.layout.nodeAt {
		if int(node) >= len(totals.Toggles) { // a hidden gate, or the end of a wire
			continue
		}
		totals.Toggles[node] += uint64(d.counted[slot].all)
		if totals.Functional != nil {
			totals.Functional[node] += uint64(d.counted[slot].functional)
		}
	}
}
