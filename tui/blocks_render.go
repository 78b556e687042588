package tui

import (
	"math"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// groupLook is how a group is drawn in bars. The glyphs tell them apart without colour.
type groupLook struct {
	group engine.Group
	glyph string
	role  themes.Role
}

var groupLooks = []groupLook{
	{engine.ClockGroup, "▓", themes.Warning},
	{engine.SequentialGroup, "█", themes.Title},
	{engine.CombinationalGroup, "▒", themes.Chart},
	{engine.MacroGroup, "▚", themes.Accent},
	{engine.InputGroup, "░", themes.Muted},
}

// stackedBar draws a node's power by group, on a scale on which wholeW fills width.
func stackedBar(pen draw.Pen, node *table.Node, wholeW float64, width int) string {
	var bar strings.Builder
	sumW := 0.0
	drawn := 0
	for _, look := range groupLooks {
		sumW += node.ByGroup[look.group].TotalW()
		// Rounding the running sum keeps the whole bar's length right.
		end := min(int(math.Round(table.Fraction(sumW, wholeW)*float64(width))), width)
		if end > drawn {
			bar.WriteString(pen.Paint(look.role, strings.Repeat(look.glyph, end-drawn)))
			drawn = end
		}
	}
	return bar.String()
}

// groupLegend names the groups that a node has.
func groupLegend(pen draw.Pen, node *table.Node) string {
	var legend []string
	for _, look := range groupLooks {
		if _, ok := node.ByGroup[look.group]; ok {
			legend = append(legend, pen.Paint(look.role, look.glyph)+" "+pen.Paint(themes.Muted, string(look.group)))
		}
	}
	return strings.Join(legend, "  ")
}

// bar is on a scale that the largest block under the top fills. The top itself has none.
func (v *blocks) bar(row, width int) string {
	nodes := v.nodes()
	if row == 0 {
		return ""
	}
	largestW := nodes[nodes[0].Children[0]].Power.TotalW()
	return stackedBar(v.m.pen, &nodes[row], largestW, width)
}

func (v *blocks) label(row int) cellText {
	if !v.isTree() {
		return cellOf(v.list.cell("block"), row)
	}
	node := &v.nodes()[row]
	mark := "+ "
	switch {
	case len(node.Children) == 0:
		mark = "  "
	case v.expanded[row]:
		mark = "- "
	}
	return cellText{indent: strings.Repeat("  ", node.Depth) + mark, text: table.Printable(node.Label)}
}

// blocksTitle says so if any block is inferred.
func blocksTitle(nodes []table.Node) string {
	if slices.ContainsFunc(nodes, func(node table.Node) bool { return node.Inferred }) {
		return "Blocks, inferred from names"
	}
	return "Blocks"
}

// flameHeight is the least view that has room for the flame graph.
const flameHeight = 28

func (v *blocks) render(width, height int) []string {
	if !v.list.data.ready {
		return nil
	}
	var flame []string
	if nodes := v.nodes(); height >= flameHeight && len(nodes) > 1 {
		selected, _ := v.list.row()
		flame = append(renderFlameGraph(v.m.pen, nodes, selected, width), "")
	}
	return append(flame, v.renderPanels(area{0, len(flame), width, height - len(flame)})...)
}

func (v *blocks) renderPanels(a area) []string {
	groupsHeight := len(v.nodes()[0].ByGroup) + 3 // with a title, a heading and the total; no block has more
	if a.width < sideBySideWidth {
		if a.height < 2*groupsHeight {
			groupsHeight = 0
		}
		return append(v.renderTree(area{0, a.y, a.width, a.height - groupsHeight}), v.renderGroups(a.width, groupsHeight)...)
	}
	const right = groupsWidth
	details := append(v.renderGroups(right, groupsHeight+1), v.renderLargest(right, a.height-groupsHeight-1)...)
	return draw.Beside(v.renderTree(area{0, a.y, a.width - draw.Gap - right, a.height}), v.m.pen.Block(details, right, a.height))
}

func (v *blocks) renderTree(a area) []string {
	pen, nodes, width := v.m.pen, v.nodes(), a.width
	footer := pen.Right(groupLegend(pen, &nodes[0]), width)
	if len(nodes) == 1 {
		footer = pen.Left(pen.Paint(themes.Muted, " The netlist has no modules, and its names show none; I lists its instances."), width)
	}
	return append(v.list.panel(blocksTitle(nodes), area{0, a.y, width, a.height - 1}), footer)
}

// groupsWidth fits the table of groups.
const groupsWidth = 80

// groupsOf splits a block's power by group and by kind, with shares of the whole design's.
func groupsOf(nodes []table.Node, row int) *table.Table {
	groups := nodes[row].Groups()
	share := &groups.Columns[slices.IndexFunc(groups.Columns, func(c table.Column) bool { return c.Key == "share" })]
	totalW := groups.Only("total_w").Columns[0].Number
	share.Number = func(group int) float64 { return table.Fraction(totalW(group), nodes[0].Power.TotalW()) }
	return groups
}

// renderGroups splits the selected block's power by group and by kind.
func (v *blocks) renderGroups(width, height int) []string {
	pen, node := v.m.pen, v.selected()
	if node == nil {
		return pen.Block(nil, width, height)
	}
	row, _ := v.list.row()
	title := pen.Name(v.list.cell("block").Format(row), width*3/4)
	note := "inferred"
	if !node.Inferred {
		note = "module " + table.Printable(node.Module)
	}
	return pen.Panel(title, note, renderTable(pen, groupsOf(v.nodes(), row), noRow, width, height-1), width, height)
}

func (v *blocks) renderLargest(width, height int) []string {
	var lines []string
	if v.largest.current() && v.selected() != nil {
		s := v.largest.value
		lines = renderTable(v.m.pen, s.Table.Only("instance", "cell", "total_w", "share").Pick(s.Rows, height-2), noRow, width, height-1)
	}
	return v.m.pen.Panel("Its largest buses and instances", "", lines, width, height)
}
