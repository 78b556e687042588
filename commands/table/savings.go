package table

import (
	"math"

	"diffpower/engine"
)

// Savings tabulates suggested changes, so that a row is its index in the list.
// totalW is the design's total power.
func Savings(d *engine.Design, savings []engine.Saving, totalW float64) *Table {
	pin := func(row int) engine.PinID { return savings[row].Pin }
	savingW := func(row int) float64 { return savings[row].SavingW }
	idle := func(row int) float64 {
		if savings[row].Condition == "" {
			return math.Inf(1)
		}
		return savings[row].Idle
	}
	pinList := func(pins func(row int) []engine.PinID) func([]byte, int) []byte {
		return func(dst []byte, row int) []byte {
			for i, pin := range pins(row) {
				if i > 0 {
					dst = append(dst, ' ')
				}
				dst = d.AppendPinName(dst, pin)
			}
			return dst
		}
	}
	target := text("target", "target", func(row int) string { return savings[row].Target })
	target.Alias = func(row int) string {
		if savings[row].Kind == engine.GlitchSaving {
			return d.PinAlias(pin(row))
		}
		return ""
	}
	return &Table{Rows: len(savings), Pin: pin, Power: &RowPower{SumW: sumOf(savingW), WholeW: totalW, Kind: totalPower}, Columns: []Column{
		text("kind", "kind", func(row int) engine.SavingKind { return savings[row].Kind }),
		target,
		number("saving_w", "saving", Watts, savingW),
		text("why", "why", func(row int) string { return savings[row].Why }),
		number("share", "share", Share, func(row int) float64 { return Fraction(savingW(row), totalW) }),
		number("cost_w", "cost", Watts, func(row int) float64 { return savings[row].CostW }),
		text("condition", "idle while", func(row int) string { return savings[row].Condition }),
		number("idle", "idle", Share, idle),
		number("count", "count", Count, func(row int) int { return len(savings[row].Members) }),
		pinColumn("pin", d, pin),
		{Key: "members", Title: "members", Text: pinList(func(row int) []engine.PinID { return savings[row].Members })},
		{Key: "sinks", Title: "sinks", Text: pinList(func(row int) []engine.PinID { return savings[row].Sinks })},
		text("cell", "cell", func(row int) string { return savings[row].Cell }),
		number("copies", "copies", Count, func(row int) int { return savings[row].Copies }),
		text("rtl_condition", "in the RTL", func(row int) string { return savings[row].RTLCondition }),
		text("array", "array", func(row int) string { return savings[row].Array }),
	}}
}

// SavingsByKind sums up suggested changes, with a row for each of the kinds.
func SavingsByKind(kinds []engine.SavingKind, savings []engine.Saving, totalW float64) *Table {
	counts := map[engine.SavingKind]int{}
	sumsW := map[engine.SavingKind]float64{}
	for _, s := range savings {
		counts[s.Kind]++
		sumsW[s.Kind] += s.SavingW
	}
	return &Table{Rows: len(kinds), Columns: []Column{
		text("kind", "kind", func(row int) engine.SavingKind { return kinds[row] }),
		number("suggestions", "suggestions", Count, func(row int) int { return counts[kinds[row]] }),
		number("saving_w", "saving", Watts, func(row int) float64 { return sumsW[kinds[row]] }),
		number("share", "share", Share, func(row int) float64 { return Fraction(sumsW[kinds[row]], totalW) }),
	}}
}

// Slopes tabulates startpoints with the model's gradient beside the measured one.
func Slopes(r *engine.Result, pins []engine.PinID, slopes []engine.Slope) *Table {
	t := Pins(r, pins).Only("pin", "net", "tr", "grad_tr")
	t.Columns[3].Title = "model"
	ratio := func(row int) float64 {
		if slopes[row].W == 0 {
			return math.Inf(1)
		}
		return r.Value(pins[row], engine.GradTRW) / slopes[row].W
	}
	t.Columns = append(t.Columns,
		number("measured_w", "measured", Watts, func(row int) float64 { return slopes[row].W }),
		number("error_w", "±", Watts, func(row int) float64 { return slopes[row].ErrorW }),
		number("ratio", "ratio", Ratio, ratio))
	return t
}
