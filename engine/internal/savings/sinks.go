package savings

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// clockDomain is what the sinks of one new gate must have in common.
type clockDomain struct {
	node    graph.NodeID // of the clock
	falling bool
	// tests are the scan enables, and modes what overrides the case analysis. Each must open the gate.
	tests, modes []control

	clocks clockSet
	pulses waves.Wave // the cycles in which the clock gets through the gates that it has
	sinks  []*clockSink
}

// clockSink is the clock pin of a cell of flip-flops, or of an integrated clock gate. A new gate
// must stop all of the cell or none.
type clockSink struct {
	instance  design.InstanceID
	pin       design.PinID
	domain    *clockDomain
	registers []*sim.Register // none for a gate
	bits      []*flipFlop     // those that sometimes reload their own values
	enable    control         // of a gate
	clockW    float64         // what stopping the clock for good would save
	captureNS float64
	taken     bool
}

// findDomains groups the clock pins that a new gate could serve.
func (f *Finder) findDomains() (domains []*clockDomain) {
	registersOf := map[design.InstanceID][]*sim.Register{}
	instanceOf := map[graph.NodeID]design.InstanceID{}
	for _, bit := range f.Stored {
		instanceOf[bit.Node] = bit.Instance
	}
	for i := range f.circuit.Registers {
		if r := &f.circuit.Registers[i]; !r.Latch && f.isDataNet(r.State.Signal()) {
			registersOf[instanceOf[r.Node]] = append(registersOf[instanceOf[r.Node]], r)
		}
	}
	toggled := f.withClocksInverted()
	byKey := map[string]*clockDomain{}
	for id := range design.InstanceID(len(f.Netlist.Instances)) {
		sink := f.newSink(id, registersOf[id])
		if sink == nil {
			continue
		}
		domain := sink.domain
		clock := f.circuit.Literals[domain.node]
		key := fmt.Sprint(domain.node, domain.falling, domain.tests, domain.modes)
		if f.hasClockTree {
			key = fmt.Sprint(clock, domain.falling, domain.tests, domain.modes) // advice is for before the tree
		}
		if byKey[key] == nil {
			byKey[key] = domain
			domains = append(domains, domain)
			domain.clocks = f.clockedBy[clock.Signal()]
			domain.pulses = slices.Clone(toggled.Of(clock.Signal()))
			for i, word := range f.workload.Of(clock.Signal()) {
				domain.pulses[i] ^= word
			}
		}
		sink.domain = byKey[key]
		sink.domain.sinks = append(sink.domain.sinks, sink)
	}
	return domains
}

// withClocksInverted shows where the clocks get through: there the signals differ from the sample.
func (f *Finder) withClocksInverted() *waves.Variant {
	v := f.workload.NewVariant()
	var roots []int32
	for _, root := range f.Clocks.Roots {
		roots = append(roots, f.circuit.Literals[root.Node].Signal())
	}
	slices.Sort(roots)
	for _, root := range slices.Compact(roots) {
		v.Invert(root)
	}
	v.Propagate(nil)
	return v
}

// newSink returns nil unless an instance has one clock, and is a gate or has no bits but these.
// The sink has a domain of its own.
func (f *Finder) newSink(id design.InstanceID, registers []*sim.Register) *clockSink {
	c, first := f.Netlist.CellOf(id), f.Netlist.Instances[id].FirstPin
	if len(c.States) == 0 || !c.ClockGate && len(registers) != len(c.States) || !f.MayTouch(id) {
		return nil
	}
	sink := &clockSink{instance: id, pin: design.NoPin, registers: registers, domain: &clockDomain{}, captureNS: math.Inf(1)}
	domain := sink.domain
	var cases caseSet
	for i := range c.Pins {
		pin, cellPin := first+design.PinID(i), &c.Pins[i]
		switch isClock := f.Kind[f.PinNode[pin]] == graph.Clock; {
		case cellPin.Direction != design.Input:
		case isClock && (sink.pin != design.NoPin || cellPin.Role != design.RoleClock):
			return nil
		case isClock:
			sink.pin, domain.node = pin, f.PinNode[pin]
		case cellPin.Role == design.RoleData:
			sink.captureNS = min(sink.captureNS, f.Timing.CaptureNS(pin))
			cases |= f.casesAt(pin)
		case f.isScanEnable(pin):
			domain.tests = append(domain.tests, control{f.NetNode[f.Netlist.PinNet[pin]], cellPin.Role == design.RoleControlRestsHigh})
		}
	}
	domain.modes = slices.DeleteFunc(f.otherModes(cases), func(mode control) bool { return slices.Contains(domain.tests, mode) })
	if sink.pin == design.NoPin || !f.findEdge(sink) || !f.mayRead(domain.node) {
		return nil
	}
	if slices.ContainsFunc(slices.Concat(domain.tests, domain.modes), func(c control) bool { return !f.mayRead(c.node) }) {
		return nil
	}
	if math.IsInf(sink.captureNS, 1) && f.Timing != nil {
		sink.captureNS = f.PeriodNS // a gate's enable may be timed though the data is not
	}
	sink.clockW = f.clockW(sink)
	return sink
}

