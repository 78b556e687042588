package restructure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/savings"
)

const (
	// searchesAgain is how often a step searches again around the nets at which timing failed,
	// before it leaves changes out.
	searchesAgain = 2
	// Another stage must save such a share of the power at the start, or free such a share of the area.
	leastShare, leastAreaShare = 0.0005, 0.005
)

// search returns a step's changes. Groups leave some area for the gates of later rounds, which serve whole groups.
func (r *run) search(ctx context.Context, step savings.Step, hasMoreRounds bool) ([]savings.Saving, error) {
	room := r.maxArea - r.result.Analysis.Netlist.Area()
	if hasMoreRounds && step == savings.GroupGates {
		room *= 0.9
	}
	clear(r.avoided)
	for try := 0; ; try++ {
		changes, tooLarge, err := r.propose(ctx, step, room)
		if err != nil || !r.isWorthAStage(changes) {
			return nil, err
		}
		r.LeftOut.Area = tooLarge // those of earlier steps have been proposed again
		if len(changes) == 0 || try == searchesAgain {
			return changes, nil
		}
		t, err := r.try(ctx, changes)
		if err != nil {
			return nil, err
		}
		blamed := r.checkTiming(t)
		if len(blamed.nets) == 0 {
			return changes, nil
		}
		for _, net := range blamed.nets {
			r.avoided[net] = true
		}
	}
}

func (r *run) isWorthAStage(changes []savings.Saving) bool {
	if len(r.Stages) == 0 {
		return true
	}
	area := 0.0
	for _, s := range changes {
		area += savings.ChangeOf(s).Area
	}
	start := r.Stages[0].Before
	return sumW(changes) >= leastShare*start.TotalW || -area >= leastAreaShare*start.Area
}

// propose returns the changes that fit in some area, and counts the others. If groups do not all
// fit, it tries higher prices of area, which drop the least useful members of each.
func (r *run) propose(ctx context.Context, step savings.Step, room float64) (best []savings.Saving, tooLarge int, _ error) {
	finder, err := r.finder(ctx)
	if err != nil {
		return nil, 0, err
	}
	const dearest = 64
	for price := 1.0; price <= dearest; price *= 2 {
		found, err := finder.Propose(ctx, step, price)
		if err != nil {
			return nil, 0, err
		}
		found = makeable(found)
		changes := withinArea(found, room)
		if price == 1 || sumW(changes) > sumW(best) {
			best, tooLarge = changes, len(found)-len(changes)
		}
		if len(changes) == len(found) || len(changes) == 0 || step != savings.GroupGates {
			break
		}
	}
	return best, tooLarge, nil
}

func makeable(found []savings.Saving) []savings.Saving {
	return slices.DeleteFunc(slices.Clone(found), func(s savings.Saving) bool { return savings.ChangeOf(s) == nil })
}

// withinArea returns the changes that save most for their area, as far as there is room.
func withinArea(changes []savings.Saving, room float64) (kept []savings.Saving) {
	worth := func(s savings.Saving) float64 {
		return s.SavingW / max(savings.ChangeOf(s).Area, math.SmallestNonzeroFloat32)
	}
	for _, s := range slices.SortedStableFunc(slices.Values(changes), func(a, b savings.Saving) int { return cmp.Compare(worth(b), worth(a)) }) {
		if area := savings.ChangeOf(s).Area; area <= max(room, 0) {
			room -= area
			kept = append(kept, s)
		}
	}
	return kept
}

func sumW(changes []savings.Saving) (watts float64) {
	for _, s := range changes {
		watts += s.SavingW
	}
	return watts
}
