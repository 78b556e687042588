package optimize

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	cellpower "diffpower/engine/internal/power/cell"
)

// estimator works out what moves would save, from the present loads and slews.
// It only reads the Sizer, so several may run at once.
type estimator struct {
	*Sizer
	analysis *power.Analysis
	power    *cellpower.DeltaPower
	preview  *delay.Preview

	// Scratch space.
	found      []option
	loads      []loadChange
	changes    []cellpower.NetChange
	neighbours []design.InstanceID
}

// estimator returns the one for a worker, under an activity.
func (s *Sizer) estimator(a *power.Analysis, worker int) *estimator {
	s.prepare()
	s.useActivity(a)
	for len(s.estimators) <= worker {
		s.estimators = append(s.estimators, &estimator{Sizer: s, power: cellpower.NewDeltaPower(s.delays()), preview: s.delays().NewPreview()})
	}
	s.estimators[worker].analysis = a
	return s.estimators[worker]
}

// prepareEstimators makes sure of an estimator for each thread, and returns their number.
func (s *Sizer) prepareEstimators(a *power.Analysis) (threads int) {
	threads = max(a.Threads, 1)
	for worker := range threads {
		s.estimator(a, worker)
	}
	return threads
}

// estimateEach calls do for each number below count, on all threads.
func (s *Sizer) estimateEach(ctx context.Context, a *power.Analysis, count int, do func(e *estimator, i int)) error {
	const perJob = 512
	parallel.For(s.prepareEstimators(a), (count+perJob-1)/perJob, func(worker, job int) {
		if ctx.Err() != nil {
			return
		}
		for i := job * perJob; i < min((job+1)*perJob, count); i++ {
			do(s.estimators[worker], i)
		}
	})
	return ctx.Err()
}

// option is a move with its estimated effects.
type option struct {
	Move
	Saving
	// glitches is the part of the saving that comes from a change of activity.
	glitches Saving
	// ownW is the objective's power in the new cell and its input pins.
	ownW float64
	// These come from refine.
	delayNS, slowerNS float32 // the longest arc, and the most that any arc gains
	nearsLimit        bool    // of slew or load, on an output
	isMarginal        bool    // the neighbours take so much of the saving that those further on may take the rest
}

// Savings that differ by less than this share of a cell's own power are a tie.
const tieShare = 0.03

// worthwhile returns the moves of an instance that save power in the cell
// itself and at its inputs. The slice is valid until the next call.
func (e *estimator) worthwhile(id design.InstanceID) []option {
	return slices.DeleteFunc(e.options(id, e.maySave), func(o option) bool {
		savedW, leastW := e.objectiveW(o.Saving), 0.0
		if e.isResized(id) && e.glitches == nil { // or a later pass would undo the way that a tie went
			leastW = tieShare * (o.ownW + savedW)
		}
		return savedW <= leastW || e.isTooLarge(o.Move)
	})
}

// maySave rules out, without looking at its tables, a cell that is heavier,
// larger and leakier than the present one.
func (e *estimator) maySave(o option) bool {
	present := e.cells[o.Instance]
	switch {
	case o.SwitchingW > 0 || e.objectiveW(o.glitches) > 0:
		return true
	case e.rules.Objective == SwitchingPower:
		return false
	}
	return o.SwitchingW == 0 || o.Cell.Area <= present.Area || meanLeakageW(o.Cell) <= meanLeakageW(present)
}

// options returns a move for each other cell that is offered to an instance, if
// wanted says so given its switching power alone. The savings leave the
// neighbours' internal power out.
func (e *estimator) options(id design.InstanceID, wanted func(option) bool) []option {
	present := e.cells[id]
	e.found = e.found[:0]
	for _, cell := range e.offeredTo(id) {
		if cell == present {
			continue
		}
		o := option{Move: Move{id, cell}}
		e.loads = e.appendLoadChanges(e.loads[:0], o.Move)
		o.SwitchingW = switchingSavedW(e.analysis, e.loads)
		if e.glitches != nil {
			o.glitches = e.glitchSaving(o.Move, e.loads)
		}
		if wanted(o) {
			e.found = append(e.found, o)
		}
	}
	if len(e.found) == 0 {
		return nil
	}

	pinsW := e.pinsW(e.analysis, id)
	e.power.Select(e.analysis, id)
	presentW := e.power.CellW(present)
	for i := range e.found {
		o := &e.found[i]
		cellW := e.power.CellW(o.Cell)
		o.TotalW = o.SwitchingW + presentW - cellW
		o.ownW = e.objectiveW(Saving{pinsW - o.SwitchingW, pinsW - o.SwitchingW + cellW})
		o.add(o.glitches)
	}
	return e.found
}

