package table

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine"
)

// none is the number in a cell that has none.
var none = math.Inf(1)

// WithGradients adds the slope, its standard error and the caused power to a table of
// pins. They are empty if they are not measured, or g is nil.
func (t *Table) WithGradients(g *engine.Gradients) *Table {
	ofSlope := func(part func(engine.Slope) float64) func(row int) float64 {
		return func(row int) float64 {
			if slope, found := g.Slope(t.Pin(row)); found {
				return part(slope)
			}
			return none
		}
	}
	t.Columns = append(t.Columns,
		number("slope_w", "slope", Watts, ofSlope(func(s engine.Slope) float64 { return s.W })),
		number("slope_error_w", "slope ±", Watts, ofSlope(func(s engine.Slope) float64 { return s.ErrorW })),
		causedColumn(g, func(row int) float64 { return g.CausedW(t.Pin(row)) }))
	return t
}

func causedColumn(g *engine.Gradients, causedW func(row int) float64) Column {
	if !g.Measured() {
		causedW = func(int) float64 { return none }
	}
	return number("caused_w", "caused", Watts, causedW)
}

// WithCaused returns the table of Instances with the power that the outputs of each cause.
func (t *Table) WithCaused(d *engine.Design, g *engine.Gradients) *Table {
	t.Columns = append(t.Columns, causedColumn(g, func(row int) (watts float64) {
		if row >= d.Instances() {
			return g.CausedW(t.Pin(row))
		}
		return g.InstanceCausedW(engine.InstanceID(row))
	}))
	return t
}

// WithCaused returns the tree's table with the power that the registers and macros in each
// block cause, wherever it is spent. Ports count toward the top.
func (b *BlockTree) WithCaused(d *engine.Design, g *engine.Gradients) *Table {
	ownW, causedW := make([]float64, len(b.Nodes)), make([]float64, len(b.Nodes))
	for _, source := range g.Sources() {
		ownW[d.PinBlock(source.Pin)] += source.CausedW
	}
	for row, node := range slices.Backward(b.Nodes) {
		if node.OwnCells {
			causedW[row] = ownW[node.Parent]
			continue
		}
		causedW[row] += ownW[row]
		if row > 0 {
			causedW[node.Parent] += causedW[row]
		}
	}
	t := *b.Table
	t.Columns = append(slices.Clip(t.Columns), causedColumn(g, func(row int) float64 { return causedW[row] }))
	return &t
}

// Causes tabulates the ports, registers and macro outputs by the power that they cause, the
// most first. The bits of a bus share a row, whose pin is the bit that causes most. Shares
// are of all dynamic power.
func Causes(d *engine.Design, g *engine.Gradients) *Table {
	type cause struct {
		name    string
		pin     engine.PinID
		bits    int
		causedW float64
	}
	sources := g.Sources()
	slices.SortStableFunc(sources, func(a, b engine.Source) int { return cmp.Compare(b.CausedW, a.CausedW) })
	var causes []cause
	rowOf, wholeW := map[string]int{}, 0.0
	for _, source := range sources {
		net := signalName(d, source.Pin)
		name := cmp.Or(string(engine.AppendBus(nil, net)), net, d.PinName(source.Pin))
		if _, known := rowOf[name]; !known {
			rowOf[name] = len(causes)
			causes = append(causes, cause{name: name, pin: source.Pin})
		}
		causes[rowOf[name]].bits++
		causes[rowOf[name]].causedW += source.CausedW
		wholeW += source.CausedW
	}
	slices.SortStableFunc(causes, func(a, b cause) int { return cmp.Compare(b.causedW, a.causedW) })
	return &Table{Rows: len(causes), Pin: func(row int) engine.PinID { return causes[row].pin }, Columns: []Column{
		text("source", "source", func(row int) string { return causes[row].name }),
		text("kind", "kind", func(row int) engine.PinKind { return d.Kind(causes[row].pin) }),
		number("bits", "bits", Count, func(row int) int { return causes[row].bits }),
		number("caused_w", "caused", Watts, func(row int) float64 { return causes[row].causedW }),
		number("share", "share", Share, func(row int) float64 { return Fraction(causes[row].causedW, wholeW) }),
	}}
}

// signalName returns the most telling name of a pin's net, or "" if it is unconnected.
func signalName(d *engine.Design, pin engine.PinID) string {
	if alias := d.PinAlias(pin); alias != "" {
		return alias
	}
	return string(d.AppendNetName(nil, pin))
}

// Changes tabulates up to n nets, those whose switching power differs most between two results first.
func Changes(before, after *engine.Result, n int) *Table {
	pins := after.TopByChange(before, n)
	t := Pins(after, pins).Only("pin", "tr")
	t.Columns = slices.Insert(t.Columns, 1, number("tr_before", "TR before", Ratio, func(row int) float64 { return before.Value(pins[row], engine.TR) }))
	t.Columns = append(t.Columns, number("change_w", "change", Watts, func(row int) float64 {
		return after.Value(pins[row], engine.PowerW) - before.Value(pins[row], engine.PowerW)
	}))
	return t
}

// MeasuredFanout is Fanout with the power that a pin's net causes along each way. g may be nil.
func MeasuredFanout(r *engine.Result, g *engine.Gradients, pin engine.PinID) *Table {
	in := r.InspectWith(g, pin)
	t := Fanout(r, in)
	t.Columns = append(t.Columns, causedColumn(g, func(row int) float64 { return in.Fanout[row].CausedW }))
	return t
}

// Editable tabulates the startpoints, and after them the other nets that have edits, and
// the given one unless it is NoPin. g may be nil.
func Editable(r *engine.Result, g *engine.Gradients, edits []engine.Edit, also engine.PinID) *Table {
	d := r.Design()
	var others []engine.PinID
	for _, edit := range append(slices.Clip(edits), engine.Edit{Pin: also}) {
		if d.CanEdit(edit.Pin) && !d.IsStartpoint(edit.Pin) {
			others = append(others, edit.Pin)
		}
	}
	slices.Sort(others)
	return Pins(r, append(d.Startpoints(), slices.Compact(others)...)).WithGradients(g)
}
