package design

import "slices"

// Plane is a table over slew and load alone, as nearly all are, laid out for loops
// that look up millions of values.
type Plane struct {
	// The axes, as the start of each segment.
	SlewsNS, LoadsFF []float32
	facets           []facet // the load varies fastest
}

// facet is the table within one segment of each axis: its value at their starts, and its slopes.
type facet struct{ value, perNS, perFF, perBoth float32 }

// flatAxis stands in for an axis that a table lacks.
var flatAxis = []float32{0, 1}

// newPlane lays a table out, or returns false if it has any other axis.
func newPlane(t *Table) (p Plane, ok bool) {
	var points [Variables][]float32
	if t != nil {
		for _, axis := range t.Axes {
			if axis.Variable != SlewNS && axis.Variable != LoadFF || points[axis.Variable] != nil {
				return Plane{}, false
			}
			points[axis.Variable] = axis.Points
		}
	}
	slewsNS, loadsFF := orFlat(points[SlewNS]), orFlat(points[LoadFF])
	values := make([]float64, 0, len(slewsNS)*len(loadsFF))
	for _, slewNS := range slewsNS {
		for _, loadFF := range loadsFF {
			values = append(values, t.At(Point{SlewNS: float64(slewNS), LoadFF: float64(loadFF)}))
		}
	}
	p = Plane{SlewsNS: slewsNS[:len(slewsNS)-1], LoadsFF: loadsFF[:len(loadsFF)-1]}
	p.facets = make([]facet, 0, len(p.SlewsNS)*len(p.LoadsFF))
	for row := range p.SlewsNS {
		for column := range p.LoadsFF {
			widthNS := float64(slewsNS[row+1]) - float64(slewsNS[row])
			widthFF := float64(loadsFF[column+1]) - float64(loadsFF[column])
			near := values[row*len(loadsFF)+column:]
			far := near[len(loadsFF):]
			p.facets = append(p.facets, facet{
				value:   float32(near[0]),
				perNS:   float32((far[0] - near[0]) / widthNS),
				perFF:   float32((near[1] - near[0]) / widthFF),
				perBoth: float32((far[1] - far[0] - near[1] + near[0]) / widthNS / widthFF),
			})
		}
	}
	return p, true
}

func orFlat(points []float32) []float32 {
	if points == nil {
		return flatAxis
	}
	return points
}

// NewPlanes lays out two tables whose axes are the same, so that one search of the axes
// serves both. It returns false for any others.
func NewPlanes(a, b *Table) (planes [2]Plane, ok bool) {
	first, firstFits := newPlane(a)
	second, secondFits := newPlane(b)
	ok = firstFits && secondFits && slices.Equal(first.SlewsNS, second.SlewsNS) && slices.Equal(first.LoadsFF, second.LoadsFF)
	return [2]Plane{first, second}, ok
}

// Place is where a value lies on an axis: the nearest segment, and how far past its start.
type Place struct {
	segment int
	offset  float32
}

// Locate finds a value on one of a Plane's axes.
func Locate(starts []float32, x float32) Place {
	segment := 0
	for segment+1 < len(starts) && x >= starts[segment+1] {
		segment++
	}
	return Place{segment, x - starts[segment]}
}

// At is like Table.At. The conversions keep the compiler from fusing a multiply with an
// add, so that all processors round alike.
func (p *Plane) At(slew, load Place) float32 {
	f := &p.facets[slew.segment*len(p.LoadsFF)+load.segment]
	return f.value + float32(f.perFF*load.offset) + float32((f.perNS+float32(f.perBoth*load.offset))*slew.offset)
}
