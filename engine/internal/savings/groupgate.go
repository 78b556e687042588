package savings

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// A register needs its clock only while its D differs from its Q, and a clock gate only while it
// is enabled. So any sinks can share a gate that opens when one of them needs it, and that is right
// whatever the logic. It pays for those that need the clock in the same few cycles.

// member is a sink with what it would bring to a group.
type member struct {
	*clockSink
	need    waves.Wave // the cycles in which it needs a pulse
	costW   float64    // of telling that
	readyNS float64    // when it is told
	// compared has the D and the Q of each register.
	compared [][2]sim.Literal
}

// mostGrouped is how many sinks, in order of instance, are clustered together.
const mostGrouped = 1024

// groupGates clusters the sinks of each domain, apart from those that are taken.
func (f *Finder) groupGates(ctx context.Context, isTaken func(*clockSink) bool) (savings []Saving) {
	domains := f.domains()
	for i, domain := range domains {
		progress.Report(ctx, "grouping registers", float64(i)/float64(len(domains)))
		var members []*member
		for _, sink := range domain.sinks {
			if isTaken != nil && isTaken(sink) || !f.mayDelay(sink) {
				continue
			}
			if m := f.newMember(sink); m != nil {
				members = append(members, m)
			}
		}
		if len(members) < 2 {
			continue
		}
		parts := (len(members) + mostGrouped - 1) / mostGrouped
		for part := range slices.Chunk(members, (len(members)+parts-1)/parts) {
			if ctx.Err() != nil {
				return nil
			}
			for _, group := range f.newClustering(part).run() {
				if s, pays := f.confirmGroup(group); pays {
					savings = append(savings, s)
				}
			}
		}
	}
	return savings
}

// newMember returns nil for a sink that cannot join a group, or would not gain by it.
func (f *Finder) newMember(sink *clockSink) *member {
	m := &member{clockSink: sink, need: make(waves.Wave, f.workload.Width)}
	if sink.registers == nil {
		enable := literalAt(f.circuit.Literals[sink.enable.node], !sink.enable.activeLow)
		if enable.Signal() == 0 || !f.mayRead(sink.enable.node) || f.launchedBy[enable.Signal()]&^sink.domain.clocks != 0 {
			return nil
		}
		m.need = condition{{enable}}.wave(f.workload)
	} else if !f.findComparisons(m) {
		return nil
	}
	// One OR's input stands for its share of the tree.
	d := f.drafts.New()
	needs := f.readNeeds(d, m)
	d.Keep(d.Or(append(needs, d.Quiet(needs[0]))...))
	estimate := d.Finish()
	m.costW = estimate.AddedW + f.areaPriceW*estimate.Area
	m.readyNS = estimate.SettledNS
	if estimate.LateNS > 0 || m.clockW*(1-sink.domain.shareOf(m.need, f.chosen)) <= m.costW {
		return nil
	}
	return m
}

// findComparisons returns false if a register's D cannot be compared with its Q.
func (f *Finder) findComparisons(m *member) bool {
	if f.NoXORGates || !f.hasLongRun() {
		return false
	}
	n := f.Netlist
	for i, r := range m.registers {
		pin, inverted, ok := dataPin(n, m.instance, i)
		if !ok || f.Timing != nil && math.IsInf(f.Timing.SlackNS(pin, design.Late), 1) {
			return false // an untimed D may change at any moment
		}
		next := literalAt(f.circuit.Literals[f.PinNode[pin]], !inverted)
		if !f.isDataNet(next.Signal()) || next.Signal() == r.State.Signal() || f.settlesLate[next.Signal()] ||
			!f.mayBuild(condition{{next, r.State}}, m.domain.clocks) {
			return false
		}
		m.compared = append(m.compared, [2]sim.Literal{next, r.State})
		// The sample is taken before the main clock's rising edge. A register on another edge has
		// just taken its D then, and only its toggles show what it needs.
		differs, state := condition{{next, r.State ^ 1}, {next ^ 1, r.State}}.wave(f.workload), f.workload.Of(r.State.Signal())
		for word, earlier := range state.Earlier() {
			unexplained := (earlier ^ state.Later()[word]) &^ differs[word]
			m.need.Earlier()[word] |= differs[word] | unexplained
			m.need.Later()[word] |= differs.Later()[word] | unexplained
		}
	}
	return true
}

