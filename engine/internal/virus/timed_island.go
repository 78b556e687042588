package virus

import "math"

// timedIsland explores with ascents, whose pairs it anneals briefly with delays.
type timedIsland struct {
	*timedAnnealer
	all       []int32 // the variables
	ascent    *ascent
	starts    int
	ascending bool
	polishing int // work left on the last ascent's pair
}

func (f *timedIsland) polishWork() int { return polishWorkPerNode * f.netlist.Nodes() }

func (f *timedIsland) temperature() float64 {
	return cooled(exploringCold, exploringHot, float64(f.polishing)/float64(f.polishWork()))
}

func (f *timedIsland) explore(eta float64) {
	const coolingStages = 32
	polishWork := f.polishWork()
	for work := f.stepWork(); work > 0; {
		switch {
		case f.ascending:
			f.ascent.step(float32(eta))
			work -= len(f.ascent.Ops) / 2
			if f.ascent.steps == AscentSteps {
				f.ascending = false
				f.polishing = polishWork
			}
			if work <= 0 || !f.ascending {
				f.Load(f.ascent.ascender.pair())
				f.best.keep(f.found())
			}
		case f.polishing > 0:
			share := min(work, f.polishing, polishWork/coolingStages)
			work -= share
			f.polishing -= share
			f.run(share, f.temperature(), f.all)
		default:
			f.starts++
			f.ascending = true
			f.ascent.restart(false, startSpread*float32(math.Exp2(5*f.rng.Float64()-2)), f.rng)
		}
	}
}
