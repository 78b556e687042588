package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// optimizedKinds are the savings that optimize can make.
var optimizedKinds = []engine.SavingKind{engine.ClockGateSaving, engine.DataGateSaving, engine.ResizeSaving}

// optimizeFlags holds what the flags of optimize say.
type optimizeFlags struct {
	kinds                         []string
	margin, holdMargin, treeDelay string
	latchGates, noXORGates        bool
	rules                         ruleFlags
	files                         resizedFiles
}

func bindOptimize(flags *pflag.FlagSet) action {
	var f optimizeFlags
	flags.StringSliceVar(&f.kinds, "kind", nil, "make only these `kinds` of change: "+strings.Join(namesOf(optimizedKinds), ", ")+" (default: all)")
	bindMargins(flags, &f.margin, &f.holdMargin)
	flags.StringVar(&f.treeDelay, "tree-delay", "", "`time` to allow for the clock tree behind each new gate (default: two inverters with a fanout of 4)")
	flags.BoolVar(&f.latchGates, "latch-gates", false, "build each clock gate of a latch and an AND, if the libraries have no integrated one")
	flags.BoolVar(&f.noXORGates, "no-xor-gates", false, "add no clock gate that compares each D with its Q")
	f.rules.bind(flags)
	flags.Lookup("max-area").Usage = fmt.Sprintf("the most to add to the area, in `percent` (default: %d for gates, and %d with the swaps)",
		engine.DefaultGateAreaPercent, engine.DefaultGateAreaPercent+1)
	f.files.bind(flags)
	return func(ctx context.Context, e *env) error {
		state := e.state()
		state.SizingRules = f.rules.applyTo(state.SizingRules)
		kinds, kindsErr := chosenKinds(f.kinds, optimizedKinds)
		rules, rulesErr := f.gatingRules(state)
		if err := cmp.Or(kindsErr, rulesErr, f.files.check(e)); err != nil {
			return err
		}
		run, err := optimize(ctx, e, state, rules, kinds)
		if err != nil {
			return err
		}
		if err := f.files.write(e, run.after.result.Design()); err != nil {
			return err
		}
		e.warnAtPrompt(run.warnings)
		switch {
		case slices.Contains(f.files.names(), "-"):
			return nil
		case e.json:
			return writeJSON(e.out, run.document())
		}
		return run.report().writeTo(e.out)
	}
}

func (f *optimizeFlags) gatingRules(state session.State) (engine.GatingRules, error) {
	rules := state.GatingRules()
	rules.LatchGates, rules.NoXORGates = f.latchGates, f.noXORGates
	var setupErr, holdErr, treeErr error
	rules.MarginNS, setupErr = parseMargin(f.margin)
	rules.HoldMarginNS, holdErr = parseMargin(f.holdMargin)
	if rules.TreeNS, treeErr = parseMargin(f.treeDelay); treeErr != nil {
		treeErr = usagef("cannot use a tree delay of %q; give a time such as 0 or 100ps", f.treeDelay)
	}
	return rules, cmp.Or(setupErr, holdErr, treeErr)
}

// optimize adds the gates, sizes the result, and proves it.
func optimize(ctx context.Context, e *env, state session.State, rules engine.GatingRules, kinds []engine.SavingKind) (*optimization, error) {
	result, err := e.warnedResult(ctx)
	if err != nil {
		return nil, err
	}
	run := &optimization{kinds: kinds, rules: state.SizingRules, gating: &engine.Gating{}, warnings: result.Design().UnmatchedPatterns(state.SizingRules)}
	if run.before, err = e.snapshot(ctx, result, state); err != nil {
		return nil, err
	}
	warn(e.log, run.before.timing.Warnings)
	if err := checkMargins(run.before.timing, rules.MarginNS, rules.HoldMarginNS); err != nil {
		return nil, err
	}
	run.after = run.before
	// advance analyses what the session has come to.
	advance := func() error {
		now := e.session.State()
		state.Batches, state.Choices = now.Batches, now.Choices
		result, err := e.session.Reprice(ctx, run.after.result, state)
		if err == nil {
			run.after, err = e.snapshot(ctx, result, state)
		}
		return err
	}
	if slices.ContainsFunc(kinds, func(kind engine.SavingKind) bool { return kind != engine.ResizeSaving }) {
		if run.gating, err = e.session.AddGates(ctx, state, result, rules, kinds); err != nil {
			return nil, err
		}
		run.warnings = append(run.warnings, run.gating.Warnings...)
		if run.gating.DropsMeasuredGates && len(run.gating.Stages) > 0 {
			// A batch without edits puts the start on the same terms.
			unedited := state
			unedited.Batches = append(slices.Clip(state.Batches), &engine.Batch{})
			if result, err = e.session.Try(ctx, unedited); err != nil {
				return nil, err
			}
			if run.before, err = e.snapshot(ctx, result, unedited); err != nil {
				return nil, err
			}
		}
		if err := advance(); err != nil {
			return nil, err
		}
	}
	if slices.Contains(kinds, engine.ResizeSaving) {
		run.gated = run.after
		plan := engine.Plan{Method: engine.AutoSizing, Ranking: engine.BySaving, MarginNS: rules.MarginNS, HoldMarginNS: rules.HoldMarginNS}
		if err := e.session.Size(ctx, state, run.after.result, plan, nil); err != nil {
			if ctx.Err() != nil || len(kinds) == 1 {
				return nil, err
			}
			run.warnings = append(run.warnings, "no cell is resized: "+err.Error())
		}
		if err := advance(); err != nil {
			return nil, err
		}
		run.swaps = instancesChanged(run.gated.result.Design(), run.after.result.Design())
	}
	return run, run.after.result.Design().Prove(ctx)
}

// checkMargins catches a time that was given in the wrong unit.
func checkMargins(timing *engine.Timing, marginsNS ...*float64) error {
	for _, marginNS := range marginsNS {
		if marginNS != nil && *marginNS >= timing.PeriodNS {
			return usagef("a margin of %s is more than the period; a bare number is in ns", table.Nanoseconds.Format(*marginNS))
		}
	}
	return nil
}

func bindMargins(flags *pflag.FlagSet, setup, hold *string) {
	flags.StringVar(setup, "margin", "", "setup slack to leave at each endpoint, a `time` (default: 0.1% of the period; 1% with SPEF)")
	flags.StringVar(hold, "hold-margin", "", "hold slack to leave at each endpoint, a `time` (default: 0.1% of the period; 0.2% with SPEF)")
}
