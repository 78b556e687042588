package design

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTableFollowsTheNearestSegment(t *testing.T) {
	table := &Table{Axes: []Axis{{LoadFF, []float32{1, 2, 4}}}, Values: []float32{10, 20, 24}}
	for load, want := range map[float64]float64{0: 0, 1: 10, 1.5: 15, 2: 20, 3: 22, 4: 24, 8: 32} {
		assert.InDelta(t, want, table.At(Point{LoadFF: load, SlewNS: 99}), 1e-12, "load %v", load)
	}
}

func TestConstantAndMissingTables(t *testing.T) {
	assert.Equal(t, 3.0, (&Table{Values: []float32{3}}).At(Point{1, 2, 3, 4}))
	assert.Zero(t, (*Table)(nil).At(Point{1, 2, 3, 4}))
}

// sampled tabulates f over axes.
func sampled(axes []Axis, f func(Point) float64) *Table {
	table := &Table{Axes: axes}
	var fill func(dimension int, p Point)
	fill = func(dimension int, p Point) {
		if dimension == len(axes) {
			table.Values = append(table.Values, float32(f(p)))
			return
		}
		for _, x := range axes[dimension].Points {
			p[axes[dimension].Variable] = float64(x)
			fill(dimension+1, p)
		}
	}
	fill(0, Point{})
	return table
}

var testAxes = []Axis{{LoadFF, []float32{0, 1, 4}}, {OtherLoadFF, []float32{1, 2}}, {SlewNS, []float32{0, 2, 3, 7}}}

func TestTableIsExactWhereTheQuantityIsLinearBetweenPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for dimensions := 1; dimensions <= MaxAxes; dimensions++ {
		axes := testAxes[:dimensions]
		f := func(p Point) float64 {
			product := 1.0
			for i, axis := range axes {
				x := p[axis.Variable]
				product *= float64(i+1) + x + 3*max(x-float64(axis.Points[len(axis.Points)-2]), 0)*float64(min(len(axis.Points)-2, 1))
			}
			return product
		}
		table := sampled(axes, f)
		for range 200 {
			var p Point
			for v := range p {
				p[v] = 12*rng.Float64() - 2
			}
			assert.InDelta(t, f(p), table.At(p), 1e-9)
		}
		assert.Zero(t, testing.AllocsPerRun(10, func() { table.At(Point{1, 1, 1, 1}) }))
	}
}

func BenchmarkTableAt(b *testing.B) {
	points := []float32{1, 2, 4, 8, 16, 32, 64}
	table := sampled([]Axis{{SlewNS, points}, {LoadFF, points}}, func(p Point) float64 { return p[SlewNS] * p[LoadFF] })
	for b.Loop() {
		table.At(Point{SlewNS: 5, LoadFF: 11})
	}
}
