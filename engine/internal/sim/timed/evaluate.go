package timed

import (
	"slices"

	"diffpower/engine/internal/sim"
)

// Wave is a node's level at the start, and the times at which it changes.
type Wave struct {
	Start uint8
	// Swings is how far the level moves in all, as a multiple of the supply. Without ramps
	// it equals Toggles.
	Swings float32
	// Times is in rising order, and its last entry is End.
	Times []PS
}

// Toggles returns the number of changes.
func (w Wave) Toggles() int { return len(w.Times) - 1 }

// Changes returns Times without its End.
func (w Wave) Changes() []PS { return w.Times[:len(w.Times)-1] }

// Evaluator finds the waves of single gates. It is not safe for concurrent use.
//
// Which input changes next, and whether that matters, is unpredictable. So the work is
// split into short loops that branch on neither: they write every result, and keep it
// by moving on.
type Evaluator struct {
	// Portable keeps to plain Go. The results are the same.
	Portable bool

	// events holds lists, each between a 0 and an endEvent.
	events []event
	keys   []uint32 // for the vector kernels, and for moves
	wide   flipFinder
	moves  moves // of the last gate, if that has ramps
}

// The vector kernels take blocks of changes, whose times must leave them three bits.
const (
	vectorBlock = 16
	maxVectorPS = 1<<29 - 1
	// fewChanges is how many it takes for the kernels to be faster.
	fewChanges = 6
)

// event is a change of a gate's inputs: 1 more than the time in the upper bits, then a
// byte for the inputs' new levels, and a byte with a bit for each input that changes.
type event = uint64

const (
	eventTimeShift       = 16
	endEvent       event = 1<<64 - 1
)

// list is a place in Evaluator.events or Evaluator.keys.
type list struct{ first, count int }

// Evaluate returns the wave of a gate of n, given the waves of its inputs and its
// delays. The times are appended to room, and the wave holds only the new ones.
func (e *Evaluator) Evaluate(n *Netlist, g *Gate, delaysPS []PS, inputs []Wave, room []PS) (wave Wave, grown []PS) {
	var vector uint64
	changes, lastPS := 0, PS(0)
	for i := range inputs {
		vector |= uint64(inputs[i].Start) << i
		if toggles := inputs[i].Toggles(); toggles > 0 {
			changes += toggles
			lastPS = max(lastPS, inputs[i].Times[toggles-1])
		}
	}
	room = slices.Grow(room, changes+vectorBlock)
	out := room[len(room):][:changes+vectorBlock]
	count := 0
	wave.Start = uint8(g.Table >> vector & 1)
	e.moves = moves{}
	switch {
	case g.Inputs > sim.WordInputs:
		e.wide.start(g, n.Truths[g.Truth], delaysPS, inputs)
		wave.Start = uint8(e.wide.level)
		if g.Ramps {
			count = e.rampWide(&e.wide, changes, out)
		} else {
			count = evaluateWide(&e.wide, out)
		}
	case changes == 0:
	case changes >= fewChanges && hasVectors && !e.Portable && !g.Conditional && lastPS < maxVectorPS:
		count = e.evaluateVectors(g, delaysPS, inputs, vector, changes, out)
	case g.Ramps:
		count = e.applyRamps(g, delaysPS, keepFlips(e.mergeAll(inputs, changes), g.Table, vector), uint64(wave.Start), out)
	default:
		count = applyDelays(g, delaysPS, keepFlips(e.mergeAll(inputs, changes), g.Table, vector), uint64(wave.Start), out)
	}
	wave.Swings = float32(count)
	if g.Ramps {
		wave.Swings = float32(e.moves.total) / float32(FullSwing)
	}
	out[count] = End
	wave.Times = out[:count+1]
	return wave, room[:len(room)+count+1]
}

// mergeAll returns the changes of all inputs in time order, and an endEvent after them.
func (e *Evaluator) mergeAll(inputs []Wave, changes int) []event {
	// Six lists take three rounds of merging, and each round has its own room.
	if need := 4 * (changes + 2*sim.WordInputs); len(e.events) < need {
		e.events = make([]event, 2*need)
	}
	var queue [2 * sim.WordInputs]list
	lists, used := queue[:0], 0
	reserve := func(count int) list {
		e.events[used], e.events[used+1+count] = 0, endEvent
		used += count + 2
		return list{used - 1 - count, count}
	}
	for i := range inputs {
		if inputs[i].Toggles() > 0 {
			l := reserve(inputs[i].Toggles())
			tag(e.events[l.first:], inputs[i].Changes(), 1<<eventTimeShift|1<<i)
			lists = append(lists, l)
		}
	}
	for len(lists) > 1 {
		both := reserve(lists[0].count + lists[1].count)
		mergeTwo(e.events, both, lists[0], lists[1])
		lists = append(lists[2:], both)
	}
	return e.events[lists[0].first:][:changes+1]
}

func tag(events []event, times []PS, add event) {
	events = events[:len(times)]
	for i, t := range times {
		events[i] = event(t)<<eventTimeShift + add
	}
}

// mergeTwo works from both ends at once. Each step must wait for the one before, so
// two such chains keep a core twice as busy.
func mergeTwo(events []event, to, a, b list) {
	frontA, frontB := uint64(a.first), uint64(b.first)
	backA, backB := frontA+uint64(a.count)-1, frontB+uint64(b.count)-1
	for front, back := to.first, to.first+to.count-1; front <= back; front, back = front+1, back-1 {
		x, y := events[frontA], events[frontB]
		events[front] = min(x, y)
		took := sim.OneIf(x < y)
		frontA += took
		frontB += took ^ 1

		x, y = events[backA], events[backB]
		events[back] = max(x, y)
		took = sim.OneIf(x > y)
		backA -= took
		backB -= took ^ 1
	}
}

// keepFlips joins the events of one time, keeps in place those that change the
// function, and gives them the inputs' levels. The last event is an endEvent.
func keepFlips(events []event, table, vector uint64) []event {
	var count uint64
	level := table >> (vector & 63)
	this := events[0]
	for _, next := range events[1:] {
		if (this^next)>>eventTimeShift == 0 {
			this |= next
			continue
		}
		vector ^= this & 63
		events[count] = this | vector<<8
		newLevel := table >> (vector & 63)
		count += (level ^ newLevel) & 1
		level, this = newLevel, next
	}
	return events[:count]
}
