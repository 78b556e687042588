package delay

import (
	"cmp"
	"maps"
	"slices"

	"diffpower/engine/internal/design"
)

// idealNet is a net of set_ideal_network. It has the stated slews, and its load slows
// nothing. The load still counts for power.
type idealNet struct {
	slewNS, latencyNS design.ByEdge[float32]
	// isDriverIdeal says that the cell which drives it has no delay either.
	isDriverIdeal bool
	propagates    bool // through logic
}

func (c *Calculator) idealNet(v Vertex) *idealNet {
	if c.idealNets == nil {
		return nil
	}
	return c.idealNets[v]
}

// isIdeal reports whether a pin's net belongs to an ideal network.
func (c *Calculator) isIdeal(pin design.PinID) bool { return c.idealNet(c.VertexAt(pin)) != nil }

// findIdealNets follows the ideal networks from their sources. They pass a combinational
// cell if all its inputs are ideal or constant.
func (c *Calculator) findIdealNets() {
	stated := &c.Constraints.Timing.Ideal
	if len(stated.Sources)+len(stated.LatencyNS)+len(stated.SlewNS) == 0 {
		return
	}
	c.idealNets = make([]*idealNet, c.Vertices())
	for site, propagates := range stated.Sources {
		if v := c.drivenVertex(site); v != NoVertex {
			c.idealNets[v] = cmp.Or(c.idealNets[v], &idealNet{})
			c.idealNets[v].propagates = c.idealNets[v].propagates || propagates
		}
	}
	slewsNS, latenciesNS := c.byDrivenVertex(stated.SlewNS), c.byDrivenVertex(stated.LatencyNS)
	for v := NoVertex + 1; int(v) < c.Vertices(); v++ {
		c.idealNets[v] = cmp.Or(c.followIdealInputs(v), c.idealNets[v])
		if net := c.idealNets[v]; net != nil {
			net.latencyNS = latenciesNS[v]
			if slewNS, isStated := slewsNS[v]; isStated {
				net.slewNS = slewNS
			}
		}
	}
	c.listNotIdeal(stated)
}

// drivenVertex returns the vertex of a net or of its driver, and NoVertex for a sink.
func (c *Calculator) drivenVertex(site design.Site) Vertex {
	if site.Pin != design.NoPin && c.Netlist.DriveRank(site.Pin) == 0 {
		return NoVertex
	}
	return c.VertexOf(site.Net)
}

func (c *Calculator) byDrivenVertex(bySite map[design.Site]design.ByEdge[float32]) map[Vertex]design.ByEdge[float32] {
	byVertex := map[Vertex]design.ByEdge[float32]{}
	for _, site := range slices.SortedFunc(maps.Keys(bySite), compareSites) {
		byVertex[c.drivenVertex(site)] = bySite[site]
	}
	return byVertex
}

func compareSites(a, b design.Site) int {
	return cmp.Or(cmp.Compare(a.Pin, b.Pin), cmp.Compare(a.Net, b.Net))
}

// followIdealInputs returns a vertex as an ideal net with the worst slews of its cell's
// inputs, or nil if no ideal network passes that cell.
func (c *Calculator) followIdealInputs(v Vertex) *idealNet {
	first, end := c.EdgesInto(v)
	if first == end {
		return nil
	}
	slewNS := design.ByEdge[float32]{NeverPair(design.Early), NeverPair(design.Late)}
	for _, e := range c.Edges[first:end] {
		if e.Instance == NoInstance || len(c.Cell(e.Instance).States) > 0 || c.Cell(e.Instance).Macro {
			return nil
		}
		in := c.idealNets[e.From]
		if c.Constraints.Timing.Ideal.Sources[c.Netlist.PinSite(e.Pin)] {
			in = &idealNet{propagates: true}
		}
		if in == nil || !in.propagates {
			return nil
		}
		for _, mode := range design.Modes {
			slewNS[mode] = WorstPair(mode, slewNS[mode], in.slewNS[mode])
		}
	}
	return &idealNet{slewNS: slewNS, isDriverIdeal: true, propagates: true}
}

// listNotIdeal finds the sites whose settings have no effect.
func (c *Calculator) listNotIdeal(stated *design.IdealNetworks) {
	var sites []design.Site
	for site := range stated.Sources {
		if c.drivenVertex(site) == NoVertex && site.Net != design.NoNet && !c.isIdeal(site.Pin) && !c.feedsIdealNet(site.Pin) {
			sites = append(sites, site)
		}
	}
	for _, values := range [...]map[design.Site]design.ByEdge[float32]{stated.LatencyNS, stated.SlewNS} {
		for site := range values {
			if c.idealNets[c.drivenVertex(site)] == nil {
				sites = append(sites, site)
			}
		}
	}
	slices.SortFunc(sites, compareSites)
	for _, site := range slices.Compact(sites) {
		c.NotIdeal.Add(func() string { return c.Netlist.SiteName(site) })
	}
}

// feedsIdealNet reports whether a sink's cell drives an ideal net.
func (c *Calculator) feedsIdealNet(sink design.PinID) bool {
	return !c.Netlist.IsPort(sink) && c.DrivesIdealNet(c.Netlist.InstanceOf(sink))
}

// DrivesIdealNet reports whether an instance drives a net of set_ideal_network. Its size
// then has no bearing on the slack.
func (c *Calculator) DrivesIdealNet(id design.InstanceID) bool {
	pins := c.Cell(id).Pins
	for i := 0; c.idealNets != nil && i < len(pins); i++ {
		if pins[i].Direction != design.Input && c.isIdeal(c.Netlist.Instances[id].FirstPin+design.PinID(i)) {
			return true
		}
	}
	return false
}

// drive is Calculator.drive for an ideal net.
func (n *idealNet) drive(arcs []arc, inSlewNS Pair, mode design.Mode, delaysNS *Matrix, outSlewNS *Pair) {
	for i := range arcs {
		a := &arcs[i]
		delayNS := n.latencyNS[mode][a.out]
		if !n.isDriverIdeal {
			unloadedNS, _ := a.at(inSlewNS[a.in], 0)
			delayNS += unloadedNS
		}
		delaysNS[a.out][a.in] = mode.Worst(delaysNS[a.out][a.in], delayNS)
		outSlewNS[a.out] = mode.Worst(outSlewNS[a.out], n.slewNS[mode][a.out])
	}
}
