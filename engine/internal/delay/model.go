package delay

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// Model is a cell's timing under one pattern of constant pins.
type Model struct {
	Cell *design.Cell
	// ArcSets has an entry for each of Connections(Cell), in that order, and then
	// any untimed ones. Constants may leave one without arcs.
	ArcSets []ArcSet
	// Checks are in order of pin.
	Checks []Check

	constants string             // by pin; empty if none is constant
	indexOf   map[Connection]int // in ArcSets
}

// Kind says how a change gets from an input of a cell to an output.
type Kind uint8

// The kinds. Those from LatchData on are not edges, and do not affect slews,
// except for the data of a latch that is always open.
const (
	Combinational Kind = iota // three-state enables too
	RisingEdge                // of a clock pin
	FallingEdge
	LatchData // through a latch while it is open
	Clear
	Preset
)

// IsClocked reports whether a clock pin's edge causes the change.
func (k Kind) IsClocked() bool { return k == RisingEdge || k == FallingEdge }

// Trigger returns the transition of the clock pin, for a kind that IsClocked.
func (k Kind) Trigger() design.Transition {
	if k == FallingEdge {
		return design.Fall
	}
	return design.Rise
}

// Connection is a way through a cell. To and From index its pins.
type Connection struct {
	To, From int
	Kind     Kind
}

// ArcSet holds the arcs of a connection under all its conditions.
type ArcSet struct {
	Connection
	arcs []arc
	// isBlocked says that constants disable it.
	isBlocked bool
	// isTransparent marks the data of a latch that constants keep open.
	isTransparent bool
	// isUntimed marks a connection that the cell's function has and its tables lack.
	// Only a clock passes it, without delay.
	isUntimed bool
}

// IsEmpty reports whether nothing passes: constants block it, or it has no tables.
func (s *ArcSet) IsEmpty() bool { return len(s.arcs) == 0 }

// Causes reports whether a transition of the input leads to one of the output.
func (s *ArcSet) Causes(in, out design.Transition) bool {
	return slices.ContainsFunc(s.arcs, func(a arc) bool { return a.in == in && a.out == out })
}

// Check limits when a pin may change, against one edge of another pin.
type Check struct {
	Pin, ClockPin int
	ClockEdge     design.Transition
	// Mode is Late for setup and recovery, and Early for hold and removal.
	Mode   design.Mode
	Tables design.RiseFall
}

var checkTypes = map[design.ArcType]Check{
	design.ArcSetupRising:      {ClockEdge: design.Rise, Mode: design.Late},
	design.ArcSetupFalling:     {ClockEdge: design.Fall, Mode: design.Late},
	design.ArcRecoveryRising:   {ClockEdge: design.Rise, Mode: design.Late},
	design.ArcRecoveryFalling:  {ClockEdge: design.Fall, Mode: design.Late},
	design.ArcDataSetupRising:  {ClockEdge: design.Rise, Mode: design.Late},
	design.ArcDataSetupFalling: {ClockEdge: design.Fall, Mode: design.Late},
	design.ArcHoldRising:       {ClockEdge: design.Rise, Mode: design.Early},
	design.ArcHoldFalling:      {ClockEdge: design.Fall, Mode: design.Early},
	design.ArcRemovalRising:    {ClockEdge: design.Rise, Mode: design.Early},
	design.ArcRemovalFalling:   {ClockEdge: design.Fall, Mode: design.Early},
	design.ArcDataHoldRising:   {ClockEdge: design.Rise, Mode: design.Early},
	design.ArcDataHoldFalling:  {ClockEdge: design.Fall, Mode: design.Early},
}

// kindOf returns the kind of a library arc, or false for a check.
func kindOf(cell *design.Cell, to, from int, libraryArc *design.Arc) (Kind, bool) {
	switch libraryArc.Type {
	case design.ArcRisingEdge, design.ArcFallingEdge:
		if cell.ClockGate { // the clock passes through, whatever the library calls the arc
			return Combinational, true
		}
		if libraryArc.Type == design.ArcFallingEdge {
			return FallingEdge, true
		}
		return RisingEdge, true
	case design.ArcClear:
		return Clear, true
	case design.ArcPreset:
		return Preset, true
	case design.ArcEnable, design.ArcDisable:
		return Combinational, true
	case design.ArcCombinational:
		function := cell.Pins[to].Function
		if len(cell.States) > 0 && function != nil && !slices.Contains(function.Vars(), cell.Pins[from].Name) {
			return LatchData, true
		}
		return Combinational, true
	default:
		return 0, false
	}
}

