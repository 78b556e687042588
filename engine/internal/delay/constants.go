package delay

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

const (
	varying = graph.Varying
	low     = graph.AlwaysLow
	high    = graph.AlwaysHigh
)

// IsConstant reports whether ties or case analysis fix a pin's value.
func (c *Calculator) IsConstant(pin design.PinID) bool {
	return c.constants[c.Graph.PinNode[pin]] != varying
}

// chooseModels gives each instance the model for its cell and its constant pins.
func (c *Calculator) chooseModels() {
	n := c.Netlist
	plain := make([]*Model, len(n.Cells))
	for i, cell := range n.Cells {
		plain[i] = c.library.get(cell, "")
	}
	c.models = bulk.Make[*Model](len(n.Instances))
	for id, inst := range n.Instances {
		c.models[id] = plain[inst.Cell]
	}
	var pattern []graph.Constant
	for pin, node := range c.Graph.PinNode {
		if c.constants[node] == varying || n.IsPort(design.PinID(pin)) {
			continue
		}
		id := n.InstanceOf(design.PinID(pin))
		if c.models[id].constants != "" {
			continue // an earlier pin was constant too
		}
		cell := n.CellOf(id)
		pattern = pattern[:0]
		for _, node := range c.Graph.PinNode[n.Instances[id].FirstPin:][:len(cell.Pins)] {
			pattern = append(pattern, c.constants[node])
		}
		c.models[id] = c.library.get(cell, string(pattern))
	}
}
