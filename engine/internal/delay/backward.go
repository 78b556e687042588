package delay

import "diffpower/engine/internal/design"

// Gradient holds the derivatives of some cost by the late delays, and by the slews
// and loads that those depend on.
type Gradient struct {
	PerDelayNS []Matrix // by edge
	// By vertex:
	PerSlewNS []Pair
	PerLoadFF []float32
}

// Backward completes a gradient, given the cost's derivatives by the delays, and those by the
// slews apart from what they do to delays. It keeps both, and takes each net as one lumped load.
func (c *Calculator) Backward(perDelayNS []Matrix, perSlewNS []Pair) *Gradient {
	g := &Gradient{PerDelayNS: perDelayNS, PerSlewNS: perSlewNS, PerLoadFF: make([]float32, c.Vertices())}
	for v := Vertex(c.Vertices() - 1); v > NoVertex; v-- {
		if c.idealNet(v) != nil {
			continue
		}
		var setsSlew [2]slowestArc
		first, end := c.EdgesInto(v)
		for i := first; i < end; i++ {
			if e := &c.Edges[i]; e.Instance != NoInstance {
				c.backwardOverEdge(g, v, i, &setsSlew)
			}
		}
		for out, slowest := range setsSlew {
			slowest.passBack(g, v, g.PerSlewNS[v][out])
		}
	}
	return g
}

// slowestArc is the arc that sets a delay or a slew, with the slopes of its table.
type slowestArc struct {
	found            bool
	valueNS          float64
	from             Vertex
	in               design.Transition
	perSlew, perLoad float32
}

func (s *slowestArc) offer(table *design.Table, at design.Point, from Vertex, in design.Transition) {
	valueNS := table.At(at)
	if s.found && valueNS <= s.valueNS {
		return
	}
	slope := func(variable design.Variable) float32 {
		const step = 0.2 // as a share of the value: swaps make changes of this order
		below, above := at, at
		below[variable] *= 1 - step
		above[variable] = at[variable]*(1+step) + 1e-6
		return float32((table.At(above) - table.At(below)) / (above[variable] - below[variable]))
	}
	*s = slowestArc{true, valueNS, from, in, slope(design.SlewNS), slope(design.LoadFF)}
}

func (s *slowestArc) passBack(g *Gradient, v Vertex, perNS float32) {
	g.PerSlewNS[s.from][s.in] += perNS * s.perSlew
	g.PerLoadFF[v] += perNS * s.perLoad
}

func (c *Calculator) backwardOverEdge(g *Gradient, v Vertex, edge int32, setsSlew *[2]slowestArc) {
	e := &c.Edges[edge]
	set := c.ArcSetOf(e)
	slewsNS, loadsFF := c.inputSlewsNS(set, e.Pin, e.From, design.Late), c.LoadsFF(c.NetOf(v), design.Late)
	var setsDelay [2][2]slowestArc
	for _, a := range set.arcs {
		at := design.Point{design.SlewNS: float64(slewsNS[a.in]), design.LoadFF: float64(loadsFF[a.out])}
		setsDelay[a.out][a.in].offer(a.delay, at, e.From, a.in)
		setsSlew[a.out].offer(a.slew, at, e.From, a.in)
	}
	for out := range setsDelay {
		for in, slowest := range setsDelay[out] {
			slowest.passBack(g, v, g.PerDelayNS[edge][out][in])
		}
	}
}
