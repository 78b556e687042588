package tui

import (
	"context"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/tui/internal/draw"
)

// timeline charts a replay's power over time, and lists what is hottest in the picked cycles.
type timeline struct {
	m     *model
	chart timelineChart
	nets  *list

	// details are the ranges that were replayed again for finer bins, the innermost last.
	details []engine.Range
	data    derived[rangeKey, *engine.Timeline]
	part    derived[rangeKey, timelinePart]
	// agreed is the last pick that the chart and the screen both had.
	agreed engine.Range
}

type rangeKey struct {
	revision
	cycles engine.Range
}

// timelinePart is the activity of the picked cycles alone.
type timelinePart struct {
	result *engine.Result
	blocks *table.Table
}

func init() { register(commands.TimelineView, newTimeline) }

func newTimeline(m *model) *timeline {
	v := &timeline{m: m, nets: newList(m, commands.TimelineView, "pin", "power_w", "tr", "tr_glitch", "load_ff", "cell", "net")}
	v.nets.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return table.Hottest(key.source.other.(*engine.Result)), nil
	}
	return v
}

func (v *timeline) rows() *list {
	if !isReplay(v.m.result) {
		return nil
	}
	return v.nets
}

func (v *timeline) refresh() {
	m, r := v.m, v.m.result
	if !isReplay(r) {
		return
	}
	var detail engine.Range
	if len(v.details) > 0 {
		detail = v.details[len(v.details)-1]
	}
	if j := v.data.want(m, "charting", rangeKey{m.revision(), detail}, func(ctx context.Context) (*engine.Timeline, error) {
		return r.TimelineWithin(ctx, detail)
	}); j != nil {
		j.blocksKeys = true
	}
	if !v.data.current() {
		return
	}
	if v.chart.Timeline != v.data.value {
		v.chart.show(v.data.value)
		v.agreed = engine.Range{}
	}
	if v.chart.isEmpty() {
		return
	}
	v.sharePick()
	picked := m.screen.Cycles
	v.part.want(m, "replaying the picked cycles", rangeKey{m.revision(), picked}, func(ctx context.Context) (part timelinePart, err error) {
		part.result, err = r.Within(ctx, picked)
		if err == nil {
			part.blocks, err = table.HottestBlocks(ctx, part.result)
		}
		return part, err
	})
	if v.part.ready {
		v.nets.source.other = v.part.value.result
		v.nets.refresh()
	}
}

// sharePick keeps the chart and the screen on the same cycles. The zoom command and the
// inspector change the screen's, and the keys change the chart's.
func (v *timeline) sharePick() {
	c, wanted := &v.chart, v.m.screen.Cycles
	if wanted != v.agreed && wanted.Count > 0 {
		if all := c.Range(0, len(c.Bins)-1); len(v.details) > 0 && (wanted.First >= all.First+all.Count || wanted.First+wanted.Count <= all.First) {
			v.details = nil
			v.refresh()
			return
		}
		first, last := c.BinOf(wanted.First), c.BinOf(wanted.First+wanted.Count-1)
		isNewRange := v.agreed.Count > 0 && first < last
		c.pick(first, last)
		if isNewRange {
			c.zoomToPicked()
		}
	}
	v.agreed = c.Range(c.picked())
	v.m.screen.Cycles = v.agreed
}

// zoomIn replays the cycles in sight again, once their bins are too coarse to show more.
func (v *timeline) zoomIn() {
	c := &v.chart
	if c.Bins[0].Count > 1 && c.shown <= 2*c.columns {
		v.details = append(v.details, c.Range(c.left, c.left+c.shown-1))
		return
	}
	c.zoomIn()
}

func (v *timeline) zoomOut() {
	c := &v.chart
	if c.shown == len(c.Bins) && len(v.details) > 0 {
		v.details = v.details[:len(v.details)-1]
	} else {
		c.zoomOut()
	}
}

func (v *timeline) keys() []binding {
	keys := v.chart.keys()
	for i, key := range keys {
		switch key.keys {
		case "+ =":
			keys[i].do = v.zoomIn
		case "-":
			keys[i].do = v.zoomOut
		}
	}
	inspect := binding{"enter", "enter inspect", "open the net in the inspector, with its waveform in the picked cycle of most power", v.inspect}
	keys = append(keys, v.nets.onRows(inspect)...)
	if !isReplay(v.m.result) {
		return v.m.withheld("there is no replay to chart", keys...)
	}
	return v.m.onlyIf(!v.chart.isEmpty(), "there are no cycles to chart", keys...)
}

func (v *timeline) inspect() {
	v.nets.inspectPin()
	v.m.views[commands.InspectorView].(*inspector).waves.showCycle(v.chart.Sum(v.chart.picked()).Peak.First)
}

func (v *timeline) render(width, height int) []string {
	pen := v.m.pen
	switch {
	case !isReplay(v.m.result):
		return pen.Wrap("Power over time needs a replay. Open the design with a VCD or FST file that has its inputs; "+
			"a gate-level trace needs --replay on too. Simulating the registers takes the place of a replay.", width)
	case v.chart.Timeline == nil:
		return nil
	case v.chart.isEmpty():
		return pen.Wrap("The clock never rises within the window, so there are no cycles to chart.", width)
	}
	chart := v.chart.render(pen, "Power by cycle", width, max(height*11/20, min(height, 8)))
	rest := height - len(chart)
	if !v.part.ready || rest < 3 {
		return chart
	}
	blocks := v.part.value.blocks
	if blocks.Rows < 2 {
		return append(chart, v.nets.panel("Hottest nets", area{0, len(chart), width, rest})...)
	}
	left := min(width*2/5, 60)
	if left < 50 || !v.part.value.result.HasGlitches() {
		blocks = blocks.Only("block", "total_w")
	} else {
		blocks = blocks.Only("block", "glitch_w", "total_w")
	}
	return slices.Concat(chart, draw.Beside(
		pen.Panel("Hottest blocks", "", renderTable(pen, blocks, noRow, left, rest-1), left, rest),
		v.nets.panel("Hottest nets", area{left + draw.Gap, len(chart), width - left - draw.Gap, rest})))
}
