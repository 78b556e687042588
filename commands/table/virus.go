package table

import (
	"math"

	"diffpower/engine"
)

// WithVirus adds to a table of pins their values under a pair, which may be nil.
func (t *Table) WithVirus(v *engine.Virus) *Table {
	for second, key := range []string{"v0", "v1"} {
		t.Columns = append(t.Columns, number(key, key, Count, func(row int) float64 {
			if v == nil {
				return math.Inf(1)
			}
			if v0, v1 := v.Values(t.Pin(row)); [...]bool{v0, v1}[second] {
				return 1
			}
			return 0
		}))
	}
	return t
}

// Vectors tabulates the startpoints under a pair, which may be nil.
func Vectors(d *engine.Design, target *engine.Target, v *engine.Virus) *Table {
	pins := target.Inputs()
	t := &Table{Rows: len(pins), Pin: func(row int) engine.PinID { return pins[row] }, Columns: []Column{
		text("pin", "pin", func(row int) string { return d.PinName(pins[row]) }),
		text("freedom", "freedom", func(row int) string { return map[bool]string{true: "free", false: "held"}[target.IsFree(pins[row])] }),
	}}
	t.Columns = append(t.Columns, text("net", "net", func(row int) string { return string(d.AppendNetName(nil, pins[row])) }))
	return t.WithVirus(v)
}
