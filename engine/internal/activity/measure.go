package activity

import (
	"context"
	"fmt"
	"math"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// Window is the time to measure. A ToNS of 0 means the end of the file.
type Window struct{ FromNS, ToNS float64 }

// CheckWindow reports a window that no trace can have.
func CheckWindow(w Window) error {
	if w.FromNS >= 0 && w.FromNS <= 1e18 && (w.ToNS == 0 || w.ToNS > w.FromNS) {
		return nil
	}
	return fmt.Errorf("the window from %g to %g ns is not valid; it must start at 0 or later, and end after it starts", w.FromNS, w.ToNS)
}

// Clocks reports whether a site is the source of a clock, and gives the period that the
// constraints state for it, or 0.
type Clocks func(design.Site) (statedPeriodNS float64, isSource bool)

// maxMeteredClocks bounds the work at each instant.
const maxMeteredClocks = 32

// Measure gives the signals of the dump that was bound their SP and toggles within a
// window, and its clocks their periods. The values of variables that stand for nothing in
// the design are not looked at.
func (b *Binding) Measure(ctx context.Context, d *Dump, window Window, clocks Clocks, warn *input.Warnings) error {
	if d.Ignored.N > 0 {
		warn.Addf(input.Pos{File: d.File}, "ignored %s of the header: %v", input.Count(d.Ignored.N, "part"), d.Ignored)
	}
	if err := b.addPostponed(ctx, d); err != nil {
		return err
	}
	bound := make([]bool, d.Bits)
	statedNS := map[int32]float64{}
	var clockBits []int32
	for i, found := range b.matches {
		bit := b.Signals[i].Bit
		if found.fit < otherCase {
			continue
		}
		bound[bit] = true
		periodNS, isSource := clocks(found.site)
		if _, seen := statedNS[bit]; isSource && !seen && len(clockBits) < maxMeteredClocks {
			statedNS[bit] = periodNS
			clockBits = append(clockBits, bit)
		}
	}
	if d.UnitNS == 0 {
		if err := d.inferUnit(ctx, clockBits, statedNS, warn); err != nil {
			return err
		}
	}
	m := newMeter(d.Bits, clockBits)
	if clockBits == nil {
		m.inputs = b.newStepMeter(d.Bits)
	}
	if err := d.measure(ctx, m, d.Streamed(window), bound, warn); err != nil {
		return err
	}
	b.clockPeriodsNS = map[int32]float64{}
	for i := range m.clocks {
		b.clockPeriodsNS[m.clocks[i].bit] = m.clocks[i].period() * d.UnitNS
	}
	if m.inputs != nil {
		b.stepNS = m.inputs.steps.period() * d.UnitNS
	}
	return nil
}

func (b *Binding) newStepMeter(bits int) *stepMeter {
	inputs := b.inputNets()
	s := &stepMeter{levels: bulk.Repeat(NoLevel, bits)}
	for i, found := range b.matches {
		if found.fit >= otherCase && inputs[found.site.Net] {
			s.levels[b.Signals[i].Bit] = X
		}
	}
	return s
}

func newMeter(bits int, clockBits []int32) *meter {
	m := &meter{to: math.MaxUint64, bits: bulk.Make[meteredBit](bits), drivenTime: bulk.Make[uint64](bits)}
	for _, bit := range clockBits {
		m.clocks = append(m.clocks, clockMeter{bit: bit})
	}
	return m
}

// inferUnit chooses the unit of time that gives a clock its stated period.
func (d *Dump) inferUnit(ctx context.Context, clockBits []int32, statedNS map[int32]float64, warn *input.Warnings) error {
	file := input.Pos{File: d.File}
	chosen := make([]bool, d.Bits)
	for _, bit := range clockBits {
		chosen[bit] = true
	}
	m := newMeter(d.Bits, clockBits)
	if _, err := d.Stream(ctx, chosen, m); err != nil {
		return err
	}
	for i := range m.clocks {
		if ticks, periodNS := m.clocks[i].period(), statedNS[m.clocks[i].bit]; ticks > 0 && periodNS > 0 {
			d.UnitNS = periodNS / ticks
			warn.Addf(file, "there is no $timescale; its unit is taken as %.4g ns, which gives its clock the SDC's period of %g ns", d.UnitNS, periodNS)
			return nil
		}
	}
	return file.Errorf("there is no $timescale, and no clock of the SDC runs in the dump, so times have no unit; " +
		"give an SDC file with the clock, or add a line such as $timescale 1ps $end")
}

func (d *Dump) measure(ctx context.Context, m *meter, window Window, needed []bool, warn *input.Warnings) error {
	m.from = d.Ticks(window.FromNS)
	if window.ToNS > 0 {
		m.to = d.Ticks(window.ToNS)
	}
	keeper := newKeeper(m, needed, int(min(maxKeptBytes, d.roomBytes/16)))
	ending, err := d.stream(ctx, d.newFeed(needed, false), keeper)
	if err != nil {
		return err
	}
	d.kept = keeper.recording
	file := input.Pos{File: d.File}
	endNS := float64(ending.Time)*d.UnitNS - d.lateNS()
	switch {
	case m.elapsed == 0 && window != (Window{}):
		return file.Errorf("nothing was dumped within the window; the dump reaches %g ns", endNS)
	case m.elapsed == 0:
		return file.Errorf("the dump covers no time; it may be truncated")
	case ending.CutAt != (input.Pos{}):
		warn.Addf(ending.CutAt, "%s; it is measured up to %g ns", ending.Cut, endNS)
	case window.ToNS > 0 && ending.Time < m.to:
		warn.Addf(file, "the dump ends at %g ns, before the window does", endNS)
	}
	if d.ZeroTicks < 0 {
		warn.Addf(file, "its time zero is negative: --window is in a waveform viewer's times, but those in reports are %g ns later", d.lateNS())
	}
	if ending.RoundedAt != (input.Pos{}) {
		warn.Addf(ending.RoundedAt, "times with a fraction are rounded to the file's unit of %g ns", d.UnitNS)
	}
	if ending.UndeclaredCode != "" && ending.UndeclaredTime <= m.to {
		warn.Addf(ending.UndeclaredAt, "no $var declares the code %.40q; changes of such codes are ignored", ending.UndeclaredCode)
	}
	d.SpanNS = float64(m.elapsed) * d.UnitNS
	for i := range d.Signals {
		if s := &d.Signals[i]; s.Bit != noBit {
			m.fill(s)
		}
	}
	return nil
}
