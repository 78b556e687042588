package table

import (
	"context"
	"math"
	"slices"

	"diffpower/engine"
)

func text[T ~string](key, title string, cell func(row int) T) Column {
	return Column{Key: key, Title: title, Text: func(dst []byte, row int) []byte { return append(dst, cell(row)...) }}
}

func number[T int | float64](key, title string, unit Unit, cell func(row int) T) Column {
	return Column{Key: key, Title: title, Unit: unit, Number: func(row int) float64 { return float64(cell(row)) }}
}

// modelPrefix marks the titles of the model's gradients. A query may leave it out.
const modelPrefix = "model "

// Pins tabulates the given pins, or with nil every pin, so that a row is its PinID.
func Pins(r *engine.Result, pins []engine.PinID) *Table {
	d := r.Design()
	rows := len(pins)
	pin := func(row int) engine.PinID { return pins[row] }
	if pins == nil {
		rows = d.Size().Pins
		pin = func(row int) engine.PinID { return engine.PinID(row) }
	}
	value := func(key, title string, unit Unit, quantity engine.Quantity) Column {
		return Column{Key: key, Title: title, Unit: unit, Number: func(row int) float64 { return r.Value(pin(row), quantity) }}
	}
	t := &Table{Rows: rows, Pin: pin, Columns: []Column{
		pinColumn("pin", d, pin),
		{Key: "net", Title: "net", Text: func(dst []byte, row int) []byte { return d.AppendNetName(dst, pin(row)) }},
		text("cell", "cell", func(row int) string { return d.CellName(pin(row)) }),
		text("kind", "kind", func(row int) engine.PinKind { return d.Kind(pin(row)) }),
		number("level", "level", Count, func(row int) int { return d.Level(pin(row)) }),
		value("load_ff", "load", Femtofarads, engine.LoadFF),
		value("sp", "SP", Ratio, engine.SP),
		value("tr", "TR", Ratio, engine.TR),
		value("sp_model", "SP model", Ratio, engine.ModelSP),
		value("tr_model", "TR model", Ratio, engine.ModelTR),
		value("tr_sim", "TR sim", Ratio, engine.SimulatedTR),
		value("beta", "β", Ratio, engine.Beta),
		value("power_w", "power", Watts, engine.PowerW),
		value("grad_sp", modelPrefix+"∂P/∂SP", Watts, engine.GradSPW),
		value("grad_tr", modelPrefix+"∂P/∂TR", Watts, engine.GradTRW),
		value("power_gradient", "∂P/∂Psw", Ratio, engine.PowerGradient),
		text("origin", "origin", func(row int) engine.Origin { return r.Origin(pin(row)) }),
		value("grad_load", "∂P/∂C", WattsPerFF, engine.GradLoadWPerFF),
		value("tr_glitch", "TR glitch", Ratio, engine.GlitchTR),
		value("glitch_w", "glitch", Watts, engine.GlitchW),
	}}
	return t.WithPinPower(r).withoutRemoved(d, func(row int) (engine.InstanceID, bool) { return d.PinInstance(pin(row)) })
}

// pinColumn names a pin in each row, with its net beside it if the name is generated.
func pinColumn(key string, d *engine.Design, pin func(row int) engine.PinID) Column {
	return Column{
		Key: key, Title: key,
		Text:  func(dst []byte, row int) []byte { return d.AppendPinName(dst, pin(row)) },
		Alias: func(row int) string { return d.PinAlias(pin(row)) },

		sortFaster: pinSorter{d, pin}.sort,
	}
}

// Fraction returns a Share, which is 0 if the part and the whole both are.
func Fraction(part, whole float64) float64 { return part / max(whole, math.SmallestNonzeroFloat64) }

