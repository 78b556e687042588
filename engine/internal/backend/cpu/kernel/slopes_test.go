package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSlopeKernelsAgreeToTheLastBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var a, b, base Wave
	for i := range a {
		a[i], b[i], base[i] = random.Uint64(), random.Uint64(), random.Uint64()
	}
	toggles := Pairs(a[3:])
	weights := make([]float32, 16)
	for i := range weights {
		weights[i] = random.Float32()
	}

	type outcome struct {
		waves        [16]Wave
		effects      [16]Effect
		sums, passed Sums
		totals       [2][Lanes]float32
	}
	run := func(set *Set) (o outcome) {
		for terms := range uint32(16) {
			out, effect := &o.waves[terms], &o.effects[terms]
			assert.True(t, set.Slopes.ApplyWave(out, &a, &b, &base, terms, &toggles, effect))
			same := *out
			assert.False(t, set.Slopes.ApplyWave(out, &a, &b, &same, terms, &toggles, new(Effect)))
			same[terms] ^= 1 << 40
			assert.True(t, set.Slopes.ApplyWave(out, &a, &b, &same, terms, &toggles, new(Effect)))
		}
		set.Slopes.SumEffects(&o.sums, o.effects[:], weights)
		set.Slopes.SumEffects(&o.sums, o.effects[3:5], weights[:2])
		set.Slopes.SumEffects(&o.passed, o.effects[:1], weights[:1])
		set.Slopes.PassSums(&o.passed, &o.sums, &o.effects[5])
		set.Slopes.Moments(&o.totals, &o.passed)
		return o
	}
	want := run(&portable)
	assert.NotZero(t, want.totals[1][0])
	for _, set := range Supported() {
		assert.Equal(t, want, run(set), set.Name)
	}
}
