package equivalence

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// miter is the logic of two netlists in one graph, over the same variables.
type miter struct {
	prover
	// variables stand for what is not computed: stored bits, open pins, and nets that ports,
	// macros or several cells drive.
	variables map[source]literal
	// latches holds the latches of clock gates. Two with the same inputs are one variable.
	latches  map[latch]literal
	latchOf  map[int32]latch // by node
	loopCuts map[design.NetID]bool
}

type source struct {
	kind      sourceKind
	id, index int32
}

type sourceKind uint8

const (
	freeNet sourceKind = iota
	openPin
	storedBit
)

// latch follows value while it is open.
type latch struct{ open, value literal }

func (m *miter) variableFor(s source) literal {
	if m.variables[s] == low {
		m.variables[s] = m.variable()
	}
	return m.variables[s]
}

func (m *miter) latched(l latch) literal {
	if l.value == low || l.value == high {
		return l.value
	}
	if m.latches[l] == low {
		m.latches[l] = m.variable()
		m.latchOf[m.latches[l].node()] = l
	}
	return m.latches[l]
}

// side is one of the two netlists. It lowers each net when that is first asked for.
type side struct {
	*miter
	*design.Netlist
	original *side // nil for the original itself

	drivers  []design.PinID // by net
	isShared []bool         // by net: it has several drivers
	ties     map[design.NetID]literal

	literals []literal // by net
	progress []visit   // by net
	// mayDiffer is, by net of the changed side, false only where the net equals the original's.
	mayDiffer []literal
	newLoops  []design.PinID
}

type visit uint8

const (
	unvisited visit = iota
	underway
	lowered
)

func (m *miter) newSide(n *design.Netlist, original *side) *side {
	nets := len(n.NetWire)
	s := &side{
		miter: m, Netlist: n, original: original, drivers: n.Drivers(), isShared: make([]bool, nets), ties: map[design.NetID]literal{},
		literals: make([]literal, nets), progress: make([]visit, nets), mayDiffer: make([]literal, nets),
	}
	for i, net := range n.PinNet {
		if pin := design.PinID(i); net != design.NoNet && n.DriveRank(pin) > 0 && s.drivers[net] != pin {
			s.isShared[net] = true
		}
	}
	for _, tie := range n.Ties {
		s.ties[tie.Net] = low
		if tie.High {
			s.ties[tie.Net] = high
		}
	}
	return s
}

// isComputed reports whether an output pin alone decides its net, by a known function.
func (s *side) isComputed(pin design.PinID) bool {
	if pin == design.NoPin || s.IsPort(pin) {
		return false
	}
	p, net := s.CellPinOf(pin), s.PinNet[pin]
	return p.Direction == design.Output && p.Function != nil && p.Off == nil && (net == design.NoNet || !s.isShared[net])
}

func (s *side) pin(pin design.PinID) literal {
	if s.PinNet[pin] == design.NoNet {
		return s.variableFor(source{kind: openPin, id: int32(pin)})
	}
	return s.net(s.PinNet[pin])
}

// net returns a net's literal. A loop of the original is cut with a variable.
func (s *side) net(net design.NetID) literal {
	driver := s.drivers[net]
	free := func() literal { return s.variableFor(source{kind: freeNet, id: int32(net)}) }
	tie, isTied := s.ties[net]
	switch {
	case s.progress[net] == lowered:
		return s.literals[net]
	case driver == design.NoPin && isTied:
		s.literals[net] = tie
	case s.original != nil && s.hasNewDriver(net):
		s.literals[net], s.mayDiffer[net] = s.variable(), high
	case !s.isComputed(driver) || s.loopCuts[net]:
		s.literals[net] = free()
	case s.progress[net] == underway && s.original == nil:
		s.loopCuts[net] = true
		return free()
	case s.progress[net] == underway:
		s.newLoops = append(s.newLoops, driver)
		s.mayDiffer[net] = high
		return s.variable()
	default:
		s.progress[net] = underway
		s.literals[net] = s.computed(net)
		if s.loopCuts[net] {
			s.literals[net] = free()
		}
	}
	s.progress[net] = lowered
	return s.literals[net]
}

