// Package table presents results as tables that can be filtered, sorted, shown
// and exported. A table computes its cells on demand, so one with millions of
// rows costs nothing until it is read.
package table

import (
	"context"
	"errors"
	"fmt"
	"runtime"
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
}

// Column holds numbers if Number is set, and otherwise text.
type Column struct {
	Key    string // in CSV, JSON and queries
	Title  string // on screen
	Unit   Unit
	Number func(row int) float64            // +Inf where there is none
	Text   func(dst []byte, row int) []byte // appends the cell to dst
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
		if strings.EqualFold(name, c.Key) || strings.EqualFold(name, short) || strings.EqualFold(name, c.Title) {
			return c, nil
		}
		keys = append(keys, short)
	}
	return Column{}, fmt.Errorf("there is no column %q; there are %s", name, strings.Join(keys, ", "))
}

// Query picks and orders rows.
type Query struct {
	// Filter holds terms that must all match: a part of a name, a pattern with *
	// and ?, or a comparison such as beta>2, power>=1uW or cell=NAND*.
	Filter     string
	Sort       string // a column; empty keeps the table's order
	Descending bool
}

// Select returns the rows that a query picks, in its order.
func (t *Table) Select(ctx context.Context, q Query) ([]int32, error) {
	rows, err := t.filter(ctx, q.Filter)
	if err != nil || q.Sort == "" {
		return rows, err
	}
	column, err := t.Column(q.Sort)
	if err != nil {
		return nil, err
	}
	return rows, sortRows(ctx, rows, column, q.Descending)
}

// Check returns the error that Select would, without reading any row.
func (t *Table) Check(q Query) error {
	_, err := (&Table{Columns: t.Columns}).Select(context.Background(), q)
	return err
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