// cheapest returns the worthwhile move that saves most, timing aside. Its Cell
// is nil if there is none.
func (e *estimator) cheapest(id design.InstanceID) (best option) {
	for _, o := range e.worthwhile(id) {
		if e.objectiveW(o.Saving) > e.objectiveW(best.Saving) {
			best = o
		}
	}
	return best
}

// refine adds an option's delay, and its effect on the drivers of its inputs and
// the readers of its outputs.
func (e *estimator) refine(o *option) {
	e.changes = e.changes[:0]
	e.neighbours = e.neighbours[:0]
	e.loads = e.appendLoadChanges(e.loads[:0], o.Move)
	for _, load := range e.loads {
		e.changes = append(e.changes, cellpower.NetChange{Net: load.net, LoadFF: load.ff})
		if driver := e.design.Driver[e.design.NetNode[load.net]]; driver != design.NoPin && !e.design.Netlist.IsPort(driver) {
			e.neighbours = append(e.neighbours, e.design.Netlist.InstanceOf(driver))
		}
	}

	e.preview.Try(o.Instance, o.Cell)
	o.delayNS, o.slowerNS = e.preview.DelayNS, e.preview.SlowerNS
	for i, net := range e.netsOf(o.Instance) {
		if net == design.NoNet || o.Cell.Pins[i].Direction == design.Input {
			continue
		}
		slewsNS := e.preview.SlewsNS[i]
		o.nearsLimit = o.nearsLimit || e.nearsLimit(&o.Cell.Pins[i], net, max(slewsNS[0], slewsNS[1]))
		e.changes = append(e.changes, cellpower.NetChange{Net: net, SlewNS: difference(slewsNS, e.delays().SlewsNS(net, design.Late))})
		e.addNeighbours(net, design.Input)
	}
	e.changes = cellpower.MergeChanges(e.changes)
	neighboursW := e.changeW(e.otherNeighbours(o.Instance), e.changes)
	o.isMarginal = neighboursW > o.TotalW/2
	o.TotalW -= neighboursW
}

// preferred returns an instance's worthwhile moves, refined, the best first.
func (e *estimator) preferred(id design.InstanceID) []option {
	options := e.worthwhile(id)
	if e.screen != nil {
		options = slices.DeleteFunc(options, func(o option) bool { return !e.screen(o.Move) })
	}
	for i := range options {
		e.refine(&options[i])
	}
	sortByPreference(options, e.rules.Objective, func(o option) option { return o })
	return options
}

// sortByPreference orders moves of one instance by saving. Near-ties go to the
// cell that is faster and smaller, each counted as a share.
func sortByPreference[T any](moves []T, objective Objective, optionOf func(T) option) {
	savedW := func(move T) float64 { return optionOf(move).Of(objective) }
	slices.SortStableFunc(moves, func(x, y T) int { return cmp.Compare(savedW(y), savedW(x)) })
	for len(moves) > 1 {
		first := optionOf(moves[0])
		leastW := max(savedW(moves[0])-tieShare*first.ownW, 0)
		tied := 1
		for tied < len(moves) && savedW(moves[tied]) >= leastW && savedW(moves[tied]) > 0 {
			tied++
		}
		burden := func(move T) float64 {
			o := optionOf(move)
			return float64(o.delayNS/cmp.Or(first.delayNS, 1)) + o.Cell.Area/cmp.Or(first.Cell.Area, 1)
		}
		slices.SortStableFunc(moves[:tied], func(x, y T) int { return cmp.Compare(burden(x), burden(y)) })
		moves = moves[tied:]
	}
}
