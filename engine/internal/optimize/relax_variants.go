package optimize

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// family is the variants of the instances that have one cell and the same constant pins.
type family struct {
	cells  []*design.Cell
	areas  []float64
	models [][]*delay.Model // by corner and variant
}

// findFamilies gives a family to each instance that the relaxation may resize. It leaves
// clock networks to the greedy sizer, as it does not follow skew.
func (r *relaxation) findFamilies() {
	// Instances are alike if they were loaded with one cell, and have one model in each corner.
	type likeness struct {
		loaded *design.Cell
		model  *delay.Model
		before *likeness // in the corners before
	}
	interned, known := map[likeness]*likeness{}, map[*likeness]*family{}
	r.families = make([]*family, len(r.cells))
	for id := range design.InstanceID(len(r.cells)) {
		if !r.isMovable(id) || r.isRejected(id) || r.scope.onClock[id] {
			continue
		}
		var k *likeness
		for _, timer := range r.Corners {
			next := likeness{r.design.Netlist.CellOf(id), timer.Delays.Model(id), k}
			if interned[next] == nil {
				interned[next] = new(next)
			}
			k = interned[next]
		}
		if known[k] == nil {
			known[k] = r.newFamily(id)
		}
		r.families[id] = known[k]
	}
}

func (r *relaxation) newFamily(id design.InstanceID) *family {
	f := &family{cells: []*design.Cell{r.cells[id]}} // which earlier rules may have allowed
	for _, cell := range r.offeredTo(id) {
		if cell != r.cells[id] && !r.outgrowsPlacement(Move{id, cell}) {
			f.cells = append(f.cells, cell)
		}
	}
	for _, cell := range f.cells {
		f.areas = append(f.areas, cell.Area)
	}
	for _, timer := range r.Corners {
		models := make([]*delay.Model, len(f.cells))
		for k, cell := range f.cells {
			models[k] = timer.Delays.ModelWith(id, timer.Version(cell))
		}
		f.models = append(f.models, models)
	}
	return f
}

func (r *relaxation) effectOf(id design.InstanceID, k int32, rules sweepRules) (effect localEffect) {
	for _, t := range r.locals {
		leastNS := rules.leastNS
		if t.mode == design.Early {
			leastNS = max(leastNS, 0)
		}
		t.try(&effect, id, r.families[id].models[t.corner][k], leastNS)
	}
	return effect
}

// cheapestVariant returns the variant of an instance with the least power plus priced delay.
func (r *relaxation) cheapestVariant(id design.InstanceID, rules sweepRules, mostArea float64) int32 {
	best := r.chosen[id]
	present := r.effectOf(id, best, rules)
	if rules.urgency > 0 && present.lackNS == [2]float32{} && present.excess == 0 {
		return best
	}
	// Breaking a limit or hold costs more than any saving.
	const forbidding = 1000
	lackPriceW := 0.0
	if rules.urgency > 0 {
		lackPriceW = rules.urgency * r.priceAt(id)
	}
	f, variants := r.families[id], r.table.of(id)
	ownW := func(k int32) float64 { return float64(variants[k].powerW) + r.areaPriceW*f.areas[k] }
	penaltyW := func(e localEffect, lackPriceW float64) float64 {
		broken := float64(e.excess) + float64(e.lackNS[design.Early])/r.periodNS()
		return lackPriceW*float64(e.lackNS[design.Late]) + forbidding*r.scaleW*broken
	}
	// A variant's priced delay keeps much the same ratio to the present one's from sweep to sweep,
	// so most can be ruled out without a look at their tables.
	const doubt = 0.85
	unitW := present.costW / float64(cmp.Or(variants[best].relativeDelay, 1))
	variants[best].relativeDelay = cmp.Or(variants[best].relativeDelay, 1)
	leastW := ownW(best) + present.costW + penaltyW(present, lackPriceW)
	for k := range int32(len(variants)) {
		if k == r.chosen[id] || ownW(k)+doubt*unitW*float64(variants[k].relativeDelay) >= leastW || f.areas[k] > mostArea {
			continue
		}
		e := r.effectOf(id, k, rules)
		if unitW > 0 {
			variants[k].relativeDelay = float32(e.costW / unitW)
		}
		// Limits, hold and area come before setup, which the multipliers will restore elsewhere.
		makesRoom := (rules.keepsArea || r.Repair) && r.area > r.maxArea && f.areas[k] < f.areas[r.chosen[id]]
		mends := makesRoom || penaltyW(e, 0) < penaltyW(present, 0)
		losesSlack := e.lackNS[design.Late] > rules.growth*present.lackNS[design.Late] && !mends
		if totalW := ownW(k) + e.costW + penaltyW(e, lackPriceW); totalW < leastW && !losesSlack {
			best, leastW = k, totalW
		}
	}
	return best
}

// priceAt returns the price of delay at an instance's outputs, but no less than an even share of all.
func (r *relaxation) priceAt(id design.InstanceID) float64 {
	priceW := r.scaleW / r.periodNS() / float64(len(r.cells))
	for _, t := range r.setupLocals() {
		for i, net := range r.netsOf(id) {
			if r.cells[id].Pins[i].Direction != design.Input {
				priceW += dot(t.nets[t.delays.VertexOf(net)].priceW, delay.Pair{1, 1})
			}
		}
	}
	return priceW
}

// mayBeLegal reports whether a move nearly keeps the slacks and limits that the local timers know of.
func (r *relaxation) mayBeLegal(m Move) bool {
	f := r.families[m.Instance]
	if f == nil {
		return true
	}
	const tolerance = 0.001 // of the period
	rules := sweepRules{leastNS: -float32(tolerance * r.periodNS())}
	present := r.effectOf(m.Instance, int32(slices.Index(f.cells, r.cells[m.Instance])), rules)
	other := r.effectOf(m.Instance, int32(slices.Index(f.cells, m.Cell)), rules)
	return other.lackNS[design.Late] <= present.lackNS[design.Late] && other.excess <= present.excess
}
