package power

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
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

// GroupsOf names the powers that are indexed by Group.
func GroupsOf(watts [GroupCount]float64) Groups {
	g := Groups{
		Input: watts[InputGroup], Clock: watts[ClockGroup], Sequential: watts[SequentialGroup],
		Combinational: watts[CombinationalGroup], Macro: watts[MacroGroup],
	}
	g.Total = g.Input + g.Clock + g.Sequential + g.Combinational + g.Macro
	return g
}

// SwitchingW sums the switching power by group, and by scope with all below it.
func (a *Analysis) SwitchingW() (groupsW [GroupCount]float64, scopesW []float64) {
	return a.sumByDriver(len(a.Drivers), a.PowerW)
}

// GlitchSumsW does the same for the switching power that glitches cause.
func (a *Analysis) GlitchSumsW() (groupsW [GroupCount]float64, scopesW []float64) {
	return a.sumByDriver(len(a.GlitchTR), a.GlitchW)
}

func (a *Analysis) sumByDriver(nodes int, powerW func(graph.NodeID) float64) (groupsW [GroupCount]float64, scopesW []float64) {
	scopes := a.Netlist.Scopes
	scopesW = make([]float64, len(scopes))
	for node, driver := range a.Drivers[:nodes] {
		watts := powerW(graph.NodeID(node))
		groupsW[driver.Group] += watts
		scopesW[driver.Scope] += watts
	}
	for id := len(scopes) - 1; id > 0; id-- {
		scopesW[scopes[id].Parent] += scopesW[id]
	}
	return groupsW, scopesW
}

// NonClockW returns the switching power outside the clock networks.
func (a *Analysis) NonClockW() (watts float64) {
	for node, kind := range a.Kind {
		if kind != graph.Clock {
			watts += a.PowerW(graph.NodeID(node))
		}
	}
	return watts
}

// LoadChangeW returns how much the switching power would rise with other loads,
// given by node.
func (a *Analysis) LoadChangeW(loadsFF []float32) (watts float64) {
	for node, loadFF := range loadsFF {
		if loadFF != a.LoadFF[node] {
			watts += float64(loadFF-a.LoadFF[node]) * a.LoadGradientW(graph.NodeID(node))
		}
	}
	return watts
}

// TopDrivers returns the n connected driver pins with the highest positive scores, the
// highest first and ties in order of pin.
func (a *Analysis) TopDrivers(n int, score func(graph.NodeID) float64) []design.PinID {
	// Nodes are fewer than pins, and their values lie in order. So only those that score
	// as high as the n-th best so far are looked up as pins.
	type candidate struct {
		score float64
		pin   design.PinID
	}
	better := func(x, y candidate) int { return cmp.Or(cmp.Compare(y.score, x.score), cmp.Compare(x.pin, y.pin)) }
	var best []candidate
	for node, pin := range a.Driver {
		next := candidate{score(graph.NodeID(node)), pin}
		if next.score <= 0 || n <= 0 || len(best) == n && next.score < best[n-1].score {
			continue
		}
		if pin != design.NoPin && a.PinNode[pin] == graph.NodeID(node) && a.Netlist.PinNet[pin] != design.NoNet {
			at, _ := slices.BinarySearchFunc(best, next, better)
			best = slices.Insert(best, at, next)[:min(len(best)+1, n)]
		}
	}
	pins := make([]design.PinID, len(best))
	for i, c := range best {
		pins[i] = c.pin
	}
	return pins
}

// CellType sums up the instances of one library cell.
type CellType struct {
	Name       string
	Instances  int
	SwitchingW float64
}

// CellTypes returns the library cells in use, the most switching power first.
func (a *Analysis) CellTypes() []CellType {
	n := a.Netlist
	types := make([]CellType, len(n.Cells))
	for _, inst := range n.Instances {
		cell := n.Cells[inst.Cell]
		sum := &types[inst.Cell]
		sum.Name = cell.Name
		sum.Instances++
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

// LevelSummary sums up the pins of one level.
type LevelSummary struct {
	Pins         int
	SwitchingW   float64
	MeanTR       float64 // of those outside the clock network
	MaxGradientW float64 // the largest magnitude of MainGradient
}

// Levels returns a summary of each of the design's count levels.
func (a *Analysis) Levels(count int) []LevelSummary {
	levels := make([]LevelSummary, count)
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
