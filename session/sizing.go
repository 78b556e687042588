package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"diffpower/engine"
)

// sizing is the session's timer. It has a turn of its own, so that a swap need
// not wait for a simulation. Whoever needs both turns takes this one first.
type sizing struct {
	turn     turn
	sizer    *engine.Sizer // nil until first needed
	periodNS float64
	batches  []*engine.Batch

	timing   *engine.Timing
	timingOf []engine.Choice
}

// UseSizer calls work with the sizer at a state's period, choices and rules, once
// nothing else is using it.
func (s *Session) UseSizer(ctx context.Context, state State, work func(*engine.Sizer) error) error {
	z := &s.sizing
	return z.turn.take(ctx, func() error {
		if periodNS := state.Settings.PeriodNS; z.sizer == nil || z.periodNS != periodNS || !slices.Equal(z.batches, state.Batches) {
			design, err := s.designOf(state.Batches)
			if err != nil {
				return err
			}
			sizer, err := engine.NewSizer(ctx, design, periodNS)
			if err != nil {
				return err
			}
			z.sizer = sizer
			z.periodNS = periodNS
			z.batches = state.Batches
			z.timing = nil
		}
		if err := z.sizer.Sync(state.Choices); err != nil {
			return err
		}
		if err := z.sizer.SetRules(ctx, state.SizingRules); err != nil {
			return err
		}
		return work(z.sizer)
	})
}

// Timing returns the timing in a state.
func (s *Session) Timing(ctx context.Context, state State) (timing *engine.Timing, err error) {
	z := &s.sizing
	err = s.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		if z.timing == nil || !sameChoices(z.timingOf, state.Choices) {
			z.timing, z.timingOf = sizer.Timing(), state.Choices
		}
		timing = z.timing
		return nil
	})
	return timing, err
}

// SetSizingRules replaces the rules for later swaps. Like every decision it can be undone.
func (s *Session) SetSizingRules(rules engine.SizingRules) error {
	return s.decide(record{Op: opSizingRules, SizingRules: (*storedSizingRules)(&rules)})
}

// storedSizingRules converts to and from engine.SizingRules, so a new rule does
// not compile until it has a place in the format.
type storedSizingRules struct {
	Objective    engine.Objective `json:"objective,omitempty"`
	DontUse      []string         `json:"dont_use,omitempty"`
	DontTouch    []string         `json:"dont_touch,omitempty"`
	AllowLarger  bool             `json:"allow_larger,omitempty"`
	ClockBuffers bool             `json:"clock_buffers,omitempty"`

	MaxAreaPercent *float64 `json:"max_area_percent,omitempty"`
}

// Choose adds sizing choices as one decision. It does not judge them, and fails
// if the session has moved on from the state in which they were judged.
func (s *Session) Choose(judgedIn State, choices ...engine.Choice) error {
	_, err := s.choose(judgedIn, choices, false)
	return err
}

// choose, if it may join, makes the choices part of the decision that led to from.
func (s *Session) choose(from State, choices []engine.Choice, mayJoin bool) (State, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.history[s.at]
	switch {
	case len(choices) == 0:
		return from, nil
	case !from.sameNetlist(now):
		return from, errors.New("the sizing was stopped, as other cells were changed meanwhile")
	}
	design := s.designIn(now)
	for _, c := range choices {
		if err := design.CheckChoice(c); err != nil {
			return from, err
		}
	}
	r := record{Op: opSize, Joins: mayJoin && s.lastDecision() == opSize, choices: slices.Clone(choices)}
	if len(now.Batches) > 0 {
		r.Choices = storeChoices(design, choices) // after an undo, a new instance's ID may mean another
	}
	err := s.record(r)
	return s.history[s.at], err
}

// journalInterval is the most of a sizing run that a crash can lose.
const journalInterval = 250 * time.Millisecond

// Size runs the sizer from a state whose result is r, and keeps what it has done
// even if it is stopped. One Undo takes the whole run back. watch, unless
// nil, is called after each cell and at the end.
func (s *Session) Size(ctx context.Context, state State, r *engine.Result, plan engine.Plan, watch func(*engine.Sizer)) error {
	return s.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		before, journaled := len(state.Choices), time.Now()
		keep := func(added []engine.Choice) (err error) {
			state, err = s.choose(state, added[len(state.Choices)-before:], len(state.Choices) > before)
			return err
		}
		plan.Refresh = s.refresher(ctx, r, state)
		plan.Step = func(_ float64, choices []engine.Choice) error {
			if watch != nil {
				watch(sizer)
			}
			if time.Since(journaled) < journalInterval {
				return nil
			}
			journaled = time.Now()
			return keep(choices[before:])
		}
		added, err := sizer.Run(ctx, r, plan)
		s.sizing.timing = nil // it may have new prices
		if watch != nil {
			watch(sizer)
		}
		return cmp.Or(keep(added), err)
	})
}

