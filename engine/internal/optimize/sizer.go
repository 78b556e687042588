// Package optimize lowers a design's power by giving instances other cells, as
// far as timing allows.
//
// A Sizer applies and undoes moves (sizer.go). The objective says what a move
// saves (objective.go), and an estimator guesses that without making it
// (estimate.go). The rules say which moves are offered (rules.go), and the timers
// which of those are legal (legality.go). Run goes through the instances in the
// order of a ranking (run.go): one at a time, in bulk where a large design has
// slack to spare (bulk.go), or with glitches in rounds that a simulation confirms (rounds.go, glitch.go).
//
// A global run follows that with Lagrangian relaxation (global.go, relax*.go). Each
// sweep weighs a cell's power against delays that multipliers price (multipliers.go),
// on timers that look no further than its neighbours (local_*.go). The real timers
// then judge the whole design (bounds.go).
package optimize

import (
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/timing"
)

// Sizer holds a design under a list of moves, and its timing.
type Sizer struct {
	design      *power.Design // before any move
	equivalents [][]*design.Cell
	rules       Rules
	scope       *scope // nil until prepare has run
	overrides

	Moves       []Move
	Choices     []Choice       // Moves, by name
	undos       []undoRecord   // parallel to Moves
	loadChanges []loadChange   // of all moves, in order
	lastMove    []int32        // by instance: the number of its last move, from 1
	cells       []*design.Cell // by instance
	pinsFF      [][2]float64   // by net, as graph.PinLoadsFF; nil until needed

	// BaseArea is what the rules' limit on area is a share of: at first, the area before any move.
	BaseArea float64
	area     float64
	maxArea  float64 // +Inf outside a run

	// Corners holds the timer of each corner, starting with that of the power figures.
	Corners timing.Corners
	// timers adds those that time the skew of ideal clocks.
	timers         timing.Corners
	newTimers      NewTimers
	loadedSlacksNS [][][2]float32 // by corner, endpoint and mode, before any move

	// savedW[i] is the switching power that the first i moves save.
	savedW     []float64
	activity   activityKey // that savedW and legalities are for
	legalities map[design.InstanceID]knownLegality
	glitches   *glitchModel // nil unless UseGlitches found some
	estimators []*estimator // by worker
	// screen, if set, spares the timers the moves that it knows to be illegal. Threads share it.
	screen func(Move) bool
	prices *Prices // of the last global run
	limits
}

// undoRecord holds what a move replaced.
type undoRecord struct {
	cell            *design.Cell
	lastMove        int32
	firstLoadChange int32
}

// loadChange is a change in one net's load.
type loadChange struct {
	net design.NetID
	ff  float32
}

// NewTimers times a graph in each corner.
type NewTimers func(context.Context, *graph.Graph, *design.Constraints) (timing.Corners, error)

// New times a design, and returns a Sizer with no move made. It starts
// with the default margins and the objective of switching power.
func New(ctx context.Context, d *power.Design, equivalents [][]*design.Cell, newTimers NewTimers) (*Sizer, error) {
	corners, err := newTimers(ctx, d.Graph, d.Constraints)
	if err != nil {
		return nil, err
	}
	n := d.Netlist
	s := &Sizer{
		design: d, equivalents: equivalents, Corners: corners, timers: corners, newTimers: newTimers,
		lastMove: make([]int32, len(n.Instances)), cells: make([]*design.Cell, len(n.Instances)), legalities: map[design.InstanceID]knownLegality{},
	}
	for id, inst := range n.Instances {
		s.cells[id] = n.Cells[inst.Cell]
		s.area += s.cells[id].Area
	}
	s.BaseArea = s.area
	s.maxArea = math.Inf(1)
	for _, timer := range corners {
		s.loadedSlacksNS = append(s.loadedSlacksNS, endpointSlacksNS(timer))
	}
	s.rules.Objective = SwitchingPower
	s.marginsNS = s.DefaultMarginsNS()
	return s, nil
}

// Cell returns an instance's present cell.
func (s *Sizer) Cell(id design.InstanceID) *design.Cell { return s.cells[id] }

// Sync keeps the first shared moves, undoes the rest, and applies more.
func (s *Sizer) Sync(shared int, more []Move) {
	if shared < len(s.Moves) || len(more) > 0 {
		s.glitches = nil // its sample has the old delays
	}
	for len(s.Moves) > shared {
		s.undo()
	}
	for _, move := range more {
		s.apply(move)
	}
	s.updateTiming()
}

