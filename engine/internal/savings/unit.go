package savings

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// unit is whole cells that are idle under one condition, with the nets that enter them.
type unit struct {
	*dataGating
	when   condition
	gates  []bool // by node
	inputs []*unitInput
	// control is the logic that computes the condition. Gating a part of it would make
	// a loop, and a net that it reads would have to wait for it.
	control map[int32]bool
	// glitchFactor is its power over what its toggles without delays account for.
	glitchFactor float64
	reach        reach // of all its inputs
}

// unitInput is a net that could be gated where it enters a unit.
type unitInput struct {
	net
	signal int32
	pins   []design.PinID // by which it enters
	// netW is the power of its gate, less what its pins then save.
	netW float64
	// readers are the operations of the unit that read it.
	readers []int32
	// gradientW is its measured slope, times its toggles between idle cycles.
	gradientW float64
}

func (g *dataGating) newUnit(idle *idleLogic) *unit {
	u := &unit{dataGating: g, when: idle.when, gates: make([]bool, g.Len()), glitchFactor: 1}
	u.control = coneOf(g.circuit, idle.when.signals())
	unused := map[int32]bool{}
	for _, signal := range idle.signals {
		unused[signal] = !g.taken[signal] && !u.control[signal]
	}
	var instances []design.InstanceID
	var outputs []graph.NodeID
	isUsed := func(node graph.NodeID) bool {
		signal := g.circuit.Literals[node].Signal()
		return !unused[signal] && g.users[signal] > 0
	}
	var actualW, settledW float64
	for _, signal := range idle.signals {
		node := g.owner[signal]
		if node == noNode || g.circuit.Literals[node].Signal() != signal || u.gates[node] || g.Driver[node] == design.NoPin {
			continue
		}
		id := g.Netlist.InstanceOf(g.Driver[node])
		outputs = g.appendGateOutputs(outputs[:0], id)
		if len(g.Netlist.CellOf(id).States) > 0 || slices.ContainsFunc(outputs, isUsed) {
			continue
		}
		instances = append(instances, id)
		for _, output := range outputs {
			u.gates[output] = true
		}
		actualW += g.dynamicW[signal]
		settledW += g.toggleW[signal] * g.preview.Of(signal).TR()
	}
	if settledW > 0 {
		u.glitchFactor = max(actualW/settledW, 1)
	}
	u.findInputs(instances)
	return u
}

// coneOf returns the signals that some others are computed from, with those.
func coneOf(c *waves.Circuit, signals []int32) map[int32]bool {
	cone := map[int32]bool{}
	for stack := slices.Clone(signals); len(stack) > 0; {
		signal := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !cone[signal] {
			cone[signal] = true
			stack = append(stack, c.Ops[signal].A, c.Ops[signal].B)
		}
	}
	return cone
}

func (u *unit) contains(signal int32) bool {
	return u.owner[signal] != noNode && u.gates[u.owner[signal]]
}

// findInputs lists the nets from outside that toggle while the unit is idle.
func (u *unit) findInputs(instances []design.InstanceID) {
	bySignal := map[int32]*unitInput{}
	for _, id := range instances {
		first, pins := u.Netlist.Instances[id].FirstPin, u.Netlist.CellOf(id).Pins
		for i := range pins {
			pin := first + design.PinID(i)
			signal := u.circuit.Literals[u.PinNode[pin]].Signal()
			if pins[i].Direction != design.Input || u.contains(signal) || u.control[signal] || u.taken[signal] || !u.mayGate(pin) {
				continue
			}
			if bySignal[signal] == nil {
				bySignal[signal] = &unitInput{signal: signal}
			}
			bySignal[signal].pins = append(bySignal[signal].pins, pin)
		}
	}
	idle := u.when.wave(u.preview)
	var open draft.Term // made once, for pricing each input
	for _, signal := range slices.Sorted(maps.Keys(bySignal)) {
		wave := u.preview.Of(signal)
		idleTR := wave.TR() - frozen(wave, idle).TR()
		if idleTR == 0 {
			continue
		}
		in := bySignal[signal]
		in.net = u.netOf(signal)
		in.gradientW = u.slopeW(u.firstNode[signal]) * idleTR
		var leadsTo reach
		for _, reader := range u.circuit.Readers(signal) {
			if u.contains(reader) {
				in.readers = append(in.readers, reader)
				leadsTo = leadsTo.with(u.dataGating.reach[reader])
			}
		}
		// Ports and macros have no clock of their own here.
		if leadsTo.mustNotGlitch || !u.mayBuild(u.when, cmp.Or(leadsTo.clocks, ^unknownClock)) {
			continue
		}
		if open.Wire == nil {
			d := u.drafts.New()
			open = d.Shared(u.unless(d, u.when), len(bySignal))
		}
		if u.price(in, open) {
			u.inputs = append(u.inputs, in)
			u.reach = u.reach.with(leadsTo)
		}
	}
}

