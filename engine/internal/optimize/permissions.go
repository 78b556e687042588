package optimize

import (
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

// MayAdd returns a function that tells whether an edit may add a library cell to a netlist.
func MayAdd(r Rules, n *design.Netlist, c *design.Constraints) func(*design.Cell) bool {
	inSDC := map[string]bool{}
	for cell, dontUse := range c.Timing.DontUse {
		inSDC[cell.Name] = dontUse
	}
	main := n.MainLibrary()
	return func(cell *design.Cell) bool {
		dontUse, stated := inSDC[cell.Name] // the SDC overrides the library
		switch {
		case dontUse || !stated && cell.DontUse || isSpecial(cell):
			return false
		case main != nil && cell.Library != nil && cell.Library.VoltageV != main.VoltageV:
			return false
		case len(cell.States) == 0 && (statedKind(cell) != ordinaryCell || strings.Contains(ownName(cell.Name), "spare")):
			return false
		}
		return !slices.ContainsFunc(r.DontUse, func(pattern string) bool { return matchesCell(pattern, cell) })
	}
}

// Protects reports whether an instance is to be left as it is.
func Protects(r Rules, n *design.Netlist, c *design.Constraints, id design.InstanceID) bool {
	cell := n.CellOf(id)
	dontTouch, stated := c.Timing.DontTouch[id] // the SDC overrides attributes
	return dontTouch || !stated && (cell.DontTouch || n.IsMarkedDontTouch(id)) || isSpecial(cell) ||
		slices.ContainsFunc(r.DontTouch, func(pattern string) bool { return matchesInstance(pattern, n, id) })
}
