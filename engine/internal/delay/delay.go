// Package delay is the one delay calculator. It finds each net's load and slews
// and each timing arc's delay, early and late, from the libraries' tables. The
// timer, internal power and timed simulation all read them here.
//
// A vertex is a net. An edge is a set of arcs from an input of a cell to the net
// on an output, or the driver outside an input port. Constants disable arcs. A
// net's slew is the worst that any of its edges gives it.
package delay

import (
	"math"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/parallel"
)

// Pair holds a value for each design.Transition.
type Pair = [2]float32

// Matrix holds a delay for each transition of an output, and within it for each
// transition of an input. It is Never where the one cannot cause the other.
type Matrix = [2]Pair

var never = [2]float32{design.Early: float32(math.Inf(1)), design.Late: float32(math.Inf(-1))}

var neverMatrix = [2]Matrix{
	design.Early: {NeverPair(design.Early), NeverPair(design.Early)},
	design.Late:  {NeverPair(design.Late), NeverPair(design.Late)},
}

// Never returns the time of what does not happen. Any real time is worse.
func Never(mode design.Mode) float32 { return never[mode&1] }

// NeverPair returns Never for both transitions.
func NeverPair(mode design.Mode) Pair { return Pair{Never(mode), Never(mode)} }

// Vertex numbers the nets so that each follows those that its slew depends on.
type Vertex = int32

// NoVertex is the vertex of unconnected pins. It has no net, load or edges.
const NoVertex Vertex = 0

// Edge leads into a vertex.
type Edge struct {
	// From is the vertex at Pin. It is NoVertex for a port, for a register's pin on
	// an ideal clock, and where a loop is cut.
	From Vertex
	// Pin is the cell's input, or the port.
	Pin design.PinID
	// Instance is NoInstance for a port.
	Instance design.InstanceID
	arcSet   int32 // in the instance's Model
}

// NoInstance is the instance of a port's edge.
const NoInstance design.InstanceID = -1

// Calculator holds a design's loads, slews and delays. Methods that only read
// may run concurrently.
type Calculator struct {
	Graph       *graph.Graph
	Netlist     *design.Netlist // as it was before any SetCell
	Constraints *design.Constraints
	// Loops counts the combinational loops that were cut.
	Loops input.Examples
	// NotIdeal counts the pins that a command for ideal networks names in vain.
	NotIdeal input.Examples

	constants   []graph.Constant // by node
	idealClocks idealClocks
	idealNets   []*idealNet // by vertex; nil if there is no ideal network
	models      []*Model    // by instance
	library     modelCache

	vertexOf  []Vertex       // by net
	netOf     []design.NetID // by vertex
	firstEdge []int32        // by vertex, with one more at the end
	Edges     []Edge         // in order of vertex

	hasWireDelays bool
	modes         [2]values
	incremental
}

// values is what differs between early and late.
type values struct {
	pinsFF   [][2]float64 // by net; sums of float32 values, so they add and subtract exactly
	nets     []netValues  // by vertex
	delaysNS []Matrix     // by edge; nil unless Calculate made them
	wires    wireValues
}

type netValues struct{ loadFF, slewNS Pair }

// New returns a calculator with the late loads and slews, which is all that power
// and simulation need. SetCell, Delays and the early values are not available.
func New(g *graph.Graph, constraints *design.Constraints) *Calculator {
	c := connectFor(g, constraints, design.Late)
	c.calculate(design.Late)
	return c
}

// Connect returns a calculator that has vertices and edges but no values.
// Calculate must follow, once for each mode.
func Connect(g *graph.Graph, constraints *design.Constraints) *Calculator {
	return connectFor(g, constraints, design.Early, design.Late)
}

func connectFor(g *graph.Graph, constraints *design.Constraints, modes ...design.Mode) *Calculator {
	c := &Calculator{Graph: g, Netlist: g.Netlist, Constraints: constraints, hasWireDelays: hasResistance(constraints)}
	parallel.Do(2, c.connect, func() {
		for _, mode := range modes {
			c.sumPinLoads(mode)
		}
	})
	return c
}

// Calculate finds all loads, slews and delays of one mode. The two modes may be
// calculated concurrently.
func (c *Calculator) Calculate(mode design.Mode) {
	c.modes[mode].delaysNS = bulk.Make[Matrix](len(c.Edges))
	c.calculate(mode)
}

