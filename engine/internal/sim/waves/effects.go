package waves

import (
	"slices"

	"diffpower/engine/internal/backend/cpu/kernel"
)

// Effects finds where one more toggle of a signal adds and removes toggles of others, by
// inverting it in a Variant whose waves are kernel.Waves.
type Effects struct {
	// These are parallel, and are for the signals that change and have a weight.
	Found   []kernel.Effect
	Weights []float32
	// AtLast says that the last signal changes too. It then ends the lists, whatever its weight.
	AtLast bool

	variant  *Variant
	weightOf []float32 // by signal
	kernels  *kernel.Slopes
	toggles  kernel.Pairs
}

// NewEffects takes a weight for each signal.
func (w *Waves) NewEffects(weights []float32, kernels *kernel.Slopes) *Effects {
	return &Effects{variant: w.NewVariant(), weightOf: weights, kernels: kernels}
}

// Find finds the effects of a signal in the pairs of cycles that mask selects. It goes as far as
// the signal last, which all paths must lead through if any does. It returns how many signals it computed.
func (e *Effects) Find(signal int32, mask *kernel.Pairs, last int32) (computed int) {
	v := e.variant
	v.Reset()
	own, inverted := v.Base.Of(signal), v.room()
	for earlier, selected := range mask {
		later := len(mask) + earlier
		inverted[earlier], inverted[later] = own[earlier]^selected, own[later]^selected
		e.toggles[earlier] = own[earlier] ^ own[later]
	}
	v.keep(signal)

	e.Found, e.Weights, e.AtLast = e.Found[:0], e.Weights[:0], false
	for block := v.pending.LowestBlock(); block >= 0; block = v.pending.LowestBlock() {
		for ; v.pending.Has(block); computed++ {
			signal := v.pending.Pop(block)
			if !e.compute(signal) {
				continue
			}
			e.AtLast = signal == last
			if weight := e.weightOf[signal]; weight != 0 || e.AtLast {
				e.Found = e.Found[:len(e.Found)+1]
				e.Weights = append(e.Weights, weight)
			}
			if !e.AtLast {
				v.keep(signal)
			}
		}
	}
	return computed
}

// compute leaves a signal's wave in the variant's room, and its effect just past Found.
func (e *Effects) compute(signal int32) (differs bool) {
	const width = len(kernel.Wave{})
	v := e.variant
	base := func(signal int32) *kernel.Wave { return (*kernel.Wave)(v.Base.Words[int(signal)*width:]) }
	operand := func(signal int32) *kernel.Wave {
		// Whether it has changed is unpredictable, so both places are worked out.
		place := int(v.place[signal])
		wave, unchanged := (*kernel.Wave)(v.words[max(place-1, 0)*width:]), base(signal)
		if place == 0 {
			wave = unchanged
		}
		return wave
	}
	out, op := (*kernel.Wave)(v.room()), &v.Base.Ops[signal]
	e.Found = slices.Grow(e.Found, 1)
	effect := &e.Found[:len(e.Found)+1][len(e.Found)]
	return e.kernels.ApplyWave(out, operand(op.A), operand(op.B), base(signal), op.Terms(), &e.toggles, effect)
}
