package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"diffpower/engine"
)

// ruleFlags are the flags that change the sizing rules.
type ruleFlags struct {
	flags                     *pflag.FlagSet
	objective                 string
	dontUse, dontTouch        []string
	allowLarger, clockBuffers bool
	maxArea                   percentFlag
}

func (f *ruleFlags) bind(flags *pflag.FlagSet) {
	f.flags = flags
	f.objective = string(engine.TotalPower)
	flags.Var(choice{&f.objective, namesOf(engine.Objectives())}, "objective", "the `power` to lower: total, or switching as in the paper")
	flags.StringArrayVar(&f.dontUse, "dont-use", nil, "bring in no library cell that matches these `patterns`, such as '*_X1,*LVT*'")
	flags.StringArrayVar(&f.dontTouch, "dont-touch", nil, "leave alone the instances, blocks or kinds of cell that match these `patterns`")
	flags.BoolVar(&f.allowLarger, "allow-larger", false, "allow a larger cell in a design with SPEF, which then needs its placement legalised")
	flags.BoolVar(&f.clockBuffers, "clock-buffers", false, "resize the cells of clock networks too, with their skew timed")
	flags.Var(&f.maxArea, "max-area", "the most that runs may add to the area, in `percent` (default: 2; no limit with --repair)")
}

// percentFlag is a percentage, with or without its sign. It is nil until it is given.
type percentFlag struct{ percent *float64 }

func (f *percentFlag) Type() string { return "float" }

func (f *percentFlag) String() string {
	if f.percent == nil {
		return ""
	}
	return fmt.Sprint(*f.percent)
}

func (f *percentFlag) Set(text string) error {
	percent, err := strconv.ParseFloat(strings.Trim(text, " %"), 64)
	if err != nil || (engine.SizingRules{MaxAreaPercent: &percent}).Validate() != nil {
		return errors.New("give a percentage such as 0 or 5")
	}
	f.percent = &percent
	return nil
}

// applyTo returns rules with what the flags give. Patterns add to those that are there.
func (f *ruleFlags) applyTo(rules engine.SizingRules) engine.SizingRules {
	if f.flags.Changed("objective") {
		rules.Objective = engine.Objective(f.objective)
	}
	if f.flags.Changed("allow-larger") {
		rules.AllowLarger = f.allowLarger
	}
	if f.flags.Changed("clock-buffers") {
		rules.ClockBuffers = f.clockBuffers
	}
	rules.MaxAreaPercent = cmp.Or(f.maxArea.percent, rules.MaxAreaPercent)
	rules.DontUse = withPatterns(rules.DontUse, f.dontUse)
	rules.DontTouch = withPatterns(rules.DontTouch, f.dontTouch)
	return rules
}

// withPatterns adds the patterns of some lists, which commas or blanks separate.
func withPatterns(patterns, lists []string) []string {
	patterns = slices.Clip(patterns)
	for _, list := range lists {
		for pattern := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
			if !slices.Contains(patterns, pattern) {
				patterns = append(patterns, pattern)
			}
		}
	}
	return patterns
}

func bindRules(flags *pflag.FlagSet) action {
	var given ruleFlags
	given.bind(flags)
	reset := flags.Bool("reset", false, "start from the default rules")
	return func(_ context.Context, e *env) error {
		rules := e.state().SizingRules
		if *reset {
			rules = engine.SizingRules{}
		}
		return e.setRules(given.applyTo(rules))
	}
}

func dontUse(_ context.Context, e *env) error {
	rules := e.state().SizingRules
	rules.DontUse = withPatterns(rules.DontUse, e.args)
	return e.setRules(rules)
}

func dontTouch(_ context.Context, e *env) error {
	rules := e.state().SizingRules
	rules.DontTouch = withPatterns(rules.DontTouch, e.args)
	return e.setRules(rules)
}

// setRules makes rules the session's, and lists them.
func (e *env) setRules(rules engine.SizingRules) error {
	if !rules.Equal(e.state().SizingRules) {
		if err := e.session.SetSizingRules(rules); err != nil {
			return err
		}
	}
	var r report
	for _, sentence := range describeRules(rules) {
		r.paragraph("", sentence)
	}
	for _, warning := range e.session.Design().UnmatchedPatterns(rules) {
		r.paragraph("", "warning: "+warning)
	}
	return r.writeTo(e.out)
}

func describeRules(rules engine.SizingRules) []string {
	sentences := []string{"Swaps lower " + string(cmp.Or(rules.Objective, engine.TotalPower)) + " power."}
	if len(rules.DontUse) > 0 {
		sentences = append(sentences, "These library cells are not used: "+strings.Join(rules.DontUse, " "))
	}
	if len(rules.DontTouch) > 0 {
		sentences = append(sentences, "These are not touched: "+strings.Join(rules.DontTouch, " "))
	}
	if rules.MaxAreaPercent != nil {
		sentences = append(sentences, fmt.Sprintf("The area grows by at most %g%%.", *rules.MaxAreaPercent))
	} else {
		sentences = append(sentences, fmt.Sprintf("Unless timing is repaired, the area grows by at most %d%%; --max-area changes that.", engine.DefaultMaxAreaPercent))
	}
	if rules.AllowLarger {
		sentences = append(sentences, "A cell may grow, even in a placed design.")
	}
	if rules.ClockBuffers {
		sentences = append(sentences, "Clock networks are resized too. For those swaps, ideal clocks are also timed as if propagated; pulse widths are not checked.")
	}
	return sentences
}
