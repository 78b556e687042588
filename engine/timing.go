package engine

import (
	"cmp"
	"fmt"
	"slices"

	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/timing"
)

// Timing is the outcome of a design's setup and hold checks, in the worst of its
// corners. A slack is +Inf where no path is timed.
type Timing struct {
	PeriodNS     float64 // the shortest clock period
	MarginNS     float64 // the slack that sizing leaves by default
	WorstSlackNS float64 // of setup: the WNS
	TotalSlackNS float64 // of the endpoints that fail setup: the TNS
	Setup, Hold  Slacks
	// Corners has an entry for each corner, the one that gives power first.
	Corners   []CornerSlacks
	Endpoints []Endpoint // those timed, the worst in setup first
	// SetupPath and HoldPath are the worst paths, or nil. CriticalPath is SetupPath.Data.
	SetupPath, HoldPath *Path
	CriticalPath        []Stage
	Assumptions         []string
	Warnings            []string // constraints that are not honoured, and the like

	pinSlacksNS []float32
}

// Slacks sums up the setup or the hold slacks of the endpoints.
type Slacks struct {
	WorstNS          float64 // the WNS, or the least slack if none is negative
	TotalNS          float64 // the TNS
	Checked, Failing int
}

// CornerSlacks sums up one corner.
type CornerSlacks struct {
	Name        string
	Setup, Hold Slacks
}

// Endpoint is a pin at which paths are checked.
type Endpoint struct {
	Pin PinID
	// Check is "setup" for a library's checks (setup, hold, recovery and removal),
	// "output", "latch", "gating", or "delay" for the end of a path delay inside logic.
	Check   string
	SlackNS float64 // of setup
	HoldNS  float64
	// Corner and HoldCorner are where those slacks are least; empty if there is no slack.
	Corner, HoldCorner string
}

var checkNames = [...]string{
	timing.LibraryCheck: "setup", timing.OutputDelay: "output", timing.LatchData: "latch",
	timing.ClockGating: "gating", timing.InsideLogic: "delay",
}

// SlackNS returns the least setup slack of the paths through a pin.
func (t *Timing) SlackNS(id PinID) float64 { return float64(t.pinSlacksNS[id]) }

// Timing returns the timing under the present choices.
func (s *Sizer) Timing() *Timing { return s.timingOf(s.timers) }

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
		return s.timers, nil
	}
	i := slices.IndexFunc(s.timers, func(t *timing.Timer) bool { return t.Corner == corner })
	if i < 0 {
		return nil, load.NoSuchCorner(corner, s.design.Corners())
	}
	return s.timers[i : i+1], nil
}

func (s *Sizer) timingOf(timers timing.Corners) *Timing {
	pinSlacksNS := make(chan []float32, 1)
	go func() { pinSlacksNS <- timers.PinSlacksNS(design.Late) }()

	ends := timers.Endpoints()
	marginNS, _ := s.MarginsNS()
	t := &Timing{
		PeriodNS: timers[0].PeriodNS, MarginNS: marginNS, Assumptions: s.Assumptions(), Warnings: append(timers.Warnings(), s.Damage()...),
		Setup: Slacks(timing.Summarize(ends, design.Late)), Hold: Slacks(timing.Summarize(ends, design.Early)),
	}
	t.WorstSlackNS, t.TotalSlackNS = t.Setup.WorstNS, t.Setup.TotalNS
	for i, timer := range timers {
		own := ends
		if len(timers) > 1 {
			own = timers[i : i+1].Endpoints()
		}
		t.Corners = append(t.Corners, CornerSlacks{timer.Corner, Slacks(timing.Summarize(own, design.Late)), Slacks(timing.Summarize(own, design.Early))})
	}
	for _, end := range ends {
		t.Endpoints = append(t.Endpoints, Endpoint{
			Pin: PinID(end.Pin), Check: checkNames[end.Kind],
			SlackNS: float64(end.SlackNS[design.Late]), Corner: end.Corner[design.Late],
			HoldNS: float64(end.SlackNS[design.Early]), HoldCorner: end.Corner[design.Early],
		})
	}
	slices.SortStableFunc(t.Endpoints, func(a, b Endpoint) int { return cmp.Or(cmp.Compare(a.SlackNS, b.SlackNS), cmp.Compare(a.Pin, b.Pin)) })
	t.SetupPath = pathTo(timers, design.NoPin, design.Late)
	t.HoldPath = pathTo(timers, design.NoPin, design.Early)
	if t.SetupPath != nil {
		t.CriticalPath = t.SetupPath.Data
	}
	t.pinSlacksNS = <-pinSlacksNS
	return t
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
