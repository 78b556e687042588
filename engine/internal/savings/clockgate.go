package savings

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
)

// group is an enable with the sinks that it could gate.
type group struct {
	*enable
	sinks   []*clockSink
	proved  bool
	idle    float64 // the share of the clock's pulses that it stops
	gate    newGate
	savingW float64
}

type clockGating struct {
	*enableSearch
	mayGate map[*clockSink]bool
}

// clockGates lists gates of every sort, no two of which serve the same register.
func (f *Finder) clockGates(ctx context.Context) (Advice, error) {
	savings := f.enableGates(ctx)
	savings = append(savings, f.groupGates(ctx, func(sink *clockSink) bool { return sink.taken })...)
	savings = append(savings, f.bypasses(ctx)...)
	sortBySaving(savings)
	return Advice{Savings: savings, Assumptions: []string{
		"A clock gate saves its registers' clock pins and their share of the wire. The clock buffers are taken to stay, and so are the feedback " +
			"multiplexers until the gate is there. That the registers keep their values is proved from the logic.",
	}}, ctx.Err()
}

// enableGates finds groups of flip-flops that keep their values under one condition,
// and would save more behind a clock gate than the gate takes.
func (f *Finder) enableGates(ctx context.Context) []Saving {
	if f.enables == nil {
		f.enables = f.findEnables(ctx)
	}
	g := &clockGating{enableSearch: f.enables, mayGate: map[*clockSink]bool{}}
	for _, r := range g.flipFlops {
		r.sink.taken = false
		g.mayGate[r.sink] = len(r.sink.bits) == len(r.sink.registers) && f.mayDelay(r.sink)
	}
	var queue []*group // the best last
	enqueue := func(candidate *group) {
		if g.price(candidate) {
			at, _ := slices.BinarySearchFunc(queue, candidate, compareGroups)
			queue = slices.Insert(queue, at, candidate)
		}
	}
	for _, e := range g.found {
		if f.mayBuild(e.keeps, e.domain.clocks) {
			enqueue(&group{enable: e, sinks: g.candidates(e, g.users[g.rarest(e)])})
		}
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
	return g.describeAll(g.merge(chosen))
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
		if sink := r.sink; g.mayGate[sink] && !sink.taken {
			sink.taken = slices.ContainsFunc(merged, func(large *group) bool { return g.absorb(large, []*clockSink{sink}, 0) })
		}
	}
	return merged
}

// absorb adds sinks to a group if that is proved safe, and saves more than aloneW.
func (g *clockGating) absorb(large *group, sinks []*clockSink, aloneW float64) bool {
	if slices.ContainsFunc(sinks, func(sink *clockSink) bool { return !sink.mayBeGatedBy(large.enable) }) {
		return false
	}
	if large.idle*sumClockW(sinks) <= aloneW || slices.ContainsFunc(sinks, func(sink *clockSink) bool { return !g.provesSink(large.enable, sink) }) {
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
		if sink := r.sink; g.mayGate[sink] && (len(sinks) == 0 || sinks[len(sinks)-1] != sink) && sink.mayBeGatedBy(e) {
			sinks = append(sinks, sink)
		}
	}
	return sinks
}

// idleShare returns the share of its clock's pulses that a group's gate would stop.
func (g *clockGating) idleShare(candidate *group) float64 {
	domain := candidate.domain
	share := domain.shareOf(candidate.enable.idle, g.everyCycle)
	if g.Recorded != nil {
		return share
	}
	// Independent startpoints only estimate it, so what a file has measured goes first.
	first := candidate.keeps[0][0]
	if node := g.firstNode[first.Signal()]; candidate.keeps.literals() == 1 && domain.pulses.SP() == 1 && g.Workload.Origin[node] == power.Annotated {
		share = float64(g.SP[node])
		if g.circuit.Literals[node] != first {
			share = 1 - share
		}
	}
	for _, sink := range candidate.sinks {
		if node := sink.bits[0].Node; g.Workload.Origin[node] == power.Annotated && g.TR[domain.node] > 0 {
			share = min(share, 1-2*float64(g.TR[node]/g.TR[domain.node])) // each toggle took a pulse
		}
	}
	return share
}

// price sets a group's figures, and reports whether it is worth a gate.
func (g *clockGating) price(candidate *group) bool {
	bits := 0
	for _, sink := range candidate.sinks {
		bits += len(sink.bits)
	}
	// A long condition for a few bits is a coincidence of their data, and no enable.
	if bits < fewestBits || candidate.keeps.literals() > 2+bits/4 {
		return false
	}
	candidate.idle = g.idleShare(candidate)
	d := g.drafts.New()
	candidate.gate = g.draftGate(d, candidate.sinks, g.unless(d, candidate.keeps), candidate.idle)
	costW := candidate.gate.AddedW
	candidate.savingW = candidate.idle*sumClockW(candidate.sinks) - costW
	// A gate that barely pays for itself is not worth its area and its timing.
	return candidate.gate.LateNS == 0 && candidate.savingW > max(costW/4, 0) &&
		(!g.hasLongRun() || g.paysInBothParts(candidate.sinks, candidate.enable.idle, costW))
}

func (g *clockGating) describeAll(groups []*group) (savings []Saving) {
	for _, chosen := range groups {
		s := g.describeGate(chosen.sinks, chosen.gate, chosen.idle)
		s.Condition, s.RTLCondition = g.text(chosen.keeps), g.inRTLNames(chosen.keeps)
		s.Why = fmt.Sprintf("These %s are clocked but keep their values in %s of cycles, while %s. Stop their clock then, with %s.%s",
			input.Count(len(s.Members), "register"), percent(s.Idle), s.Condition, g.howToGate(chosen.gate, chosen.domain), g.explain(chosen.keeps, s.RTLCondition))
		savings = append(savings, s)
	}
	return savings
}
