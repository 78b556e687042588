// Package cellpower finds the power that cells spend inside themselves and
// lose to leakage, from the tables of their library. It takes a cell's pins to
// be independent and weighs the tables as OpenSTA does, so the two can be compared.
package cellpower

import (
	"context"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
)

// Model holds all that does not depend on activity.
type Model struct {
	cells []cellModel // parallel to Netlist.Cells
	slews []edges     // by node
}

// NewModel compiles the cells in use and propagates transition times.
func NewModel(d *power.Design) *Model {
	m := &Model{cells: make([]cellModel, len(d.Netlist.Cells)), slews: propagateSlews(d.Graph, d.Constraints)}
	for i, cell := range d.Netlist.Cells {
		m.cells[i] = compile(cell)
	}
	return m
}

// Totals holds power by group.
type Totals struct{ InternalW, LeakageW [power.GroupCount]float64 }

// Sum prices every instance under an analysis's activity.
func (m *Model) Sum(ctx context.Context, a *power.Analysis) (totals Totals, err error) {
	n := a.Netlist
	partials := make([]Totals, 1+len(n.Instances)/parallel.RangeSize)
	parallel.Ranges(a.Threads, len(n.Instances), func(from, to int) {
		var state pinState
		var sum Totals
		for i := from; i < to && (i > from || ctx.Err() == nil); i++ {
			inst := n.Instances[i]
			group := m.load(&state, a, inst)
			sum.InternalW[group] += a.Watts(m.cells[inst.Cell].internalFJ(&state))
			sum.LeakageW[group] += m.cells[inst.Cell].leakageW(&state)
		}
		partials[from/parallel.RangeSize] = sum
	})
	for _, partial := range partials {
		for group := range power.GroupCount {
			totals.InternalW[group] += partial.InternalW[group]
			totals.LeakageW[group] += partial.LeakageW[group]
		}
	}
	return totals, ctx.Err()
}

// load fills s for an instance, and returns the instance's group.
func (m *Model) load(s *pinState, a *power.Analysis, inst design.Instance) power.Group {
	cell := a.Netlist.Cells[inst.Cell]
	*s = pinState{s.levels[:0], s.tr[:0], s.slews[:0], s.loadFF[:0]}
	drivesClock := false
	for i, node := range a.PinNode[inst.FirstPin:][:len(cell.Pins)] {
		sp, loadFF := float64(a.SP[node]), 0.0
		if cell.Pins[i].Direction != design.Input {
			loadFF, drivesClock = float64(a.LoadFF[node]), drivesClock || a.Kind[node] == graph.Clock
		}
		s.levels, s.tr = append(s.levels, 1-sp, sp), append(s.tr, float64(a.TR[node]))
		s.slews, s.loadFF = append(s.slews, m.slews[node]), append(s.loadFF, loadFF)
	}
	return power.GroupOf(cell, drivesClock)
}
