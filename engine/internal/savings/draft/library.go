package draft

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/waves"
)

// function is what a family of cells computes. With one input, op is OpIn, and with none, OpConst0.
type function struct {
	op      logic.Op
	inputs  int
	inverts bool
}

// widestGate is the most inputs of an AND or an OR that is used.
const widestGate = 4

var (
	buffer   = function{op: logic.OpIn, inputs: 1}
	inverter = buffer.inverted()
	tieLow   = function{op: logic.OpConst0}
)

func (f function) inverted() function {
	f.inverts = !f.inverts
	return f
}

// apply computes the function on the first words of some waves.
func (f function) apply(words int, inputs ...waves.Wave) waves.Wave {
	out := make(waves.Wave, words)
	for k, in := range inputs {
		if k == 0 {
			copy(out, in)
			continue
		}
		for i := range out {
			out[i] = f.op.Apply(out[i], in[i])
		}
	}
	for i := 0; f.inverts && i < words; i++ {
		out[i] = ^out[i]
	}
	return out
}

// gateCell is an integrated clock gate. The ints index its pins.
type gateCell struct {
	*design.Cell
	clock, enable, output int
	test                  int // -1 if it has none
	enableLow, testLow    bool
	idlesHigh             bool // it serves falling edges
}

// latchCell is a plain latch. The ints index its pins.
type latchCell struct {
	*design.Cell
	clock, data, output int
	opensLow            bool
}

// Library is the cells that a change may add. Any kind may be missing.
type Library struct {
	families   map[function][]*design.Cell // each the smallest first
	clockGates []gateCell
	latches    []latchCell // the smallest first
	// StageNS is the delay of an inverter that drives four of its kind, or 0 without one.
	StageNS float64
}

// NewLibrary sorts out the cells of a netlist's libraries that may be used.
func NewLibrary(n *design.Netlist, mayUse func(*design.Cell) bool) *Library {
	var cells []*design.Cell
	isKnown := map[string]bool{}
	for _, library := range n.Libraries {
		for _, c := range library.Cells {
			if !isKnown[c.Name] {
				isKnown[c.Name] = true
				cells = append(cells, c)
			}
		}
	}
	if cells == nil {
		cells = slices.Clone(n.Cells) // an extraction has no others
	}
	slices.SortStableFunc(cells, func(a, b *design.Cell) int { return cmp.Compare(a.Area, b.Area) })
	l := &Library{families: map[function][]*design.Cell{}}
	for _, c := range cells {
		if c.Macro || !mayUse(c) {
			continue
		}
		if gate, ok := asClockGate(c); ok {
			l.clockGates = append(l.clockGates, gate)
		} else if latch, ok := asLatch(c); ok {
			l.latches = append(l.latches, latch)
		} else if f, ok := functionOf(c); ok {
			l.families[f] = append(l.families[f], c)
		}
		for _, tie := range []function{tieLow, tieLow.inverted()} { // one cell may have both
			if len(pinsWhere(c, isInput)) == 0 && tie.outputOf(c) >= 0 {
				l.families[tie] = append(l.families[tie], c)
			}
		}
	}
	l.StageNS = l.timeStage()
	return l
}

// HasClockGates reports whether there is an integrated clock gate.
func (l *Library) HasClockGates() bool { return len(l.clockGates) > 0 }

func (l *Library) has(f function) bool { return len(l.families[f]) > 0 }

// pinsWhere returns the indices of the pins that meet a condition.
func pinsWhere(c *design.Cell, condition func(*design.CellPin) bool) (pins []int) {
	for i := range c.Pins {
		if condition(&c.Pins[i]) {
			pins = append(pins, i)
		}
	}
	return pins
}

func isInput(pin *design.CellPin) bool  { return pin.Direction == design.Input }
func isOutput(pin *design.CellPin) bool { return pin.Direction != design.Input }

func functionOf(c *design.Cell) (function, bool) {
	inputs, outputs := pinsWhere(c, isInput), pinsWhere(c, isOutput)
	if len(c.States) > 0 || c.ClockGate || len(outputs) != 1 || len(inputs) == 0 || len(inputs) > widestGate {
		return function{}, false
	}
	out := &c.Pins[outputs[0]]
	if out.Function == nil || out.Off != nil || out.Direction != design.Output {
		return function{}, false
	}
	ops := []logic.Op{logic.OpAnd, logic.OpOr, logic.OpXor}
	if len(inputs) == 1 {
		ops = []logic.Op{logic.OpIn}
	}
	var table uint64
	for row := range 64 {
		if out.Function.Eval(func(name string) bool { return row>>max(slices.Index(inputs, c.Pin(name)), 0)&1 == 1 }) {
			table |= 1 << row
		}
	}
	var columns []waves.Wave
	for i := range inputs {
		columns = append(columns, waves.Wave{logic.Column(i, 0)})
	}
	for _, op := range ops {
		plain := function{op: op, inputs: len(inputs)}
		for _, f := range []function{plain, plain.inverted()} {
			if f.apply(1, columns...)[0] == table {
				return f, true
			}
		}
	}
	return function{}, false
}

