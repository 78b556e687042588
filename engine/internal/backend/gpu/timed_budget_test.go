package gpu

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBatchesShrinkAtAnOverflowAndGrowAgain(t *testing.T) {
	b := timesBudget{most: 8000}
	b.note(100, false)
	assert.Equal(t, 64, b.batchSize(), "125 times each")
	assert.Equal(t, 250, b.timesFor(2))

	b.note(1000, true)
	assert.Equal(t, 8000, b.timesFor(64))
	sizes := []int{b.batchSize()}
	for range 5 {
		b.note(100, false)
		sizes = append(sizes, b.batchSize())
	}
	assert.Equal(t, []int{4, 8, 16, 32, 64, 64}, sizes)

	b.note(1_000_000, true)
	assert.Equal(t, 1, b.batchSize())
	b.note(100, false)
	assert.Equal(t, 2, b.batchSize(), "however much did not fit")
}
