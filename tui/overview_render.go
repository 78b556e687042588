package tui

import (
	"cmp"
	"fmt"
	"strings"

	"diffpower/commands/table"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

const mostSectionRows = 14

// sectionRows is how many blocks, and how many causes, the screen has room for.
func (v *overview) sectionRows() int {
	const otherLines = 3 + 4 + 1 + listedSavings + 1 // the total, the titles, the peak, the savings and the hint
	return min(max((v.m.height-chromeHeight-otherLines)/2, 1), mostSectionRows)
}

func (v *overview) render(width, height int) []string {
	if width < sideBySideWidth {
		return v.renderSections(width, height)
	}
	pen := v.m.pen
	const right = groupsWidth
	left := width - draw.Gap - right
	var details []string
	if tree := v.blocks().tree; tree.ready {
		groups := groupsOf(tree.value.Nodes, 0)
		details = pen.Panel("By group", "", renderTable(pen, groups, noRow, right, groups.Rows+1), right, groups.Rows+3)
	}
	details = append(details, pen.Panel("Notes", "! has them all", v.noteLines(right), right, height-len(details))...)
	return draw.Beside(v.renderSections(left, height), pen.Block(details, right, height))
}

func (v *overview) renderSections(width, height int) []string {
	pen := v.m.pen
	lines := v.renderTotal(width)
	cursorLine := 0
	for i, section := range v.sections() {
		lines = append(lines, pen.Rule(pen.Paint(themes.Title, section.title), "", width))
		if len(section.rows) == 0 {
			lines = append(lines, " "+pen.Paint(themes.Muted, cmp.Or(section.missing, pen.Text("…"))))
		}
		for k, row := range section.rows {
			selected := i == v.section && k == min(v.row, len(section.rows)-1)
			if selected {
				cursorLine = len(lines)
			}
			lines = append(lines, v.renderRow(row, selected, width))
		}
	}
	lines = pen.Block(lines[max(cursorLine+2-height, 0):], width, height-1)
	return append(lines, pen.Left(pen.Paint(themes.Muted, " To learn the method, take the tour: press T."), width))
}

// renderTotal gives the total power, and its split by group as a bar.
func (v *overview) renderTotal(width int) []string {
	pen, tree := v.m.pen, v.blocks().tree
	if !tree.ready {
		return pen.Panel("Total power", "", nil, width, 3)
	}
	top := &tree.value.Nodes[0]
	totalW := top.Power.TotalW()
	var legend []string
	for _, look := range groupLooks {
		if share := table.Fraction(top.ByGroup[look.group].TotalW(), totalW); share >= 0.005 {
			legend = append(legend, pen.Paint(look.role, look.glyph)+fmt.Sprintf(" %s %.0f%%", look.group, 100*share))
		}
	}
	lines := []string{" " + stackedBar(pen, top, totalW, width-2), " " + strings.Join(legend, "  ")}
	return pen.Panel("Total power "+table.Watts.Format(totalW), "shares are of this total", lines, width, 3)
}

func (v *overview) renderRow(row overviewRow, selected bool, width int) string {
	pen, totalW := v.m.pen, v.m.power.value.TotalW
	nameWidth := width / 2
	text := pen.Left(pen.Name(row.name, nameWidth), nameWidth) + pen.Right(formatLike(table.Watts, totalW)(row.powerW), 12)
	if row.note != "" {
		return pen.Cursor(text+"  "+pen.Text(row.note), selected)
	}
	share := table.Fraction(row.powerW, totalW)
	line := pen.Cursor(text+pen.Right(table.Share.Format(share), 7), selected) + " "
	return line + pen.Paint(themes.Chart, draw.Bar(share, width-pen.Width(line)))
}
