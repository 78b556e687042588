// Package table presents results as tables that can be filtered, sorted, shown
// and exported. A table computes its cells on demand, so one with millions of
// rows costs nothing until it is read.
package table

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"diffpower/engine"
)

// Table is a view of a result. It is safe for concurrent use.
type Table struct {
	Rows    int
	Columns []Column
	// Pin returns the pin that a row is about; it is nil if rows are not pins.
	Pin func(row int) engine.PinID
	// Power is nil if rows have none.
	Power *RowPower

	// omits, if set, reports the rows that no query selects.
	omits func(row int) bool
}

// Without returns the table with some rows left out of every selection. The others keep their numbers.
func (t *Table) Without(omits func(row int) bool) *Table {
	fewer := *t
	fewer.omits = omits
	if t.omits != nil {
		fewer.omits = func(row int) bool { return t.omits(row) || omits(row) }
	}
	return &fewer
}

// withoutRemoved leaves out the rows of instances that an edit has removed.
func (t *Table) withoutRemoved(d *engine.Design, instance func(row int) (engine.InstanceID, bool)) *Table {
	if len(d.Batches()) == 0 {
		return t
	}
	return t.Without(func(row int) bool {
		id, isInstance := instance(row)
		return isInstance && d.IsRemoved(id)
	})
}

// RowPower says how much power rows stand for.
type RowPower struct {
	SumW   func(rows []int32) float64
	WholeW float64 // the design's, of the same kind
	Kind   string  // "switching" or "total"
}

// The kinds of power that rows can stand for.
const switchingPower, totalPower = "switching", "total"

// sumOf returns a RowPower.SumW for rows whose power simply adds up.
func sumOf(powerW func(row int) float64) func([]int32) float64 {
	return func(rows []int32) (sumW float64) {
		for _, row := range rows {
			sumW += powerW(int(row))
		}
		return sumW
	}
}

// WithPinPower lets each row that is about a pin stand for its net's switching
// power, unless the table has a Power already.
func (t *Table) WithPinPower(r *engine.Result) *Table {
	if t.Power != nil || t.Pin == nil {
		return t
	}
	powerW := func(row int) float64 {
		if pin := t.Pin(row); pin != engine.NoPin {
			return r.Value(pin, engine.PowerW)
		}
		return 0
	}
	t.Power = &RowPower{sumOf(powerW), r.SwitchingW().Total, switchingPower}
	return t
}

// Column holds numbers if Number is set, and otherwise text.
type Column struct {
	Key    string // in CSV, JSON and queries
	Title  string // on screen
	Unit   Unit
	Number func(row int) float64            // +Inf where there is none
	Text   func(dst []byte, row int) []byte // appends the cell to dst
	// Alias, if set, returns what to show beside a name that says little, or "".
	Alias func(row int) string

	// isPath makes a filter's = take in the names below the one given, which == does not.
	isPath bool
	// sortFaster, if set, sorts as sortRows does, or reports false and leaves the rows alone.
	sortFaster func(ctx context.Context, rows []int32, descending bool) (bool, error)
}

// Format returns a cell as people read it, with its unit.
func (c Column) Format(row int) string {
	if c.Number != nil {
		return c.Unit.Format(c.Number(row))
	}
	return Printable(string(c.Text(nil, row)))
}

// Column finds a column by its key, which may leave out the unit, or its title.
func (t *Table) Column(name string) (Column, error) {
	var keys []string
	for _, c := range t.Columns {
		short := strings.TrimSuffix(strings.TrimSuffix(strings.TrimSuffix(c.Key, "_w"), "_ff"), "_ns")
		if strings.EqualFold(name, c.Key) || strings.EqualFold(name, short) || strings.EqualFold(name, c.Title) || strings.EqualFold(modelPrefix+name, c.Title) {
			return c, nil
		}
		keys = append(keys, short)
	}
	return Column{}, fmt.Errorf("there is no column %q; there are %s", name, strings.Join(keys, ", "))
}

// chunkRows is the work between two checks for cancellation.
const chunkRows = 1 << 15

func chunks(rows int) int { return (rows + chunkRows - 1) / chunkRows }

// inChunks covers 0 to n-1 on all cores.
func inChunks(ctx context.Context, n int, do func(chunk, from, to int)) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for chunk := 0; chunk < chunks(n) && ctx.Err() == nil; chunk++ {
		group.Go(func() error {
			do(chunk, chunk*chunkRows, min(n, (chunk+1)*chunkRows))
			return nil
		})
	}
	return errors.Join(group.Wait(), ctx.Err())
}

// Only returns the table with just the columns of the given keys, in that order.
// Keys that it lacks are passed over.
func (t *Table) Only(keys ...string) *Table {
	narrow := &Table{Rows: t.Rows, Pin: t.Pin, Power: t.Power, omits: t.omits}
	for _, key := range keys {
		if i := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Key == key }); i >= 0 {
			narrow.Columns = append(narrow.Columns, t.Columns[i])
		}
	}
	return narrow
}

// Pick returns a table of the first few of some rows, for showing.
func (t *Table) Pick(rows []int32, limit int) *Table {
	picked := &Table{Rows: max(min(len(rows), limit), 0)}
	for _, c := range t.Columns {
		mapped := Column{Key: c.Key, Title: c.Title, Unit: c.Unit}
		if c.Number != nil {
			mapped.Number = func(row int) float64 { return c.Number(int(rows[row])) }
		} else {
			mapped.Text = func(dst []byte, row int) []byte { return c.Text(dst, int(rows[row])) }
		}
		if c.Alias != nil {
			mapped.Alias = func(row int) string { return c.Alias(int(rows[row])) }
		}
		picked.Columns = append(picked.Columns, mapped)
	}
	return picked
}
