package virus

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/sim/timed"
)

// A move of a variable with a wide cone costs a CPU nearly as much as simulating the
// whole design, and most such moves lose. So an island proposes some as a step starts,
// and they are scored side by side while it anneals. It then makes only those that won.

const (
	// DeviceProposals is how many a step has if a device scores them.
	DeviceProposals = 240
	// A repeatable search has fewer, as the CPU must be able to score the same ones.
	repeatableProposals = 24
	// Proposals run this much cooler than other moves. There are so many that a costly
	// variable would otherwise never settle.
	proposalCooling = 0.3
)

// proposals is what one island asks to have scored.
type proposals struct {
	from  Pair
	moves []proposal
}

// proposal is a change of one variable.
type proposal struct {
	variable    int32
	values      uint8
	leastGainFF float64 // for the move to be made
	gainZF      int64   // once scored
	scored      bool
}

// propose draws moves of some variables, each in proportion to its effort.
func (a *timedAnnealer) propose(count int, temperature float64, variables []int32) proposals {
	upToEffort := make([]float64, len(variables))
	total := 0.0
	for i, variable := range variables {
		total += float64(a.effort[variable])
		upToEffort[i] = total
	}
	if total == 0 {
		return proposals{}
	}
	p := proposals{from: a.found().Pair, moves: make([]proposal, count)}
	for i := range p.moves {
		at, _ := slices.BinarySearch(upToEffort, a.rng.Float64()*total)
		variable := variables[at]
		p.moves[i] = proposal{
			variable: variable, values: a.drawValues(int(variable)),
			leastGainFF: a.drawLeastGainFF(int(variable), proposalCooling*temperature*a.meanWeightFF),
		}
	}
	return p
}

// makeWinners tries the moves that gained enough, the best first, for up to a quarter of
// a step. The pair has changed since they were scored, so each must win again.
func (a *timedAnnealer) makeWinners(p proposals) {
	winners := slices.DeleteFunc(p.moves, func(m proposal) bool { return float64(m.gainZF)/timed.PerFemto < m.leastGainFF })
	slices.SortStableFunc(winners, func(x, y proposal) int { return cmp.Compare(y.gainZF, x.gainZF) })
	end := a.Work + a.stepWork()/4
	for _, m := range winners {
		if a.Work >= end {
			break
		}
		a.Set(int(m.variable), m.values)
		if gainFF, _ := a.Propagate(math.Inf(-1)); gainFF >= m.leastGainFF {
			a.Accept()
		} else {
			a.Reject()
		}
	}
	if a.FF > a.best.FF {
		a.best = a.found()
	}
}
