package waves

import (
	"slices"

	"diffpower/engine/internal/bulk"
)

// Variant is Waves under a change, and the one incremental simulator without delays.
// It stores only the signals that differ, so many variants may share a Base.
type Variant struct {
	Base *Waves
	// Changed lists the signals that were set, and those that differ from Base as a result.
	Changed []int32

	place   []int32 // by signal: 1 more than its index in Changed, or 0
	words   []uint64
	pending bulk.Worklist // the signals to compute again
}

// NewVariant returns a variant without a change.
func (w *Waves) NewVariant() *Variant {
	return &Variant{Base: w, place: bulk.Make[int32](len(w.Ops)), pending: bulk.NewWorklist(len(w.Ops))}
}

// Reset takes every change back.
func (v *Variant) Reset() {
	for _, signal := range v.Changed {
		v.place[signal] = 0
	}
	v.Changed = v.Changed[:0]
	v.words = v.words[:0]
}

// Of returns a signal's wave, which is valid until the next change.
func (v *Variant) Of(signal int32) Wave {
	if place := int(v.place[signal]); place > 0 {
		return v.words[(place-1)*v.Base.Width:][:v.Base.Width]
	}
	return v.Base.Of(signal)
}

// ChangedWaves returns the waves of the Changed signals, one after another.
func (v *Variant) ChangedWaves() []uint64 { return v.words }

// Set gives a signal another wave. The signal must not follow from another change.
func (v *Variant) Set(signal int32, wave Wave) {
	copy(v.room(), wave)
	v.keep(signal)
}

// Invert sets a signal to its other value in every cycle.
func (v *Variant) Invert(signal int32) {
	wave := v.room()
	for i, word := range v.Base.Of(signal) {
		wave[i] = ^word
	}
	v.keep(signal)
}

// Schedule has Propagate compute a signal again.
func (v *Variant) Schedule(signal int32) { v.pending.Add(signal) }

// Propagate computes all that the changes reach. substitute, unless nil, may give
// a reader another wave in place of one of its operands; it returns nil for none.
func (v *Variant) Propagate(substitute func(reader, operand int32) Wave) {
	for signal := range v.pending.Drain {
		var inputs [2]Wave
		for i, operand := range v.Base.Operands(signal) {
			if substitute != nil {
				inputs[i] = substitute(signal, operand)
			}
			if inputs[i] == nil {
				inputs[i] = v.Of(operand)
			}
		}
		out := v.room()
		Apply(v.Base.Ops[signal], out, inputs[0], inputs[1])
		if !slices.Equal(out, v.Base.Of(signal)) {
			v.keep(signal)
		}
	}
}

// PropagateAndSwap is Propagate for waves of one word, after Set alone. Base takes the new
// waves, and the variant the former ones. That spares looking up where each operand
// is, and the virus spends its time here. It returns how many signals it computed.
func (v *Variant) PropagateAndSwap() (computed int) {
	ops, readers, pending := v.Base.Ops, &v.Base.readers, &v.pending
	base, former := bulk.View[oneWord](v.Base.Words), bulk.View[oneWord](v.words)
	for i, signal := range v.Changed {
		base[signal], former[i] = former[i], base[signal]
	}
	for block := pending.LowestBlock(); block >= 0; block = pending.LowestBlock() {
		for ; pending.Has(block); computed++ {
			signal := pending.Pop(block)
			op := &ops[signal]
			a, b, was := base[op.A], base[op.B], base[signal]
			now := oneWord{op.Apply(a.earlier, b.earlier), op.Apply(a.later, b.later)}
			if (now.earlier^was.earlier)|(now.later^was.later) == 0 {
				continue
			}
			for _, reader := range readers.Of(signal) {
				pending.Add(reader)
			}
			base[signal] = now
			former = append(former, was)
			v.Changed = append(v.Changed, signal)
			v.place[signal] = int32(len(former))
		}
	}
	v.words = bulk.View[uint64](former)
	return computed
}

// oneWord is a Wave of 64 pairs.
type oneWord struct{ earlier, later uint64 }

// room returns the place of the next changed wave.
func (v *Variant) room() Wave {
	v.words = slices.Grow(v.words, v.Base.Width)
	return v.words[len(v.words):][:v.Base.Width]
}

// keep makes what was written in room a signal's wave.
func (v *Variant) keep(signal int32) {
	v.words = v.words[:len(v.words)+v.Base.Width]
	v.Changed = append(v.Changed, signal)
	v.place[signal] = int32(len(v.Changed))
	for _, reader := range v.Base.Readers(signal) {
		v.pending.Add(reader)
	}
}
