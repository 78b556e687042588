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

	place   []int32       // by signal: 1 more than its index in Changed, or 0
	words   []uint64      // by place; the wave at 0 is not used
	pending bulk.Worklist // the signals to compute again
}

// NewVariant returns a variant without a change.
func (w *Waves) NewVariant() *Variant {
	return &Variant{Base: w, place: bulk.Make[int32](len(w.Ops)), words: make([]uint64, w.Width), pending: bulk.NewWorklist(len(w.Ops))}
}

// Reset takes every change back.
func (v *Variant) Reset() {
	for _, signal := range v.Changed {
		v.place[signal] = 0
	}
	v.Changed = v.Changed[:0]
	v.words = v.words[:v.Base.Width]
}

// Of returns a signal's wave, which is valid until the next change.
func (v *Variant) Of(signal int32) Wave {
	if place := int(v.place[signal]); place > 0 {
		return v.ChangedWave(place - 1)
	}
	return v.Base.Of(signal)
}

// ChangedWave returns the wave of Changed[i].
func (v *Variant) ChangedWave(i int) Wave { return v.words[(i+1)*v.Base.Width:][:v.Base.Width] }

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

// Propagate computes all that the changes reach, and returns how many signals that
// took. substitute, unless nil, may give a reader another wave in place of one of its
// operands; it returns nil for none.
func (v *Variant) Propagate(substitute func(reader, operand int32) Wave) (computed int) {
	if v.Base.Width == 2 && substitute == nil {
		return v.propagateOneWord()
	}
	for signal := range v.pending.Drain {
		computed++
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
	return computed
}

// propagateOneWord is Propagate without a loop over words or a call for each signal.
// The virus spends its time here.
func (v *Variant) propagateOneWord() (computed int) {
	ops, base, place := v.Base.Ops, bulk.View[oneWord](v.Base.Words), v.place
	changed := bulk.View[oneWord](v.words)
	for block := v.pending.LowestBlock(); block >= 0; block = v.pending.LowestBlock() {
		for ; v.pending.Has(block); computed++ {
			signal := v.pending.Pop(block)
			op := &ops[signal]
			a := base[op.A].or(changed, place[op.A])
			b := base[op.B].or(changed, place[op.B])
			now := oneWord{op.Apply(a.earlier, b.earlier), op.Apply(a.later, b.later)}
			if was := base[signal]; (now.earlier^was.earlier)|(now.later^was.later) == 0 {
				continue
			}
			place[signal] = int32(len(changed))
			changed = append(changed, now)
			v.Changed = append(v.Changed, signal)
			for _, reader := range v.Base.Readers(signal) {
				v.pending.Add(reader)
			}
		}
	}
	v.words = bulk.View[uint64](changed)
	return computed
}

// oneWord is a Wave of 64 pairs.
type oneWord struct{ earlier, later uint64 }

// or returns w unless place is that of a changed wave. That is unpredictable, so it does not branch.
func (w oneWord) or(changed []oneWord, place int32) oneWord {
	other, isChanged := changed[place], uint64(-int64(place)>>63)
	return oneWord{w.earlier ^ (w.earlier^other.earlier)&isChanged, w.later ^ (w.later^other.later)&isChanged}
}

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
