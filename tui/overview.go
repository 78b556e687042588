package tui

import (
	"context"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// overview has four panels: all at once on a large terminal, else one at a time.
type overview struct {
	m         *model
	focus     int
	hierarchy *list
	summary   derived[revision, summary]
	blocks    derived[revision, *table.BlockTree]
	// causes lists the hottest nets instead, if caused power is not measured.
	causes derived[causesKey, *table.Table]
	cause  scroller
	notes  scroller
}

const (
	powerPanel = iota
	activityPanel
	causesPanel
	notesPanel
)

var panelTitles = []string{"Power", "Activity", "Causes", "Notes"}

type summary struct {
	*distribution
	levels, cellTypes, coverage *table.Table
	assumptions                 []string
}

type causesKey struct {
	revision
	gradients *engine.Gradients
}

const listedCauses = 100

func init() { register(commands.OverviewView, newOverview) }

func newOverview(m *model) *overview {
	return &overview{m: m, hierarchy: newList(m, commands.OverviewView, "instance", "cells", "switching_w", "share", "internal_w", "leakage_w", "total_w", "glitch_w", "module")}
}

func (v *overview) refresh() {
	v.hierarchy.refresh()
	r := v.m.result
	v.summary.want(v.m, "summarising", v.m.revision(), func(ctx context.Context) (s summary, err error) {
		s.levels = table.Levels(r)
		s.assumptions = r.Assumptions()
		s.cellTypes = table.CellTypes(r)
		s.coverage = table.Coverage(r)
		s.distribution, err = distributionOf(ctx, r)
		return s, err
	})
	v.blocks.want(v.m, "pricing cells", v.m.revision(), func(ctx context.Context) (*table.BlockTree, error) {
		return table.Blocks(ctx, r)
	})
	if g := v.m.gradients(); g != nil {
		v.causes.want(v.m, "summarising", causesKey{v.m.revision(), g}, func(context.Context) (*table.Table, error) {
			if !g.Measured() {
				return table.Pins(r, r.TopByPower(listedCauses)).Only("net", "cell", "load_ff", "tr", "power_w"), nil
			}
			causes := table.Causes(r.Design(), g)
			causes.Rows = min(causes.Rows, listedCauses)
			return causes, nil
		})
	}
	if v.causes.ready {
		v.cause.count = v.causes.value.Rows
	}
}

func (v *overview) rows() *list {
	if v.focus == powerPanel && !v.isFlat() {
		return v.hierarchy
	}
	return nil
}

func (v *overview) keys() []binding {
	turn := func(by int) func() { return func() { v.focus = (v.focus + by) % len(panelTitles) } }
	keys := []binding{
		{"l right", "h/l panel", "next panel", turn(1)},
		{"h left", "", "previous panel", turn(len(panelTitles) - 1)},
		v.m.registersKey(),
		v.m.glitchesKey(),
	}
	switch v.focus {
	case powerPanel:
		if v.isFlat() { // its table then has no keys of its own
			keys = append(keys, v.hierarchy.exportKey())
		}
		return append(keys, binding{"enter", "enter open", "list the instance's parts, or its pins if it has none; in a flat design, open the blocks", v.descend},
			binding{"p", "p pins", "list the instance's pins", v.showPins})
	case causesPanel:
		return append(append(keys, v.cause.keys()...), binding{"enter", "enter inspect", "follow the net, or the costliest bit of the bus, in the inspector", func() {
			if v.cause.at < v.cause.count {
				v.m.inspect(v.causes.value.Pin(v.cause.at))
			}
		}})
	case notesPanel:
		return append(keys, v.notes.keys()...)
	}
	return keys
}

func (v *overview) descend() {
	l := v.hierarchy
	row, ok := l.row()
	if !ok {
		return
	}
	depth := l.cell("depth").Number
	hasParts := row+1 < l.data.value.table.Rows && depth(row+1) > depth(row)
	switch {
	case v.isFlat():
		v.m.drill(commands.BlocksView)
	case row > 0 && hasParts:
		v.m.drillInto(commands.OverviewView, "parent="+v.instancePattern(row))
	default:
		v.showPins()
	}
}

func (v *overview) instancePattern(row int) string {
	return table.Literal(string(v.hierarchy.cell("instance").Text(nil, row)))
}

func (v *overview) showPins() {
	if row, ok := v.hierarchy.row(); ok && row > 0 {
		v.m.drillInto(commands.PinsView, "pin="+v.instancePattern(row)+"/*")
	} else if ok {
		v.m.drillInto(commands.PinsView, "")
	}
}
