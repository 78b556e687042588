package sim

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// CellFunction is an expression over a cell's pins and stored bits, compiled.
type CellFunction struct {
	Program *logic.Program
	// Operands has, for each input of Program, the index of a pin or the
	// complement of the index of a stored bit.
	Operands []int
}

// CompileInCell compiles an expression of a cell. It returns false if that is too
// large, or names something that the cell does not have.
func CompileInCell(cell *design.Cell, e *logic.Expr) (CellFunction, bool) {
	program, names, err := logic.Compile(e)
	if err != nil {
		return CellFunction{}, false
	}
	f := CellFunction{Program: program}
	for _, name := range names {
		state := slices.IndexFunc(cell.States, func(s design.State) bool { return s.Name == name })
		pin := cell.Pin(name)
		switch {
		case state >= 0:
			f.Operands = append(f.Operands, ^state)
		case pin >= 0:
			f.Operands = append(f.Operands, pin)
		default:
			return CellFunction{}, false
		}
	}
	return f, true
}

// appendNodes appends the operands, given the nodes of an instance's pins and stored bits.
func (f CellFunction) appendNodes(nodes, pins, states []NodeID) []NodeID {
	for _, operand := range f.Operands {
		if operand < 0 {
			nodes = append(nodes, states[^operand])
		} else {
			nodes = append(nodes, pins[operand])
		}
	}
	return nodes
}

// cellOutputs compiles each output of a library once.
type cellOutputs map[*design.CellPin]CellFunction

// of gives no Program for a pin without a function.
func (known cellOutputs) of(cell *design.Cell, index int) CellFunction {
	pin := &cell.Pins[index]
	f, seen := known[pin]
	if !seen && pin.Function != nil {
		f, _ = CompileInCell(cell, pin.Function)
		known[pin] = f
	}
	return f
}

// behaviour is what a library says of one stored bit, compiled.
type behaviour struct {
	next, clock, clear, preset CellFunction
	latch                      bool
	winner                     design.Winner
}

// behaviours compiles each stored bit of a library once.
type behaviours map[*design.State]*behaviour

// of returns nil for a bit that its library does not describe.
func (known behaviours) of(cell *design.Cell, index int) *behaviour {
	state := &cell.States[index]
	b, seen := known[state]
	if !seen {
		b = compileBehaviour(cell, state)
		known[state] = b
	}
	return b
}

// describeAll reports whether a cell has stored bits, and all are described.
func (known behaviours) describeAll(cell *design.Cell) bool {
	for index := range cell.States {
		if known.of(cell, index) == nil {
			return false
		}
	}
	return len(cell.States) > 0
}

// register returns the controls of one instance, given a way to lower its functions.
func (b *behaviour) register(lower func(CellFunction) Literal) Register {
	return Register{
		Next: lower(b.next), Clock: lower(b.clock), Clear: lower(b.clear), Preset: lower(b.preset),
		Latch: b.latch, Winner: b.winner,
	}
}

func compileBehaviour(cell *design.Cell, state *design.State) *behaviour {
	if state.Next == nil || state.Clock == nil {
		return nil
	}
	described := true
	compile := func(e *logic.Expr) CellFunction {
		f, ok := CompileInCell(cell, cmp.Or(e, logic.False))
		described = described && ok
		return f
	}
	b := &behaviour{
		next: compile(state.Next), clock: compile(state.Clock), clear: compile(state.Clear), preset: compile(state.Preset),
		latch: state.Latch, winner: state.Winner,
	}
	if !described {
		return nil
	}
	return b
}

// Register is one stored bit of a flip-flop or a latch.
type Register struct {
	Node  NodeID
	State Literal // never inverted
	// A flip-flop takes Next as Clock rises, and a latch follows it while Clock is
	// 1. Clear and Preset override both.
	Next, Clock, Clear, Preset Literal
	Latch                      bool
	Winner                     design.Winner
}

// Update returns the register's new value in each lane, given its old one, the
// lanes in which its clock lets Next in, and the values of its controls.
func (r *Register) Update(old, open, next, cleared, preset uint64) uint64 {
	value := (old&^open | next&open | preset) &^ cleared
	switch r.Winner {
	case design.ClearWins:
	case design.PresetWins:
		value |= preset
	case design.NeitherWins:
		value |= old & cleared & preset
	}
	return value
}
