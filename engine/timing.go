package engine

import (
	"fmt"
	"slices"

	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/timing"
)

type (
	// Timing is the outcome of a design's setup and hold checks, in the worst of its
	// corners. A slack is +Inf where no path is timed.
	Timing = timing.Report
	// Slacks sums up the setup or the hold slacks of the endpoints.
	Slacks = timing.Slacks
	// CornerSlacks sums up one corner.
	CornerSlacks = timing.CornerSlacks
	// Endpoint is a pin at which paths are checked.
	Endpoint = timing.EndpointSlack
	// Path is the worst path to an endpoint, with the terms of its check.
	Path = timing.Path
	// ClockPath is one clock edge on its way to a path's startpoint or endpoint.
	ClockPath = timing.ClockPath
	// Stage is a driver on a path, or the pin at which the path ends.
	Stage = timing.Stage
)

// Timing returns the timing under the present choices.
func (s *Sizer) Timing() *Timing { return s.timingOf(s.currentTimers()) }

// TimingIn is Timing for one of the design's Corners alone, or for all if corner is empty.
func (s *Sizer) TimingIn(corner string) (*Timing, error) {
	timers, err := s.timersOf(corner)
	if err != nil {
		return nil, err
	}
	return s.timingOf(timers), nil
}

func (s *Sizer) timersOf(corner string) (timing.Corners, error) {
	if corner == "" {
		return s.currentTimers(), nil
	}
	i := slices.IndexFunc(s.timers, func(t *timing.Timer) bool { return t.Corner == corner })
	if i < 0 {
		return nil, load.NoSuchCorner(corner, s.design.Corners())
	}
	return s.currentTimers()[i : i+1], nil
}

func (s *Sizer) timingOf(timers timing.Corners) *Timing {
	t := timers.Report()
	t.MarginNS, _ = s.MarginsNS()
	t.Assumptions = s.Assumptions()
	t.Warnings = append(t.Warnings, s.Damage()...)
	if prices := s.sizer.Prices(); prices != nil {
		t.PriceWPerPS = prices.WPerPS
		prices.AddTo(t.SetupPath)
	}
	return t
}

// PathQuery selects the worst of some paths.
type PathQuery struct {
	To     PinID  // an endpoint, or NoPin for any
	Hold   bool   // the path with least hold slack, rather than setup slack
	Corner string // empty for any
}

// Path returns a worst path under the present choices.
func (s *Sizer) Path(query PathQuery) (*Path, error) {
	timers, err := s.timersOf(query.Corner)
	if err != nil {
		return nil, err
	}
	if query.To < NoPin || int(query.To) >= s.design.size.Pins {
		return nil, fmt.Errorf("there is no pin %d", query.To)
	}
	mode, check := design.Late, "setup"
	if query.Hold {
		mode, check = design.Early, "hold"
	}
	path := timers.WorstPath(query.To, mode)
	switch {
	case path != nil:
		if prices := s.sizer.Prices(); prices != nil {
			prices.AddTo(path)
		}
		return path, nil
	case query.To == NoPin:
		return nil, fmt.Errorf("no path has a %s check", check)
	}
	return nil, fmt.Errorf("no path to %s has a %s check", s.design.PinName(query.To), check)
}

// WorstSlackNS returns the least setup slack under the present choices, or +Inf.
func (s *Sizer) WorstSlackNS() float64 { return float64(s.sizer.WorstSlackNS(design.Late)) }

// WorstHoldSlackNS is WorstSlackNS for hold.
func (s *Sizer) WorstHoldSlackNS() float64 { return float64(s.sizer.WorstSlackNS(design.Early)) }

// Warnings returns what the timer does not honour, and the like. Whatever acts on
// the timing should show them.
func (s *Sizer) Warnings() []string { return s.timers.Warnings() }

// Assumptions returns, in sentences, what the timing rests on.
func (s *Sizer) Assumptions() []string {
	lines := append(s.timers[0].Assumptions(), assumption.Wires(s.design.loaded))
	if len(s.timers) > 1 {
		lines = append(lines, fmt.Sprintf("Each slack is the least of %d corners. Power is that of corner %s.", len(s.timers), s.timers[0].Corner))
	}
	return lines
}
