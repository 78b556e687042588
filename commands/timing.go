package commands

import (
	"context"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
)

type timingJSON struct {
	PeriodNS     float64  `json:"period_ns"`
	WorstSlackNS *float64 `json:"worst_slack_ns"`
	TotalSlackNS float64  `json:"total_slack_ns"`
	Failing      int      `json:"failing"`
	CriticalPath jsonRows `json:"critical_path"`
	Endpoints    jsonRows `json:"endpoints"`
	Assumptions  []string `json:"assumptions"`
	Warnings     []string `json:"warnings"`
}

// finite returns nil for the slack of what is not timed, as JSON has no infinity.
func finite(slackNS float64) *float64 {
	if math.IsInf(slackNS, 0) {
		return nil
	}
	return &slackNS
}

func failing(t *engine.Timing) int {
	if i := slices.IndexFunc(t.Endpoints, func(end engine.Endpoint) bool { return end.SlackNS >= 0 }); i >= 0 {
		return i
	}
	return len(t.Endpoints)
}

func bindTiming(flags *pflag.FlagSet) action {
	out := flags.String("endpoints", "", "write every endpoint's slack to a CSV `file`, or JSON if it ends in .json; - is standard output")
	worst := flags.Uint32("worst", 10, "how many of the worst endpoints to list")
	return func(ctx context.Context, e *env) error {
		t, err := e.session.Timing(ctx, e.state())
		if err != nil {
			return err
		}
		warn(e.log, t.Warnings)
		d := e.session.Design()
		path, endpoints := table.Path(d, t.CriticalPath), table.Endpoints(d, t)
		if *out != "" {
			if _, err := e.writeTable(ctx, *out, endpoints.Only("endpoint", "slack_ns"), table.Query{}); err != nil || *out == "-" {
				return err
			}
		}
		if e.json {
			return writeJSON(e.out, timingJSON{t.PeriodNS, finite(t.WorstSlackNS), t.TotalSlackNS, failing(t),
				jsonRows{path}, jsonRows{endpoints}, t.Assumptions, allWarnings(d, t)})
		}
		var r report
		if ns := table.Nanoseconds.Format; endpoints.Rows == 0 {
			r.linef("%s: no path is timed; give the ports delays and the registers a clock", d.Top())
		} else {
			r.linef("%s: worst slack %s at a period of %s", d.Top(), ns(t.WorstSlackNS), ns(t.PeriodNS))
			r.linef("%s of %s endpoints fail; total negative slack %s", count(failing(t)), count(endpoints.Rows), ns(t.TotalSlackNS))
			r.heading("Critical path")
			r.table(path, path.Rows)
			r.heading("Endpoints")
			r.table(endpoints, int(*worst))
		}
		r.assumptions(t.Assumptions)
		return r.writeTo(e.out)
	}
}

// allWarnings is never nil, so that JSON has an array.
func allWarnings(d *engine.Design, t *engine.Timing) []string {
	return append(append([]string{}, d.Warnings()...), t.Warnings...)
}
