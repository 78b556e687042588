package optimize

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/design"
)

// Sweep is the state of the design after one sweep of a global run. It may break the rules.
type Sweep struct {
	Saved        Saving // since the run began, at fixed activity
	TotalW       float64
	WorstSlackNS float64
	AreaGrowth   float64 // as Sizer.AreaGrowth
}

// global runs the greedy sizer, relaxes the design from there, and keeps the better result.
func (r *run) global(ctx context.Context) error {
	var all []*bounds
	for _, timer := range r.Corners {
		all = append(all, r.boundsOf(timer, r.Repair))
	}
	r.limitWork()
	err := r.greedy(ctx)
	hasPeriod := r.Corners[0].PeriodNS > 0 // which prices are set against
	if err != nil || !hasPeriod {
		return err
	}
	if r.Method == Auto && (!r.Repair || r.judge(all, true).isClean()) {
		if willDo, err := r.greedyWillDo(ctx); willDo || err != nil {
			return err
		}
	}
	wasCutShort := r.isOutOfWork() && !r.countsGlitches() // rounds have a limit of their own
	x, err := r.newRelaxation(ctx, all)
	if err != nil {
		return err
	}
	result, err := x.solve(ctx)
	if err == nil && x.bestChosen != nil {
		result, err = x.finish(ctx, result)
	}
	if err != nil && r.countsGlitches() { // no simulation has confirmed a saving
		result.power = x.start.power
	}

	// Of the moves since the greedy run, only each instance's last is kept, and only if they pay.
	final := slices.Clone(r.cells)
	for len(r.Moves) > r.done.Moves {
		r.undo()
	}
	saving := x.start.power.Less(result.power)
	raisesTotal := r.done.TotalW+saving.TotalW < 0 && !r.totalMayRise && x.start.isClean()
	if x.isBetter(result, x.start) && !raisesTotal {
		r.moveTo(final)
		r.done.IsGlobal = true
		err = cmp.Or(r.step(saving, len(r.Moves)), err)
	}
	r.updateTiming()
	if err == nil && wasCutShort && !r.done.IsGlobal {
		r.mostWork = 0
		err = r.greedy(ctx)
	}
	r.done.OverLimits = r.judge(all, r.Repair).overLimits
	if x.pricesW != nil {
		r.prices = &Prices{r.design.Netlist, x.pricesW, slices.Clone(r.Choices)}
	}
	return err
}

// greedyWillDo reports whether the greedy run has left too little to be worth the time of a
// global one. That time grows with the design, and so does what it must stand to gain.
func (r *run) greedyWillDo(ctx context.Context) (bool, error) {
	const gainPerCell, mostGain = 2e-7, 0.01 // as shares of the power that is left
	if r.isOutOfWork() || r.isAreaFull() {
		return false, nil
	}
	p, err := powerOf(ctx, r.analysis)
	if !r.isAnalysed(r.analysis) {
		p = p.Less(r.done.Saving)
	}
	return r.heldBackW <= min(gainPerCell*float64(len(r.cells)), mostGain)*r.objectiveW(p), err
}

// moveTo makes a move for each instance that has another cell in a list, and leaves the timers to be updated.
func (s *Sizer) moveTo(cells []*design.Cell) {
	for id, cell := range cells {
		if cell != s.cells[id] {
			s.apply(Move{design.InstanceID(id), cell})
		}
	}
}

// finish lets the greedy sizer take what slack the relaxation has left.
func (r *relaxation) finish(ctx context.Context, relaxed outcome) (outcome, error) {
	r.readTimers(standstill)
	for _, stops := range r.stops {
		r.updateLocals(stops)
	}
	r.screen = r.mayBeLegal
	defer func() { r.screen = nil }()

	last := r.fork()
	last.FixedActivity = true
	last.limitWork()
	err := last.greedy(ctx)
	finished := r.judge(r.bounds, r.Repair)
	finished.power = relaxed.power.Less(last.done.Saving)
	if err != nil || !r.countsGlitches() {
		return finished, err
	}
	return r.finishWithGlitches(ctx, finished)
}

// finishWithGlitches replaces an outcome's power with a simulated one, and then sizes in rounds.
func (r *relaxation) finishWithGlitches(ctx context.Context, o outcome) (outcome, error) {
	before, err := powerOf(ctx, r.analysis)
	if err != nil {
		return o, err
	}
	last := r.fork()
	var after Saving
	if last.analysis, after, err = r.simulate(ctx); err != nil {
		return o, err
	}
	o.power = r.start.power.Less(before.Less(after))
	if r.Method == Auto && !r.isBetter(o, r.start) { // the rounds take as long as the whole greedy run
		return o, nil
	}
	err = last.greedy(ctx)
	o.power = o.power.Less(last.done.Saving)
	return o, err
}

// fork returns a run from the present moves that tells nobody of its steps.
func (r *run) fork() *run {
	other := &run{Sizer: r.Sizer, Plan: r.Plan, analysis: r.analysis, done: Progress{Moves: len(r.Moves)}}
	other.Step = func(Progress) error { return nil }
	return other
}

// limitWork bounds the greedy passes to come. Where timing is tight they would try
// and take back moves for many times as long as a relaxation takes.
func (r *run) limitWork() {
	const least, perCell = 4_000_000, 60
	r.mostWork = r.work() + least + perCell*int64(len(r.cells))
}

func (r *run) isOutOfWork() bool { return r.mostWork > 0 && r.work() > r.mostWork }

// work returns how many nets the timers have retimed so far, by corner.
func (s *Sizer) work() (nets int64) {
	for _, timer := range s.timers {
		nets += timer.Retimed()
	}
	return nets / int64(len(s.Corners))
}
