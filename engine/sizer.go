package engine

import (
	"context"
	"errors"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/timing"
)

// Sizer times a design, and finds swaps that save power within that timing. A
// new one lowers switching power; [Sizer.SetRules] chooses the objective. Its
// methods must not be called concurrently. Those that take a Result use its
// activity, period and supply; it may be of the design under any choices.
type Sizer struct {
	design  *Design // as loaded
	timers  timing.Corners
	sizer   *optimize.Sizer
	choices []Choice
	lastRun optimize.Progress
}

var errExtracted = errors.New("an extraction has no timing tables or other cells; for timing and sizing, give the netlist and its libraries")

// NewSizer times a design as it was loaded. periodNS is as in [Settings].
func NewSizer(ctx context.Context, d *Design, periodNS float64) (*Sizer, error) {
	d = d.original
	if d.loaded.Extracted {
		return nil, errExtracted
	}
	newTimers := func(ctx context.Context, g *graph.Graph, constraints *design.Constraints) (timing.Corners, error) {
		return d.loaded.NewTimers(ctx, g, constraints, periodNS)
	}
	sizer, err := optimize.New(ctx, d.circuit, d.equivalents(), newTimers)
	if err != nil {
		return nil, err
	}
	return &Sizer{design: d, timers: sizer.Corners, sizer: sizer}, nil
}

// Sync makes choices the present ones. It retimes only what differs.
func (s *Sizer) Sync(choices []Choice) error {
	shared := 0
	for shared < min(len(choices), len(s.choices)) && choices[shared] == s.choices[shared] {
		shared++
	}
	more, err := s.design.resolveChoices(choices[shared:])
	if err == nil {
		s.sizer.Sync(shared, more)
		s.choices = append(s.choices[:shared], choices[shared:]...)
	}
	return err
}

// Choices returns how many choices there are at present.
func (s *Sizer) Choices() int { return len(s.choices) }

// SavedW returns the switching power that lighter loads save after evenly spaced
// numbers of the present choices, from none to all; points must be at least 2.
func (s *Sizer) SavedW(r *Result, points int) []float64 {
	all, sampled := s.sizer.SavedW(r.analysis), make([]float64, points)
	for i := range sampled {
		sampled[i] = all[i*(len(all)-1)/(points-1)]
	}
	return sampled
}

// MarginsNS returns the setup and the hold slack that swaps leave by default.
func (s *Sizer) MarginsNS() (setupNS, holdNS float64) {
	marginsNS := s.sizer.DefaultMarginsNS()
	return float64(marginsNS[design.Late]), float64(marginsNS[design.Early])
}

// Damage returns a warning if the present choices make setup or hold checks fail,
// or fail further. That can be so if they were made at another period.
func (s *Sizer) Damage() []string { return s.sizer.Damage() }

// UseGlitches makes Alternatives, Pick and Accept count what a swap does to the
// glitches of a result, if it has any, until the next Sync that changes a choice.
// It simulates a sample of the workload. Queue and Run call it themselves.
func (s *Sizer) UseGlitches(ctx context.Context, r *Result) error {
	return s.sizer.UseGlitches(ctx, r.analysis)
}

// Alternative is a cell that could replace an instance's.
type Alternative struct {
	Cell    string
	SavingW float64 // of switching power
	// TotalChangeW adds the change in internal and leakage power, its neighbours' too.
	TotalChangeW float64
	AreaChange   float64 // in the library's unit
	// SlackNS is that of the endpoint which forbids the swap, or else the least among
	// those that it moves, or +Inf. SlackChangeNS is how far that one moves.
	SlackNS, SlackChangeNS float64
	// Objection says why the swap is illegal; it is empty for a legal one.
	Objection string
	// OnlyRaisesTotal says that the sole objection is to TotalChangeW.
	OnlyRaisesTotal bool
	// HoldSlackNS and HoldSlackChangeNS are SlackNS and SlackChangeNS for hold.
	HoldSlackNS, HoldSlackChangeNS float64
}

// Alternatives returns an instance's present cell, and tries each of its
// alternatives. They come in order of saving; of two that save nearly the same,
// the faster and smaller comes first.
func (s *Sizer) Alternatives(r *Result, id InstanceID) (present string, alternatives []Alternative) {
	inst := design.InstanceID(id)
	for _, verdict := range s.sizer.Alternatives(r.analysis, inst) {
		alternatives = append(alternatives, s.alternative(verdict))
	}
	return s.sizer.Cell(inst).Name, alternatives
}

func (s *Sizer) alternative(v optimize.Verdict) Alternative {
	setup, hold := v.Slacks[design.Late], v.Slacks[design.Early]
	return Alternative{
		Cell: v.Cell.Name, SavingW: v.SwitchingW, TotalChangeW: -v.TotalW, AreaChange: v.Cell.Area - s.sizer.Cell(v.Instance).Area,
		SlackNS: float64(setup.SlackNS), SlackChangeNS: float64(setup.ChangeNS),
		HoldSlackNS: float64(hold.SlackNS), HoldSlackChangeNS: float64(hold.ChangeNS),
		Objection: s.sizer.Objection(v), OnlyRaisesTotal: v.Fault == optimize.RaisesTotal,
	}
}

// Pick returns an instance's alternative with a name, or its best legal one if
// the name is empty. The error says why there is no such legal swap.
func (s *Sizer) Pick(r *Result, id InstanceID, cell string, totalMayRise bool) (Alternative, error) {
	defer s.sizer.Override(totalMayRise, [2]*float64{})()
	verdict, err := s.sizer.Pick(r.analysis, design.InstanceID(id), cell)
	if err != nil {
		return Alternative{}, err
	}
	return s.alternative(verdict), nil
}

// Accept adds to the present choices an instance's legal alternative that saves
// most, and returns that saving under the objective. It is 0 if the instance has
// no legal alternative, or was rejected.
func (s *Sizer) Accept(r *Result, id InstanceID) (swap Choice, savingW float64) {
	saving, swapped := s.sizer.Accept(r.analysis, design.InstanceID(id))
	if !swapped {
		return Choice{}, 0
	}
	s.copyMoves(len(s.sizer.Moves))
	return s.choices[len(s.choices)-1], s.sizer.Rules().Objective.Of(saving)
}

// copyMoves extends the choices to the optimizer's first so many moves.
func (s *Sizer) copyMoves(count int) {
	for _, move := range s.sizer.Moves[len(s.choices):count] {
		s.choices = append(s.choices, Choice{InstanceID(move.Instance), move.Cell.Name})
	}
}
