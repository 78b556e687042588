package engine

import (
	"context"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/power"
)

// The types of the queue.
type (
	// Ranking is an order in which to consider cells.
	Ranking = optimize.Ranking
	// Status is where an instance stands in the sizing.
	Status = optimize.Status
	// Candidate is an instance's entry in the queue.
	Candidate = optimize.Candidate
)

// The rankings.
const (
	BySaving     = optimize.BySaving     // the saving of the best alternative
	ByGradient   = optimize.ByGradient   // the paper's score, |∂P/∂P_sw|·P_sw
	ByLocalPower = optimize.ByLocalPower // P_sw of the cell's outputs
	AtRandom     = optimize.AtRandom
)

// Rankings lists the rankings, the default first.
func Rankings() []Ranking { return optimize.Rankings() }

// The statuses.
const (
	Open     = optimize.Open     // an alternative would save power
	Critical = optimize.Critical // likewise, but it has no slack
	Refused  = optimize.Refused  // likewise, but none is legal
	Resized  = optimize.Resized  // and nothing is left to save
	Rejected = optimize.Rejected
	Least    = optimize.Least // no alternative would save power
	Fixed    = optimize.Fixed // the rules leave it alone, or offer no alternative
)

// Queue returns an entry for each instance, in order of InstanceID.
func (s *Sizer) Queue(ctx context.Context, r *Result, by Ranking) ([]Candidate, error) {
	return s.sizer.Queue(ctx, r.analysis, by)
}

type (
	// SizingMethod is a way to size a design.
	SizingMethod = optimize.Method
	// Sweep is the state of the design after one sweep of a global run. It may break the rules.
	Sweep = optimize.Sweep
)

// The methods of sizing.
const (
	AutoSizing   = optimize.Auto   // global, unless timing holds so little back that greedy will do
	GlobalSizing = optimize.Global // all cells at once, and never worse than greedy
	GreedySizing = optimize.Greedy // one cell at a time, in order of rank
)

// SizingMethods lists the methods.
func SizingMethods() []SizingMethod { return optimize.Methods() }

// Plan says how to size a design.
type Plan struct {
	Ranking Ranking
	// Limit is the most cells to consider; 0 runs to the end.
	Limit int
	// MarginNS is the setup slack below which no swap may take an endpoint; nil
	// means the default, which is in [Timing].
	MarginNS *float64
	// TotalMayRise lowers switching power, whatever the rules' objective, and allows
	// swaps that raise the total.
	TotalMayRise bool
	// Refresh returns the result under some choices. ByGradient calls it between
	// batches; if it is nil the gradients go stale.
	Refresh func(choices []Choice) (*Result, error)
	// Step, if set, is called after each cell with the run's saving so far under
	// its objective, and the present choices, which it must copy to keep. An error
	// stops the run.
	Step func(savedW float64, choices []Choice) error

	// HoldMarginNS is MarginNS for hold slack.
	HoldMarginNS *float64
	// FixedActivity takes every net's activity as fixed even in a result with
	// glitches. The run then simulates nothing, and its saving is not confirmed.
	FixedActivity bool

	// Method "" means GreedySizing. The others need BySaving, and no Limit.
	Method SizingMethod
	// Repair lets those spend power and area to close setup timing, and to mend slew and load limits.
	Repair bool
	// Sweep, if set, is called after each sweep of a global run.
	Sweep func(Sweep)
}

// RunSummary is how far a run has come.
type RunSummary struct {
	Saved        ObjectivePower
	ReachedLimit bool // it ended with cells left to consider
	ReachedArea  bool // it added nearly all the area that it may
	IsGlobal     bool // its result is that of the global method
	OverLimits   int  // the pins that a repair left over a slew or load limit
}

// LastRun describes the run in progress, or else the last one.
func (s *Sizer) LastRun() RunSummary {
	return RunSummary{s.lastRun.Saving, s.lastRun.ReachedLimit, s.lastRun.ReachedArea, s.lastRun.IsGlobal, s.lastRun.OverLimits}
}

// Run sizes the design, but for rejected instances. It returns the choices that it
// added to the present ones, which are the best legal ones so far if it was stopped.
func (s *Sizer) Run(ctx context.Context, r *Result, plan Plan) ([]Choice, error) {
	defer s.sizer.Override(plan.TotalMayRise, [2]*float64{design.Early: plan.HoldMarginNS, design.Late: plan.MarginNS})()

	refresh := func() (*power.Analysis, error) {
		if plan.Refresh == nil {
			return r.analysis, nil
		}
		fresh, err := plan.Refresh(s.sizer.Choices)
		if err != nil {
			return nil, err
		}
		return fresh.analysis, nil
	}
	step := func(done optimize.Progress) error {
		s.lastRun = done
		if plan.Step == nil {
			return nil
		}
		return plan.Step(done.Of(s.sizer.Rules().Objective), s.sizer.Choices[:done.Moves])
	}
	before := s.Choices()
	done, err := s.sizer.Run(ctx, r.analysis, optimize.Plan{
		Ranking: plan.Ranking, Limit: plan.Limit, FixedActivity: plan.FixedActivity, Refresh: refresh, Step: step,
		Method: plan.Method, Repair: plan.Repair, Sweep: plan.Sweep,
	})
	s.lastRun = done
	return slices.Clone(s.sizer.Choices[before:]), err
}