// apply makes a move, and leaves the timers to be updated.
func (s *Sizer) apply(m Move) {
	s.record(m)
	if m.Cell != nil {
		s.setTimedCell(m.Instance, m.Cell)
	}
}

// record adds a move to the list, and does not tell the timers.
func (s *Sizer) record(m Move) {
	s.undos = append(s.undos, undoRecord{s.cells[m.Instance], s.lastMove[m.Instance], int32(len(s.loadChanges))})
	s.Moves = append(s.Moves, m)
	s.Choices = append(s.Choices, m.choice())
	s.lastMove[m.Instance] = int32(len(s.Moves))
	if m.Cell != nil {
		s.sumPinLoads()
		s.loadChanges = s.appendLoadChanges(s.loadChanges, m)
		s.setCell(m.Instance, m.Cell)
	}
}

// undo takes back the last move, and leaves the timers to be updated.
func (s *Sizer) undo() {
	last := len(s.Moves) - 1
	m, record := s.Moves[last], s.undos[last]
	s.Moves = s.Moves[:last]
	s.Choices = s.Choices[:last]
	s.undos = s.undos[:last]
	s.loadChanges = s.loadChanges[:record.firstLoadChange]
	s.lastMove[m.Instance] = record.lastMove
	s.savedW = s.savedW[:min(len(s.savedW), last+1)]
	if m.Cell != nil {
		s.setCell(m.Instance, record.cell)
		s.setTimedCell(m.Instance, record.cell)
	}
}

func (s *Sizer) setCell(id design.InstanceID, cell *design.Cell) {
	for i, net := range s.netsOf(id) {
		if net != design.NoNet {
			addPinChange(&s.pinsFF[net], &s.cells[id].Pins[i], &cell.Pins[i])
		}
	}
	s.area += s.growth(Move{id, cell})
	s.cells[id] = cell
}

func addPinChange(loadFF *[2]float64, from, to *design.CellPin) {
	loadFF[design.Rise] += float64(to.RiseFF) - float64(from.RiseFF)
	loadFF[design.Fall] += float64(to.FallFF) - float64(from.FallFF)
}

func (s *Sizer) sumPinLoads() {
	if s.pinsFF == nil {
		s.pinsFF = graph.PinLoadsFF(s.design.Netlist, s.design.Constraints)
	}
}

// loadChangesOf returns how one of the moves made changed the loads.
func (s *Sizer) loadChangesOf(move int) []loadChange {
	end := len(s.loadChanges)
	if move+1 < len(s.undos) {
		end = int(s.undos[move+1].firstLoadChange)
	}
	return s.loadChanges[s.undos[move].firstLoadChange:end]
}

// appendLoadChanges appends how a move would change the load of each net.
func (s *Sizer) appendLoadChanges(changes []loadChange, m Move) []loadChange {
	nets, old := s.netsOf(m.Instance), s.Cell(m.Instance).Pins
	for i, net := range nets {
		if net == design.NoNet || slices.Contains(nets[:i], net) {
			continue
		}
		before, after := s.pinsFF[net], s.pinsFF[net]
		for k := i; k < len(nets); k++ {
			if nets[k] == net {
				addPinChange(&after, &old[k], &m.Cell.Pins[k])
			}
		}
		if after != before { // power counts the larger of the rising and the falling load
			changes = append(changes, loadChange{net, float32(max(after[0], after[1]) - max(before[0], before[1]))})
		}
	}
	return changes
}

// netsOf returns the net at each pin of an instance.
func (s *Sizer) netsOf(id design.InstanceID) []design.NetID {
	n := s.design.Netlist
	return n.PinNet[n.Instances[id].FirstPin:][:len(s.Cell(id).Pins)]
}

// isAnalysed reports whether an analysis is of the present cells.
func (s *Sizer) isAnalysed(a *power.Analysis) bool {
	for id, cell := range s.cells {
		if a.Netlist.CellOf(design.InstanceID(id)) != cell {
			return false
		}
	}
	return true
}

// isResized reports whether an instance has another cell than it was loaded with.
func (s *Sizer) isResized(id design.InstanceID) bool {
	return s.cells[id] != s.design.Netlist.CellOf(id)
}

// isRejected reports whether an instance's last move was to leave it alone.
func (s *Sizer) isRejected(id design.InstanceID) bool {
	return s.lastMove[id] > 0 && s.Moves[s.lastMove[id]-1].Cell == nil
}
