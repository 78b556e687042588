package backend

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBeta(t *testing.T) {
	bounds := BetaBounds{Min: 0.1, Max: 10}
	for name, c := range map[string]struct{ model, sim, known, want float32 }{
		"ratio":                       {0.25, 0.125, Unknown, 0.5},
		"clipped low":                 {0.5, 0, Unknown, 0.1},
		"clipped high":                {0.01, 0.5, Unknown, 10},
		"both still":                  {0, 0, Unknown, 1},
		"only the model still":        {0, 0.5, Unknown, 10},
		"known beats simulated":       {0.5, 0.5, 0.25, 0.5},
		"known is not clipped":        {0.5, 0.5, 0.0078125, 0.015625},
		"known with nothing to scale": {0, 0, 0.25, 10},
	} {
		assert.Equal(t, c.want, bounds.Beta(c.model, c.sim, c.known), name)
	}
}

func TestStimulusAtTheExtremes(t *testing.T) {
	const all = ^uint64(0)
	word := func(sp, tr float32) (first, second uint64) {
		s := NewStimulus(1, 2, sp, tr)
		return s.Word(3)
	}
	first, second := word(0, 0)
	assert.Zero(t, first|second)
	first, second = word(1, 0)
	assert.Equal(t, all, first&second)
	first, second = word(0.5, 1)
	assert.Equal(t, all, first^second)
	first, second = word(0.3, 0)
	assert.Equal(t, first, second)
	assert.NotContains(t, []uint64{0, all}, first)
}
