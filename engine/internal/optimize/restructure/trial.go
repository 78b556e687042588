package restructure

import (
	"context"
	"slices"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/savings"
	"diffpower/engine/internal/timing"
)

// trial is the design with some changes made.
type trial struct {
	changes []savings.Saving
	edits   []design.Edit
	design  *load.Design
	timers  timing.Corners
	owners
}

// try makes changes, removes the logic that they leave without readers, and times the result.
func (r *run) try(ctx context.Context, changes []savings.Saving) (*trial, error) {
	isSame := func(a, b savings.Saving) bool { return savings.ChangeOf(a) == savings.ChangeOf(b) }
	if r.last != nil && slices.EqualFunc(r.last.changes, changes, isSame) {
		return r.last, nil
	}
	t := &trial{changes: changes}
	for _, s := range changes {
		t.edits = append(t.edits, savings.ChangeOf(s).Edits...)
	}
	before := r.result.Analysis.Netlist
	n, err := before.Edited(t.edits)
	if err != nil {
		return nil, err
	}
	left := map[design.NetID]int32{}
	for pin, net := range before.PinNet {
		if n.PinNet[pin] != net {
			left[net] = 0
		}
	}
	mayTouch := r.mayTouch(r.result.Design)
	for _, id := range design.NewFanout(n).Unread(left, func(id design.InstanceID) bool { return int(id) >= len(mayTouch) || mayTouch[id] }) {
		t.edits = append(t.edits, design.Edit{Op: design.Remove, Name: n.InstanceName(id)})
	}
	t.owners = findOwners(n, len(before.NetWire), changes)
	if t.design, err = r.result.Design.Edited(t.edits); err != nil {
		return nil, err
	}
	if t.timers, err = r.time(ctx, t.design); err != nil {
		return nil, err
	}
	r.last = t
	return t, nil
}

// make adds a stage with those of the changes that pass every check, and reports whether any did.
func (r *run) make(ctx context.Context, title string, changes []savings.Saving) (bool, error) {
	for len(changes) > 0 {
		t, err := r.try(ctx, changes)
		if err != nil {
			return false, err
		}
		after, rejected, err := r.judge(ctx, t)
		if err != nil {
			return false, err
		}
		if len(rejected) == 0 {
			return true, r.keep(ctx, title, t, after)
		}
		changes = nil
		for i, s := range t.changes {
			if !rejected[i] {
				changes = append(changes, s)
			}
		}
	}
	return false, nil
}

// judge returns a trial's analysis, or else the changes to leave out. The cheap checks come first.
func (r *run) judge(ctx context.Context, t *trial) (after *analyzer.Result, rejected map[int]bool, err error) {
	n := t.design.Circuit.Netlist
	if n.Area() > max(r.maxArea, r.result.Analysis.Netlist.Area()) {
		r.LeftOut.Area++
		return nil, map[int]bool{len(t.changes) - 1: true}, nil
	}
	if blamed := r.checkTiming(t); len(blamed.changes) > 0 {
		r.LeftOut.Timing += len(blamed.changes)
		return nil, blamed.changes, nil
	}
	failures, err := r.checker.Prove(ctx, n)
	if err != nil {
		return nil, nil, err
	}
	if len(failures) > 0 {
		return nil, r.blameProof(t, failures), nil
	}
	if after, err = r.result.Repeat(ctx, t.design); err != nil {
		return nil, nil, err
	}
	rejected, err = r.findLosses(ctx, t, after)
	r.LeftOut.NoGain += len(rejected)
	return after, rejected, err
}

// findLosses returns the changes that do not lower the power of their own logic. If there are none
// and the total has not fallen, it returns all.
func (r *run) findLosses(ctx context.Context, t *trial, after *analyzer.Result) (map[int]bool, error) {
	losses := map[int]bool{}
	for i, s := range t.changes {
		quiets := savings.ChangeOf(s).Quiets
		if quiets != nil && powerW(after, slices.Concat(quiets, t.added[i])) >= powerW(r.result, quiets) {
			losses[i] = true
		}
	}
	beforeW, err := r.result.TotalW(ctx)
	if err != nil {
		return nil, err
	}
	afterW, err := after.TotalW(ctx)
	if len(losses) == 0 && afterW >= beforeW {
		for i := range t.changes {
			losses[i] = true
		}
	}
	return losses, err
}

func powerW(result *analyzer.Result, instances []design.InstanceID) (watts float64) {
	for _, id := range instances {
		watts += result.Design.Cells().WithInputsW(result.Analysis, id)
	}
	return watts
}

// keep makes a trial the subject of the next step.
func (r *run) keep(ctx context.Context, title string, t *trial, after *analyzer.Result) (err error) {
	stage := Stage{Batch: &Batch{Title: title, Edits: t.edits, TreeNS: r.treeNS}, Kind: t.changes[0].Kind, Changes: len(t.changes)}
	for _, s := range t.changes {
		stage.Members += len(s.Members)
	}
	if len(r.Stages) > 0 {
		stage.Before = r.Stages[len(r.Stages)-1].After
	} else if stage.Before, err = figuresOf(ctx, r.result); err != nil {
		return err
	}
	stage.After, err = figuresOf(ctx, after)
	stage.BeforeW, stage.AfterW = stage.Before.TotalW, stage.After.TotalW
	r.Stages = append(r.Stages, stage)
	r.result, r.timers, r.found, r.last = after, t.timers, nil, nil
	return err
}

// figuresOf times a design as the timing command does.
func figuresOf(ctx context.Context, result *analyzer.Result) (Figures, error) {
	d := result.Design
	timers, err := d.NewTimers(ctx, d.Circuit.Graph, d.Circuit.Constraints, result.Asked.PeriodNS)
	if err != nil {
		return Figures{}, err
	}
	worstNS := func(mode design.Mode) float64 {
		leastNS := timers[0].WorstSlackNS(mode)
		for _, timer := range timers[1:] {
			leastNS = min(leastNS, timer.WorstSlackNS(mode))
		}
		return float64(leastNS)
	}
	watts, err := result.TotalW(ctx)
	return Figures{TotalW: watts, Area: d.Circuit.Netlist.Area(), WorstSlackNS: worstNS(design.Late), WorstHoldSlackNS: worstNS(design.Early)}, err
}
