package load

import (
	"errors"
	"slices"
	"sync"

	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/delay/wire"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
)

// WhyNotEditable says why a design's structure cannot be changed, or is "".
func (d *Design) WhyNotEditable() string {
	hasSPEF := func(corner *design.Corner) bool { return corner.Wires.Matched > 0 }
	switch {
	case d.Extracted:
		return "an extraction has no netlist to write and no cells to add; give the netlist and its libraries"
	case d.Circuit.Constraints.Wires.Matched > 0 || slices.ContainsFunc(d.OtherCorners, hasSPEF):
		return "the design has SPEF, so it is routed, and new cells would have no place and no wires; gates belong before clock-tree synthesis"
	}
	return ""
}

// Edited returns the design with edits made to its netlist. Every ID keeps its meaning. What
// activity files say of gates is dropped, even without edits, as it would be out of date.
func (d *Design) Edited(edits []design.Edit) (*Design, error) {
	if why := d.WhyNotEditable(); why != "" {
		return nil, errors.New(why)
	}
	netlist, err := d.Circuit.Netlist.Edited(edits)
	if err != nil {
		return nil, err
	}
	constraints := *d.Circuit.Constraints
	constraints.Wires = design.Wires{}
	if err := wire.Estimate(netlist, &constraints, d.Inputs.WireLoad); err != nil {
		return nil, err
	}
	// The design's own oddities have been warned of, and the open pins of removed cells are none.
	g, err := graph.Build(netlist, &constraints, &input.Warnings{})
	if err != nil {
		return nil, err
	}
	edited := d.WithCircuit(d.Circuit.WithGraph(g, &constraints))
	edited.Aliases = sync.OnceValue(func() *blocks.Aliases { return blocks.NewAliases(netlist) })
	edited.Blocks = sync.OnceValue(func() *blocks.Tree { return blocks.New(g, edited.Aliases()) })
	edited.OtherCorners = nil
	for _, corner := range d.OtherCorners {
		other := *corner
		other.Wires = constraints.Wires
		edited.OtherCorners = append(edited.OtherCorners, &other)
	}
	return edited, nil
}
