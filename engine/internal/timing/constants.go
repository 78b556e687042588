package timing

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
)

// propagateLevels returns, by node, the values that ties and case analysis force.
func propagateLevels(g *graph.Graph) []level {
	levels := make([]level, g.Len())
	var machine logic.Machine
	for node, function := range g.Function {
		switch {
		case g.Kind[node] == graph.Low:
			levels[node] = low
		case g.Kind[node] == graph.High:
			levels[node] = high
		case function == backend.Source:
		default:
			inputs, ok := signalsOf(g.Inputs(graph.NodeID(node)), levels)
			if !ok {
				continue
			}
			if sp := machine.Forward(g.Functions[function], inputs).SP; sp == 0 {
				levels[node] = low
			} else if sp == 1 {
				levels[node] = high
			}
		}
	}
	return levels
}

// signalsOf gives each varying node even odds, so that only a constant result
// has an SP of exactly 0 or 1. It returns false if there are nodes and all vary.
func signalsOf(nodes []graph.NodeID, levels []level) ([]logic.Signal, bool) {
	if len(nodes) > 0 && !slices.ContainsFunc(nodes, func(node graph.NodeID) bool { return levels[node] != varying }) {
		return nil, false
	}
	return evenOdds(nodes, levels), true
}

func evenOdds(nodes []graph.NodeID, levels []level) []logic.Signal {
	signals := make([]logic.Signal, len(nodes))
	for i, node := range nodes {
		signals[i].SP = [...]float64{varying: 0.5, low: 0, high: 1}[levels[node]]
	}
	return signals
}

// isConstant reports whether no transition can pass a pin.
func (b *builder) isConstant(pin design.PinID) bool { return b.levels[b.graph.PinNode[pin]] != varying }

// chooseModels gives each instance the model for its cell and its constant pins.
func (b *builder) chooseModels() {
	n := b.netlist
	plain := make([]*model, len(n.Cells))
	b.models = make([]*model, len(n.Instances))
	var pattern []level
	for id, inst := range n.Instances {
		cell, anyConstant := n.Cells[inst.Cell], false
		pattern = pattern[:0]
		for _, node := range b.graph.PinNode[inst.FirstPin:][:len(cell.Pins)] {
			pattern, anyConstant = append(pattern, b.levels[node]), anyConstant || b.levels[node] != varying
		}
		if plain[inst.Cell] == nil {
			plain[inst.Cell] = b.library.get(cell, "")
		}
		if b.models[id] = plain[inst.Cell]; anyConstant {
			b.models[id] = b.library.get(cell, string(pattern))
		}
	}
}
