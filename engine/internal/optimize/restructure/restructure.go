// Package restructure makes the changes to a netlist's structure that package savings proposes.
//
// It goes step by step. Each step searches the result of the one before, and keeps only what meets
// timing and the limits (legality.go), is proved equivalent to the design as loaded, and lowers the
// power of a fresh analysis. A fault is traced to the change behind it (blame.go), which is left out.
package restructure

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/equivalence"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/savings"
)

// Rules say which gates may be added. The zero value is the default.
type Rules struct {
	// Sizing gives the cells to avoid, the instances to leave alone, and the limit on area.
	Sizing optimize.Rules
	// Rejected names more instances to leave alone.
	Rejected []string
	// MarginNS and HoldMarginNS are the slacks below which no endpoint may be taken. nil means a
	// thousandth of the period.
	MarginNS, HoldMarginNS *float64
	// TreeNS is the time allowed for the clock tree behind each new gate. nil means the delay of
	// two inverters, each with a fanout of four.
	TreeNS *float64
	// LatchGates allows a latch and an AND where the library has no integrated clock gate.
	LatchGates bool
	// NoXORGates rules out the gates that compare each D with its Q.
	NoXORGates bool
}

// Batch is some edits that were judged together.
type Batch struct {
	Title string
	Edits []design.Edit
	// TreeNS is the time that the enables of its gates leave for the clock tree.
	TreeNS float64
	// BeforeW and AfterW are the total power that was measured then.
	BeforeW, AfterW float64
}

// Figures describe a design before or after a stage.
type Figures struct{ TotalW, Area, WorstSlackNS, WorstHoldSlackNS float64 }

// Stage is what one step has made.
type Stage struct {
	*Batch
	Kind savings.Kind
	// Changes counts the gates, or the arrays, and Members their registers, gates or nets.
	Changes, Members int
	Before, After    Figures
}

// LeftOut counts the changes that were proposed and not made, by the reason.
type LeftOut struct {
	Timing, Area int
	// Unproved ones ran out of the solver's effort, and Wrong ones differ from the original.
	Unproved, Wrong int
	NoGain          int // in a fresh analysis
}

// Outcome is what a run has done.
type Outcome struct {
	Stages      []Stage
	LeftOut     LeftOut
	Assumptions []string
	Warnings    []string
	// DropsMeasuredGates says that activity files speak of gates. That cannot hold after an edit,
	// so it is left out of every figure, the first too.
	DropsMeasuredGates bool
}

// DefaultAreaPercent is how much gates may add to the area, unless the rules say otherwise.
const DefaultAreaPercent = 15

// SizingBase returns the area from which the growth of swaps counts, in a design with gates. A limit
// that the user gives is for both. By default swaps have their own, within a point more than the gates'.
func SizingBase(rules optimize.Rules, loadedArea, gatedArea float64) float64 {
	if rules.MaxAreaPercent != nil {
		return loadedArea
	}
	mostArea := max(loadedArea*(1+(DefaultAreaPercent+1)/100.0), gatedArea)
	return min(gatedArea, mostArea/rules.MaxArea(1, false))
}

// run is a design on its way through the steps.
type run struct {
	Outcome
	*subject
	checker   *equivalence.Checker // of the design as loaded
	start     slacks               // what legality is measured from
	marginsNS [2]float32
	maxArea   float64
	last      *trial // of this subject, or nil
}

// step is a way to look for changes, as the user sees it.
type step struct {
	savings.Step
	kind  savings.Kind
	title string
}

var (
	enableGates = step{savings.EnableGates, savings.ClockGate, "gates on enables"}
	bypasses    = step{savings.Bypasses, savings.ClockGate, "multiplexers removed"}
	dataGates   = step{savings.DataGates, savings.DataGate, "data gates"}
	groupGates  = step{savings.GroupGates, savings.ClockGate, "gates on groups"}
)

// plan is made part by part. A part's steps are repeated while they gain, up to so many
// rounds. Removing multiplexers frees area and takes load off the enables, so that more gates fit.
// Data gates come before the gates that read each D, which would keep its logic in use.
var plan = []struct {
	steps  []step
	rounds int
}{
	{[]step{enableGates, bypasses}, 6},
	{[]step{dataGates}, 2},
	{[]step{groupGates}, 3},
}

// Run makes all the changes of some kinds that pay. checker is for the design as loaded. keep,
// unless nil, is called with each batch as it is made.
func Run(ctx context.Context, start *analyzer.Result, checker *equivalence.Checker, rules Rules, kinds []savings.Kind, keep func(*Batch) error) (*Outcome, error) {
	if why := start.Design.WhyNotEditable(); why != "" {
		return &Outcome{Warnings: []string{"no gate is added: " + why}}, nil
	}
	r, err := newRun(ctx, start, checker, rules)
	if err != nil {
		return nil, err
	}
	if why := r.whyNoClockGates(); why != "" && slices.Contains(kinds, savings.ClockGate) {
		r.Warnings = append(r.Warnings, "no clock gate is added: "+why)
		kinds = slices.DeleteFunc(slices.Clone(kinds), func(kind savings.Kind) bool { return kind == savings.ClockGate })
	}
	for _, part := range plan {
		gains := slices.Contains(kinds, part.steps[0].kind)
		for round := 1; gains && round <= part.rounds; round++ {
			gains = false
			for _, s := range part.steps {
				made, err := r.take(ctx, s, round < part.rounds, keep)
				if err != nil {
					return nil, err
				}
				gains = gains || made
				// The design may have had gates from the start, so the first round tries every step.
				if !gains && round > 1 {
					break
				}
			}
		}
	}
	r.Assumptions, err = r.assumptions(ctx)
	return &r.Outcome, err
}

