package kernel

import (
	"sort"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/backend"
)

func assertDrawsAgree(t *testing.T, stimulus backend.Stimulus) {
	t.Helper()
	var want, got Block
	portable.Draw(&want, &stimulus, 0)
	for _, set := range Supported() {
		set.Draw(&got, &stimulus, 0)
		assert.Equal(t, want, got, set.Name)
	}
}

func TestDrawAgreesAtTheEndsOfItsRange(t *testing.T) {
	for _, signal := range [][2]float32{{0, 0}, {1, 0}, {0.5, 0}, {0.5, 1}, {0.3, 0.6}, {1e-9, 1e-9}} {
		assertDrawsAgree(t, backend.NewStimulus(1, 2, signal[0], signal[1]))
	}
}

// One lane in four billion draws the very number that it is compared with, and takes all 32 digits.
func TestDrawAgreesWhereALaneEqualsItsLimit(t *testing.T) {
	stimulus := func(limit int) backend.Stimulus { return backend.NewStimulus(1, 3, float32(limit)/(1<<32), 0) }
	const exactLimits = 1 << 24 // that a float32 can hold
	firstWithAOne := sort.Search(exactLimits, func(limit int) bool {
		var block Block
		portable.Draw(&block, new(stimulus(limit)), 0)
		return block != Block{}
	})
	require.Less(t, firstWithAOne, exactLimits)
	assertDrawsAgree(t, stimulus(firstWithAOne-1))
	assertDrawsAgree(t, stimulus(firstWithAOne))
}

func BenchmarkDraw(b *testing.B) {
	stimulus := backend.NewStimulus(1, 2, 0.5, 0.1)
	for _, set := range Supported() {
		b.Run(set.Name, func(b *testing.B) {
			var block Block
			for first := 0; b.Loop(); first += BlockWords {
				set.Draw(&block, &stimulus, first)
			}
		})
	}
}
