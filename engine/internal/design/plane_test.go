package design

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPlanesReadAsTheirTablesDo(t *testing.T) {
	slews := Axis{Variable: SlewNS, Points: []float32{0.1, 0.5}}
	loads := Axis{Variable: LoadFF, Points: []float32{1, 2, 6}}
	values := []float32{1, 2, 4, 3, 5, 9}
	for name, tables := range map[string][2]*Table{
		"axes in opposite orders": {{Axes: []Axis{slews, loads}, Values: values}, {Axes: []Axis{loads, slews}, Values: values}},
		"one axis":                {{Axes: []Axis{loads}, Values: values[:3]}, {Axes: []Axis{loads}, Values: values[3:]}},
		"a constant and none":     {{Values: values[:1]}, nil},
	} {
		planes, ok := NewPlanes(tables[0], tables[1])
		require.True(t, ok, name)
		for _, slewNS := range []float32{0, 0.1, 0.3, 2} {
			for _, loadFF := range []float32{0, 1.5, 2, 3, 10} {
				row, column := Locate(planes[0].SlewsNS, slewNS), Locate(planes[0].LoadsFF, loadFF)
				for i, table := range tables {
					assert.InDelta(t, table.At(Point{SlewNS: float64(slewNS), LoadFF: float64(loadFF)}), planes[i].At(row, column), 1e-5, name)
				}
			}
		}
	}
}

func TestPlanesNeedTheSameAxesOfSlewAndLoad(t *testing.T) {
	over := func(variable Variable, points ...float32) *Table {
		return &Table{Axes: []Axis{{variable, points}}, Values: make([]float32, len(points))}
	}
	_, ok := NewPlanes(over(LoadFF, 1, 2, 3), over(LoadFF, 1, 4, 5))
	assert.False(t, ok)
	_, ok = NewPlanes(over(OtherLoadFF, 1, 2), over(OtherLoadFF, 1, 2))
	assert.False(t, ok)
}
