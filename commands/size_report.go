package commands

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
)

// sizingRun is what a run of size did.
type sizingRun struct {
	plan                   engine.Plan
	rules                  engine.SizingRules
	marginNS, holdMarginNS float64 // the defaults
	summary                engine.RunSummary
	swaps                  int
	before, after          snapshot
	warnings               []string // about this run, besides those of the design and its timing
}

type sizeJSON struct {
	Rank         engine.Ranking   `json:"rank"`
	Objective    engine.Objective `json:"objective"`
	Swaps        int              `json:"swaps"`
	ReachedLimit bool             `json:"reached_limit"`
	MarginNS     float64          `json:"margin_ns"`
	HoldMarginNS float64          `json:"hold_margin_ns"`
	Before       snapshotJSON     `json:"before"`
	After        snapshotJSON     `json:"after"`
	Assumptions  []string         `json:"assumptions"`
	Warnings     []string         `json:"warnings"`

	Method       engine.SizingMethod `json:"method"`
	Failing      int                 `json:"failing"`
	CriticalPath any                 `json:"critical_path"`
}

type snapshotJSON struct {
	SwitchingW       groupsJSON `json:"switching_w"`
	InternalW        float64    `json:"internal_w"`
	LeakageW         float64    `json:"leakage_w"`
	TotalW           float64    `json:"total_w"`
	Area             float64    `json:"area"`
	WorstSlackNS     *float64   `json:"worst_slack_ns"`
	TotalSlackNS     float64    `json:"total_slack_ns"`
	WorstHoldSlackNS *float64   `json:"worst_hold_slack_ns"`
	TotalHoldSlackNS float64    `json:"total_hold_slack_ns"`
}

func (s snapshot) document() snapshotJSON {
	switching, internalW, leakageW := s.result.SwitchingW(), s.cells.InternalW.Total, s.cells.LeakageW.Total
	return snapshotJSON{
		SwitchingW: groupsJSON(switching), InternalW: internalW, LeakageW: leakageW, TotalW: switching.Total + internalW + leakageW,
		Area:         s.result.Design().Area(),
		WorstSlackNS: finite(s.timing.WorstSlackNS), TotalSlackNS: s.timing.TotalSlackNS,
		WorstHoldSlackNS: finite(s.timing.Hold.WorstNS), TotalHoldSlackNS: s.timing.Hold.TotalNS,
	}
}

func (run sizingRun) document() sizeJSON {
	doc := sizeJSON{
		Rank: run.plan.Ranking, Objective: cmp.Or(run.rules.Objective, engine.TotalPower), Swaps: run.swaps, ReachedLimit: run.summary.ReachedLimit,
		MarginNS: *cmp.Or(run.plan.MarginNS, &run.marginNS), HoldMarginNS: *cmp.Or(run.plan.HoldMarginNS, &run.holdMarginNS),
		Before: run.before.document(), After: run.after.document(),
		Warnings: append(allWarnings(run.after.result.Design(), run.after.timing), slices.Concat(run.warnings, run.failures())...),
		Method:   engine.GreedySizing, Failing: run.after.timing.Setup.Failing,
		CriticalPath: jsonRows{table.Path(run.after.result.Design(), run.after.timing.CriticalPath)},
	}
	if run.summary.IsGlobal {
		doc.Method = engine.GlobalSizing
	}
	margins := fmt.Sprintf("No swap lowers an endpoint's setup slack to under %s, or its hold slack to under %s; --margin and --hold-margin change that.",
		table.Nanoseconds.Format(doc.MarginNS), table.Nanoseconds.Format(doc.HoldMarginNS))
	if run.plan.Repair {
		margins = fmt.Sprintf("The repair aims for a setup slack of %s, and lowers no hold slack to under %s; --margin and --hold-margin change that.",
			table.Nanoseconds.Format(doc.MarginNS), table.Nanoseconds.Format(doc.HoldMarginNS))
	}
	activity := "Every net's activity is taken as fixed. With glitches it is not; --glitches on judges swaps with them."
	if run.after.result.HasGlitches() {
		activity = fmt.Sprintf("Swaps are judged with their effect on glitches, by the %s rule, and the power after them is simulated anew.", run.after.result.Pulses())
	}
	doc.Assumptions = slices.Concat(describeRules(run.rules), []string{activity}, run.after.timing.Assumptions, []string{margins})
	return doc
}

