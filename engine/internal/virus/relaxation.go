package virus

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// chances holds a signal's probability of being 1 in each cycle, or the
// derivatives by those.
type chances struct{ first, second float32 }

// summed marks, beside a truth table, an OR whose arms exclude each other, so
// that their chances add.
const summed = 1 << 4

// relaxedIndex returns an operation's index in products.
func relaxedIndex(o *sim.Op) uint8 {
	if o.Exclusive {
		return o.Truth&15 | summed
	}
	return o.Truth & 15
}

// products gives each relaxed operation as a sum of 1, a, b and a·b.
var products = func() (all [2 * summed][4]float32) {
	for table := range all {
		var rows [4]float32
		ones := bits.OnesCount8(uint8(table) & 15)
		for i := range rows {
			rows[i] = float32(table >> i & 1)
			if table >= summed && ones == 3 && table>>(3-i)&1 == 0 {
				rows[i] = 2 // the row in which both arms are 1
			}
		}
		all[table] = [4]float32{rows[0], rows[1] - rows[0], rows[2] - rows[0], rows[0] - rows[1] - rows[2] + rows[3]}
	}
	return all
}()

// relaxation is the expected toggled capacitance, Σ C·(p0 + p1 − 2·p0·p1), with
// the operands of each operation taken as independent.
type relaxation struct {
	*Circuit
	weightsFF     []float32
	values, grads []chances
}

func newRelaxation(c *Circuit, weightsFF []float32) *relaxation {
	return &relaxation{c, weightsFF, bulk.Make[chances](len(c.Ops)), bulk.Make[chances](len(c.Ops))}
}

func (r *relaxation) variables() []chances { return r.values[1:r.firstOp()] }

// evaluate returns the objective, and leaves its gradient in grads.
func (r *relaxation) evaluate() (totalFF float64) {
	ops, values, grads, first := r.Ops, r.values, r.grads, r.firstOp()
	for s := range ops {
		if s >= first {
			o := &ops[s]
			k, a, b := &products[relaxedIndex(o)], values[o.A], values[o.B]
			values[s] = chances{unit(k[0] + k[1]*a.first + (k[2]+k[3]*a.first)*b.first), unit(k[0] + k[1]*a.second + (k[2]+k[3]*a.second)*b.second)}
		}
		p, w := values[s], r.weightsFF[s]
		grads[s] = chances{w * (1 - 2*p.second), w * (1 - 2*p.first)}
		totalFF += float64(w*p.second + p.first*grads[s].first)
	}
	for s := len(ops) - 1; s >= first; s-- {
		o := &ops[s]
		k, a, b, g := &products[relaxedIndex(o)], values[o.A], values[o.B], grads[s]
		grads[o.A].first += g.first * (k[1] + k[3]*b.first)
		grads[o.A].second += g.second * (k[1] + k[3]*b.second)
		grads[o.B].first += g.first * (k[2] + k[3]*a.first)
		grads[o.B].second += g.second * (k[2] + k[3]*a.second)
	}
	return totalFF
}

// Relax computes the probability of each step's signal in a single cycle.
func Relax(steps []sim.Step, values []float32) {
	for i := range steps {
		step := &steps[i]
		k, a, b := &products[relaxedIndex(&step.Op)], values[step.A], values[step.B]
		values[step.Out] = unit(k[0] + k[1]*a + (k[2]+k[3]*a)*b)
	}
}

// RelaxBack adds the gradient of each step's signal to those of its operands.
func RelaxBack(steps []sim.Step, values, grads []float32) {
	const negligible = 1e-12 // in fF; smaller ones would end as slow, denormal numbers
	for i := len(steps) - 1; i >= 0; i-- {
		step := &steps[i]
		k, grad := &products[relaxedIndex(&step.Op)], grads[step.Out]
		if abs(grad) > negligible {
			grads[step.A] += grad * (k[1] + k[3]*values[step.B])
			grads[step.B] += grad * (k[2] + k[3]*values[step.A])
		}
	}
}

// unit rounds a probability to a multiple of 2⁻²³. A long chain of ANDs would
// otherwise reach the denormal numbers, on which processors are very slow.
func unit(p float32) float32 { return p + 1 - 1 }

// weights returns each signal's capacitance, scaled by β if bounds are given:
// its simulated over its modelled toggle rate when all variables are random.
func (c *Circuit) weights(bounds *backend.BetaBounds, rng *rand.Rand) []float32 {
	const words = 64
	if bounds == nil {
		return c.loadsFF
	}
	weightsFF := slices.Clone(c.loadsFF)
	r, signals, toggles := newRelaxation(c, weightsFF), bulk.Make[lanes](len(c.Ops)), bulk.Make[int32](len(c.Ops))
	for i := range r.variables() {
		r.variables()[i] = chances{0.5, 0.5}
	}
	r.evaluate()
	for range words {
		for s := 1; s < c.firstOp(); s++ {
			signals[s] = lanes{rng.Uint64(), rng.Uint64()}
		}
		c.simulate(signals)
		for s, l := range signals {
			toggles[s] += int32(bits.OnesCount64(l.toggles()))
		}
	}
	for s, p := range r.values {
		weightsFF[s] *= bounds.Beta(2*p.first*(1-p.first), float32(toggles[s])/(64*words), backend.Unknown)
	}
	return weightsFF
}
