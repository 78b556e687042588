package optimize

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/progress"
)

// relaxation sizes all cells at once, by Lagrangian relaxation. It changes the Sizer's
// cells as it goes, and records moves only at the end.
type relaxation struct {
	*run
	bounds []*bounds // by corner
	// locals has a local timer for setup in each corner, and then any for hold.
	locals []*localTimer

	families     []*family // by instance; nil for one that stays as it is
	chosen       []int32   // by instance: its variant, where 0 is the cell that it began with
	table        powerTable
	stops        [][]stop // by logic depth
	hasSameEdges []bool   // by corner: as the first, for which the stops are planned

	scaleW      float64 // the power that prices are set against
	areaPriceW  float64 // per unit of area
	lastArea    float64 // before the last sweep
	refusedArea float64 // that the last sweep would have added, but had no room for

	sweeps              int
	start, latest, best outcome
	bestChosen          []int32   // nil until a sweep keeps the rules
	pricesW             []float32 // by net, per ns; nil until the multipliers have settled
}

func (r *run) newRelaxation(ctx context.Context, all []*bounds) (_ *relaxation, err error) {
	x := &relaxation{run: r, bounds: all, chosen: make([]int32, len(r.cells))}
	r.prepare()
	x.findFamilies()
	x.planSweeps()
	x.table = newPowerTable(x.families, len(r.design.Netlist.PinNet))

	x.start = r.judge(all, r.Repair)
	x.start.power, err = x.measurePower(ctx, func(int) bool { return true })
	x.latest, x.best = x.start, x.start
	// With no power to lower, a repair still has area to spare.
	x.scaleW = cmp.Or(max(x.leastPowerW(), 0), max(x.start.power.TotalW, 0), 1)
	for corner, b := range all {
		t := newLocalTimer(b, corner, design.Late)
		t.multipliers = newMultipliers(b.timer, x.scaleW)
		x.locals = append(x.locals, t)
	}
	return x, err
}

func (r *relaxation) setupLocals() []*localTimer { return r.locals[:len(r.Corners)] }

func (r *relaxation) periodNS() float64 { return r.Corners[0].PeriodNS }

// solve makes the moves to the best cells that any sweep gave within the rules, if any did.
func (r *relaxation) solve(ctx context.Context) (outcome, error) {
	if r.heldBackW > r.scaleW {
		r.startFromCheapest()
	}
	err := r.settle(ctx, 0)
	if err == nil && r.latest.breaksRule && r.restoreSkew() {
		err = r.settle(ctx, 2.0/3)
	}
	if err == nil {
		err = r.closeAgain(ctx)
	}
	best := slices.Clone(r.cells)
	for id, f := range r.families {
		if f == nil {
			continue
		}
		if r.chosen[id] != 0 {
			r.choose(design.InstanceID(id), 0)
		}
		best[id] = f.cells[0]
		if r.bestChosen != nil {
			best[id] = f.cells[r.bestChosen[id]]
		}
	}
	r.moveTo(best)
	r.updateTiming()
	return r.best, err
}

// startFromCheapest gives each instance its variant of least power. Where timing costs
// most of the power, the paths that then fail show where the multipliers belong.
func (r *relaxation) startFromCheapest() {
	for id := range design.InstanceID(len(r.cells)) {
		if r.families[id] != nil {
			r.choose(id, r.table.cheapest(id))
		}
	}
	r.updateTiming()
	r.latest.shortfall = r.judge(r.bounds, r.Repair).shortfall
}

// settle brings the multipliers down from a start at which every path is made fast, and
// then closes timing. It leaves out a share of the sweeps at the start.
func (r *relaxation) settle(ctx context.Context, skipped float64) error {
	const (
		leastSweeps = 80
		// In a small design one swap moves the slack so far that the multipliers would
		// overshoot. It has time for more sweeps, with smaller steps.
		smallDesign, mostSlowing = 1000, 4
		freeAreaShare            = 0.7 // until this share is done, only its price keeps the area down
	)
	slowing := min(max(smallDesign/len(r.cells), 1), mostSlowing)
	sweeps := slowing * leastSweeps
	for i := int(skipped * float64(sweeps)); i < sweeps; i++ {
		done, failing := float64(i)/float64(sweeps-1), r.latest.worstShortfallNS/r.periodNS()
		progress.Report(ctx, "sizing all cells at once", done)
		rules := sweepRules{growth: 1, keepsArea: done > freeAreaShare}
		if done >= warmUpShare { // paths that go on failing must be able to trade slack among themselves
			rules.growth += float32(failing)
		}
		p := paceAt(done, failing, r.latest.farOff)
		p.down /= float32(slowing)
		if err := r.sweepAndTime(ctx, p, rules); err != nil {
			return err
		}
	}
	r.notePrices()
	return r.closeTiming(ctx)
}

// restoreSkew gives the registers on propagated clocks their first cells for good, and reports whether any
// had another. Their pins move the skew, which sweeps do not foresee, and no swap of a gate may make up for.
func (r *relaxation) restoreSkew() (restored bool) {
	for _, stops := range r.stops {
		for i, at := range stops {
			if at.instance != delay.NoInstance && r.hasTimedClock(at.instance) {
				restored = restored || r.chosen[at.instance] != 0
				r.choose(at.instance, 0)
				stops[i].instance = delay.NoInstance
			}
		}
	}
	r.updateTiming()
	return restored
}

