package tui

import (
	"slices"

	"diffpower/commands/table"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// noRow selects none of a table's rows.
const noRow = -1

// renderTable draws a small table whole, or scrolled to a selected row. Its
// first column is text, and gives way when there is too little room. Room to spare
// goes to bars for its last column, if that is a power or a share.
func renderTable(pen draw.Pen, t *table.Table, selected, width, height int) []string {
	top := max(selected-(height-2), 0)
	lines := make([]string, max(min(t.Rows-top+1, height), 0))
	rows := firstRows(t.Rows)
	// From the right, so that the first column knows how much room is left.
	for c, column := range slices.Backward(t.Columns) {
		cells := []cellText{{text: headingOf(column)}}
		widest := pen.Width(cells[0].text)
		for row, cell := range cellsOf(column, rows) {
			if c > 0 && column.Key == "cell" {
				cell.text = withoutLibrary(pen, cell.text)
			}
			widest = max(widest, cell.width(pen))
			if row >= top {
				cells = append(cells, cell)
			}
		}
		for i := range lines {
			switch {
			case c == 0:
				room := min(widest, max(width-1-pen.Width(lines[i]), minNameWidth))
				lines[i] = pen.Left(cells[i].shortened(pen, room), room) + lines[i]
			case column.Number == nil:
				room := min(widest, max(width/4, minNameWidth))
				lines[i] = "  " + pen.Left(cells[i].shortened(pen, room), room) + lines[i]
			case top+i-1 == selected: // a style within the cursor's would end it early
				lines[i] = "  " + pen.Right(cells[i].text, widest) + lines[i]
			default:
				lines[i] = "  " + pen.Paint(cells[i].role, pen.Right(cells[i].text, widest)) + lines[i]
			}
		}
	}
	last := t.Columns[len(t.Columns)-1]
	largest := 0.0
	if last.Unit == table.Watts || last.Key == "share" {
		largest = largestOf(last, rows)
	}
	for i, line := range lines {
		if i == 0 {
			lines[i] = pen.Paint(themes.Muted, " "+line)
			continue
		}
		row := top + i - 1
		lines[i] = pen.Cursor(line, row == selected)
		const leastBar = 3
		if room := min(width-2-pen.Width(line), width/4); largest > 0 && room >= leastBar {
			lines[i] += " " + sizeBar(pen, last.Number(row), largest, room)
		}
	}
	return lines
}
