// Package equivalence proves that a changed netlist behaves as the original does.
//
// The claim is that, from any state and under any inputs, every port and every register has
// the same value in every cycle, and every macro sees the same signals. Scan and test modes
// are included, since no constraint is read. A register may lose only those clock pulses that
// would not have changed it. Delays play no part.
//
// The proof knows nothing of how a change was found. It reads the two netlists and their cells'
// functions into one and-inverter graph (lower.go, relative.go). What structural hashing and
// random simulation do not settle goes to a SAT solver (sat.go).
package equivalence

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"sync"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/progress"
)

// Failure is a place at which two netlists were not proved the same.
type Failure struct {
	// Pin is a port, or the first pin of an instance.
	Pin design.PinID
	// Undecided says that the solver ran out of effort, and found no difference either.
	Undecided bool
}

// mostConflicts takes the solver about a second on a hard problem.
const mostConflicts = 20_000

// Checker compares netlists with one original. It remembers what it has proved of the logic, so a
// netlist that is much like an earlier one takes little time. It is safe for concurrent use.
type Checker struct {
	mu       sync.Mutex
	original *side
}

// NewChecker reads the original.
func NewChecker(original *design.Netlist) *Checker {
	m := &miter{
		prover:    prover{aig: newAIG(), conflicts: mostConflicts, answers: map[question]answer{}, solved: map[[sha256.Size]byte]answer{}},
		variables: map[source]literal{}, latches: map[latch]literal{}, latchOf: map[int32]latch{}, loopCuts: map[design.NetID]bool{},
	}
	c := &Checker{original: m.newSide(original, nil)}
	for net := range design.NetID(len(original.NetWire)) { // this finds all its loops
		c.original.net(net)
	}
	return c
}

// Original returns the netlist that others are compared with.
func (c *Checker) Original() *design.Netlist { return c.original.Netlist }

// Prove returns the places at which a netlist is not proved equivalent to the original. It must have
// been made from that by edits and swaps, so that the two share their IDs.
func (c *Checker) Prove(ctx context.Context, changed *design.Netlist) ([]Failure, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	before, m := c.original, c.original.miter
	p := proof{miter: m, before: before, after: m.newSide(changed, before)}
	for pin := range design.PinID(len(changed.Ports)) {
		p.requireSame(pin, p.before.pin(pin), p.after.pin(pin))
	}
	for _, net := range slices.Sorted(maps.Keys(m.loopCuts)) {
		if driver := before.drivers[net]; p.after.isComputed(driver) {
			p.requireSame(driver, p.before.output(driver), p.after.output(driver))
		}
	}
	for id := range design.InstanceID(len(changed.Instances)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		progress.Report(ctx, "proving equivalence", float64(id)/float64(len(changed.Instances)))
		p.instance(id)
	}
	for _, pin := range p.after.newLoops {
		p.failures = append(p.failures, Failure{Pin: pin})
	}
	return slices.Compact(p.failures), nil
}

type proof struct {
	*miter
	before, after *side
	failures      []Failure
}

func (p *proof) requireNever(at design.PinID, wrong literal) {
	if result := p.canBeTrue(wrong, wholeCone); result != never {
		p.failures = append(p.failures, Failure{Pin: at, Undecided: result == undecided})
	}
}

// requireSame also accepts a gated clock whose gates differ, if it has the same pulses.
func (p *proof) requireSame(at design.PinID, was, now literal) {
	if was == now {
		return
	}
	for _, idleHigh := range []literal{low, high} {
		oldClock, oldEnable := p.beforeGates(was ^ idleHigh)
		if clock, enable := p.beforeGates(now ^ idleHigh); clock == oldClock {
			was, now = oldEnable, enable
			break
		}
	}
	p.requireNever(at, p.xor(was, now))
}

// beforeGates follows a clock back through its gates. It rises when the clock returned does,
// if enable is true just before. A gate made for the other edge ends the search.
func (p *proof) beforeGates(gated literal) (clock, enable literal) {
	operands, isAnd := p.operands(gated)
	for i, pulse := range operands {
		held := operands[1-i]
		if l, isLatch := p.latchOf[held.node()]; isAnd && isLatch && l.open == pulse.not() {
			clock, outer := p.beforeGates(pulse)
			return clock, p.conjoin(l.value^held&1, outer)
		}
	}
	return gated, high
}

// conjoin leaves out an outer gate that is open whenever the inner one is. Its enable reads
// many others, which would burden the proof of each register.
func (p *proof) conjoin(inner, outer literal) literal {
	if p.canBeTrue(p.and(inner, outer.not()), smallWindow) == never {
		return inner
	}
	return p.and(inner, outer)
}