// Levels tabulates the levels, so that a row is its level.
func Levels(r *engine.Result) *Table {
	levels := r.Levels()
	totalW := r.SwitchingW().Total
	gradient := "max ∂P/∂TR"
	if r.Settings().Model == engine.Memoryless {
		gradient = "max ∂P/∂SP"
	}
	power := &RowPower{sumOf(func(row int) float64 { return levels[row].SwitchingW }), totalW, switchingPower}
	return &Table{Rows: len(levels), Power: power, Columns: []Column{
		number("level", "level", Count, func(row int) int { return row }),
		number("pins", "pins", Count, func(row int) int { return levels[row].Pins }),
		number("tr", "mean TR", Ratio, func(row int) float64 { return levels[row].MeanTR }),
		number("gradient_w", gradient, Watts, func(row int) float64 { return levels[row].MaxGradientW }),
		number("power_w", "power", Watts, func(row int) float64 { return levels[row].SwitchingW }),
		number("share", "share", Share, func(row int) float64 { return Fraction(levels[row].SwitchingW, totalW) }),
		text("kind", "kind", func(row int) string {
			if row%2 == 0 {
				return "driver"
			}
			return "sink"
		}),
	}}
}

// TopScope stands for the top module in the hierarchy's instance and parent columns.
const TopScope = "(top)"

// Hierarchy tabulates the module instances down to maxDepth, each followed by
// those within it.
func Hierarchy(r *engine.Result, maxDepth int) *Table {
	scopes := r.Hierarchy(maxDepth)
	scopes[0].Name = TopScope
	parents := make([]int, len(scopes))
	path := []int{noParent}
	for i, scope := range scopes {
		path = append(path[:scope.Depth+1], i)
		parents[i] = path[scope.Depth]
	}
	power := treePower(parents, func(row int) float64 { return scopes[row].SwitchingW }, switchingPower)
	return &Table{Rows: len(scopes), Power: power, Columns: []Column{
		text("instance", "instance", func(row int) string { return scopes[row].Name }),
		text("module", "module", func(row int) string { return scopes[row].Module }),
		text("parent", "parent", func(row int) string {
			if parents[row] == noParent {
				return ""
			}
			return scopes[parents[row]].Name
		}),
		number("depth", "depth", Count, func(row int) int { return scopes[row].Depth }),
		number("cells", "cells", Count, func(row int) int { return scopes[row].Cells }),
		number("switching_w", "switching", Watts, func(row int) float64 { return scopes[row].SwitchingW }),
		number("share", "share", Share, func(row int) float64 { return Fraction(scopes[row].SwitchingW, scopes[0].SwitchingW) }),
	}}
}

// PricedHierarchy is Hierarchy with internal, leakage and total power.
func PricedHierarchy(ctx context.Context, r *engine.Result, maxDepth int) (*Table, error) {
	cells, err := r.ScopePower(ctx, maxDepth)
	t := Hierarchy(r, maxDepth)
	scopes := r.Hierarchy(maxDepth)
	t.Columns = append(t.Columns,
		number("internal_w", "internal", Watts, func(row int) float64 { return cells[row].InternalW }),
		number("leakage_w", "leakage", Watts, func(row int) float64 { return cells[row].LeakageW }),
		number("total_w", "total", Watts, func(row int) float64 { return scopes[row].SwitchingW + cells[row].InternalW + cells[row].LeakageW }),
		number("glitch_w", "glitch", Watts, func(row int) float64 { return scopes[row].GlitchW }))
	return t, err
}

// CellTypes tabulates switching power by library cell, the most first.
func CellTypes(r *engine.Result) *Table {
	types := r.CellTypes()
	totalW := r.SwitchingW().Total
	return &Table{Rows: len(types), Columns: []Column{
		text("cell", "cell", func(row int) string { return types[row].Name }),
		number("instances", "instances", Count, func(row int) int { return types[row].Instances }),
		number("switching_w", "switching", Watts, func(row int) float64 { return types[row].SwitchingW }),
		number("share", "share", Share, func(row int) float64 { return Fraction(types[row].SwitchingW, totalW) }),
	}}
}

func nameOf(d *engine.Design, pin engine.PinID) string {
	if pin == engine.NoPin {
		return ""
	}
	return d.PinName(pin)
}

