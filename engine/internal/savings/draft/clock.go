package draft

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
)

// Gating asks for a clock gate.
type Gating struct {
	Clock   graph.NodeID
	Falling bool // the sinks act as the clock falls
	Enable  Term
	// Tests each open the gate too, as a scan enable must.
	Tests []Term
	Sinks []design.PinID
	// Passed is the share of the pulses that get through.
	Passed float64
	// CaptureNS is when the sinks capture. The gate needs its enable before that, by its own delay.
	CaptureNS float64
}

// Gate describes the cells that ClockGate chose.
type Gate struct {
	// Cell is the integrated gate or the latch, or "" if the library has neither.
	Cell   string
	Copies int
	Words  string
	// EnableNS is about how long before its sinks capture the gate needs its enable.
	EnableNS float64
}

// enableCheck is a gate's need of its enable.
type enableCheck struct {
	enable     *Wire
	pin        *design.CellPin // that has the setup time
	requiredNS float64
}

// A gate fits its load if its delay and its output's slew are each within this share of the
// period, and the slew within half of the library's limit.
const mostOfPeriod = 0.25

// ClockGate puts a gate between a clock and some of its sinks. It takes the cheapest integrated
// gate that fits, between inverters if it is made for the other edge.
func (d *Draft) ClockGate(g Gating) Gate {
	if !d.Library.HasClockGates() {
		return d.latchGate(g)
	}
	choice := d.chooseGate(g)
	gate := choice.gateCell
	clock := d.Read(g.Clock).Wire
	if gate.idlesHigh != g.Falling {
		clock = d.invertedClock(clock)
	}
	enable := g.Enable
	pins := map[int]*Wire{gate.clock: clock}
	if gate.test < 0 {
		enable = d.Or(append([]Term{enable}, g.Tests...)...)
	} else {
		test := d.testInput(g)
		pins[gate.test] = d.wire(Term{test.Wire, test.Inverted != gate.testLow})
	}
	pins[gate.enable] = d.wire(Term{enable.Wire, enable.Inverted != gate.enableLow})
	for sinks := range slices.Chunk(g.Sinks, ceilDiv(len(g.Sinks), choice.copies)) {
		out := d.placeStateful(gate.Cell, pins, gate.output, passedClock(clock.Signal, g.Passed, gate.idlesHigh))
		out.slewNS = clock.slewNS
		if gate.idlesHigh != g.Falling {
			out = d.invertedClock(out)
		}
		d.moveAll(sinks, out)
	}
	d.enables = append(d.enables, enableCheck{pins[gate.enable], d.Timing.slowPin(gate.Cell, gate.enable), g.CaptureNS - choice.delayNS - d.TreeNS})

	described := Gate{Cell: gate.Name, Copies: choice.copies, Words: gate.Name}
	described.EnableNS = setupNS(&gate.Pins[gate.enable], d.Library.StageNS) + choice.delayNS + d.TreeNS
	if choice.copies > 1 {
		described.Words = fmt.Sprintf("%d of %s", choice.copies, gate.Name)
	}
	if gate.idlesHigh != g.Falling {
		described.Words += " between two inverters, as it is made for the other edge"
	}
	return described
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (d *Draft) moveAll(pins []design.PinID, to *Wire) {
	for _, pin := range pins {
		d.Move(pin, Term{Wire: to})
	}
}

// testInput returns what goes to a gate's test pin. Without a test or a tie cell, the enable serves.
func (d *Draft) testInput(g Gating) Term {
	if len(g.Tests) > 0 {
		return d.Or(g.Tests...)
	}
	if inactive, ok := d.constant(false); ok {
		return inactive
	}
	return g.Enable
}

func passedClock(clock logic.Signal, passed float64, idlesHigh bool) logic.Signal {
	if idlesHigh {
		return logic.Signal{SP: 1 - (1-clock.SP)*passed, TR: clock.TR * passed}
	}
	return logic.Signal{SP: clock.SP * passed, TR: clock.TR * passed}
}

func (d *Draft) invertedClock(clock *Wire) *Wire {
	out := d.place(&newCell{function: inverter, inputs: []*Wire{clock}}, logic.Signal{SP: 1 - clock.SP, TR: clock.TR})
	out.slewNS = clock.slewNS
	return out
}

// placeStateful adds a given cell, with wires on its inputs by index.
func (d *Draft) placeStateful(c *design.Cell, pins map[int]*Wire, output int, activity logic.Signal) *Wire {
	return d.place(&newCell{cell: c, inputs: inOrder(c, pins), output: output}, activity)
}

func inOrder(c *design.Cell, pins map[int]*Wire) (inputs []*Wire) {
	for _, index := range pinsWhere(c, isInput) {
		inputs = append(inputs, pins[index])
	}
	return inputs
}

type gateChoice struct {
	gateCell
	copies  int
	delayNS float64 // from the clock to the sinks
	// The first of these that differs decides, the lower the better.
	lacksTest, misfit, isLate int
	watts                     float64
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func (d *Draft) chooseGate(g Gating) gateChoice {
	loadFF := d.sinksFF(g.Sinks)
	var choices []gateChoice
	for _, gate := range d.Library.clockGates {
		// A gate that is too slow with one sink will never fit, and more copies would be in vain.
		for copies := 1; ; copies += 1 + copies/4 {
			choice := d.tryGate(g, gate, copies, loadFF/float64(copies))
			choices = append(choices, choice)
			if choice.misfit == 0 || len(g.Sinks) < copies*fewestSinks {
				break
			}
		}
	}
	return slices.MinFunc(choices, func(a, b gateChoice) int {
		return cmp.Or(a.lacksTest-b.lacksTest, a.misfit-b.misfit, a.isLate-b.isLate, cmp.Compare(a.watts, b.watts))
	})
}

// fewestSinks is the load below which a gate is not split further.
const fewestSinks = 16

func (d *Draft) sinksFF(sinks []design.PinID) (loadFF float64) {
	for _, pin := range sinks {
		loadFF += PinLoadFF(d.Netlist.CellPinOf(pin))
	}
	return loadFF
}

func (d *Draft) tryGate(g Gating, gate gateCell, copies int, loadFF float64) gateChoice {
	clock := d.Read(g.Clock).Wire
	choice := gateChoice{gateCell: gate, copies: copies, lacksTest: oneIf(len(g.Tests) > 0 && gate.test < 0)}
	output := d.Timing.slowPin(gate.Cell, gate.output)
	delayNS, slewNS := Drive(output, 0, loadFF)
	choice.delayNS = delayNS
	inputs := inOrder(gate.Cell, map[int]*Wire{gate.clock: clock, gate.enable: g.Enable.Wire, gate.test: {}})
	out := &Wire{Signal: passedClock(clock.Signal, g.Passed, gate.idlesHigh), loadFF: loadFF}
	choice.watts = float64(copies) * d.cellW(&newCell{cell: gate.Cell, inputs: inputs, output: gate.output, out: out}, clock.node)
	if gate.idlesHigh != g.Falling {
		choice.delayNS += 2 * d.Library.StageNS
		choice.watts *= 2
	}
	limitNS := mostOfPeriod * d.PeriodNS
	tooSlow := choice.delayNS > limitNS || slewNS > limitNS
	choice.misfit = oneIf(tooSlow) + 2*oneIf(!withinLimits(output, slewNS, loadFF))
	choice.isLate = oneIf(g.Enable.arrivalNS+setupNS(&gate.Pins[gate.enable], d.Library.StageNS)+choice.delayNS+d.TreeNS > g.CaptureNS)
	if tooSlow {
		choice.watts = choice.delayNS * math.Sqrt(float64(copies)) // none may fit, and then speed counts
	}
	return choice
}

// withinLimits leaves half of an output's limits for the wire that layout will add.
func withinLimits(output *design.CellPin, slewNS, loadFF float64) bool {
	return (output.MaxSlewNS == 0 || slewNS <= float64(output.MaxSlewNS)/2) && (output.MaxLoadFF == 0 || loadFF <= float64(output.MaxLoadFF)/2)
}

// latchGate builds a gate of a latch that is open between pulses, and an AND, or for falling
// edges an OR. Without a latch it prices a cell like the first sink's, as advice only.
func (d *Draft) latchGate(g Gating) Gate {
	clock := d.Read(g.Clock).Wire
	enable := d.Or(append([]Term{g.Enable}, g.Tests...)...)
	held := d.wire(Term{enable.Wire, enable.Inverted != g.Falling})
	combine := function{op: logic.OpAnd, inputs: 2}
	if g.Falling {
		combine.op = logic.OpOr
	}
	if len(d.Library.latches) == 0 {
		d.lacksCell = true
		like, pins := d.Netlist.CellOf(d.Netlist.InstanceOf(g.Sinks[0])), map[int]*Wire{}
		for i := range like.Pins {
			pins[i] = held
			if like.Pins[i].Role == design.RoleClock {
				pins[i] = clock
			}
		}
		d.placeStateful(like, pins, outputOf(like), held.Signal).isUsed = true
		return Gate{Copies: 1, Words: "a clock gate, priced as a " + like.Name + " as the library has none"}
	}
	d.lacksCell = d.lacksCell || !d.LatchGates
	latch := d.Library.latches[max(slices.IndexFunc(d.Library.latches, func(l latchCell) bool { return l.opensLow != g.Falling }), 0)]
	opener := clock
	if latch.opensLow == g.Falling {
		opener = d.invertedClock(clock)
	}
	latched := d.placeStateful(latch.Cell, map[int]*Wire{latch.clock: opener, latch.data: held}, latch.output, held.Signal)
	const sinksPerCopy = 2 * fewestSinks
	copies := ceilDiv(len(g.Sinks), sinksPerCopy)
	for sinks := range slices.Chunk(g.Sinks, ceilDiv(len(g.Sinks), copies)) {
		activity := passedClock(clock.Signal, g.Passed, g.Falling)
		var out *Wire
		if d.Library.has(combine) {
			out = d.place(&newCell{function: combine, inputs: []*Wire{clock, latched}}, activity)
		} else {
			activity.SP = 1 - activity.SP
			out = d.invertedClock(d.place(&newCell{function: combine.inverted(), inputs: []*Wire{clock, latched}}, activity))
		}
		out.slewNS = clock.slewNS
		d.moveAll(sinks, out)
	}
	const stagesToSinks = 8 // through the latch and a loaded AND
	gate := Gate{Cell: latch.Name, Copies: copies, Words: "the latch " + latch.Name + " and an AND", EnableNS: stagesToSinks*d.Library.StageNS + d.TreeNS}
	if g.Falling {
		gate.Words = "the latch " + latch.Name + " and an OR"
	}
	d.enables = append(d.enables, enableCheck{held, &design.CellPin{}, g.CaptureNS - gate.EnableNS})
	return gate
}
