package timed

import (
	"math/bits"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// flipFinder steps through the changes of any gate's function. It is slower than
// mergeAll and keepFlips, but knows the cause of each.
type flipFinder struct {
	// The present flip: its time, the input that causes it, and that input's delay.
	t, delayPS PS
	input      int
	changed    uint64 // a bit for each input that changes then
	// The levels of the inputs and of the function after it.
	vector, level uint64

	gate     *Gate
	truth    *sim.Truth
	delaysPS []PS
	cursors  [logic.MaxInputs]cursor
}

// cursor is a place in an input's wave.
type cursor struct {
	times []PS
	next  PS // times[taken]
	taken int32
}

// start goes to before the first flip of a gate.
func (f *flipFinder) start(g *Gate, truth *sim.Truth, delaysPS []PS, inputs []Wave) {
	f.gate, f.truth, f.delaysPS = g, truth, delaysPS
	f.vector = 0
	for i, wave := range inputs {
		f.vector |= uint64(wave.Start) << i
		f.cursors[i] = cursor{times: wave.Times, next: wave.Times[0]}
	}
	f.level = truth.At(f.vector)
}

// next goes to the next flip, and reports whether there is one.
func (f *flipFinder) next() bool {
	for {
		t, changed := takeNext(f.cursors[:f.gate.Inputs])
		if t == End {
			return false
		}
		f.vector ^= changed
		if f.truth.At(f.vector) != f.level {
			f.t, f.changed = t, changed
			f.level ^= 1
			f.input, f.delayPS = fastestInput(f.gate, f.delaysPS, changed, f.vector, f.level)
			return true
		}
	}
}

// takeNext moves past the next time at which inputs change, and returns which do.
func takeNext(inputs []cursor) (t PS, changed uint64) {
	t = End
	for i := range inputs {
		t = min(t, inputs[i].next)
	}
	for i := 0; t != End && i < len(inputs); i++ {
		c := &inputs[i]
		takes := sim.OneIf(c.next == t)
		c.taken += int32(takes)
		c.next = c.times[c.taken]
		changed |= takes << i
	}
	return t, changed
}

// fastestInput returns the first of the changed inputs that has the shortest delay.
func fastestInput(g *Gate, delaysPS []PS, changed, vector, level uint64) (input int, delayPS PS) {
	for delayPS = End; changed != 0; changed &= changed - 1 {
		other := bits.TrailingZeros64(changed)
		if otherPS := delaysPS[g.DelayIndex(other, vector, level)]; otherPS < delayPS {
			input, delayPS = other, otherPS
		}
	}
	return input, delayPS
}

// numberChanges gives the changes of all waves numbers in a row. It sets first, by node, to
// that of a wave's first change, and returns how many there are.
func (w *Waves) numberChanges(first []int32) (total int) {
	number := func(node NodeID) {
		first[node] = int32(total)
		total += w.Of(node).Toggles()
	}
	for _, node := range w.Sources {
		number(node)
	}
	for i := range w.Gates {
		number(w.Gates[i].Node)
	}
	return total
}
