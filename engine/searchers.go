package engine

import (
	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
)

// searcher is one kind of search, as Search drives it.
type searcher interface {
	// step reports whether nothing can beat the best so far.
	step(spent, eta float64) (unbeatable bool)
	standing() Standing
	// Both are nil if there is none.
	best() *Virus
	now() *Virus
}

// pairSearcher searches for a pair, with delays or without.
type pairSearcher struct {
	target *Target
	search virus.Stepper
	last   virus.Report
}

func (t *Target) newPairSearcher(plan SearchPlan, config virus.Config) (_ searcher, err error) {
	if plan.Method == Refine {
		config.From, err = t.target.PairOf(plan.From.V0, plan.From.V1)
		if err != nil {
			return nil, err
		}
	}
	if t.Glitches() {
		return &pairSearcher{target: t, search: t.target.NewTimedSearch(t.timedCircuit(), config)}, nil
	}
	return &pairSearcher{target: t, search: virus.NewSearch(t.target.Circuit(), config)}, nil
}

func (p *pairSearcher) step(spent, eta float64) bool {
	p.last = p.search.Step(spent, eta)
	return !p.target.Glitches() && p.target.target.Circuit().Unbeatable(p.last.Best)
}

// standing fetches the probabilities, which may be on a GPU.
func (p *pairSearcher) standing() Standing {
	last := p.last
	standing := Standing{NowFF: last.Now.FF, BestFF: last.Best.FF, RelaxedFF: last.RelaxedFF, Stalled: last.Stalled, Restarts: last.Restarts}
	if last.Chances != nil {
		standing.Chances = last.Chances()
	}
	return standing
}

func (p *pairSearcher) best() *Virus { return p.simulate(p.last.Best) }
func (p *pairSearcher) now() *Virus  { return p.simulate(p.last.Now) }

func (p *pairSearcher) simulate(f virus.Found) *Virus {
	if f.Pair == nil {
		return nil
	}
	return p.target.simulate(f.Pair)
}

// sequenceSearcher searches for a reachable virus.
type sequenceSearcher struct {
	target  *Target
	sustain int
	search  *reachable.Search
	last    reachable.Report
	// A long sequence is slow to simulate, so the last best is remembered, with the search's figure for it.
	simulated   *Virus
	simulatedFF float64
}

func (t *Target) newSequenceSearcher(plan SearchPlan, pairs virus.Config) (searcher, error) {
	config := reachable.Config{
		Method: pairs.Method, Seed: pairs.Seed, Islands: pairs.Islands, Threads: pairs.Threads, TimedEngine: pairs.TimedEngine,
		Sustain: plan.Goal.Sustain, From: reachable.FromBools(plan.FromVectors),
	}
	if plan.Method == BestMethod {
		var err error
		config.Trace, err = t.tracedVectors()
		if err != nil {
			return nil, err
		}
	}
	search, err := t.sequential().NewSearch(config)
	if err != nil {
		return nil, err
	}
	return &sequenceSearcher{target: t, sustain: config.Sustain, search: search}, nil
}

func (s *sequenceSearcher) step(spent, eta float64) bool {
	s.last = s.search.Step(spent, eta)
	return false
}

func (s *sequenceSearcher) standing() Standing {
	last := s.last
	return Standing{NowFF: last.NowFF, BestFF: last.Best.FF, RelaxedFF: last.RelaxedFF, Chances: last.Chances, Restarts: last.Restarts}
}

func (s *sequenceSearcher) best() *Virus {
	found := s.last.Best
	if found.Vectors == nil {
		return nil
	}
	if s.simulated == nil || found.FF != s.simulatedFF {
		s.simulated, _ = s.target.simulateSequence(found.Vectors, s.sustain) // the search's own sequences fit
		s.simulatedFF = found.FF
	}
	v := *s.simulated
	return &v
}

func (s *sequenceSearcher) now() *Virus { return nil }
