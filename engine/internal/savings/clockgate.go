package savings

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// clockSink is the clock pin of a cell, with the flip-flops behind it. A gate must
// stop all of them or none.
type clockSink struct {
	instance design.InstanceID
	bits     []*flipFlop
	node     graph.NodeID // of the clock
	slewNS   delay.Pair
	loadFF   float64 // with its share of the wire
	clockW   float64 // what stopping the clock for good would save
	taken    bool
}

// group is an enable with the sinks that it could gate.
type group struct {
	*enable
	sinks   []*clockSink
	proved  bool
	idle    float64 // the share of the clock's pulses that it stops
	gate    clockGate
	savingW float64
}

type clockGating struct {
	*enableSearch
	sinkOf map[*flipFlop]*clockSink
	pulses map[sim.Literal]waves.Wave // by clock: the cycles in which it pulses
}

// clockGates finds groups of flip-flops that keep their values under one condition,
// and would save more behind a clock gate than the gate takes.
func (f *Finder) clockGates(ctx context.Context) (Advice, error) {
	g := &clockGating{enableSearch: f.findEnables(ctx), sinkOf: map[*flipFlop]*clockSink{}}
	g.findPulses()
	g.findSinks()
	var queue []*group // the best last
	enqueue := func(candidate *group) {
		if g.price(candidate) {
			at, _ := slices.BinarySearchFunc(queue, candidate, compareGroups)
			queue = slices.Insert(queue, at, candidate)
		}
	}
	for _, e := range g.enables {
		enqueue(&group{enable: e, sinks: g.candidates(e, g.users[g.rarest(e)])})
	}
	var chosen []*group
	for len(queue) > 0 && ctx.Err() == nil {
		best := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		count := len(best.sinks)
		best.sinks = slices.DeleteFunc(best.sinks, func(sink *clockSink) bool {
			return sink.taken || !best.proved && !g.provesSink(best.enable, sink)
		})
		best.proved = true
		if len(best.sinks) < count {
			enqueue(best)
			continue
		}
		for _, sink := range best.sinks {
			sink.taken = true
		}
		chosen = append(chosen, best)
	}
	return Advice{Savings: g.describeAll(g.merge(chosen)), Assumptions: []string{
		"A clock gate saves its registers' clock pins and their share of the wire. The feedback multiplexers and the clock buffers are taken to stay. " +
			"That the registers keep their values is proved from the logic, with scan and test ports inactive.",
	}}, ctx.Err()
}

// compareGroups ranks by the saving for each sink. By the whole saving, a register
// file would go behind its common write enable, and lose the gates of its words.
func compareGroups(a, b *group) int {
	return cmp.Compare(a.savingW/float64(len(a.sinks)), b.savingW/float64(len(b.sinks)))
}

// merge moves groups into larger ones whose gate serves them as well, and then adds
// the flip-flops that are left over. Synthesis often builds one enable twice.
func (g *clockGating) merge(groups []*group) (merged []*group) {
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(len(b.sinks), len(a.sinks)) })
	for _, small := range groups {
		if !slices.ContainsFunc(merged, func(large *group) bool { return g.absorb(large, small.sinks, small.savingW) }) {
			merged = append(merged, small)
		}
	}
	slices.SortStableFunc(merged, func(a, b *group) int { return cmp.Compare(b.idle, a.idle) })
	for _, r := range g.flipFlops {
		sink := g.sinkOf[r]
		if sink != nil && !sink.taken {
			sink.taken = slices.ContainsFunc(merged, func(large *group) bool { return g.absorb(large, []*clockSink{sink}, 0) })
		}
	}
	return merged
}

