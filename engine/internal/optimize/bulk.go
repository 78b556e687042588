package optimize

import (
	"context"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/timing"
)

// Timing each move by itself retimes the same cones over and over. So a large
// design first gets all the moves that are clearly legal at once, is retimed
// once, and has those taken back that turn out to break a rule after all.

// clearCutMoves returns, for each cell, its best move if that has slack to spare.
// For the other cells the option's Cell is nil.
func (s *Sizer) clearCutMoves(ctx context.Context, a *power.Analysis, cells []ranked, slacks pinSlacks) ([]option, error) {
	moves := make([]option, len(cells))
	err := s.estimateEach(ctx, a, len(cells), func(e *estimator, i int) {
		options := e.preferred(cells[i].id)
		if len(options) > 0 && e.isClearCut(options[0], slacks) {
			moves[i] = options[0]
		}
	})
	return moves, err
}

func (s *Sizer) isClearCut(o option, slacks pinSlacks) bool {
	// Other moves on the same path, and slower slews, will take slack as well.
	const reserve = 4
	spareNS := func(mode design.Mode) float32 {
		return s.nearbySlackNS(slacks[mode], o.Instance) - s.marginsNS[mode]
	}
	return s.breaksRule(o) == legalMove && !o.nearsLimit && !o.isMarginal && !s.hasTimedClock(o.Instance) &&
		spareNS(design.Late) > reserve*max(o.slowerNS, 0) && spareNS(design.Early) > o.delayNS/reserve
}

// applyTogether makes as many of some moves as it finds legal together, and
// returns those. Each must be for another instance.
func (s *Sizer) applyTogether(moves []option) []option {
	// Each repair looks one gate further back for the cause of what is left.
	const repairs = 5
	before := s.noteTiming()
	for _, o := range moves {
		s.setTimedCell(o.Instance, o.Cell)
	}
	for repair := 0; len(moves) > 0; repair++ {
		s.updateTiming()
		suspects := s.suspectNets(before)
		if suspects == nil {
			break
		}
		for range repair {
			s.addFanIn(suspects)
		}
		isSuspect := func(net design.NetID) bool { return net != design.NoNet && suspects[net] }
		var kept []option
		for _, o := range moves {
			if repair == repairs || slices.ContainsFunc(s.netsOf(o.Instance), isSuspect) {
				s.setTimedCell(o.Instance, s.cells[o.Instance])
			} else {
				kept = append(kept, o)
			}
		}
		moves = kept
	}
	s.updateTiming()
	for _, o := range moves {
		s.record(o.Move)
	}
	return moves
}

// timingNote is what one timer showed before some moves.
type timingNote struct {
	slacksNS   [][2]float32
	violations map[design.PinID]pinExcess
}

func (s *Sizer) noteTiming() []timingNote {
	notes := make([]timingNote, len(s.Corners))
	for i, timer := range s.Corners {
		notes[i] = timingNote{endpointSlacksNS(timer), s.violations(timer)}
	}
	return notes
}

// suspectNets returns nil if the timing is legal, given how it was before.
// Otherwise it marks the nets on paths that are under a margin, and those that
// went further over a limit.
func (s *Sizer) suspectNets(before []timingNote) (suspects []bool) {
	n := s.design.Netlist
	mark := func(pin design.PinID) {
		if suspects == nil {
			suspects = make([]bool, len(n.NetWire))
		}
		if net := n.PinNet[pin]; net != design.NoNet {
			suspects[net] = true
		}
	}
	for t, timer := range s.Corners {
		for pin, excess := range s.violations(timer) {
			if excess.isOver(before[t].violations[pin]) {
				mark(pin)
			}
		}
		for _, mode := range design.Modes {
			s.markLostSlack(timer, mode, before[t].slacksNS, mark)
		}
	}
	return suspects
}

// markLostSlack marks the endpoints that broke the rule for slack, and if there
// are any, all pins under the margin.
func (s *Sizer) markLostSlack(timer *timing.Timer, mode design.Mode, beforeNS [][2]float32, mark func(design.PinID)) {
	broken := false
	for i := range timer.Endpoints {
		if end := &timer.Endpoints[i]; s.losesSlack(mode, beforeNS[i][mode], end.SlackNS[mode]) {
			broken = true
			mark(end.Pin)
		}
	}
	if !broken {
		return
	}
	for pin, slackNS := range timer.PinSlacksNS(mode) {
		if slackNS < s.marginsNS[mode] && s.design.Kind[s.design.PinNode[pin]] != graph.Clock {
			mark(design.PinID(pin))
		}
	}
}

// addFanIn also marks the nets at the inputs of each marked net's driver.
func (s *Sizer) addFanIn(marked []bool) {
	n := s.design.Netlist
	for net, isMarked := range slices.Clone(marked) {
		if !isMarked {
			continue
		}
		driver := s.design.Driver[s.design.NetNode[net]]
		if driver == design.NoPin || n.IsPort(driver) {
			continue
		}
		for _, input := range s.netsOf(n.InstanceOf(driver)) {
			if input != design.NoNet && s.design.Kind[s.design.NetNode[input]] != graph.Clock {
				marked[input] = true
			}
		}
	}
}
