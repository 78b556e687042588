package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/timing"
)

// Timing is the outcome of a design's setup checks. A slack is +Inf where no
// path is timed. Hold is not checked.
type Timing struct {
	PeriodNS     float64 // the shortest clock period
	MarginNS     float64 // the slack that sizing leaves by default
	WorstSlackNS float64
	TotalSlackNS float64    // of the endpoints that fail
	Endpoints    []Endpoint // those timed, the worst first
	CriticalPath []Stage
	Assumptions  []string
	Warnings     []string // constraints that are not honoured, and the like

	pinSlacksNS []float32
}

// Endpoint is a pin at which paths are checked.
type Endpoint struct {
	Pin     PinID
	Check   string // "setup" (or recovery), "output", "latch" or "gating"
	SlackNS float64
}

var checkNames = [...]string{timing.Setup: "setup", timing.OutputDelay: "output", timing.LatchData: "latch", timing.ClockGating: "gating"}

// Stage is a driver on a path, or its endpoint.
type Stage struct {
	Pin       PinID
	Cell      string
	Rises     bool
	ArrivalNS float64 // after the launching clock edge
	SlewNS    float64
	LoadFF    float64
}

// SlackNS returns the least slack of the paths through a pin.
func (t *Timing) SlackNS(id PinID) float64 { return float64(t.pinSlacksNS[id]) }

// Timing returns the timing under the present choices.
func (s *Sizer) Timing() *Timing {
	timer := s.sizer.Timer
	t := &Timing{
		PeriodNS: timer.PeriodNS, MarginNS: s.marginNS(), WorstSlackNS: s.WorstSlackNS(), pinSlacksNS: timer.PinSlacksNS(),
		Assumptions: s.Assumptions(), Warnings: slices.Clone(timer.Warnings),
	}
	for i := range timer.Endpoints {
		end := &timer.Endpoints[i]
		slackNS := float64(end.SlackNS)
		if math.IsInf(slackNS, 1) {
			continue
		}
		t.Endpoints = append(t.Endpoints, Endpoint{PinID(end.Pin), checkNames[end.Kind], slackNS})
		t.TotalSlackNS += min(slackNS, 0)
	}
	slices.SortFunc(t.Endpoints, func(a, b Endpoint) int { return cmp.Or(cmp.Compare(a.SlackNS, b.SlackNS), cmp.Compare(a.Pin, b.Pin)) })
	if len(t.Endpoints) > 0 {
		t.CriticalPath = s.pathTo(t.Endpoints[0].Pin)
	}
	return t
}

func (s *Sizer) pathTo(pin PinID) (path []Stage) {
	timer, n := s.sizer.Timer, s.design.circuit.Netlist
	worst := slices.IndexFunc(timer.Endpoints, func(end timing.Endpoint) bool { return PinID(end.Pin) == pin })
	for _, at := range timer.Path(&timer.Endpoints[worst]) {
		stage := Stage{Pin: PinID(at.Pin), Rises: at.Rises, ArrivalNS: float64(at.ArrivalNS), SlewNS: float64(at.SlewNS), LoadFF: float64(at.LoadFF)}
		if !n.IsPort(at.Pin) {
			stage.Cell = timer.Cell(n.InstanceOf(at.Pin)).Name
		}
		path = append(path, stage)
	}
	return path
}

// WorstSlackNS returns the least slack under the present choices, or +Inf.
func (s *Sizer) WorstSlackNS() float64 { return float64(s.sizer.WorstSlackNS()) }

// Assumptions returns, in sentences, what the timing rests on.
func (s *Sizer) Assumptions() (lines []string) {
	switch basis := s.sizer.Basis; {
	case basis.SelfLimited:
		lines = append(lines, fmt.Sprintf("No SDC file defines a clock, so the present critical path, %.4g ns, is the limit for every path.", basis.PeriodNS))
	case basis.AssumedIO:
		lines = append(lines, fmt.Sprintf("No SDC file defines a clock, so ports have no outside delay within the period of %.4g ns.", basis.PeriodNS))
	}
	lines = append(lines, "Setup and recovery are checked, with ideal clocks. Hold is not checked.", s.design.wireAssumption())
	if s.design.circuit.Constraints.Wires.Matched > 0 {
		lines = append(lines, "Without resistance a slack can be off by several percent of the period; confirm it with a sign-off timer.")
	}
	return lines
}