func (p *proof) instance(id design.InstanceID) {
	cell, first := p.after.CellOf(id), p.after.Instances[id].FirstPin
	if p.after.isNew(id) {
		if !cell.Removed && !p.after.isLogic(id) && (len(cell.States) == 0 || !isPlainLatch(cell)) {
			p.failures = append(p.failures, Failure{Pin: first})
		}
		return
	}
	old := p.before.CellOf(id)
	switch {
	case old.Removed, p.before.isLogic(id) && (cell.Removed || p.after.isLogic(id)):
		// Whatever reads it is compared.
	case cell.Removed || !haveSameStates(old, cell):
		p.failures = append(p.failures, Failure{Pin: first})
	case p.before.isRegister(id) && p.after.isRegister(id):
		for index := range cell.States {
			p.register(id, index)
		}
	default:
		for i := range cell.Pins {
			p.opaquePin(first + design.PinID(i))
		}
	}
}

func haveSameStates(a, b *design.Cell) bool {
	return slices.EqualFunc(a.States, b.States, func(x, y design.State) bool { return x.Latch == y.Latch && x.Winner == y.Winner })
}

// opaquePin compares a pin of a cell whose behaviour is not fully known.
func (p *proof) opaquePin(pin design.PinID) {
	id := p.after.InstanceOf(pin)
	first, was, now := p.after.Instances[id].FirstPin, p.before.CellPinOf(pin), p.after.CellPinOf(pin)
	if now.Direction != design.Output {
		p.requireSame(first, p.before.pin(pin), p.after.pin(pin))
	}
	if was != now {
		p.requireSame(first, p.before.function(id, was.Function), p.after.function(id, now.Function))
		p.requireSame(first, p.before.function(id, was.Off), p.after.function(id, now.Off))
	}
}

func (p *proof) register(id design.InstanceID, index int) {
	at := p.after.Instances[id].FirstPin
	was, now := &p.before.CellOf(id).States[index], &p.after.CellOf(id).States[index]
	p.requireSame(at, p.before.function(id, was.Clear), p.after.function(id, now.Clear))
	p.requireSame(at, p.before.function(id, was.Preset), p.after.function(id, now.Preset))
	oldClock, oldNext := p.before.function(id, was.Clock), p.before.function(id, was.Next)
	clock, next := p.after.function(id, now.Clock), p.after.function(id, now.Next)
	if was.Latch {
		p.requireSame(at, oldClock, clock)
		p.requireSame(at, oldNext, next)
		return
	}
	oldClock, oldEnable := p.beforeGates(oldClock)
	clock, enable := p.beforeGates(clock)
	p.requireSame(at, oldClock, clock)

	state := p.before.stored(id, index)
	p.requireNever(at, p.and(p.and(oldEnable, enable.not()), p.xor(oldNext, state)))
	p.requireNever(at, p.and(p.and(oldEnable.not(), enable), p.xor(next, state)))
	p.requireNever(at, p.and(p.and(oldEnable, enable), p.xor(oldNext, next)))
}

// isLogic reports whether an instance matters only through the functions of its outputs.
func (s *side) isLogic(id design.InstanceID) bool {
	cell := s.CellOf(id)
	if cell.ClockGate && len(cell.States) > 0 {
		return s.allOutputs(id, func(pin design.PinID) bool {
			_, isGated := s.gatedClock(id, s.CellPinOf(pin).Function)
			return isGated || s.PinNet[pin] == design.NoNet
		})
	}
	return len(cell.States) == 0 && s.allOutputs(id, func(design.PinID) bool { return true })
}

// isRegister reports whether the library says in full how an instance stores its bits.
func (s *side) isRegister(id design.InstanceID) bool {
	cell := s.CellOf(id)
	isUnknown := func(state design.State) bool { return state.Next == nil || state.Clock == nil }
	return len(cell.States) > 0 && !cell.ClockGate && !slices.ContainsFunc(cell.States, isUnknown) &&
		s.allOutputs(id, func(design.PinID) bool { return true })
}

// allOutputs reports whether an instance is no macro, and has outputs, which are all computed
// and meet a condition.
func (s *side) allOutputs(id design.InstanceID, condition func(design.PinID) bool) bool {
	cell, outputs := s.CellOf(id), 0
	for i := range cell.Pins {
		if pin := s.Instances[id].FirstPin + design.PinID(i); cell.Pins[i].Direction != design.Input {
			if !s.isComputed(pin) || !condition(pin) {
				return false
			}
			outputs++
		}
	}
	return outputs > 0 && !cell.Macro
}
