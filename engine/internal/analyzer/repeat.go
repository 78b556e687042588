package analyzer

import (
	"context"

	"diffpower/engine/internal/load"
)

// Repeat analyses a resized or edited copy of the result's design afresh, on the CPU, with the
// same settings and the same edits of activity.
func (r *Result) Repeat(ctx context.Context, d *load.Design) (*Result, error) {
	a, err := New(d, Compute{Threads: r.Analysis.Threads})
	if err != nil {
		return nil, err
	}
	return a.Analyze(ctx, r.Asked, r.Edits)
}

// TotalW returns the sum of switching, internal and leakage power.
func (r *Result) TotalW(ctx context.Context) (float64, error) {
	cells, err := r.Cells(ctx)
	if err != nil {
		return 0, err
	}
	_, switchingW := r.Analysis.SwitchingW()
	return switchingW[0] + cells.Scopes[0].InternalW + cells.Scopes[0].LeakageW, nil
}
