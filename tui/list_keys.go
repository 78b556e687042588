package tui

import (
	"context"
	"slices"
	"strings"

	"diffpower/commands/table"
)

func (l *list) keys() []binding {
	filter := binding{"/", "/ filter", "filter the rows", func() { l.m.prompt.beginFilter(l.query().Filter) }}
	return slices.Concat(
		l.onRows(l.scroller.keys()...),
		l.m.onlyIf(l.data.ready && l.data.value.whole.Rows > 0, noRows, filter),
		l.onRows(
			binding{"h left <", "", "previous column", func() { l.column = max(l.column-1, 0) }},
			binding{"l right >", "", "next column", func() { l.column = min(l.column+1, len(l.columns)-1) }},
			binding{"s", "s sort", "sort by the marked column, or reverse the order", l.sort},
			binding{"y", "", "copy the row's name", l.copyName},
			binding{"Y", "", "copy the table as CSV", l.copyTable},
			binding{"E", "E export", "export the table as CSV or JSON", func() { l.m.prompt.beginCommand("export " + l.name + ".csv") }}))
}

const noRows = "there are no rows"

// onRows offers keys only while the list has rows.
func (l *list) onRows(keys ...binding) []binding { return l.m.onlyIf(l.count > 0, noRows, keys...) }

// setColumns shows other columns, and keeps the mark on its own if that is among them.
func (l *list) setColumns(keys []string) {
	l.column = max(slices.Index(keys, l.columns[l.column]), 0)
	l.columns = keys
}

func (l *list) sort() {
	query := l.query()
	column := l.cell(l.columns[l.column])
	query.Descending = !query.Descending
	if query.Sort != column.Key {
		query.Sort = column.Key
		query.Descending = column.Number != nil
	}
	l.m.screen.Queries[l.name] = query
	delete(l.remembered, query) // a new order starts at its top
}

func (l *list) checkFilter(filter string) error {
	return l.data.value.whole.Check(table.Query{Filter: filter})
}

func (l *list) acceptFilter(before, filter string) {
	if before != l.filterTyped || before == "" {
		l.filterBefore = before
	}
	l.filterTyped = filter
	l.m.setFilter(filter)
}

func (l *list) typedFilter() bool {
	return l.query().Filter == l.filterTyped && l.filterTyped != l.filterBefore
}

func (l *list) copyName() {
	if row, ok := l.row(); ok {
		l.m.copy(l.cell(l.columns[0]).Format(row))
	}
}

func (l *list) copyTable() {
	// No row is under two bytes, so these are enough to pass the limit if all would.
	rows := l.cursorRows[:min(len(l.cursorRows), maxCopyBytes/2)]
	t := l.data.value.table
	start(l.m, "copy", "copying", func(ctx context.Context) (string, error) {
		var text strings.Builder
		err := t.WriteCSV(ctx, &text, rows)
		return text.String(), err
	}, l.m.copy)
}

// foldBy returns the action that goes on to the next of some ways to fold the rows.
func (l *list) foldBy(columns ...string) func() {
	return func() {
		query := l.query()
		query.Fold = columns[(slices.Index(columns, query.Fold)+1)%len(columns)]
		l.m.screen.Queries[l.name] = query
	}
}

// open lists the rows that are folded into the one under the cursor, or inspects its pin.
func (l *list) open() {
	row, ok := l.row()
	if !ok {
		return
	}
	query := l.seen.query
	if query.Fold == "" || l.cell(query.Fold).Format(row) == "" {
		l.inspectPin()
		return
	}
	name := string(l.cell(query.Fold).Text(nil, row))
	query.Filter = strings.TrimSpace(query.Filter + " " + query.Fold + "==" + table.Literal(name))
	query.Fold = ""
	l.m.drill(l.name)
	l.m.screen.Queries[l.name] = query
}
