package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

func (e *env) findInstance(name string) (engine.InstanceID, error) {
	id, ok := e.session.Design().FindInstance(name)
	if !ok {
		return id, fmt.Errorf("there is no instance %s", name)
	}
	return id, nil
}

func rank(_ context.Context, e *env) error {
	return choice{(*string)(&e.view.Ranking), namesOf(engine.Rankings())}.Set(e.args[0])
}

func reject(_ context.Context, e *env) error {
	id, err := e.findInstance(e.args[0])
	if err != nil {
		return err
	}
	return e.session.Choose(e.state(), engine.Choice{Instance: id})
}

func bindAccept(flags *pflag.FlagSet) action {
	next := flags.Uint32("next", 0, "go down the queue, as filtered and sorted, until this many swaps are made")
	totalMayRise := flags.Bool("allow-total-rise", false, totalRiseHelp+"; for one instance only")
	return func(ctx context.Context, e *env) error {
		result, err := e.session.Result(ctx)
		switch {
		case err != nil:
			return err
		case len(e.args) == 2 && *next > 0:
			return errors.New("--next chooses the cells itself; leave out the CELL")
		case len(e.args) > 0 && *next == 0:
			return acceptOne(ctx, e, result, *totalMayRise)
		case *totalMayRise:
			return errors.New("--allow-total-rise is for one named instance; size takes it for a whole run")
		}
		return acceptNext(ctx, e, result, max(int(*next), 1))
	}
}

// judgeSwaps calls work with a sizer that is ready to judge swaps under a result.
func (e *env) judgeSwaps(ctx context.Context, state session.State, result *engine.Result, work func(*engine.Sizer) error) error {
	return e.session.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		if err := sizer.UseGlitches(ctx, result); err != nil {
			return err
		}
		err := work(sizer)
		e.warnAtPrompt(sizer.Warnings())
		return err
	})
}

func acceptOne(ctx context.Context, e *env, result *engine.Result, totalMayRise bool) error {
	name, cell := e.args[0], ""
	if len(e.args) > 1 {
		cell = e.args[1]
	}
	id, err := e.findInstance(name)
	if err != nil {
		return err
	}
	state := e.state()
	return e.judgeSwaps(ctx, state, result, func(sizer *engine.Sizer) error {
		a, err := sizer.Pick(result, id, cell, totalMayRise)
		if err != nil {
			return fmt.Errorf("cannot swap %s: %w", name, err)
		}
		if err := e.session.Choose(state, engine.Choice{Instance: id, Cell: a.Cell}); err != nil {
			return err
		}
		printLines(e.out, fmt.Sprintf("%s is now a %s, which saves %s in total, and %s of switching power",
			name, a.Cell, table.Watts.Format(-a.TotalChangeW), table.Watts.Format(a.SavingW)))
		return nil
	})
}

// queueFrom returns the instances in the sizing view, from the one named, if any.
func (e *env) queueFrom(ctx context.Context, result *engine.Result) ([]int32, error) {
	view := *e.view
	view.Name = SizingView
	t, err := view.Table(ctx, e.session, result)
	if err != nil {
		return nil, err
	}
	rows, err := t.Select(ctx, view.query())
	if err != nil || len(e.args) == 0 {
		return rows, err
	}
	id, err := e.findInstance(e.args[0])
	at := slices.Index(rows, int32(id))
	if err == nil && at < 0 {
		err = fmt.Errorf("%s is not in the queue", e.args[0])
	}
	return rows[max(at, 0):], err
}

func acceptNext(ctx context.Context, e *env, result *engine.Result, wanted int) error {
	rows, err := e.queueFrom(ctx, result)
	if err != nil {
		return err
	}
	var swaps []engine.Choice
	state, savedW := e.state(), 0.0
	err = e.judgeSwaps(ctx, state, result, func(sizer *engine.Sizer) error {
		for ; len(rows) > 0 && len(swaps) < wanted && ctx.Err() == nil; rows = rows[1:] {
			swap, savingW := sizer.Accept(result, engine.InstanceID(rows[0]))
			if savingW > 0 {
				swaps = append(swaps, swap)
				savedW += savingW
			}
		}
		return e.session.Choose(state, swaps...)
	})
	if err != nil {
		return err
	}
	message := fmt.Sprintf("swaps made: %s, which save %s of %s power",
		count(len(swaps)), table.Watts.Format(savedW), cmp.Or(state.SizingRules.Objective, engine.TotalPower))
	if len(rows) == 0 && len(swaps) < wanted {
		message += "; the rest of the queue has no legal swap"
	}
	printLines(e.out, message)
	return nil
}

func swapsTable(_ context.Context, _ View, s *session.Session, r *engine.Result) (*table.Table, error) {
	unsized, err := r.Design().Resized(nil)
	return table.Swaps(unsized, s.StateFor(r).Choices), err
}