func (u *unit) mayGate(pin design.PinID) bool {
	l := u.circuit.Literals[u.PinNode[pin]]
	return u.isDataNet(l.Signal()) && u.bestNode(l) != noNode && u.mayRead(u.PinNode[pin]) && u.MayTouch(u.Netlist.InstanceOf(pin))
}

// price sets what an input's gate costs, and reports whether it would be in time.
func (u *unit) price(in *unitInput, open draft.Term) bool {
	d := u.drafts.New()
	u.addGate(d, in, open.Copy())
	estimate := d.Finish()
	in.netW = estimate.AddedW - estimate.MovedW - estimate.FreedW
	return estimate.LateNS == 0
}

// addGate forces an input's net to 0, for its pins in the unit, while open is false.
func (u *unit) addGate(d *draft.Draft, in *unitInput, open draft.Term) {
	shown := u.circuit.Literals[in.node]
	gated := d.And(u.read(d, shown), open)
	for _, pin := range in.pins {
		if u.circuit.Literals[u.PinNode[pin]] == shown {
			d.Move(pin, gated)
		} else {
			d.Move(pin, gated.Not())
		}
	}
}

// draft gates some inputs. The gates are open in the modes that case analysis leaves out.
func (u *unit) draft(inputs []*unitInput) (*draft.Draft, draft.Estimate) {
	d := u.drafts.New()
	modes := slices.DeleteFunc(u.otherModes(u.reach.cases), func(mode control) bool { return !u.mayRead(mode.node) })
	open := d.Or(append(readControls(d, modes), u.unless(d, u.when))...)
	if u.Timing != nil {
		open = d.Buffered(open)
	}
	for _, in := range inputs {
		u.addGate(d, in, open)
	}
	return d, d.Finish()
}

// withoutLatest leaves out the inputs that have least slack.
func (u *unit) withoutLatest(inputs []*unitInput) []*unitInput {
	requiredNS := func(in *unitInput) float64 {
		earliestNS := math.Inf(1)
		for _, pin := range in.pins {
			earliestNS = min(earliestNS, max(u.Timing.ArrivalNS(u.Netlist.PinNet[pin]), 0)+u.Timing.SlackNS(pin, design.Late))
		}
		return earliestNS
	}
	kept := slices.SortedStableFunc(slices.Values(inputs), func(a, b *unitInput) int { return cmp.Compare(requiredNS(a), requiredNS(b)) })[1+len(inputs)/8:]
	return slices.DeleteFunc(inputs, func(in *unitInput) bool { return !slices.Contains(kept, in) })
}

// frozen returns a wave without the toggles between two idle cycles.
func frozen(wave, idle waves.Wave) waves.Wave {
	out := slices.Clone(wave)
	for i, earlier := range wave.Earlier() {
		both := idle.Earlier()[i] & idle.Later()[i]
		out.Later()[i] = out.Later()[i]&^both | earlier&both
	}
	return out
}

// forcedLow returns an input's wave with its net at 0 in idle cycles.
func (u *unit) forcedLow(w *waves.Waves, in *unitInput, idle waves.Wave) waves.Wave {
	inverted := sim.AllLanes(u.circuit.Literals[in.node].Inverted())
	out := slices.Clone(w.Of(in.signal))
	for i := range out {
		out[i] = out[i]&^idle[i] | inverted&idle[i]
	}
	return out
}

