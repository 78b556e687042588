package analyzer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/power/cell"
)

var errNoReplay = errors.New("there is no replay, so power over time is not known; give a VCD or FST file with the design's inputs, " +
	"and --replay on if it is a gate-level trace")

// During returns the result for the cycles of a replay from the rising edge at fromNS up
// to the one at toNS, or with 0 to the end.
func (r *Result) During(ctx context.Context, fromNS, toNS float64) (*Result, error) {
	if r.Analysis.Replayed == nil {
		return nil, errNoReplay
	}
	if err := activity.CheckWindow(activity.Window{FromNS: fromNS, ToNS: toNS}); err != nil {
		return nil, err
	}
	analysis, err := r.Analysis.During(ctx, fromNS, toNS)
	if err != nil {
		return nil, err
	}
	return &Result{Design: r.Design, GPU: r.GPU, Asked: r.Asked, Analysis: analysis, Calibrated: r.Calibrated, calibratedFor: r.calibratedFor}, nil
}

// TimeReplay returns the median time of so many repeats of the result's replay. That
// is all simulation of the trace, with reading it left out.
func (r *Result) TimeReplay(ctx context.Context, runs int) (time.Duration, error) {
	switch {
	case r.Calibrated.Replayed == nil:
		return 0, errNoReplay
	case runs < 1:
		return 0, fmt.Errorf("cannot take the median of %d runs", runs)
	}
	return r.Calibrated.TimeReplay(ctx, runs)
}

// SpanPricer returns what prices the cycles of the result's replay.
func (r *Result) SpanPricer(ctx context.Context) (*cell.SpanPricer, error) {
	if r.Analysis.Replayed == nil {
		return nil, errNoReplay
	}
	totals, err := r.Cells(ctx)
	if err != nil {
		return nil, err
	}
	return r.Design.Cells().NewSpanPricer(ctx, r.Analysis, totals)
}
