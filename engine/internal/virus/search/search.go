package search

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
)

// Search is a search in progress. Its methods must not be called concurrently.
type Search struct {
	Plan Plan
	// What the last step reported: of pairs, or for a reachable goal of sequences.
	Pairs     virus.Report
	Sequences reachable.Report

	// advance takes a step, and reports whether nothing can beat the best so far.
	advance func(spent, eta float64) (unbeatable bool)
	steps   int
	started time.Time
	free    func() // nil on the CPU
}

// NewSearch prepares a search.
func (t *Target) NewSearch(plan Plan) (*Search, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	plan.Steps = cmp.Or(plan.Steps, virus.AscentSteps)
	a := t.result.Analysis
	config := virus.Config{
		Method: plan.Method, Seed: a.Seed, Threads: a.Threads, Islands: plan.islands(a.Threads, a.Len()),
		TimedEngine: t.result.GPU.TimedEngine(virus.MaxWeightPairs),
	}
	if plan.Beta {
		config.Beta = &a.Bounds
	}
	s := &Search{Plan: plan}
	start := s.startPairs
	if plan.Goal.Reachable {
		start = s.startSequences
	}
	if err := start(t, config); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Search) startPairs(t *Target, config virus.Config) (err error) {
	if config.Method == virus.Refine {
		config.From, err = t.PairOf(s.Plan.From.V0, s.Plan.From.V1)
		if err != nil {
			return err
		}
	}
	delays := t.TimedCircuit()
	if delays == nil || !virus.Anneals(config.Method) {
		config.Arena = t.result.GPU.SearchArena(t.Circuit(), config, s.Plan.Time, s.Plan.Steps)
	}
	if config.Arena != nil {
		s.free = sync.OnceFunc(config.Arena.Free)
		runtime.AddCleanup(s, func(free func()) { free() }, s.free)
	}
	s.started = time.Now()
	var step func(spent, eta float64) virus.Report
	if delays == nil {
		step = virus.NewSearch(t.Circuit(), config).Step
	} else {
		step = t.NewTimedSearch(delays, config).Step
	}
	s.advance = func(spent, eta float64) bool {
		s.Pairs = step(spent, eta)
		return delays == nil && t.Circuit().Unbeatable(s.Pairs.Best)
	}
	return nil
}

func (s *Search) startSequences(t *Target, shared virus.Config) (err error) {
	s.started = time.Now()
	config := reachable.Config{Config: shared, Sustain: s.Plan.Goal.Sustain, Start: reachable.FromBools(s.Plan.FromVectors)}
	if config.Method == virus.Portfolio {
		config.Trace, err = t.tracedVectors()
		if err != nil {
			return err
		}
	}
	sequences, err := t.Sequential().NewSearch(config)
	s.advance = func(spent, eta float64) bool {
		s.Sequences = sequences.Step(spent, eta)
		return false
	}
	return err
}

// Close frees at once what the search holds on a GPU, rather than when it is collected.
func (s *Search) Close() {
	if s.free != nil {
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

// Step takes one step, with eta as the step size of ascents.
func (s *Search) Step(eta float64) Standing {
	s.step(eta)
	return s.standing()
}

// Run steps until the budget is spent or ctx is done, and at least once.
func (s *Search) Run(ctx context.Context, eta float64) Standing {
	plan := &s.Plan
	for {
		unbeatable := s.step(eta)
		timeUp := plan.Time > 0 && time.Since(s.started) >= plan.Time
		stepsUp := s.steps >= plan.Steps && (plan.Time == 0 || plan.Method == virus.Published)
		if timeUp || stepsUp || ctx.Err() != nil || unbeatable && plan.Method != virus.Published {
			return s.standing()
		}
		progress.Report(ctx, "searching", s.spent())
	}
}

func (s *Search) step(eta float64) (unbeatable bool) {
	unbeatable = s.advance(s.spent(), eta)
	s.steps++
	return unbeatable
}

// spent returns the share of the budget that is gone. Past a budget of steps, it begins again.
func (s *Search) spent() float64 {
	if s.Plan.Time > 0 {
		return min(float64(time.Since(s.started))/float64(s.Plan.Time), 1-1e-9)
	}
	return float64(s.steps%s.Plan.Steps) / float64(s.Plan.Steps)
}

// standing fetches the probabilities, which may be on a GPU.
func (s *Search) standing() Standing {
	if last := s.Sequences; s.Plan.Goal.Reachable {
		return Standing{Steps: s.steps, NowFF: last.NowFF, BestFF: last.Best.FF, RelaxedFF: last.RelaxedFF, Chances: last.Chances, Restarts: last.Restarts}
	}
	last := s.Pairs
	standing := Standing{Steps: s.steps, NowFF: last.Now.FF, BestFF: last.Best.FF, RelaxedFF: last.RelaxedFF, Stalled: last.Stalled, Restarts: last.Restarts}
	if last.Chances != nil {
		standing.Chances = last.Chances()
	}
	runtime.KeepAlive(s) // or its memory on a GPU might be freed meanwhile
	return standing
}