// savedW simulates the unit with other waves on some inputs, and returns how much
// less the logic takes. A net's power, glitches included, is taken to fall as its
// toggles without delays do.
func (u *unit) savedW(v *waves.Variant, inputs []*unitInput, replaced map[int32]waves.Wave) (watts float64) {
	v.Reset()
	for _, in := range inputs {
		for _, reader := range in.readers {
			v.Schedule(reader)
		}
	}
	v.Propagate(func(reader, operand int32) waves.Wave {
		if u.contains(reader) && !u.contains(operand) {
			return replaced[operand]
		}
		return nil
	})
	for _, signal := range v.Changed {
		if u.toggleW[signal] == 0 {
			continue
		}
		before, after := v.Base.Of(signal).TR(), v.Of(signal).TR()
		if after > before {
			watts -= u.toggleW[signal] * u.glitchFactor * (after - before)
		} else if after < before && !u.taken[signal] {
			watts += u.dynamicW[signal] * (1 - after/before)
		}
	}
	return watts
}

// frozenW returns the power that the toggles of its inputs cause in the idle unit.
func (u *unit) frozenW(v *waves.Variant) float64 {
	idle := u.when.wave(v.Base)
	replaced := map[int32]waves.Wave{}
	for _, in := range u.inputs {
		replaced[in.signal] = frozen(v.Base.Of(in.signal), idle)
	}
	return u.savedW(v, u.inputs, replaced)
}

// simulate gates some inputs, and returns what that saves in the logic.
func (u *unit) simulate(v *waves.Variant, inputs []*unitInput) float64 {
	idle := u.when.wave(v.Base)
	replaced := map[int32]waves.Wave{}
	for _, in := range inputs {
		replaced[in.signal] = u.forcedLow(v.Base, in, idle)
	}
	return u.savedW(v, inputs, replaced)
}

// mostTrials bounds the sets of inputs that choose tries to do without.
const mostTrials = 8

// choose returns the inputs to gate, the steepest first. It starts from all, since
// in busy logic each alone saves little, and leaves out bus after bus from the
// flattest on, wherever the simulation shows that to be no worse.
func (u *unit) choose(v *waves.Variant) []*unitInput {
	allW := u.simulate(v, u.inputs)
	if max(allW, u.frozenW(v)) < u.leastW {
		return nil
	}
	byBus := map[string][]*unitInput{}
	for _, in := range u.inputs {
		name, _ := busOf(in.name)
		byBus[name] = append(byBus[name], in)
	}
	meanW := map[string]float64{}
	for name, bits := range byBus {
		for _, in := range bits {
			meanW[name] += in.gradientW / float64(len(bits))
		}
	}
	buses := slices.Sorted(maps.Keys(byBus))
	slices.SortStableFunc(buses, func(a, b string) int { return cmp.Compare(meanW[a], meanW[b]) })

	netW := func(inputs []*unitInput) float64 {
		savedW := u.simulate(v, inputs)
		for _, in := range inputs {
			savedW -= in.netW
		}
		return savedW
	}
	chosen := u.inputs
	bestW := netW(chosen)
	var leftOut []*unitInput
	for i, name := range buses {
		leftOut = append(leftOut, byBus[name]...)
		// Nets without a bus are tried in batches.
		if len(leftOut)*mostTrials < len(u.inputs) && i+1 < len(buses) && len(byBus[buses[i+1]]) == 1 && len(byBus[name]) == 1 {
			continue
		}
		fewer := slices.DeleteFunc(slices.Clone(chosen), func(in *unitInput) bool { return slices.Contains(leftOut, in) })
		if watts := netW(fewer); watts >= bestW {
			chosen, bestW = fewer, watts
		}
		leftOut = nil
	}
	if bestW <= 0 {
		return nil
	}
	slices.SortStableFunc(chosen, func(a, b *unitInput) int { return cmp.Compare(b.gradientW, a.gradientW) })
	return chosen
}
