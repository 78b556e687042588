package tui

import (
	"slices"

	"diffpower/commands"
)

// swaps is the sizing view's other side: the swaps that have been made.
type swaps struct{ list *list }

func init() { register(commands.SwapsView, newSwaps) }

func newSwaps(m *model) *swaps {
	return &swaps{newList(m, commands.SwapsView, "instance", "old_cell", "cell", "swap")}
}

func (v *swaps) refresh()    { v.list.refresh() }
func (v *swaps) rows() *list { return v.list }

func (v *swaps) keys() []binding {
	return slices.Concat(
		[]binding{{"M", "M back", "go back to the queue", func() { v.list.m.screen.Name = commands.SizingView }}},
		v.list.onRows(binding{"enter", "enter inspect", "open the cell's output in the inspector", v.list.inspectPin}),
		v.list.m.undoHint())
}

func (v *swaps) render(width, height int) []string {
	return v.list.panel("Swaps made, the oldest first", area{0, 0, width, height})
}
