package commands

import (
	"context"
	"math"
	"strconv"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// parseSweep returns the periods of FROM:TO or FROM:TO:POINTS, evenly spaced and the shortest first.
func parseSweep(text string) (periodsNS []float64, err error) {
	const defaultPoints, mostPoints, leastNS, mostNS = "5", 100, 1e-3, 1e9
	parts := strings.Split(text, ":")
	if len(parts) == 2 {
		parts = append(parts, defaultPoints)
	}
	unreadable := usagef("cannot sweep %q; give two periods or frequencies, and if you like 2 to %d points, as in 800ps:1.2ns:5", text, mostPoints)
	if len(parts) != 3 {
		return nil, unreadable
	}
	fromNS, fromErr := parsePeriodNS(parts[0])
	toNS, toErr := parsePeriodNS(parts[1])
	fromNS, toNS = min(fromNS, toNS), max(fromNS, toNS)
	points, pointsErr := strconv.Atoi(strings.TrimSpace(parts[2]))
	if fromErr != nil || toErr != nil || pointsErr != nil || fromNS < leastNS || toNS == fromNS || toNS > mostNS || points < 2 || points > mostPoints {
		return nil, unreadable
	}
	for i := range points {
		const perNS = 1e9 // so that a step of 0.1 gives 0.3, not 0.30000000000000004
		periodsNS = append(periodsNS, math.Round(perNS*(fromNS+(toNS-fromNS)*float64(i)/float64(points-1)))/perNS)
	}
	return periodsNS, nil
}

func (f *sizeFlags) runSweep(ctx context.Context, e *env, state session.State, plan engine.Plan) error {
	periodsNS, err := parseSweep(f.sweep)
	if err != nil {
		return err
	}
	if err := checkMargins(&engine.Timing{PeriodNS: periodsNS[0]}, plan.MarginNS, plan.HoldMarginNS); err != nil {
		return err
	}
	if f.sweepFile != "" {
		if err := e.checkOutput(f.sweepFile, tableOutput); err != nil {
			return err
		}
	}
	if _, err := e.warnedResult(ctx); err != nil {
		return err
	}
	warn(e.log, e.session.Design().UnmatchedPatterns(state.SizingRules))
	points, err := e.session.SweepPeriods(ctx, state, plan, periodsNS)
	if err != nil {
		return err
	}
	t := table.PeriodSweep(points)
	if f.sweepFile != "" {
		if _, err := e.writeTable(ctx, f.sweepFile, t, table.Query{}); err != nil || f.sweepFile == "-" {
			return err
		}
	}
	if e.json {
		return writeJSON(e.out, struct {
			Periods jsonRows `json:"periods"`
		}{jsonRows{t}})
	}
	var r report
	r.linef("%s: sized at each period, with timing repaired; nothing is changed", e.session.Design().Top())
	r.linef("")
	r.table(t, t.Rows)
	r.heading("Total power")
	r.grid("rl", powerBars(points))
	return r.writeTo(e.out)
}

// powerBars draws a bar of total power for each period.
func powerBars(points []session.SizedPeriod) (rows [][]string) {
	const longest = 44
	mostW := 0.0
	for _, p := range points {
		mostW = max(mostW, p.Power.TotalW)
	}
	for _, p := range points {
		bar := strings.Repeat("#", max(int(math.Round(longest*table.Fraction(p.Power.TotalW, mostW))), 0)) + " " + table.Watts.Format(p.Power.TotalW)
		if p.Setup.Failing > 0 {
			bar += ", fails"
		}
		rows = append(rows, []string{table.Nanoseconds.Format(p.PeriodNS), bar})
	}
	return rows
}