// hasNewDriver reports whether a net of the original has lost its driver, or gained one.
func (s *side) hasNewDriver(net design.NetID) bool {
	o := s.original
	return int(net) < len(o.drivers) && (o.drivers[net] != s.drivers[net] || o.isShared[net] != s.isShared[net])
}

func (s *side) computed(net design.NetID) literal {
	if s.original != nil && int(net) < len(s.original.drivers) {
		return s.relativeToOriginal(net)
	}
	return s.output(s.drivers[net])
}

// output lowers the function of a computed pin.
func (s *side) output(pin design.PinID) literal {
	id := s.InstanceOf(pin)
	if cell := s.CellOf(id); cell.ClockGate && len(cell.States) > 0 {
		if gated, ok := s.gatedClock(id, s.CellPinOf(pin).Function); ok {
			return gated
		}
	}
	return s.function(id, s.CellPinOf(pin).Function)
}

// function lowers an expression over an instance's pins and stored bits.
func (s *side) function(id design.InstanceID, e *logic.Expr) literal {
	cell := s.CellOf(id)
	return s.expression(e, func(name string) literal {
		if index := slices.IndexFunc(cell.States, func(state design.State) bool { return state.Name == name }); index >= 0 {
			return s.stored(id, index)
		}
		return s.pin(s.Instances[id].FirstPin + design.PinID(cell.Pin(name)))
	})
}

// stored returns a stored bit. A plain latch that an edit added can only be that of a clock gate.
func (s *side) stored(id design.InstanceID, index int) literal {
	cell := s.CellOf(id)
	if state := &cell.States[index]; s.isNew(id) && isPlainLatch(cell) {
		return s.latched(latch{open: s.function(id, state.Clock), value: s.function(id, state.Next)})
	}
	return s.variableFor(source{storedBit, int32(id), int32(index)})
}

func (s *side) isNew(id design.InstanceID) bool {
	return s.original != nil && int(id) >= len(s.original.Instances)
}

func isPlainLatch(cell *design.Cell) bool {
	state := &cell.States[0]
	isPin := func(e *logic.Expr) bool {
		name, _, ok := e.Literal()
		return ok && cell.Pin(name) >= 0
	}
	return len(cell.States) == 1 && state.Latch && state.Clear == nil && state.Preset == nil &&
		state.Clock != nil && state.Next != nil && isPin(state.Clock) && isPin(state.Next)
}

// gatedClock lowers the output of an integrated clock gate to the conjunction of a pulse and a
// latch that is open between pulses.
func (s *side) gatedClock(id design.InstanceID, function *logic.Expr) (literal, bool) {
	cell := s.CellOf(id)
	clock := slices.IndexFunc(cell.Pins, func(pin design.CellPin) bool { return pin.Role == design.RoleClock })
	if clock < 0 || slices.ContainsFunc(cell.States, func(state design.State) bool { return state.Next == nil }) {
		return low, false
	}
	for _, state := range cell.States {
		function = function.With(state.Name, state.Next)
	}
	// By the clock's level: the output, were the latch open.
	outputs := [2]*logic.Expr{function.With(cell.Pins[clock].Name, logic.False), function.With(cell.Pins[clock].Name, logic.True)}
	for idleLevel, output := range outputs {
		if output != logic.False && output != logic.True {
			continue
		}
		idleOutput := s.function(id, output)
		pulse := s.pin(s.Instances[id].FirstPin+design.PinID(clock)) ^ literal(idleLevel)
		enable := s.function(id, outputs[1-idleLevel]) ^ idleOutput
		return s.and(pulse, s.latched(latch{open: pulse.not(), value: enable})) ^ idleOutput, true
	}
	return low, false
}
