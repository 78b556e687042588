package replay

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func randomLevels(random *rand.Rand, cycles int, leaves [2]float64) []uint8 {
	levels := make([]uint8, cycles)
	for cycle := 1; cycle < cycles; cycle++ {
		levels[cycle] = levels[cycle-1]
		if random.Float64() < leaves[levels[cycle]] {
			levels[cycle] ^= 1
		}
	}
	return levels
}

func TestReshapingReachesAnyPossibleActivity(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range uint64(2000) {
		cycles := 1 + random.IntN(200)
		levels := randomLevels(random, cycles, [2]float64{random.Float64() * random.Float64(), random.Float64()})
		toggles, ones := countLevels(levels)
		wantedOnes := random.IntN(cycles + 1)
		wantedToggles := random.IntN(min(2*wantedOnes, 2*(cycles-wantedOnes), cycles-1) + 1)

		shaped := Reshape(levels, wantedToggles-toggles, wantedOnes-ones, trial)
		require.Len(t, shaped, cycles)
		gotToggles, gotOnes := countLevels(shaped)
		require.InDelta(t, wantedToggles, gotToggles, 2, "%v to %d toggles and %d ones", levels, wantedToggles, wantedOnes)
		require.InDelta(t, wantedOnes, gotOnes, 1, "%v to %d toggles and %d ones", levels, wantedToggles, wantedOnes)
	}
}

func TestReshapingLeavesTheOtherTogglesWhereTheyWere(t *testing.T) {
	levels := randomLevels(rand.New(rand.NewPCG(1, 2)), 4000, [2]float64{0.1, 0.1})
	assert.Equal(t, levels, Reshape(levels, 0, 0, 1))

	toggles, _ := countLevels(levels)
	for _, more := range []int{-toggles / 2, toggles / 2} {
		shaped := Reshape(levels, more, 0, 1)
		kept := 0
		for cycle := 1; cycle < len(levels); cycle++ {
			if levels[cycle] != levels[cycle-1] && shaped[cycle] == levels[cycle] && shaped[cycle-1] == levels[cycle-1] {
				kept++
			}
		}
		assert.InDelta(t, min(toggles, toggles+more), kept, 5)
	}
}
