package commands

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

const totalRiseHelp = "lower switching power, and allow swaps that raise internal and leakage power by more"

// sizeFlags holds what the flags of size say.
type sizeFlags struct {
	method, ranking, margin, holdMargin string
	sweep, sweepFile                    string
	limit                               uint32
	totalMayRise, compare, repair       bool
	rules                               ruleFlags
	files                               resizedFiles
}

func bindSize(flags *pflag.FlagSet) action {
	f := sizeFlags{method: string(engine.AutoSizing), ranking: string(engine.BySaving)}
	flags.BoolVar(&f.repair, "repair", false, "spend power and area to close setup timing, and to mend transition and load limits")
	flags.Var(choice{&f.method, namesOf(engine.SizingMethods())}, "method", "`how` to size: global, greedy, or auto, which is greedy with --rank, --limit or --compare")
	flags.Var(choice{&f.ranking, namesOf(engine.Rankings())}, "rank", "`order` of the cells: saving, gradient, local or random")
	flags.Uint32Var(&f.limit, "limit", 0, "consider at most this many cells (default: run to the end)")
	bindMargins(flags, &f.margin, &f.holdMargin)
	f.rules.bind(flags)
	flags.BoolVar(&f.totalMayRise, "allow-total-rise", false, totalRiseHelp)
	flags.BoolVar(&f.compare, "compare", false, "only compare the four rankings, and change nothing")
	flags.StringVar(&f.sweep, "sweep", "", "only chart the power after --repair at each of a `range` of periods, such as 800ps:1.2ns or, for 9 of them, 1:5:9")
	flags.StringVar(&f.sweepFile, "csv", "", "write the figures of --sweep to a CSV `file`; - is standard output")
	f.files.bind(flags)
	return func(ctx context.Context, e *env) error {
		plan, err := f.plan(flags)
		if err := cmp.Or(err, f.files.check(e)); err != nil {
			return err
		}
		state := e.state()
		state.SizingRules = f.rules.applyTo(state.SizingRules)
		if f.totalMayRise {
			state.SizingRules.Objective = engine.SwitchingPower
		}
		if flags.Changed("sweep") {
			return f.runSweep(ctx, e, state, plan)
		}
		result, err := e.warnedResult(ctx)
		switch {
		case err != nil:
			return err
		case f.compare:
			return compareRankings(ctx, e, state, result, plan)
		}
		return size(ctx, e, state, result, plan, f.files)
	}
}

func (f *sizeFlags) plan(flags *pflag.FlagSet) (engine.Plan, error) {
	method, sweeps := engine.SizingMethod(f.method), flags.Changed("sweep")
	ranks := flags.Changed("rank") || flags.Changed("limit") || f.compare
	if ranks && method == engine.AutoSizing {
		method = engine.GreedySizing
	}
	switch {
	case ranks && method == engine.GlobalSizing:
		return engine.Plan{}, usagef("--rank, --limit and --compare are for --method greedy")
	case (f.repair || sweeps) && method == engine.GreedySizing:
		return engine.Plan{}, usagef("--repair and --sweep need the global method; leave out --method greedy, --rank, --limit and --compare")
	case sweeps && len(f.files.names()) > 0:
		return engine.Plan{}, usagef("--sweep changes nothing, so it has no netlist to write; --csv writes its figures")
	case f.sweepFile != "" && !sweeps:
		return engine.Plan{}, usagef("--csv is for --sweep")
	case flags.Changed("limit") && f.limit == 0:
		return engine.Plan{}, usagef("--limit must be at least 1; leave it out to run to the end")
	case f.compare && len(f.files.names()) > 0:
		return engine.Plan{}, usagef("--compare changes nothing, so it has no file to write")
	case f.totalMayRise && flags.Changed("objective") && f.rules.objective == string(engine.TotalPower):
		return engine.Plan{}, usagef("--allow-total-rise is for the objective switching, not total")
	}
	marginNS, setupErr := parseMargin(f.margin)
	holdMarginNS, holdErr := parseMargin(f.holdMargin)
	return engine.Plan{
		Ranking: engine.Ranking(f.ranking), Limit: int(f.limit), TotalMayRise: f.totalMayRise, MarginNS: marginNS, HoldMarginNS: holdMarginNS,
		Method: method, Repair: f.repair || sweeps,
	}, cmp.Or(setupErr, holdErr)
}

