package cell

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
)

// pinState is what the pins of one instance, or of several in a row, are doing.
type pinState struct {
	firstPin design.PinID
	levels   levels
	tr       []float64
	slews    []delay.Pair
	loadFF   []float64 // 0 at inputs
	// shared lists the three-state pins whose nets have other drivers too.
	shared []int
}

// load fills s for an instance.
func (m *Model) load(s *pinState, a *power.Analysis, inst design.Instance) {
	s.read(a, m.Delays, []design.Instance{inst})
	s.finish(a, inst)
}

// read fills s for consecutive instances, with what does not depend on their cells.
func (s *pinState) read(a *power.Analysis, delays *delay.Calculator, instances []design.Instance) {
	last := instances[len(instances)-1]
	s.firstPin = instances[0].FirstPin
	nodes := a.PinNode[s.firstPin : int(last.FirstPin)+len(a.Netlist.Cells[last.Cell].Pins)]
	s.levels = resized(s.levels, 2*len(nodes))
	s.tr = resized(s.tr, len(nodes))
	s.slews = resized(s.slews, len(nodes))
	s.loadFF = resized(s.loadFF, len(nodes))
	levels, tr, loadFF := s.levels, s.tr, s.loadFF
	for i, node := range nodes {
		sp := float64(a.SP[node])
		levels[2*i], levels[2*i+1] = 1-sp, sp
		tr[i] = float64(a.TR[node])
		loadFF[i] = float64(a.LoadFF[node])
	}
	delays.FillPinSlewsNS(s.slews, s.firstPin, design.Late)
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// selectFrom makes s one instance's part of a batch.
func (s *pinState) selectFrom(batch *pinState, a *power.Analysis, inst design.Instance) {
	from := int(inst.FirstPin - batch.firstPin)
	to := from + len(a.Netlist.Cells[inst.Cell].Pins)
	s.firstPin = inst.FirstPin
	s.levels = batch.levels[2*from : 2*to]
	s.tr = batch.tr[from:to]
	s.slews = batch.slews[from:to]
	s.loadFF = batch.loadFF[from:to]
}

// finish adds what depends on the cell to the state of one instance, and returns its group.
func (s *pinState) finish(a *power.Analysis, inst design.Instance) power.Group {
	cell := a.Netlist.Cells[inst.Cell]
	s.shared = s.shared[:0]
	drivesClock := false
	for i := range cell.Pins {
		if cell.Pins[i].Direction == design.Input {
			s.loadFF[i] = 0
			continue
		}
		pin := inst.FirstPin + design.PinID(i)
		drivesClock = drivesClock || a.Kind[a.PinNode[pin]] == graph.Clock
		if cell.Pins[i].Off != nil && a.SharesNet(pin) {
			s.shared = append(s.shared, i)
		}
	}
	return power.GroupOf(cell, drivesClock)
}