func (c *Calculator) calculate(mode design.Mode) {
	c.modes[mode].nets = bulk.Make[netValues](c.Vertices())
	c.modes[mode].wires = c.newWireValues()
	for v := NoVertex + 1; int(v) < c.Vertices(); v++ {
		c.refreshLoad(v, mode) // in a loop of its own, so that its cache misses overlap
	}
	for v := NoVertex + 1; int(v) < c.Vertices(); v++ {
		c.evaluate(v, mode)
	}
}

// Vertices returns how many vertices there are, NoVertex included.
func (c *Calculator) Vertices() int { return len(c.netOf) }

// NetOf returns a vertex's net.
func (c *Calculator) NetOf(v Vertex) design.NetID { return c.netOf[v] }

// VertexOf returns a net's vertex.
func (c *Calculator) VertexOf(net design.NetID) Vertex {
	if net == design.NoNet {
		return NoVertex
	}
	return c.vertexOf[net]
}

// VertexAt returns the vertex of a pin's net.
func (c *Calculator) VertexAt(pin design.PinID) Vertex { return c.VertexOf(c.Netlist.PinNet[pin]) }

// EdgesInto returns the range of a vertex's edges in Edges.
func (c *Calculator) EdgesInto(v Vertex) (first, end int32) {
	return c.firstEdge[v], c.firstEdge[v+1]
}

// ArcSetOf returns the arcs of an edge that is not a port's.
func (c *Calculator) ArcSetOf(e *Edge) *ArcSet { return &c.models[e.Instance].ArcSets[e.arcSet] }

// DriverOf returns the output pin or the port by which an edge drives its net.
func (c *Calculator) DriverOf(e *Edge) design.PinID {
	if e.Instance == NoInstance {
		return e.Pin
	}
	return c.Netlist.Instances[e.Instance].FirstPin + design.PinID(c.ArcSetOf(e).To)
}

// Delays returns the delays of all edges, from the cell's input to its output. A
// port's is what the load adds to the delay of its driving cell.
func (c *Calculator) Delays(mode design.Mode) []Matrix { return c.modes[mode].delaysNS }

// Model returns the arcs and checks of an instance's present cell.
func (c *Calculator) Model(id design.InstanceID) *Model { return c.models[id] }

// Cell returns an instance's present cell.
func (c *Calculator) Cell(id design.InstanceID) *design.Cell { return c.models[id].Cell }

// CellPin returns the present library pin behind a pin that is not a port.
func (c *Calculator) CellPin(pin design.PinID) *design.CellPin {
	id := c.Netlist.InstanceOf(pin)
	return &c.Cell(id).Pins[pin-c.Netlist.Instances[id].FirstPin]
}

// SlewsNS returns the slews at a net's driver.
func (c *Calculator) SlewsNS(net design.NetID, mode design.Mode) Pair {
	return c.modes[mode].nets[c.VertexOf(net)].slewNS
}

// LoadsFF returns the capacitance of a net's pins and wire.
func (c *Calculator) LoadsFF(net design.NetID, mode design.Mode) Pair {
	return c.modes[mode].nets[c.VertexOf(net)].loadFF
}

// PinSlewsNS returns the slews at a pin: those that the wire delivers, or on an
// ideal clock the stated ones.
func (c *Calculator) PinSlewsNS(pin design.PinID, mode design.Mode) Pair {
	if i := c.idealClocks.index[c.Graph.PinNode[pin]]; i != 0 {
		return c.idealClocks.slewsNS[i][mode]
	}
	return c.DataSlewsNS(pin, mode)
}

// FillPinSlewsNS is PinSlewsNS for the pins from first on.
func (c *Calculator) FillPinSlewsNS(slewsNS []Pair, first design.PinID, mode design.Mode) {
	nets := c.modes[mode].nets
	for i := range slewsNS {
		pin := first + design.PinID(i)
		slewsNS[i] = nets[c.VertexAt(pin)].slewNS
		if c.hasWireDelays || c.IsIdealClock(pin) {
			slewsNS[i] = c.PinSlewsNS(pin, mode)
		}
	}
}

// DataSlewsNS returns the slews that the wire delivers to a pin, even on an ideal
// clock. They apply where that clock is used as data.
func (c *Calculator) DataSlewsNS(pin design.PinID, mode design.Mode) Pair {
	_, slewNS := c.atSink(pin, c.VertexAt(pin), mode)
	return slewNS
}

// WireDelaysNS returns the delay from a net's driver to one of its sinks.
func (c *Calculator) WireDelaysNS(sink design.PinID, mode design.Mode) Pair {
	delayNS, _ := c.atSink(sink, c.VertexAt(sink), mode)
	return delayNS
}
