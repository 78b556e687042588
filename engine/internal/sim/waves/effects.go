package waves

import (
	"slices"

	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// Weighted is Waves of the size of a kernel.Wave, with a weight for each signal.
type Weighted struct {
	*Waves
	records []record // by signal
}

// record has in one cache line all that Effects reads of a signal, whose time is mostly that of cache misses.
type record struct {
	a, b   int32
	terms  uint32
	weight float32
	// readers has the first of the signal's readers, the last of them repeated to fill it.
	readers     [3]int32
	readerCount int32
}

// Weighted returns the waves with their weights.
func (w *Waves) Weighted(weights []float32) *Weighted {
	records := bulk.Make[record](len(w.Ops))
	for signal, op := range w.Ops {
		readers := w.Readers(int32(signal))
		r := record{a: op.A, b: op.B, terms: op.Terms(), weight: weights[signal], readerCount: int32(len(readers))}
		for i := 0; i < len(r.readers) && len(readers) > 0; i++ {
			r.readers[i] = readers[min(i, len(readers)-1)]
		}
		records[signal] = r
	}
	return &Weighted{w, records}
}

// Effects finds where one more toggle of a signal adds and removes toggles of others, by
// inverting it in a Variant.
type Effects struct {
	// Any says that a signal with a weight changes, or the last one. AtLast says that the last
	// one does, and Last is then the effect on it.
	Any, AtLast bool
	Last        kernel.Effect

	records []record
	variant *Variant
	kernels *kernel.Slopes
	toggles kernel.Pairs

	// The first count of these are still to be summed. They are few, so as to stay in the cache.
	found   [2 * blockSignals]kernel.Effect
	weights [2 * blockSignals]float32
	count   int
}

// blockSignals is the most that a block of a worklist has.
const blockSignals = 64

// NewEffects returns the memory for one thread.
func (w *Weighted) NewEffects(kernels *kernel.Slopes) *Effects {
	return &Effects{records: w.records, variant: w.NewVariant(), kernels: kernels}
}

// Sum adds the weighted effects of a signal to sums, in the pairs of cycles that mask selects. It goes as far
// as the signal last, which all paths must lead through if any does. It returns how many signals it computed.
func (e *Effects) Sum(sums *kernel.Sums, signal int32, mask *kernel.Pairs, last int32) (computed int) {
	v := e.variant
	v.Reset()
	own, inverted := v.Base.Of(signal), v.room()
	for earlier, selected := range mask {
		later := len(mask) + earlier
		inverted[earlier], inverted[later] = own[earlier]^selected, own[later]^selected
		e.toggles[earlier] = own[earlier] ^ own[later]
	}
	v.keep(signal)

	e.Any, e.AtLast = false, false
	for block := v.pending.LowestBlock(); block >= 0; block = v.pending.LowestBlock() {
		if e.count > blockSignals {
			e.flush(sums)
		}
		computed += e.computeBlock(block, last)
	}
	if e.AtLast {
		e.Last = e.found[e.count-1]
	}
	e.flush(sums)
	return computed
}

func (e *Effects) flush(sums *kernel.Sums) {
	if e.count > 0 {
		e.kernels.SumEffects(sums, e.found[:e.count], e.weights[:e.count])
		e.Any, e.count = true, 0
	}
}

// computeBlock is Variant.Propagate for one block, with room made beforehand and no call but the kernel's.
func (e *Effects) computeBlock(block int, last int32) (computed int) {
	v := e.variant
	v.words = slices.Grow(v.words, blockSignals*v.Base.Width)
	base, changed := bulk.View[kernel.Wave](v.Base.Words), bulk.View[kernel.Wave](v.words[:cap(v.words)])
	operand := func(signal int32) *kernel.Wave {
		// Whether it has changed is unpredictable, so both places are worked out.
		place := v.place[signal]
		wave, unchanged := &changed[max(place-1, 0)], &base[signal]
		if place == 0 {
			wave = unchanged
		}
		return wave
	}
	for ; v.pending.Has(block); computed++ {
		signal := v.pending.Pop(block)
		r := &e.records[signal]
		if !e.kernels.ApplyWave(&changed[len(v.Changed)], operand(r.a), operand(r.b), &base[signal], r.terms, &e.toggles, &e.found[e.count]) {
			continue
		}
		e.AtLast = signal == last
		e.weights[e.count] = r.weight
		e.count += int(sim.OneIf(r.weight != 0) | sim.OneIf(e.AtLast))
		if e.AtLast || r.readerCount == 0 {
			continue
		}
		v.Changed = append(v.Changed, signal)
		v.place[signal] = int32(len(v.Changed))
		v.pending.Add(r.readers[0])
		v.pending.Add(r.readers[1])
		v.pending.Add(r.readers[2])
		if int(r.readerCount) > len(r.readers) {
			for _, reader := range v.Base.Readers(signal)[len(r.readers):] {
				v.pending.Add(reader)
			}
		}
	}
	v.words = v.words[:len(v.Changed)*v.Base.Width]
	return computed
}
