package delay

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// connect makes the vertices and edges.
func (c *Calculator) connect() {
	parallel.Do(2,
		func() { c.idealClocks = findIdealClocks(c.Graph) },
		func() {
			c.constants = c.Graph.Constants()
			c.chooseModels()
		})
	nets := len(c.Netlist.NetWire)
	s := sorter{Calculator: c, unsorted: c.listEdges()}
	c.vertexOf = bulk.Make[Vertex](nets)
	c.netOf = append(bulk.Reserve[design.NetID](nets+1), design.NoNet)
	c.firstEdge = append(bulk.Reserve[int32](nets+2), 0, 0)
	c.Edges = bulk.Reserve[Edge](len(s.unsorted.edges))
	for net := range design.NetID(nets) {
		if c.vertexOf[net] == unvisited {
			s.search(net)
		}
	}
	c.findIdealNets()
}

// edgeLists holds the edges into each net. Until the nets are sorted, an edge's From is a net.
type edgeLists struct {
	edges []listedEdge // entry 0 ends a list
	last  []int32      // by net
}

type listedEdge struct {
	Edge
	previous int32
}

func (l *edgeLists) add(into design.NetID, e Edge) {
	l.edges = append(l.edges, listedEdge{e, l.last[into]})
	l.last[into] = int32(len(l.edges) - 1)
}

// appendInto appends the edges into a net, in the order in which they were added.
func (l *edgeLists) appendInto(edges []Edge, net design.NetID) []Edge {
	first := len(edges)
	for i := l.last[net]; i != 0; i = l.edges[i].previous {
		edges = append(edges, l.edges[i].Edge)
	}
	slices.Reverse(edges[first:])
	return edges
}

// listEdges goes through the netlist in order, which spares the search most of its cache misses.
func (c *Calculator) listEdges() edgeLists {
	n := c.Netlist
	most := len(n.Ports)
	for _, m := range c.models {
		most += len(m.ArcSets)
	}
	lists := edgeLists{edges: bulk.Reserve[listedEdge](1 + most)[:1], last: bulk.Make[int32](len(n.NetWire))}
	for port := range design.PinID(len(n.Ports)) {
		isInput := n.Ports[port].Direction != design.Output && n.PinNet[port] != design.NoNet
		if isInput && !c.IsConstant(port) && !c.IsDisabled(port, port) {
			lists.add(n.PinNet[port], Edge{From: Vertex(design.NoNet), Pin: port, Instance: NoInstance})
		}
	}
	for id, inst := range n.Instances {
		sets := c.models[id].ArcSets
		for i := range sets {
			set := &sets[i]
			in, out := inst.FirstPin+design.PinID(set.From), inst.FirstPin+design.PinID(set.To)
			if n.PinNet[out] == design.NoNet || !c.isEdge(set, in, out) {
				continue
			}
			from := n.PinNet[in]
			if in == out || set.Kind.IsClocked() && c.IsIdealClock(in) {
				from = design.NoNet
			}
			lists.add(n.PinNet[out], Edge{Vertex(from), in, design.InstanceID(id), int32(i)})
		}
	}
	return lists
}

func (c *Calculator) isEdge(set *ArcSet, in, out design.PinID) bool {
	switch {
	case set.Kind >= LatchData && !set.isTransparent || set.isBlocked || c.IsDisabled(in, out):
		return false
	case set.isUntimed:
		return c.isClock(in) && c.isClock(out)
	}
	return true
}

// IsDisabled reports whether set_disable_timing removes the arcs between two pins.
func (c *Calculator) IsDisabled(from, to design.PinID) bool {
	rules := &c.Constraints.Timing
	if len(rules.DisabledPins) == 0 && len(rules.DisabledArcs) == 0 {
		return false
	}
	return rules.DisabledPins[from] || rules.DisabledPins[to] || rules.DisabledArcs[[2]design.PinID{from, to}]
}

// sorter numbers the nets depth-first, and cuts the edges that close loops.
type sorter struct {
	*Calculator
	unsorted edgeLists
	stack    []visit
	waiting  []Edge // the edges into the nets on the stack, in the same order
}

// The marks that vertexOf holds until a net has its vertex.
const (
	unvisited Vertex = 0
	onStack   Vertex = -1
)

type visit struct {
	net design.NetID
	// Its edges start at first in waiting, and those before next have been followed.
	first, next int
}

func (s *sorter) search(root design.NetID) {
	s.push(root)
	for len(s.stack) > 0 {
		top := &s.stack[len(s.stack)-1]
		if top.next == len(s.waiting) {
			s.addVertex(top.net, s.waiting[top.first:])
			s.waiting = s.waiting[:top.first]
			s.stack = s.stack[:len(s.stack)-1]
			continue
		}
		source := design.NetID(s.waiting[top.next].From)
		top.next++
		switch {
		case source == design.NoNet:
		case s.vertexOf[source] == unvisited:
			s.push(source)
		case s.vertexOf[source] == onStack:
			s.cutLoop(source)
		}
	}
}

func (s *sorter) push(net design.NetID) {
	s.vertexOf[net] = onStack
	s.stack = append(s.stack, visit{net, len(s.waiting), len(s.waiting)})
	s.waiting = s.unsorted.appendInto(s.waiting, net)
}

// lastFollowed returns the edge by which the search left an entry of the stack.
func (s *sorter) lastFollowed(depth int) *Edge {
	return &s.waiting[s.stack[depth].next-1]
}

// cutLoop breaks the loop that runs from a net to the top of the stack. A register
// that gates its own propagated clock makes such a loop. That one is cut at the
// gate's enable, where paths end anyway, so that the clock gets through.
func (s *sorter) cutLoop(start design.NetID) {
	for depth := len(s.stack) - 1; ; depth-- {
		if e := s.lastFollowed(depth); s.isClockEnable(e) {
			e.From = Vertex(design.NoNet)
			for _, abandoned := range slices.Backward(s.stack[depth+1:]) {
				s.vertexOf[abandoned.net] = unvisited
				s.waiting = s.waiting[:abandoned.first]
			}
			s.stack = s.stack[:depth+1]
			return
		}
		if s.stack[depth].net == start {
			break
		}
	}
	s.lastFollowed(len(s.stack) - 1).From = Vertex(design.NoNet)
	s.Loops.Add(func() string { return s.Netlist.NetName(start) })
}

// isClockEnable reports whether an edge leads from data into a clock network.
func (s *sorter) isClockEnable(e *Edge) bool {
	return !s.isClock(e.Pin) && s.isClock(s.DriverOf(e))
}

func (s *sorter) addVertex(net design.NetID, edges []Edge) {
	for _, e := range edges {
		e.From = s.VertexOf(design.NetID(e.From))
		s.Edges = append(s.Edges, e)
	}
	s.vertexOf[net] = Vertex(len(s.netOf))
	s.netOf = append(s.netOf, net)
	s.firstEdge = append(s.firstEdge, int32(len(s.Edges)))
}
