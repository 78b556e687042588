package draw

import (
	"math"
	"strings"

	"diffpower/themes"
)

// TimeBar is one column of a chart of power over time. Its heights are from 0 to 1.
type TimeBar struct {
	Height float64
	Upper  float64 // the part of Height, at its top, that has another colour
	Picked bool
	Cursor bool
}

// PlotColumns returns how many columns a chart of a given width has for its data.
func (p Pen) PlotColumns(axes Axes, width int) int {
	columns, _ := p.room(axes, width, 0)
	return columns
}

// TimeBars draws a bar in each column, a dotted line at a level, and under them a row that
// marks the picked bars and the cursor.
func (p Pen) TimeBars(bars []TimeBar, level float64, axes Axes, width, height int) []string {
	columns, rows := p.room(axes, width, height-1)
	cells := newGrid(columns, rows)
	marks := newGrid(columns, 1)
	for x, bar := range bars {
		if x%2 == 0 {
			cells.set(x, bin(level, rows), '∙', themes.Muted)
		}
		eighths := int(math.Ceil(min(bar.Height, 1) * float64(8*rows)))
		for y := 0; 8*y < eighths; y++ {
			role := themes.Chart
			middle := float64(8*y+min(eighths, 8*y+8)) / float64(16*rows)
			if middle > bar.Height-bar.Upper && bar.Upper > 0 {
				role = themes.Warning
			}
			cells.set(x, y, partialColumns[min(eighths-8*y, 8)], role)
		}
		if bar.Cursor {
			marks.set(x, 0, '↑', themes.Accent)
		} else if bar.Picked {
			marks.set(x, 0, '━', themes.Accent)
		}
	}
	lines := p.frame(axes, cells.lines(p), width, height-1)
	if len(lines) == 0 {
		return lines
	}
	labels := lines[len(lines)-1]
	lines[len(lines)-1] = p.Right(marks.lines(p)[0], width)
	return append(lines, labels)
}

// Wave is a signal's level at the left edge, and the places from 0 to 1 where it changes.
type Wave struct {
	StartsHigh bool
	Changes    []float64
}

// These have, for a wave of one row and for each row of a wave of two, the characters for
// low, high, a rise, a fall, and several changes within one column.
var (
	unicodeWaves = [][]rune{[]rune("▁▔╱╲╳"), []rune(" ─┌┐┬"), []rune("─ ┘└┴")}
	asciiWaves   = [][]rune{[]rune(`_"/\X`), []rune(" _   "), []rune("_ ||X")}
)

// Wave draws a wave in one row, or in two if it is tall.
func (p Pen) Wave(wave Wave, tall bool, width int) []string {
	const rise, fall, several = 2, 3, 4
	shapes := make([]int, max(width, 1))
	counts := make([]int, len(shapes))
	for _, at := range wave.Changes {
		counts[bin(at, len(counts))]++
	}
	level := 0
	if wave.StartsHigh {
		level = 1
	}
	for x, count := range counts {
		level ^= count & 1
		switch {
		case count == 0:
			shapes[x] = level
		case count > 1:
			shapes[x] = several
		case level == 1:
			shapes[x] = rise
		default:
			shapes[x] = fall
		}
	}
	set := unicodeWaves
	if p.ASCII {
		set = asciiWaves
	}
	rows := set[:1]
	if tall {
		rows = set[1:]
	}
	lines := make([]string, len(rows))
	for i, runes := range rows {
		var line strings.Builder
		for _, shape := range shapes {
			line.WriteRune(runes[shape])
		}
		lines[i] = line.String()
	}
	return lines
}

// Voltage draws a level from 0 to 1 against a place from 0 to 1, in one row or in two if it is tall.
func (p Pen) Voltage(levelAt func(place float64) float64, role themes.Role, tall bool, width int) []string {
	cells := newGrid(max(width, 1), 1)
	if tall && !p.ASCII {
		cells = newGrid(max(width, 1), 2)
	}
	series := Series{Values: make([]float64, 2*len(cells.runes[0])), Role: role}
	for x := range series.Values {
		series.Values[x] = levelAt((float64(x) + 0.5) / float64(len(series.Values)))
	}
	if !p.ASCII {
		// The rails are in the middle of the outer dots, so that each level takes the nearest dot.
		margin := 0.5 / float64(4*len(cells.runes)-1)
		p.line(cells, series, lineScale{low: -margin, top: 1 + margin, steps: len(series.Values) - 1})
		return cells.lines(p)
	}
	heights := []rune(`_.-'"`)
	for x := range cells.runes[0] {
		cells.set(x, 0, heights[bin(series.Values[2*x], len(heights))], role)
	}
	return cells.lines(p)
}
