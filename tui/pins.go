package tui

import (
	"context"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
)

// pins lists every pin.
type pins struct{ list *list }

var pinColumns = []string{
	"pin", "power_w", "slope_w", "tr", "sp", "beta", "caused_w", "net", "glitch_w", "load_ff", "grad_tr", "grad_sp", "power_gradient", "slack_ns", "level",
	"slope_error_w", "tr_glitch", "tr_model", "tr_sim", "sp_model", "kind", "origin", "cell", "block", "grad_load",
}

var pinColumnsWithoutGlitches = slices.DeleteFunc(slices.Clone(pinColumns), func(key string) bool { return strings.Contains(key, "glitch") })

func init() { register(commands.PinsView, newPins) }

func newPins(m *model) *pins {
	l := newList(m, commands.PinsView, pinColumns...)
	// The declared table waits for the timing and the gradients; on screen, they are filled in as they come.
	l.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return table.Pins(key.result, nil).WithSlack(key.source.timing).WithPlaces(key.result.Design()).WithGradients(key.source.gradients), nil
	}
	return &pins{l}
}

func (v *pins) refresh() {
	columns := pinColumns
	if !v.list.m.result.HasGlitches() {
		columns = pinColumnsWithoutGlitches
	}
	v.list.source.gradients = v.list.m.gradients()
	if g := v.list.source.gradients; g != nil && !g.Measured() {
		// The model's gradient takes the place of the slope.
		columns = slices.DeleteFunc(slices.Clone(columns), func(key string) bool { return key == "grad_tr" })
		columns[slices.Index(columns, "slope_w")] = "grad_tr"
	}
	v.list.setColumns(measuredColumns(columns, v.list.source.gradients))
	v.list.source.timing = v.list.m.slacks()
	v.list.refresh()
}

func (v *pins) rows() *list { return v.list }

func (v *pins) keys() []binding {
	return []binding{
		{"enter", "enter inspect", "open the pin in the inspector, or list a bus's bits", v.list.open},
		{"", "h/l column", "", nil},
		{"b", "b buses", "fold each bus into one row, or unfold them", v.list.foldBy("", "bus")},
	}
}

func (v *pins) render(width, height int) []string {
	lines := v.list.panel("Pins", area{0, 0, width, height - 1})
	return append(lines, v.list.renderFacts(width, "cell", "kind", "origin"))
}
