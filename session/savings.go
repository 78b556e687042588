package session

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"diffpower/engine"
)

// adviceCache keeps the last advice, which takes seconds to find.
type adviceCache struct {
	turn   turn
	advice *engine.Advice
	of     *engine.Result
	kinds  []engine.SavingKind

	// inLogic is the part of it without resizes, which is often asked for first.
	inLogic *engine.Advice
}

// Savings returns the changes of some kinds that would save power in a state whose
// result is r, the largest saving first. Do not change what it returns.
func (s *Session) Savings(ctx context.Context, state State, r *engine.Result, kinds []engine.SavingKind) (advice *engine.Advice, err error) {
	cache := &s.advice
	err = cache.turn.take(ctx, func() error {
		if cache.of != r || !slices.Equal(withoutResizes(cache.kinds), withoutResizes(kinds)) {
			cache.inLogic, cache.kinds = nil, nil
		}
		if cache.inLogic == nil || !slices.Equal(cache.kinds, kinds) {
			found, err := s.findSavings(ctx, state, r, kinds)
			if err != nil {
				return err
			}
			cache.advice, cache.of, cache.kinds = found, r, slices.Clone(kinds)
		}
		advice = cache.advice
		return nil
	})
	return advice, err
}

func withoutResizes(kinds []engine.SavingKind) []engine.SavingKind {
	return slices.DeleteFunc(slices.Clone(kinds), func(kind engine.SavingKind) bool { return kind == engine.ResizeSaving })
}

func (s *Session) findSavings(ctx context.Context, state State, r *engine.Result, kinds []engine.SavingKind) (*engine.Advice, error) {
	inLogic := s.advice.inLogic
	resizes := &engine.Advice{}
	var group errgroup.Group
	group.SetLimit(s.Compute().Threads)
	group.Go(func() (err error) {
		if inLogic == nil {
			inLogic, err = r.SavingsUnder(ctx, state.GatingRules(), withoutResizes(kinds)...)
		}
		return err
	})
	if slices.Contains(kinds, engine.ResizeSaving) {
		group.Go(func() error {
			resizes = s.findResizes(ctx, state, r)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	s.advice.inLogic = inLogic
	advice := &engine.Advice{
		Savings: slices.Concat(inLogic.Savings, resizes.Savings), Assumptions: slices.Concat(inLogic.Assumptions, resizes.Assumptions), Warnings: resizes.Warnings,
	}
	slices.SortStableFunc(advice.Savings, func(a, b engine.Saving) int { return cmp.Compare(b.SavingW, a.SavingW) })
	return advice, nil
}

// findResizes says why if the design cannot be sized, as the other advice still stands.
func (s *Session) findResizes(ctx context.Context, state State, r *engine.Result) (advice *engine.Advice) {
	err := s.UseSizer(ctx, state, func(sizer *engine.Sizer) (err error) {
		advice, err = sizer.Savings(ctx, r)
		return err
	})
	if err != nil {
		return &engine.Advice{Assumptions: []string{"No resize is suggested: " + err.Error() + "."}}
	}
	return advice
}
