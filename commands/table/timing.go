package table

import (
	"math"

	"diffpower/engine"
	"diffpower/session"
)

// WithSlack adds a column of slack to a table of pins. It is empty where no path
// is timed, and everywhere if timing is nil.
func (t *Table) WithSlack(timing *engine.Timing) *Table {
	t.Columns = append(t.Columns, number("slack_ns", "slack", Nanoseconds, func(row int) float64 {
		if timing == nil {
			return math.Inf(1)
		}
		return timing.SlackNS(t.Pin(row))
	}))
	return t
}

// Endpoints tabulates the timed endpoints, the worst first.
func Endpoints(d *engine.Design, timing *engine.Timing) *Table {
	ends := timing.Endpoints
	return &Table{Rows: len(ends), Columns: []Column{
		text("endpoint", "endpoint", func(row int) string { return d.PinName(ends[row].Pin) }),
		number("slack_ns", "slack", Nanoseconds, func(row int) float64 { return ends[row].SlackNS }),
		text("check", "check", func(row int) string { return ends[row].Check }),
	}}
}

// Path tabulates the stages of a timing path.
func Path(d *engine.Design, path []engine.Stage) *Table {
	return &Table{Rows: len(path), Columns: []Column{
		text("pin", "pin", func(row int) string { return d.PinName(path[row].Pin) }),
		text("cell", "cell", func(row int) string { return path[row].Cell }),
		text("edge", "edge", func(row int) string { return map[bool]string{true: "rise", false: "fall"}[path[row].Rises] }),
		number("load_ff", "load", Femtofarads, func(row int) float64 { return path[row].LoadFF }),
		number("slew_ns", "slew", Nanoseconds, func(row int) float64 { return path[row].SlewNS }),
		number("arrival_ns", "arrival", Nanoseconds, func(row int) float64 { return path[row].ArrivalNS }),
	}}
}

// Queue tabulates the sizer's queue, so that a row is its InstanceID.
func Queue(d *engine.Design, queue []engine.Candidate, by engine.Ranking) *Table {
	scoreUnit := Watts
	if by == engine.AtRandom {
		scoreUnit = Ratio
	}
	return &Table{Rows: len(queue), Pin: func(row int) engine.PinID { return d.OutputPin(engine.InstanceID(row)) }, Columns: []Column{
		{Key: "instance", Title: "instance", Text: func(dst []byte, row int) []byte { return d.AppendInstanceName(dst, engine.InstanceID(row)) }},
		text("cell", "cell", func(row int) string { return queue[row].Cell }),
		text("best", "cheapest", func(row int) string { return queue[row].Best }),
		text("status", "status", func(row int) engine.Status { return queue[row].Status }),
		number("score", "score", scoreUnit, func(row int) float64 { return float64(queue[row].Score) }),
		number("saving_w", "saving", Watts, func(row int) float64 { return float64(queue[row].SavingW) }),
		number("slack_ns", "slack", Nanoseconds, func(row int) float64 { return float64(queue[row].SlackNS) }),
	}}
}

// Laps tabulates a race of the rankings from a design whose result is start.
func Laps(laps []session.Lap, start *engine.Result) *Table {
	savedW := func(row int) float64 { return laps[row].SavedW[len(laps[row].SavedW)-1] }
	return &Table{Rows: len(laps), Columns: []Column{
		text("rank", "ranking", func(row int) engine.Ranking { return laps[row].Ranking }),
		number("considered", "cells", Count, func(row int) int { return len(laps[row].SavedW) - 1 }),
		number("swaps", "swaps", Count, func(row int) int { return laps[row].Swaps }),
		number("saved_w", "saved", Watts, savedW),
		number("share", "share", Share, func(row int) float64 { return Fraction(savedW(row), start.UnsizedW()) }),
	}}
}
