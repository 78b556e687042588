package commands

import (
	"cmp"
	"context"
	"errors"
	"math"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

func overviewTable(ctx context.Context, _ View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	return table.PricedHierarchy(ctx, r, math.MaxInt)
}

func levelsTable(_ context.Context, _ View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	return table.Levels(r), nil
}

func pinsTable(ctx context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	timing, _ := s.Timing(ctx, s.StateFor(r)) // pins are listed even if they cannot be timed
	g, err := r.Gradients(ctx)
	return table.Pins(r, nil).WithSlack(timing).WithPlaces(r.Design()).WithGradients(g), cmp.Or(err, ctx.Err())
}

func fanoutTable(ctx context.Context, v View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	if v.Pin < 0 || int(v.Pin) >= r.Design().Size().Pins {
		return nil, errors.New("no pin is being inspected")
	}
	g, err := r.Gradients(ctx)
	return table.MeasuredFanout(r, g, v.Pin), err
}

func startpointsTable(ctx context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	g, err := r.Gradients(ctx)
	return table.Editable(r, g, s.State().Edits, engine.NoPin), err
}

// listedOutliers is the length of the calibration view's table.
const listedOutliers = 1000

func outliersTable(ctx context.Context, _ View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	outliers, err := r.Outliers(ctx, listedOutliers)
	return table.Outliers(r, outliers), err
}

func referenceTable(ctx context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	if s.Reference().Path == "" {
		return nil, errNoReference
	}
	comparison, err := s.Compare(ctx, r, s.Reference())
	if err != nil {
		return nil, err
	}
	return table.Compared(r, comparison), nil
}

func queueTable(ctx context.Context, v View, s *session.Session, r *engine.Result) (*table.Table, error) {
	var queue []engine.Candidate
	ranking := cmp.Or(v.Ranking, engine.BySaving)
	err := s.UseSizer(ctx, s.StateFor(r), func(sizer *engine.Sizer) (err error) {
		queue, err = sizer.Queue(ctx, r, ranking)
		return err
	})
	return table.Queue(r.Design(), queue, ranking), err
}

func vectorsTable(_ context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	target, best, err := s.BestVirus(r, s.Freedom(), s.Goal())
	if err != nil {
		return nil, err
	}
	return table.Vectors(r, target, best), nil
}

func blocksTable(ctx context.Context, _ View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	tree, err := table.Blocks(ctx, r)
	if err != nil {
		return nil, err
	}
	g, err := r.Gradients(ctx)
	return tree.WithCaused(r.Design(), g), err
}

func instancesTable(ctx context.Context, _ View, _ *session.Session, r *engine.Result) (*table.Table, error) {
	t, err := table.Instances(ctx, r)
	if err != nil {
		return nil, err
	}
	g, err := r.Gradients(ctx)
	return t.WithCaused(r.Design(), g), err
}

// writeInstances writes the instances view's table with every row, as analyze does.
func (e *env) writeInstances(ctx context.Context, path string, r *engine.Result) error {
	t, err := instancesTable(ctx, View{}, e.session, r)
	if err != nil {
		return err
	}
	t = t.Only("instance", "cell", "block", "switching_w", "internal_w", "leakage_w", "total_w", "glitch_w", "group", "block_origin", "net", "caused_w")
	_, err = e.writeTable(ctx, path, t, table.Query{})
	return err
}
