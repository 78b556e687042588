package engine

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
)

// Groups is a power in watts, split by the kind of port or cell that it is
// charged to. A net is charged to its driver.
type Groups struct {
	Total         float64
	Input         float64 // nets driven by ports, the clock's too
	Clock         float64 // buffers and gates of clock networks
	Sequential    float64
	Combinational float64
	Macro         float64
}

func groupsOf(watts [power.GroupCount]float64) Groups {
	g := Groups{
		Input: watts[power.InputGroup], Clock: watts[power.ClockGroup], Sequential: watts[power.SequentialGroup],
		Combinational: watts[power.CombinationalGroup], Macro: watts[power.MacroGroup],
	}
	g.Total = g.Input + g.Clock + g.Sequential + g.Combinational + g.Macro
	return g
}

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
}

func (r *Result) sumPower() {
	a, n := r.analysis, r.analysis.Netlist
	r.scopesW = make([]float64, len(n.Scopes))
	var switching [power.GroupCount]float64
	for node, driver := range a.Drivers {
		watts := a.PowerW(graph.NodeID(node))
		switching[driver.Group] += watts
		r.scopesW[driver.Scope] += watts
	}
	r.switching = groupsOf(switching)
	if r.unsizedW = r.switching.Total; r.design != r.design.original {
		for node, loadFF := range r.design.original.circuit.LoadFF {
			if loadFF != a.LoadFF[node] {
				r.unsizedW += float64(loadFF-a.LoadFF[node]) * a.LoadGradientW(graph.NodeID(node))
			}
		}
	}
	for id := len(n.Scopes) - 1; id > 0; id-- {
		r.scopesW[n.Scopes[id].Parent] += r.scopesW[id]
	}
}

// Hierarchy returns the top and the module instances down to maxDepth below
// it. Each is followed by its children, the most switching power first.
func (r *Result) Hierarchy(maxDepth int) (scopes []Scope) {
	n := r.analysis.Netlist
	r.walkScopes(0, 0, maxDepth, func(id design.ScopeID, depth int) {
		scopes = append(scopes, Scope{n.ScopeName(id), n.Scopes[id].Module.Name, depth, r.design.scopeCells[id], r.scopesW[id]})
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
type CellType struct {
	Name       string
	Instances  int
	SwitchingW float64
}

// CellTypes returns the library cells in use, the most switching power first.
func (r *Result) CellTypes() []CellType {
	a, n := r.analysis, r.analysis.Netlist
	types := make([]CellType, len(n.Cells))
	for _, inst := range n.Instances {
		cell, sum := n.Cells[inst.Cell], &types[inst.Cell]
		sum.Name, sum.Instances = cell.Name, sum.Instances+1
		for i := range cell.Pins {
			if pin := inst.FirstPin + design.PinID(i); cell.Pins[i].Direction != design.Input && a.IsDriver(pin) {
				sum.SwitchingW += a.PowerW(a.PinNode[pin])
			}
		}
	}
	types = mergeTypes(types)
	slices.SortStableFunc(types, func(x, y CellType) int { return cmp.Compare(y.SwitchingW, x.SwitchingW) })
	return types
}

// mergeTypes drops unused cells, and joins those that resizing has listed twice.
func mergeTypes(types []CellType) (merged []CellType) {
	for _, t := range types {
		if i := slices.IndexFunc(merged, func(m CellType) bool { return m.Name == t.Name }); i >= 0 {
			merged[i] = CellType{t.Name, merged[i].Instances + t.Instances, merged[i].SwitchingW + t.SwitchingW}
		} else if t.Instances > 0 {
			merged = append(merged, t)
		}
	}
	return merged
}

// Level sums up the pins of one level.
type Level struct {
	Pins       int
	SwitchingW float64
	MeanTR     float64 // of those outside the clock network
	// MaxGradientW is the largest magnitude of the gradient that TopByGradient ranks by.
	MaxGradientW float64
}

// Levels returns a summary of each level.
func (r *Result) Levels() []Level {
	a, levels := r.analysis, make([]Level, r.design.size.Levels)
	dataPins := make([]int, len(levels))
	for i, node := range a.PinNode {
		level := &levels[a.PinLevel(design.PinID(i))]
		level.Pins++
		if a.Kind[node] != graph.Clock {
			level.MeanTR += float64(a.TR[node])
			dataPins[a.PinLevel(design.PinID(i))]++
		}
		level.MaxGradientW = max(level.MaxGradientW, math.Abs(a.MainGradient(node)))
		if a.IsDriver(design.PinID(i)) {
			level.SwitchingW += a.PowerW(node)
		}
	}
	for i := range levels {
		levels[i].MeanTR /= float64(max(dataPins[i], 1))
		levels[i].MaxGradientW = a.Watts(levels[i].MaxGradientW)
	}
	return levels
}

// UnsizedW returns the switching power that the design would have without its
// sizing choices.
func (r *Result) UnsizedW() float64 { return r.unsizedW }

// NonClockW returns the switching power outside the clock networks. It is not a
// sum of groups, since a clock's port is among the inputs.
func (r *Result) NonClockW() (watts float64) {
	for node, kind := range r.analysis.Kind {
		if kind != graph.Clock {
			watts += r.analysis.PowerW(graph.NodeID(node))
		}
	}
	return watts
}
