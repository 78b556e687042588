package draw

import (
	"math"
	"slices"
	"strings"

	"github.com/guptarohit/asciigraph"

	"diffpower/themes"
)

// Point is a place in a chart, each coordinate from 0 to 1.
type Point struct{ X, Y float64 }

// Cloud holds any number of points at a finer grain than any terminal.
type Cloud [256][512]bool

// Add puts a point in the cloud.
func (c *Cloud) Add(at Point) { c[bin(at.Y, len(c))][bin(at.X, len(c[0]))] = true }

// brailleDots gives the bit of each dot in a cell, by row from the bottom.
var brailleDots = [4][2]rune{{0x40, 0x80}, {0x04, 0x20}, {0x02, 0x10}, {0x01, 0x08}}

// dot sets one of the 2×4 dots of a cell, or in ASCII the whole cell.
func (p Pen) dot(cells grid, x, y int, inASCII rune, role themes.Role) {
	const blankBraille = 0x2800
	if !p.ASCII {
		inASCII = max(cells.runes[y/4][x/2], blankBraille) | brailleDots[y%4][x%2]
	}
	cells.set(x/2, y/4, inASCII, role)
}

// Series is a line of evenly spaced values, with a gap where they are NaN. Its mark
// ends it, so that lines can be told apart without colour.
type Series struct {
	Values []float64
	Role   themes.Role
	Mark   rune
	// Restarts lists, in rising order, the values that are not joined to the one
	// before. An arrow at the top points to each.
	Restarts []int
}

// Lines draws series on one scale, the first in front. Each must have a number. It
// fills in the vertical axis with format.
func (p Pen) Lines(all []Series, axes Axes, format func(float64) string, width, height int) []string {
	scale := lineScale{low: math.Inf(1), top: math.Inf(-1), steps: 1}
	for _, s := range all {
		for _, value := range s.Values {
			if !math.IsNaN(value) {
				scale.low = min(scale.low, value)
				scale.top = max(scale.top, value)
			}
		}
		scale.steps = max(scale.steps, len(s.Values)-1)
	}
	axes.Bottom = format(scale.low)
	axes.Top = format(scale.top)
	columns, rows := p.room(axes, width, height)
	cells := newGrid(columns, rows)
	ends := make([][2]int, len(all))
	for i, s := range slices.Backward(all) {
		ends[i] = p.line(cells, s, scale)
	}
	for _, s := range all {
		for _, step := range s.Restarts {
			cells.set(step*(2*columns-1)/scale.steps/2, rows-1, '↓', themes.Muted)
		}
	}
	for i, s := range all {
		x, y := ends[i][0]/2, ends[i][1]/4
		for x > 0 && !p.ASCII && slices.ContainsFunc(all[:i], func(other Series) bool { return other.Mark == cells.runes[y][x] }) {
			x--
		}
		cells.set(x, y, s.Mark, s.Role)
	}
	return p.frame(axes, cells.lines(p), width, height)
}

// lineScale is the range of values and of steps that a chart of lines covers.
type lineScale struct {
	low, top float64
	steps    int
}

// line draws a series, and returns its last dot.
func (p Pen) line(cells grid, s Series, scale lineScale) (end [2]int) {
	lastX, dotRows := 2*len(cells.runes[0])-1, 4*len(cells.runes)
	restarts := s.Restarts
	joined := false
	for x := 0; x <= lastX && x*scale.steps <= (len(s.Values)-1)*lastX; x++ {
		step := x * scale.steps / lastX
		for len(restarts) > 0 && restarts[0] <= step {
			restarts = restarts[1:]
			joined = false
		}
		if math.IsNaN(s.Values[step]) {
			joined = false
			continue
		}
		value := s.Values[step]
		if next := step + 1; scale.steps < lastX && next < len(s.Values) && !math.IsNaN(s.Values[next]) && (len(restarts) == 0 || restarts[0] > next) {
			value += (s.Values[next] - value) * float64(x*scale.steps%lastX) / float64(lastX)
		}
		y := bin((value-scale.low)/(scale.top-scale.low), dotRows)
		if !joined {
			end[1] = y
		}
		for between := min(end[1]+1, y); between <= max(end[1]-1, y); between++ {
			p.dot(cells, x, between, s.Mark, s.Role)
		}
		end = [2]int{x, y}
		joined = true
	}
	return end
}

// Scatter draws a cloud over its diagonal, with a cross at each mark.
func (p Pen) Scatter(cloud *Cloud, marks []Point, axes Axes, width, height int) []string {
	columns, rows := p.room(axes, width, height)
	cells := newGrid(columns, rows)
	for x := 0; x < columns; x += 2 {
		cells.set(x, bin((float64(x)+0.5)/float64(columns), rows), '∙', themes.Muted)
	}
	for fineY := range cloud {
		for fineX, present := range &cloud[fineY] {
			if !present {
				continue
			}
			p.dot(cells, fineX*2*columns/len(cloud[0]), fineY*4*rows/len(cloud), '*', themes.Chart)
		}
	}
	for _, mark := range marks {
		cells.set(bin(mark.X, columns), bin(mark.Y, rows), '✕', themes.Selected)
	}
	return p.frame(axes, cells.lines(p), width, height)
}

// Curve draws finite, evenly spaced values as a line, a straight line between
// two values dotted behind it, and a dot on the curve at markX, from 0 to 1. It
// fills in the vertical axis with format.
func (p Pen) Curve(values []float64, straight [2]float64, markX float64, axes Axes, format func(float64) string, width, height int) []string {
	low := min(slices.Min(values), straight[0], straight[1])
	high := max(slices.Max(values), straight[0], straight[1])
	axes.Bottom = format(low)
	axes.Top = format(high)
	columns, rows := p.room(axes, width, height)
	if columns < 2 || rows < 2 {
		return p.Block(nil, width, height)
	}
	rowAt := func(series []float64, x int) float64 {
		at := float64(x) / float64(columns-1) * float64(len(series)-1)
		i := min(int(at), len(series)-2)
		value := series[i] + (at-float64(i))*(series[i+1]-series[i])
		return math.Round((value - low) / max(high-low, math.SmallestNonzeroFloat32) * float64(rows-1))
	}
	cells := newGrid(columns, rows)
	heights := make([]float64, columns+1) // the plot takes one more value than it has columns
	for x := range heights {
		heights[x] = rowAt(values, min(x, columns-1))
		cells.set(x, int(rowAt(straight[:], x)), '∙', themes.Accent)
	}
	plot := asciigraph.Plot(heights, asciigraph.Height(rows-1), asciigraph.LowerBound(0), asciigraph.UpperBound(float64(rows-1)))
	for i, line := range strings.Split(plot, "\n") {
		for x, r := range []rune(line[strings.IndexAny(line, "┤┼")+len("┤"):]) {
			if r != ' ' {
				cells.set(x, rows-1-i, r, themes.Chart)
			}
		}
	}
	x := bin(markX, columns)
	cells.set(x, int(heights[x]), '●', themes.Warning)
	return p.frame(axes, cells.lines(p), width, height)
}
