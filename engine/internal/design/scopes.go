package design

// CellsByScope counts the instances in each scope and below it, leaving out
// those without signal pins, such as taps.
func (n *Netlist) CellsByScope() []int {
	counts := make([]int, len(n.Scopes))
	for _, inst := range n.Instances {
		if cell := n.Cells[inst.Cell]; len(cell.Pins) > 0 && !cell.Removed {
			counts[inst.Scope]++
		}
	}
	for id := len(n.Scopes) - 1; id > 0; id-- {
		counts[n.Scopes[id].Parent] += counts[id]
	}
	return counts
}
