// Package timeline is power over time, cycle by cycle.
package timeline

import (
	"sort"

	"diffpower/engine/internal/power/cell"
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

// Bin is some cycles, with the one among them that takes most power.
type Bin struct {
	Cycles
	Peak Cycles
}

// Timeline is the power of a replay over time.
type Timeline struct {
	// Bins has a bin for each cycle, up to 16,384. In a longer replay each holds several.
	Bins []Bin
	// Whole is all of the window, and so has the result's power.
	Whole Cycles
	// Peak is the cycle that takes most power. Its Count is 0 if the clock never rose.
	Peak Cycles

	endNS float64 // the rising edge after the last cycle, or 0 for the end of the replay
}

// Price returns the power of a span of so many cycles.
func Price(pricer *cell.SpanPricer, span *replay.Span, count int64) Cycles {
	p := pricer.Price(span)
	return Cycles{
		First: int(span.Cycle), Count: int(count), StartNS: span.StartNS, LengthNS: span.LengthNS,
		SwitchedFF: float64(span.Data.LoadZF) / timed.PerFemto,
		TotalW:     p.TotalW(), SwitchingW: p.SwitchingW, InternalW: p.InternalW, LeakageW: p.LeakageW, GlitchW: p.GlitchW, ClockW: p.ClockW,
	}
}

// New prices the cycles of a replay.
func New(raw *replay.Timeline, pricer *cell.SpanPricer) *Timeline {
	t := &Timeline{Whole: Price(pricer, &raw.Total, raw.Cycles), Bins: make([]Bin, len(raw.Bins))}
	for i := range raw.Bins {
		bin := &raw.Bins[i]
		t.Bins[i] = Bin{Price(pricer, &bin.Span, bin.Cycles), Price(pricer, &bin.Peak, 1)}
		if i == 0 || t.Bins[i].Peak.TotalW > t.Peak.TotalW {
			t.Peak = t.Bins[i].Peak
		}
	}
	if len(t.Bins) > 0 {
		t.Whole.StartNS = t.Bins[0].StartNS
	}
	return t
}

// Range is whole cycles of a replay. The zero value is all of them.
type Range struct {
	First, Count int
	// The rising edges that bound them. A ToNS of 0 is the end of the replay.
	FromNS, ToNS float64
}

// BinOf returns the index of the bin that has a cycle, or else of the nearest one.
func (t *Timeline) BinOf(cycle int) int {
	return max(sort.Search(len(t.Bins), func(i int) bool { return t.Bins[i].First > cycle })-1, 0)
}

// Range returns the cycles of the bins from first to last.
func (t *Timeline) Range(first, last int) Range {
	from, to := t.Bins[first], t.Bins[last]
	r := Range{First: from.First, Count: to.First + to.Count - from.First, FromNS: from.StartNS, ToNS: t.endNS}
	if last+1 < len(t.Bins) {
		r.ToNS = t.Bins[last+1].StartNS
	}
	return r
}

// Sum returns the mean power of the bins from first to last, and their peak.
func (t *Timeline) Sum(first, last int) Bin {
	sum := Bin{Cycles: Cycles{First: t.Bins[first].First, StartNS: t.Bins[first].StartNS}, Peak: t.Bins[first].Peak}
	bins := t.Bins[first : last+1]
	for _, bin := range bins {
		sum.Count += bin.Count
		sum.LengthNS += bin.LengthNS
		sum.SwitchedFF += bin.SwitchedFF
		if bin.Peak.TotalW > sum.Peak.TotalW {
			sum.Peak = bin.Peak
		}
	}
	for _, bin := range bins {
		share := bin.LengthNS / sum.LengthNS
		sum.TotalW += share * bin.TotalW
		sum.SwitchingW += share * bin.SwitchingW
		sum.InternalW += share * bin.InternalW
		sum.LeakageW += share * bin.LeakageW
		sum.GlitchW += share * bin.GlitchW
		sum.ClockW += share * bin.ClockW
	}
	return sum
}

// Renumber gives the timeline of a range the cycle numbers that the whole replay has.
func Renumber(t *Timeline, cycles Range) {
	t.endNS = cycles.ToNS
	t.Whole.First += cycles.First
	t.Peak.First += cycles.First
	for i := range t.Bins {
		t.Bins[i].First += cycles.First
		t.Bins[i].Peak.First += cycles.First
	}
}
