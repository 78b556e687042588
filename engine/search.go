package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
)

// Method is a way to search for a virus.
type Method string

// The methods. Evolution, Greedy and RandomPairs are baselines.
const (
	BestMethod  = Method(virus.Portfolio) // ascents of both kinds, then refinement
	Published   = Method(virus.Published) // the paper's ascent, with v1 = NOT v0
	TwoVector   = Method(virus.TwoVector) // an ascent of both vectors
	Evolution   = Method(virus.Evolution)
	Greedy      = Method(virus.Greedy)
	RandomPairs = Method(virus.Random)
	Refine      = Method(virus.Refine) // annealing, from SearchPlan.From
)

// Methods lists the methods, the default first.
func Methods() []Method {
	return []Method{BestMethod, Published, TwoVector, Evolution, Greedy, RandomPairs, Refine}
}

// MethodsFor lists the methods that can search for a goal, the default first.
func MethodsFor(g Goal) []Method {
	return slices.DeleteFunc(Methods(), func(m Method) bool { return g.Reachable && !reachable.Supports(virus.Method(m)) })
}

// Ascends reports whether a method follows gradients, and so has a step size.
func (m Method) Ascends() bool { return m == BestMethod || m == Published || m == TwoVector }

// DefaultEta returns the step size that suits a method's ascent.
func (m Method) DefaultEta() float64 { return virus.Method(m).DefaultEta() }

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
func (p *SearchPlan) Validate() error {
	switch {
	case !slices.Contains(Methods(), p.Method):
		return fmt.Errorf("there is no method %q", p.Method)
	case !slices.Contains(MethodsFor(p.Goal), p.Method):
		return fmt.Errorf("the method %s searches only pairs of vectors; for a reachable virus, choose from %v", p.Method, MethodsFor(p.Goal))
	case p.Time < 0 || p.Steps < 0:
		return errors.New("a budget cannot be negative")
	}
	return p.Goal.Validate()
}

// Search is a search in progress. Its methods must not be called concurrently.
type Search struct {
	// Eta is the step size of ascents. It may be changed between steps.
	Eta float64

	plan     SearchPlan
	searcher searcher
	steps    int
	started  time.Time
	free     func() // nil on the CPU
}

// repeatableIslands is how many searches run side by side under a budget of
// steps; half as many do for plain ascents, and on a design of largeNodes, where
// one search averages over enough parts. Under a budget of time there is one for
// each thread, and at least two.
const repeatableIslands, largeNodes = 4, 200_000

// NewSearch prepares a search.
func (t *Target) NewSearch(plan SearchPlan) (s *Search, err error) {
	a := t.result.analysis
	config := virus.Config{Method: virus.Method(plan.Method), Seed: a.Seed, Threads: a.Threads, Islands: repeatableIslands}
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	if plan.Time > 0 {
		config.Islands = max(a.Threads, 2)
	} else if plan.Method == TwoVector || a.Len() > largeNodes {
		config.Islands /= 2
	}
	if plan.Beta {
		config.Beta = &a.Bounds
	}
	plan.Steps = cmp.Or(plan.Steps, virus.AscentSteps)
	config.TimedEngine = t.result.inner.GPU.TimedEngine(virus.MaxWeightPairs)
	config.Repeatable = plan.Time == 0
	switch {
	case plan.Goal.Reachable:
	case t.Glitches() && config.Method.Anneals():
		config.Arena = t.result.inner.GPU.AnnealingArena(t.target, t.timedCircuit(), config, plan.Time)
	default:
		config.Arena = t.result.inner.GPU.SearchArena(t.target.Circuit(), config, plan.Time, plan.Steps)
	}
	s = &Search{Eta: plan.Method.DefaultEta(), plan: plan, started: time.Now()}
	if config.Arena != nil {
		s.free = sync.OnceFunc(config.Arena.Free)
		runtime.AddCleanup(s, func(free func()) { free() }, s.free)
	}
	if plan.Goal.Reachable {
		s.searcher, err = t.newSequenceSearcher(plan, config)
	} else {
		s.searcher, err = t.newPairSearcher(plan, config)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close frees at once what the search holds on a GPU, rather than when it is
// collected. Only Best and Now may be called afterwards.
func (s *Search) Close() {
	if s != nil && s.free != nil {
		s.free()
	}
}

// Standing is where a search stands after a step.
type Standing struct {
	Steps         int
	NowFF, BestFF float64 // toggled by the present pair, and by the one to report
	// During an ascent: its objective before the step, and the probability of 1 of
	// each free bit in each cycle.
	RelaxedFF float64
	Chances   [][2]float32
	// Stalled says that the gradient has vanished.
	Stalled bool
	// Restarts counts how often the present pair has been dropped for a new start.
	Restarts int
}

func (s *Search) spent() float64 {
	if s.plan.Time > 0 {
		return min(float64(time.Since(s.started))/float64(s.plan.Time), 1-1e-9)
	}
	return float64(s.steps%s.plan.Steps) / float64(s.plan.Steps)
}

// Step takes one step: of the gradient, or a millisecond or more of discrete
// search. Past a budget of steps, the schedule begins again from the best pair.
func (s *Search) Step() Standing {
	s.step()
	return s.standing()
}

func (s *Search) step() (unbeatable bool) {
	unbeatable = s.searcher.step(s.spent(), s.Eta)
	s.steps++
	return unbeatable
}

func (s *Search) standing() Standing {
	standing := s.searcher.standing()
	standing.Steps = s.steps
	runtime.KeepAlive(s) // or its memory on a GPU might be freed meanwhile
	return standing
}

// Run steps until the budget is spent or ctx is done, and at least once.
func (s *Search) Run(ctx context.Context) Standing {
	for {
		unbeatable := s.step()
		timeUp := s.plan.Time > 0 && time.Since(s.started) >= s.plan.Time
		stepsUp := s.steps >= s.plan.Steps && (s.plan.Time == 0 || s.plan.Method == Published)
		if timeUp || stepsUp || ctx.Err() != nil || unbeatable && s.plan.Method != Published {
			return s.standing()
		}
		progress.Report(ctx, "searching", s.spent())
	}
}

// Best simulates the best virus so far, which under Published is the last. It
// is nil before the first step.
func (s *Search) Best() *Virus {
	v := s.searcher.best()
	if v != nil {
		v.Method = s.plan.Method
	}
	return v
}

// Now simulates the pair that the search is at. A search for a reachable virus has none.
func (s *Search) Now() *Virus { return s.searcher.now() }
