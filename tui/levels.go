package tui

import (
	"slices"
	"strconv"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/tui/internal/draw"
)

// levels lists the levels under charts of their power and activity.
type levels struct{ list *list }

func init() { register(commands.LevelsView, newLevels) }

func newLevels(m *model) *levels {
	return &levels{newList(m, commands.LevelsView, "level", "power_w", "pins", "tr", "gradient_w")}
}

// histogramsHeight is the least view that has room for the histograms of SP and TR.
const histogramsHeight = 30

func (v *levels) refresh() {
	m := v.list.m
	v.list.refresh()
	if m.height-chromeHeight >= histogramsHeight {
		m.findDistribution()
	}
}

func (v *levels) rows() *list { return v.list }

func (v *levels) keys() []binding {
	return v.list.onRows(binding{"enter", "enter pins", "list the level's pins", func() {
		if level, ok := v.list.row(); ok {
			v.list.m.drillInto(commands.PinsView, "level="+strconv.Itoa(level))
		}
	}})
}

func (v *levels) render(width, height int) []string {
	if !v.list.data.ready {
		return nil
	}
	level, ok := v.list.row()
	if !ok {
		level = -1
	}
	pen, half := v.list.m.pen, (width-draw.Gap)/2
	chartHeight := min(height/3, 12)
	chart := draw.Beside(levelChart(pen, "Power by level", v.list.data.value.table, "power_w", level, half, chartHeight),
		levelChart(pen, "Mean TR by level", v.list.data.value.table, "tr", level, half, chartHeight))
	if nets := v.list.m.nets.value; height >= histogramsHeight && nets != nil {
		unit := draw.Axes{Left: "0", Middle: "0.5", Right: "1"}
		chart = append(chart, draw.Beside(histogram(pen, "SP", "nets, log", &nets.sp, unit, half, height/5),
			histogram(pen, "TR", "nets, log", &nets.tr, unit, half, height/5))...)
	}
	return append(chart, v.list.panel("Levels, with the switching power of their nets", area{0, len(chart), width, height - len(chart)})...)
}

// levelChart draws one column of a table of levels.
func levelChart(pen draw.Pen, title string, levels *table.Table, key string, marked, width, height int) []string {
	column := levels.Only(key).Columns[0]
	values := make([]float64, max(levels.Rows, 1))
	for level := range levels.Rows {
		values[level] = column.Number(level)
	}
	// Even levels hold the drivers, and so all the power. A chart of them alone has no gaps.
	for i := 0; 2*i < len(values); i++ {
		values[i] = values[2*i]
	}
	values = values[:(len(values)+1)/2]
	if marked > 0 {
		marked /= 2
	}
	axes := draw.Axes{Left: "0", Middle: "level", Right: strconv.Itoa(2 * (len(values) - 1)), Bottom: "0", Top: column.Unit.Format(slices.Max(values))}
	return pen.Panel(title, "", pen.Columns(values, marked, axes, width, height-1), width, height)
}
