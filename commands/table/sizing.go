package table

import (
	"diffpower/engine"
	"diffpower/session"
)

func sizedInstanceColumn(d *engine.Design, id func(row int) engine.InstanceID) Column {
	return Column{
		Key: "instance", Title: "instance",
		Text: func(dst []byte, row int) []byte { return d.AppendInstanceName(dst, id(row)) },
		Alias: func(row int) string {
			if output := d.OutputPin(id(row)); output != engine.NoPin {
				return d.PinAlias(output)
			}
			return ""
		},
	}
}

// Queue tabulates the sizer's queue, so that a row is its InstanceID.
func Queue(d *engine.Design, queue []engine.Candidate, by engine.Ranking) *Table {
	scoreTitle, scoreUnit := "score", Watts
	if by == engine.BySaving {
		scoreTitle = "saves"
	}
	if by == engine.AtRandom {
		scoreUnit = Ratio
	}
	t := &Table{Rows: len(queue), Pin: func(row int) engine.PinID { return d.OutputPin(engine.InstanceID(row)) }, Columns: []Column{
		sizedInstanceColumn(d, func(row int) engine.InstanceID { return engine.InstanceID(row) }),
		text("cell", "cell", func(row int) string { return queue[row].Cell }),
		text("best", "cheapest", func(row int) string { return queue[row].Best }),
		text("status", "status", func(row int) engine.Status { return queue[row].Status }),
		number("score", scoreTitle, scoreUnit, func(row int) float64 { return float64(queue[row].Score) }),
		number("saving_w", "switching", Watts, func(row int) float64 { return float64(queue[row].SavingW) }),
		number("slack_ns", "slack", Nanoseconds, func(row int) float64 { return float64(queue[row].SlackNS) }),
		number("total_saving_w", "total", Watts, func(row int) float64 { return float64(queue[row].TotalSavingW) }),
	}}
	return t.withoutRemoved(d, func(row int) (engine.InstanceID, bool) { return engine.InstanceID(row), true })
}

// Swaps tabulates the swaps among some choices for a design as loaded, the oldest first.
func Swaps(loaded *engine.Design, choices []engine.Choice) *Table {
	type swap struct {
		engine.Choice
		from string
	}
	var swaps []swap
	present := map[engine.InstanceID]string{}
	for _, c := range choices {
		if c.Cell == "" {
			continue
		}
		from, swappedBefore := present[c.Instance]
		if !swappedBefore {
			from = loaded.InstanceCell(c.Instance)
		}
		swaps = append(swaps, swap{c, from})
		present[c.Instance] = c.Cell
	}
	return &Table{Rows: len(swaps), Pin: func(row int) engine.PinID { return loaded.OutputPin(swaps[row].Instance) }, Columns: []Column{
		sizedInstanceColumn(loaded, func(row int) engine.InstanceID { return swaps[row].Instance }),
		text("old_cell", "old cell", func(row int) string { return swaps[row].from }),
		text("cell", "new cell", func(row int) string { return swaps[row].Cell }),
		number("swap", "swap", Count, func(row int) int { return row + 1 }),
	}}
}

// Laps tabulates a race of the rankings from a design whose result is start.
func Laps(laps []session.Lap, start *engine.Result) *Table {
	savedW := func(row int) float64 { return last(laps[row].SavedW) }
	return &Table{Rows: len(laps), Columns: []Column{
		text("rank", "ranking", func(row int) engine.Ranking { return laps[row].Ranking }),
		number("considered", "cells", Count, func(row int) int { return len(laps[row].SavedW) - 1 }),
		number("swaps", "swaps", Count, func(row int) int { return laps[row].Swaps }),
		number("saved_w", "switching", Watts, savedW),
		number("share", "share", Share, func(row int) float64 { return Fraction(savedW(row), start.UnsizedW()) }),
	}}
}

// WithTotals adds the total power saved to a table of laps, from a design that took totalW.
func (t *Table) WithTotals(laps []session.Lap, totalW float64) *Table {
	savedW := func(row int) float64 { return last(laps[row].TotalSavedW) }
	t.Columns = append(t.Columns,
		number("total_saved_w", "total", Watts, savedW),
		number("total_share", "share", Share, func(row int) float64 { return Fraction(savedW(row), totalW) }))
	return t
}

func last(values []float64) float64 { return values[len(values)-1] }

// PeriodSweep tabulates a design as sized for each of some periods.
func PeriodSweep(points []session.SizedPeriod) *Table {
	return &Table{Rows: len(points), Columns: []Column{
		number("period_ns", "period", Nanoseconds, func(row int) float64 { return points[row].PeriodNS }),
		number("total_w", "total", Watts, func(row int) float64 { return points[row].Power.TotalW }),
		number("switching_w", "switching", Watts, func(row int) float64 { return points[row].Power.SwitchingW }),
		number("leakage_w", "leakage", Watts, func(row int) float64 { return points[row].LeakageW }),
		number("area", "area", Count, func(row int) float64 { return points[row].Area }),
		number("worst_slack_ns", "WNS", Nanoseconds, func(row int) float64 { return points[row].Setup.WorstNS }),
		number("total_slack_ns", "TNS", Nanoseconds, func(row int) float64 { return points[row].Setup.TotalNS }),
	}}
}
