package engine

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
)

// Groups is a power in watts, split by the kind of port or cell that it is
// charged to. A net is charged to its driver.
type Groups = power.Groups

// SwitchingW returns the power spent charging nets.
func (r *Result) SwitchingW() Groups { return r.switching }

// Scope is one instance of a module, with everything below it. Nets driven by
// ports count toward the top.
type Scope struct {
	Name       string // the full instance name; empty for the top
	Module     string
	Depth      int
	Cells      int
	SwitchingW float64
	GlitchW    float64 // the part of SwitchingW that glitches cause
}

func (r *Result) sumPower() {
	groupsW, scopesW := r.analysis.SwitchingW()
	r.switching = power.GroupsOf(groupsW)
	r.scopesW = scopesW
	groupsW, _ = r.analysis.GlitchSumsW()
	r.glitch = power.GroupsOf(groupsW)
	r.unsizedW = r.switching.Total
	if r.design != r.design.original {
		r.unsizedW += r.analysis.LoadChangeW(r.design.original.circuit.LoadFF)
	}
}

// Hierarchy returns the top and the module instances down to maxDepth below
// it. Each is followed by its children, the most switching power first.
func (r *Result) Hierarchy(maxDepth int) (scopes []Scope) {
	n := r.analysis.Netlist
	_, glitchW := r.analysis.GlitchSumsW()
	r.walkScopes(0, 0, maxDepth, func(id design.ScopeID, depth int) {
		scopes = append(scopes, Scope{n.ScopeName(id), n.Scopes[id].Module.Name, depth, r.design.scopeCells[id], r.scopesW[id], glitchW[id]})
	})
	return scopes
}

func (r *Result) walkScopes(id design.ScopeID, depth, maxDepth int, visit func(id design.ScopeID, depth int)) {
	visit(id, depth)
	n := r.analysis.Netlist
	var children []design.ScopeID
	for child := n.Scopes[id].FirstChild; depth < maxDepth && int(child) < len(n.Scopes) && n.Scopes[child].Parent == id; child++ {
		children = append(children, child)
	}
	slices.SortStableFunc(children, func(a, b design.ScopeID) int { return cmp.Compare(r.scopesW[b], r.scopesW[a]) })
	for _, child := range children {
		r.walkScopes(child, depth+1, maxDepth, visit)
	}
}

// CellType sums up the instances of one library cell.
type CellType = power.CellType

// CellTypes returns the library cells in use, the most switching power first.
func (r *Result) CellTypes() []CellType { return r.analysis.CellTypes() }

// Level sums up the pins of one level.
type Level = power.LevelSummary

// Levels returns a summary of each level.
func (r *Result) Levels() []Level { return r.analysis.Levels(r.design.size.Levels) }

// UnsizedW returns the switching power that the design would have without its
// sizing choices.
func (r *Result) UnsizedW() float64 { return r.unsizedW }

// NonClockW returns the switching power outside the clock networks. It is not a
// sum of groups, since a clock's port is among the inputs.
func (r *Result) NonClockW() float64 { return r.analysis.NonClockW() }

// HasGlitches reports whether the result's activity comes from a simulation with delays.
func (r *Result) HasGlitches() bool { return r.analysis.Glitches }

// Pulses returns the rule that a simulation with delays follows: RampPulses or InertialPulses.
func (r *Result) Pulses() PulseRule {
	if r.analysis.Ramps {
		return RampPulses
	}
	return InertialPulses
}

// StatedGates counts the gates whose activity a file gives. GlitchW leaves those out, as a
// file does not say which of its toggles are glitches.
func (r *Result) StatedGates() int { return r.analysis.StatedGates() }

// GlitchW returns the part of SwitchingW that glitches cause. The internal power that
// they cause is within CellPower.
func (r *Result) GlitchW() Groups { return r.glitch }

// EstimateGlitchW returns about how much switching power glitches would add to a result
// without them, from a short timed simulation. It is 0 if that cannot be said, as the
// libraries have no delays, or if a trace has measured every gate.
func (r *Result) EstimateGlitchW(ctx context.Context) (float64, error) {
	return r.analysis.EstimateGlitchW(ctx)
}

// CellPower is the power that the libraries give for the cells themselves. It
// has no gradients, and does not follow Settings.VddV.
type CellPower struct{ InternalW, LeakageW Groups }

// PrepareCellPower calculates the transition times that [Result.CellPower] needs. They
// do not depend on activity, so it can run beside the first analysis.
func (d *Design) PrepareCellPower() { d.loaded.Cells() }

// CellPower prices each cell under the result's activity. The first call takes
// about as long as the analysis did.
func (r *Result) CellPower(ctx context.Context) (CellPower, error) {
	totals, err := r.inner.Cells(ctx)
	if err != nil {
		return CellPower{}, err
	}
	return CellPower{power.GroupsOf(totals.InternalW), power.GroupsOf(totals.LeakageW)}, nil
}

// Dissipation is the internal and leakage power of some cells.
type Dissipation = cell.Power

// ScopePower returns the Dissipation of each entry of Hierarchy(maxDepth).
func (r *Result) ScopePower(ctx context.Context, maxDepth int) (all []Dissipation, err error) {
	totals, err := r.inner.Cells(ctx)
	if err != nil {
		return nil, err
	}
	r.walkScopes(0, 0, maxDepth, func(id design.ScopeID, _ int) { all = append(all, totals.Scopes[id]) })
	return all, nil
}

// InstancePower returns the Dissipation of the cell that a pin belongs to, which
// for a port is none.
func (r *Result) InstancePower(id PinID) Dissipation {
	if n := r.analysis.Netlist; !n.IsPort(id) {
		return r.design.loaded.Cells().Instance(r.analysis, n.InstanceOf(id))
	}
	return Dissipation{}
}
