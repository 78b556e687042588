package virus

import (
	"cmp"
	"math"

	"diffpower/engine/internal/bulk"
)

// hostAscender is an ascender on the CPU.
type hostAscender struct {
	*relaxation
	tied    bool
	moments [][2]Moments // by variable and cycle
	signals []lanes      // made on first use
}

func (h *hostAscender) restart(start []chances) {
	copy(h.variables(), start)
	h.moments = make([][2]Moments, h.Variables)
}

func (h *hostAscender) advance(m move) move {
	m.relaxedFF = h.evaluate()
	h.tied = m.tied != 0
	if !h.tied {
		h.adamStep(m)
		return m
	}
	grads := h.grads[1:h.firstOp()]
	for _, g := range grads {
		m.steepest = max(m.steepest, abs(finite(g.first)))
	}
	for i := 0; i < len(grads) && !m.stalls(); i++ {
		moved := clip(h.values[1+i].first + m.rate*finite(grads[i].first)/cmp.Or(m.firstSlope, m.steepest))
		h.values[1+i] = chances{moved, moved}
	}
	return m
}

func (h *hostAscender) adamStep(m move) {
	for i, g := range h.grads[1:h.firstOp()] {
		p := &h.values[1+i]
		p.first = h.moments[i][0].Climb(p.first, finite(g.first)*m.perFF, m.rate)
		p.second = h.moments[i][1].Climb(p.second, finite(g.second)*m.perFF, m.rate)
	}
}

// Adam's decay rates.
const meanDecay, varianceDecay = 0.9, 0.99

// Moments is what Adam remembers of one gradient.
type Moments struct{ mean, variance float32 }

// Climb returns a probability after one step up its gradient, at a rate from AdamRate.
func (m *Moments) Climb(p, grad, rate float32) float32 {
	if math.IsNaN(float64(grad)) { // after an overflow
		grad = 0
	}
	grad = min(max(grad, -1e9), 1e9)
	m.mean = meanDecay*m.mean + (1-meanDecay)*grad
	m.variance = varianceDecay*m.variance + (1-varianceDecay)*grad*grad
	return clip(p + rate*m.mean/(float32(math.Sqrt(float64(m.variance)))+1e-9))
}

// AdamRate corrects a step size for the moments' start at 0. Steps count from 1.
func AdamRate(eta float32, step int) float32 {
	return eta * float32(math.Sqrt(1-math.Pow(varianceDecay, float64(step)))/(1-math.Pow(meanDecay, float64(step))))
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

func (h *hostAscender) pair() Pair {
	p := make(Pair, h.Variables)
	for i, v := range h.variables() {
		if v.first >= 0.5 {
			p[i] = 1
		}
		if (v.second >= 0.5) != h.tied {
			p[i] |= 2
		}
	}
	return p
}

func (h *hostAscender) found() Found {
	if h.signals == nil {
		h.signals = bulk.Make[lanes](len(h.Ops))
	}
	pair := h.pair()
	return Found{pair, h.load(h.signals, pair)}
}
