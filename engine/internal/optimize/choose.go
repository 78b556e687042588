package optimize

import (
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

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

// Alternatives tries each other cell that is offered to an instance, and returns
// them in order of preference.
func (s *Sizer) Alternatives(a *power.Analysis, id design.InstanceID) (alternatives []Alternative) {
	for _, v := range s.tryAlternatives(a, id) {
		setup, hold := v.Slacks[design.Late], v.Slacks[design.Early]
		alternatives = append(alternatives, Alternative{
			Cell: v.Cell.Name, SavingW: v.SwitchingW, TotalChangeW: -v.TotalW, AreaChange: v.Cell.Area - s.cells[id].Area,
			SlackNS: float64(setup.SlackNS), SlackChangeNS: float64(setup.ChangeNS),
			HoldSlackNS: float64(hold.SlackNS), HoldSlackChangeNS: float64(hold.ChangeNS),
			Objection: s.objection(v), OnlyRaisesTotal: v.illegal == raisesTotal,
		})
	}
	return alternatives
}

func (s *Sizer) tryAlternatives(a *power.Analysis, id design.InstanceID) []legality {
	e := s.estimator(a, 0)
	var tried []legality
	for _, o := range e.options(id, func(option) bool { return true }) {
		e.refine(&o)
		tried = append(tried, e.try(o))
	}
	sortByPreference(tried, s.rules.Objective, func(v legality) option { return v.option })
	return tried
}

// Pick returns the alternative with a name, or the best legal one if the name is
// empty. The error says why there is no such legal move.
func (s *Sizer) Pick(a *power.Analysis, id design.InstanceID, name string) (Alternative, error) {
	all := s.Alternatives(a, id)
	i := slices.IndexFunc(all, func(other Alternative) bool { return other.Cell == name || name == "" && other.Objection == "" })
	switch {
	case s.FixedReason(id) != "":
		return Alternative{}, errors.New(s.FixedReason(id))
	case i < 0 && name != "" && s.whyNotAmong(id, name) != "":
		return Alternative{}, fmt.Errorf("%s %s", name, s.whyNotAmong(id, name))
	case len(all) == 0:
		return Alternative{}, errors.New("the libraries have no alternative for it that the rules allow")
	case i < 0 && name != "":
		return Alternative{}, fmt.Errorf("%s is not among its alternatives, such as %s", name, all[0].Cell)
	}
	picked := all[max(i, 0)]
	if picked.Objection != "" {
		return Alternative{}, fmt.Errorf("as a %s, %s", picked.Cell, picked.Objection)
	}
	return picked, nil
}

// whyNotAmong says why an equivalent cell is not among an instance's alternatives.
// It is "" for a cell that is no equivalent.
func (s *Sizer) whyNotAmong(id design.InstanceID, name string) string {
	equivalents := s.equivalents[s.design.Netlist.Instances[id].Cell]
	switch i := indexOfCell(equivalents, name); {
	case i < 0:
		return ""
	case equivalents[i] == s.cells[id]:
		return "is its present cell"
	default:
		return s.whyNotOffered(equivalents[i], equivalents, s.scope.onClock[id])
	}
}

// Accept gives an instance its best legal alternative. It reports false if there
// is none, or if the instance is fixed or was rejected.
func (s *Sizer) Accept(a *power.Analysis, id design.InstanceID) (Saving, bool) {
	saving, found := s.applyBest(a, id)
	if found && s.glitches != nil {
		s.glitches.sample.Keep()
	}
	return saving, found
}

func (s *Sizer) hasLegalMove(a *power.Analysis, id design.InstanceID) bool {
	_, found := s.applyBest(a, id)
	if found {
		s.takeBack()
	}
	return found
}

func (s *Sizer) applyBest(a *power.Analysis, id design.InstanceID) (Saving, bool) {
	e := s.estimator(a, 0)
	if !s.isMovable(id) || s.isRejected(id) {
		return Saving{}, false
	}
	for _, o := range e.preferred(id) {
		if saving, legal := e.applyIfLegal(o); legal {
			return saving, true
		}
	}
	return Saving{}, false
}
