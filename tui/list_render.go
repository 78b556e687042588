package tui

import (
	"fmt"
	"strings"

	"diffpower/commands/table"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// area is a rectangle within a view.
type area struct{ x, y, width, height int }

// listLayout is where a list was last drawn.
type listLayout struct {
	area
	top         int   // the first row in sight
	column      int   // the marked one
	firstColumn int   // the first in sight after column 0, which always is
	widths      []int // they only grow, so that scrolling does not shake them
}

// inSight scrolls to the cursor and returns the rows that fit in height lines.
func (l *list) inSight(height int) []int32 {
	height = max(height, 1)
	l.page = height
	l.top = max(min(l.top, l.at, l.count-height), l.at-height+1, 0)
	return l.cursorRows[l.top:min(l.top+height, l.count)]
}

// note says which rows are listed, and under a filter how much they take.
func (l *list) note() string {
	note := fmt.Sprintf("%s of %s", table.Count.Format(float64(min(l.at+1, l.count))), table.Count.Format(float64(l.count)))
	filter := l.seen.query.Filter
	if filter == "" {
		return note
	}
	return "/" + table.Printable(filter) + "  " + note
}

// selection says what a filter of the user's selects, or nothing.
func (l *list) selection() string {
	filter := l.seen.query.Filter
	if filter == "" || filter == l.defaultQuery().Filter {
		return ""
	}
	return "the filter selects " + l.data.value.summary
}

// panel draws the list under a heading.
func (l *list) panel(title string, a area) []string {
	return l.m.pen.Panel(title, l.note(), l.render(area{a.x, a.y + 1, a.width, a.height - 1}, true), a.width, a.height)
}

// minNameWidth is the least that names are cut to. A column of text gets up to
// maxTextWidth, or a third of a wide list.
const minNameWidth, maxTextWidth = 16, 28

func (l *list) render(a area, focused bool) []string {
	if a.width != l.width {
		l.widths = nil
	}
	l.area = a
	if !l.data.ready {
		return nil
	}
	pen := l.m.pen
	selection := l.selection()
	if a.height < 4 {
		selection = ""
	}
	rows := l.inSight(a.height - 1 - min(len(selection), 1))
	columns := l.data.value.table.Only(l.columns...).Columns
	cells := l.format(columns, rows)
	barWidth := 0
	if l.bar != nil {
		barWidth = a.width / 5
	}
	visible, widths := l.fit(a.width - 2 - barWidth)

	lines := make([]string, len(cells))
	for i, row := range cells {
		parts := make([]string, len(visible))
		for k, c := range visible {
			parts[k] = row[c].fitted(pen, columns[c], widths[k], k > 0)
			if i == 0 && c == l.column && focused {
				parts[k] = pen.Paint(themes.Accent, parts[k])
			} else if i == 0 {
				parts[k] = pen.Paint(themes.Muted, parts[k])
			}
		}
		lines[i] = strings.Join(parts, " ")
	}
	lines[0] = l.markHiddenColumns(lines[0], visible[len(visible)-1] < len(columns)-1)
	for i, row := range rows {
		line := pen.Cursor(lines[1+i], focused && l.top+i == l.at)
		lines[1+i] = line + l.renderBar(int(row), a.width-pen.Width(line)-1)
	}
	if len(rows) == 0 {
		return append(lines, pen.Paint(themes.Muted, " no rows"))
	}
	if selection != "" {
		lines = append(lines, pen.Paint(themes.Accent, " "+selection))
	}
	return lines
}

func (l *list) markHiddenColumns(heading string, moreAtRight bool) string {
	if l.firstColumn > 1 {
		heading = "‹" + heading
	} else {
		heading = " " + heading
	}
	if moreAtRight {
		return l.m.pen.Spread(heading, "›", l.width)
	}
	return heading
}

// renderBar draws the view's own bar, or one after a last column of shares.
func (l *list) renderBar(row, width int) string {
	switch {
	case l.bar != nil:
		return " " + l.bar(row, width)
	case l.columns[len(l.columns)-1] == "share":
		return " " + l.m.pen.Paint(themes.Chart, draw.Bar(l.cell("share").Number(row), width))
	}
	return ""
}

// format returns the headings and the rows as text, and widens columns to suit.
func (l *list) format(columns []table.Column, rows []int32) [][]cellText {
	pen := l.m.pen
	if len(l.widths) != len(columns) {
		l.widths = make([]int, len(columns))
	}
	cells := make([][]cellText, 1+len(rows))
	for c, column := range columns {
		title := column.Title
		if query := l.seen.query; query.Sort == column.Key {
			title += sortArrow(query)
		}
		l.widths[c] = max(l.widths[c], pen.Width("["+title+"]"))
		if column.Text != nil {
			l.widths[c] = max(l.widths[c], pen.Width(" ["+title+"]"))
		}
		if c == l.column {
			title = "[" + title + "]"
		}
		cells[0] = append(cells[0], cellText{text: title})
		for i, cell := range cellsOf(column, rows) {
			switch {
			case c == 0 && l.label != nil:
				cell = l.label(int(rows[i]))
			case column.Key == "cell" || column.Key == "best" || column.Key == "old_cell" || c == 0 && l.seen.query.Fold == "cell":
				cell.text = l.m.cellName(cell.text)
			}
			cells[1+i] = append(cells[1+i], cell)
			l.widths[c] = max(l.widths[c], cell.width(pen)+1)
		}
	}
	return cells
}

func sortArrow(query table.Query) string {
	if query.Descending {
		return "↓"
	}
	return "↑"
}

// cellName is a library cell's name, without its prefix on a narrow screen.
func (m *model) cellName(name string) string {
	const roomyWidth = 160
	if m.width < roomyWidth {
		return withoutLibrary(m.pen, name)
	}
	return name
}

// withoutLibrary drops a library's prefix, as in sky130_fd_sc_hd__nand2_1.
func withoutLibrary(pen draw.Pen, cell string) string {
	if _, own, prefixed := strings.Cut(cell, "__"); prefixed && own != "" {
		return pen.Text("…") + own
	}
	return cell
}

// fit picks the columns to show, keeping the marked one in sight. Names take up to
// a third of the width, or more with aliases or in a tree, and then whatever is left over.
func (l *list) fit(width int) (visible, widths []int) {
	nameWidth := width / 3
	switch {
	case l.label != nil:
		nameWidth = width * 3 / 5
	case l.cell(l.columns[0]).Alias != nil:
		nameWidth = width * 2 / 5
	}
	textWidth := max(maxTextWidth, width/3)
	l.firstColumn = max(min(l.firstColumn, l.column), 1)
	for ; ; l.firstColumn++ {
		visible = []int{0}
		widths = []int{min(l.widths[0], max(nameWidth, minNameWidth))}
		left := width - widths[0]
		for c := l.firstColumn; c < len(l.widths) && min(l.widths[c], textWidth) < left; c++ {
			visible = append(visible, c)
			widths = append(widths, min(l.widths[c], textWidth))
			left -= 1 + widths[len(widths)-1]
		}
		if visible[len(visible)-1] >= l.column || l.firstColumn >= l.column {
			widths[0] = min(l.widths[0], widths[0]+left)
			return visible, widths
		}
	}
}

// click moves the cursor to a place in the view.
func (l *list) click(x, y int) {
	if x >= l.x && x < l.x+l.width && y > l.y && y < l.y+l.height {
		l.moveTo(l.top + y - l.y - 1)
	}
}

// renderFacts is a line about the row under the cursor. The table may have
// shortened its name, and may have no room for the given columns.
func (l *list) renderFacts(width int, keys ...string) string {
	row, ok := l.row()
	if !ok {
		return ""
	}
	pen := l.m.pen
	var facts strings.Builder
	for _, key := range keys {
		switch text := l.cell(key).Format(row); {
		case text == "":
		case key == "cell":
			facts.WriteString("  " + l.m.cellName(text))
		default:
			facts.WriteString("  " + key + " " + pen.Name(text, width/3))
		}
	}
	name := cellOf(l.cell(l.columns[0]), row).shortened(pen, width-pen.Width(facts.String()))
	return pen.Paint(themes.Muted, pen.Spread(name, facts.String(), width))
}
