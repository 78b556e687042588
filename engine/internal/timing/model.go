package timing

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// level is what is known of a net's value.
type level = byte

const (
	varying level = iota
	low
	high
)

// model is a cell's timing under one pattern of constant pins.
type model struct {
	cell   *design.Cell
	levels string // by pin; empty if none is constant
	// links depend on the cell alone, and are the same for equivalent cells.
	links  []link
	checks []constraint
}

// Link names a way through a cell.
type Link struct {
	To, From int
	// Clocked is ArcRisingEdge or ArcFallingEdge from a clock pin, and otherwise 0.
	Clocked design.ArcType
}

type link struct {
	Link
	steps []step
}

// step is one transition in that causes one transition out.
type step struct {
	in, out     int
	delay, slew *design.Table
}

// constraint is a setup or recovery check.
type constraint struct {
	pin, clockPin int
	clockEdge     int
	tables        design.RiseFall
}

func linkOf(cell *design.Cell, to, from int, arc *design.Arc) (Link, bool) {
	switch output := &cell.Pins[to]; arc.Type {
	case design.ArcRisingEdge, design.ArcFallingEdge:
		return Link{to, from, arc.Type}, true
	case design.ArcEnable, design.ArcDisable:
		return Link{To: to, From: from}, true
	case design.ArcCombinational:
		// The way through an open latch is left out: its data must come before it opens.
		stored := len(cell.States) > 0 && output.Function != nil && !slices.Contains(output.Function.Vars(), cell.Pins[from].Name)
		return Link{To: to, From: from}, !stored
	default:
		return Link{}, false
	}
}

// Links lists the ways through a cell, in a fixed order.
func Links(cell *design.Cell) (links []Link) {
	for to := range cell.Pins {
		for i := range cell.Pins[to].Arcs {
			for _, from := range cell.Pins[to].Arcs[i].Related {
				if l, ok := linkOf(cell, to, from, &cell.Pins[to].Arcs[i]); ok {
					links = append(links, l)
				}
			}
		}
	}
	slices.SortFunc(links, compareLinks)
	return slices.Compact(links)
}

func compareLinks(a, b Link) int {
	return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Clocked, b.Clocked))
}

type modelKey struct {
	cell   *design.Cell
	levels string
}

type modelCache map[modelKey]*model

func (c modelCache) get(cell *design.Cell, levels string) *model {
	key := modelKey{cell, levels}
	if c[key] == nil {
		c[key] = newModel(cell, levels)
	}
	return c[key]
}

func newModel(cell *design.Cell, levels string) *model {
	m, links := &model{cell: cell, levels: levels}, Links(cell)
	for _, l := range links {
		m.links = append(m.links, link{Link: l})
	}
	for to := range cell.Pins {
		for i := range cell.Pins[to].Arcs {
			arc := &cell.Pins[to].Arcs[i]
			if arc.When != nil && m.fix(arc.When) == logic.False {
				continue
			}
			for _, from := range arc.Related {
				if l, ok := linkOf(cell, to, from, arc); ok {
					at, _ := slices.BinarySearchFunc(links, l, compareLinks)
					m.links[at].steps = append(m.links[at].steps, m.stepsOf(l, arc)...)
				} else if clockEdge, ok := checkedEdges[arc.Type]; ok {
					m.checks = append(m.checks, constraint{to, from, clockEdge, arc.Constraint})
				}
			}
		}
	}
	return m
}

var checkedEdges = map[design.ArcType]int{
	design.ArcSetupRising: rise, design.ArcRecoveryRising: rise, design.ArcSetupFalling: fall, design.ArcRecoveryFalling: fall,
}

// fix substitutes the constant pins in an expression.
func (m *model) fix(e *logic.Expr) *logic.Expr {
	if m.levels == "" {
		return e
	}
	return e.Substitute(func(name string) *logic.Expr {
		if pin := m.cell.Pin(name); pin >= 0 {
			return [...]*logic.Expr{varying: nil, low: logic.False, high: logic.True}[m.levels[pin]]
		}
		return nil
	})
}

func (m *model) stepsOf(l Link, arc *design.Arc) (steps []step) {
	follows, opposes := true, true
	if arc.Type == design.ArcCombinational && m.levels != "" {
		follows, opposes = m.sense(l.To, l.From)
	}
	for out := range 2 {
		delay := arc.Delay.Of(out == rise)
		for in := range 2 {
			if delay != nil && arc.Causes(in == rise, out == rise) && (in == out && follows || in != out && opposes) {
				steps = append(steps, step{in, out, delay, arc.Slew.Of(out == rise)})
			}
		}
	}
	return steps
}

// sense says how an output can answer an input, given the constant pins.
func (m *model) sense(to, from int) (follows, opposes bool) {
	function, name := m.cell.Pins[to].Function, m.cell.Pins[from].Name
	if function == nil || !slices.Contains(function.Vars(), name) {
		return true, true
	}
	program, names, err := logic.Compile(m.fix(function))
	switch input := slices.Index(names, name); {
	case err != nil:
		return true, true
	case input < 0:
		return false, false
	default:
		var machine logic.Machine
		with, against := machine.Sensitivity(program, slices.Repeat([]logic.Signal{{SP: 0.5}}, len(names)), input)
		return with > 0, against > 0
	}
}

// isLatchData reports whether a pin passes through the cell while it is open.
func isLatchData(cell *design.Cell, pin int) bool {
	for to := range cell.Pins {
		for i := range cell.Pins[to].Arcs {
			arc := &cell.Pins[to].Arcs[i]
			if _, timed := linkOf(cell, to, pin, arc); !timed && arc.Type == design.ArcCombinational && slices.Contains(arc.Related, pin) {
				return !cell.ClockGate
			}
		}
	}
	return false
}