// Outliers tabulates calibration outliers, so that a row is its index in the list.
func Outliers(r *engine.Result, outliers []engine.Outlier) *Table {
	pins := make([]engine.PinID, len(outliers))
	for i, outlier := range outliers {
		pins[i] = outlier.Pin
	}
	t := Pins(r, pins).Only("pin", "net", "cell", "level", "tr_model", "tr_sim", "beta")
	t.Columns = append(t.Columns,
		number("tr_low", "TR low", Ratio, func(row int) float64 { return outliers[row].LowTR }),
		number("tr_high", "TR high", Ratio, func(row int) float64 { return outliers[row].HighTR }),
		number("misplaced_w", "misplaced", Watts, func(row int) float64 { return outliers[row].MisplacedW }),
		text("cause", "cause", func(row int) engine.Cause { return outliers[row].Cause }),
		text("culprit", "culprit", func(row int) string { return nameOf(r.Design(), outliers[row].Culprit) }),
		text("why", "why", func(row int) string { return outliers[row].Explanation }),
		number("own_share", "own", Share, func(row int) float64 { return 1 - outliers[row].InheritedShare }),
		number("inherited_share", "inherited", Share, func(row int) float64 { return outliers[row].InheritedShare }),
		text("source", "source", func(row int) string { return r.Design().PinName(outliers[row].Source) }),
		text("source_cause", "cause there", func(row int) engine.Cause { return outliers[row].SourceCause }),
		text("source_cell", "cell there", func(row int) string { return r.Design().CellName(outliers[row].Source) }),
		text("source_why", "why there", func(row int) string { return outliers[row].SourceExplanation }),
		number("error_w", "error", Watts, func(row int) float64 { return math.Abs(outliers[row].MisplacedW) }))
	return t
}

// Fanout tabulates where an inspected net goes, with each way's share of its gradient.
func Fanout(r *engine.Result, in engine.Inspection) *Table {
	d := r.Design()
	links := in.Fanout
	return &Table{Rows: len(links), Pin: func(row int) engine.PinID { return links[row].Via }, Columns: []Column{
		text("sink", "sink", func(row int) string { return d.PinName(links[row].Via) }),
		text("output", "output", func(row int) string { return nameOf(d, links[row].To) }),
		text("cell", "cell", func(row int) string { return d.CellName(links[row].Via) }),
		number("grad_sp", "∂P/∂SP", Watts, func(row int) float64 { return links[row].ShareW.SP }),
		number("grad_tr", "∂P/∂TR", Watts, func(row int) float64 { return links[row].ShareW.TR }),
	}}
}

// Groups tabulates power by group, with the total last. Empty groups are left out.
func Groups(r *engine.Result, cells engine.CellPower) *Table {
	type group struct {
		name                            string
		switchingW, internalW, leakageW float64
	}
	switching, internal, leakage := r.SwitchingW(), cells.InternalW, cells.LeakageW
	groups := slices.DeleteFunc([]group{
		{"input", switching.Input, internal.Input, leakage.Input},
		{"clock", switching.Clock, internal.Clock, leakage.Clock},
		{"sequential", switching.Sequential, internal.Sequential, leakage.Sequential},
		{"combinational", switching.Combinational, internal.Combinational, leakage.Combinational},
		{"macro", switching.Macro, internal.Macro, leakage.Macro},
	}, func(g group) bool { return g == group{name: g.name} })
	groups = append(groups, group{"total", switching.Total, internal.Total, leakage.Total})
	total := func(row int) float64 { return groups[row].switchingW + groups[row].internalW + groups[row].leakageW }
	return &Table{Rows: len(groups), Columns: []Column{
		text("group", "group", func(row int) string { return groups[row].name }),
		number("switching_w", "switching", Watts, func(row int) float64 { return groups[row].switchingW }),
		number("internal_w", "internal", Watts, func(row int) float64 { return groups[row].internalW }),
		number("leakage_w", "leakage", Watts, func(row int) float64 { return groups[row].leakageW }),
		number("total_w", "total", Watts, total),
		number("share", "share", Share, func(row int) float64 { return Fraction(total(row), total(len(groups)-1)) }),
	}}
}
