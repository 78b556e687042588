package power

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/sim/replay"
)

// TraceScaling says when a trace is run at the design's period rather than at its own.
type TraceScaling uint8

// The choices.
const (
	// ScaleIfFarOff takes a trace whose clock is a hundredfold off to count ticks, and not time.
	ScaleIfFarOff TraceScaling = iota
	ScaleAlways
	ScaleNever
)

// timeScales returns, for each file that is to be scaled, the factor on its times that gives
// its fastest clock the period which that has in the analysis. In a design without a clock,
// the usual time between changes of the inputs becomes the period.
func (d *Design) timeScales(activities []design.SiteActivity, periodNS float64, scaling TraceScaling) map[string]float64 {
	const farOff = 100 * (1 - 1e-9) // allows for rounding
	if scaling == ScaleNever {
		return nil
	}
	fastest := map[string]tracedClock{}
	for _, c := range d.tracedClocks(activities) {
		other, seen := fastest[c.Pos.File]
		isFaster := !seen || c.periodNS() < other.periodNS() ||
			c.Node == other.Node && d.expectedNS(c, periodNS) < d.expectedNS(other, periodNS)
		if c.Toggles >= 2 && isFaster {
			fastest[c.Pos.File] = c
		}
	}
	scales := map[string]float64{}
	offer := func(file string, scale float64) {
		if scaling == ScaleAlways || max(scale, 1/scale) >= farOff {
			scales[file] = scale
		}
	}
	for file, c := range fastest {
		offer(file, d.expectedNS(c, periodNS)/c.periodNS())
	}
	// Without a clock, inputs may well rest for hundreds of periods, so only an unreal step is far off.
	for i := 0; i < len(activities) && len(d.Clocks.Roots) == 0; i++ {
		if stepNS := activities[i].ClockPeriodNS; stepNS > 0 && (scaling == ScaleAlways || !isRealPeriod(stepNS)) {
			offer(activities[i].Pos.File, periodNS/stepNS)
		}
	}
	return scales
}

// scaled returns activities with their files' times scaled.
func scaled(activities []design.SiteActivity, scales map[string]float64) []design.SiteActivity {
	if len(scales) == 0 {
		return activities
	}
	activities = slices.Clone(activities)
	for i := range activities {
		a := &activities[i]
		if scale, ok := scales[a.Pos.File]; ok {
			a.SpanNS *= scale
			a.ClockPeriodNS *= scale
		}
	}
	return activities
}

// Scaled returns the activities of a reference, scaled by the same rule as the analysis's own.
func (a *Analysis) Scaled(reference []design.SiteActivity) []design.SiteActivity {
	return scaled(reference, a.timeScales(reference, a.PeriodNS, a.Workload.scaling))
}

// timeScale returns the factor by which the replay stretches its trace's times.
func (a *Analysis) timeScale() float64 { return cmp.Or(a.Workload.TimeScales[a.Replay.Plan.File], 1) }

// window returns the part of the trace to measure, in the replay's time.
func (a *Analysis) window() replay.Window {
	return replay.Window{FromNS: a.Replay.Window.FromNS * a.timeScale(), ToNS: a.Replay.Window.ToNS * a.timeScale()}
}
