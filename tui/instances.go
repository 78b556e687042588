package tui

import (
	"context"

	"diffpower/commands"
	"diffpower/commands/table"
)

// instances lists the power of each instance, or of each bus, cell type or block.
type instances struct{ list *list }

func init() { register(commands.InstancesView, newInstances) }

var instanceColumns = []string{"instance", "total_w", "share", "caused_w", "internal_w", "switching_w", "leakage_w", "glitch_w", "cell", "block", "group", "count"}

func newInstances(m *model) *instances {
	l := newList(m, commands.InstancesView, instanceColumns...)
	l.build = func(ctx context.Context, key listKey) (*table.Table, error) {
		t, err := table.Instances(ctx, key.result)
		if err != nil {
			return nil, err
		}
		return t.WithCaused(key.result.Design(), key.source.gradients), nil
	}
	return &instances{l}
}

func (v *instances) refresh() {
	v.list.source.gradients = v.list.m.gradients()
	v.list.setColumns(measuredColumns(instanceColumns, v.list.source.gradients))
	v.list.refresh()
}

func (v *instances) rows() *list { return v.list }

func (v *instances) keys() []binding {
	return v.list.onRows(
		binding{"enter", "enter open", "list the instances in a folded row, or inspect an instance's output", v.list.open},
		binding{"b", "b by bus/cell", "fold the rows by bus, by cell type, by block, or not at all", v.list.foldBy("bus", "cell", "block", "")},
		binding{label: "h/l column"})
}

func (v *instances) render(width, height int) []string {
	title := "Instances"
	switch fold := v.list.seen.query.Fold; fold {
	case "":
	case "cell":
		title += " by cell type"
	default:
		title += " by " + table.Printable(fold)
	}
	lines := v.list.panel(title, area{0, 0, width, height - 1})
	return append(lines, v.list.renderFacts(width, "cell", "block"))
}