// absorb adds sinks to a group if that is proved safe, and saves more than aloneW.
func (g *clockGating) absorb(large *group, sinks []*clockSink, aloneW float64) bool {
	clockW := 0.0
	for _, sink := range sinks {
		if !sink.mayBeGatedBy(large.enable) {
			return false
		}
		clockW += sink.clockW
	}
	if large.idle*clockW <= aloneW || slices.ContainsFunc(sinks, func(sink *clockSink) bool { return !g.provesSink(large.enable, sink) }) {
		return false
	}
	joined := *large
	joined.sinks = slices.Concat(large.sinks, sinks)
	if !g.price(&joined) || joined.savingW <= large.savingW+aloneW {
		return false
	}
	*large = joined
	return true
}

func (sink *clockSink) mayBeGatedBy(e *enable) bool {
	return !slices.ContainsFunc(sink.bits, func(r *flipFlop) bool { return !e.mayKeep(r) })
}

func (g *clockGating) provesSink(e *enable, sink *clockSink) bool {
	return !slices.ContainsFunc(sink.bits, func(r *flipFlop) bool { return !g.proves(e, r) })
}

func (g *clockGating) candidates(e *enable, flipFlops []*flipFlop) (sinks []*clockSink) {
	for _, r := range flipFlops {
		sink := g.sinkOf[r]
		if sink != nil && (len(sinks) == 0 || sinks[len(sinks)-1] != sink) && sink.mayBeGatedBy(e) {
			sinks = append(sinks, sink)
		}
	}
	return sinks
}

// findPulses finds the cycles in which each clock gets through the gates that it has.
func (g *clockGating) findPulses() {
	v := g.workload.NewVariant()
	var roots []int32
	for _, root := range g.Clocks.Roots {
		roots = append(roots, g.circuit.Literals[root.Node].Signal())
	}
	slices.Sort(roots)
	for _, root := range slices.Compact(roots) {
		v.Invert(root)
	}
	v.Propagate(nil)
	g.pulses = map[sim.Literal]waves.Wave{}
	for _, r := range g.flipFlops {
		if g.pulses[r.Clock] == nil {
			pulses := slices.Clone(v.Of(r.Clock.Signal()))
			for i, word := range g.workload.Of(r.Clock.Signal()) {
				pulses[i] ^= word
			}
			g.pulses[r.Clock] = pulses
		}
	}
}

func (g *clockGating) findSinks() {
	instanceOf := map[graph.NodeID]design.InstanceID{}
	for _, bit := range g.Stored {
		instanceOf[bit.Node] = bit.Instance
	}
	for rest := g.flipFlops; len(rest) > 0; {
		id, count := instanceOf[rest[0].Node], 1
		for count < len(rest) && instanceOf[rest[count].Node] == id {
			count++
		}
		if sink := g.newSink(id, rest[:count]); sink != nil {
			for _, r := range sink.bits {
				g.sinkOf[r] = sink
			}
		}
		rest = rest[count:]
	}
}

// newSink returns nil unless an instance has one clock, and no bits but these.
func (g *clockGating) newSink(id design.InstanceID, bits []*flipFlop) *clockSink {
	c, first := g.Netlist.CellOf(id), g.Netlist.Instances[id].FirstPin
	nodes := g.PinNode[first:][:len(c.Pins)]
	isClock := func(node graph.NodeID) bool { return g.Kind[node] == graph.Clock }
	pin := slices.IndexFunc(nodes, isClock)
	if len(bits) != len(c.States) || pin < 0 || slices.ContainsFunc(nodes[pin+1:], isClock) {
		return nil
	}
	sink := &clockSink{instance: id, bits: bits, node: nodes[pin], loadFF: pinLoadFF(&c.Pins[pin])}
	wireFF := g.Constraints.WireLoadFF(g.Netlist.PinNet[first+design.PinID(pin)])
	if pinsFF := float64(g.LoadFF[sink.node]) - wireFF; pinsFF > 0 {
		sink.loadFF += wireFF * sink.loadFF / pinsFF
	}
	pins := g.Cells.PinsOf(g.Analysis, id)
	sink.slewNS = pins[pin].SlewNS
	runningW := g.pricer.PowerW(g.Analysis, c, pins)
	// The outputs' energy is shared out by the inputs' toggles, so some must remain.
	const remaining = 1e-3
	pins[pin].TR *= remaining
	pins[pin].SP *= remaining
	stoppedW := g.pricer.PowerW(g.Analysis, c, pins)
	sink.clockW = (runningW-stoppedW)/(1-remaining) + sink.loadFF*g.LoadGradientW(sink.node)
	return sink
}

