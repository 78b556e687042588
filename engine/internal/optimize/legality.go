package optimize

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/timing"
)

var unlimited = float32(math.Inf(1))

// The default margins, as shares of the period by design.Mode, cover what another
// timer may see differently. With SPEF they are this timer's measured error.
var (
	marginsWithoutWires = [2]float64{design.Early: 0.001, design.Late: 0.001}
	marginsWithWires    = [2]float64{design.Early: 0.002, design.Late: 0.01}
)

// DefaultMarginsNS returns, by design.Mode, the margins that hold when the user gives none.
func (s *Sizer) DefaultMarginsNS() (marginsNS [2]float32) {
	shares := marginsWithoutWires
	if s.isPlaced() {
		shares = marginsWithWires
	}
	for mode, share := range shares {
		marginsNS[mode] = float32(share * s.Corners[0].PeriodNS)
	}
	return marginsNS
}

// checkSizable says why the design as a whole cannot be sized, if it cannot.
func (s *Sizer) checkSizable() error {
	switch {
	case !slices.ContainsFunc(s.equivalents, func(cells []*design.Cell) bool { return len(cells) > 1 }):
		return errors.New("the libraries have no alternative for any cell of this design; give one with several drive strengths")
	case s.WorstSlackNS(design.Late) == unlimited:
		return errors.New("no path is timed, so nothing would limit the sizing; give the ports delays and the registers a clock, or leave the SDC out")
	}
	return nil
}

// illegalMove is a way in which a move can be illegal.
type illegalMove uint8

const (
	legalMove illegalMove = iota
	fixedInstance
	savesNothing
	savingInDoubt
	largerThanPlaced
	breaksSetup
	breaksHold
	breaksSlewLimit
	breaksLoadLimit
	raisesTotal
)

// legality is the outcome of trying a move.
type legality struct {
	option
	illegal illegalMove
	// Slacks is by design.Mode. Of the endpoints whose slack moves, it is for the
	// worst one that breaks the rule, or else for the one left with least.
	Slacks [2]slackChange

	// Where timing is broken, the slack or slew there in ns or the load in fF,
	// and what that may be.
	timer        *timing.Timer
	pin          design.PinID
	value, limit float32
}

// slackChange is an endpoint's slack after a move, or +Inf, and how far it moved.
type slackChange struct{ SlackNS, ChangeNS float32 }

// refuse records why the move is illegal, unless there is a reason already.
func (v *legality) refuse(illegal illegalMove, timer *timing.Timer, pin design.PinID, value, limit float32) {
	if v.illegal == legalMove {
		v.illegal = illegal
		v.timer, v.pin = timer, pin
		v.value, v.limit = value, limit
	}
}

// objection says in words why a move is illegal, or is "".
func (s *Sizer) objection(v legality) string {
	place := func() string { return s.design.Netlist.PinName(v.pin) + s.describe(v.timer) }
	switch {
	case v.illegal == fixedInstance:
		return s.FixedReason(v.Instance)
	case v.illegal == savesNothing:
		return "it saves no power"
	case v.illegal == savingInDoubt:
		return "its saving is within the sampling error of the glitches"
	case v.illegal == largerThanPlaced:
		return "it is larger, and the design is placed"
	case v.illegal == breaksSetup && v.value < 0:
		return "timing fails at " + place()
	case v.illegal == breaksSetup:
		return "slack is under the margin at " + place()
	case v.illegal == breaksHold && v.value < 0:
		return "hold fails at " + place()
	case v.illegal == breaksHold:
		return "hold slack is under the margin at " + place()
	case v.illegal == breaksSlewLimit:
		return fmt.Sprintf("transition %.4g ns is over %.4g at %s", v.value, v.limit, place())
	case v.illegal == breaksLoadLimit:
		return fmt.Sprintf("load %.4g fF is over %.4g at %s", v.value, v.limit, place())
	case v.illegal == raisesTotal:
		return "it raises total power"
	}
	return ""
}

// describe names a timer, where there are several.
func (s *Sizer) describe(timer *timing.Timer) string {
	switch {
	case !slices.Contains(s.Corners, timer):
		return " with clocks propagated"
	case len(s.Corners) > 1:
		return " in corner " + timer.Corner
	}
	return ""
}

// breaksRule returns what makes a move illegal, timing aside.
func (s *Sizer) breaksRule(o option) illegalMove {
	switch {
	case s.scope.fixed[o.Instance] != notFixed:
		return fixedInstance
	case o.SwitchingW <= 0 && s.objectiveW(o.Saving) <= 0:
		return savesNothing
	case s.outgrowsPlacement(o.Move):
		return largerThanPlaced
	case o.TotalW < 0 && !s.totalMayRise:
		return raisesTotal
	}
	return legalMove
}

// try returns the legality of a move with all its figures, and leaves
// everything as it was.
func (e *estimator) try(o option) legality {
	limits := e.applyAndMeasure(o)
	v := legality{option: limits.option}
	e.checkSlacks(&v)
	v.refuse(limits.illegal, limits.timer, limits.pin, limits.value, limits.limit)
	if e.glitches != nil {
		e.addGlitches(&v, false)
	}
	e.takeBack()

	// The user can waive raisesTotal, so any other reason is named first.
	illegal := e.breaksRule(v.option)
	if illegal != legalMove && (illegal != raisesTotal || v.illegal == legalMove || v.illegal == savingInDoubt) {
		v.illegal = illegal
	}
	return v
}

