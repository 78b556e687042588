package replay

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// flipLog is a stretch of the machine's flips, cut into instants and frames.
type flipLog struct {
	flips    []element
	instants []loggedInstant
	// frameEnds has, for each frame of the log's chunk, the number of instants up to its end.
	frameEnds []int
}

type loggedInstant struct {
	end      int    // in flips
	measured uint64 // ticks of the window before it
	inWindow bool
}

// tally counts what each net does without delays. It takes logs in order, and can run
// on another core than the machine.
type tally struct {
	nets    []netCount // by element
	instant uint64     // numbers the instants from 1
	// What the frame so far costs.
	data, clocks timed.Cost
}

type netCount struct {
	toggles uint64
	// highTicks has had the start of a time that is still running subtracted.
	highTicks uint64
	cost      timed.Cost
	flippedIn uint64 // the instant, or 0 if it flipped back then
	level     uint8
	isClock   bool
}

func newTally(l *layout, costs []timed.Cost) *tally {
	t := &tally{nets: bulk.Make[netCount](len(l.nodeOf))}
	for e, node := range l.nodeOf {
		if node >= 0 && int(node) < len(costs) {
			t.nets[e].cost = costs[node]
			t.nets[e].isClock = l.isClock(element(e))
		}
	}
	return t
}

// add counts a chunk's log, and gives each of its frames its costs.
func (t *tally) add(chunk *Chunk) {
	log, done, first := &chunk.log, 0, 0
	countUpTo := func(end int) {
		for ; done < end; done++ {
			in := &log.instants[done]
			t.count(log.flips[first:in.end], in)
			first = in.end
		}
	}
	for i, end := range log.frameEnds {
		countUpTo(end)
		chunk.Frames[i].data, chunk.Frames[i].clocks = t.data, t.clocks
		t.data, t.clocks = timed.Cost{}, timed.Cost{}
	}
	countUpTo(len(log.instants))
}

// count takes the flips of one instant. Only the outcome counts, so a net's second flip
// takes back its first.
func (t *tally) count(flips []element, in *loggedInstant) {
	t.instant++
	nets, instant, measured, counts := t.nets, t.instant, in.measured, int64(sim.OneIf(in.inWindow))
	var loadZF, switchingZJ, internalZJ int64
	for _, e := range flips {
		net, sign := &nets[e], counts
		net.highTicks += measured * (2*uint64(net.level) - 1)
		net.level ^= 1
		if net.flippedIn == instant {
			net.flippedIn, sign = 0, -counts
		} else {
			net.flippedIn = instant
		}
		net.toggles += uint64(sign)
		cost := timed.Cost{LoadZF: sign * net.cost.LoadZF, SwitchingZJ: sign * net.cost.SwitchingZJ, InternalZJ: sign * net.cost.InternalZJ}
		if net.isClock {
			t.clocks.Add(new(cost))
			continue
		}
		loadZF += cost.LoadZF
		switchingZJ += cost.SwitchingZJ
		internalZJ += cost.InternalZJ
	}
	t.data.Add(&timed.Cost{LoadZF: loadZF, SwitchingZJ: switchingZJ, InternalZJ: internalZJ})
}
