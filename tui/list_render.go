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
	// largest is the number that fills a bar, by the column's key. It too only grows.
	largest map[string]float64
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
	return l.m.pen.Panel(title, l.note(), l.render(area{a.x, a.y + 1, a.width, a.height - 1}), a.width, a.height)
}

func (l *list) render(a area) []string {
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
	columns := l.shownColumns()
	cells := l.format(columns, rows)
	visible, widths, bars := l.layOut(columns, rows, a.width-2)

	lines := make([]string, len(cells))
	for i, row := range cells {
		isSelected := i > 0 && l.top+i-1 == l.at
		parts := make([]string, len(visible))
		for k, c := range visible {
			parts[k] = row[c].fitted(pen, columns[c], widths[k], k > 0)
			if !isSelected { // a style within the cursor's would end it early
				parts[k] = pen.Paint(row[c].role, parts[k])
			}
		}
		if bars.width == 0 {
			lines[i] = pen.Cursor(strings.Join(parts, " "), isSelected)
			continue
		}
		bar := ""
		if i > 0 {
			bar = bars.draw(int(rows[i-1]))
		}
		rest := strings.Join(append([]string{pen.Left("", bars.width-pen.Width(bar))}, parts[bars.after+1:]...), " ")
		if isSelected {
			rest = pen.Paint(themes.Selected, rest)
		}
		lines[i] = pen.Cursor(strings.Join(parts[:bars.after+1], " ")+" ", isSelected) + bar + rest
	}
	lines[0] = l.markHiddenColumns(lines[0], visible[len(visible)-1] < len(columns)-1)
	switch {
	case len(rows) == 0 && selection != "":
		lines = append(lines, pen.Paint(themes.Muted, " no rows pass the filter; / changes it"))
	case len(rows) == 0:
		lines = append(lines, pen.Paint(themes.Muted, " no rows"))
	case selection != "":
		lines = append(lines, pen.Paint(themes.Accent, " "+selection))
	}
	return lines
}

func (l *list) shownColumns() []table.Column {
	columns := l.data.value.table.Only(l.columns...).Columns
	for i := 0; i < len(columns) && l.amend != nil; i++ {
		columns[i] = l.amend(columns[i])
	}
	return columns
}

func (l *list) markHiddenColumns(heading string, moreAtRight bool) string {
	if l.firstColumn > 1 {
		heading = "‹" + heading[1:]
	}
	if moreAtRight {
		return l.m.pen.Spread(heading, "›", l.width)
	}
	return heading
}

// format returns the headings and the rows as text, and widens columns to suit.
func (l *list) format(columns []table.Column, rows []int32) [][]cellText {
	pen := l.m.pen
	if len(l.widths) != len(columns) {
		l.widths = make([]int, len(columns))
	}
	cells := make([][]cellText, 1+len(rows))
	for c, column := range columns {
		title := headingOf(column)
		if query := l.seen.query; query.Sort == column.Key {
			title += sortArrow(query)
		}
		l.widths[c] = max(l.widths[c], pen.Width("["+title+"]"))
		if column.Text != nil {
			l.widths[c] = max(l.widths[c], pen.Width(" ["+title+"]"))
		}
		heading := cellText{text: title, role: themes.Muted}
		if c == l.column {
			heading = cellText{text: "[" + title + "]", role: themes.Accent}
		}
		cells[0] = append(cells[0], heading)
		padding := 1
		if column.Unit == table.Ratio && column.Number != nil && l.width < roomyList {
			padding = 0
		}
		for i, cell := range cellsOf(column, rows) {
			switch {
			case c == 0 && l.label != nil:
				cell = l.label(int(rows[i]))
			case strings.HasSuffix(column.Key, "cell") || column.Key == "best" || c == 0 && l.seen.query.Fold == "cell":
				cell.text = l.m.cellName(cell.text)
			}
			cells[1+i] = append(cells[1+i], cell)
			l.widths[c] = max(l.widths[c], cell.width(pen)+padding)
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
	const roomyWidth = 200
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