// refresher returns a function that brings r up to date with new choices.
func (s *Session) refresher(ctx context.Context, r *engine.Result, state State) func([]engine.Choice) (*engine.Result, error) {
	return func(choices []engine.Choice) (*engine.Result, error) {
		state.Choices = slices.Clone(choices)
		return s.Reprice(ctx, r, state)
	}
}

// Reprice returns r, which is for a state's settings and edits, under its netlist.
// With glitches or another structure, that takes another simulation.
func (s *Session) Reprice(ctx context.Context, r *engine.Result, state State) (result *engine.Result, err error) {
	err = s.useFor(ctx, func() State { return state }, func(analyzer *engine.Analyzer, _ State) (err error) {
		unsized, _ := r.Design().Resized(nil) // only a choice could be wrong
		neitherIsResized := len(state.Choices) == 0 && r.Design() == unsized
		if r.HasGlitches() && !neitherIsResized || unsized != s.analyzed {
			result, err = analyzer.Analyze(ctx, state.Settings, state.Edits...)
		} else {
			result, err = analyzer.Adjust(r, state.Edits...)
		}
		return err
	})
	return result, err
}

// swapsChangeActivity reports whether the last result's glitches are out of date
// under a state's choices. The caller has the turn.
func (s *Session) swapsChangeActivity(state State) bool {
	return s.result.HasGlitches() && !sameChoices(state.Choices, s.resultOf.Choices)
}

// Lap is one ranking's run in a race.
type Lap struct {
	Ranking engine.Ranking
	Swaps   int
	// SavedW and TotalSavedW are the switching and the total power saved after each
	// number of cells considered, from 0. The last of each is from a fresh analysis.
	SavedW, TotalSavedW []float64
}

// Curve returns the savings that an objective counts.
func (l Lap) Curve(objective engine.Objective) []float64 {
	if objective == engine.SwitchingPower {
		return l.SavedW
	}
	return l.TotalSavedW
}

// Race runs each ranking on the design without swaps, and changes nothing.
// It also returns that design's result.
func (s *Session) Race(ctx context.Context, state State, r *engine.Result, plan engine.Plan) (laps []Lap, start *engine.Result, err error) {
	state.Choices = nil
	start, err = s.Reprice(ctx, r, state)
	if err != nil {
		return nil, nil, err
	}
	plan.Refresh = s.refresher(ctx, start, state)
	for _, plan.Ranking = range engine.Rankings() {
		lap, err := s.lap(ctx, state, start, plan)
		if err != nil {
			return nil, nil, err
		}
		laps = append(laps, lap)
	}
	return laps, start, nil
}

func (s *Session) lap(ctx context.Context, state State, start *engine.Result, plan engine.Plan) (Lap, error) {
	lap := Lap{Ranking: plan.Ranking, SavedW: []float64{0}, TotalSavedW: []float64{0}}
	var choices []engine.Choice
	err := s.UseSizer(ctx, state, func(sizer *engine.Sizer) (err error) {
		plan.Step = func(float64, []engine.Choice) error {
			saved := sizer.LastRun().Saved
			lap.SavedW = append(lap.SavedW, saved.SwitchingW)
			lap.TotalSavedW = append(lap.TotalSavedW, saved.TotalW)
			return nil
		}
		choices, err = sizer.Run(ctx, start, plan)
		return err
	})
	if err != nil {
		return Lap{}, err
	}
	end, err := plan.Refresh(choices)
	if err != nil {
		return Lap{}, err
	}
	before, beforeErr := start.ObjectivePower(ctx)
	after, afterErr := end.ObjectivePower(ctx)
	saved, last := before.Less(after), len(lap.SavedW)-1
	lap.Swaps = len(choices)
	lap.SavedW[last] = saved.SwitchingW
	lap.TotalSavedW[last] = saved.TotalW
	return lap, cmp.Or(beforeErr, afterErr)
}
