package engine

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/optimize/restructure"
	"diffpower/engine/internal/savings"
)

// SavingKind is a kind of change that saves power.
type SavingKind = savings.Kind

// The kinds.
const (
	ClockGateSaving SavingKind = savings.ClockGate // stop the clock of registers that keep their values
	DataGateSaving  SavingKind = savings.DataGate  // keep toggles out of logic whose result is unused
	GlitchSaving    SavingKind = savings.Glitch    // balance the inputs of a gate at which glitches start
	ResizeSaving    SavingKind = savings.Resize    // swap cells
)

// SavingKinds lists the kinds.
func SavingKinds() []SavingKind {
	return []SavingKind{ClockGateSaving, DataGateSaving, GlitchSaving, ResizeSaving}
}

// Saving is a suggested change, with what it would save.
type Saving = savings.Saving

// Advice is some savings, with what they rest on in sentences.
type Advice = savings.Advice

// Savings looks for changes of the given kinds to the design's logic. Those of the
// kind ResizeSaving come from [Sizer.Savings] instead.
func (r *Result) Savings(ctx context.Context, kinds ...SavingKind) (*Advice, error) {
	return r.SavingsUnder(ctx, GatingRules{}, kinds...)
}

// SavingsUnder is Savings within some rules.
func (r *Result) SavingsUnder(ctx context.Context, rules GatingRules, kinds ...SavingKind) (*Advice, error) {
	return restructure.Advise(ctx, r.inner, kinds, rules)
}

// Savings returns what a sizing run from the present choices would save, in a fresh
// analysis, and then takes the run back. r must be for those choices.
func (s *Sizer) Savings(ctx context.Context, r *Result) (*Advice, error) {
	present := slices.Clone(s.sizer.Choices)
	plan := Plan{Method: AutoSizing, Ranking: BySaving}
	if s.design.size.Cells > savings.MostSized {
		plan = Plan{Method: GreedySizing, Ranking: BySaving, Limit: savings.MostSized}
	}
	added, err := s.Run(ctx, r, plan)
	stoppedEarly := s.LastRun().ReachedLimit
	if err := errors.Join(err, s.Sync(present)); err != nil {
		return nil, err
	}
	resized, err := s.design.Resized(slices.Concat(present, added))
	if err != nil {
		return nil, err
	}
	after, err := r.inner.Repeat(ctx, resized.loaded)
	if err != nil {
		return nil, err
	}
	advice, err := savings.Resizes(ctx, r.inner, after, stoppedEarly)
	if err == nil {
		advice.Warnings = s.Warnings()
	}
	return advice, err
}
