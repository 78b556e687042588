package table

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine"
)

// portCell stands for the cell of a port.
const portCell = "(port)"

// idleCells stands for the bus of cells that drive nothing, so that they fold into one row.
const idleCells = "(taps, fill and diodes)"

// Instances tabulates the power of each instance, and then of each port that
// drives a net, so that the rows add up to the design's power.
func Instances(ctx context.Context, r *engine.Result) (*Table, error) {
	b, err := r.Breakdown(ctx)
	if err != nil {
		return nil, err
	}
	d := r.Design()
	blocks := d.Blocks()
	wholeW := 0.0
	for row := range b.Consumers() {
		wholeW += b.Power(row).TotalW()
	}
	columns := slices.Concat([]Column{
		{Key: "instance", Title: "instance", Text: b.AppendName, Alias: b.Alias},
		text("net", "net", b.Alias),
		text("cell", "cell", func(row int) string { return cmp.Or(b.Cell(row), portCell) }),
		blockColumn(blocks, b.Block),
		text("block_origin", "block origin", func(row int) string {
			if blocks[b.Block(row)].Inferred {
				return "inferred"
			}
			return "module"
		}),
		text("group", "group", b.Group),
		{Key: "bus", Title: "bus", Text: func(dst []byte, row int) []byte {
			if p := b.Power(row); b.Pin(row) == engine.NoPin && p.TotalW() == p.LeakageW {
				return append(dst, idleCells...)
			}
			if alias := b.Alias(row); alias != "" {
				return engine.AppendBus(dst, alias)
			}
			return engine.AppendBus(dst, string(b.AppendName(dst, row)[len(dst):]))
		}},
		countColumn(),
	}, powerColumns(b.Power, wholeW, r.HasGlitches()))
	power := &RowPower{sumOf(func(row int) float64 { return b.Power(row).TotalW() }), wholeW, totalPower}
	t := &Table{Rows: b.Consumers(), Pin: b.Pin, Power: power, Columns: columns}
	return t.withoutRemoved(d, func(row int) (engine.InstanceID, bool) { return engine.InstanceID(row), row < d.Instances() }), nil
}

func blockColumn(blocks []engine.Block, block func(row int) engine.BlockID) Column {
	column := text("block", "block", func(row int) string { return cmp.Or(blocks[block(row)].Name, TopScope) })
	column.isPath = true
	return column
}

// IsSink reports whether a pin only reads its net, and so repeats its driver's activity.
func IsSink(d *engine.Design, pin engine.PinID) bool {
	kind := d.Kind(pin)
	return kind == engine.CellInput || kind == engine.OutputPort
}

// WithPlaces adds to a table of pins the block of each, and the bus that it is on.
func (t *Table) WithPlaces(d *engine.Design) *Table {
	bus := func(dst []byte, row int) []byte {
		pin := t.Pin(row)
		bus := engine.AppendBus(dst, signalName(d, pin))
		if len(bus) > len(dst) && IsSink(d, pin) {
			return append(bus, " sinks"...) // apart from the drivers, whose numbers they only repeat
		}
		return bus
	}
	t.Columns = append(t.Columns,
		blockColumn(d.Blocks(), func(row int) engine.BlockID { return d.PinBlock(t.Pin(row)) }),
		Column{Key: "bus", Title: "bus", Text: bus})
	return t
}
