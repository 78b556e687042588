package optimize

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/glob"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/timing"
)

// Rules say what sizing lowers, and which swaps it may make. The zero value is the default.
type Rules struct {
	Objective Objective // "" means TotalPower
	// DontUse holds patterns, with * and ?, of library cells that no swap may bring in.
	DontUse []string
	// DontTouch holds patterns of instances to leave alone. One may also match a
	// block that holds them, or their library cell.
	DontTouch []string
	// AllowLarger allows a larger cell in a design with SPEF, which has been placed.
	AllowLarger bool
	// ClockBuffers allows swaps in clock networks. Ideal clocks are then also timed
	// as if propagated, so that skew counts.
	ClockBuffers bool
	// MaxAreaPercent is how much runs may add to the area of the design as loaded.
	// nil means 2, or no limit in a run that repairs timing.
	MaxAreaPercent *float64
}

// Validate reports an objective that does not exist, or an impossible limit on area.
func (r Rules) Validate() error {
	if r.Objective != "" && !slices.Contains(Objectives(), r.Objective) {
		return fmt.Errorf("there is no objective %q; choose %s or %s", r.Objective, TotalPower, SwitchingPower)
	}
	if p := r.MaxAreaPercent; p != nil && (!(*p >= 0) || math.IsInf(*p, 1)) {
		return fmt.Errorf("the area cannot be limited to %g%% more; give a percentage such as 0 or 5", *p)
	}
	return nil
}

// Equal reports whether two sets of rules are the same.
func (r Rules) Equal(other Rules) bool {
	sameArea := r.MaxArea(1, true) == other.MaxArea(1, true)
	return cmp.Or(r.Objective, TotalPower) == cmp.Or(other.Objective, TotalPower) && sameArea && r.sameScope(other)
}

// sameScope reports whether two sets of rules offer the same cells to the same instances.
func (r Rules) sameScope(other Rules) bool {
	return slices.Equal(r.DontUse, other.DontUse) && slices.Equal(r.DontTouch, other.DontTouch) &&
		r.AllowLarger == other.AllowLarger && r.ClockBuffers == other.ClockBuffers
}

// Rules returns the present rules.
func (s *Sizer) Rules() Rules { return s.rules }

// SetRules replaces the rules. The moves already made stay.
func (s *Sizer) SetRules(ctx context.Context, rules Rules) error {
	if err := rules.Validate(); err != nil || rules.Equal(s.rules) {
		return err
	}
	if rules.ClockBuffers != s.rules.ClockBuffers {
		if err := s.timeSkew(ctx, rules.ClockBuffers); err != nil {
			return err
		}
	}
	if !rules.sameScope(s.rules) {
		s.scope = nil
	}
	s.rules = rules
	s.rules.DontUse = slices.Clone(rules.DontUse)
	s.rules.DontTouch = slices.Clone(rules.DontTouch)
	clear(s.legalities)
	return nil
}

// overrides is what one run or one swap may set for itself.
type overrides struct {
	// totalMayRise allows a move that saves switching power but raises the total.
	totalMayRise bool
	// marginsNS is, by design.Mode, the slack below which no move may take an endpoint.
	marginsNS [2]float32
}

// Override changes the rules until restore is called. totalMayRise also makes
// switching power the objective, and a nil margin stays as it is.
func (s *Sizer) Override(totalMayRise bool, marginsNS [2]*float64) (restore func()) {
	rules, before := s.rules, s.overrides
	if totalMayRise {
		s.rules.Objective = SwitchingPower
		s.totalMayRise = true
	}
	for mode, marginNS := range marginsNS {
		if marginNS != nil {
			s.marginsNS[mode] = float32(*marginNS)
		}
	}
	return func() { s.rules, s.overrides = rules, before }
}

// fixedReason is why an instance may not be resized.
type fixedReason uint8

const (
	notFixed fixedReason = iota
	markedDontTouch
	matchesDontTouch
	specialCell
	inClockNetwork
	onUndefinedClock
	untimedDelayCell
	inIdealNetwork
)

// scope is what the rules come to for each instance and cell.
type scope struct {
	fixed   []fixedReason // by instance
	onClock []bool        // by instance
	// The cells offered in data paths and in clock networks, by index in
	// Netlist.Cells. The cell itself comes first, whatever the rules say of it.
	forData, forClock [][]*design.Cell
	bans              cellBans
}

// prepare works out the scope, which timing alone does not need.
func (s *Sizer) prepare() {
	if s.scope != nil {
		return
	}
	s.sumPinLoads()
	s.findLeastSlewLimit()
	n := s.design.Netlist
	s.scope = &scope{fixed: make([]fixedReason, len(n.Instances)), onClock: make([]bool, len(n.Instances)), bans: newCellBans(s.rules, s.design.Constraints)}
	for _, cells := range s.equivalents {
		s.scope.forData = append(s.scope.forData, s.offered(cells, false))
		s.scope.forClock = append(s.scope.forClock, s.offered(cells, true))
	}
	for id := range design.InstanceID(len(n.Instances)) {
		s.scope.onClock[id] = s.drivesClock(id)
		s.scope.fixed[id] = s.whyFixed(id)
	}
	s.fixUntimedDelayCells()
}