// asClockGate accepts a gate with a latch, one enable and at most one test pin. It learns the
// gate's edge and polarities from its function.
func asClockGate(c *design.Cell) (gateCell, bool) {
	withRole := func(roles ...design.Role) []int {
		return pinsWhere(c, func(pin *design.CellPin) bool { return isInput(pin) && slices.Contains(roles, pin.Role) })
	}
	clocks, enables := withRole(design.RoleClock), withRole(design.RoleData)
	tests := withRole(design.RoleControlRestsLow, design.RoleControlRestsHigh)
	if !c.ClockGate || len(c.States) == 0 || len(clocks) != 1 || len(enables) != 1 || len(tests) > 1 {
		return gateCell{}, false
	}
	gate := gateCell{Cell: c, clock: clocks[0], enable: enables[0], test: -1}
	if len(tests) == 1 {
		gate.test = tests[0]
		gate.testLow = c.Pins[gate.test].Role == design.RoleControlRestsHigh
	}
	for _, gate.output = range pinsWhere(c, isOutput) {
		for _, gate.enableLow = range []bool{false, true} {
			gate.idlesHigh = gate.passes(false, false, false)
			stops := gate.passes(true, false, false) == gate.idlesHigh
			follows := gate.passes(true, true, false) && !gate.passes(false, true, false)
			opensForTest := gate.test < 0 || gate.passes(true, false, true) && !gate.passes(false, false, true)
			if stops && follows && opensForTest {
				return gate, true
			}
		}
	}
	return gateCell{}, false
}

// passes returns a gate's output, given whether its clock is high and its controls are active.
func (g gateCell) passes(clock, enable, test bool) bool {
	output := cmp.Or(g.Pins[g.output].Function, logic.False)
	for _, state := range g.States {
		output = output.With(state.Name, cmp.Or(state.Next, logic.False))
	}
	return output.Eval(func(name string) bool {
		switch g.Pin(name) {
		case g.clock:
			return clock
		case g.enable:
			return enable != g.enableLow
		}
		return test != g.testLow
	})
}

// EnablePin returns the index of a clock gate's enable, and whether it is active low.
func EnablePin(c *design.Cell) (index int, activeLow, ok bool) {
	gate, ok := asClockGate(c)
	return gate.enable, gate.enableLow, ok
}

// ServesFallingEdge reports whether a clock gate's output rests high.
func ServesFallingEdge(c *design.Cell) bool {
	gate, _ := asClockGate(c)
	return gate.idlesHigh
}

func asLatch(c *design.Cell) (latchCell, bool) {
	if len(c.States) != 1 || c.ClockGate || len(pinsWhere(c, isInput)) != 2 {
		return latchCell{}, false
	}
	state := &c.States[0]
	if !state.Latch || state.Clock == nil || state.Next == nil {
		return latchCell{}, false
	}
	clock, opensLow, clockIsPin := state.Clock.Literal()
	data, inverts, dataIsPin := state.Next.Literal()
	outputs := pinsWhere(c, func(pin *design.CellPin) bool {
		return pin.Function != nil && pin.Off == nil && logic.Equivalent(pin.Function, logic.Var(state.Name))
	})
	if !clockIsPin || !dataIsPin || inverts || len(outputs) == 0 {
		return latchCell{}, false
	}
	return latchCell{Cell: c, clock: c.Pin(clock), data: c.Pin(data), output: outputs[0], opensLow: opensLow}, true
}

// PinLoadFF returns the load that power counts for a pin.
func PinLoadFF(pin *design.CellPin) float64 { return float64(max(pin.RiseFF, pin.FallFF)) }

// Drive returns the longest delay to an output and its longest slew, given its inputs' slew and its load.
func Drive(output *design.CellPin, slewNS, loadFF float64) (delayNS, outSlewNS float64) {
	at := design.Point{design.SlewNS: slewNS, design.LoadFF: loadFF}
	for i := range output.Arcs {
		arc := &output.Arcs[i]
		delayNS = max(delayNS, arc.Delay.Rise.At(at), arc.Delay.Fall.At(at))
		outSlewNS = max(outSlewNS, arc.Slew.Rise.At(at), arc.Slew.Fall.At(at))
	}
	return delayNS, outSlewNS
}

// setupNS returns the longest setup time of a pin.
func setupNS(pin *design.CellPin, slewNS float64) (longestNS float64) {
	at := design.Point{design.ConstrainedSlewNS: slewNS}
	for i := range pin.Arcs {
		if arc := &pin.Arcs[i]; arc.Type == design.ArcSetupRising || arc.Type == design.ArcSetupFalling {
			longestNS = max(longestNS, arc.Constraint.Rise.At(at), arc.Constraint.Fall.At(at))
		}
	}
	return longestNS
}

// outputOf returns the output of a cell that has one.
func outputOf(c *design.Cell) int {
	return slices.IndexFunc(c.Pins, func(pin design.CellPin) bool { return isOutput(&pin) })
}

// outputOf returns the output by which a cell of its family gives the function, or -1.
func (f function) outputOf(c *design.Cell) int {
	if f.inputs > 0 {
		return outputOf(c)
	}
	level := logic.False
	if f.inverts {
		level = logic.True
	}
	return slices.IndexFunc(c.Pins, func(pin design.CellPin) bool { return pin.Function == level && pin.Off == nil })
}

func (l *Library) timeStage() float64 {
	if !l.has(inverter) {
		return 0
	}
	c := l.families[inverter][0]
	out := outputOf(c)
	loadFF := 4 * PinLoadFF(&c.Pins[1-out])
	_, slewNS := Drive(&c.Pins[out], 0, loadFF)
	delayNS, _ := Drive(&c.Pins[out], slewNS, loadFF)
	return delayNS
}
