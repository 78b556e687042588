package virus

import (
	"math"
	"math/rand/v2"
)

// portfolio first explores, with ascents of several kinds that are each briefly
// annealed, and then anneals the best pair that any island has found.
type portfolio struct {
	ascent   *ascent // nil if it only refines
	annealer *annealer
	rng      *rand.Rand
	island   int

	guide     Found // the best of the island's recent ascents
	stale     int   // ascents since it improved
	ascents   int
	starts    int // of ascents and of rounds
	ascending bool
	etaFactor float64
	polishing int // work left on the last ascent's pair
	round     int // of annealing the best; 0 while exploring
}

// These were tuned on public designs of 200 to 25,000 cells.
const (
	exploring    = 0.6 // of the budget
	polishPasses = 250 // over the circuit, for each ascent's pair
	rounds       = 2
	hot, cold    = 5.0, 0.06 // times the mean weight of a signal

	// A few control bits decide how good a pair can get, and annealing seldom moves
	// them. So after the unguided part of the budget, most ascents keep some of a
	// guide's variables and find the rest afresh. Each island has its own, or all
	// would stick in the same place.
	unguided, guidedShare = 0.2, 0.7
	patience              = 12
	leastKept, mostKept   = 0.1, 0.6
)

// temperatureFF falls geometrically as progress goes from 0 to 1.
func (c *Circuit) temperatureFF(start, progress float64) float64 {
	return start * math.Pow(cold/start, progress) * c.meanWeightFF()
}

func (f *portfolio) step(p stepParams) Report {
	if f.ascent == nil || p.progress >= exploring && f.annealer.best.Pair != nil {
		now := f.anneal(p)
		return Report{Now: now, Best: f.annealer.best, Restarts: f.starts - 1}
	}
	f.round = 0
	now := f.explore(p)
	return Report{Now: now, Best: f.annealer.best, RelaxedFF: f.ascent.relaxedFF, Chances: f.ascent.chances, Restarts: f.starts - 1}
}

func (f *portfolio) explore(p stepParams) Found {
	const coolingStages = 16
	a := f.annealer
	size := len(a.Ops)
	for work := p.work; work > 0; {
		switch {
		case f.ascending:
			f.ascent.step(float32(p.eta * f.etaFactor))
			work -= size / 2
			if f.ascent.steps == AscentSteps {
				a.start(f.ascent.ascender.pair())
				a.best.keep(a.found())
				f.ascending = false
				f.polishing = polishPasses * size
			}
		case f.polishing > 0:
			share := min(work, f.polishing, polishPasses*size/coolingStages)
			work -= share
			f.polishing -= share
			a.run(share, a.temperatureFF(hot, 1-float64(f.polishing)/float64(polishPasses*size)))
		default:
			f.updateGuide()
			f.nextAscent(p.progress)
		}
	}
	switch {
	case !f.ascending:
		return a.found()
	case f.island > 0: // only the first island's pair is reported, and a simulation costs half a step
		return Found{}
	}
	return f.ascent.ascender.found()
}

// updateGuide weighs the pair just polished. A guide that has stopped improving is dropped.
func (f *portfolio) updateGuide() {
	if f.ascents == 0 {
		return
	}
	f.stale++
	if f.annealer.ff > f.guide.FF {
		f.guide = f.annealer.found()
		f.stale = 0
	} else if f.stale == patience {
		f.guide = Found{}
	}
}

// nextAscent varies the start and the step size, since no one choice always wins.
func (f *portfolio) nextAscent(progress float64) {
	f.ascents++
	f.starts++
	f.ascending = true
	f.etaFactor = math.Exp2(3*f.rng.Float64() - 1)
	switch {
	case f.island+f.ascents == 2: // the second island's first, and the first's second
		f.ascent.restart(true, 0, f.rng)
	case progress > unguided && f.guide.Pair != nil && f.rng.Float64() < guidedShare:
		f.ascent.restartNear(f.guide.Pair, leastKept+(mostKept-leastKept)*f.rng.Float32(), f.rng)
	default:
		f.ascent.restart(false, startSpread*float32(math.Exp2(5*f.rng.Float64()-2)), f.rng)
	}
}

func (f *portfolio) anneal(p stepParams) Found {
	a := f.annealer
	progress := p.progress
	if f.ascent != nil {
		progress = (progress - exploring) / (1 - exploring)
	}
	whole, part := math.Modf(progress * rounds)
	if round := 1 + int(whole); round != f.round {
		a.best.keep(p.leader)
		a.start(a.best.Pair)
		f.round = round
		f.starts++
	}
	// Islands take turns to start cooler and hotter.
	return a.run(p.work, a.temperatureFF(hot*math.Exp2(float64(f.island%2)-0.5), part))
}
