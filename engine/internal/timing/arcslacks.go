package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// ArcSlacks holds by how much the data paths through each arc, and to each
// endpoint, exceed the slack that they must keep. That is +Inf where no path is timed.
type ArcSlacks struct {
	EdgesNS     []delay.Matrix // by edge of the delay calculator
	EndpointsNS []delay.Pair   // by endpoint

	requiredNS []delay.Pair // by point
}

// FindArcSlacks fills in s, given the slack that each endpoint must keep.
func (t *Timer) FindArcSlacks(s *ArcSlacks, mode design.Mode, leastNS []float32) {
	untimed, tighter := delay.Pair{unlimited, unlimited}, mode.Opposite()
	s.EdgesNS = filled(s.EdgesNS, len(t.Delays.Edges), delay.Matrix{untimed, untimed})
	s.EndpointsNS = filled(s.EndpointsNS, len(t.Endpoints), untimed)
	s.requiredNS = filled(s.requiredNS, len(t.tags), delay.NeverPair(tighter))
	for i := range t.Endpoints {
		t.requireAtEndpoint(s, i, mode, leastNS[i])
	}
	for point := pointID(len(t.tags) - 1); !t.isClockPoint(point); point-- {
		byNS := s.requiredNS[point]
		if byNS == delay.NeverPair(tighter) {
			continue
		}
		for _, f := range t.faninsOf(point) {
			delaysNS, arrivalsNS, inputByNS := t.delaysOf(f, mode), t.arrivalsNS[mode][f.from], &s.requiredNS[f.from]
			for out := range delaysNS {
				for in, delayNS := range delaysNS[out] {
					if delayNS == delay.Never(mode) {
						continue
					}
					inputByNS[in] = tighter.Worst(inputByNS[in], byNS[out]-delayNS)
					if f.edge != noEdge {
						slackNS := &s.EdgesNS[f.edge][out][in]
						*slackNS = early.Worst(*slackNS, t.slackNS(byNS[out]-delayNS, arrivalsNS[in], mode))
					}
				}
			}
		}
	}
}

func (t *Timer) requireAtEndpoint(s *ArcSlacks, index int, mode design.Mode, leastNS float32) {
	end := &t.Endpoints[index]
	checks := t.checksOf(end, mode)
	for i := range checks {
		c := &checks[i]
		wireNS := t.endWireNS(end, c)
		for _, transition := range design.Transitions {
			r := t.require(end, c, transition)
			slackNS, byNS := &s.EndpointsNS[index][transition], &s.requiredNS[c.point][transition]
			*slackNS = early.Worst(*slackNS, t.slackNS(r.requiredNS, r.arrivalNS, mode)-leastNS)
			*byNS = mode.Opposite().Worst(*byNS, r.requiredNS-wireNS[transition]-sign(mode)*leastNS)
		}
	}
}

func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

// CheckTimesNS returns the setup or hold times that the library would give an endpoint,
// if its instance had a model and its data were slower by some slew. They are 0 if it has none.
func (t *Timer) CheckTimesNS(end *Endpoint, mode design.Mode, m *delay.Model, slowerNS float32) (timesNS delay.Pair) {
	checks := t.checksOf(end, mode)
	i := slices.IndexFunc(checks, func(c check) bool { return c.usesTables })
	if i < 0 {
		return timesNS
	}
	for _, transition := range design.Transitions {
		if ns := t.marginWithNS(end, &checks[i], transition, m, slowerNS); ns != -unlimited {
			timesNS[transition] = ns
		}
	}
	return timesNS
}
