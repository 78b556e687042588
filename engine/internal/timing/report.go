package timing

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
)

// Corners holds the timers of one design in each of its corners.
type Corners []*Timer

// Report is the outcome of a design's setup and hold checks, in the worst of its
// corners. A slack is +Inf where no path is timed.
type Report struct {
	PeriodNS     float64 // the shortest clock period
	MarginNS     float64 // the slack that sizing leaves by default
	WorstSlackNS float64 // of setup: the WNS
	TotalSlackNS float64 // of the endpoints that fail setup: the TNS
	Setup, Hold  Slacks
	// Corners has an entry for each corner, the one that gives power first.
	Corners   []CornerSlacks
	Endpoints []EndpointSlack // those timed, the worst in setup first
	// SetupPath and HoldPath are the worst paths, or nil. CriticalPath is SetupPath.Data.
	SetupPath, HoldPath *Path
	CriticalPath        []Stage
	Assumptions         []string
	Warnings            []string // constraints that are not honoured, and the like
	// PriceWPerPS returns the power that one more picosecond of delay at a pin's net would cost,
	// to meet timing all the same. It is nil unless the choices include a global sizing run.
	PriceWPerPS func(design.PinID) float64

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

// EndpointSlack is the least slack, over some corners, at a pin where paths are checked.
type EndpointSlack struct {
	Pin design.PinID
	// Check is "setup" for a library's checks (setup, hold, recovery and removal),
	// "output", "latch", "gating", or "delay" for the end of a path delay inside logic.
	Check   string
	SlackNS float64 // of setup
	HoldNS  float64
	// Corner and HoldCorner are where those slacks are least; empty if there is no slack.
	Corner, HoldCorner string
}

var checkNames = [...]string{
	LibraryCheck: "setup", OutputDelay: "output", LatchData: "latch",
	ClockGating: "gating", InsideLogic: "delay",
}

// SlackNS returns the least setup slack of the paths through a pin.
func (r *Report) SlackNS(id design.PinID) float64 { return float64(r.pinSlacksNS[id]) }

// Report sums up the present timing. MarginNS and Assumptions are left to the caller.
func (c Corners) Report() *Report {
	pinSlacksNS := make(chan []float32, 1)
	go func() { pinSlacksNS <- c.PinSlacksNS(late) }()

	r := &Report{PeriodNS: c[0].PeriodNS, Endpoints: c.Endpoints(), Warnings: c.Warnings()}
	r.Setup, r.Hold = summarize(r.Endpoints)
	r.WorstSlackNS, r.TotalSlackNS = r.Setup.WorstNS, r.Setup.TotalNS
	for i, t := range c {
		corner := CornerSlacks{t.Corner, r.Setup, r.Hold}
		if len(c) > 1 {
			corner.Setup, corner.Hold = summarize(c[i : i+1].Endpoints())
		}
		r.Corners = append(r.Corners, corner)
	}
	slices.SortStableFunc(r.Endpoints, func(a, b EndpointSlack) int {
		return cmp.Or(cmp.Compare(a.SlackNS, b.SlackNS), cmp.Compare(a.Pin, b.Pin))
	})
	r.SetupPath = c.WorstPath(design.NoPin, late)
	r.HoldPath = c.WorstPath(design.NoPin, early)
	if r.SetupPath != nil {
		r.CriticalPath = r.SetupPath.Data
	}
	r.pinSlacksNS = <-pinSlacksNS
	return r
}

// Endpoints returns the endpoints that have a setup or a hold slack in some corner.
func (c Corners) Endpoints() []EndpointSlack {
	type key struct {
		pin  design.PinID
		kind EndpointKind
	}
	all := slices.Grow([]EndpointSlack(nil), len(c[0].Endpoints))
	indexOf := make(map[key]int, len(c[0].Endpoints))
	for _, t := range c {
		for _, end := range t.Endpoints {
			if end.SlackNS == [2]float32{unlimited, unlimited} {
				continue
			}
			i, known := indexOf[key{end.Pin, end.Kind}]
			if !known {
				i = len(all)
				indexOf[key{end.Pin, end.Kind}] = i
				all = append(all, EndpointSlack{Pin: end.Pin, Check: checkNames[end.Kind], SlackNS: math.Inf(1), HoldNS: math.Inf(1)})
			}
			if setupNS := float64(end.SlackNS[late]); setupNS < all[i].SlackNS {
				all[i].SlackNS, all[i].Corner = setupNS, t.Corner
			}
			if holdNS := float64(end.SlackNS[early]); holdNS < all[i].HoldNS {
				all[i].HoldNS, all[i].HoldCorner = holdNS, t.Corner
			}
		}
	}
	return all
}

func summarize(ends []EndpointSlack) (setup, hold Slacks) {
	setup.WorstNS, hold.WorstNS = math.Inf(1), math.Inf(1)
	for i := range ends {
		setup.add(ends[i].SlackNS)
		hold.add(ends[i].HoldNS)
	}
	return setup, hold
}

func (s *Slacks) add(slackNS float64) {
	s.WorstNS = min(s.WorstNS, slackNS)
	if !math.IsInf(slackNS, 1) {
		s.Checked++
	}
	if slackNS < 0 {
		s.Failing++
		s.TotalNS += slackNS
	}
}

// WorstPath returns the path with least slack to a pin, or with NoPin to any. It is
// nil if there is no slack there.
func (c Corners) WorstPath(pin design.PinID, mode design.Mode) *Path {
	var timer *Timer
	var worst *Endpoint
	for _, t := range c {
		for i := range t.Endpoints {
			end := &t.Endpoints[i]
			if pin != design.NoPin && end.Pin != pin || end.SlackNS[mode] == unlimited {
				continue
			}
			if worst == nil || end.SlackNS[mode] < worst.SlackNS[mode] || end.SlackNS[mode] == worst.SlackNS[mode] && end.Pin < worst.Pin {
				timer, worst = t, end
			}
		}
	}
	if worst == nil {
		return nil
	}
	return timer.Path(worst, mode)
}

// PinSlacksNS returns the least of the corners' slacks through each pin.
func (c Corners) PinSlacksNS(mode design.Mode) []float32 {
	leastNS := c[0].PinSlacksNS(mode)
	for _, t := range c[1:] {
		for pin, slackNS := range t.PinSlacksNS(mode) {
			leastNS[pin] = min(leastNS[pin], slackNS)
		}
	}
	return leastNS
}

// Warnings returns those of the first corner, and then any that only others have.
func (c Corners) Warnings() []string {
	all := slices.Clone(c[0].Warnings)
	for _, t := range c[1:] {
		for _, warning := range t.Warnings {
			if !slices.Contains(c[0].Warnings, warning) {
				all = append(all, "in corner "+t.Corner+": "+warning)
			}
		}
	}
	return all
}

// Assumptions returns, in sentences, what the slacks rest on, wires aside.
func (t *Timer) Assumptions() (lines []string) {
	switch {
	case t.SelfLimited:
		lines = append(lines, fmt.Sprintf("No SDC file defines a clock, so the present critical path, %.4g ns, is the limit for every path.", t.PeriodNS))
	case t.AssumedIO:
		lines = append(lines, fmt.Sprintf("No SDC file defines a clock, so ports have no outside delay within the period of %.4g ns.", t.PeriodNS))
	}
	propagated, ideal := 0, 0
	for _, c := range t.clocks {
		switch {
		case len(c.Sources) == 0: // a virtual clock has no network
		case c.Propagated:
			propagated++
		default:
			ideal++
		}
	}
	credit := "with reconvergence credit"
	if t.Delays.Constraints.Timing.NoCRPR {
		credit = "without reconvergence credit"
	}
	clocks := "Clocks are ideal; set_propagated_clock times their trees."
	if propagated > 0 && ideal > 0 {
		clocks = fmt.Sprintf("Of %d clocks, %d are propagated, %s, and the rest are ideal.", propagated+ideal, propagated, credit)
	} else if propagated > 0 {
		clocks = "Clocks are propagated, " + credit + "."
	}
	if !t.derates.none {
		clocks += " The derates of set_timing_derate apply."
	}
	lines = append(lines, "Setup, hold, recovery and removal are checked; pulse widths and crosstalk are not.", clocks)
	if len(t.Delays.Constraints.Timing.Ideal.Sources) > 0 {
		lines = append(lines, "The nets of set_ideal_network have no delay or slew beyond those stated. OpenSTA ignores that command.")
	}
	if t.Delays.Constraints.SDF != nil {
		lines = append(lines, "Slacks rest on calculated delays. Those of the SDF file are for simulation only.")
	}
	return lines
}
