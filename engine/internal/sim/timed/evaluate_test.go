package timed

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/sim"
)

func wave(start uint8, times ...PS) Wave { return Wave{start, float32(len(times)), append(times, End)} }

func evaluate(e *Evaluator, table uint64, delaysPS []PS, inputs ...Wave) Wave {
	out, _ := e.Evaluate(nil, &Gate{Table: table, Inputs: uint8(len(inputs))}, delaysPS, inputs, nil)
	return out
}

func TestInertialDelays(t *testing.T) {
	const and, xor = 0x8888888888888888, 0x6666666666666666
	// For each input: as it falls, then as it rises; within each, the output's fall, then its rise.
	delaysPS := []PS{10, 20, 10, 20, 30, 40, 30, 40}
	for name, c := range map[string]struct {
		table      uint64
		a, b, want Wave
	}{
		"each edge has its own delay":          {and, wave(0, 100, 200), wave(1), wave(0, 120, 210)},
		"a controlling input blocks the other": {and, wave(0, 100, 200), wave(0), wave(0)},
		"a short pulse is swallowed":           {and, wave(0, 100, 119), wave(1), wave(0)},
		"a pulse as long as the delay passes":  {and, wave(0, 100, 120), wave(1), wave(0, 120, 130)},
		"skew makes a glitch":                  {xor, wave(0, 100), wave(0, 150), wave(0, 120, 180)},
		"without skew there is none":           {xor, wave(0, 100), wave(0, 100), wave(0)},
		"the faster of two at once counts":     {and, wave(1, 0), wave(1, 0), wave(1, 10)},
		"a third change starts anew":           {xor, wave(0, 100, 110), wave(0, 105), wave(0, 130)},
	} {
		assert.Equal(t, c.want, evaluate(&Evaluator{}, c.table, delaysPS, c.a, c.b), name)
	}
}

func TestVectorKernelsEqualThePortableOnes(t *testing.T) {
	if !hasVectors {
		t.Skip("this CPU has no AVX-512")
	}
	random := rand.New(rand.NewPCG(1, 2))
	fast, portable := &Evaluator{}, &Evaluator{Portable: true}
	for trial := range 3000 {
		inputs := make([]Wave, 1+random.IntN(sim.WordInputs))
		var delaysPS []PS
		for i := range inputs {
			var times []PS
			now := PS(random.IntN(3))
			for range random.IntN(1 + trial%100) {
				times = append(times, now)
				now += 1 + PS(random.IntN(12))
			}
			inputs[i] = wave(uint8(random.IntN(2)), times...)
			for range 4 {
				delaysPS = append(delaysPS, PS(random.IntN(1+trial%20)))
			}
		}
		g := &Gate{Table: random.Uint64(), Inputs: uint8(len(inputs)), Ramps: trial%3 > 0}
		r := newRamps(random.Uint32N(1<<(trial%21)), random.Uint32N(60))
		delaysPS = append(delaysPS, r[:]...)
		want, _ := portable.Evaluate(nil, g, delaysPS, inputs, nil)
		got, _ := fast.Evaluate(nil, g, delaysPS, inputs, nil)
		require.Equal(t, want, got, "trial %d", trial)
		require.True(t, slices.Equal(portable.moves.distances, fast.moves.distances), "trial %d", trial)
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(got.Times))), len(got.Times), "no two changes coincide")
	}
}
