package tui

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// list is a view's table with a cursor. It formats only the rows in sight, and
// builds, filters and sorts in the background.
type list struct {
	m       *model
	name    string   // of its view
	columns []string // the keys of those shown, the most useful first
	// build, if set, takes the place of the table that the view declares.
	build func(context.Context, listKey) (*table.Table, error)
	// apply selects the rows for a key. Unless a view replaces it, it applies the key's query.
	apply func(context.Context, *table.Table, listKey) (table.Selection, error)
	// arrange, if set, picks and orders the rows to show from those that the query selects.
	arrange func(rows []int32) []int32
	// label, if set, takes the place of the first column's text.
	label func(row int) cellText
	// bar, if set, draws a row's bar in place of the plain one.
	bar func(row, width int) string
	// amend, if set, returns a column with the figures to show in place of the table's.
	amend func(table.Column) table.Column
	// identify, if set, tells rows apart in a list whose sources number them afresh.
	identify func(source listSource, row int) any
	// leading is how many columns the names make room for.
	leading int

	data derived[listKey, listData]
	job  *job // the last that was started
	// A view that explains a failure itself finds it here, not on the status line.
	explainsFailure bool
	failure         error
	source          listSource

	// The data that the cursor is in.
	seen       listKey
	cursorRows []int32
	isUnsorted bool // the sorted column has no numbers yet
	scroller
	// remembered is the row that the cursor was on under each earlier query.
	remembered map[table.Query]int32
	// sought identifies the row to put the cursor on, once the rows are up to date.
	sought any

	// After a filter is typed, Esc goes back to the one before.
	filterBefore, filterTyped string

	listLayout
}

// listSource is what a view's rows depend on besides the result.
type listSource struct {
	best      *engine.Virus
	timing    *engine.Timing
	gradients *engine.Gradients
	name      string // of the freedom, or of the reference
	other     any    // anything else that is comparable
}

type listKey struct {
	revision
	source  listSource
	subject any // see commands.View.Subject
	query   table.Query
}

type listData struct {
	whole *table.Table // before the query
	table *table.Table // that rows are of: whole, unless the query folds it
	rows  []int32
	// summary says how many rows the filter selects, and their power.
	summary string
}

func newList(m *model, name string, columns ...string) *list {
	l := &list{m: m, name: name, columns: columns, remembered: map[table.Query]int32{}}
	l.apply = func(ctx context.Context, t *table.Table, key listKey) (table.Selection, error) {
		return t.Apply(ctx, key.query)
	}
	m.lists[name] = l
	return l
}

func (l *list) query() table.Query { return l.m.screen.Queries[l.name] }

func (l *list) refresh() {
	l.follow()
	screen := l.m.screen
	screen.Name = l.name
	screen.Queries = nil // the loop changes them while the job runs
	key := listKey{revision: l.m.revision(), source: l.source, subject: screen.Subject(), query: l.query()}
	old := l.data.of
	t := l.data.value.whole
	stale := key.revision != old.revision || key.source != old.source || key.subject != old.subject
	j := l.data.want(l.m, "listing", key, func(ctx context.Context) (_ listData, err error) {
		switch {
		case stale && l.build != nil:
			t, err = l.build(ctx, key)
		case stale:
			t, err = screen.Table(ctx, l.m.session, key.result)
		}
		if err != nil {
			return listData{}, err
		}
		if err := t.Check(key.query); err != nil {
			return listData{}, misfitQuery{err}
		}
		selection, err := l.apply(ctx, t, key)
		if err != nil {
			return listData{}, err
		}
		return listData{t, selection.Table, selection.Rows, selection.Summary()}, nil
	})
	if j != nil {
		l.job = j
		l.failure = nil
		j.failed = l.failed
	}
	if l.job != nil {
		// Keys wait for other rows, but not for new numbers in the same rows, nor while a filter is typed.
		otherRows := !l.data.ready || key.query != old.query || key.subject != old.subject
		l.job.blocksKeys = otherRows && !l.m.prompt.open()
	}
	if l.sought != nil && l.data.current() {
		l.moveTo(slices.IndexFunc(l.cursorRows, func(row int32) bool { return l.identify(l.seen.source, int(row)) == l.sought }))
		l.sought = nil
	}
}

