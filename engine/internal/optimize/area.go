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
