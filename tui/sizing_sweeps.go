package tui

import (
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// sweeps returns those of the run in progress, or of the last one until another decision is made.
func (v *sizing) sweeps() []engine.Sweep {
	if live := v.live.Load(); live != nil && (v.running() || len(v.m.wanted.Choices) == live.choices) {
		return live.sweeps
	}
	return nil
}

// renderSweeps charts the power and the worst slack after each sweep of a global run.
func (v *sizing) renderSweeps(sweeps []engine.Sweep, width, height int) []string {
	pen := v.m.pen
	axes := draw.Axes{Left: "1", Middle: "sweeps", Right: table.Count.Format(float64(len(sweeps)))}
	chart := func(title string, unit table.Unit, width int, value func(engine.Sweep) float64) []string {
		values := make([]float64, len(sweeps))
		for i, sweep := range sweeps {
			values[i] = value(sweep)
		}
		series := []draw.Series{{Values: values, Role: themes.Chart, Mark: '●'}}
		return pen.Panel(title, unit.Format(values[len(values)-1]), pen.Lines(series, axes, unit.Format, width, height-1), width, height)
	}
	left := (width - draw.Gap) / 2
	return draw.Beside(
		chart("Total power", table.Watts, left, func(s engine.Sweep) float64 { return s.TotalW }),
		chart("Worst slack", table.Nanoseconds, width-left-draw.Gap, func(s engine.Sweep) float64 { return s.WorstSlackNS }))
}

// withSweep returns a standing that one more sweep has led to.
func (s standing) withSweep(sweep engine.Sweep) standing {
	s.sweeps = append(slices.Clip(s.sweeps), sweep)
	s.savedInRun = sweep.Saved
	s.setupSlackNS = sweep.WorstSlackNS
	s.areaGrowth = sweep.AreaGrowth
	return s
}
