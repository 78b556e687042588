package draft

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/waves"
)

// add places a cell of logic, and works out what its output does.
func (d *Draft) add(f function, inputs ...*Wire) *Wire {
	in := make([]waves.Wave, len(inputs))
	for i, w := range inputs {
		in[i] = w.wave
	}
	wave := f.apply(d.Words, in...)
	out := d.place(&newCell{function: f, inputs: inputs}, logic.Signal{SP: wave.SP(), TR: wave.TR()})
	out.wave = wave
	out.glitchTR = glitchTR(f, inputs, wave)
	out.TR += out.glitchTR
	return out
}

// glitchTR estimates a cell's extra toggles, from a part of the sample. It passes an input's
// glitches while it is sensitive to that input. Two inputs that change together and leave the
// output as it was make a pulse in about half of those cycles.
func glitchTR(f function, inputs []*Wire, out waves.Wave) (tr float64) {
	const mostWords = 16
	words := min(len(out)/2, mostWords)
	share := func(word func(i int) uint64) float64 {
		count := 0
		for i := range words {
			count += bits.OnesCount64(word(i))
		}
		return float64(count) / float64(64*words)
	}
	earlier := make([]waves.Wave, len(inputs))
	for k, in := range inputs {
		earlier[k] = in.wave
	}
	with := func(k int, wave waves.Wave) waves.Wave {
		return f.apply(words, slices.Replace(slices.Clone(earlier), k, k+1, wave)...)
	}
	for k, in := range inputs {
		if in.glitchTR > 0 {
			flipped := with(k, inverter.apply(words, in.wave))
			tr += in.glitchTR * share(func(i int) uint64 { return flipped[i] ^ out[i] })
		}
	}
	if len(inputs) == 2 {
		first, second := with(0, inputs[0].wave.Later()), with(1, inputs[1].wave.Later())
		tr += share(func(i int) uint64 { return (first[i] ^ out[i] | second[i] ^ out[i]) &^ (out[i] ^ out.Later()[i]) })
	}
	return tr
}

// wire returns a wire that has a term's value. Rather than invert a new cell's output, it takes
// the cell with the other polarity. Whichever nothing reads in the end is dropped.
func (d *Draft) wire(t Term) *Wire {
	if !t.Inverted {
		return t.Wire
	}
	if d.inverses[t.Wire] == nil {
		if c := t.driver; c != nil && c.cell == nil && c.function != buffer && d.Library.has(c.inverted()) {
			d.inverses[t.Wire] = d.add(c.inverted(), c.inputs...)
		} else {
			d.inverses[t.Wire] = d.add(inverter, t.Wire)
		}
		d.inverses[d.inverses[t.Wire]] = t.Wire
	}
	return d.inverses[t.Wire]
}

// flipped returns the same term, on a wire of the other polarity.
func (d *Draft) flipped(t Term) Term { return Term{d.wire(Term{t.Wire, true}), !t.Inverted} }

// orCell returns the cell that ORs so many terms, which are all plain or all inverted, and
// whether its output is the complement of that.
func (l *Library) orCell(inputs int, inverted bool) (f function, outputInverted, ok bool) {
	f = function{op: logic.OpOr, inputs: inputs, inverts: true}
	if inverted {
		f.op = logic.OpAnd
	}
	if !l.has(f) {
		f = f.inverted()
	}
	// Four transistors in series pull up too slowly.
	return f, f.inverts != inverted, l.has(f) && (inverted || inputs < widestGate)
}

// Or returns the OR of at least one term. It joins the earliest first, so that late ones pass few cells.
func (d *Draft) Or(terms ...Term) Term {
	terms = slices.Clone(terms)
	for len(terms) > 1 {
		slices.SortStableFunc(terms, func(a, b Term) int { return cmp.Compare(a.arrivalNS, b.arrivalNS) })
		terms = d.joinEarliest(terms)
	}
	return terms[0]
}