// parseMargin returns nil for a margin that was not given.
func parseMargin(text string) (marginNS *float64, err error) {
	if text != "" {
		marginNS = new(float64)
		*marginNS, err = table.Nanoseconds.Parse(text)
		if err != nil || *marginNS < 0 {
			return nil, usagef("cannot use a margin of %q; give a time such as 0 or 20ps", text)
		}
	}
	return marginNS, nil
}

// snapshot is a design before or after sizing.
type snapshot struct {
	result *engine.Result
	timing *engine.Timing
	cells  engine.CellPower
}

func (e *env) snapshot(ctx context.Context, r *engine.Result, state session.State) (snapshot, error) {
	timing, err := e.session.Timing(ctx, state)
	if err != nil {
		return snapshot{}, err
	}
	cells, err := r.CellPower(ctx)
	return snapshot{r, timing, cells}, err
}

func size(ctx context.Context, e *env, state session.State, result *engine.Result, plan engine.Plan, files resizedFiles) error {
	before, err := e.snapshot(ctx, result, state)
	if err != nil {
		return err
	}
	warn(e.log, before.timing.Warnings)
	if err := checkMargins(before.timing, plan.MarginNS, plan.HoldMarginNS); err != nil {
		return err
	}

	run := sizingRun{plan: plan, rules: state.SizingRules, before: before, warnings: result.Design().UnmatchedPatterns(state.SizingRules)}
	err = e.session.Size(ctx, state, result, plan, func(sizer *engine.Sizer) {
		run.summary = sizer.LastRun()
		run.marginNS, run.holdMarginNS = sizer.MarginsNS()
	})
	if err != nil {
		return err
	}
	state.Choices = e.session.State().Choices

	resized, err := e.session.Reprice(ctx, result, state)
	if err != nil {
		return err
	}
	run.swaps = instancesChanged(result.Design(), resized.Design())
	run.after, err = e.snapshot(ctx, resized, state)
	if err != nil {
		return err
	}
	if state.Settings.PeriodNS != e.session.State().Settings.PeriodNS {
		// The swaps stay when this run's period has gone.
		run.warnings = append(run.warnings, e.timingWarnings(ctx)...)
	}
	if err := files.write(e, resized.Design()); err != nil {
		return err
	}
	e.warnAtPrompt(run.warnings)
	switch {
	case slices.Contains(files.names(), "-"):
		return nil
	case e.json:
		return writeJSON(e.out, run.document())
	}
	return run.report().writeTo(e.out)
}

// timingWarnings says how the session's swaps break timing at its own period, if they do.
func (e *env) timingWarnings(ctx context.Context) (warnings []string) {
	state := e.session.State()
	if len(state.Choices) == 0 {
		return nil
	}
	// It was timed when the swaps were made, so only an interrupt can fail this.
	_ = e.session.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		warnings = sizer.Damage()
		return nil
	})
	return warnings
}

// warnAtPrompt prints warnings that must be seen even at the workbench's prompt,
// which shows only a command's output.
func (e *env) warnAtPrompt(warnings []string) {
	if e.log == io.Discard && !e.json {
		warn(e.out, warnings)
	}
	warn(e.log, warnings)
}

func (e *env) printTimingWarnings(ctx context.Context) { e.warnAtPrompt(e.timingWarnings(ctx)) }

// instancesChanged counts a cell once, though a run may have swapped it again, or back.
func instancesChanged(before, after *engine.Design) (changed int) {
	for id := range engine.InstanceID(before.Instances()) {
		if before.InstanceCell(id) != after.InstanceCell(id) {
			changed++
		}
	}
	return changed
}

func compareRankings(ctx context.Context, e *env, state session.State, result *engine.Result, plan engine.Plan) error {
	warn(e.log, result.Design().UnmatchedPatterns(state.SizingRules))
	laps, start, err := e.session.Race(ctx, state, result, plan)
	if err != nil {
		return err
	}
	power, err := start.ObjectivePower(ctx)
	if err != nil {
		return err
	}
	objective := cmp.Or(state.SizingRules.Objective, engine.TotalPower)
	t := table.Laps(laps, start).WithTotals(laps, power.TotalW)
	if e.json {
		return writeJSON(e.out, struct {
			Objective engine.Objective `json:"objective"`
			Rankings  jsonRows         `json:"rankings"`
		}{objective, jsonRows{t}})
	}
	var r report
	r.linef("%s: what each ranking saves when it lowers %s power", start.Design().Top(), objective)
	r.linef("The design takes %s, of which %s is switching power.", table.Watts.Format(power.TotalW), table.Watts.Format(power.SwitchingW))
	r.table(t, t.Rows)
	return r.writeTo(e.out)
}
