package delay

import (
	"slices"

	"diffpower/engine/internal/design"
)

// Preview looks up the late delays and slews that an instance would have with
// another cell, at the present input slews and loads. It does not change the
// Calculator, so several may be used at once.
type Preview struct {
	calculator *Calculator
	library    modelCache

	// DelayNS is the longest delay, and SlowerNS the most that any delay would rise.
	DelayNS, SlowerNS float32
	// SlewsNS holds the slews of the outputs, by pin of the cell.
	SlewsNS []Pair

	instance design.InstanceID
	shifts   []delayShift
}

// delayShift is by how much one delay of an edge would rise.
type delayShift struct {
	edge    int32
	out, in uint8
	ns      float32
}

// NewPreview returns a Preview of c.
func (c *Calculator) NewPreview() *Preview { return &Preview{calculator: c, library: modelCache{}} }

// Try fills p in for an instance and an equivalent cell.
func (p *Preview) Try(id design.InstanceID, cell *design.Cell) {
	c := p.calculator
	model := p.library.get(cell, c.models[id].constants)
	p.instance = id
	p.shifts = p.shifts[:0]
	p.DelayNS, p.SlowerNS = 0, 0
	p.SlewsNS = slices.Grow(p.SlewsNS[:0], len(cell.Pins))[:len(cell.Pins)]
	for pin := range cell.Pins {
		p.SlewsNS[pin] = Pair{}
		if cell.Pins[pin].Direction == design.Input {
			continue
		}
		v := c.VertexAt(c.Netlist.Instances[id].FirstPin + design.PinID(pin))
		first, end := c.EdgesInto(v)
		for i := first; i < end; i++ {
			if e := &c.Edges[i]; e.Instance == id && model.ArcSets[e.arcSet].To == pin {
				set := &model.ArcSets[e.arcSet]
				var delaysNS Matrix
				c.drive(set.arcs, c.inputSlewsNS(set, e.Pin, e.From, design.Late), v, design.Late, &delaysNS, &p.SlewsNS[pin])
				p.compare(i, delaysNS)
			}
		}
	}
}

func (p *Preview) compare(edge int32, delaysNS Matrix) {
	presentNS := p.calculator.Delays(design.Late)[edge]
	for out := range delaysNS {
		for in, delayNS := range delaysNS[out] {
			if delayNS != Never(design.Late) && presentNS[out][in] != Never(design.Late) {
				p.DelayNS = max(p.DelayNS, delayNS)
				p.SlowerNS = max(p.SlowerNS, delayNS-presentNS[out][in])
				p.shifts = append(p.shifts, delayShift{edge, uint8(out), uint8(in), delayNS - presentNS[out][in]})
			}
		}
	}
}

// Along returns by how much the new delays and slews would raise a gradient's cost.
func (p *Preview) Along(g *Gradient) (rise float32) {
	c := p.calculator
	for _, shift := range p.shifts {
		rise += g.PerDelayNS[shift.edge][shift.out][shift.in] * shift.ns
	}
	for pin, slewsNS := range p.SlewsNS {
		if c.Cell(p.instance).Pins[pin].Direction == design.Input {
			continue
		}
		v := c.VertexAt(c.Netlist.Instances[p.instance].FirstPin + design.PinID(pin))
		for t, slewNS := range slewsNS {
			if v != NoVertex {
				rise += g.PerSlewNS[v][t] * (slewNS - c.SlewsNS(c.NetOf(v), design.Late)[t])
			}
		}
	}
	return rise
}
