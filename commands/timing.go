package commands

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

type timingJSON struct {
	PeriodNS     float64   `json:"period_ns"`
	WorstSlackNS *float64  `json:"worst_slack_ns"`
	TotalSlackNS float64   `json:"total_slack_ns"`
	Failing      int       `json:"failing"`
	WorstHoldNS  *float64  `json:"worst_hold_ns"`
	TotalHoldNS  float64   `json:"total_hold_ns"`
	FailingHold  int       `json:"failing_hold"`
	Corners      jsonRows  `json:"corners"`
	CriticalPath jsonRows  `json:"critical_path"`
	SetupPath    *pathJSON `json:"setup_path"`
	HoldPath     *pathJSON `json:"hold_path"`
	Endpoints    jsonRows  `json:"endpoints"`
	Assumptions  []string  `json:"assumptions"`
	Warnings     []string  `json:"warnings"`
}

type pathJSON struct {
	Corner        string        `json:"corner"`
	Launch        clockPathJSON `json:"launch"`
	Data          jsonRows      `json:"data"`
	ArrivalNS     float64       `json:"arrival_ns"`
	EdgeNS        float64       `json:"edge_ns"`
	Capture       clockPathJSON `json:"capture"`
	CreditNS      float64       `json:"credit_ns"`
	UncertaintyNS float64       `json:"uncertainty_ns"`
	MarginNS      float64       `json:"margin_ns"`
	BorrowNS      float64       `json:"borrow_ns"`
	RequiredNS    float64       `json:"required_ns"`
	SlackNS       float64       `json:"slack_ns"`
}

type clockPathJSON struct {
	Clock     string   `json:"clock"`
	Rises     bool     `json:"rises"`
	LatencyNS float64  `json:"latency_ns"`
	Path      jsonRows `json:"path"`
}

func newPathJSON(d *engine.Design, p *engine.Path) *pathJSON {
	if p == nil {
		return nil
	}
	clock := func(c engine.ClockPath) clockPathJSON {
		return clockPathJSON{c.Clock, c.Rises, c.LatencyNS, jsonRows{table.Path(d, c.Stages)}}
	}
	return &pathJSON{
		Corner: p.Corner, Launch: clock(p.Launch), Data: jsonRows{table.Path(d, p.Data)}, ArrivalNS: p.ArrivalNS,
		EdgeNS: p.EdgeNS, Capture: clock(p.Capture), CreditNS: p.CreditNS, UncertaintyNS: p.UncertaintyNS,
		MarginNS: p.MarginNS, BorrowNS: p.BorrowNS, RequiredNS: p.RequiredNS, SlackNS: p.SlackNS,
	}
}

// finite returns nil for the slack of what is not timed, as JSON has no infinity.
func finite(slackNS float64) *float64 {
	if math.IsInf(slackNS, 0) {
		return nil
	}
	return &slackNS
}

type timingOptions struct {
	endpointsFile, to, corner string
	worst                     uint32
	hold                      bool
}

func bindTiming(flags *pflag.FlagSet) action {
	var o timingOptions
	flags.StringVar(&o.endpointsFile, "endpoints", "", "write every endpoint's setup and hold slack to a CSV `file`, or JSON if it ends in .json; - is standard output")
	flags.Uint32Var(&o.worst, "worst", 10, "how many of the worst endpoints to list")
	flags.BoolVar(&o.hold, "hold", false, "show the worst hold path and endpoints, rather than those of setup")
	flags.StringVar(&o.to, "to", "", "show the worst path to this `endpoint`")
	flags.StringVar(&o.corner, "in-corner", "", "report the corner with this `name` alone (default: the worst of all)")
	return o.run
}

func (o *timingOptions) run(ctx context.Context, e *env) error {
	t, err := o.timing(ctx, e)
	if err != nil {
		return err
	}
	warn(e.log, t.Warnings)
	d := e.session.Design()
	endpoints := table.Endpoints(d, t)
	if o.endpointsFile != "" {
		written := *endpoints
		written.Columns = slices.DeleteFunc(slices.Clone(written.Columns), func(c table.Column) bool { return c.Key == "check" })
		if _, err := e.writeTable(ctx, o.endpointsFile, &written, table.Query{}); err != nil || o.endpointsFile == "-" {
			return err
		}
	}
	if !e.json {
		return o.report(d, t).writeTo(e.out)
	}
	return writeJSON(e.out, timingJSON{
		PeriodNS: t.PeriodNS, WorstSlackNS: finite(t.Setup.WorstNS), TotalSlackNS: t.Setup.TotalNS, Failing: t.Setup.Failing,
		WorstHoldNS: finite(t.Hold.WorstNS), TotalHoldNS: t.Hold.TotalNS, FailingHold: t.Hold.Failing,
		Corners: jsonRows{table.Corners(t)}, CriticalPath: jsonRows{table.Path(d, t.CriticalPath)},
		SetupPath: newPathJSON(d, t.SetupPath), HoldPath: newPathJSON(d, t.HoldPath),
		Endpoints: jsonRows{endpoints}, Assumptions: t.Assumptions, Warnings: allWarnings(d, t),
	})
}

