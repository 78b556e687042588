package optimize

import (
	"math"
)

// DefaultMaxAreaPercent is how much a run may add to the area, unless it repairs timing.
const DefaultMaxAreaPercent = 2

// MaxArea returns the most area that a design may grow to from baseArea.
func (r Rules) MaxArea(baseArea float64, repair bool) float64 {
	const rounding = 1e-9 // of a running sum of areas
	percent := float64(DefaultMaxAreaPercent)
	switch {
	case r.MaxAreaPercent != nil:
		percent = *r.MaxAreaPercent
	case repair:
		return math.Inf(1)
	}
	return baseArea * (1 + percent/100 + rounding)
}

// AreaGrowth returns by what share of BaseArea the area has changed.
func (s *Sizer) AreaGrowth() float64 {
	if s.BaseArea == 0 {
		return 0
	}
	return s.area/s.BaseArea - 1
}

func (s *Sizer) growth(m Move) float64 { return m.Cell.Area - s.cells[m.Instance].Area }

// isTooLarge reports whether a move needs more room than the placement or the run has for it.
func (s *Sizer) isTooLarge(m Move) bool {
	return s.outgrowsPlacement(m) || s.growth(m) > 0 && s.area+s.growth(m) > s.maxArea
}

// outgrowsPlacement reports whether a move needs more room than a placed design has for it.
func (s *Sizer) outgrowsPlacement(m Move) bool {
	return s.isPlaced() && !s.rules.AllowLarger && m.Cell.Area > s.design.Netlist.CellOf(m.Instance).Area
}

func (s *Sizer) isPlaced() bool { return s.design.Constraints.Wires.Matched > 0 }

// isAreaFull reports whether a run has added nearly all the area that it may.
func (s *Sizer) isAreaFull() bool {
	const nearly = 0.9
	return s.area > s.BaseArea && s.area-s.BaseArea > nearly*(s.maxArea-s.BaseArea)
}

// fitTogether reports whether there is room for any subset of some moves.
func (s *Sizer) fitTogether(moves []option) bool {
	area := s.area
	for _, o := range moves {
		area += max(s.growth(o.Move), 0)
	}
	return area <= s.maxArea
}

// priceArea moves the price of area toward the one at which the cells just fit, with a little room
// to mend timing. The multipliers move with it, as delay is weighed against power and area together.
func (r *relaxation) priceArea() {
	const (
		leastShare, firstShare   = 1e-4, 0.05 // of scaleW, for all of the area
		aim                      = 0.998      // of the limit
		gain, mostFall, mostRise = 8, 0.7, 1.5
	)
	// While the multipliers are high the cells are far larger than they will be. So at first the
	// area is left alone, and then for a time it counts as it will be if it goes on falling.
	const firstSweep, lastFallingSweep = 8, 45
	toFall := max(r.lastArea-r.area, 0) * float64(max(lastFallingSweep-r.sweeps, 0)) / 2
	r.lastArea = r.area
	if r.area <= 0 || r.sweeps < firstSweep {
		return
	}
	perAreaW, beforeW := r.scaleW/r.area, r.areaPriceW
	over := (r.area-toFall+r.refusedArea)/(aim*r.maxArea) - 1
	if over > 0 {
		r.areaPriceW = max(r.areaPriceW, firstShare*perAreaW)
	}
	r.areaPriceW = max(r.areaPriceW*min(max(1+gain*over, mostFall), mostRise), leastShare*perAreaW)
	powerW := max(r.objectiveW(r.latest.power), r.scaleW)
	for _, t := range r.setupLocals() {
		t.scale(float32((powerW + r.areaPriceW*r.area) / (powerW + beforeW*r.area)))
	}
}