// applyIfLegal makes a move if it is legal, and returns what it saves. The cheap
// checks come first. With glitches, the caller must keep or undo the sample's trial.
func (e *estimator) applyIfLegal(o option) (Saving, bool) {
	v := e.applyAndMeasure(o)
	if v.illegal == legalMove && e.glitches == nil {
		v.illegal = e.breaksRule(v.option)
	}
	if v.illegal == legalMove {
		e.checkSlacks(&v)
	}
	if v.illegal == legalMove && e.glitches != nil {
		e.addGlitches(&v, true)
		v.illegal = cmp.Or(e.breaksRule(v.option), v.illegal)
	}
	if v.illegal != legalMove {
		e.takeBack()
		return Saving{}, false
	}
	return v.Saving, true
}

// addGlitches adds the change in glitches to the saving of the move being tried.
func (s *Sizer) addGlitches(v *legality, mayGiveUp bool) {
	saving, pays := s.finishTrial(v.Saving, mayGiveUp)
	v.Saving = saving
	if !pays {
		v.illegal = cmp.Or(v.illegal, savingInDoubt)
	}
}

// takeBack undoes the move that is being tried.
func (s *Sizer) takeBack() {
	if s.glitches != nil {
		s.glitches.sample.Undo()
	}
	s.undo()
	s.updateTiming()
}

// applyAndMeasure makes a move and updates the delays. It returns the exact
// saving at fixed activity, and any slew or load limit that is broken.
func (e *estimator) applyAndMeasure(o option) legality {
	timers := e.timersOf(o.Instance)
	update(timers[len(e.Corners):])
	e.noteExcess(o.Instance)
	e.apply(o.Move)
	for _, timer := range timers {
		timer.UpdateDelays()
	}

	v := legality{option: o}
	v.Saving = e.lastSaving()
	if e.glitches != nil {
		e.startTrial()
	}
	e.checkLimits(&v)
	return v
}

// losesSlack is the rule for an endpoint: it may not lose slack and end up under the margin.
func (s *Sizer) losesSlack(mode design.Mode, beforeNS, afterNS float32) bool {
	return afterNS < min(beforeNS, s.marginsNS[mode])
}

// checkSlacks updates the timing after a move, and timers setup and then hold.
func (s *Sizer) checkSlacks(v *legality) {
	update(s.timersOf(v.Instance))
	s.checkMode(v, design.Late, breaksSetup)
	s.checkMode(v, design.Early, breaksHold)
}

func (s *Sizer) checkMode(v *legality, mode design.Mode, illegal illegalMove) {
	var brokenTimer *timing.Timer
	var brokenPin design.PinID
	shown := slackChange{SlackNS: unlimited}
	for _, timer := range s.timersOf(v.Instance) {
		for _, change := range timer.Changes.Slacks[mode] {
			end := &timer.Endpoints[change.Endpoint]
			beforeNS, afterNS := change.BeforeNS, end.SlackNS[mode]
			isWorstBroken := s.losesSlack(mode, beforeNS, afterNS) && (brokenTimer == nil || afterNS < shown.SlackNS)
			if isWorstBroken {
				brokenTimer, brokenPin = timer, end.Pin
			}
			isLeast := brokenTimer == nil && afterNS < shown.SlackNS
			if isWorstBroken || isLeast {
				shown = slackChange{afterNS, afterNS - beforeNS}
			}
		}
	}
	v.Slacks[mode] = shown
	if brokenTimer != nil {
		v.refuse(illegal, brokenTimer, brokenPin, shown.SlackNS, s.marginsNS[mode])
	}
}

// TimingWarnings returns a warning for setup and for hold, if the moves make endpoints
// fail, or fail further. Legal moves do not, but these may have been judged at
// another period, or by an earlier release.
func (s *Sizer) TimingWarnings() (warnings []string) {
	for _, mode := range []design.Mode{design.Late, design.Early} {
		harmed := map[design.PinID]bool{}
		worstNS, worstAt := unlimited, ""
		for corner, timer := range s.Corners {
			for i, loadedNS := range s.loadedSlacksNS[corner] {
				end := &timer.Endpoints[i]
				if end.SlackNS[mode] >= min(loadedNS[mode], 0) {
					continue
				}
				harmed[end.Pin] = true
				if end.SlackNS[mode] < worstNS {
					worstNS = end.SlackNS[mode]
					worstAt = s.design.Netlist.PinName(end.Pin) + s.describe(timer)
				}
			}
		}
		if len(harmed) > 0 {
			check := [...]string{design.Early: "hold", design.Late: "setup"}[mode]
			warnings = append(warnings, fmt.Sprintf("the swaps made so far break %s timing at %s, down to a slack of %.4g ns at %s, with a period of %.4g ns; undo takes them back",
				check, input.Count(len(harmed), "endpoint"), worstNS, worstAt, s.Corners[0].PeriodNS))
		}
	}
	return warnings
}
