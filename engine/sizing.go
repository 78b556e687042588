package engine

import (
	"context"
	"errors"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/optimize/restructure"
	"diffpower/engine/internal/timing"
)

// The types of sizing.
type (
	// Objective is the power that sizing lowers.
	Objective = optimize.Objective
	// ObjectivePower is a power, or a saving, as each objective counts it.
	ObjectivePower = optimize.Saving
	// SizingRules say what sizing lowers, and which swaps it may make.
	SizingRules = optimize.Rules
	// Alternative is a cell that could replace an instance's.
	Alternative = optimize.Alternative
)

// The objectives.
const (
	TotalPower     = optimize.TotalPower     // switching, internal and leakage
	SwitchingPower = optimize.SwitchingPower // the paper's
)

// DefaultMaxAreaPercent is the default of SizingRules.MaxAreaPercent.
const DefaultMaxAreaPercent = optimize.DefaultMaxAreaPercent

// Objectives lists the objectives, the default first.
func Objectives() []Objective { return optimize.Objectives() }

// ObjectivePower returns the design's switching and total power.
func (r *Result) ObjectivePower(ctx context.Context) (ObjectivePower, error) {
	cells, err := r.CellPower(ctx)
	if err != nil {
		return ObjectivePower{}, err
	}
	switchingW := r.SwitchingW().Total
	return ObjectivePower{SwitchingW: switchingW, TotalW: switchingW + cells.InternalW.Total + cells.LeakageW.Total}, nil
}

// UnmatchedPatterns returns a warning for each of the rules' patterns that matches nothing.
func (d *Design) UnmatchedPatterns(rules SizingRules) []string {
	return optimize.UnmatchedPatterns(d.original.circuit.Netlist, rules)
}

// Sizer times a design, and finds swaps that save power within that timing. A
// new one lowers switching power; [Sizer.SetRules] chooses the objective. Its
// methods must not be called concurrently. Those that take a Result use its
// activity, period and supply; it may be of the design under any choices.
type Sizer struct {
	design *Design // without swaps
	// timers leave out the time that the enables of new clock gates need, which sizer keeps free.
	timers     timing.Corners
	timedCells []*design.Cell // by instance, if those timers are not the sizer's own
	sizer      *optimize.Sizer
	lastRun    optimize.Progress
}

var errExtracted = errors.New("an extraction has no timing tables or other cells; for timing and sizing, give the netlist and its libraries")

// NewSizer times a design as it was loaded or restructured. periodNS is as in [Settings].
func NewSizer(ctx context.Context, d *Design, periodNS float64) (*Sizer, error) {
	d = d.original
	if d.loaded.Extracted {
		return nil, errExtracted
	}
	newTimers := func(ctx context.Context, g *graph.Graph, constraints *design.Constraints) (timing.Corners, error) {
		return d.loaded.NewTimers(ctx, g, restructure.WithGateDelays(g, constraints, d.treeNS()), periodNS)
	}
	sizer, err := optimize.New(ctx, d.circuit, d.equivalents(), newTimers)
	if err != nil {
		return nil, err
	}
	s := &Sizer{design: d, timers: sizer.Corners, sizer: sizer}
	if len(d.batches) > 0 {
		s.timedCells = make([]*design.Cell, d.Instances())
		for id := range s.timedCells {
			s.timedCells[id] = sizer.Cell(InstanceID(id))
		}
		s.timers, err = d.loaded.NewTimers(ctx, d.circuit.Graph, d.circuit.Constraints, periodNS)
	}
	return s, err
}

// currentTimers returns the timers, under the present choices.
func (s *Sizer) currentTimers() timing.Corners {
	for i, timed := range s.timedCells {
		if cell := s.sizer.Cell(InstanceID(i)); cell != timed {
			s.timedCells[i] = cell
			for _, timer := range s.timers {
				timer.SetCell(InstanceID(i), cell)
			}
		}
	}
	for i := 0; s.timedCells != nil && i < len(s.timers); i++ {
		s.timers[i].Update()
	}
	return s.timers
}

// SetRules replaces the sizer's rules. The swaps already made stay.
func (s *Sizer) SetRules(ctx context.Context, rules SizingRules) error {
	s.sizer.BaseArea = restructure.SizingBase(rules, s.design.asLoaded.Area(), s.design.Area())
	return s.sizer.SetRules(ctx, rules)
}

// Sync makes choices the present ones. It retimes only what differs.
func (s *Sizer) Sync(choices []Choice) error {
	return s.sizer.SyncChoices(s.design.withoutRemoved(choices))
}

// Choices returns how many choices there are at present.
func (s *Sizer) Choices() int { return len(s.sizer.Choices) }

// AreaGrowth returns by what share the present choices have changed the area.
func (s *Sizer) AreaGrowth() float64 { return s.sizer.AreaGrowth() }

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
func (s *Sizer) Damage() []string { return s.sizer.TimingWarnings() }

// UseGlitches makes Alternatives, Pick and Accept count what a swap does to the
// glitches of a result, if it has any, until the next Sync that changes a choice.
// It simulates a sample of the workload. Queue and Run call it themselves.
func (s *Sizer) UseGlitches(ctx context.Context, r *Result) error {
	return s.sizer.UseGlitches(ctx, r.analysis)
}

// Alternatives returns an instance's present cell, and tries each of its
// alternatives. They come in order of saving; of two that save nearly the same,
// the faster and smaller comes first.
func (s *Sizer) Alternatives(r *Result, id InstanceID) (present string, alternatives []Alternative) {
	return s.sizer.Cell(id).Name, s.sizer.Alternatives(r.analysis, id)
}

// Pick returns an instance's alternative with a name, or its best legal one if
// the name is empty. The error says why there is no such legal swap.
func (s *Sizer) Pick(r *Result, id InstanceID, cell string, totalMayRise bool) (Alternative, error) {
	defer s.sizer.Override(totalMayRise, [2]*float64{})()
	return s.sizer.Pick(r.analysis, id, cell)
}

// Accept adds to the present choices an instance's legal alternative that saves
// most, and returns that saving under the objective. It is 0 if the instance has
// no legal alternative, or was rejected.
func (s *Sizer) Accept(r *Result, id InstanceID) (swap Choice, savingW float64) {
	saving, swapped := s.sizer.Accept(r.analysis, id)
	if !swapped {
		return Choice{}, 0
	}
	return s.sizer.Choices[s.Choices()-1], saving.Of(s.sizer.Rules().Objective)
}
