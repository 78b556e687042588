package timing

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// A check takes one of its two clock paths late and the other early, but the part
// that they share cannot be both. The difference between the late and the early
// arrival where they part is pessimism, which clock reconvergence pessimism removal
// (CRPR) gives back as a credit.
//
// As in OpenSTA, both clocks must be propagated, and they must share a net. The clock
// of a port's delay ends at its origin. So a port gets credit only under a generated
// clock, and only on a path to or from a register.
//
// The credit depends on where a path was launched, so the path that arrives worst
// need not have the least slack. Each point therefore lists the launches that could.

// launch is a clock point from which paths reach a data point. Lists of them are in
// order of relative slack, and are never changed, so points share them.
type launch struct {
	point pointID
	// relativeSlackNS is how much better than the data point's worst arrival these paths arrive.
	relativeSlackNS float32
	// pessimismNS is the pessimism at the clock point, and so the most credit that they can get.
	pessimismNS float32
}

// maxLaunches bounds a list. Those beyond it get no credit, which errs on the safe side.
const maxLaunches = 64

// givesCredit reports whether any path can get credit.
func (b *builder) givesCredit() bool {
	return !b.rules.NoCRPR && slices.ContainsFunc(b.clocks, func(c design.Clock) bool { return c.Propagated })
}

func (t *Timer) isPropagated(e clockEdge) bool {
	return e != unclocked && t.clocks[e.clock()].Propagated
}

func (t *Timer) pessimismNS(point pointID) float32 {
	if !t.isOnClockNet(point) {
		return 0
	}
	return max(t.clockArrivalNS(point, late)-t.clockArrivalNS(point, early), 0)
}

// noteClockArrival makes a clock point the one launch of the paths that start from it.
func (t *Timer) noteClockArrival(point pointID) {
	if t.launches[late] == nil {
		return
	}
	own := []launch{{point: point, pessimismNS: t.pessimismNS(point)}}
	for _, mode := range design.Modes {
		t.launches[mode][point] = [2][]launch{own, own}
	}
}

// launchPoint returns the point whose launches a fanin passes on.
func (t *Timer) launchPoint(f fanin) pointID {
	if f.adjustment != unadjusted && t.adjustments[f.adjustment].hasReference {
		return t.originOf(t.tagOf(f.from).launch)
	}
	return f.from
}

// mergeLaunches lists a data point's launches from those of the points that feed it.
// It reports whether a list changed.
func (t *Timer) mergeLaunches(point pointID, mode design.Mode) (changed bool) {
	merged := &t.merging[mode]
	merged[rise], merged[fall] = merged[rise][:0], merged[fall][:0]
	var ofWorst [2][]launch // the list of an input that sets the arrival
	worstNS := t.arrivalsNS[mode][point]
	for _, f := range t.faninsOf(point) {
		delaysNS, launches := t.delaysOf(f, mode), &t.launches[mode][t.launchPoint(f)]
		for _, out := range design.Transitions {
			for in, inNS := range t.arrivalsNS[mode][f.from] {
				arrivalNS := inNS + delaysNS[out][in]
				if arrivalNS == delay.Never(mode) {
					continue
				}
				inputs := launches[in]
				if arrivalNS == worstNS[out] {
					ofWorst[out] = inputs
				}
				for _, each := range inputs {
					each.relativeSlackNS += sign(mode) * (worstNS[out] - arrivalNS)
					merged[out] = append(merged[out], each)
				}
			}
		}
	}
	for _, out := range design.Transitions {
		kept, stored := prune(merged[out]), &t.launches[mode][point][out]
		switch {
		case slices.Equal(kept, *stored):
			continue
		case slices.Equal(kept, ofWorst[out]):
			*stored = ofWorst[out]
		default:
			*stored = slices.Clone(kept)
		}
		changed = true
	}
	return changed
}

// prune sorts launches, and drops those that another beats whatever the credits.
func prune(all []launch) []launch {
	boundNS := unlimited
	for _, each := range all {
		boundNS = min(boundNS, each.relativeSlackNS+each.pessimismNS)
	}
	all = slices.DeleteFunc(all, func(each launch) bool { return each.relativeSlackNS > boundNS })
	slices.SortFunc(all, func(x, y launch) int {
		return cmp.Or(cmp.Compare(x.relativeSlackNS, y.relativeSlackNS), cmp.Compare(x.point, y.point))
	})
	kept := all[:0]
	for _, each := range all {
		switch {
		case slices.ContainsFunc(kept, func(other launch) bool { return other.point == each.point }):
		case len(kept) == maxLaunches:
			return append(kept, launch{point: zeroPoint, relativeSlackNS: each.relativeSlackNS})
		default:
			kept = append(kept, each)
		}
	}
	return kept
}

func (t *Timer) getsCredit(c *check, capture *clockArrival) bool {
	paths := t.tagOf(c.point)
	isPortToPort := c.isOutside && paths.fromInput
	return t.isPropagated(paths.launch) && t.isPropagated(capture.edge) && !isPortToPort
}

// crpr returns the credit: how much more slack than its worst arrival suggests a
// check has against a capturing clock. It also returns the launch that has no more than that.
func (t *Timer) crpr(c *check, transition design.Transition, capture *clockArrival) (float32, pointID) {
	mode := c.mode
	if t.launches[mode] == nil || !t.getsCredit(c, capture) {
		return 0, zeroPoint
	}
	launches := t.launches[mode][c.point][transition]
	if len(launches) == 0 {
		return 0, zeroPoint
	}
	at := capture.point
	if c.hasReference() {
		at = t.originOf(capture.edge)
	}
	var room [32]pointID
	capturePath := room[:0]
	for ; t.isOnClockNet(at); at = t.clockPredecessor(at, mode.Opposite()).from {
		capturePath = append(capturePath, at)
	}
	leastNS, worst := unlimited, zeroPoint
	for _, each := range launches {
		if each.relativeSlackNS >= leastNS {
			break
		}
		if crprNS := each.relativeSlackNS + min(each.pessimismNS, t.commonPessimismNS(each.point, capturePath, mode)); crprNS < leastNS {
			leastNS, worst = crprNS, each.point
		}
	}
	return leastNS, worst
}

// commonPessimismNS returns the pessimism on the last net that a launching clock shares
// with a capturing one. If they pass it as different edges, the smaller counts.
func (t *Timer) commonPessimismNS(launched pointID, capturePath []pointID, mode design.Mode) float32 {
	for at := launched; t.isOnClockNet(at); at = t.clockPredecessor(at, mode).from {
		for _, other := range capturePath {
			if t.clockVertices[other] != t.clockVertices[at] {
				continue
			}
			if t.Delays.Constraints.Timing.CRPRNeedsSameTransition && t.tagOf(at).transition != t.tagOf(other).transition {
				return 0
			}
			return min(t.pessimismNS(at), t.pessimismNS(other))
		}
	}
	return 0
}

// clockPredecessor returns the fanin that sets a clock point's arrival.
func (t *Timer) clockPredecessor(point pointID, mode design.Mode) fanin {
	fanins := t.faninsOf(point)
	for _, f := range fanins[1:] {
		delaysNS := t.delaysOf(f, mode)
		if through(t.arrivalsNS[mode][f.from], &delaysNS, mode) == t.arrivalsNS[mode][point] {
			return f
		}
	}
	return fanins[0]
}
