package tui

import (
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

func (v *savings) render(width, height int) []string {
	pen, totalsW := v.m.pen, v.totalsW()
	if !v.found.ready {
		lines := pen.Wrap("Looking for clocks and data to gate, glitches to remove and cells to resize…", width)
		if len(totalsW) > 1 {
			lines = append(lines, v.renderChart(totalsW, width, height-len(lines))...)
		}
		return lines
	}
	lines := v.renderKinds(width)
	if v.showsNotes() {
		var basis []string
		for _, sentence := range slices.Concat(v.found.value.Assumptions, v.found.value.Warnings) {
			basis = append(basis, pen.Wrap(table.Printable(sentence), width)...)
		}
		return append(lines, pen.Panel("Assumptions and warnings", "", basis, width, height-len(lines))...)
	}
	lowerHeight := min(4+450/max(width, 1), height/2)
	var lower []string
	switch {
	case len(totalsW) < 2:
		lower = v.renderDetail(width, lowerHeight)
	case v.running():
		lower = v.renderChart(totalsW, width, height/2)
	default:
		lowerHeight = min(max(lowerHeight, height/3), height/2)
		left := width * 3 / 5
		lower = draw.Beside(v.renderDetail(left, lowerHeight), v.renderChart(totalsW, width-left-draw.Gap, lowerHeight))
	}
	lines = append(lines, v.list.panel("Suggestions", area{0, len(lines), width, height - len(lines) - len(lower)})...)
	return append(lines, lower...)
}

// totalsW returns the total power at the start and after each change. It follows a run as that
// adds to the session.
func (v *savings) totalsW() (totalsW []float64) {
	add := func(watts float64) {
		const same = 1e-6
		if last := len(totalsW) - 1; watts > 0 && (last < 0 || max(watts/totalsW[last], totalsW[last]/watts) > 1+same) {
			totalsW = append(totalsW, watts)
		}
	}
	state := v.m.session.State()
	if len(state.Batches) == 0 && len(state.Choices) > 0 {
		add(v.m.loadedTotalW)
	}
	for _, batch := range state.Batches {
		add(batch.BeforeW)
		add(batch.AfterW)
	}
	if v.isCurrent() && state.Equal(v.m.shown) {
		add(v.found.value.TotalW)
	}
	return totalsW
}

func (v *savings) renderChart(totalsW []float64, width, height int) []string {
	pen, steps := v.m.pen, len(totalsW)-1
	axes := draw.Axes{Left: "0", Middle: "changes", Right: table.Count.Format(float64(steps))}
	series := []draw.Series{{Values: totalsW, Role: themes.Chart, Mark: '●'}}
	saved := table.Share.Format(table.Fraction(totalsW[0]-totalsW[steps], totalsW[0])) + " saved"
	return pen.Panel("Total power", saved, pen.Lines(series, axes, table.Watts.Format, width, height-1), width, height)
}

// renderKinds gives each kind's total, on as few lines as the width allows.
func (v *savings) renderKinds(width int) []string {
	pen, kinds := v.m.pen, v.found.value.ByKind.Only("kind", "saving_w", "share")
	var parts []string
	add := func(kind, watts, share string) {
		parts = append(parts, pen.Paint(themes.Title, pen.Left(kind, 10))+pen.Right(watts, 11)+pen.Right(share, 7))
	}
	for row, watts := range cellsOf(kinds.Columns[1], firstRows(kinds.Rows)) {
		add(kinds.Columns[0].Format(row), watts.text, kinds.Columns[2].Format(row))
	}
	if !v.found.of.withResizes {
		add(string(engine.ResizeSaving), "to come", "")
	}
	const gap = "     "
	perLine := max((width+len(gap))/(pen.Width(parts[0])+len(gap)), 1)
	var lines []string
	for chunk := range slices.Chunk(parts, perLine) {
		lines = append(lines, strings.Join(chunk, gap))
	}
	return pen.Panel("Possible savings", "of a total of "+table.Watts.Format(v.found.value.TotalW)+"; kinds overlap", lines, width, 1+len(lines))
}

func (v *savings) renderDetail(width, height int) []string {
	pen := v.m.pen
	saving, ok := v.selected()
	if !ok {
		return pen.Panel("Why", "", nil, width, height)
	}
	text := saving.Why
	if strings.Contains(saving.Target, ", ") {
		text = saving.Target + ": " + text // the list shows only its first bus
	}
	pin := pinLabel(v.m.result.Design(), saving.Pin).shortened(pen, width*3/4)
	return pen.Panel("Why", pin, pen.Wrap(table.Printable(text), width), width, height)
}
