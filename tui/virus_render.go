package tui

import (
	"fmt"
	"math"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

func (v *virus) render(width, height int) []string {
	pen := v.m.pen
	if v.timeline.virus != nil {
		return v.renderTimeline(width, height)
	}
	if v.err != nil {
		return pen.Wrap(table.Printable("The search cannot go on: "+v.err.Error()+". At the prompt, free and hold change what may toggle."), width)
	}
	lines := []string{v.settingsLine(), pen.Paint(themes.Muted, v.methodSentence()), v.bestLine(), v.powerLine()}
	footer := []string{pen.Paint(themes.Muted, v.caveat())}
	if v.frame.value.Stalled {
		footer = pen.Wrap("Stalled: "+commands.StalledMessage+".", width)
	}
	rest := height - len(lines) - len(footer)
	lower := rest / 3
	lines = append(lines, v.renderCurves(width, rest-lower)...)
	return slices.Concat(lines, v.renderPanels(len(lines), width, lower), footer)
}

// renderPanels draws the best virus's table, and as many charts beside it as fit.
func (v *virus) renderPanels(top, width, height int) []string {
	const leastChartWidth, leastListWidth, wide = 12, 30, 130
	title, charts := "Best pair", []func(width, height int) []string{v.renderChances, v.renderLevels}
	if v.setup.goal.Reachable {
		title, charts = "Last cycle", []func(width, height int) []string{v.renderSequence}
	}
	listWidth := max(width*2/5, leastListWidth)
	if width >= wide {
		listWidth = width / 3
		charts = append(charts, v.renderComparison)
	}
	row := v.list.panel(title, area{0, top, listWidth, height})
	chartWidth := (width-listWidth)/len(charts) - draw.Gap
	if chartWidth < leastChartWidth {
		return row
	}
	for _, chart := range charts {
		row = draw.Beside(row, chart(chartWidth, height))
	}
	return row
}

func (v *virus) renderCurves(width, height int) []string {
	const title = "Switched capacitance"
	pen, f := v.m.pen, v.frame.value
	if v.at() == 0 {
		return pen.Panel(title, "", pen.Wrap(v.introduction(), width), width, height)
	}
	var series []draw.Series
	var legend []string
	for _, each := range []struct {
		name string
		draw.Series
	}{
		{"true", draw.Series{Values: f.trueFF, Role: themes.Chart, Mark: 'T', Restarts: f.restarts}},
		{"best so far", draw.Series{Values: f.bestFF, Role: themes.Plain, Mark: 'B'}},
		{"relaxed", draw.Series{Values: f.relaxedFF, Role: themes.Accent, Mark: 'R', Restarts: f.restarts}},
		{string(v.setup.baseline()) + ", equal time", draw.Series{Values: f.baselineFF, Role: themes.Warning, Mark: 'E'}},
	} {
		if last, ok := lastNumber(each.Values); ok {
			series = append(series, each.Series)
			legend = append(legend, pen.Paint(each.Role, fmt.Sprintf("%c %s %s ", each.Mark, each.name, table.Femtofarads.Format(last))))
		}
	}
	if len(f.restarts) > 0 {
		legend = append(legend, pen.Paint(themes.Muted, "↓ restart "))
	}
	legend = append(legend, pen.Paint(themes.Muted, trueDefinition))
	if _, ok := lastNumber(f.relaxedFF); ok {
		legend = append(legend, pen.Paint(themes.Muted, relaxedDefinition))
	}
	legend = flow(pen, "", legend, width)
	axes := draw.Axes{Left: "1", Middle: "step", Right: table.Count.Format(float64(f.Steps))}
	return pen.Panel(title, "", append(legend, pen.Lines(series, axes, table.Femtofarads.Format, width, height-1-len(legend))...), width, height)
}

// lastNumber returns the last value that is not NaN.
func lastNumber(values []float64) (float64, bool) {
	for _, value := range slices.Backward(values) {
		if !math.IsNaN(value) {
			return value, true
		}
	}
	return 0, false
}

func (v *virus) renderChances(width, height int) []string {
	pen, chances := v.m.pen, v.frame.value.Chances
	switch {
	case chances == nil && v.at() == 0:
		return pen.Panel("Probabilities", "", nil, width, height)
	case chances == nil:
		return pen.Panel("Probabilities", "", pen.Wrap("Only an ascent has them.", width), width, height)
	}
	var spread draw.Histogram
	for _, both := range chances {
		spread.Add(float64(both[0]))
		spread.Add(float64(both[1]))
	}
	return histogram(pen, "Probabilities", "", &spread, draw.Axes{Left: "0", Right: "1"}, width, height)
}

func (v *virus) renderLevels(width, height int) []string {
	pen, now := v.m.pen, v.frame.value.now
	if now == nil {
		return pen.Panel("fF by level", "", nil, width, height)
	}
	var driversFF []float64 // drivers are at even levels
	for level := 0; level < len(now.LevelsFF); level += 2 {
		driversFF = append(driversFF, now.LevelsFF[level])
	}
	axes := draw.Axes{Left: "0", Right: fmt.Sprint(len(now.LevelsFF) - 1), Bottom: "0", Top: fmt.Sprintf("%.0f", slices.Max(driversFF))}
	return pen.Panel("fF by level", "", pen.Columns(driversFF, -1, axes, width, height-1), width, height)
}

func (v *virus) renderSequence(width, height int) []string {
	const title = "Best sequence"
	pen, best := v.m.pen, v.best()
	if best == nil {
		return pen.Panel(title, "", nil, width, height)
	}
	cyclesFF := best.Sequence.CyclesFF
	axes := draw.Axes{
		Left: "0", Middle: "cycle", Right: table.Count.Format(float64(len(cyclesFF) - 1)),
		Bottom: "0", Top: table.Femtofarads.Format(slices.Max(cyclesFF)),
	}
	return pen.Panel(title, "t timeline", pen.Columns(cyclesFF, len(cyclesFF)-best.Goal.Sustain, axes, width, height-1), width, height)
}

// renderComparison sets the viruses between the workload and the ceiling.
func (v *virus) renderComparison(width, height int) []string {
	const title, nameWidth, valueWidth = "Side by side", 10, 9
	pen, kept := v.m.pen, v.kept.value
	if kept.target == nil {
		return pen.Panel(title, "", nil, width, height)
	}
	unknown := math.Inf(1)
	switchedBy := func(virus *engine.Virus) float64 {
		if virus == nil {
			return unknown
		}
		return virus.FF
	}
	peakFF := unknown
	if kept.peak != nil {
		peakFF = kept.peak.FF
	}
	rows := []struct {
		name string
		ff   float64
	}{{"average", kept.average.FF}, {"peak", peakFF}, {"reachable", switchedBy(kept.reachable)}, {"free", switchedBy(kept.free)}, {"all nets", kept.ceiling.FF}}
	var topFF float64
	for _, row := range rows {
		if row.ff != unknown {
			topFF = max(topFF, row.ff)
		}
	}
	var lines []string
	format := formatLike(table.Femtofarads, topFF)
	for _, row := range rows {
		bar := sizeBar(pen, row.ff, topFF, width-nameWidth-valueWidth-1)
		lines = append(lines, pen.Left(row.name, nameWidth)+pen.Right(format(row.ff), valueWidth)+" "+bar)
	}
	return pen.Panel(title, "", lines, width, height)
}
