package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"diffpower/commands/table"
	"diffpower/themes"
)

// showView takes a view's name, or the first name that starts with the word.
func showView(_ context.Context, e *env) error {
	word := strings.ToLower(strings.ReplaceAll(e.args[0], "-", ""))
	names := viewNames()
	matches := namesStartingWith(names, word)
	if len(matches) == 0 {
		return fmt.Errorf("there is no view %q; choose one of %s", e.args[0], strings.Join(names, ", "))
	}
	e.view.Name = matches[0]
	return nil
}

func inspect(_ context.Context, e *env) error {
	pin, err := e.findPin(e.args[0])
	if err != nil {
		return err
	}
	e.view.Name = InspectorView
	e.view.Pin = pin
	return nil
}

func (e *env) viewTable(ctx context.Context) (*table.Table, error) {
	result, err := e.session.Result(ctx)
	if err != nil {
		return nil, err
	}
	return e.view.Table(ctx, e.session, result)
}

// changeQuery applies change to the view's query, if the result fits its table.
func (e *env) changeQuery(ctx context.Context, change func(*table.Table, *table.Query) error) error {
	t, err := e.viewTable(ctx)
	if err != nil {
		return err
	}
	query := e.view.query()
	if err := change(t, &query); err != nil {
		return err
	}
	if e.view.Queries == nil {
		e.view.Queries = map[string]table.Query{}
	}
	e.view.Queries[cmp.Or(e.view.Name, OverviewView)] = query
	return nil
}

func filter(ctx context.Context, e *env) error {
	return e.changeQuery(ctx, func(t *table.Table, query *table.Query) error {
		query.Filter = strings.Join(e.args, " ")
		if e.depth == 0 { // at the prompt, the view itself says what is selected
			return t.Check(*query)
		}
		selection, err := t.Apply(ctx, table.Query{Filter: query.Filter})
		if err == nil && query.Filter != "" {
			printLines(e.log, query.Filter+": "+selection.Summary())
		}
		return err
	})
}

func fold(ctx context.Context, e *env) error {
	if !e.view.Spec().Folds {
		return errors.New("this view's rows cannot be folded; those of pins and instances can")
	}
	return e.changeQuery(ctx, func(t *table.Table, query *table.Query) error {
		query.Fold = ""
		if len(e.args) == 1 {
			column, err := t.Column(e.args[0])
			if err != nil {
				return err
			}
			query.Fold = column.Key
		}
		return t.Check(*query)
	})
}

func sortBy(ctx context.Context, e *env) error {
	return e.changeQuery(ctx, func(t *table.Table, query *table.Query) error {
		column, err := t.Column(e.args[0])
		if err != nil {
			return err
		}
		query.Sort = column.Key
		switch {
		case len(e.args) == 1:
			query.Descending = column.Number != nil
		case strings.EqualFold(e.args[1], "desc"):
			query.Descending = true
		case strings.EqualFold(e.args[1], "asc"):
			query.Descending = false
		default:
			return fmt.Errorf("cannot sort %q; write asc or desc", e.args[1])
		}
		return nil
	})
}

func export(ctx context.Context, e *env) error {
	t, err := e.viewTable(ctx)
	if err != nil {
		return err
	}
	rows, err := e.writeTable(ctx, e.args[0], t, e.view.query())
	if err == nil && e.args[0] != "-" {
		printLines(e.out, fmt.Sprintf("wrote %s of %s rows to %s", count(rows), count(t.Rows), e.args[0]))
	}
	return err
}

func chooseTheme(_ context.Context, e *env) error {
	return choice{&e.view.Theme, themes.Names()}.Set(e.args[0])
}