// idleShare returns the share of its clock's pulses that a group's gate would stop.
func (g *clockGating) idleShare(candidate *group) float64 {
	pulses := g.pulses[candidate.clock]
	if pulses.SP() == 0 {
		return 0
	}
	stopped := slices.Clone(pulses)
	for i, word := range candidate.enable.idle {
		stopped[i] &= word
	}
	share := stopped.SP() / pulses.SP()
	if g.Recorded != nil {
		return share
	}
	// Independent startpoints only estimate it, so what a file has measured goes first.
	first := candidate.keeps[0][0]
	if node := g.firstNode[first.Signal()]; candidate.keeps.literals() == 1 && pulses.SP() == 1 && g.Workload.Origin[node] == power.Annotated {
		share = float64(g.SP[node])
		if g.circuit.Literals[node] != first {
			share = 1 - share
		}
	}
	for _, sink := range candidate.sinks {
		if node := sink.bits[0].Node; g.Workload.Origin[node] == power.Annotated && g.TR[sink.node] > 0 {
			share = min(share, 1-2*float64(g.TR[node]/g.TR[sink.node])) // each toggle took a pulse
		}
	}
	return share
}

// price sets a group's figures, and reports whether it is worth a gate.
func (g *clockGating) price(candidate *group) bool {
	bits, clockW, loadFF := 0, 0.0, 0.0
	for _, sink := range candidate.sinks {
		bits += len(sink.bits)
		clockW += sink.clockW
		loadFF += sink.loadFF
	}
	// A long condition for a few bits is a coincidence of their data, and no enable.
	if bits < fewestBits || candidate.keeps.literals() > 2+bits/4 {
		return false
	}
	first := candidate.sinks[0]
	candidate.idle = g.idleShare(candidate)
	clock, passed := g.Signal(first.node), 1-candidate.idle
	at := site{
		gated:  clock,
		enable: logic.Signal{SP: passed, TR: candidate.enable.idle.TR()},
		out:    logic.Signal{SP: clock.SP * passed, TR: clock.TR * passed},
		loadFF: loadFF, slewNS: first.slewNS, wattsPerFF: g.wattsPerFF(first.node),
	}
	candidate.gate = g.priceClockGate(at, g.Netlist.CellOf(first.instance))
	candidate.gate.watts += g.conditionW(candidate.keeps, at)
	candidate.savingW = candidate.idle*clockW - candidate.gate.watts
	// A gate that barely pays for itself is not worth its area and its timing.
	return candidate.savingW > max(candidate.gate.watts/4, 0)
}

func (g *clockGating) describeAll(groups []*group) (savings []Saving) {
	for _, chosen := range groups {
		s := Saving{SavingW: chosen.savingW, CostW: chosen.gate.watts, Condition: g.text(chosen.keeps), Idle: chosen.idle}
		var names []string
		for _, sink := range chosen.sinks {
			for _, r := range sink.bits {
				names = append(names, g.netOf(r.State.Signal()).name)
				s.Members = append(s.Members, g.Driver[g.firstNode[r.State.Signal()]])
			}
		}
		s.Pin = s.Members[0]
		s.Target = listBuses(names, 2)
		cells := chosen.gate.cells
		if chosen.gate.copies > 1 {
			cells = fmt.Sprintf("%d of %s", chosen.gate.copies, cells)
		}
		s.Why = fmt.Sprintf("These %s are clocked but keep their values in %s of cycles, while %s. Stop their clock then, with %s.%s",
			input.Count(len(names), "register"), percent(s.Idle), s.Condition, cells, g.origins(chosen.keeps.signals()))
		savings = append(savings, s)
	}
	sortBySaving(savings)
	return savings
}
