package engine

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/savings"
)

// SavingKind is a kind of change that saves power.
type SavingKind = savings.Kind

// The kinds.
const (
	ClockGateSaving SavingKind = savings.ClockGate // stop the clock of registers that keep their values
	DataGateSaving  SavingKind = savings.DataGate  // keep toggles out of logic whose result is unused
	GlitchSaving    SavingKind = savings.Glitch    // balance the inputs of a gate at which glitches start
	ResizeSaving    SavingKind = savings.Resize    // swap cells
)

// SavingKinds lists the kinds.
func SavingKinds() []SavingKind {
	return []SavingKind{ClockGateSaving, DataGateSaving, GlitchSaving, ResizeSaving}
}

// Saving is a suggested change, with what it would save.
type Saving = savings.Saving

// Advice is some savings, with what they rest on in sentences.
type Advice = savings.Advice

// Savings looks for changes of the given kinds to the design's logic. Those of the
// kind ResizeSaving come from [Sizer.Savings] instead.
func (r *Result) Savings(ctx context.Context, kinds ...SavingKind) (*Advice, error) {
	return savings.Find(ctx, kinds, r.inner.Asked.Glitches == SwitchOff, func() (savings.Design, error) {
		recorded, err := r.inner.RecordedCycles(ctx)
		return savings.Design{Analysis: r.analysis, Cells: r.design.loaded.Cells(), Aliases: r.design.loaded.Aliases(), Recorded: recorded}, err
	})
}

// Savings returns what a sizing run from the present choices would save, and then
// takes the run back.
func (s *Sizer) Savings(ctx context.Context, r *Result) (*Advice, error) {
	present := slices.Clone(s.sizer.Choices)
	var run savings.SizingRun
	step := func(_ float64, choices []Choice) error {
		added := choices[len(present)+run.Steps:]
		run.Add(s.LastRun().Saved.TotalW, len(added), func(i int) (InstanceID, string) { return added[i].Instance, added[i].Cell })
		return nil
	}
	_, err := s.Run(ctx, r, Plan{Ranking: BySaving, Limit: savings.MostSized, FixedActivity: true, Step: step})
	stoppedEarly := s.LastRun().ReachedLimit
	if err := errors.Join(err, s.Sync(present)); err != nil {
		return nil, err
	}
	advice := run.Advice(r.analysis.Netlist, s.design.OutputPin, stoppedEarly)
	advice.Warnings = s.Warnings()
	return advice, nil
}
