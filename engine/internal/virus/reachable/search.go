package reachable

import (
	"math/rand/v2"

	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/virus"
)

// Config says how to search.
type Config struct {
	virus.Config          // with a method that it Supports
	Sustain      int      // the cycles over which to average; 1 for the peak
	Start        []Vector // for Refine
	Trace        []Vector // the workload's inputs after its reset, if they are known
}

// Search is a search in progress.
type Search struct {
	config  Config
	islands []*island
	best    Found
}

// Supports reports whether a method can search sequences.
func Supports(method virus.Method) bool { return method != virus.Published && method != virus.Greedy }

// NewSearch prepares a search.
func (m *Model) NewSearch(config Config) (*Search, error) {
	if config.Method == virus.Refine {
		if err := m.check(config.Start, config.Sustain); err != nil {
			return nil, err
		}
	}
	s := &Search{config: config}
	weightsFF := m.target.WeightsFF
	if m.timed != nil {
		weightsFF = m.target.GlitchWeights(m.timed, config.Config)
	}
	loads := loadsOf(m.signalWeights(weightsFF))
	for i := range config.Islands {
		rng := rand.New(rand.NewPCG(config.Seed, uint64(1+i)))
		c := &climber{runner: m.newRunner(loads), rng: rng, sustain: config.Sustain, glitches: m.newGlitchCounter()}
		s.islands = append(s.islands, &island{climber: c, method: config.Method, ownStart: m.timed != nil && i%2 == 1, ascent: ascent{unrolled: unrolled{Model: m, loads: loads}}})
	}
	first := s.islands[0]
	switch config.Method {
	case virus.Refine:
		first.adopt(config.Start)
		first.offer()
	case virus.Portfolio:
		for i, start := range first.hottest(config.Trace) {
			first.now = start
			first.offer()
			each := s.islands[i%len(s.islands)]
			each.starts = append(each.starts, start)
		}
	default:
	}
	s.best.keep(first.best)
	return s, nil
}

// hottestEnd returns the end of the first window with the largest sum.
func hottestEnd[F float32 | float64](cyclesFF []F, sustain int) (end int) {
	var windowFF, topFF float64
	for cycle, ff := range cyclesFF {
		windowFF += float64(ff)
		if cycle >= sustain {
			windowFF -= float64(cyclesFF[cycle-sustain])
		}
		if cycle+1 == sustain || cycle >= sustain && windowFF > topFF*(1+1e-9) {
			topFF = windowFF
			end = cycle + 1
		}
	}
	return end
}

// Report is where a search stands. All but Best is of the first island.
type Report struct {
	NowFF    float64
	Best     Found
	Restarts int
	// During an ascent: its objective, and the probabilities of the free ports in its last two cycles.
	RelaxedFF float64
	Chances   [][2]float32
}

// stepWork makes a step a few milliseconds long.
const stepWork = 1_000_000

// Step advances every island. progress, from 0 up to 1, is the share of the budget that is spent.
func (s *Search) Step(progress, eta float64) Report {
	parallel.For(s.config.Threads, len(s.islands), func(_, i int) { s.islands[i].step(progress, eta, &s.best) })
	for _, each := range s.islands {
		s.best.keep(each.best)
	}
	first := s.islands[0]
	report := Report{NowFF: first.nowFF, Best: s.best, Restarts: first.restarts}
	if first.ascending && first.ascent.steps > 0 {
		report.RelaxedFF = first.ascent.relaxedFF
		report.Chances = first.ascent.chances()
	}
	return report
}
