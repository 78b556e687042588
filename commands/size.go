package commands

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
)

const totalRiseHelp = "allow a swap whose internal and leakage power rise by more than its switching power falls"

func bindSize(flags *pflag.FlagSet) action {
	ranking, margin := string(engine.BySaving), ""
	flags.Var(choice{&ranking, namesOf(engine.Rankings())}, "rank", "`order` of the cells: saving, gradient, local or random")
	limit := flags.Uint32("limit", 0, "consider at most this many cells (default: run to the end)")
	flags.StringVar(&margin, "margin", "", "slack to leave at each endpoint, a `time` (default: 0.1% of the period; 5% with SPEF)")
	totalMayRise := flags.Bool("allow-total-rise", false, totalRiseHelp)
	compare := flags.Bool("compare", false, "only compare the four rankings, and change nothing")
	var files resizedFiles
	files.bind(flags)
	return func(ctx context.Context, e *env) error {
		plan := engine.Plan{Ranking: engine.Ranking(ranking), Limit: int(*limit), TotalMayRise: *totalMayRise}
		if margin != "" {
			marginNS, err := table.Nanoseconds.Parse(margin)
			if plan.MarginNS = &marginNS; err != nil || marginNS < 0 {
				return usagef("cannot use a margin of %q; give a time such as 0 or 20ps", margin)
			}
		}
		switch err := files.check(e); {
		case err != nil:
			return err
		case flags.Changed("limit") && *limit == 0:
			return usagef("--limit must be at least 1; leave it out to run to the end")
		case *compare && len(files.names()) > 0:
			return usagef("--compare changes nothing, so it has no file to write")
		}
		result, err := e.warnedResult(ctx)
		switch {
		case err != nil:
			return err
		case *compare:
			return compareRankings(ctx, e, result, plan)
		}
		return size(ctx, e, result, plan, files)
	}
}

// snapshot is a design before or after sizing.
type snapshot struct {
	result *engine.Result
	timing *engine.Timing
	cells  engine.CellPower
}

func (e *env) snapshot(ctx context.Context, r *engine.Result) (s snapshot, err error) {
	if s.result, err = e.session.Reprice(ctx, r, e.state()); err != nil {
		return s, err
	}
	if s.timing, err = e.session.Timing(ctx, e.state()); err != nil {
		return s, err
	}
	s.cells, err = s.result.CellPower(ctx)
	return s, err
}

type snapshotJSON struct {
	SwitchingW   groupsJSON `json:"switching_w"`
	InternalW    float64    `json:"internal_w"`
	LeakageW     float64    `json:"leakage_w"`
	TotalW       float64    `json:"total_w"`
	Area         float64    `json:"area"`
	WorstSlackNS *float64   `json:"worst_slack_ns"`
	TotalSlackNS float64    `json:"total_slack_ns"`
}

func (s snapshot) document() snapshotJSON {
	return snapshotJSON{groupsJSON(s.result.SwitchingW()), s.cells.InternalW.Total, s.cells.LeakageW.Total,
		s.result.SwitchingW().Total + s.cells.InternalW.Total + s.cells.LeakageW.Total,
		s.result.Design().Area(), finite(s.timing.WorstSlackNS), s.timing.TotalSlackNS}
}

type sizeJSON struct {
	Rank        engine.Ranking `json:"rank"`
	Swaps       int            `json:"swaps"`
	MarginNS    float64        `json:"margin_ns"`
	Before      snapshotJSON   `json:"before"`
	After       snapshotJSON   `json:"after"`
	Assumptions []string       `json:"assumptions"`
	Warnings    []string       `json:"warnings"`
}

func size(ctx context.Context, e *env, result *engine.Result, plan engine.Plan, files resizedFiles) error {
	before, err := e.snapshot(ctx, result)
	if err != nil {
		return err
	}
	warn(e.log, before.timing.Warnings)
	if m := plan.MarginNS; m != nil && *m >= before.timing.PeriodNS {
		return usagef("a margin of %s is more than the period; a bare number is in ns", table.Nanoseconds.Format(*m))
	}
	state := e.state()
	if err := e.session.Size(ctx, state, result, plan, nil); err != nil {
		return err
	}
	after, err := e.snapshot(ctx, result)
	if err != nil {
		return err
	}
	if err := files.write(e, after.result.Design()); err != nil || slices.Contains(files.names(), "-") {
		return err
	}
	doc := sizeJSON{plan.Ranking, instancesIn(e.state().Choices[len(state.Choices):]), *cmp.Or(plan.MarginNS, &after.timing.MarginNS), before.document(), after.document(),
		after.timing.Assumptions, allWarnings(result.Design(), after.timing)}
	if e.json {
		return writeJSON(e.out, doc)
	}
	return reportSizing(doc, plan, before, after).writeTo(e.out)
}

