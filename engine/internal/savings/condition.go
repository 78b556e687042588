package savings

import (
	"slices"

	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// cube is true when all its literals are.
type cube []sim.Literal

// condition is true when any of its cubes is.
type condition []cube

// literalAt returns the literal that is true when l has the given value.
func literalAt(l sim.Literal, high bool) sim.Literal {
	if high {
		return l
	}
	return l ^ 1
}

// wordOf returns one word of a literal's wave.
func wordOf(w *waves.Waves, l sim.Literal, index int) uint64 {
	return w.Of(l.Signal())[index] ^ sim.AllLanes(l.Inverted())
}

func (c cube) word(w *waves.Waves, index int) uint64 {
	lanes := sim.AllLanes(true)
	for i := 0; i < len(c) && lanes != 0; i++ {
		lanes &= wordOf(w, c[i], index)
	}
	return lanes
}

func (c condition) wave(w *waves.Waves) waves.Wave {
	wave := make(waves.Wave, w.Width)
	for _, term := range c {
		for i := range wave {
			wave[i] |= term.word(w, i)
		}
	}
	return wave
}

func (c condition) isEverTrue(w *waves.Waves) bool {
	for i := range w.Width {
		if slices.ContainsFunc(c, func(term cube) bool { return term.word(w, i) != 0 }) {
			return true
		}
	}
	return false
}

// signals returns the signals that c reads, each once.
func (c condition) signals() (signals []int32) {
	for _, l := range slices.Concat(c...) {
		signals = append(signals, l.Signal())
	}
	slices.Sort(signals)
	return slices.Compact(signals)
}

// literals counts the inputs of the logic that computes c.
func (c condition) literals() (count int) {
	for _, term := range c {
		count += len(term)
	}
	return count
}

// implies reports whether b is 1 wherever a is.
func implies(a, b waves.Wave) bool {
	for i, word := range a {
		if word&^b[i] != 0 {
			return false
		}
	}
	return true
}

// chance returns the share of the workload's cycles in which a literal is true.
func (f *Finder) chance(l sim.Literal) float64 {
	sp := f.workload.Of(l.Signal()).SP()
	if l.Inverted() {
		return 1 - sp
	}
	return sp
}
