package tui

import (
	"slices"

	"diffpower/commands/table"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// renderTable draws a small table whole, or scrolled to a selected row. Its
// first column is text, and gives way when there is too little room.
func renderTable(pen draw.Pen, t *table.Table, selected, width, height int) []string {
	top := max(selected-(height-2), 0)
	lines := make([]string, max(min(t.Rows-top+1, height), 0))
	for c, column := range slices.Backward(t.Columns) {
		cells, widest := []string{column.Title}, pen.Width(column.Title)
		for row := range t.Rows {
			cells = append(cells, column.Format(row))
			widest = max(widest, pen.Width(cells[row+1]))
		}
		for i := range lines {
			switch cell := cells[min(i, 1)*(top+i)]; {
			case c == 0:
				room := max(min(widest, width-1-pen.Width(lines[i])), min(widest, minNameWidth))
				lines[i] = " " + pen.Left(pen.Name(cell, room), room) + lines[i]
			case column.Number == nil:
				room := min(widest, max(width/4, minNameWidth))
				lines[i] = "  " + pen.Left(pen.Name(cell, room), room) + lines[i]
			default:
				lines[i] = "  " + pen.Right(cell, widest) + lines[i]
			}
		}
	}
	for i, line := range lines {
		if i == 0 {
			lines[i] = pen.Paint(themes.Muted, line)
		} else {
			lines[i] = pen.Cursor(line[1:], top+i-1 == selected)
		}
	}
	return lines
}
