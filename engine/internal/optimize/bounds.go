package optimize

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/timing"
)

// bounds is what a global run must keep to in one corner.
type bounds struct {
	timer *timing.Timer
	// leastSlacksNS is, by design.Mode and endpoint, the slack to keep or to reach.
	leastSlacksNS [2][]float32
	// excess is how far pins were over their limits when the run began.
	excess map[design.PinID]pinExcess
}

// boundsOf applies the rules for single moves to a whole run from the present
// cells. A repair must also bring the endpoints that fail setup up to the margin.
func (s *Sizer) boundsOf(timer *timing.Timer, repair bool) *bounds {
	b := &bounds{timer: timer, excess: s.violations(timer)}
	for _, mode := range design.Modes {
		b.leastSlacksNS[mode] = make([]float32, len(timer.Endpoints))
		for i, end := range timer.Endpoints {
			leastNS := min(end.SlackNS[mode], s.marginsNS[mode])
			if repair && mode == design.Late && leastNS < 0 {
				leastNS = s.marginsNS[mode]
				if end.Kind == timing.LatchData { // its slack is 0 as long as it borrows
					leastNS = 0
				}
			}
			b.leastSlacksNS[mode][i] = leastNS
		}
	}
	return b
}

// shortfallNS returns the sum of the slack that endpoints lack, and the most that any does.
func (b *bounds) shortfallNS(mode design.Mode) (sumNS, worstNS float64) {
	for i, leastNS := range b.leastSlacksNS[mode] {
		if slackNS := b.timer.Endpoints[i].SlackNS[mode]; slackNS < leastNS {
			sumNS += float64(leastNS - slackNS)
			worstNS = max(worstNS, float64(leastNS-slackNS))
		}
	}
	return sumNS, worstNS
}

func (b *bounds) breaksHold() bool {
	sumNS, _ := b.shortfallNS(design.Early)
	return sumNS > 0
}

// outcome is how good the cells are at some point of a global run.
type outcome struct {
	power                         Saving
	shortfallNS, worstShortfallNS float64 // of setup
	overLimits                    int     // pins, counted in a repair only
	// breaksRule says that hold, a limit or the area is out of bounds, or setup outside a repair.
	breaksRule bool
}

// judge returns the outcome of the present cells, but for their power.
func (s *Sizer) judge(all []*bounds, repair bool) outcome {
	o := outcome{breaksRule: s.area > s.maxArea}
	for _, b := range all {
		sumNS, worstNS := b.shortfallNS(design.Late)
		o.shortfallNS += sumNS
		o.worstShortfallNS = max(o.worstShortfallNS, worstNS)
		o.breaksRule = o.breaksRule || b.breaksHold()
		for pin, excess := range s.violations(b.timer) {
			o.breaksRule = o.breaksRule || excess.isOver(b.excess[pin])
			if repair {
				o.overLimits++
			}
		}
	}
	o.breaksRule = o.breaksRule || o.shortfallNS > 0 && !repair
	return o
}

// isClean reports whether nothing is left to repair.
func (o outcome) isClean() bool { return !o.breaksRule && o.shortfallNS == 0 && o.overLimits == 0 }