// isScanEnable reports whether a pin of a register or a gate is a synchronous control that is not tied off.
func (f *Finder) isScanEnable(pin design.PinID) bool {
	n := f.Netlist
	c, cellPin := n.CellOf(n.InstanceOf(pin)), n.CellPinOf(pin)
	reads := func(state design.State) bool {
		return state.Next != nil && slices.Contains(state.Next.Vars(), cellPin.Name)
	}
	isTied := f.circuit.Literals[f.PinNode[pin]].Signal() == 0 && f.casesAt(pin) == 0
	if enable, _, ok := draft.EnablePin(c); ok && n.NetsOf(n.InstanceOf(pin))[enable] == n.PinNet[pin] {
		return false
	}
	return cellPin.Role != design.RoleClock && n.PinNet[pin] != design.NoNet && !isTied && (c.ClockGate || slices.ContainsFunc(c.States, reads))
}

// findEdge notes on which edge a sink acts, and a gate's enable. It returns false if that is not plain.
func (f *Finder) findEdge(sink *clockSink) bool {
	c := f.Netlist.CellOf(sink.instance)
	if c.ClockGate {
		index, activeLow, ok := draft.EnablePin(c)
		sink.enable = control{f.PinNode[f.Netlist.Instances[sink.instance].FirstPin+design.PinID(index)], activeLow}
		sink.domain.falling = draft.ServesFallingEdge(c)
		return ok
	}
	name, falling, ok := c.States[0].Clock.Literal()
	sink.domain.falling = falling
	return ok && name == f.Netlist.CellPinOf(sink.pin).Name &&
		!slices.ContainsFunc(c.States, func(state design.State) bool { return !logic.Equivalent(state.Clock, c.States[0].Clock) })
}

// clockW returns the power of a sink's clock pin, with its share of the wire.
func (f *Finder) clockW(sink *clockSink) float64 {
	n, node := f.Netlist, sink.domain.node
	loadFF := draft.PinLoadFF(n.CellPinOf(sink.pin))
	wireFF := f.Constraints.WireLoadFF(n.PinNet[sink.pin])
	if pinsFF := float64(f.LoadFF[node]) - wireFF; pinsFF > 0 {
		loadFF += wireFF * loadFF / pinsFF
	}
	c, pins := n.CellOf(sink.instance), f.Cells.PinsOf(f.Analysis, sink.instance)
	runningW := f.drafts.Pricer.PowerW(f.Analysis, c, pins)
	// The outputs' energy is shared out by the inputs' toggles, so some must remain.
	const remaining = 1e-3
	clock := &pins[sink.pin-n.Instances[sink.instance].FirstPin]
	clock.TR *= remaining
	if clock.SP *= remaining; sink.domain.falling {
		clock.SP = 1 - clock.SP
	}
	stoppedW := f.drafts.Pricer.PowerW(f.Analysis, c, pins)
	return (runningW-stoppedW)/(1-remaining) + loadFF*f.LoadGradientW(node)
}

// gateDelayStages is about how many inverter delays a loaded clock gate takes.
const gateDelayStages = 6

// mayDelay reports whether a sink can go behind one more gate. The gates before it then need
// their enables earlier, and on a propagated clock the sink itself comes later.
func (f *Finder) mayDelay(sink *clockSink) bool {
	n := f.Netlist
	delayNS := gateDelayStages * f.Library.StageNS
	for gate := f.gateBefore(sink.domain.node); gate != nil; gate = f.gateBefore(f.PinNode[gate.pin]) {
		if f.Timing.SlackNS(gate.enablePin, design.Late) < delayNS {
			return false
		}
	}
	isPropagated := f.Timing.IsPropagated(sink.pin)
	for i, net := range n.NetsOf(sink.instance) {
		pin := n.Instances[sink.instance].FirstPin + design.PinID(i)
		switch isOutput := n.CellPinOf(pin).Direction != design.Input; {
		case net == design.NoNet || pin == sink.pin:
		case isOutput && !f.MayRead(net),
			isOutput && isPropagated && f.Timing.SlackNS(pin, design.Late) < delayNS,
			!isOutput && isPropagated && f.Timing.SlackNS(pin, design.Early) < delayNS/2:
			return false
		}
	}
	return true
}

