package slope

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// circuit is a design in which every net has a signal of its own, arranged as a forest.
// A signal's parent is the first one that all paths from it lead through.
type circuit struct {
	*waves.Circuit
	// By signal. One that is inside a cell has noNode, and weighs nothing.
	node     []graph.NodeID
	toggleFJ []float32
	parent   []int32 // len(Ops) for a root
	depth    []uint8

	// order lists the trees one after another, each signal before its children.
	order []int32
	// jobs cuts order between trees. Its last entry is len(order).
	jobs []int
}

const noNode graph.NodeID = -1

const (
	// maxDepth cuts a long chain into several trees, to bound the sums that a thread keeps.
	maxDepth = 64
	// jobSignals is the least that a thread takes at a time.
	jobSignals = 128
)

func newCircuit(g *graph.Graph, toggleFJ []float32) *circuit {
	c := &circuit{Circuit: waves.NewCircuit(lower(g))}
	c.node = bulk.Repeat(noNode, len(c.Ops))
	c.toggleFJ = bulk.Make[float32](len(c.Ops))
	for node, literal := range c.Literals {
		if g.Kind[node] != graph.Clock {
			c.node[literal.Signal()] = graph.NodeID(node)
			c.toggleFJ[literal.Signal()] = toggleFJ[node]
		}
	}
	c.findParents()
	c.listTrees()
	return c
}

// lower keeps the buffers, inverters and constants that lowering usually folds away.
// Clocks stay at 0.
func lower(g *graph.Graph) *sim.Sequential {
	c := &sim.Sequential{Circuit: sim.NewCircuit(&g.Graph), Graph: g}
	for node := range graph.NodeID(g.Len()) {
		if g.Function[node] != backend.Source {
			c.Literals[node] = addGate(c.Circuit, g, node)
			continue
		}
		c.Literals[node] = c.AddSource()
		switch g.Kind[node] {
		case graph.High:
			c.Literals[node] ^= 1
		case graph.Low, graph.Clock:
		default:
			c.Inputs = append(c.Inputs, node)
		}
	}
	return c
}

func addGate(c *sim.Circuit, g *graph.Graph, node graph.NodeID) sim.Literal {
	firstOwn := int32(len(c.Ops))
	result := c.AddFunction(g.Program(node), g.Inputs(node))
	inversion := result & 1
	switch signal := result.Signal(); {
	case signal >= firstOwn:
		return result
	case signal == 0:
		return c.AddSource() ^ inversion
	default:
		c.Ops = bulk.Append(c.Ops, sim.Op{A: signal, B: 0, Truth: sim.ColumnA})
		return sim.Of(int32(len(c.Ops)-1)) ^ inversion
	}
}

// findParents finds each signal's immediate post-dominator. Readers come after what they
// read, so two chains of parents meet where the lower one is followed until they do.
func (c *circuit) findParents() {
	none := int32(len(c.Ops))
	c.parent = bulk.Repeat(none, len(c.Ops))
	for signal := none - 1; signal > 0; signal-- {
		readers := c.Readers(signal)
		if len(readers) == 0 {
			continue
		}
		common := readers[0]
		for _, other := range readers[1:] {
			for common != other && max(common, other) != none {
				common, other = c.parent[min(common, other)], max(common, other)
			}
			common = max(common, other)
		}
		c.parent[signal] = common
	}
	c.depth = bulk.Make[uint8](len(c.Ops))
	for signal := none - 1; signal > 0; signal-- {
		if parent := c.parent[signal]; parent != none && c.depth[parent]+1 < maxDepth {
			c.depth[signal] = c.depth[parent] + 1
		} else {
			c.parent[signal] = none
		}
	}
}

func (c *circuit) listTrees() {
	none := int32(len(c.Ops))
	children := bulk.NewIndex(len(c.Ops)+1, func(add func(parent, child int32)) {
		for signal := int32(1); signal < none; signal++ {
			add(c.parent[signal], signal)
		}
	})
	c.order = bulk.Reserve[int32](len(c.Ops))
	c.jobs = []int{0}
	var stack []int32
	for _, root := range children.Of(none) {
		if len(c.order)-c.jobs[len(c.jobs)-1] >= jobSignals {
			c.jobs = append(c.jobs, len(c.order))
		}
		for stack = append(stack, root); len(stack) > 0; {
			signal := stack[len(stack)-1]
			stack = append(stack[:len(stack)-1], children.Of(signal)...)
			c.order = append(c.order, signal)
		}
	}
	c.jobs = append(c.jobs, len(c.order))
}

// keepOnly leaves the signals of some nodes to be measured, each as a tree of its own.
func (c *circuit) keepOnly(nodes []graph.NodeID) {
	c.order = nil
	c.jobs = []int{0}
	for _, node := range slices.Compact(slices.Sorted(slices.Values(nodes))) {
		signal := c.Literals[node].Signal()
		c.parent[signal] = int32(len(c.Ops))
		c.depth[signal] = 0
		c.order = append(c.order, signal)
		c.jobs = append(c.jobs, len(c.order))
	}
}
