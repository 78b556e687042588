package sim

import (
	"math"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// Machine clocks 64 independent runs of a design, in ticks of half a cycle of
// the fastest clock. Registers start at 0, and delays are zero.
type Machine struct {
	*Sequential
	Values Words // by signal
	Ticks  int   // that have been run
	// Oscillates says that the registers did not settle in some tick.
	Oscillates bool

	clocks               []clockWave
	lastClocks, captured []uint64 // by register
	tick                 tick     // the present one
}

// clockWave is a clock, with its times in ticks.
type clockWave struct {
	signal   int32
	period   float64
	edges    []float64
	passed   int // edges
	inverted bool
}

// NewMachine returns a machine before its first clock edge. basePeriodNS is the
// period that the constraints give to the fastest clock.
func (c *Sequential) NewMachine(basePeriodNS float64) *Machine {
	m := &Machine{
		Sequential: c, Values: bulk.Make[uint64](len(c.Ops)),
		lastClocks: make([]uint64, len(c.Registers)), captured: make([]uint64, len(c.Registers)),
	}
	for _, root := range c.DrivenClocks {
		m.addClock(root, basePeriodNS)
	}
	m.noteClocks()
	return m
}

// addClock keeps the fastest of several clocks on one pin.
func (m *Machine) addClock(root graph.ClockRoot, basePeriodNS float64) {
	w := clockWave{signal: m.Literals[root.Node].Signal(), period: 2, edges: []float64{0, 1}, inverted: root.Inverted}
	if root.Clock != nil {
		w.period = 2 * root.Clock.PeriodNS / basePeriodNS
		w.edges = nil
		for _, edgeNS := range root.Clock.EdgesNS {
			w.edges = append(w.edges, 2*edgeNS/basePeriodNS)
		}
	}
	i := slices.IndexFunc(m.clocks, func(old clockWave) bool { return old.signal == w.signal })
	if i < 0 {
		m.clocks = append(m.clocks, w)
	} else if w.period < m.clocks[i].period {
		m.clocks[i] = w
	}
	m.Values[w.signal] = AllLanes(w.inverted)
}

// ResetCycles returns the length of a reset that gives even the slowest clock a few edges.
func (m *Machine) ResetCycles() int {
	const edges, longest = 8, 1024
	slowest := 2.0
	for _, w := range m.clocks {
		slowest = max(slowest, w.period)
	}
	return int(min(math.Ceil(edges*slowest/2), longest))
}

// Tick runs half a cycle, and reports whether anything but the clocks may have
// changed. In the first half of each cycle it calls setInputs, after the registers
// have captured: inputs change with the rising edge, as registers do.
func (m *Machine) Tick(setInputs func(Words)) (changed bool) {
	m.advanceClocks()
	if m.Ticks%2 != 0 {
		setInputs = nil
	}
	changed = m.run(tick{setInputs: setInputs}, len(m.Graph.Clocks.Taps) > 0)
	m.Ticks++
	return changed
}

// advanceClocks moves each clock by one edge at most. An edge that falls between
// two ticks waits for the later.
func (m *Machine) advanceClocks() {
	for i := range m.clocks {
		w := &m.clocks[i]
		due := float64(w.passed/len(w.edges))*w.period + w.edges[w.passed%len(w.edges)]
		if due <= float64(m.Ticks)+1e-6 {
			w.passed++
		}
		m.Values[w.signal] = AllLanes((w.passed%2 == 1) != w.inverted)
	}
}

// tick is the Simulator for one instant of a Machine.
type tick struct {
	*Machine
	setInputs func(Words) // nil if the inputs stay as they are
	// poweringUp says that no change of a clock is an edge.
	poweringUp              bool
	clockRounds, dataRounds int
}

// maxRounds bounds the ripples of one tick, through latches, asynchronous pins
// and registers that clock one another.
const maxRounds = 64

func (m *Machine) run(t tick, stale bool) (changed bool) {
	for i := range m.Registers {
		m.captured[i] = m.Values[m.Registers[i].State.Signal()]
	}
	t.Machine = m
	m.tick = t
	return RunInstant(&m.tick, stale)
}

func (t *tick) Capture() {
	v, registers, captured, lastClocks := t.Values, t.Registers, t.captured, t.lastClocks
	v.Run(t.Triggers)
	for i := range registers {
		r := &registers[i]
		clock := v.At(r.Clock)
		open := clock
		if !r.Latch {
			open &^= lastClocks[i]
			lastClocks[i] = clock
		}
		captured[i] = r.Update(captured[i], open, v.At(r.Next), v.At(r.Clear), v.At(r.Preset))
	}
}

func (t *tick) StoreEarly() (changed bool) {
	for _, i := range t.clockFeeders {
		changed = t.store(i) || changed
	}
	t.clockRounds++
	return changed && t.clockRounds < maxRounds
}

func (t *tick) StoreLate() (changed bool) {
	m := t.Machine
	for i := range m.Registers {
		changed = m.store(i) || changed
	}
	if t.setInputs != nil {
		t.setInputs(m.Values)
		t.setInputs, changed = nil, true
	}
	return changed
}

// SettleLogic gives up early once the machine is known to oscillate.
func (t *tick) SettleLogic() bool {
	t.Values.Run(t.Logic)
	if t.poweringUp {
		t.noteClocks()
	}
	t.clockRounds = 0
	t.dataRounds++
	if t.dataRounds > maxRounds || t.Oscillates && t.dataRounds > 1 {
		t.Oscillates = true
		return false
	}
	return true
}

// noteClocks takes the clock pins' levels as they are, so that they are no edge.
func (m *Machine) noteClocks() {
	m.Values.Run(m.Triggers)
	for i, r := range m.Registers {
		m.lastClocks[i] = m.Values.At(r.Clock)
	}
}

// store gives a register what it has captured, and reports whether that is a change.
func (m *Machine) store(register int) bool {
	stored := &m.Values[m.Registers[register].State.Signal()]
	changed := *stored != m.captured[register]
	*stored = m.captured[register]
	return changed
}
