package optimize

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	cellpower "diffpower/engine/internal/power/cell"
)

// Objective is the power that sizing lowers.
type Objective string

// The objectives.
const (
	TotalPower     Objective = "total" // switching, internal and leakage
	SwitchingPower Objective = "switching"
)

// Objectives lists the objectives, the default first.
func Objectives() []Objective { return []Objective{TotalPower, SwitchingPower} }

// Saving is a saving, or a power, as each objective counts it.
type Saving struct{ SwitchingW, TotalW float64 }

func (s *Saving) add(other Saving) {
	s.SwitchingW += other.SwitchingW
	s.TotalW += other.TotalW
}

// Less returns s minus other.
func (s Saving) Less(other Saving) Saving {
	return Saving{s.SwitchingW - other.SwitchingW, s.TotalW - other.TotalW}
}

// Of returns the figure that an objective counts. "" means TotalPower.
func (s Saving) Of(o Objective) float64 {
	if o == SwitchingPower {
		return s.SwitchingW
	}
	return s.TotalW
}

// objectiveW returns the part of a saving that counts under the present rules.
func (s *Sizer) objectiveW(saving Saving) float64 { return saving.Of(s.rules.Objective) }

// switchingSavedW returns the switching power that changes of load save. With
// the activity unchanged, it is exact.
func switchingSavedW(a *power.Analysis, changes []loadChange) (savedW float64) {
	for _, change := range changes {
		savedW -= float64(change.ff) * a.LoadGradientW(a.NetNode[change.net])
	}
	return savedW
}

// pinsW returns the power of switching an instance's own pins.
func (s *Sizer) pinsW(a *power.Analysis, id design.InstanceID) (sumW float64) {
	for i, net := range s.netsOf(id) {
		if pin := &s.cells[id].Pins[i]; net != design.NoNet {
			sumW += float64(max(pin.RiseFF, pin.FallFF)) * a.LoadGradientW(s.design.NetNode[net])
		}
	}
	return sumW
}

// activityKey is equal for analyses in which a fF costs the same on every net.
type activityKey struct {
	tr       *float32
	periodNS float64
	supply   power.Supply
}

// useActivity drops what was worked out under another activity.
func (s *Sizer) useActivity(a *power.Analysis) {
	key := activityKey{&a.TR[0], a.PeriodNS, a.Supply}
	if key != s.activity {
		s.activity = key
		s.savedW = append(s.savedW[:0], 0)
		s.glitches = nil
		clear(s.legalities)
	}
}

// SavedW returns the switching power that lighter loads save after each number
// of moves, from 0 to all. The slice is valid until the next call on s.
func (s *Sizer) SavedW(a *power.Analysis) []float64 {
	s.useActivity(a)
	for i := len(s.savedW) - 1; i < len(s.Moves); i++ {
		s.savedW = append(s.savedW, s.savedW[i]+switchingSavedW(a, s.loadChangesOf(i)))
	}
	return s.savedW
}

// lastSaving returns what the last move saves, given its updated delays. That
// takes in the cell itself, the drivers of its inputs, and each cell that sees
// another slew.
func (e *estimator) lastSaving() Saving {
	last := len(e.Moves) - 1
	swapped, old, loads := e.Moves[last].Instance, e.undos[last].cell, e.loadChangesOf(last)

	// The changes lead back to the nets as they were before the move.
	e.changes = e.changes[:0]
	e.neighbours = e.neighbours[:0]
	for _, load := range loads {
		e.changes = append(e.changes, cellpower.NetChange{Net: load.net, LoadFF: -load.ff})
		e.addNeighbours(load.net, design.Output)
	}
	for _, slew := range e.delays().Changes.Slews {
		e.changes = append(e.changes, cellpower.NetChange{Net: slew.Net, SlewNS: difference(slew.BeforeNS, e.delays().SlewsNS(slew.Net, design.Late))})
		e.addNeighbours(slew.Net, design.Input)
	}
	e.changes = cellpower.MergeChanges(e.changes)

	saving := Saving{SwitchingW: switchingSavedW(e.analysis, loads)}
	e.power.Select(e.analysis, swapped)
	saving.TotalW = saving.SwitchingW + e.power.CellW(old) + e.power.ChangeW(old, e.changes) - e.power.CellW(e.cells[swapped])
	saving.TotalW += e.sharedChangeW(e.otherNeighbours(swapped), e.changes)
	return saving
}

// addNeighbours notes the instances that read a net, or those that drive it.
func (e *estimator) addNeighbours(net design.NetID, direction design.Direction) {
	n := e.design.Netlist
	for _, pin := range e.delays().PinsOn(net) {
		if n.IsPort(pin) {
			continue
		}
		id := n.InstanceOf(pin)
		isInput := e.cells[id].Pins[pin-n.Instances[id].FirstPin].Direction == design.Input
		if isInput == (direction == design.Input) {
			e.neighbours = append(e.neighbours, id)
		}
	}
}

// otherNeighbours returns each neighbour but one instance, once.
func (e *estimator) otherNeighbours(except design.InstanceID) []design.InstanceID {
	slices.Sort(e.neighbours)
	return slices.DeleteFunc(slices.Compact(e.neighbours), func(id design.InstanceID) bool { return id == except })
}

// changeW returns the rise in some instances' internal power that changes would bring.
func (e *estimator) changeW(ids []design.InstanceID, changes []cellpower.NetChange) (sumW float64) {
	for _, id := range ids {
		e.power.Select(e.analysis, id)
		sumW += e.power.ChangeW(e.cells[id], changes)
	}
	return sumW
}

// sharedChangeW is changeW on all threads. A swap beside a net with many readers moves
// the slews of hundreds of cells.
func (e *estimator) sharedChangeW(ids []design.InstanceID, changes []cellpower.NetChange) (sumW float64) {
	const perJob, leastShared = 64, 256
	if len(ids) < leastShared {
		return e.changeW(ids, changes)
	}
	sumsW := make([]float64, (len(ids)+perJob-1)/perJob)
	parallel.For(e.prepareEstimators(e.analysis), len(sumsW), func(worker, job int) {
		sumsW[job] = e.estimators[worker].changeW(ids[job*perJob:min((job+1)*perJob, len(ids))], changes)
	})
	for _, partW := range sumsW {
		sumW += partW
	}
	return sumW
}

func difference(a, b [2]float32) [2]float32 { return [2]float32{a[0] - b[0], a[1] - b[1]} }
