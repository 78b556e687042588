package tui

import (
	"fmt"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// timelineChart charts power over time, with zoom and a cursor that picks cycles. It serves
// any timeline; the zero value has none. Places are indices of the timeline's bins.
type timelineChart struct {
	*engine.Timeline
	left, shown int // the bins in sight
	// The bins from the anchor to the cursor are picked. Unless the user is extending the
	// pick, the anchor follows the cursor.
	cursor, anchor int
	extending      bool
	columns        int // in the last drawing
}

// show replaces the timeline. The place is kept if the new one has the same bins, as when only
// the settings have changed; otherwise the cursor goes to the peak.
func (c *timelineChart) show(t *engine.Timeline) {
	old := c.Timeline
	c.Timeline = t
	if old != nil && len(old.Bins) == len(t.Bins) && old.Whole.StartNS == t.Whole.StartNS {
		return
	}
	c.left, c.shown = 0, len(t.Bins)
	c.toPeak()
}

func (c *timelineChart) isEmpty() bool { return c.Timeline == nil || len(c.Bins) == 0 }

// picked returns the first and the last of the picked bins.
func (c *timelineChart) picked() (first, last int) {
	return min(c.anchor, c.cursor), max(c.anchor, c.cursor)
}

func (c *timelineChart) pick(first, last int) {
	c.extending = false
	c.moveTo(last)
	c.anchor = first
}

func (c *timelineChart) toPeak() {
	peak := c.BinOf(c.Peak.First)
	c.pick(peak, peak)
}

func (c *timelineChart) moveTo(bin int) {
	c.cursor = max(min(bin, len(c.Bins)-1), 0)
	if !c.extending {
		c.anchor = c.cursor
	}
	c.left = min(max(c.left, c.cursor-c.shown+1), c.cursor)
}

// binsAt returns the bins that a column shows, of which there is at least one.
func (c *timelineChart) binsAt(column int) (from, to int) {
	from = c.left + column*c.shown/c.columns
	return from, max(c.left+(column+1)*c.shown/c.columns, from+1)
}

// highest returns the bin with the highest peak in a run of them.
func (c *timelineChart) highest(from, to int) int {
	best := from
	for bin := from; bin < to; bin++ {
		if c.Bins[bin].Peak.TotalW > c.Bins[best].Peak.TotalW {
			best = bin
		}
	}
	return best
}

// step moves by so many columns, to the bin that the column shows; or by bins, if those are wider.
func (c *timelineChart) step(by int) {
	if c.columns == 0 || c.shown <= c.columns {
		c.moveTo(c.cursor + by)
		return
	}
	column := ((c.cursor-c.left+1)*c.columns-1)/c.shown + by
	if column < 0 || column >= c.columns {
		c.moveTo(c.cursor + by*c.shown/c.columns)
		return
	}
	c.moveTo(c.highest(c.binsAt(column)))
}

// fewestShown is the number of bins at the closest zoom.
const fewestShown = 8

// zoomTo shows so many bins around one.
func (c *timelineChart) zoomTo(shown, middle int) {
	c.shown = min(max(shown, fewestShown), len(c.Bins))
	c.left = max(min(middle-c.shown/2, len(c.Bins)-c.shown), 0)
}

func (c *timelineChart) zoomIn()  { c.zoomTo(c.shown/2, c.cursor) }
func (c *timelineChart) zoomOut() { c.zoomTo(2*c.shown, c.cursor) }

func (c *timelineChart) zoomToPicked() {
	first, last := c.picked()
	c.extending = false
	c.zoomTo(last-first+1, (first+last+1)/2)
}

// keys must not be pressed while the chart is empty.
func (c *timelineChart) keys() []binding {
	const leap = 8
	return []binding{
		{"h left", "h/l cycle", "move to the cycle or column before", func() { c.step(-1) }},
		{"l right", "", "move to the next", func() { c.step(1) }},
		{"{", "", "move back by eight", func() { c.step(-leap) }},
		{"}", "", "move on by eight", func() { c.step(leap) }},
		{"+ =", "+/- zoom", "zoom in on the cursor", c.zoomIn},
		{"-", "", "zoom out", c.zoomOut},
		{"V", "V range", "start a range of cycles at the cursor, or end it", func() {
			c.extending = !c.extending
			if c.extending {
				c.anchor = c.cursor
			}
		}},
		{"z", "", "zoom to the picked cycles", c.zoomToPicked},
		{"*", "", "pick all the cycles in sight", func() { c.pick(c.left, c.left+c.shown-1) }},
		{"^", "^ peak", "go to the cycle of most power", c.toPeak},
	}
}

// render draws the chart, and under it the figures of the picked cycles.
func (c *timelineChart) render(pen draw.Pen, title string, width, height int) []string {
	facts := c.renderFacts(pen, width)
	inSight := c.Sum(c.left, c.left+c.shown-1)
	topW := inSight.Peak.TotalW
	axes := draw.Axes{
		Bottom: "0", Top: table.Watts.Format(topW), Middle: "cycle",
		Left: table.Count.Format(float64(inSight.First)), Right: table.Count.Format(float64(inSight.First + inSight.Count - 1)),
	}
	c.columns = pen.PlotColumns(axes, width)
	first, last := c.picked()
	bars := make([]draw.TimeBar, c.columns)
	for x := range bars {
		from, to := c.binsAt(x)
		peak := c.Bins[c.highest(from, to)].Peak
		bars[x] = draw.TimeBar{
			Height: table.Fraction(peak.TotalW, topW), Upper: table.Fraction(peak.GlitchW, topW),
			Picked: from <= last && first < to, Cursor: from <= c.cursor && c.cursor < to,
		}
	}
	note := fmt.Sprintf("∙ average %s, peak %s in cycle %d", table.Watts.Format(c.Whole.TotalW), table.Watts.Format(c.Peak.TotalW), c.Peak.First)
	height -= len(facts)
	chart := pen.TimeBars(bars, table.Fraction(c.Whole.TotalW, topW), axes, width, height-1)
	return slices.Concat(pen.Panel(title, note, chart, width, height), facts)
}

func (c *timelineChart) renderFacts(pen draw.Pen, width int) []string {
	sum := c.Sum(c.picked())
	fact := func(role themes.Role, name, value string) string { return pen.Paint(role, name) + " " + value + " " }
	facts := []string{fact(themes.Title, "cycle", fmt.Sprint(sum.First)), fact(themes.Muted, "power", table.Watts.Format(sum.TotalW))}
	if sum.Count > 1 {
		facts = []string{
			fact(themes.Title, "cycles", fmt.Sprintf("%d to %d", sum.First, sum.First+sum.Count-1)),
			fact(themes.Muted, "average", table.Watts.Format(sum.TotalW)), fact(themes.Muted, "peak", table.Watts.Format(sum.Peak.TotalW)),
		}
	}
	facts = append(facts, fact(themes.Muted, "energy", table.Joules.Format(sum.EnergyJ())),
		fact(themes.Muted, "from", table.Nanoseconds.Format(sum.StartNS)), fact(themes.Muted, "switching", table.Watts.Format(sum.SwitchingW)))
	if c.Whole.GlitchW > 0 {
		facts = append(facts, fact(themes.Warning, "of it glitches", table.Watts.Format(sum.GlitchW)))
	}
	if c.Whole.InternalW > 0 {
		facts = append(facts, fact(themes.Muted, "internal", table.Watts.Format(sum.InternalW)), fact(themes.Muted, "leakage", table.Watts.Format(sum.LeakageW)))
	}
	// A fixed height keeps the chart still as the cursor moves.
	const factsWidth = 150
	return pen.Block(flow(pen, "", facts, width), width, (factsWidth+width-1)/width)
}
