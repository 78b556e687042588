package gpu

import (
	"slices"

	"diffpower/engine/device"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim/timed"
)

// timedDevice is a netlist on a device. Only counts come back.
type timedDevice struct {
	*Arena
	layout *timedLayout
	width  int // the most stimuli in a batch
	budget timesBudget
	room   *batchRoom

	depths  Depths
	netlist []uint64 // as timed_waves takes it
	sources int
	costs   Array[timed.Cost]
	toggles Array[toggles]
	counted []toggles // the host's copy
}

// batchRoom is the memory for one batch of stimuli, and the pass that works in it.
type batchRoom struct {
	*Arena
	size   Array[uint32]
	runs   Array[run]
	given  Array[wave]
	times  Array[timed.PS]
	frames Array[timed.Cost]
	pass   *Pass
}

const (
	// maxBatch stimuli are simulated side by side: two warps for each gate.
	maxBatch = 64
	// maxWaves bounds the slots times the stimuli of a batch, and so the memory on both sides.
	maxWaves = 1 << 24
	// The times take no more than half of the free memory, and 4 GB.
	maxTimes = 1 << 30
	// A gate is first expected to reserve this many times as the average source has changes.
	firstTimesPerChange = 4
)

func newTimedDevice(link *Link, job timed.Job, l *timedLayout) *timedDevice {
	const waveBytes, timeBytes = 16, 4
	a := link.NewArena()
	slots := max(len(l.nodeAt), 1)
	freeBytes := int(a.Info().FreeBytes)
	d := &timedDevice{
		Arena: a, layout: l, width: max(min(maxBatch, maxWaves/slots, freeBytes/8/waveBytes/slots), 1),
		budget: timesBudget{most: min(maxTimes, freeBytes/2/timeBytes)}, room: &batchRoom{Arena: link.NewArena()},
		depths: NewDepths(a, l.depthStarts), sources: len(job.Sources), toggles: Make[toggles](a, slots), counted: bulk.Make[toggles](len(l.nodeAt)),
	}
	d.netlist = []uint64{uint64(d.sources), Upload(a, l.gates).Arg(), Upload(a, l.inputs).Arg(), Upload(a, job.DelaysPS).Arg(), Upload(a, l.code).Arg()}
	if job.Costs != nil {
		bySlot := bulk.Make[timed.Cost](slots)
		for slot, node := range l.nodeAt {
			if int(node) < len(job.Costs) {
				bySlot[slot] = job.Costs[node]
			}
		}
		d.costs = Upload(a, bySlot)
	}
	return d
}

func (d *timedDevice) free() {
	d.room.Free()
	d.Free()
}

// makeRoom replaces the room if it is too small. What has to grow at least doubles, so that is seldom.
func (d *timedDevice) makeRoom(stimuli, times, frames int) {
	old := d.room
	if stimuli <= old.runs.Len && times <= old.times.Len && frames <= old.frames.Len {
		return
	}
	grown := func(have, need int) int {
		if need <= have {
			return have
		}
		return max(need, 2*have)
	}
	old.Free()
	a, slots, width := d.NewArena(), d.toggles.Len, min(grown(old.runs.Len, stimuli), d.width)
	r := &batchRoom{
		Arena: a, size: Make[uint32](a, 1), runs: Make[run](a, width), given: Make[wave](a, width*d.sources),
		times: Make[timed.PS](a, min(grown(old.times.Len, times), d.budget.most)), frames: Make[timed.Cost](a, grown(old.frames.Len, frames)),
	}
	state := []uint64{r.size.Arg(), r.runs.Arg(), Make[wave](a, slots*width).Arg(), r.times.Arg()}
	count := slices.Concat(state, []uint64{uint64(len(d.layout.nodeAt)), d.toggles.Arg()})
	r.pass = a.Record(slices.Concat(
		d.depths.Launches(Sweep{Kernel: "timed_waves", Width: width, Args: slices.Concat(state, []uint64{r.given.Arg()}, d.netlist, []uint64{d.costs.Arg(), r.frames.Arg()})}),
		[]device.Launch{d.toggles.Fill(0), ForEach(slots*width, "timed_counts", count...)})...)
	d.room = r
}