// Connections lists the ways through a cell, in a fixed order.
func Connections(cell *design.Cell) (all []Connection) {
	for to := range cell.Pins {
		for i := range cell.Pins[to].Arcs {
			libraryArc := &cell.Pins[to].Arcs[i]
			for _, from := range libraryArc.Related {
				if kind, isDelay := kindOf(cell, to, from, libraryArc); isDelay {
					all = append(all, Connection{to, from, kind})
				}
			}
		}
	}
	slices.SortFunc(all, compareConnections)
	return slices.Compact(all)
}

func compareConnections(a, b Connection) int {
	return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Kind, b.Kind))
}

type modelKey struct {
	cell      *design.Cell
	constants string
}

// modelCache is ready for use as its zero value.
type modelCache struct {
	models map[modelKey]*Model
	planes planeCache
}

func (c *modelCache) get(cell *design.Cell, constants string) *Model {
	if c.models == nil {
		*c = modelCache{map[modelKey]*Model{}, planeCache{}}
	}
	key := modelKey{cell, constants}
	model := c.models[key]
	if model == nil {
		model = newModel(cell, constants, c.planes)
		c.models[key] = model
	}
	return model
}

func newModel(cell *design.Cell, constants string, planes planeCache) *Model {
	m := &Model{Cell: cell, constants: constants, indexOf: map[Connection]int{}}
	for i, connection := range Connections(cell) {
		m.indexOf[connection] = i
		m.ArcSets = append(m.ArcSets, ArcSet{Connection: connection})
	}
	for to := range cell.Pins {
		for i := range cell.Pins[to].Arcs {
			libraryArc := &cell.Pins[to].Arcs[i]
			if libraryArc.When != nil && m.withConstants(libraryArc.When) == logic.False {
				continue
			}
			for _, from := range libraryArc.Related {
				m.add(to, from, libraryArc, planes)
			}
		}
		m.addUntimed(to)
	}
	for i := range m.ArcSets {
		m.ArcSets[i].isBlocked = constants != "" && m.ArcSets[i].IsEmpty()
		m.ArcSets[i].isTransparent = m.ArcSets[i].Kind == LatchData && m.isAlwaysOpen()
	}
	return m
}

func (m *Model) isAlwaysOpen() bool {
	return m.constants != "" && !m.Cell.ClockGate && !slices.ContainsFunc(m.Cell.States, func(s design.State) bool {
		return !s.Latch || s.Clock == nil || m.withConstants(s.Clock) != logic.True
	})
}

// addUntimed adds the connections to an output for which the library has no arc.
func (m *Model) addUntimed(to int) {
	if m.Cell.Pins[to].Function == nil {
		return
	}
	for _, name := range m.Cell.Pins[to].Function.Vars() {
		from := m.Cell.Pin(name)
		if from < 0 || slices.ContainsFunc(m.ArcSets, func(set ArcSet) bool { return set.To == to && set.From == from }) {
			continue
		}
		set := ArcSet{Connection: Connection{To: to, From: from}, isUntimed: true}
		positive, negative := m.unateness(to, from)
		for _, in := range design.Transitions {
			if positive {
				set.arcs = append(set.arcs, arc{in: in, out: in})
			}
			if negative {
				set.arcs = append(set.arcs, arc{in: in, out: in.Opposite()})
			}
		}
		m.ArcSets = append(m.ArcSets, set)
	}
}

func (m *Model) add(to, from int, libraryArc *design.Arc, planes planeCache) {
	kind, isDelay := kindOf(m.Cell, to, from, libraryArc)
	if !isDelay {
		check := checkTypes[libraryArc.Type]
		m.Checks = append(m.Checks, Check{to, from, check.ClockEdge, check.Mode, libraryArc.Constraint})
		return
	}
	if m.constants != "" && (m.constants[from] != varying || m.constants[to] != varying) {
		return
	}
	positive, negative := true, true
	if libraryArc.Type == design.ArcCombinational && m.constants != "" || m.Cell.ClockGate {
		positive, negative = m.unateness(to, from)
	}
	set := &m.ArcSets[m.indexOf[Connection{to, from, kind}]]
	for _, out := range design.Transitions {
		delay := libraryArc.Delay.Of(out == design.Rise)
		for _, in := range design.Transitions {
			possible := in == out && positive || in != out && negative
			if delay != nil && possible && libraryArc.Causes(in == design.Rise, out == design.Rise) {
				set.arcs = append(set.arcs, planes.newArc(in, out, delay, libraryArc.Slew.Of(out == design.Rise)))
			}
		}
	}
}
