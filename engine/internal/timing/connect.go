package timing

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
)

// drafts holds the edges into each net before the nets are put in order. An
// edge's from is then a launching vertex, or the complement of a net.
type drafts struct{ bulk.Index[edge] }

func (d *drafts) into(net design.NetID) []edge { return d.Of(int32(net)) }

// connect makes the vertices and edges.
func (b *builder) connect() error {
	b.vertices = append(bulk.Reserve[vertex](len(b.netlist.NetWire)+64), vertex{net: design.NoNet})
	ports := b.portEdges()
	d := drafts{bulk.NewIndex(len(b.netlist.NetWire), func(add func(int32, edge)) {
		for _, e := range ports {
			add(int32(b.netlist.PinNet[^e.owner]), e)
		}
		b.cellEdges(func(net design.NetID, e edge) { add(int32(net), e) })
	})}
	b.order(&d)
	b.indexReaders()
	return nil
}

// portEdges gives each input port an edge for each of its delays, or else one
// that only carries its transition time.
func (b *builder) portEdges() (edges []edge) {
	n := b.netlist
	isInput := func(pin design.PinID) bool {
		return pin != design.NoPin && n.IsPort(pin) && n.Ports[pin].Direction != design.Output &&
			b.graph.Kind[b.graph.PinNode[pin]] != graph.Clock && !b.isConstant(pin)
	}
	delayed := make([]bool, len(n.Ports))
	var misplaced, untimed input.Examples
	for i, delay := range b.inputDelays {
		if pin := delay.Site.Pin; isInput(pin) {
			delayed[pin] = delayed[pin] || delay.Clock != "" || b.AssumedIO
			edges = append(edges, edge{from: b.launcher([]clockEdge{b.clockNamed(delay.Clock, delay.ClockFall)}, rise), owner: ^int32(pin), link: int32(i)})
		} else if pin == design.NoPin || !n.IsPort(pin) {
			misplaced.Add(func() string { return n.SiteName(delay.Site) })
		}
	}
	for pin := range design.PinID(len(n.Ports)) {
		if !isInput(pin) || delayed[pin] {
			continue
		}
		if launch, timed := b.defaultIOEdge(); timed {
			edges = append(edges, edge{from: b.launcher([]clockEdge{launch}, rise), owner: ^int32(pin), link: -1})
		} else {
			edges = append(edges, edge{from: nowhere, owner: ^int32(pin), link: -1})
		}
		if !b.AssumedIO && len(b.PinsOn(n.PinNet[pin])) > 1 && !b.isFalseFrom(pin) {
			untimed.Add(func() string { return n.PinName(pin) })
		}
	}
	b.warn.AddExamples(misplaced, "input delay", "not on a port, and not honoured")
	b.warn.AddExamples(untimed, "input port", "without set_input_delay against a clock, whose paths no clock limits")
	return edges
}

// defaultIOEdge returns the clock edge for ports that have no delay, and whether
// their paths can be timed at all.
func (b *builder) defaultIOEdge() (clockEdge, bool) {
	if b.AssumedIO {
		return 0, true
	}
	return unclocked, slices.ContainsFunc(b.list, func(e design.Exception) bool { return e.Kind == design.MaxDelay })
}

func (b *builder) cellEdges(place func(design.NetID, edge)) {
	n := b.netlist
	for id, inst := range n.Instances {
		m := b.models[id]
		for i := range m.links {
			l := &m.links[i]
			in, out := inst.FirstPin+design.PinID(l.From), inst.FirstPin+design.PinID(l.To)
			if n.PinNet[out] == design.NoNet || m.levels != "" && (b.isConstant(in) || b.isConstant(out)) {
				continue
			}
			e := edge{from: nowhere, owner: int32(id), link: int32(i)}
			switch {
			case l.Clocked == design.ArcRisingEdge:
				e.from = b.launcher(b.edgesAt(in, rise), rise)
			case l.Clocked == design.ArcFallingEdge:
				e.from = b.launcher(b.edgesAt(in, fall), fall)
			case n.PinNet[in] != design.NoNet && in != out:
				e.from = ^vertexID(n.PinNet[in])
			}
			place(n.PinNet[out], e)
		}
	}
}

// order numbers the nets depth-first, and drops the edges that close loops.
func (b *builder) order(d *drafts) {
	const onPath = -1
	type visit struct {
		net  design.NetID
		next int
	}
	b.vertexOf, b.edges = bulk.Make[vertexID](len(b.netlist.NetWire)), bulk.Reserve[edge](len(d.Items))
	var stack []visit
	var loops input.Examples
	for root := range design.NetID(len(b.vertexOf)) {
		if b.vertexOf[root] == nowhere {
			b.vertexOf[root], stack = onPath, append(stack, visit{net: root})
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			edges := d.into(top.net)
			if top.next == len(edges) {
				b.addVertex(top.net, edges)
				stack = stack[:len(stack)-1]
				continue
			}
			e := &edges[top.next]
			if top.next++; e.from >= 0 {
				continue
			}
			switch source := design.NetID(^e.from); b.vertexOf[source] {
			case onPath:
				e.from = nowhere
				loops.Add(func() string { return b.netlist.NetName(source) })
			case nowhere:
				b.vertexOf[source], stack = onPath, append(stack, visit{net: source})
			}
		}
	}
	b.vertices = append(b.vertices, vertex{firstEdge: int32(len(b.edges))})
	b.warn.AddExamples(loops, "timing loop", "cut, so no path is timed around")
}

func (b *builder) addVertex(net design.NetID, edges []edge) {
	b.vertexOf[net] = vertexID(len(b.vertices))
	b.vertices = append(b.vertices, vertex{net: net, firstEdge: int32(len(b.edges))})
	for _, e := range edges {
		if e.from < 0 {
			e.from = b.vertexOf[^e.from]
		}
		b.edges = append(b.edges, e)
	}
}

func (b *builder) indexReaders() {
	for i := range b.edges {
		b.vertices[b.edges[i].from].firstReader++
	}
	total := int32(0)
	for v := range b.vertices {
		total += b.vertices[v].firstReader
		b.vertices[v].firstReader = total // its end, until the readers are placed
	}
	b.readers = bulk.Make[vertexID](len(b.edges))
	for v := range vertexID(len(b.vertices) - 1) {
		for _, e := range b.edgesInto(v) {
			b.vertices[e.from].firstReader--
			b.readers[b.vertices[e.from].firstReader] = v
		}
	}
}