func (run sizingRun) report() *report {
	var r report
	doc, d := run.document(), run.after.result.Design()
	how := "ranked by " + string(doc.Rank)
	if run.summary.IsGlobal {
		how = "all at once"
	}
	r.linef("%s: resized %s of %s cells, %s", d.Top(), count(doc.Swaps), count(d.Size().Cells), how)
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
	add("  without clocks", table.Watts, run.before.result.NonClockW(), run.after.result.NonClockW())
	add("internal", table.Watts, doc.Before.InternalW, doc.After.InternalW)
	add("leakage", table.Watts, doc.Before.LeakageW, doc.After.LeakageW)
	add("total", table.Watts, doc.Before.TotalW, doc.After.TotalW)
	add("area", table.Count, doc.Before.Area, doc.After.Area)
	add("worst setup slack", table.Nanoseconds, run.before.timing.WorstSlackNS, run.after.timing.WorstSlackNS)
	add("total setup slack", table.Nanoseconds, doc.Before.TotalSlackNS, doc.After.TotalSlackNS)
	add("worst hold slack", table.Nanoseconds, run.before.timing.Hold.WorstNS, run.after.timing.Hold.WorstNS)
	add("total hold slack", table.Nanoseconds, doc.Before.TotalHoldSlackNS, doc.After.TotalHoldSlackNS)
	r.grid("lrrr", rows)

	if doc.Swaps > 0 {
		r.commonestSwaps(run.before.result.Design(), d)
	}
	if outcome := run.outcome(); outcome != "" {
		r.linef("")
		r.paragraph("", outcome)
	}
	for _, failure := range run.failures() {
		r.linef("")
		r.paragraph("", failure)
	}
	if failing := run.after.timing.Setup.Failing; run.plan.Repair && failing > 0 {
		const listed = 10
		r.heading("Still failing")
		r.table(table.Endpoints(d, run.after.timing).Only("endpoint", "slack_ns", "check", "corner"), min(failing, listed))
	}
	r.assumptions(doc.Assumptions)
	return &r
}

// failures says what timing and limits the result breaks, and what may help.
func (run sizingRun) failures() (sentences []string) {
	switch setup := run.after.timing.Setup; {
	case setup.Failing == 0:
	case run.plan.Repair:
		sentences = append(sentences, "Setup timing still fails after the repair: "+SlackSummary(setup)+"."+run.whatHoldsBack())
	default:
		sentences = append(sentences, "The design fails setup timing: "+SlackSummary(setup)+". --repair spends power and area to close it.")
	}
	if pins := run.summary.OverLimits; pins > 0 {
		sentences = append(sentences, "Pins still over a transition or load limit: "+count(pins)+".")
	}
	return sentences
}

// whatHoldsBack names the rules that may have kept a repair from closing timing.
func (run sizingRun) whatHoldsBack() (hints string) {
	if !run.rules.AllowLarger {
		hints += " In a design with SPEF, only --allow-larger lets a cell grow."
	}
	if run.rules.MaxAreaPercent != nil {
		hints += " A larger --max-area may help."
	}
	return hints
}

// outcome explains a run that was cut short or that found nothing.
func (run sizingRun) outcome() string {
	switch {
	case run.summary.ReachedLimit:
		return "--limit ended the run after " + count(run.plan.Limit) + " of the cells; the others may have legal swaps."
	case run.summary.ReachedArea && !run.plan.Repair:
		return "The area has reached its limit. A larger --max-area may save more."
	case run.swaps > 0 || run.plan.Repair && run.after.timing.Setup.Failing > 0:
		return ""
	case run.rules.Objective == engine.SwitchingPower && !run.plan.TotalMayRise:
		return "No swap is legal: each would save nothing, break timing or a rule, or raise total power, which --allow-total-rise permits. " +
			"The workbench's Sizing view gives each cell's reason."
	}
	return "No swap is legal: each would save nothing, or break timing or a rule. The workbench's Sizing view gives each cell's reason."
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
