package restructure

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/savings"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/timing"
)

// subject is an analysed and timed design, in which changes are looked for.
type subject struct {
	result *analyzer.Result
	timers timing.Corners // with the time that gates need, or nil for an extraction
	// periodNS is as for the timers. isUntimed says that nothing gave one, so it was chosen.
	periodNS  float64
	isUntimed bool

	rules   Rules
	library *draft.Library
	treeNS  float64
	// avoided holds the nets that changes must leave alone for now.
	avoided map[design.NetID]bool

	found *savings.Finder // nil until needed
}

func newSubject(ctx context.Context, result *analyzer.Result, rules Rules) (_ *subject, err error) {
	s := &subject{result: result, rules: rules, periodNS: result.Asked.PeriodNS, avoided: map[design.NetID]bool{}}
	s.library = draft.NewLibrary(result.Analysis.Netlist, s.mayUse())
	s.treeNS = *cmp.Or(rules.TreeNS, new(2*s.library.StageNS))
	if result.Design.Extracted {
		return s, nil
	}
	if s.timers, err = s.time(ctx, result.Design); err != nil || !s.timers[0].SelfLimited {
		return s, err
	}
	// The limit must stay as it is while the critical path changes.
	s.isUntimed = true
	s.periodNS = max(s.timers[0].PeriodNS, result.Analysis.PeriodNS)
	s.timers, err = s.time(ctx, result.Design)
	return s, err
}

func (s *subject) time(ctx context.Context, d *load.Design) (timing.Corners, error) {
	return d.NewTimers(ctx, d.Circuit.Graph, WithGateDelays(d.Circuit.Graph, d.Circuit.Constraints, s.treeNS), s.periodNS)
}

// mayUse also requires a cell to be in every corner.
func (s *subject) mayUse() func(*design.Cell) bool {
	d := s.result.Design
	mayAdd := optimize.MayAdd(s.rules.Sizing, d.Circuit.Netlist, d.Circuit.Constraints)
	return func(cell *design.Cell) bool {
		return mayAdd(cell) && !slices.ContainsFunc(d.OtherCorners, func(corner *design.Corner) bool {
			_, err := corner.Version(cell)
			return err != nil
		})
	}
}

// mayTouch returns, by instance, whether an edit may move its pins or remove it. Besides what the
// rules protect, that rules out whatever the SDC sets something on.
func (s *subject) mayTouch(d *load.Design) []bool {
	n, c := d.Circuit.Netlist, d.Circuit.Constraints
	may := make([]bool, len(n.Instances))
	for id := range may {
		may[id] = !optimize.Protects(s.rules.Sizing, n, c, design.InstanceID(id))
	}
	for _, name := range s.rules.Rejected {
		if id, found := n.FindInstance(name); found {
			may[id] = false
		}
	}
	for _, edit := range s.result.Edits { // a what-if edit needs its pin
		if !n.IsPort(edit.Pin) && len(n.CellOf(n.InstanceOf(edit.Pin)).States) == 0 {
			may[n.InstanceOf(edit.Pin)] = false
		}
	}
	for _, each := range append(slices.Collect(maps.Values(c.OfCorner)), c) {
		for _, pin := range constrainedPins(each) {
			if pin != design.NoPin && !n.IsPort(pin) && len(n.CellOf(n.InstanceOf(pin)).States) == 0 {
				may[n.InstanceOf(pin)] = false
			}
		}
	}
	return may
}

// constrainedPins lists the pins that the SDC would miss if they were gone. Some may be NoPin.
func constrainedPins(c *design.Constraints) (pins []design.PinID) {
	for _, each := range c.Cases {
		pins = append(pins, each.Site.Pin)
	}
	for _, clock := range c.Clocks {
		for _, site := range clock.Sources {
			pins = append(pins, site.Pin)
		}
	}
	for _, exception := range c.Timing.Exceptions {
		pins = append(pins, slices.Concat(exception.Through...)...)
		for _, ends := range []*design.PathEnds{exception.From, exception.To} {
			pins = append(pins, cmp.Or(ends, &design.PathEnds{}).Named...)
		}
	}
	for arc := range c.Timing.DisabledArcs {
		pins = append(pins, arc[0])
	}
	return slices.AppendSeq(pins, maps.Keys(c.Timing.DisabledPins))
}

// design returns what the searches need.
func (s *subject) design(ctx context.Context) (savings.Design, error) {
	d, n := s.result.Design, s.result.Analysis.Netlist
	mayTouch := s.mayTouch(d)
	// A block in which nothing may be touched gets no new port either.
	isOpen := make([]bool, len(n.Scopes))
	isOpen[0] = true
	for id, inst := range n.Instances {
		for scope := inst.Scope; mayTouch[id] && !isOpen[scope]; scope = n.Scopes[scope].Parent {
			isOpen[scope] = true
		}
	}
	recorded, err := s.result.RecordedCycles(ctx)
	found := savings.Design{Analysis: s.result.Analysis, Cells: d.Cells(), Aliases: d.Aliases(), Recorded: recorded, Rules: savings.Rules{
		Library:  s.library,
		MayTouch: func(id design.InstanceID) bool { return mayTouch[id] },
		MayRead:  func(net design.NetID) bool { return !s.avoided[net] && isOpen[n.ScopeOf(n.NetWire[net])] },
		TreeNS:   s.treeNS, LatchGates: s.rules.LatchGates, NoXORGates: s.rules.NoXORGates,
	}}
	if s.timers != nil {
		found.Timing = draft.NewTiming(s.timers)
	}
	return found, err
}

func (s *subject) finder(ctx context.Context) (*savings.Finder, error) {
	if s.found == nil {
		d, err := s.design(ctx)
		if err != nil {
			return nil, err
		}
		s.found = savings.New(d)
	}
	return s.found, nil
}

// Advise lists the savings of some kinds in an analysis. If a clock period is given, they are
// those that seem to fit it.
func Advise(ctx context.Context, result *analyzer.Result, kinds []savings.Kind, rules Rules) (*savings.Advice, error) {
	return savings.Find(ctx, kinds, result.Asked.Glitches == load.SwitchOff, func() (savings.Design, error) {
		s, err := newSubject(ctx, result, rules)
		if err := ctx.Err(); err != nil {
			return savings.Design{}, err
		}
		if err != nil || s.isUntimed {
			s.timers = nil // advice stands for a design that cannot be timed
		}
		return s.design(ctx)
	})
}
