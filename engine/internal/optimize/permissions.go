package optimize

import (
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

// This file has the rules that hold for swaps and for edits alike.

// cellBans knows which library cells may not be brought into a design.
type cellBans struct {
	patterns []string
	inSDC    map[string]bool // set_dont_use, by cell name
}

func newCellBans(r Rules, c *design.Constraints) cellBans {
	b := cellBans{r.DontUse, map[string]bool{}}
	for cell, dontUse := range c.Timing.DontUse {
		b.inSDC[cell.Name] = dontUse
	}
	return b
}

// reason says why a cell is banned, or is "".
func (b cellBans) reason(cell *design.Cell) string {
	dontUse, stated := b.inSDC[cell.Name] // the SDC overrides the library
	switch {
	case dontUse || !stated && cell.DontUse:
		return "is marked dont_use"
	case slices.ContainsFunc(b.patterns, func(pattern string) bool { return matchesCell(pattern, cell) }):
		return "matches a dont-use pattern"
	case isSpecial(cell):
		return "is a special cell (" + string(cell.Purpose) + ")"
	}
	return ""
}

// MayAdd returns a function that tells whether an edit may add a library cell to a netlist.
func MayAdd(r Rules, n *design.Netlist, c *design.Constraints) func(*design.Cell) bool {
	bans, main := newCellBans(r, c), n.MainLibrary()
	return func(cell *design.Cell) bool {
		hasOtherSupply := main != nil && cell.Library != nil && cell.Library.VoltageV != main.VoltageV
		isOddGate := len(cell.States) == 0 && (statedKind(cell) != ordinaryCell || strings.Contains(ownName(cell.Name), "spare"))
		return bans.reason(cell) == "" && !hasOtherSupply && !isOddGate
	}
}

func whyProtected(r Rules, n *design.Netlist, c *design.Constraints, id design.InstanceID) fixedReason {
	cell := n.CellOf(id)
	dontTouch, stated := c.Timing.DontTouch[id] // the SDC overrides attributes
	switch {
	case dontTouch || !stated && (cell.DontTouch || n.IsMarkedDontTouch(id)):
		return markedDontTouch
	case slices.ContainsFunc(r.DontTouch, func(pattern string) bool { return matchesInstance(pattern, n, id) }):
		return matchesDontTouch
	case isSpecial(cell):
		return specialCell
	}
	return notFixed
}

// Protects reports whether an instance is to be left as it is.
func Protects(r Rules, n *design.Netlist, c *design.Constraints, id design.InstanceID) bool {
	return whyProtected(r, n, c, id) != notFixed
}
