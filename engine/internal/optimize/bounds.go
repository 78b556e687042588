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

// shortfall is the slack that endpoints lack.
type shortfall struct {
	shortfallNS, worstShortfallNS float64
	farOff                        int // those that lack over a twentieth of the period
}

func (b *bounds) addShortfall(s *shortfall, mode design.Mode) {
	for i, leastNS := range b.leastSlacksNS[mode] {
		slackNS := b.timer.Endpoints[i].SlackNS[mode]
		if slackNS >= leastNS {
			continue
		}
		lackNS := float64(leastNS - slackNS)
		s.shortfallNS += lackNS
		s.worstShortfallNS = max(s.worstShortfallNS, lackNS)
		if lackNS > b.timer.PeriodNS/20 {
			s.farOff++
		}
	}
}

func (b *bounds) breaksHold() bool {
	var hold shortfall
	b.addShortfall(&hold, design.Early)
	return hold.shortfallNS > 0
}

// outcome is how good the cells are at some point of a global run.
type outcome struct {
	power      Saving
	shortfall      // of setup
	overLimits int // pins, counted in a repair only
	// breaksRule says that hold, a limit or the area is out of bounds, or setup outside a repair.
	breaksRule bool
}

// judge returns the outcome of the present cells, but for their power.
func (s *Sizer) judge(all []*bounds, repair bool) outcome {
	o := outcome{breaksRule: s.area > s.maxArea}
	for _, b := range all {
		b.addShortfall(&o.shortfall, design.Late)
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
