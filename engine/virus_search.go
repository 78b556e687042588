package engine

import (
	"context"
	"time"

	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/search"
)

// Method is a way to search for a virus.
type Method = virus.Method

// The methods. Evolution, Greedy and RandomPairs are baselines.
const (
	BestMethod  = virus.Portfolio // ascents of both kinds, then refinement
	Published   = virus.Published // the paper's ascent, with v1 = NOT v0
	TwoVector   = virus.TwoVector // an ascent of both vectors
	Evolution   = virus.Evolution
	Greedy      = virus.Greedy
	RandomPairs = virus.Random
	Refine      = virus.Refine // annealing, from SearchPlan.From
)

// Methods lists the methods, the default first.
func Methods() []Method { return MethodsFor(Goal{}) }

// MethodsFor lists the methods that can search for a goal, the default first.
func MethodsFor(g Goal) []Method { return search.Methods(g) }

// Goal says which kind of virus to look for: by default a pair of vectors, with the
// registers free in both, or else a sequence for the ports that is Reachable from reset.
type Goal = search.Goal

// MaxSustain is the longest window that a search takes.
const MaxSustain = search.MaxSustain

// SearchPlan says how to search.
type SearchPlan struct {
	Method Method
	Beta   bool // ascents weigh each net by its β
	Goal   Goal
	// Refine starts from the pair From or, for a reachable virus, from FromVectors.
	From        Pair
	FromVectors [][]bool
	// The budget is Time, unless that is 0. With Steps the outcome depends only on
	// the plan, the result's seed and the back end.
	// Published never takes more than Steps, or 100.
	Time  time.Duration
	Steps int
}

// StartFrom makes a virus the start for Refine.
func (p *SearchPlan) StartFrom(v *Virus) {
	p.From = v.Pair
	if v.Sequence != nil {
		p.FromVectors = v.Sequence.Vectors
	}
}

// Validate reports a plan that no target could follow.
func (p *SearchPlan) Validate() error { return (*search.Plan)(p).Validate() }

// Search is a search in progress. Its methods must not be called concurrently.
type Search struct {
	// Eta is the step size of ascents. It may be changed between steps.
	Eta float64

	target *Target
	inner  *search.Search
	// A long sequence is slow to simulate, so the last best is remembered, with the search's figure for it.
	sequence   *Virus
	sequenceFF float64
}

// NewSearch prepares a search.
func (t *Target) NewSearch(plan SearchPlan) (s *Search, err error) {
	inner, err := t.inner.NewSearch(search.Plan(plan))
	if err != nil {
		return nil, err
	}
	return &Search{Eta: plan.Method.DefaultEta(), target: t, inner: inner}, nil
}

// Close frees at once what the search holds on a GPU, rather than when it is
// collected. Only Best and Now may be called afterwards.
func (s *Search) Close() {
	if s != nil {
		s.inner.Close()
	}
}

// Standing is where a search stands after a step.
type Standing = search.Standing

// Step takes one step: of the gradient, or a millisecond or more of discrete
// search. Past a budget of steps, the schedule begins again from the best pair.
func (s *Search) Step() Standing { return s.inner.Step(s.Eta) }

// Run steps until the budget is spent or ctx is done, and at least once.
func (s *Search) Run(ctx context.Context) Standing { return s.inner.Run(ctx, s.Eta) }

// Best simulates the best virus so far, which under Published is the last. It
// is nil before the first step.
func (s *Search) Best() *Virus {
	v := s.target.simulate(s.inner.Pairs.Best.Pair)
	if found := s.inner.Sequences.Best; found.Vectors != nil {
		if s.sequence == nil || found.FF != s.sequenceFF {
			s.sequence, _ = s.target.simulateSequence(found.Vectors, s.inner.Plan.Goal.Sustain) // the search's own sequences fit
			s.sequenceFF = found.FF
		}
		own := *s.sequence
		v = &own
	}
	if v != nil {
		v.Method = s.inner.Plan.Method
	}
	return v
}

// Now simulates the pair that the search is at. A search for a reachable virus has none.
func (s *Search) Now() *Virus { return s.target.simulate(s.inner.Pairs.Now.Pair) }
