package tui

import (
	"context"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// pins lists the pins that drive nets. Sinks repeat their drivers' numbers, so they are listed only when asked for.
type pins struct {
	list       *list
	showsSinks bool
	opened     bool
}

var pinColumns = []string{
	"pin", "power_w", "slope_w", "tr", "sp", "beta", "level", "caused_w", "glitch_w", "load_ff", "slack_ns", "net", "grad_tr", "grad_sp", "power_gradient",
	"slope_error_w", "tr_glitch", "tr_model", "tr_sim", "sp_model", "kind", "origin", "cell", "block", "grad_load",
}

var pinColumnsWithoutGlitches = slices.DeleteFunc(slices.Clone(pinColumns), func(key string) bool { return strings.Contains(key, "glitch") })

func init() { register(commands.PinsView, newPins) }

func newPins(m *model) *pins {
	l := newList(m, commands.PinsView, pinColumns...)
	l.leading = slices.Index(pinColumns, "level") + 1
	// The declared table waits for the timing and the gradients; on screen, they are filled in as they come.
	l.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return table.Pins(key.result, nil).WithSlack(key.source.timing).WithPlaces(key.result.Design()).WithGradients(key.source.gradients), nil
	}
	l.apply = selectPins
	return &pins{list: l}
}

// selectPins leaves out the sinks, unless they are asked for: by their key, or by a filter that only they pass.
func selectPins(ctx context.Context, t *table.Table, key listKey) (table.Selection, error) {
	if showsSinks := key.source.other.(bool); !showsSinks {
		d := key.result.Design()
		drivers, err := t.Without(func(row int) bool { return table.IsSink(d, t.Pin(row)) }).Apply(ctx, key.query)
		if err != nil || len(drivers.Rows) > 0 {
			return drivers, err
		}
	}
	return t.Apply(ctx, key.query)
}

func (v *pins) refresh() {
	l, m := v.list, v.list.m
	if row, resumed := l.remembered[l.query()]; resumed && !v.opened && l.query().Fold == "" && int(row) < m.result.Design().Size().Pins {
		v.showsSinks = table.IsSink(m.result.Design(), engine.PinID(row))
	}
	v.opened = true
	columns := pinColumns
	if !m.result.HasGlitches() {
		columns = pinColumnsWithoutGlitches
	}
	l.source = listSource{gradients: m.gradients(), timing: m.slacks(), other: v.showsSinks}
	l.setColumns(measuredColumns(columns, l.source.gradients))
	l.refresh()
}

func (v *pins) rows() *list { return v.list }

func (v *pins) keys() []binding {
	return v.list.onRows(
		binding{"enter", "enter inspect", "open the pin in the inspector, or list a bus's bits", v.list.open},
		binding{label: "h/l column"},
		binding{"v", "v sinks", "list every pin instead of the drivers alone, or back", func() { v.showsSinks = !v.showsSinks }},
		binding{"b", "b buses", "fold each bus into one row, or unfold them", v.list.foldBy("", "bus")})
}

func (v *pins) render(width, height int) []string {
	title := "Pins that drive a net"
	if pin, ok := v.list.pin(); v.showsSinks || ok && table.IsSink(v.list.seen.result.Design(), pin) {
		title = "Pins, with sinks"
	}
	lines := v.list.panel(title, area{0, 0, width, height - 1})
	return append(lines, v.list.renderFacts(width, "cell", "kind", "origin"))
}