// misfitQuery is a query that names what the table lacks, as one from a workbench file may.
type misfitQuery struct{ error }

func (l *list) failed(err error) {
	if errors.As(err, &misfitQuery{}) {
		l.m.screen.Queries[l.name] = l.defaultQuery()
		l.m.fail(fmt.Errorf("the view's filter and order are reset: %w", err))
		return
	}
	l.failure = err
	if !l.explainsFailure {
		l.m.fail(err)
	}
}

func (l *list) defaultQuery() table.Query { return commands.View{Name: l.name}.Spec().Query }

// follow keeps the cursor on its row, and on its line of the screen, when new data arrives.
func (l *list) follow() {
	if l.data.of == l.seen {
		return
	}
	l.leaveRow()
	if l.seen.result != nil && l.data.of.subject != l.seen.subject {
		clear(l.remembered)
	}
	if l.data.of.query.Fold != l.seen.query.Fold {
		l.widths = nil
	}
	line, isSameQuery := l.at-l.top, l.data.of.query == l.seen.query
	l.seen = l.data.of
	l.largest = nil
	l.arrangeRows()
	l.isUnsorted = l.sortsByNothing()
	l.at = 0
	if row, ok := l.remembered[l.seen.query]; ok {
		l.moveToRow(int(row))
	}
	l.top = 0
	if isSameQuery {
		l.top = max(l.at-line, 0)
	}
}

// leaveRow notes the row under the cursor, before other data takes its place.
func (l *list) leaveRow() {
	row, ok := l.row()
	switch {
	case !ok:
	case l.at == 0 && l.isUnsorted: // the top row is there by chance
		delete(l.remembered, l.seen.query)
	case l.identify != nil && l.data.of.source != l.seen.source:
		clear(l.remembered)
		if l.sought == nil {
			l.sought = l.identify(l.seen.source, row)
		}
	default:
		l.remembered[l.seen.query] = int32(row)
	}
}

// sortsByNothing reports whether the rows are sorted by a column whose numbers are yet to come.
func (l *list) sortsByNothing() bool {
	column, err := l.data.value.table.Column(l.seen.query.Sort)
	if err != nil || column.Number == nil || l.count == 0 {
		return false
	}
	isEmpty := func(row int32) bool { return math.IsInf(column.Number(int(row)), 1) }
	return isEmpty(l.cursorRows[0]) && isEmpty(l.cursorRows[l.count-1])
}

// arrangeRows works out the rows to show. The caller then places the cursor.
func (l *list) arrangeRows() {
	l.cursorRows = l.data.value.rows
	if l.arrange != nil {
		l.cursorRows = l.arrange(l.cursorRows)
	}
	l.count = len(l.cursorRows)
}

func (l *list) moveToRow(row int) { l.moveTo(slices.Index(l.cursorRows, int32(row))) }

// row returns the table's row under the cursor.
func (l *list) row() (row int, ok bool) {
	if l.at >= len(l.cursorRows) {
		return 0, false
	}
	return int(l.cursorRows[l.at]), true
}

// pin returns the pin under the cursor.
func (l *list) pin() (engine.PinID, bool) {
	if row, ok := l.row(); ok {
		return l.data.value.table.Pin(row), true
	}
	return engine.NoPin, false
}

func (l *list) inspectPin() {
	if pin, ok := l.pin(); ok && pin != engine.NoPin {
		l.m.inspect(pin)
	}
}

// cell returns the column with a key that the view knows to exist.
func (l *list) cell(key string) table.Column { return l.data.value.table.Only(key).Columns[0] }