// existingGate is an integrated clock gate of the netlist.
type existingGate struct {
	instance       design.InstanceID
	pin, enablePin design.PinID
	enableLow      bool
}

// gateBefore returns the gate that a clock comes from, directly or through inverters, or nil.
func (f *Finder) gateBefore(node graph.NodeID) *existingGate {
	n := f.Netlist
	for f.Driver[node] != design.NoPin && !n.IsPort(f.Driver[node]) {
		id := n.InstanceOf(f.Driver[node])
		c, first := n.CellOf(id), n.Instances[id].FirstPin
		if enable, enableLow, ok := draft.EnablePin(c); ok {
			clock := slices.IndexFunc(c.Pins, func(pin design.CellPin) bool { return pin.Role == design.RoleClock })
			return &existingGate{id, first + design.PinID(clock), first + design.PinID(enable), enableLow}
		}
		input := slices.IndexFunc(c.Pins, func(pin design.CellPin) bool { return pin.Direction == design.Input })
		if len(c.Pins) != 2 || input < 0 || f.PinNode[first+design.PinID(input)] >= node {
			break
		}
		node = f.PinNode[first+design.PinID(input)]
	}
	return nil
}

func readControls(d *draft.Draft, controls []control) (terms []draft.Term) {
	for _, c := range controls {
		term := d.Read(c.node)
		term.Inverted = c.activeLow
		terms = append(terms, term)
	}
	return terms
}

// newGate is the draft of a clock gate.
type newGate struct {
	*draft.Draft
	draft.Gate
	draft.Estimate
}

// draftGate finishes a draft with a gate for some sinks of one domain.
func (f *Finder) draftGate(d *draft.Draft, sinks []*clockSink, enable draft.Term, idle float64) newGate {
	domain := sinks[0].domain
	g := draft.Gating{
		Clock: domain.node, Falling: domain.falling, Passed: 1 - idle, CaptureNS: math.Inf(1),
		Enable: d.Or(append(readControls(d, domain.modes), enable)...), Tests: readControls(d, domain.tests),
	}
	for _, sink := range sinks {
		g.Sinks = append(g.Sinks, sink.pin)
		g.CaptureNS = min(g.CaptureNS, sink.captureNS)
	}
	gate := d.ClockGate(g)
	estimate := d.Finish()
	estimate.CanBeMade = estimate.CanBeMade && !f.hasClockTree
	return newGate{d, gate, estimate}
}

func sumClockW(sinks []*clockSink) (watts float64) {
	for _, sink := range sinks {
		watts += sink.clockW
	}
	return watts
}

// shareOf returns the share of a domain's pulses, in some cycles, that fall where wave is 1.
func (d *clockDomain) shareOf(wave, cycles waves.Wave) float64 {
	within, all := 0, 0
	for i, word := range d.pulses {
		all += bits.OnesCount64(word & cycles[i])
		within += bits.OnesCount64(word & cycles[i] & wave[i])
	}
	return float64(within) / float64(max(all, 1))
}

// describeGate fills in what all clock gates have in common.
func (f *Finder) describeGate(sinks []*clockSink, gate newGate, idle float64) Saving {
	s := Saving{
		Kind: ClockGate, SavingW: idle*sumClockW(sinks) - gate.AddedW, CostW: gate.AddedW, Idle: idle, Cell: gate.Cell, Copies: gate.Copies,
	}
	var names []string
	for _, sink := range sinks {
		s.Sinks = append(s.Sinks, sink.pin)
		for _, r := range sink.registers {
			names = append(names, f.netOf(r.State.Signal()).name)
			s.Members = append(s.Members, f.Driver[f.firstNode[r.State.Signal()]])
		}
		if sink.registers == nil {
			names = append(names, f.Netlist.InstanceName(sink.instance))
			s.Members = append(s.Members, f.Netlist.OutputOf(sink.instance))
		}
	}
	s.Pin = s.Members[0]
	s.Target = listBuses(names, 2)
	s.Array = commonestArray(names)
	stem := "cg_" + lastPart(widestBus(names))
	if slices.ContainsFunc(sinks, func(sink *clockSink) bool { return sink.registers == nil }) {
		stem = "cg_outer"
	}
	s.change = f.newChange(gate.Draft, gate.Estimate, stem)
	return s
}

// howToGate names a gate's cells, and what goes to its test pin.
func (f *Finder) howToGate(gate newGate, domain *clockDomain) string {
	if len(domain.tests) == 0 {
		return gate.Words
	}
	return gate.Words + ", which " + f.Netlist.NetName(f.Netlist.PinNet[f.Driver[domain.tests[0].node]]) + " opens for scan"
}
