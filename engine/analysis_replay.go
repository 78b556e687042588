package engine

import (
	"context"
	"time"

	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/timeline"
	"diffpower/engine/internal/sim/replay"
)

type (
	// Replay says how a replay went.
	Replay = power.ReplaySummary
	// TraceCheck counts the signals that were compared, and those that were always equal.
	TraceCheck = power.TraceCheck
	// Timeline is the power of a replay over time.
	Timeline = timeline.Timeline
	// TimelineBin is some cycles, with the one among them that takes most power.
	TimelineBin = timeline.Bin
	// Cycles is the power of one cycle of a replay, or the mean of several in a row.
	Cycles = timeline.Cycles
	// Range is whole cycles of a replay. The zero value is all of them.
	Range = timeline.Range
)

// CanReplay reports whether the design has a trace that an analysis will replay. Unless
// Inputs.Replay is SwitchOn, a simulation of the registers comes before that.
func (d *Design) CanReplay() bool { return d.circuit.Replay != nil }

// Replay describes the replay that the result rests on, if there was one.
func (r *Result) Replay() (Replay, bool) { return r.analysis.ReplaySummary() }

// TimeReplay returns the median time of so many repeats of the result's replay. That
// is all simulation of the trace, with reading it left out.
func (r *Result) TimeReplay(ctx context.Context, runs int) (time.Duration, error) {
	return r.inner.TimeReplay(ctx, runs)
}

// During returns the result for the cycles of a replay from the rising edge at fromNS up
// to the one at toNS, or with 0 to the end. Activity and power are those of that
// time; β and the gradients stay those of the whole. It replays the trace up to there.
func (r *Result) During(ctx context.Context, fromNS, toNS float64) (*Result, error) {
	return r.design.newResult(r.inner.During(ctx, fromNS, toNS))
}

// Within is During for a range of cycles.
func (r *Result) Within(ctx context.Context, cycles Range) (*Result, error) {
	if cycles == (Range{}) && r.analysis.Replayed != nil {
		return r, nil
	}
	return r.During(ctx, cycles.FromNS, cycles.ToNS)
}

// Timeline returns the power of the result's replay over time.
func (r *Result) Timeline(ctx context.Context) (*Timeline, error) {
	pricer, err := r.inner.SpanPricer(ctx)
	if err != nil {
		return nil, err
	}
	return timeline.New(&r.analysis.Replayed.Timeline, pricer), nil
}

// TimelineWithin returns the timeline of some of a replay's cycles, which has finer bins
// than that of a long whole. The cycles keep their numbers.
func (r *Result) TimelineWithin(ctx context.Context, cycles Range) (*Timeline, error) {
	part, err := r.Within(ctx, cycles)
	if err != nil {
		return nil, err
	}
	t, err := part.Timeline(ctx)
	if err == nil {
		timeline.Renumber(t, cycles)
	}
	return t, err
}

// EachCycle calls see with every cycle of the result's replay, in order. If there are
// more than a Timeline has bins for, it replays the trace again.
func (r *Result) EachCycle(ctx context.Context, see func(Cycles)) error {
	pricer, err := r.inner.SpanPricer(ctx)
	if err != nil {
		return err
	}
	return r.analysis.EachCycle(ctx, func(span *replay.Span) { see(timeline.Price(pricer, span, 1)) })
}
