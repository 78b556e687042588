package virus

import (
	"cmp"
	"math/rand/v2"
)

// ascent climbs the relaxation. If tied, both cycles share one probability, which
// makes the objective Σ C·2p(1 − p): that is the published method.
type ascent struct {
	*Circuit
	ascender ascender
	tied     bool
	steps    int

	relaxedFF  float64
	firstSlope float32 // if tied: the largest gradient at the start
	stalled    bool    // the gradient has vanished
}

// ascender holds an ascent's probabilities and does its arithmetic.
type ascender interface {
	restart(start []chances)
	// advance takes a step, and returns the move with its results filled in.
	advance(m move) move
	// pair thresholds the probabilities, after the last step of an ascent. If tied, the second vector is the complement.
	pair() Pair
	// found gives that pair after any step, and simulates it.
	found() Found
	variables() []chances
}

// move is one step, laid out as in virus.cuh.
type move struct {
	// Results: the objective before the step and, if tied, the largest gradient.
	relaxedFF float64
	steepest  float32

	tied        uint32
	rate, perFF float32
	// A tied step measures its rate against firstSlope, so that units do not
	// matter; 0 means this step's own. It stays put up to stallSlope.
	firstSlope, stallSlope float32
}

func (m move) stalls() bool { return m.tied != 0 && m.steepest <= m.stallSlope }

// AscentSteps is the length of one ascent.
const AscentSteps = 100

// restart begins at 0.5, with each probability moved by up to spread.
func (a *ascent) restart(tied bool, spread float32, rng *rand.Rand) {
	a.begin(tied, a.undecided(spread, rng))
}

// restartNear begins with a random share of the variables almost as in a pair.
func (a *ascent) restartNear(p Pair, share float32, rng *rand.Rand) {
	const lean = 0.5 - startSpread
	start := a.undecided(startSpread, rng)
	for i, values := range p {
		if rng.Float32() < share {
			start[i].first += lean * (2*float32(values&1) - 1)
			start[i].second += lean * (2*float32(values>>1) - 1)
		}
	}
	a.begin(false, start)
}

func (a *ascent) undecided(spread float32, rng *rand.Rand) []chances {
	start := make([]chances, a.Variables)
	for i := range start {
		start[i] = chances{0.5 + spread*(2*rng.Float32()-1), 0.5 + spread*(2*rng.Float32()-1)}
	}
	return start
}

func (a *ascent) begin(tied bool, start []chances) {
	a.tied = tied
	a.steps = 0
	a.firstSlope = 0
	a.stalled = false
	a.ascender.restart(start)
}

func (a *ascent) step(eta float32) {
	a.steps++
	m := move{tied: 1, rate: eta, firstSlope: a.firstSlope, stallSlope: 1e-6 * float32(a.meanWeightFF())}
	if !a.tied {
		m = move{rate: AdamRate(eta, a.steps), perFF: float32(1 / a.meanWeightFF())}
	}
	m = a.ascender.advance(m)
	a.relaxedFF = m.relaxedFF
	a.firstSlope = cmp.Or(a.firstSlope, m.steepest)
	a.stalled = m.stalls()
}

func (a *ascent) chances() (all [][2]float32) {
	all = make([][2]float32, a.Variables)
	for i, p := range a.ascender.variables() {
		all[i] = [2]float32{p.first, p.second}
	}
	return all
}

// ascentSearch is an ascent on its own. The published one goes on for as long as it
// is stepped and reports its last pair; the other starts again and keeps its best.
type ascentSearch struct {
	*ascent
	rng      *rand.Rand
	best     Found
	restarts int
}

const startSpread = 0.05

func (a *ascentSearch) step(p stepParams) Report {
	if a.steps == AscentSteps && !a.tied {
		a.restart(false, startSpread, a.rng)
		a.restarts++
	}
	a.ascent.step(float32(p.eta))
	now := a.ascender.found()
	a.best.keep(now)
	if a.tied {
		a.best = now
	}
	return Report{Now: now, Best: a.best, RelaxedFF: a.relaxedFF, Stalled: a.stalled, Chances: a.chances, Restarts: a.restarts}
}
