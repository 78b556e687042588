package tui

import (
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// The least view that shows all four panels.
const allPanelsWidth, allPanelsHeight = 140, 34

func (v *overview) render(width, height int) []string {
	pen := v.m.pen
	title := func(panel int) string {
		if panel == v.focus {
			return pen.Paint(themes.Accent, "["+panelTitles[panel]+"]")
		}
		return pen.Paint(themes.Muted, " "+panelTitles[panel]+" ")
	}
	if width < allPanelsWidth || height < allPanelsHeight {
		return v.renderPanel(v.focus, title(0)+title(1)+title(2)+title(3), area{0, 0, width, height})
	}
	left := (width - draw.Gap) / 2
	upper := height * 3 / 5
	right := width - draw.Gap - left
	panel := func(index int, a area) []string { return v.renderPanel(index, title(index), a) }
	return append(
		draw.Beside(panel(powerPanel, area{0, 0, left, upper}), panel(activityPanel, area{left + draw.Gap, 0, right, upper})),
		draw.Beside(panel(causesPanel, area{0, upper, left, height - upper}), panel(notesPanel, area{left + draw.Gap, upper, right, height - upper}))...)
}

func (v *overview) renderPanel(panel int, title string, a area) []string {
	var lines []string
	note := ""
	inner := area{a.x, a.y + 1, a.width, a.height - 1}
	switch {
	case panel == powerPanel:
		lines = v.renderPower(inner)
	case panel == causesPanel:
		lines = v.renderCauses(inner.width, inner.height)
	case !v.summary.ready:
	case panel == activityPanel:
		lines = v.renderActivity(inner.width, inner.height)
	default:
		lines, note = v.notes.window(v.noteLines(inner.width), inner.height)
	}
	return v.m.pen.Block(append([]string{v.m.pen.Rule(title, note, a.width)}, lines...), a.width, a.height)
}

func (v *overview) renderPower(a area) []string {
	pen := v.m.pen
	// Keep the table's place, so that the screen does not jump when it arrives.
	lines := pen.Block(nil, a.width, 6)
	if v.blocks.ready {
		groups := v.blocks.value.Nodes[0].Groups()
		lines = renderTable(pen, groups, noRow, a.width, groups.Rows+1)
	}
	lines = append(lines, "")
	if v.isFlat() && v.blocks.ready && len(v.blocks.value.Nodes) > 1 {
		lines = append(lines, v.renderBlocks(a.width, a.height-len(lines))...)
	} else {
		lines = append(lines, pen.Rule(pen.Paint(themes.Title, "Hierarchy"), v.hierarchy.note(), a.width))
		lines = append(lines, v.hierarchy.render(area{a.x, a.y + len(lines), a.width, a.height - len(lines)}, v.focus == powerPanel)...)
	}
	if room := a.height - len(lines) - 2; room > 3 && v.summary.ready {
		lines = append(lines, "", pen.Rule(pen.Paint(themes.Title, "Switching by cell type"), "I, then b, has all kinds of power", a.width))
		lines = append(lines, renderTable(pen, v.summary.value.cellTypes, noRow, a.width, room)...)
	}
	return lines
}

func (v *overview) renderCauses(width, height int) []string {
	if !v.causes.ready {
		return nil
	}
	caption := "Ports and registers, by the dynamic power that their toggles cause."
	if g := v.causes.of.gradients; !g.Measured() {
		caption = g.Basis() + " These are the hottest nets."
	}
	var lines []string
	for _, line := range v.m.pen.Wrap(caption, width-1) {
		lines = append(lines, " "+v.m.pen.Paint(themes.Muted, line))
	}
	selected := noRow
	if v.focus == causesPanel {
		selected = v.cause.at
	}
	v.cause.page = height - len(lines) - 1
	return append(lines, renderTable(v.m.pen, v.causes.value, selected, width, height-len(lines))...)
}

// isFlat reports whether the design is known to have no module below its top.
func (v *overview) isFlat() bool {
	return v.hierarchy.data.ready && v.hierarchy.data.value.whole.Rows == 1
}

// renderBlocks lists the largest inferred blocks, in place of a hierarchy of one row.
func (v *overview) renderBlocks(width, height int) []string {
	pen, tree := v.m.pen, v.blocks.value
	children := tree.Nodes[0].Children
	var rows []int32
	for _, child := range children[:min(len(children), max(height, 1))] {
		rows = append(rows, int32(child))
	}
	largestW := tree.Nodes[rows[0]].Power.TotalW()
	barWidth := width / 5
	shown := tree.Only("block", "cells", "total_w", "share").Pick(rows, height-2)
	lines := renderTable(pen, shown, noRow, width-barWidth-1, height-1)
	for i := 1; i < len(lines); i++ {
		lines[i] += " " + stackedBar(pen, &tree.Nodes[rows[i-1]], largestW, width-pen.Width(lines[i])-1)
	}
	return append([]string{pen.Rule(pen.Paint(themes.Title, blocksTitle(tree.Nodes)), "enter opens the tree", width)}, lines...)
}

func (v *overview) renderActivity(width, height int) []string {
	pen, s := v.m.pen, v.summary.value
	half := (width - draw.Gap) / 2
	third := (width - 2*draw.Gap) / 3
	upper := height / 2
	unit := draw.Axes{Left: "0", Middle: "0.5", Right: "1"}
	return append(
		draw.Beside(levelChart(pen, "Power by level", s.levels, "power_w", noRow, half, upper),
			levelChart(pen, "Mean TR by level", s.levels, "tr", noRow, half, upper)),
		draw.Beside(histogram(pen, "SP", "nets, log", &s.sp, unit, third, height-upper),
			histogram(pen, "TR", "nets, log", &s.tr, unit, third, height-upper),
			histogram(pen, "β", "nets, log", &s.beta, s.betaAxes(), third, height-upper))...)
}