// timing returns the timing in the chosen corner, with the paths to the chosen endpoint.
func (o *timingOptions) timing(ctx context.Context, e *env) (*engine.Timing, error) {
	whole, err := timingIn(ctx, e.session, e.state(), o.corner)
	if err != nil || o.to == "" {
		return whole, err
	}
	pin, found := e.session.Design().FindPin(o.to)
	if !found {
		return nil, fmt.Errorf("there is no pin or port %q; --endpoints lists the endpoints", o.to)
	}
	t := *whole
	return &t, e.session.UseSizer(ctx, e.state(), func(sizer *engine.Sizer) error {
		var setupErr, holdErr error
		t.SetupPath, setupErr = sizer.Path(engine.PathQuery{To: pin, Corner: o.corner})
		t.HoldPath, holdErr = sizer.Path(engine.PathQuery{To: pin, Corner: o.corner, Hold: true})
		if o.hold {
			return holdErr
		}
		if holdErr != nil {
			return setupErr
		}
		return nil
	})
}

func endpointsTable(ctx context.Context, v View, s *session.Session, r *engine.Result) (*table.Table, error) {
	t, err := timingIn(ctx, s, s.StateFor(r), v.Corner)
	if err != nil {
		return nil, err
	}
	return table.Endpoints(r.Design(), t), nil
}

// timingIn returns the timing in one corner, or if that is empty in all.
func timingIn(ctx context.Context, s *session.Session, state session.State, corner string) (t *engine.Timing, err error) {
	if corner == "" {
		return s.Timing(ctx, state)
	}
	err = s.UseSizer(ctx, state, func(sizer *engine.Sizer) (err error) {
		t, err = sizer.TimingIn(corner)
		return err
	})
	return t, err
}

func (o *timingOptions) report(d *engine.Design, t *engine.Timing) *report {
	var r report
	if len(t.Endpoints) == 0 {
		r.linef("%s: no path is timed; give the ports delays and the registers a clock", d.Top())
		r.assumptions(t.Assumptions)
		return &r
	}
	r.linef("%s at a period of %s", d.Top(), table.Nanoseconds.Format(t.PeriodNS))
	r.linef("  setup: %s", SlackSummary(t.Setup))
	r.linef("  hold:  %s", SlackSummary(t.Hold))
	if len(t.Corners) > 1 {
		r.heading("Corners")
		r.table(table.Corners(t), len(t.Corners))
	}
	if !o.hold {
		r.path(d, "Critical path", t.SetupPath)
	}
	if o.hold || t.SetupPath == nil || t.HoldPath != nil && t.HoldPath.SlackNS < 0 {
		r.path(d, "Worst hold path", t.HoldPath)
	}

	listed := *t
	if o.hold {
		listed.Endpoints = slices.SortedStableFunc(slices.Values(t.Endpoints), func(a, b engine.Endpoint) int { return cmp.Compare(a.HoldNS, b.HoldNS) })
	}
	endpoints := table.Endpoints(d, &listed)
	endpoints.Columns[2], endpoints.Columns[3] = endpoints.Columns[3], endpoints.Columns[2] // the two slacks side by side
	r.heading("Endpoints")
	r.table(endpoints, int(o.worst))
	r.assumptions(t.Assumptions)
	return &r
}

// SlackSummary words the WNS and TNS of the setup or the hold checks.
func SlackSummary(s engine.Slacks) string {
	if s.Checked == 0 {
		return "no path is checked"
	}
	ns := table.Nanoseconds.Format
	return fmt.Sprintf("WNS %s, TNS %s; %s of %s endpoints fail", ns(s.WorstNS), ns(s.TotalNS), count(s.Failing), count(s.Checked))
}

func (r *report) path(d *engine.Design, title string, p *engine.Path) {
	if p == nil {
		return
	}
	if len(d.Corners()) > 1 {
		title += ", in corner " + table.Printable(p.Corner)
	}
	r.heading(title)
	lines := table.PathReport(d, p)
	r.table(lines, lines.Rows)
}

// allWarnings is never nil, so that JSON has an array.
func allWarnings(d *engine.Design, t *engine.Timing) []string {
	return append(append([]string{}, d.Warnings()...), t.Warnings...)
}
