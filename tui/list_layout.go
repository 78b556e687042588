package tui

import (
	"slices"

	"diffpower/commands/table"
)

// minNameWidth is the least that names are cut to. A column of text gets up to
// maxTextWidth, or a third of a wide list.
const minNameWidth, maxTextWidth = 16, 28

// roomyList is the least width at which a list has long bars, and more space between its columns.
const roomyList = 100

// listBars is the column of bars, which shows the size of another.
type listBars struct {
	after int // the position of the visible column that it follows
	width int // 0 if there are none
	draw  func(row int) string
}

// layOut picks the columns that fit a width, and gives what the names leave over to the bars.
func (l *list) layOut(columns []table.Column, rows []int32, width int) (visible, widths []int, bars listBars) {
	if !slices.ContainsFunc(columns, l.hasBars) {
		visible, widths, _ = l.fit(width)
		return visible, widths, listBars{}
	}
	least := 4
	if l.width >= roomyList {
		least = 10
	}
	if l.bar != nil {
		least = width / 6
	}
	visible, widths, spare := l.fit(width - 1 - least)
	bars.after = slices.IndexFunc(visible, func(c int) bool { return l.hasBars(columns[c]) && columns[c].Key == l.seen.query.Sort })
	if bars.after < 0 {
		bars.after = slices.IndexFunc(visible, func(c int) bool { return l.hasBars(columns[c]) })
	}
	if bars.after < 0 {
		return visible, widths, listBars{}
	}
	column := columns[visible[bars.after]]
	if next := bars.after + 1; next < len(visible) && columns[visible[next]].Key == "share" {
		bars.after = next
	}
	bars.width = max(min(least+spare, width/4), least)
	largest := l.barScale(column, rows)
	bars.draw = func(row int) string {
		if l.bar != nil && column.Key == "total_w" {
			return l.bar(row, bars.width)
		}
		return sizeBar(l.m.pen, column.Number(row), largest, bars.width)
	}
	return visible, widths, bars
}

// hasBars reports whether bars may show a column's size: that of a power, or of a slack that orders the rows.
func (l *list) hasBars(column table.Column) bool {
	return column.Unit == table.Watts || column.Unit == table.Nanoseconds && column.Key == l.seen.query.Sort
}

// barScale returns the number that fills a bar. To read every row would take too long, but if the
// column orders them then its largest is at one end.
func (l *list) barScale(column table.Column, rows []int32) float64 {
	if l.count == 0 {
		return 0
	}
	if l.largest == nil {
		l.largest = map[string]float64{}
	}
	ends := []int32{l.cursorRows[0], l.cursorRows[l.count-1]}
	l.largest[column.Key] = max(l.largest[column.Key], largestOf(column, slices.Concat(ends, rows)))
	return l.largest[column.Key]
}

// fit picks the columns to show, keeping the marked one in sight, and returns the width that is
// still spare. Names take their share of the width, and then whatever they need of the rest.
func (l *list) fit(width int) (visible, widths []int, spare int) {
	textWidth := max(maxTextWidth, width/3)
	nameWidth := l.nameWidth(width, textWidth)
	l.firstColumn = max(min(l.firstColumn, l.column), 1)
	for ; ; l.firstColumn++ {
		visible = []int{0}
		widths = []int{min(l.widths[0], nameWidth)}
		left := width - widths[0]
		for c := l.firstColumn; c < len(l.widths) && min(l.widths[c], maxTextWidth) < left; c++ {
			visible = append(visible, c)
			widths = append(widths, min(l.widths[c], textWidth, left-1))
			left -= 1 + widths[len(widths)-1]
		}
		if visible[len(visible)-1] >= l.column || l.firstColumn >= l.column {
			more := min(l.widths[0]-widths[0], left)
			widths[0] += more
			return visible, widths, left - more
		}
	}
}

// nameWidth returns the share of a width that names take: a third, or more with aliases or in a tree.
func (l *list) nameWidth(width, textWidth int) int {
	const most = 44
	share := width / 3
	switch {
	case l.label != nil:
		share = width * 3 / 5
	case l.cell(l.columns[0]).Alias != nil:
		share = width * 2 / 5
	}
	for c := 1; c < min(l.leading, len(l.widths)); c++ {
		width -= 1 + min(l.widths[c], textWidth)
	}
	return max(min(share, width, most), minNameWidth)
}
