package virus

import (
	"math"
	"math/rand/v2"
)

// ascent climbs the relaxation. If tied, both cycles share one probability, which
// makes the objective Σ C·2p(1 − p): that is the published method.
type ascent struct {
	*relaxation
	tied      bool
	steps     int
	relaxedFF float64

	firstSlope     float32   // if tied: the largest gradient at the start
	mean, variance []chances // of the gradient, for Adam
	stalled        bool      // the gradient has vanished
}

// AscentSteps is the length of one ascent.
const AscentSteps = 100

// restart begins at 0.5, with each probability moved by up to spread.
func (a *ascent) restart(tied bool, spread float32, rng *rand.Rand) {
	a.tied, a.steps, a.stalled = tied, 0, false
	a.mean, a.variance = make([]chances, a.Variables), make([]chances, a.Variables)
	for i := range a.variables() {
		a.variables()[i] = chances{0.5 + spread*(2*rng.Float32()-1), 0.5 + spread*(2*rng.Float32()-1)}
	}
}

func (a *ascent) step(eta float32) {
	a.relaxedFF = a.evaluate()
	a.steps++
	if a.tied {
		a.plainStep(eta)
	} else {
		a.adamStep(eta)
	}
}

// plainStep measures η against the first gradient, so that units do not matter.
func (a *ascent) plainStep(eta float32) {
	var slope float32
	for _, g := range a.grads[1:a.firstOp()] {
		slope = max(slope, abs(finite(g.first)))
	}
	if a.steps == 1 {
		a.firstSlope = slope
	}
	if a.stalled = slope <= 1e-6*float32(a.ceilingFF)/float32(len(a.ops)); a.stalled {
		return
	}
	for i, p := range a.variables() {
		moved := clip(p.first + eta*finite(a.grads[1+i].first)/a.firstSlope)
		a.variables()[i] = chances{moved, moved}
	}
}

func (a *ascent) adamStep(eta float32) {
	const meanDecay, varianceDecay = 0.9, 0.99
	rate := eta * float32(math.Sqrt(1-math.Pow(varianceDecay, float64(a.steps)))/(1-math.Pow(meanDecay, float64(a.steps))))
	perFF := float32(float64(len(a.ops)) / a.ceilingFF)
	update := func(p, mean, variance *float32, grad float32) {
		grad = min(max(finite(grad)*perFF, -1e9), 1e9)
		*mean, *variance = meanDecay**mean+(1-meanDecay)*grad, varianceDecay**variance+(1-varianceDecay)*grad*grad
		*p = clip(*p + rate**mean/(float32(math.Sqrt(float64(*variance)))+1e-9))
	}
	for i, g := range a.grads[1:a.firstOp()] {
		p := &a.values[1+i]
		update(&p.first, &a.mean[i].first, &a.variance[i].first, g.first)
		update(&p.second, &a.mean[i].second, &a.variance[i].second, g.second)
	}
}

func clip(p float32) float32 { return min(max(p, 0), 1) }
func abs(x float32) float32  { return max(x, -x) }

// finite takes a gradient that has overflowed, in very deep logic, as 0.
func finite(x float32) float32 {
	if abs(x) <= math.MaxFloat32 {
		return x
	}
	return 0
}

// pair thresholds the probabilities. If tied, the second vector is the complement.
func (a *ascent) pair() Pair {
	p := make(Pair, a.Variables)
	for i, v := range a.variables() {
		if v.first >= 0.5 {
			p[i] = 1
		}
		if (v.second >= 0.5) != a.tied {
			p[i] |= 2
		}
	}
	return p
}

// ascender is an ascent on its own. The published one goes on for as long as it
// is stepped and reports its last pair; the other starts again and keeps its best.
type ascender struct {
	ascent
	rng     *rand.Rand
	signals []lanes
	best    Found
}

const startSpread = 0.05

func (a *ascender) step(p pace) Report {
	eta := float32(p.eta)
	if a.steps == AscentSteps && !a.tied {
		a.restart(false, startSpread, a.rng)
	}
	a.ascent.step(eta)
	pair := a.pair()
	now := Found{pair, a.load(a.signals, pair)}
	if a.best.keep(now); a.tied {
		a.best = now
	}
	return Report{Now: now, Best: a.best, RelaxedFF: a.relaxedFF, Stalled: a.stalled, Chances: a.chances()}
}

func (a *ascent) chances() (all [][2]float32) {
	all = make([][2]float32, a.Variables)
	for i, p := range a.variables() {
		all[i] = [2]float32{p.first, p.second}
	}
	return all
}