// take searches with one step, and reports whether that has added a stage.
func (r *run) take(ctx context.Context, s step, hasMoreRounds bool, keep func(*Batch) error) (bool, error) {
	changes, err := r.search(ctx, s.Step, hasMoreRounds)
	if err != nil {
		return false, err
	}
	made, err := r.make(ctx, s.title, changes)
	if !made || err != nil || keep == nil {
		return made, err
	}
	return true, keep(r.Stages[len(r.Stages)-1].Batch)
}

// Make makes some savings that were found in start, as one stage. The error says why none could be.
func Make(ctx context.Context, start *analyzer.Result, checker *equivalence.Checker, rules Rules, title string, chosen []savings.Saving) (Stage, error) {
	refuse := func(why string) (Stage, error) { return Stage{}, fmt.Errorf("%s cannot be made: %s", title, why) }
	if why := start.Design.WhyNotEditable(); why != "" {
		return refuse(why)
	}
	r, err := newRun(ctx, start, checker, rules)
	if err != nil {
		return Stage{}, err
	}
	changes := makeable(chosen)
	if len(changes) == 0 {
		return refuse(cmp.Or(r.whyNoClockGates(), "the libraries lack a cell that it needs"))
	}
	fitting := withinArea(changes, r.maxArea-start.Analysis.Netlist.Area())
	r.LeftOut.Area = len(changes) - len(fitting)
	switch made, err := r.make(ctx, title, fitting); {
	case err != nil:
		return Stage{}, err
	case !made:
		return refuse(r.LeftOut.reason())
	}
	return r.Stages[0], nil
}

func (l LeftOut) reason() string {
	switch {
	case l.Timing > 0:
		return "it would break timing, or a limit on load or slew"
	case l.Area > 0:
		return "it would add more area than the rules allow"
	case l.Wrong > 0:
		return "the proof found a state in which it changes the design's behaviour"
	case l.Unproved > 0:
		return "it could not be proved in time"
	}
	return "a fresh analysis shows no saving"
}

func newRun(ctx context.Context, start *analyzer.Result, checker *equivalence.Checker, rules Rules) (*run, error) {
	loaded := checker.Original()
	r := &run{checker: checker}
	var err error
	if r.DropsMeasuredGates = start.Design.Circuit.MeasuresGates(); r.DropsMeasuredGates {
		unedited, err := start.Design.Edited(nil)
		if err != nil {
			return nil, err
		}
		if start, err = start.Repeat(ctx, unedited); err != nil {
			return nil, err
		}
	}
	if r.subject, err = newSubject(ctx, start, rules); err != nil {
		return nil, err
	}
	r.start = slacksOf(r.timers)
	for mode, marginNS := range [...]*float64{design.Early: rules.HoldMarginNS, design.Late: rules.MarginNS} {
		r.marginsNS[mode] = float32(*cmp.Or(marginNS, new(r.timers[0].PeriodNS/1000)))
	}
	// A small design has room for a few gates, whatever their share.
	const fewestCells = 20
	area := loaded.Area()
	r.maxArea = area + max(area*DefaultAreaPercent/100, fewestCells*area/float64(len(loaded.Instances)))
	if rules.Sizing.MaxAreaPercent != nil {
		r.maxArea = rules.Sizing.MaxArea(area, false)
	}
	return r, nil
}

func (r *run) whyNoClockGates() string {
	switch {
	case savings.HasClockTree(r.result.Analysis.Graph):
		return "the design has a clock tree, whose balance a new gate would upset; gates belong before clock-tree synthesis"
	case !r.library.HasClockGates() && !r.rules.LatchGates:
		return "the libraries have no integrated clock gate that may be used; --latch-gates builds each of a latch and an AND"
	}
	return ""
}

func (r *run) assumptions(ctx context.Context) ([]string, error) {
	finder, err := r.finder(ctx)
	if err != nil {
		return nil, err
	}
	lines := []string{finder.Basis(), fmt.Sprintf(
		"The enable of each new clock gate meets setup with the gate's own delay, and %.3g ns more for the clock tree behind it; --tree-delay changes that. "+
			"The slacks shown leave both out, as other timers do.", r.treeNS)}
	if r.isUntimed {
		lines = append(lines, fmt.Sprintf("No clock period is given, so gates keep every path within %.4g ns: the period of the analysis, or the critical path if that is longer.",
			r.timers[0].PeriodNS))
	}
	if r.DropsMeasuredGates && len(r.Stages) > 0 {
		lines = append(lines, "Edits change the activity of gates, so before and after it is simulated from the ports and registers, and not taken from the activity files.")
	}
	if r.hasXORGates() {
		lines = append(lines, "A gate that compares D with Q stays at x in a four-state simulation until its registers have values; "+
			"initialise them there, or give --no-xor-gates.")
	}
	return lines, nil
}

func (r *run) hasXORGates() bool {
	return !r.rules.NoXORGates && slices.ContainsFunc(r.Stages, func(s Stage) bool { return s.Title == groupGates.title })
}
