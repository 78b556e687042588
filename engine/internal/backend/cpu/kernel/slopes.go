package kernel

import "math/bits"

// WavePairs is how many pairs of consecutive cycles slopes are measured on at once.
const WavePairs = 64 * waveWords

const waveWords = 8

type (
	// Pairs has a bit for each of those pairs.
	Pairs = [waveWords]uint64
	// Wave is a signal in the earlier cycle of each pair, and then in the later one.
	Wave = [2 * waveWords]uint64
	// Effect has the pairs in which one more toggle of some signal adds a toggle of another,
	// and then those in which it removes one.
	Effect = [2]Pairs
	// Sums has a number for each pair.
	Sums = [WavePairs]float32
)

// Slopes holds the kernels that measure slopes.
type Slopes struct {
	// ApplyWave sets out to a function of a and b, whose terms are as in sim.Op, and reports
	// whether that differs from base. It takes any difference to come from inverting a signal
	// that toggles in the given pairs, and finds that signal's effect on this one.
	ApplyWave func(out, a, b, base *Wave, terms uint32, toggles *Pairs, effect *Effect) (differs bool)
	// SumEffects adds one or more effects to sums, each with its weight.
	SumEffects func(sums *Sums, effects []Effect, weights []float32)
	// PassSums adds an effect to sums, with each pair weighted by beyond.
	PassSums func(sums, beyond *Sums, effect *Effect)
	// Moments adds up the sums, and their squares, by position modulo Lanes.
	Moments func(totals *[2][Lanes]float32, sums *Sums)
}

func applyWave(out, a, b, base *Wave, terms uint32, toggles *Pairs, effect *Effect) bool {
	all := uint64(terms)
	one, ofA, ofB, ofBoth := -(all & 1), -(all >> 1 & 1), -(all >> 2 & 1), -(all >> 3 & 1)
	for i := range out {
		out[i] = one ^ ofA&a[i] ^ (ofB^ofBoth&a[i])&b[i]
	}
	for earlier, toggled := range toggles {
		later := waveWords + earlier
		follows := (out[earlier] ^ base[earlier]) & (out[later] ^ base[later])
		opposes := base[earlier] ^ base[later] ^ toggled
		effect[0][earlier], effect[1][earlier] = follows&^opposes, follows&opposes
	}
	return *out != *base
}

func sumEffects(sums *Sums, effects []Effect, weights []float32) {
	for i, weight := range weights {
		addSigned(sums, &effects[i], func(int) float32 { return weight })
	}
}

func passSums(sums, beyond *Sums, effect *Effect) {
	addSigned(sums, effect, func(pair int) float32 { return beyond[pair] })
}

func addSigned(sums *Sums, effect *Effect, weight func(pair int) float32) {
	for word := range waveWords {
		for adds := effect[0][word]; adds != 0; adds &= adds - 1 {
			pair := 64*word + bits.TrailingZeros64(adds)
			sums[pair] += weight(pair)
		}
		for removes := effect[1][word]; removes != 0; removes &= removes - 1 {
			pair := 64*word + bits.TrailingZeros64(removes)
			sums[pair] -= weight(pair)
		}
	}
}

func moments(totals *[2][Lanes]float32, sums *Sums) {
	*totals = [2][Lanes]float32{}
	for i, value := range sums {
		totals[0][i%Lanes] += value
		totals[1][i%Lanes] = mulAdd(value, value, totals[1][i%Lanes])
	}
}