// instancesIn counts a cell once, though a later pass may have swapped it again.
func instancesIn(choices []engine.Choice) int {
	ids := make([]engine.InstanceID, len(choices))
	for i, c := range choices {
		ids[i] = c.Instance
	}
	slices.Sort(ids)
	return len(slices.Compact(ids))
}

func reportSizing(doc sizeJSON, plan engine.Plan, before, after snapshot) *report {
	var r report
	d := after.result.Design()
	r.linef("%s: resized %s of %s cells, ranked by %s", d.Top(), count(doc.Swaps), count(d.Size().Cells), doc.Rank)
	r.linef("")
	rows := [][]string{{"", "before", "after", "change"}}
	add := func(name string, unit table.Unit, was, now float64) {
		change := ""
		if unit != table.Nanoseconds && was != 0 {
			change = fmt.Sprintf("%+.2f%%", 100*(now/was-1))
		}
		rows = append(rows, []string{name, unit.Format(was), unit.Format(now), change})
	}
	add("switching", table.Watts, doc.Before.SwitchingW.Total, doc.After.SwitchingW.Total)
	add("  without clocks", table.Watts, before.result.NonClockW(), after.result.NonClockW())
	add("internal", table.Watts, doc.Before.InternalW, doc.After.InternalW)
	add("leakage", table.Watts, doc.Before.LeakageW, doc.After.LeakageW)
	add("total", table.Watts, doc.Before.TotalW, doc.After.TotalW)
	add("area", table.Count, doc.Before.Area, doc.After.Area)
	add("worst slack", table.Nanoseconds, before.timing.WorstSlackNS, after.timing.WorstSlackNS)
	add("total slack", table.Nanoseconds, doc.Before.TotalSlackNS, doc.After.TotalSlackNS)
	r.grid("lrrr", rows)
	if doc.Swaps > 0 {
		r.commonestSwaps(before.result.Design(), d)
	} else {
		r.linef("")
		r.paragraph("", "No swap is legal: each cell has the lightest inputs of its kind, or a swap would break timing or a limit"+
			map[bool]string{false: ", or raise total power, which --allow-total-rise permits"}[plan.TotalMayRise]+". The workbench's Sizing view gives each cell's reason.")
	}
	r.assumptions(append(slices.Clone(doc.Assumptions), "No swap lowers an endpoint's slack to under "+table.Nanoseconds.Format(doc.MarginNS)+"; --margin changes that."))
	return &r
}

func (r *report) commonestSwaps(before, after *engine.Design) {
	const listed = 8
	counts := map[[2]string]int{}
	for id := range engine.InstanceID(before.Instances()) {
		if was, now := before.InstanceCell(id), after.InstanceCell(id); was != now {
			counts[[2]string{was, now}]++
		}
	}
	swaps := slices.SortedFunc(maps.Keys(counts), func(a, b [2]string) int { return cmp.Or(counts[b]-counts[a], slices.Compare(a[:], b[:])) })
	rows := [][]string{{"cells", "from", "to"}}
	for _, swap := range swaps[:min(listed, len(swaps))] {
		rows = append(rows, []string{count(counts[swap]), table.Printable(swap[0]), table.Printable(swap[1])})
	}
	r.heading("Commonest swaps")
	r.grid("rll", rows)
}

func compareRankings(ctx context.Context, e *env, result *engine.Result, plan engine.Plan) error {
	laps, start, err := e.session.Race(ctx, e.state(), result, plan)
	if err != nil {
		return err
	}
	t := table.Laps(laps, start)
	if e.json {
		return writeJSON(e.out, struct {
			Rankings jsonRows `json:"rankings"`
		}{jsonRows{t}})
	}
	var r report
	r.linef("%s: what each ranking saves of %s of switching power", start.Design().Top(), table.Watts.Format(start.UnsizedW()))
	r.table(t, t.Rows)
	return r.writeTo(e.out)
}
