package savings

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power/slope"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim/waves"
)

type dataGating struct {
	*Finder
	// By signal: the switching and internal power of the gates that show it, what one
	// more toggle a cycle would add, and its users with nothing assumed.
	dynamicW, toggleW []float64
	users             []int32
	// owner is, by signal, the gate whose function it is a step of, or noNode.
	owner []graph.NodeID
	// taken marks the signals whose saving an earlier suggestion has counted.
	taken  []bool
	reach  []reach // by signal
	leastW float64 // worth a suggestion

	onPreview, onWorkload *waves.Variant
}

const (
	// leastShare is the part of the gates' dynamic power that is worth a suggestion. In
	// a design of more than blockSignals it is that part of an average block so large.
	leastShare, blockSignals = 0.002, 200_000
	// For every so many signals one more candidate is simulated.
	signalsPerCandidate, fewestCandidates = 4000, 32
	// mostOverlap is the share of a candidate's power that may be taken already.
	mostOverlap = 0.2
)

func (f *Finder) dataGateAdvice(ctx context.Context) (Advice, error) {
	savings, err := f.dataGates(ctx)
	sortBySaving(savings)
	return Advice{Savings: savings, Assumptions: []string{"That nothing uses a data gate's logic is proved, and its saving is simulated."}}, err
}

// dataGates finds nets whose toggles run through logic in cycles when nothing uses
// the result, and simulates the design with those nets forced to 0 in such cycles.
func (f *Finder) dataGates(ctx context.Context) (savings []Saving, err error) {
	g := &dataGating{Finder: f, taken: make([]bool, len(f.circuit.Ops)), onPreview: f.preview.NewVariant(), onWorkload: f.workload.NewVariant()}
	g.priceSignals()
	g.findOwners()
	g.reach = g.findReach()
	candidates := g.findIdleLogic(ctx)
	if len(candidates) == 0 {
		return nil, ctx.Err()
	}
	if f.slopeW == nil {
		if f.slopeW, err = slope.MeasureNodes(ctx, f.Analysis, f.Recorded); err != nil {
			return nil, err
		}
	}
	mostSimulated := fewestCandidates + len(g.circuit.Ops)/signalsPerCandidate
	partners := candidates[:min(len(candidates), 8*mostSimulated)]
	simulated := 0
	for _, idle := range candidates {
		if simulated == mostSimulated || ctx.Err() != nil {
			break
		}
		if g.isTaken(idle) {
			continue
		}
		progress.Report(ctx, "simulating data gates", float64(simulated)/float64(mostSimulated))
		simulated++
		if s, ok := g.confirm(g.widen(idle, partners)); ok {
			savings = append(savings, s)
		}
	}
	return savings, ctx.Err()
}

func (g *dataGating) priceSignals() {
	prices := g.prices()
	g.dynamicW = make([]float64, len(g.circuit.Ops))
	g.toggleW = make([]float64, len(g.circuit.Ops))
	for node, l := range g.circuit.Literals {
		g.dynamicW[l.Signal()] += prices.dynamicW[node]
		g.toggleW[l.Signal()] += prices.toggleW[node]
		g.leastW += leastShare * prices.dynamicW[node]
	}
	g.leastW *= min(blockSignals/float64(len(g.circuit.Ops)), 1)
}

// findOwners relies on each gate's operations being numbered before its result.
func (g *dataGating) findOwners() {
	g.owner = slices.Repeat([]graph.NodeID{noNode}, len(g.circuit.Ops))
	next := int32(1)
	for node, l := range g.circuit.Literals {
		for ; next <= l.Signal(); next++ {
			if g.Kind[node] == graph.Gate && !g.circuit.IsSource(next) {
				g.owner[next] = graph.NodeID(node)
			}
		}
	}
}

func (g *dataGating) sumW(signals []int32) (watts float64) {
	for _, signal := range signals {
		watts += g.dynamicW[signal]
	}
	return watts
}

func (g *dataGating) isTaken(idle *idleLogic) bool {
	takenW := 0.0
	for _, signal := range idle.signals {
		if g.taken[signal] {
			takenW += g.dynamicW[signal]
		}
	}
	return takenW > mostOverlap*idle.powerW
}

