package analyzer

import (
	"context"
	"slices"

	"diffpower/engine/internal/dispatch"
	"diffpower/engine/internal/lazy"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/power/outlier"
	"diffpower/engine/internal/power/slope"
	"diffpower/engine/internal/sim/waves"
)

// Result is an analysis with what is derived from it on first use. It is safe for concurrent use.
type Result struct {
	Design   *load.Design
	GPU      *dispatch.Selector // of its analyzer
	Asked    Settings
	Analysis *power.Analysis
	// Calibrated is where β comes from: Analysis itself, unless that was adjusted.
	Calibrated    *power.Analysis
	calibratedFor []power.Edit
	Edits         []power.Edit // of Analysis

	cells  lazy.Value[*cell.Totals]
	doubts lazy.Value[[]string]
	cycles lazy.Value[*waves.Recorded]

	gradients, quickGradients lazy.Value[*slope.Gradients]
	evidence                  outlier.Evidence
}

func (a *Analyzer) newResult(s Settings, analysis *power.Analysis, calibratedFor, edits []power.Edit) *Result {
	return &Result{Design: a.design, GPU: a.GPU, Asked: s, Analysis: analysis, Calibrated: a.resident, calibratedFor: calibratedFor, Edits: slices.Clone(edits)}
}

// Settings returns the settings used, with the period, the main supply and the
// number of cycles filled in.
func (r *Result) Settings() Settings {
	s := r.Asked
	s.PeriodNS = r.Analysis.PeriodNS
	s.VddV = r.Analysis.Supply.VoltageV
	s.Cycles = r.Analysis.Cycles
	return s
}

// Warnings returns the design's warnings, then those of this analysis.
func (r *Result) Warnings() []string {
	a := r.Analysis
	doubts, _ := r.doubts.Get(r.checkPlausibility) // only a context could end it
	return slices.Concat(r.Design.Warnings, r.Design.ListWarnings(&a.Workload.Warnings), a.ReplayWarnings(), r.Design.ListWarnings(&a.Warnings), doubts)
}

// checkPlausibility flags power that no chip could take. It prices the cells only if
// their tables give cause for doubt.
func (r *Result) checkPlausibility() ([]string, error) {
	_, scopesW := r.Analysis.SwitchingW()
	warnings := []string{cell.ImplausibleSwitching(scopesW[0])}
	if cell.MayBeImplausible(r.Analysis) {
		totals, err := r.Cells(context.Background())
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, totals.Implausible(r.Analysis.Netlist))
	}
	return slices.DeleteFunc(warnings, func(warning string) bool { return warning == "" }), nil
}

// Cells returns the internal and leakage power.
func (r *Result) Cells(ctx context.Context) (*cell.Totals, error) {
	return r.cells.Get(func() (*cell.Totals, error) { return r.Design.Cells().Sum(ctx, r.Analysis) })
}

// RecordedCycles returns a sample of the result's cycles, or nil if its startpoints are independent.
func (r *Result) RecordedCycles(ctx context.Context) (*waves.Recorded, error) {
	return r.cycles.Get(func() (*waves.Recorded, error) { return r.Analysis.RecordCycles(ctx) })
}

// Explainer returns what explains the errors of the model.
func (r *Result) Explainer(ctx context.Context) (*outlier.Explainer, error) {
	return r.evidence.Explainer(ctx, r.Calibrated)
}
