package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
)

// The names of the workbench's views.
const (
	OverviewView    = "overview"
	LevelsView      = "levels"
	PinsView        = "pins"
	InspectorView   = "inspector"
	WhatIfView      = "whatif"
	CalibrationView = "calibration"
	ReferenceView   = "reference" // within the calibration view
	SizingView      = "sizing"
	VirusView       = "virus"
	TourView        = "tour"
)

var viewNames = []string{OverviewView, LevelsView, PinsView, InspectorView, WhatIfView, CalibrationView, SizingView, VirusView, ReferenceView}

// View is the part of the screen's state that commands read and change. A
// script that runs without a screen has one too.
type View struct {
	Name    string                 // "" means OverviewView
	Pin     engine.PinID           // in the inspector
	Queries map[string]table.Query // by view name
	Ranking engine.Ranking         // of the sizing view; "" means the default
	Theme   string
	Quit    bool
}

// listedOutliers is the length of the calibration view's table.
const listedOutliers = 200

// Table returns the table that the view shows, before its query.
func (v View) Table(ctx context.Context, s *session.Session, r *engine.Result) (*table.Table, error) {
	switch v.Name {
	case OverviewView, "":
		return table.PricedHierarchy(ctx, r, math.MaxInt)
	case LevelsView:
		return table.Levels(r), nil
	case PinsView:
		timing, _ := s.Timing(ctx, s.State()) // pins are listed even if they cannot be timed
		return table.Pins(r, nil).WithSlack(timing), ctx.Err()
	case InspectorView:
		if v.Pin < 0 || int(v.Pin) >= r.Design().Size().Pins {
			return nil, errors.New("no pin is being inspected")
		}
		return table.Fanout(r, r.Inspect(v.Pin)), nil
	case WhatIfView:
		return table.Pins(r, r.Design().Startpoints()), nil
	case CalibrationView:
		outliers, err := r.Outliers(ctx, listedOutliers)
		return table.Outliers(r, outliers), err
	case ReferenceView:
		if s.Reference().Path == "" {
			return nil, errNoReference
		}
		c, err := s.Compare(ctx, r, s.Reference())
		if err != nil {
			return nil, err
		}
		return table.Compared(r, c), nil
	case VirusView:
		target, best, err := s.Target(r, s.Freedom())
		if err != nil {
			return nil, err
		}
		return table.Vectors(r, target, best), nil
	case SizingView:
		var queue []engine.Candidate
		ranking := cmp.Or(v.Ranking, engine.BySaving)
		err := s.UseSizer(ctx, s.State(), func(sizer *engine.Sizer) (err error) {
			queue, err = sizer.Queue(ctx, r, ranking)
			return err
		})
		return table.Queue(r.Design(), queue, ranking), err
	}
	return nil, errors.New("this view has no table")
}

// QueueQuery returns the sizing view's query until another is given.
func QueueQuery() table.Query {
	return table.Query{Filter: "status=open", Sort: "score", Descending: true}
}

func (v View) query() table.Query {
	query, given := v.Queries[cmp.Or(v.Name, OverviewView)]
	if !given && v.Name == SizingView {
		return QueueQuery()
	}
	return query
}

func showView(_ context.Context, e *env) error {
	for _, name := range viewNames {
		if strings.HasPrefix(name, strings.ToLower(strings.ReplaceAll(e.args[0], "-", ""))) {
			e.view.Name = name
			return nil
		}
	}
	return fmt.Errorf("there is no view %q; choose one of %s", e.args[0], strings.Join(viewNames, ", "))
}

func inspect(_ context.Context, e *env) error {
	pin, err := e.findPin(e.args[0])
	if err != nil {
		return err
	}
	e.view.Name, e.view.Pin = InspectorView, pin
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
		return t.Check(*query)
	})
}

func sortBy(ctx context.Context, e *env) error {
	return e.changeQuery(ctx, func(t *table.Table, query *table.Query) error {
		column, err := t.Column(e.args[0])
		query.Sort, query.Descending = column.Key, column.Number != nil
		if len(e.args) == 2 {
			if query.Descending = strings.EqualFold(e.args[1], "desc"); !query.Descending && !strings.EqualFold(e.args[1], "asc") {
				return fmt.Errorf("cannot sort %q; write asc or desc", e.args[1])
			}
		}
		return err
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