// dataPin returns the one pin whose value a stored bit takes while its scan enable is off.
func dataPin(n *design.Netlist, id design.InstanceID, bit int) (pin design.PinID, inverted, ok bool) {
	c := n.CellOf(id)
	name, inverted, ok := c.States[bit].Next.Substitute(func(name string) *logic.Expr {
		if index := c.Pin(name); index >= 0 {
			return map[design.Role]*logic.Expr{design.RoleControlRestsLow: logic.False, design.RoleControlRestsHigh: logic.True}[c.Pins[index].Role]
		}
		return nil
	}).Literal()
	return n.Instances[id].FirstPin + design.PinID(c.Pin(name)), inverted, ok && c.Pin(name) >= 0
}

func (f *Finder) readNeeds(d *draft.Draft, m *member) []draft.Term {
	if m.registers == nil {
		return readControls(d, []control{m.enable})
	}
	var needs []draft.Term
	for _, pair := range m.compared {
		needs = append(needs, d.Differ(f.readAnyPolarity(d, pair[0]), f.readAnyPolarity(d, pair[1])))
	}
	return needs
}

// readAnyPolarity is read for an XOR, which takes either polarity at no cost.
func (f *Finder) readAnyPolarity(d *draft.Draft, l sim.Literal) draft.Term {
	if first := f.firstNode[l.Signal()]; f.circuit.Literals[first] != l && f.Kind[first] != graph.Clock {
		return f.read(d, l^1).Not()
	}
	return f.read(d, l)
}

func sinksOf(members []*member) (sinks []*clockSink) {
	for _, m := range members {
		sinks = append(sinks, m.clockSink)
	}
	return sinks
}

// draftGroup returns a group's gate, and the cycles in which it is closed.
func (f *Finder) draftGroup(members []*member) (newGate, waves.Wave) {
	d, closed := f.drafts.New(), slices.Clone(f.everyCycle)
	var needs []draft.Term
	for _, m := range members {
		needs = append(needs, f.readNeeds(d, m)...)
		for i, word := range m.need {
			closed[i] &^= word
		}
	}
	return f.draftGate(d, sinksOf(members), d.Or(needs...), members[0].domain.shareOf(closed, f.everyCycle)), closed
}

// confirmGroup drafts a group's gate, without its latest members if they would be too late.
func (f *Finder) confirmGroup(members []*member) (Saving, bool) {
	byTime := slices.Clone(members)
	slices.SortStableFunc(byTime, func(a, b *member) int { return cmp.Compare(a.readyNS-a.captureNS, b.readyNS-b.captureNS) })
	gate, closed := f.draftGroup(members)
	for gate.LateNS > 0 && len(members) > 2 {
		kept := byTime[:len(members)-1-len(members)/8]
		members = slices.DeleteFunc(members, func(m *member) bool { return !slices.Contains(kept, m) })
		gate, closed = f.draftGroup(members)
	}
	sinks := sinksOf(members)
	if gate.LateNS > 0 || !f.paysInBothParts(sinks, closed, gate.AddedW+f.areaPriceW*gate.Area) {
		return Saving{}, false
	}
	s := f.describeGate(sinks, gate, sinks[0].domain.shareOf(closed, f.everyCycle))
	gates := len(slices.DeleteFunc(slices.Clone(sinks), func(sink *clockSink) bool { return sink.registers != nil }))
	registers := len(s.Members) - gates
	var who string
	switch {
	case gates == 0:
		who, s.Condition = input.Count(registers, "register"), "every D equals its Q"
	case registers == 0:
		who, s.Condition = input.Count(gates, "clock gate"), "no gate is enabled"
		s.Target, s.Array = f.Netlist.InstanceName(sinks[0].instance)+" and "+input.Count(gates-1, "more gate"), ""
	default:
		who, s.Condition = input.Count(registers, "register")+" and "+input.Count(gates, "clock gate"), "every D equals its Q, and no gate is enabled"
	}
	s.Why = fmt.Sprintf("In %s of their clock's pulses, none of these %s needs it: %s. Stop their clock then, with %s.",
		percent(s.Idle), who, s.Condition, f.howToGate(gate, sinks[0].domain))
	return s, true
}