// confirm chooses the nets to gate on a part of the sample, and then simulates all
// of it. If that saves enough, the logic is taken.
func (g *dataGating) confirm(idle *idleLogic) (Saving, bool) {
	unit := g.newUnit(idle)
	inputs := unit.choose(g.onPreview)
	// A long condition for a few nets is a coincidence of their data, and no select.
	if len(inputs) < max(fewestBits, idle.when.literals()) {
		return Saving{}, false
	}
	d, estimate := unit.draft(inputs)
	for estimate.LateNS > 0 && len(inputs) > fewestBits {
		inputs = unit.withoutLatest(inputs)
		d, estimate = unit.draft(inputs)
	}
	savedW, costW := unit.simulate(g.onWorkload, inputs)+estimate.MovedW+estimate.FreedW, estimate.AddedW
	// Gates that barely pay for themselves are not worth their area and their delay.
	if savedW-costW <= max(g.leastW, costW/2) || estimate.LateNS > 0 {
		return Saving{}, false
	}
	gates := 0
	quiets := map[design.InstanceID]bool{}
	for _, signal := range g.onWorkload.Changed {
		if !g.taken[signal] && g.firstNode[signal] != noNode {
			gates++
		}
		g.taken[signal] = true
		for node := range g.nodesOf(signal) {
			if !g.Netlist.IsPort(g.Driver[node]) {
				quiets[g.Netlist.InstanceOf(g.Driver[node])] = true
			}
		}
	}
	s := Saving{
		Kind: DataGate, SavingW: savedW - costW, CostW: costW,
		Condition: g.text(idle.when), RTLCondition: g.inRTLNames(idle.when), Idle: idle.when.wave(g.workload).SP(),
	}
	var names []string
	var signals []int32
	for _, in := range inputs {
		names = append(names, in.name)
		signals = append(signals, in.signal)
		s.Members = append(s.Members, g.Driver[in.node])
		s.Sinks = append(s.Sinks, in.pins...)
	}
	s.Pin = s.Members[0]
	s.Target = listBuses(names, 2)
	unnamed := slices.DeleteFunc(slices.Clone(inputs), func(in *unitInput) bool { return in.meaningful || g.circuit.IsSource(in.signal) })
	if sources := g.namedSources(signals); 2*len(unnamed) > len(inputs) && len(sources) > 0 {
		s.Target = input.Count(len(inputs), "net") + " from " + listBuses(sources, 2)
	}
	s.Why = fmt.Sprintf("Toggles of %s run through %s on the way to %s, but nothing uses the result in %s of cycles, while %s. "+
		"Force them to 0 then, with an AND gate each, at the %s by which they enter that logic.%s",
		input.Count(len(names), "net"), input.Count(gates, "gate"), g.destinations(g.onWorkload.Changed), percent(s.Idle), s.Condition,
		input.Count(len(s.Sinks), "pin"), g.explain(idle.when, s.RTLCondition))
	if s.change = g.newChange(d, estimate, "dg_"+lastPart(widestBus(names))); s.change != nil {
		s.change.Quiets = slices.Sorted(maps.Keys(quiets))
	}
	return s, true
}

// destinations names the first registers and ports downstream of some signals.
func (g *dataGating) destinations(signals []int32) string {
	reached := make([]bool, len(g.circuit.Ops))
	queue := slices.Clone(signals)
	for i := 0; i < len(queue); i++ {
		reached[queue[i]] = true
		for _, reader := range g.circuit.Readers(queue[i]) {
			if !reached[reader] {
				reached[reader] = true
				queue = append(queue, reader)
			}
		}
	}
	var names []string
	for _, r := range g.circuit.Registers {
		if reached[r.Next.Signal()] && g.isDataNet(r.State.Signal()) {
			names = append(names, g.netOf(r.State.Signal()).name)
		}
	}
	for pin, port := range g.Netlist.Ports {
		if port.Direction != design.Input && reached[g.circuit.Literals[g.PinNode[pin]].Signal()] {
			names = append(names, port.Name)
		}
	}
	return cmp.Or(listBuses(names, 2), "a macro")
}