// joinEarliest replaces the first term, and the next few of its polarity, by their OR.
func (d *Draft) joinEarliest(terms []Term) []Term {
	inverted := terms[0].Inverted
	_, _, canJoin := d.Library.orCell(2, inverted)
	if _, _, canJoinOthers := d.Library.orCell(2, !inverted); !canJoin && canJoinOthers {
		inverted = !inverted
	}
	alike := 0
	for _, t := range terms {
		if t.Inverted == inverted {
			alike++
		}
	}
	// Where too few have the polarity, the earliest of the others are inverted.
	if alike == 1 && len(terms) > 2 && canJoin {
		if _, _, canJoinOthers := d.Library.orCell(2, !inverted); canJoinOthers {
			inverted, alike = !inverted, len(terms)-1
		}
	}
	for i := 0; alike < 2; i++ {
		if terms[i].Inverted != inverted {
			terms[i] = d.flipped(terms[i])
			alike++
		}
	}
	count := min(alike, widestGate)
	f, outputInverted, ok := d.Library.orCell(count, inverted)
	for ; !ok && count > 2; count-- {
		f, outputInverted, ok = d.Library.orCell(count-1, inverted)
	}
	var inputs []*Wire
	rest := slices.DeleteFunc(terms, func(t Term) bool {
		joins := t.Inverted == inverted && len(inputs) < f.inputs
		if joins {
			inputs = append(inputs, t.Wire)
		}
		return joins
	})
	return append(rest, Term{d.add(f, inputs...), outputInverted})
}

// And returns the AND of at least one term.
func (d *Draft) And(terms ...Term) Term {
	complements := make([]Term, len(terms))
	for i, t := range terms {
		complements[i] = t.Not()
	}
	return d.Or(complements...).Not()
}

// Differ returns the XOR of two terms. It prefers an inverted result, which a NAND can gather.
func (d *Draft) Differ(a, b Term) Term {
	inverted := a.Inverted != b.Inverted
	f := function{op: logic.OpXor, inputs: 2, inverts: !inverted}
	if !d.Library.has(f) {
		f = f.inverted()
	}
	if !d.Library.has(f) {
		return d.Or(d.And(a, b.Not()), d.And(a.Not(), b))
	}
	return Term{d.add(f, a.Wire, b.Wire), f.inverts != inverted}
}

// Pass returns a term that equals data while open is true, and rests otherwise. It takes one cell,
// and so rests at whichever level that gives.
func (d *Draft) Pass(data, open Term) Term {
	if !data.Inverted {
		return d.And(data, Term{Wire: d.wire(open)})
	}
	return d.And(data.Not(), Term{Wire: d.wire(open)}).Not()
}

// Buffered returns a term on a plain wire of its own, whose driver will be sized for its load.
func (d *Draft) Buffered(t Term) Term {
	w := d.wire(t)
	if w.driver == nil && d.Library.has(buffer) {
		w = d.add(buffer, w)
	}
	return Term{Wire: w}
}

// Shared stands in for a term that so many parts of a change will share through a buffer. It lets
// one part be estimated alone, since the logic behind it is not counted.
func (d *Draft) Shared(t Term, readers int) Term {
	w := *d.wire(t)
	w.driver, w.loadFF = nil, 0
	w.arrivalNS += d.Library.StageNS * (1 + math.Log2(float64(readers))/2)
	return Term{Wire: &w}
}

// Copy returns a Shared term for use in one more draft.
func (t Term) Copy() Term { return Term{new(*t.Wire), t.Inverted} }

// Quiet stands in for a term with the polarity of t that is never true.
func (d *Draft) Quiet(t Term) Term {
	w := &Wire{wave: make(waves.Wave, d.Words), arrivalNS: math.Inf(-1), requiredNS: math.Inf(1)}
	if t.Inverted {
		w.SP = 1
		for i := range w.wave {
			w.wave[i] = math.MaxUint64
		}
	}
	return Term{w, t.Inverted}
}

// Keep has a term estimated though no pin is moved to it.
func (d *Draft) Keep(t Term) { t.isUsed = true }

// constant returns a tie cell's output, or false if the library has none.
func (d *Draft) constant(high bool) (Term, bool) {
	for _, tiedHigh := range []bool{high, !high} {
		if f := (function{op: logic.OpConst0, inverts: tiedHigh}); d.Library.has(f) {
			return Term{d.add(f), tiedHigh != high}, true
		}
	}
	return Term{}, false
}
