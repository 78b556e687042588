package engine

import (
	"context"

	cellpower "diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// Cycles is the power of one cycle of a replay, or the mean of several in a row.
type Cycles struct {
	// First counts rising edges of the fastest clock, from 0 at the start of the window.
	First, Count      int
	StartNS, LengthNS float64
	// SwitchedFF sums the load of each toggle outside the clock networks.
	SwitchedFF float64

	TotalW, SwitchingW, InternalW, LeakageW float64
	// GlitchW and ClockW are parts of SwitchingW.
	GlitchW, ClockW float64
}

// EnergyJ returns the energy that the cycles take.
func (c Cycles) EnergyJ() float64 { return c.TotalW * c.LengthNS * 1e-9 }

// TimelineBin is some cycles, with the one among them that takes most power.
type TimelineBin struct {
	Cycles
	Peak Cycles
}

// Timeline is the power of a replay over time.
type Timeline struct {
	// Bins has a bin for each cycle, up to 16,384. In a longer replay each holds several.
	Bins []TimelineBin
	// Whole is all of the window, and so has the result's power.
	Whole Cycles
	// Peak is the cycle that takes most power. Its Count is 0 if the clock never rose.
	Peak Cycles

	endNS float64 // the rising edge after the last cycle, or 0 for the end of the replay
}

func (r *Result) spanPricer(ctx context.Context) (*cellpower.SpanPricer, error) {
	if r.analysis.Replayed == nil {
		return nil, errNoReplay
	}
	totals, err := r.priceCells(ctx)
	if err != nil {
		return nil, err
	}
	return r.design.loaded.Cells().NewSpanPricer(ctx, r.analysis, totals)
}

func cyclesOf(pricer *cellpower.SpanPricer, span *replay.Span, count int64) Cycles {
	p := pricer.Price(span)
	return Cycles{
		First: int(span.Cycle), Count: int(count), StartNS: span.StartNS, LengthNS: span.LengthNS,
		SwitchedFF: float64(span.Data.LoadZF) / timed.PerFemto,
		TotalW:     p.TotalW(), SwitchingW: p.SwitchingW, InternalW: p.InternalW, LeakageW: p.LeakageW, GlitchW: p.GlitchW, ClockW: p.ClockW,
	}
}

// Timeline returns the power of the result's replay over time.
func (r *Result) Timeline(ctx context.Context) (*Timeline, error) {
	pricer, err := r.spanPricer(ctx)
	if err != nil {
		return nil, err
	}
	raw := &r.analysis.Replayed.Timeline
	t := &Timeline{Whole: cyclesOf(pricer, &raw.Total, raw.Cycles), Bins: make([]TimelineBin, len(raw.Bins))}
	for i := range raw.Bins {
		bin := &raw.Bins[i]
		t.Bins[i] = TimelineBin{cyclesOf(pricer, &bin.Span, bin.Cycles), cyclesOf(pricer, &bin.Peak, 1)}
		if i == 0 || t.Bins[i].Peak.TotalW > t.Peak.TotalW {
			t.Peak = t.Bins[i].Peak
		}
	}
	if len(t.Bins) > 0 {
		t.Whole.StartNS = t.Bins[0].StartNS
	}
	return t, nil
}

// EachCycle calls see with every cycle of the result's replay, in order. If there are
// more than a Timeline has bins for, it replays the trace again.
func (r *Result) EachCycle(ctx context.Context, see func(Cycles)) error {
	pricer, err := r.spanPricer(ctx)
	if err != nil {
		return err
	}
	return r.analysis.EachCycle(ctx, func(span *replay.Span) { see(cyclesOf(pricer, span, 1)) })
}