func (s *Sizer) offered(equivalents []*design.Cell, onClock bool) []*design.Cell {
	cells := []*design.Cell{equivalents[0]}
	for _, cell := range equivalents[1:] {
		if s.whyNotOffered(cell, equivalents, onClock) == "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// whyNotOffered says why a cell may not replace the first of its equivalents, or is "".
func (s *Sizer) whyNotOffered(cell *design.Cell, equivalents []*design.Cell, onClock bool) string {
	switch ban, kind := s.scope.bans.reason(cell), kindOf(cell, equivalents); {
	case ban != "":
		return ban
	case kind == delayCell || kind == probeCell || kind == clockCell && !onClock:
		return "is a " + string(kind) + " cell"
	case onClock && kind != clockCell && kindOf(equivalents[0], equivalents) == clockCell:
		return "is not a clock cell"
	}
	return ""
}

func (s *Sizer) drivesClock(id design.InstanceID) bool {
	d := s.design
	cell, first := d.Netlist.CellOf(id), int(d.Netlist.Instances[id].FirstPin)
	for i := range cell.Pins {
		if cell.Pins[i].Direction != design.Input && d.Kind[d.PinNode[first+i]] == graph.Clock {
			return true
		}
	}
	return false
}

func (s *Sizer) whyFixed(id design.InstanceID) fixedReason {
	n := s.design.Netlist
	cell := n.CellOf(id)
	switch reason := whyProtected(s.rules, n, s.design.Constraints, id); {
	case reason != notFixed:
		return reason
	case s.scope.onClock[id] && (!s.rules.ClockBuffers || len(cell.States) > 0 && !cell.ClockGate):
		return inClockNetwork
	case s.scope.onClock[id] && !s.hasTimedClock(id):
		return onUndefinedClock
	case slices.ContainsFunc(s.Corners, func(t *timing.Timer) bool { return t.Delays.DrivesIdealNet(id) }):
		return inIdealNetwork
	}
	return notFixed
}

// fixUntimedDelayCells fixes each delay cell that no hold check depends on. It
// is there for a reason that the timer cannot see, such as a pulse's width.
func (s *Sizer) fixUntimedDelayCells() {
	isDelay := make([]bool, len(s.equivalents))
	for i, cells := range s.equivalents {
		isDelay[i] = kindOf(cells[0], cells) == delayCell
	}
	if !slices.Contains(isDelay, true) {
		return
	}
	slacks := s.pinSlacks()
	for i, inst := range s.design.Netlist.Instances {
		id := design.InstanceID(i)
		if isDelay[inst.Cell] && s.scope.fixed[id] == notFixed && s.outputSlackNS(slacks[design.Early], id) == unlimited {
			s.scope.fixed[id] = untimedDelayCell
		}
	}
}

// FixedReason says why an instance may not be resized, or is "".
func (s *Sizer) FixedReason(id design.InstanceID) string {
	s.prepare()
	switch s.scope.fixed[id] {
	case markedDontTouch:
		return "it is marked dont_touch"
	case matchesDontTouch:
		return "it matches a dont-touch pattern"
	case specialCell:
		return "it is a special cell (" + string(s.design.Netlist.CellOf(id).Purpose) + ")"
	case inClockNetwork:
		return "it is part of a clock network"
	case onUndefinedClock:
		return "it is part of a clock network that no SDC file defines, so its skew cannot be timed"
	case untimedDelayCell:
		return "it is a delay cell that no hold check covers"
	case inIdealNetwork:
		return "it drives a net of set_ideal_network, whose load is not timed"
	default:
		return ""
	}
}

// offeredTo returns the cells that an instance may have, its present one too.
func (s *Sizer) offeredTo(id design.InstanceID) []*design.Cell {
	cell := s.design.Netlist.Instances[id].Cell
	if s.scope.onClock[id] {
		return s.scope.forClock[cell]
	}
	return s.scope.forData[cell]
}

// isMovable reports whether an instance is the sizer's to consider.
func (s *Sizer) isMovable(id design.InstanceID) bool {
	return s.scope.fixed[id] == notFixed && len(s.offeredTo(id)) > 1
}

// matchesCell matches a cell's name, alone or after its library's as in SDC.
func matchesCell(pattern string, cell *design.Cell) bool {
	return glob.Match(pattern, cell.Name) || cell.Library != nil && glob.Match(pattern, cell.Library.Name+"/"+cell.Name)
}

// matchesInstance matches an instance's name, that of a block that holds it, or its cell's.
func matchesInstance(pattern string, n *design.Netlist, id design.InstanceID) bool {
	name := n.InstanceName(id)
	return glob.Match(pattern, name) || glob.Match(pattern+"/*", name) || glob.Match(pattern, n.CellOf(id).Name)
}

// UnmatchedPatterns returns a warning for each of the rules' patterns that matches nothing.
func UnmatchedPatterns(n *design.Netlist, rules Rules) (warnings []string) {
	for _, pattern := range rules.DontUse {
		hasMatch := func(library *design.Library) bool {
			return slices.ContainsFunc(library.Cells, func(cell *design.Cell) bool { return matchesCell(pattern, cell) })
		}
		if !slices.ContainsFunc(n.Libraries, hasMatch) {
			warnings = append(warnings, fmt.Sprintf("the dont-use pattern %q matches no library cell", pattern))
		}
	}
	for _, pattern := range rules.DontTouch {
		found := false
		for id := design.InstanceID(0); int(id) < len(n.Instances) && !found; id++ {
			found = matchesInstance(pattern, n, id)
		}
		if !found {
			warnings = append(warnings, fmt.Sprintf("the dont-touch pattern %q matches no instance, block or cell of the design", pattern))
		}
	}
	return warnings
}
