package graph

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// cutGate is what a Measured node was.
type cutGate struct {
	node     NodeID
	function int32
	inputs   []NodeID
}

// cutMeasured lets the logic behind a measured gate output start from the
// measurement. Where all that logic is measured too, nothing would be gained,
// and the gate stays so that gradients flow through it.
func (b *builder) cutMeasured(sites []design.Site) {
	if len(sites) == 0 {
		return
	}
	measured := bulk.Make[bool](b.Len())
	for _, site := range sites {
		if node, ok := b.SiteNode(site); ok {
			measured[node] = true
		}
	}
	for node := range NodeID(b.Len()) {
		for _, input := range b.inputs(node) {
			if measured[input] && !measured[node] && b.Kind[input] == Gate {
				b.cut = append(b.cut, cutGate{input, b.Function[input], slices.Clone(b.inputs(input))})
				b.makeSource(input, Measured)
			}
		}
	}
	slices.SortFunc(b.cut, func(x, y cutGate) int { return int(x.node - y.node) })
}

// Uncut returns the graph with its Measured nodes as gates again, but for those
// that stay, for work in which only the logic counts. Nodes keep their ids.
func (g *Graph) Uncut(stays func(NodeID) bool) *Graph {
	if len(g.cut) == 0 {
		return g
	}
	whole, rest := *g, g.cut
	whole.cut, whole.Kind, whole.Function = nil, slices.Clone(g.Kind), slices.Clone(g.Function)
	whole.FaninStart, whole.Fanin = bulk.Make[int32](g.Len()+1), bulk.Reserve[NodeID](len(g.Fanin))
	for node := range NodeID(g.Len()) {
		inputs := g.Inputs(node)
		if len(rest) > 0 && rest[0].node == node {
			if !stays(node) {
				whole.Kind[node], whole.Function[node], inputs = Gate, rest[0].function, rest[0].inputs
			}
			rest = rest[1:]
		}
		whole.Fanin = append(whole.Fanin, inputs...)
		whole.FaninStart[node+1] = int32(len(whole.Fanin))
	}
	return &whole
}
