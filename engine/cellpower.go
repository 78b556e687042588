package engine

import (
	"context"
	"slices"
	"sync"

	"diffpower/engine/internal/design"
	cellpower "diffpower/engine/internal/power/cell"
)

// CellPower is the power that the libraries give for the cells themselves. It
// has no gradients, and does not follow Settings.VddV.
type CellPower struct{ InternalW, LeakageW Groups }

// pricedCells holds a result's cell power, once something has asked for it.
type pricedCells struct {
	mu        sync.Mutex
	totals    *cellpower.Totals
	breakdown *Breakdown

	checked  sync.Once
	warnings []string
}

func (r *Result) priceCells(ctx context.Context) (_ *cellpower.Totals, err error) {
	r.cells.mu.Lock()
	defer r.cells.mu.Unlock()
	if r.cells.totals == nil {
		r.cells.totals, err = r.design.loaded.Cells().Sum(ctx, r.analysis)
	}
	return r.cells.totals, err
}

// PrepareCellPower calculates the transition times that [Result.CellPower] needs. They
// do not depend on activity, so it can run beside the first analysis.
func (d *Design) PrepareCellPower() { d.loaded.Cells() }

// CellPower prices each cell under the result's activity. The first call takes
// about as long as the analysis did.
func (r *Result) CellPower(ctx context.Context) (CellPower, error) {
	totals, err := r.priceCells(ctx)
	if err != nil {
		return CellPower{}, err
	}
	return CellPower{groupsOf(totals.InternalW), groupsOf(totals.LeakageW)}, nil
}

// plausibilityWarnings flags power that no chip could take. It prices the cells only if
// their tables give cause for doubt.
func (r *Result) plausibilityWarnings() []string {
	r.cells.checked.Do(func() {
		warnings := []string{cellpower.ImplausibleSwitching(r.SwitchingW().Total)}
		if cellpower.MayBeImplausible(r.analysis) {
			if totals, err := r.priceCells(context.Background()); err == nil { // only a context ends it
				warnings = append(warnings, totals.Implausible(r.analysis.Netlist))
			}
		}
		r.cells.warnings = slices.DeleteFunc(warnings, func(warning string) bool { return warning == "" })
	})
	return r.cells.warnings
}

// Dissipation is the internal and leakage power of some cells.
type Dissipation struct{ InternalW, LeakageW float64 }

// ScopePower returns the Dissipation of each entry of Hierarchy(maxDepth).
func (r *Result) ScopePower(ctx context.Context, maxDepth int) (all []Dissipation, err error) {
	totals, err := r.priceCells(ctx)
	if err != nil {
		return nil, err
	}
	r.walkScopes(0, 0, maxDepth, func(id design.ScopeID, _ int) { all = append(all, Dissipation(totals.Scopes[id])) })
	return all, nil
}

// InstancePower returns the Dissipation of the cell that a pin belongs to, which
// for a port is none.
func (r *Result) InstancePower(id PinID) Dissipation {
	if n := r.analysis.Netlist; !n.IsPort(design.PinID(id)) {
		return Dissipation(r.design.loaded.Cells().Instance(r.analysis, n.InstanceOf(design.PinID(id))))
	}
	return Dissipation{}
}