// closeTiming mends what the last sweep left broken, by the cheapest swaps first.
func (r *relaxation) closeTiming(ctx context.Context) error {
	const (
		leastUrgency, mostUrgency, urgencyGrowth = 0.2, 1e5, 1.6
		mostIdleSweeps                           = 10
		guardBand                                = 1e-4 // of the period, for the local timers' error
	)
	rules := sweepRules{leastNS: float32(guardBand * r.periodNS()), growth: 1, urgency: leastUrgency, keepsArea: true}
	leastNS := r.latest.shortfallNS
	for idle := 0; !r.latest.isClean() && rules.urgency < mostUrgency && idle < mostIdleSweeps; idle++ {
		if err := r.sweepAndTime(ctx, standstill, rules); err != nil {
			return err
		}
		rules.urgency *= urgencyGrowth
		if r.latest.shortfallNS < leastNS {
			leastNS, idle = r.latest.shortfallNS, 0
		}
	}
	return nil
}

// closeAgain is for timing or area that is still a little out of bounds, when no single swap
// can mend it. Without it, the result would be that of a far earlier sweep.
func (r *relaxation) closeAgain(ctx context.Context) error {
	const attempts, sweeps, mostFailing = 3, 5, 0.02
	failing := func() float64 { return r.latest.worstShortfallNS / r.periodNS() }
	for range attempts {
		if failing() > mostFailing || failing() == 0 && r.area <= r.maxArea {
			break
		}
		for range sweeps {
			p := paceAt(1, failing(), r.latest.farOff)
			p.down = 0 // so that no other path begins to fail
			if err := r.sweepAndTime(ctx, p, sweepRules{growth: 1 + float32(failing()), keepsArea: true}); err != nil {
				return err
			}
		}
		if err := r.closeTiming(ctx); err != nil {
			return err
		}
	}
	return nil
}

// readTimers starts the local timers from the real ones, and moves the multipliers.
func (r *relaxation) readTimers(p pace) {
	for _, t := range r.setupLocals() {
		t.pace = p
	}
	for _, t := range r.locals {
		r.forEach(len(t.nets)-1, func(i int) {
			v := delay.Vertex(i + 1)
			t.readNet(v)
			r.readPowerSlopes(t, v)
			if t.mode == design.Late {
				t.readLimits(v, r.Repair)
			}
		})
	}
	parallel.For(max(r.analysis.Threads, 1), len(r.locals), func(_, i int) { r.locals[i].passBack() })
}

func (r *relaxation) sweepAndTime(ctx context.Context, p pace, rules sweepRules) error {
	r.priceArea()
	r.readTimers(p)
	r.sweep(rules)
	r.updateTiming()
	r.sweeps++
	r.watchHold()

	// After the first upheaval, power changes little with the loads and slews. So the table is renewed in parts.
	const upheaval, parts = 2, 12
	measured, err := r.measurePower(ctx, func(id int) bool { return r.sweeps == upheaval || id%parts == r.sweeps%parts })
	if err != nil {
		return err
	}
	r.latest = r.judge(r.bounds, r.Repair)
	r.latest.power = measured
	if !r.latest.breaksRule && (r.bestChosen == nil || r.isBetter(r.latest, r.best)) {
		r.best, r.bestChosen = r.latest, append(r.bestChosen[:0], r.chosen...)
	}
	if r.Sweep != nil {
		saved := r.start.power.Less(measured)
		saved.add(r.done.Saving)
		r.Sweep(Sweep{Saved: saved, TotalW: measured.TotalW, WorstSlackNS: float64(r.WorstSlackNS(design.Late)), AreaGrowth: r.AreaGrowth()})
	}
	return nil
}

// watchHold gives a corner a local timer for hold once a sweep has broken hold there.
// Most designs never need one.
func (r *relaxation) watchHold() {
	for corner, b := range r.bounds {
		isWatched := slices.ContainsFunc(r.locals, func(t *localTimer) bool { return t.corner == corner && t.mode == design.Early })
		if !isWatched && b.breaksHold() {
			r.locals = append(r.locals, newLocalTimer(b, corner, design.Early))
		}
	}
}

// isBetter compares two outcomes that keep the rules. Closed timing comes first. Where
// both fail, what they lack counts at the highest price that an endpoint may have.
func (r *relaxation) isBetter(a, b outcome) bool {
	perNSW := float64(mostPriceOfOne(max(a.farOff, b.farOff))) * r.scaleW / r.periodNS()
	costW := func(o outcome) float64 { return r.objectiveW(o.power) + perNSW*o.shortfallNS }
	if a.shortfallNS > 0 && b.shortfallNS > 0 {
		return costW(a) < costW(b)
	}
	return cmp.Or(cmp.Compare(a.shortfallNS, b.shortfallNS), a.overLimits-b.overLimits, cmp.Compare(costW(a), costW(b))) < 0
}
