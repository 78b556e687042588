// Package cell finds the power that cells spend inside themselves and
// lose to leakage, from the tables of their library. It takes a cell's pins to
// be independent, and weighs each table by the chance of its condition.
package cell

import (
	"context"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
)

// Model holds all that does not depend on activity.
type Model struct {
	cells []cellModel // parallel to Netlist.Cells
	// Delays gives the slews at which the energy tables are read.
	Delays *delay.Calculator
}

// NewModel compiles the cells in use and calculates the slews.
func NewModel(d *power.Design) *Model {
	m := &Model{cells: make([]cellModel, len(d.Netlist.Cells)), Delays: d.Calculator()}
	for i, cell := range d.Netlist.Cells {
		m.cells[i] = compile(cell)
	}
	return m
}

// Power is that of some cells.
type Power struct{ InternalW, LeakageW float64 }

func (p Power) totalW() float64 { return p.InternalW + p.LeakageW }

func (p *Power) add(other Power) {
	*p = Power{p.InternalW + other.InternalW, p.LeakageW + other.LeakageW}
}

// Totals holds power by group, and by scope with all that lies below it.
type Totals struct {
	InternalW, LeakageW [power.GroupCount]float64
	Scopes              []Power
	largest             consumer
}

// batchInstances is how many instances have their pins read together, so that the cache
// misses overlap.
const batchInstances = 64

// Sum prices every instance under an analysis's activity.
func (m *Model) Sum(ctx context.Context, a *power.Analysis) (*Totals, error) {
	n := a.Netlist
	// A scope's instances are consecutive, so each range has a short list of sums.
	type part struct {
		scope   design.ScopeID
		groups  [power.GroupCount]Power
		largest consumer
	}
	parts := make([][]part, 1+len(n.Instances)/parallel.RangeSize)
	parallel.Ranges(a.Threads, len(n.Instances), func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		var batch, state pinState
		var own []part
		for i := from; i < to; i++ {
			inst := n.Instances[i]
			if (i-from)%batchInstances == 0 {
				batch.read(a, m.Delays, n.Instances[i:min(i+batchInstances, to)])
			}
			if len(own) == 0 || own[len(own)-1].scope != inst.Scope {
				own = append(own, part{scope: inst.Scope})
			}
			state.selectFrom(&batch, a, inst)
			group := state.finish(a, inst)
			spent := m.cells[inst.Cell].price(a, &state)
			own[len(own)-1].groups[group].add(spent)
			own[len(own)-1].largest.keepLarger(consumer{design.InstanceID(i), spent.totalW()})
		}
		parts[from/parallel.RangeSize] = own
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	totals := &Totals{Scopes: make([]Power, len(n.Scopes))}
	for _, p := range slices.Concat(parts...) {
		totals.largest.keepLarger(p.largest)
		for group, sum := range p.groups {
			totals.InternalW[group] += sum.InternalW
			totals.LeakageW[group] += sum.LeakageW
			totals.Scopes[p.scope].add(sum)
		}
	}
	for id := len(n.Scopes) - 1; id > 0; id-- {
		totals.Scopes[n.Scopes[id].Parent].add(totals.Scopes[id])
	}
	return totals, nil
}

// Instance prices one instance.
func (m *Model) Instance(a *power.Analysis, id design.InstanceID) Power {
	var state pinState
	m.load(&state, a, a.Netlist.Instances[id])
	return m.cells[a.Netlist.Instances[id].Cell].price(a, &state)
}

func (m *cellModel) price(a *power.Analysis, s *pinState) Power {
	return Power{a.Watts(m.internalFJ(s)), m.leakageW(s)}
}
