package tui

import (
	"context"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
)

// blocks is the tree of where the power goes. Under a filter it is a flat list of full names.
type blocks struct {
	m    *model
	list *list
	tree derived[revision, *table.BlockTree]

	expanded map[int]bool // by row, which a block keeps from one result to the next
	largest  derived[largestKey, table.Selection]
}

// largestKey names the block whose largest instances and buses are listed beside the tree.
type largestKey struct {
	revision
	filter string
}

func init() { register(commands.BlocksView, newBlocks) }

var blockColumns = []string{
	"block", "total_w", "share", "caused_w", "cells", "clock_w", "sequential_w", "combinational_w", "switching_w", "internal_w", "leakage_w", "glitch_w", "module",
}

func newBlocks(m *model) *blocks {
	v := &blocks{m: m, expanded: map[int]bool{}}
	v.list = newList(m, commands.BlocksView, blockColumns...)
	v.list.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return key.source.other.(*table.BlockTree).WithCaused(key.result.Design(), key.source.gradients), nil
	}
	v.list.arrange = v.arrange
	v.list.label = v.label
	v.list.bar = v.bar
	return v
}

func (v *blocks) rows() *list { return v.list }

// nodes returns those that the list's rows stand for.
func (v *blocks) nodes() []table.Node { return v.list.seen.source.other.(*table.BlockTree).Nodes }

func (v *blocks) isTree() bool { return v.list.seen.query.Filter == "" }

// selected returns the node under the cursor, or nil.
func (v *blocks) selected() *table.Node {
	row, ok := v.list.row()
	if !ok {
		return nil
	}
	return &v.nodes()[row]
}

func (v *blocks) findBlocks() {
	m, r := v.m, v.m.result
	j := v.tree.want(m, "finding the blocks", m.revision(), func(ctx context.Context) (*table.BlockTree, error) {
		return table.Blocks(ctx, r)
	})
	if j != nil {
		j.blocksKeys = !v.tree.ready
	}
}

func (v *blocks) refresh() {
	m, r := v.m, v.m.result
	v.findBlocks()
	if !v.tree.ready {
		return
	}
	if v.list.source.other == nil {
		for _, row := range dominantBlocks(v.tree.value.Nodes) {
			v.expanded[row] = true
		}
	}
	v.list.source.other = v.tree.value
	v.list.source.gradients = m.gradients()
	v.list.setColumns(measuredColumns(blockColumns, v.list.source.gradients))
	v.list.refresh()
	if node := v.selected(); node != nil && m.width >= sideBySideWidth {
		query := table.Query{Filter: node.Filter(), Fold: "bus", Sort: "total_w", Descending: true}
		v.largest.want(m, "listing", largestKey{m.revision(), query.Filter}, func(ctx context.Context) (table.Selection, error) {
			t, err := table.Instances(ctx, r)
			if err != nil {
				return table.Selection{}, err
			}
			return t.Apply(ctx, query)
		})
	}
}

// dominantBlocks returns the blocks that have parts and most of the design's power, from the top down.
// Each says less than its parts do.
func dominantBlocks(nodes []table.Node) (rows []int) {
	for row := 0; len(nodes[row].Children) > 0 && nodes[row].Power.TotalW() >= nodes[0].Power.TotalW()/2; row = nodes[row].Children[0] {
		rows = append(rows, row)
	}
	return rows
}

// arrange puts each expanded block's children under it, in the order of the sorted rows.
func (v *blocks) arrange(sorted []int32) (rows []int32) {
	if !v.isTree() {
		return sorted
	}
	nodes := v.nodes()
	// The cursor may be bound for a row out of sight, as in a resumed session.
	if row, ok := v.list.remembered[v.list.seen.query]; ok && v.list.count == 0 && int(row) < len(nodes) {
		v.expandAbove(nodes, int(row))
	}
	children := map[int][]int32{}
	for _, row := range sorted {
		if parent := int(nodes[row].Parent); row != 0 && v.expanded[parent] {
			children[parent] = append(children[parent], row)
		}
	}
	var visit func(row int32)
	visit = func(row int32) {
		rows = append(rows, row)
		for _, child := range children[int(row)] {
			visit(child)
		}
	}
	visit(0)
	return rows
}

func (v *blocks) expandAbove(nodes []table.Node, row int) {
	for ; row != 0; row = int(nodes[row].Parent) {
		v.expanded[int(nodes[row].Parent)] = true
	}
}

// reveal puts the cursor on a block, and opens those around it.
func (v *blocks) reveal(row int) {
	v.expandAbove(v.tree.value.Nodes, row)
	v.list.remembered[v.list.query()] = int32(row) // for rows that are yet to come
	if v.list.count > 0 && v.list.seen.query == v.list.query() {
		v.list.arrangeRows()
		v.list.moveToRow(row)
	}
}

func (v *blocks) keys() []binding {
	onNode := func(do func(row int, node *table.Node)) func() {
		return func() {
			if node := v.selected(); node != nil {
				row, _ := v.list.row()
				do(row, node)
			}
		}
	}
	return append(v.list.onRows(slices.Concat(
		[]binding{{"enter", "enter open", "open or close the block; if it has no parts, list its instances", onNode(v.toggle)}},
		v.m.onlyIf(v.list.count > 0 && v.isTree() && len(v.nodes()) > 1, "these rows are no tree; < and > mark a column",
			binding{"l right", "h/l close/open", "open the block and go into it", onNode(v.goIn)},
			binding{"h left", "", "close the block, or go to the one around it", onNode(v.goOut)}),
		[]binding{
			{"I", "I instances", "list the block's instances", onNode(v.showInstances)},
			{"P", "P pins", "list the block's pins", onNode(func(_ int, node *table.Node) { v.m.drillInto(commands.PinsView, node.Filter()) })},
			{label: "</> column"},
		})...), v.m.glitchesKey())
}

func (v *blocks) showInstances(_ int, node *table.Node) {
	v.m.drillInto(commands.InstancesView, node.Filter())
}

func (v *blocks) toggle(row int, node *table.Node) {
	if len(node.Children) == 0 || !v.isTree() {
		v.showInstances(row, node)
		return
	}
	v.expand(row, !v.expanded[row])
}

func (v *blocks) expand(row int, expanded bool) {
	v.expanded[row] = expanded
	v.list.arrangeRows()
	v.list.moveToRow(row)
}

func (v *blocks) goIn(row int, node *table.Node) {
	if len(node.Children) > 0 {
		v.expand(row, true)
		v.list.moveTo(v.list.at + 1)
	}
}

func (v *blocks) goOut(row int, node *table.Node) {
	if v.expanded[row] && row != 0 {
		v.expand(row, false)
	} else {
		v.list.moveToRow(int(node.Parent))
	}
}
