package restructure

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"diffpower/engine/internal/optimize"
)

func TestSwapsGetTheAreaThatGatesLeave(t *testing.T) {
	mostArea := func(rules optimize.Rules, gatedArea float64) float64 {
		return rules.MaxArea(SizingBase(rules, 100, gatedArea), false)
	}
	for gatedArea, want := range map[float64]float64{90: 91.8, 100: 102, 115: 116, 130: 130} {
		assert.InDelta(t, want, mostArea(optimize.Rules{}, gatedArea), 1e-6)
	}
	assert.InDelta(t, 105, mostArea(optimize.Rules{MaxAreaPercent: new(5.0)}, 90), 1e-6)
}
