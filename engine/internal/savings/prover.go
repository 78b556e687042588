package savings

import (
	"slices"

	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// value is what is known of a signal.
type value uint8

const (
	unknown value = iota
	low
	high
)

// assignment gives values to some signals, and can take them back in reverse order.
type assignment struct {
	ops    []sim.Op
	values []value // by signal
	trail  []int32
}

func newAssignment(c *waves.Circuit) assignment {
	a := assignment{ops: c.Ops, values: make([]value, len(c.Ops))}
	a.values[0] = low
	return a
}

// assume makes a literal true, and returns false if it is known to be false.
func (a *assignment) assume(l sim.Literal) bool {
	wanted := high
	if l.Inverted() {
		wanted = low
	}
	if a.values[l.Signal()] == unknown {
		a.values[l.Signal()] = wanted
		a.trail = append(a.trail, l.Signal())
	}
	return a.values[l.Signal()] == wanted
}

// undo forgets all but the first so many values.
func (a *assignment) undo(kept int) {
	for _, signal := range a.trail[kept:] {
		a.values[signal] = unknown
	}
	a.trail = a.trail[:kept]
}

const allRows = 0b1111

// rowsWith returns the rows of a truth table that agree with a signal's value,
// given the rows in which the signal is 1.
func (a *assignment) rowsWith(signal int32, column uint8) uint8 {
	return [...]uint8{unknown: allRows, low: allRows &^ column, high: column}[a.values[signal]]
}

// inputRows returns the rows that the operands of a signal allow.
func (a *assignment) inputRows(signal int32) uint8 {
	op := &a.ops[signal]
	return a.rowsWith(op.A, sim.ColumnA) & a.rowsWith(op.B, sim.ColumnB)
}

// isDecided reports whether a computed signal's value follows from its operands'.
func (a *assignment) isDecided(signal int32) bool {
	rows, truth := a.inputRows(signal), a.ops[signal].Truth
	return rows&truth == 0 || rows&^truth == 0
}

// imply assumes what one operation forces on its operands and its result. It
// returns false if their values contradict it.
func (a *assignment) imply(signal int32) bool {
	op := &a.ops[signal]
	rows := a.inputRows(signal) & a.rowsWith(signal, op.Truth)
	if rows == allRows || rows == 0 {
		return rows != 0
	}
	a.force(op.A, rows, sim.ColumnA)
	a.force(op.B, rows, sim.ColumnB)
	a.force(signal, rows, op.Truth)
	return true
}

// force assumes a signal's value if it is the same in all the rows.
func (a *assignment) force(signal int32, rows, column uint8) {
	if a.values[signal] == unknown && (rows&column == 0 || rows&^column == 0) {
		a.assume(literalAt(sim.Of(signal), rows&column != 0))
	}
}

// prover shows that literals cannot all be true, by implication and case splits
// within a part of the circuit. The signals around that part may have any value,
// so what it proves is true of the whole circuit.
type prover struct {
	assignment
	circuit *waves.Circuit
	inPart  []bool
	part    []int32 // in ascending order
	splits  int     // that are left
}

// These bound the case splits of a proof; one that needs more counts as failed. A
// search tries many that are false, and so gives up sooner.
const quickSplits, thoroughSplits = 6, 48

func newProver(c *waves.Circuit, alwaysTrue []sim.Literal) *prover {
	p := &prover{assignment: newAssignment(c), circuit: c, inPart: make([]bool, len(c.Ops))}
	for _, l := range alwaysTrue {
		p.assume(l)
	}
	return p
}

// focus limits proofs to the size signals that are nearest to the roots, upstream.
func (p *prover) focus(size int, roots ...int32) {
	for _, signal := range p.part {
		p.inPart[signal] = false
	}
	p.part = p.part[:0]
	add := func(signal int32) {
		if !p.inPart[signal] {
			p.inPart[signal] = true
			p.part = append(p.part, signal)
		}
	}
	for _, root := range roots {
		add(root)
	}
	for i := 0; i < len(p.part) && len(p.part) < size; i++ {
		add(p.ops[p.part[i]].A)
		add(p.ops[p.part[i]].B)
	}
	slices.Sort(p.part)
}

// provesEqual reports whether x equals y whenever a cube is true.
func (p *prover) provesEqual(x, y sim.Literal, when cube, splits int) bool {
	defer p.undo(len(p.trail))
	for _, l := range when {
		if !p.assume(l) {
			return true
		}
	}
	if !p.propagate(0) {
		return true
	}
	p.splits = splits
	return p.refutes(x, y^1) && p.refutes(x^1, y)
}

// refutes reports whether the literals contradict what is assumed.
func (p *prover) refutes(literals ...sim.Literal) bool {
	known := len(p.trail)
	defer p.undo(known)
	for _, l := range literals {
		if !p.assume(l) {
			return true
		}
	}
	if !p.propagate(known) {
		return true
	}
	// A signal with a value that its operands do not yet explain is split on.
	for _, signal := range slices.Backward(p.part) {
		if p.values[signal] == unknown || p.circuit.IsSource(signal) || p.isDecided(signal) {
			continue
		}
		p.splits--
		operand := sim.Of(p.ops[signal].A)
		return p.splits >= 0 && p.refutes(operand) && p.refutes(operand^1)
	}
	return false
}

// propagate implies all that follows from the trail after its first so many values,
// and returns false on a contradiction.
func (p *prover) propagate(known int) bool {
	for i := known; i < len(p.trail); i++ {
		signal := p.trail[i]
		if !p.inPart[signal] {
			continue
		}
		if !p.circuit.IsSource(signal) && !p.imply(signal) {
			return false
		}
		for _, reader := range p.readersInPart(signal) {
			if p.inPart[reader] && !p.imply(reader) {
				return false
			}
		}
	}
	return true
}

// readersInPart returns a short list that includes those readers of a signal.
func (p *prover) readersInPart(signal int32) []int32 {
	if readers := p.circuit.Readers(signal); len(readers) <= len(p.part) {
		return readers
	}
	var readers []int32
	for _, reader := range p.part {
		if op := p.ops[reader]; op.A != op.B && (op.A == signal || op.B == signal) {
			readers = append(readers, reader)
		}
	}
	return readers
}
