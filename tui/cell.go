package tui

import (
	"fmt"
	"math"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// cellText is a table's cell, with the alias that is shown after a generated name.
type cellText struct {
	indent      string // before the text, and never shortened
	text, alias string
	role        themes.Role
}

func cellOf(column table.Column, row int) cellText {
	cell := cellText{text: column.Format(row)}
	if column.Alias != nil {
		cell.alias = table.Printable(column.Alias(row))
	}
	return cell
}

func (c cellText) width(pen draw.Pen) int {
	if c.alias == "" {
		return pen.Width(c.indent + c.text)
	}
	return pen.Width(c.text) + 1 + pen.Width(c.alias)
}

// shortened returns the text and its alias in at most width. The alias keeps at least half of it, if it needs that.
func (c cellText) shortened(pen draw.Pen, width int) string {
	if c.alias == "" {
		return c.indent + pen.Name(c.text, width-pen.Width(c.indent))
	}
	alias := pen.Name(c.alias, max(width-pen.Width(c.text)-1, width/2))
	return pen.Name(c.text, width-pen.Width(alias)-1) + " " + alias
}

// fitted aligns a cell in its column. Text is indented after another column, as numbers end flush.
func (c cellText) fitted(pen draw.Pen, column table.Column, width int, indented bool) string {
	switch {
	case column.Number != nil:
		return pen.Right(c.text, width)
	case indented:
		return pen.Left(" "+c.shortened(pen, width-1), width)
	}
	return pen.Left(c.shortened(pen, width), width)
}

// pinLabel names a pin, with its meaningful net if the name is generated.
func pinLabel(d *engine.Design, pin engine.PinID) cellText {
	return cellText{text: table.Printable(d.PinName(pin)), alias: table.Printable(d.PinAlias(pin))}
}

// formatLike returns a format that gives every number the SI prefix of the largest.
func formatLike(unit table.Unit, largest float64) func(float64) string {
	_, symbol, isSI := strings.Cut(unit.Format(largest), " ")
	one, err := unit.Parse("1" + symbol)
	if !isSI || largest == 0 || err != nil {
		return unit.Format
	}
	decimals := 3
	if largest/one >= 100 {
		decimals = 2
	}
	return func(x float64) string {
		if math.IsInf(x, 1) {
			return unit.Format(x)
		}
		return fmt.Sprintf("%.*f %s", decimals, x/one, symbol)
	}
}

// cellsOf returns a column's cells for some rows. Its numbers all have one unit, so that
// their sizes can be compared at a glance. Those that hardly count are dim, and a failing slack stands out.
func cellsOf(column table.Column, rows []int32) []cellText {
	cells := make([]cellText, len(rows))
	if column.Number == nil {
		for i, row := range rows {
			cells[i] = cellOf(column, int(row))
		}
		return cells
	}
	const negligible = 0.001 // of the largest
	largest := largestOf(column, rows)
	format := formatLike(column.Unit, largest)
	for i, row := range rows {
		x := column.Number(int(row))
		cells[i].text = format(x)
		switch {
		case math.IsInf(x, 1), column.Unit == table.Watts && math.Abs(x) <= negligible*largest:
			cells[i].role = themes.Muted
		case x < 0 && (column.Key == "slack_ns" || column.Key == "hold_ns"):
			cells[i].role = themes.Failure
		}
	}
	return cells
}

// largestOf returns the largest magnitude that some rows have in a column.
func largestOf(column table.Column, rows []int32) (largest float64) {
	for _, row := range rows {
		if size := math.Abs(column.Number(int(row))); size > largest && !math.IsInf(size, 0) {
			largest = size
		}
	}
	return largest
}

// sizeBar draws a number's magnitude, on a scale on which largest fills width.
func sizeBar(pen draw.Pen, x, largest float64, width int) string {
	role := themes.Chart
	switch {
	case math.IsInf(x, 0):
		return ""
	case x < 0:
		role = themes.Warning
	}
	return pen.Paint(role, draw.Bar(table.Fraction(math.Abs(x), largest), width))
}

// headingOf returns a column's heading. Every share on screen is of the design's total power.
func headingOf(column table.Column) string {
	if column.Key == "share" {
		return "of total"
	}
	return column.Title
}

// firstRows returns the numbers of so many rows.
func firstRows(count int) []int32 {
	rows := make([]int32, count)
	for row := range rows {
		rows[row] = int32(row)
	}
	return rows
}
