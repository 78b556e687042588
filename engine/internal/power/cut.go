package power

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// cutPoints returns, by node, the gates at which the analytic model starts again
// from a stated activity: the annotated gates that an unannotated gate reads.
// Where every reader is annotated too, a cut would gain nothing, and would stop
// the gradients. It returns nil if nothing is stated.
func cutPoints(g *graph.Graph, stated ...[]design.SiteActivity) []bool {
	if !slices.ContainsFunc(stated, func(activities []design.SiteActivity) bool { return len(activities) > 0 }) {
		return nil
	}
	annotated := bulk.Make[bool](g.Len())
	for _, activities := range stated {
		for i := range activities {
			if node, ok := g.SiteNode(activities[i].Site); ok {
				annotated[node] = true
			}
		}
	}
	cuts := bulk.Make[bool](g.Len())
	for node := range graph.NodeID(g.Len()) {
		if annotated[node] {
			continue
		}
		for _, input := range g.Inputs(node) {
			cuts[input] = annotated[input] && g.Kind[input] == graph.Gate
		}
	}
	return cuts
}

// cutAt returns g's logic with the chosen gates as sources. Nodes keep their ids.
func cutAt(g *graph.Graph, cuts []bool) *backend.Graph {
	if !slices.Contains(cuts, true) {
		return &g.Graph
	}
	cut := &backend.Graph{
		Functions:  g.Functions,
		Function:   slices.Clone(g.Function),
		Key:        slices.Clone(g.Key),
		FaninStart: bulk.Make[int32](g.Len() + 1),
		Fanin:      bulk.Reserve[graph.NodeID](len(g.Fanin)),
	}
	var name []byte
	for node := range graph.NodeID(g.Len()) {
		if cuts[node] {
			name = g.Netlist.AppendPinName(name[:0], g.Driver[node])
			cut.Function[node] = backend.Source
			cut.Key[node] = graph.KeyOf(name)
		} else {
			cut.Fanin = append(cut.Fanin, g.Inputs(node)...)
		}
		cut.FaninStart[node+1] = int32(len(cut.Fanin))
	}
	return cut
}

// IsCut reports whether node is a gate that the analytic model takes as a source,
// with its stated activity.
func (d *Design) IsCut(node graph.NodeID) bool {
	return d.Kind[node] == graph.Gate && d.Analytic.Function[node] == backend.Source
}

// IsStartpoint reports whether node's activity is a free variable of the
// analytic model.
func (d *Design) IsStartpoint(node graph.NodeID) bool {
	return d.Kind[node].IsStartpoint() || d.IsCut(node)
}

// DrivesStartpoint reports whether a pin drives such a variable, or its complement.
func (d *Design) DrivesStartpoint(pin design.PinID) bool {
	variable, _ := d.Variable(d.PinNode[pin])
	return d.IsDriver(pin) && d.IsStartpoint(variable)
}
