package virus

import (
	"math"
	"math/rand/v2"
)

// timedAnnealer refines a pair under delays, one variable at a time.
type timedAnnealer struct {
	*TimedTrial
	rng    *rand.Rand
	best   Found
	effort []float32 // by variable: the work that a move of it takes, on average
}

func newTimedAnnealer(c *TimedCircuit, rng *rand.Rand) *timedAnnealer {
	return &timedAnnealer{TimedTrial: c.NewTrial(), rng: rng, effort: make([]float32, len(c.variables))}
}

// These were tuned on public designs of 2,000 to 17,000 cells.
const (
	// A variable of more effort than this is moved less often.
	cheapTimedEffort = 3000
	// One of more effort than this has more at stake, and runs hotter by this power of the ratio.
	plainTimedEffort, timedHeatExponent = 300.0, 0.6
	// Most moves of a good pair lose, and a loss early in the cone is seldom made up. A
	// move is given up once it is behind by this many mean weights for each root of its effort.
	hopelessLoss = 0.45
)

// run moves some of the variables for so much work. The temperature is in mean weights of a net.
func (a *timedAnnealer) run(work int, temperature float64, variables []int32) {
	const drawWork = 3
	for end := a.Work() + work; a.Work() < end; end -= drawWork {
		a.move(int(variables[a.rng.IntN(len(variables))]), temperature*a.meanWeightFF)
		if len(a.variables) <= fewVariables && a.FF > a.best.FF*(1+1e-9) {
			a.best = a.found()
		}
	}
	if a.best.Pair == nil || a.FF > a.best.FF {
		a.best = a.found()
	}
}

func (a *timedAnnealer) move(variable int, temperatureFF float64) {
	const leastEffort, memory = 1000, 0.8
	effort := a.effort[variable]
	if chance := a.rng.Float32(); effort*chance*chance > cheapTimedEffort {
		return
	}
	if effort > plainTimedEffort {
		temperatureFF *= math.Pow(float64(effort)/plainTimedEffort, timedHeatExponent)
	}
	leastGainFF := -temperatureFF * a.rng.ExpFloat64()
	floorFF := math.Inf(-1)
	if effort > 0 {
		floorFF = leastGainFF - hopelessLoss*a.meanWeightFF*math.Sqrt(float64(effort)+leastEffort)
	}
	before := a.Work()
	a.Set(variable, a.Values(variable)^uint8(1+a.rng.IntN(3))) // one of its other three pairs of values
	gainFF, finished := a.Propagate(floorFF)
	if spent := float32(a.Work() - before); effort == 0 {
		a.effort[variable] = spent
	} else if finished {
		a.effort[variable] = memory*effort + (1-memory)*spent
	}
	if finished && gainFF >= leastGainFF {
		a.Keep()
	} else {
		a.Undo()
	}
}
