// Package savings finds changes to a design that would save power, and prices them.
//
// Every figure comes from one sample of the workload's cycles, in which each net's
// value is known. What must be true for a change to be safe is never taken from
// the sample: it is proved from the logic.
package savings

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// Design is what the advice is about.
type Design struct {
	*power.Analysis
	Cells   *cell.Model
	Aliases *blocks.Aliases
	// Recorded holds cycles of a real run, or is nil to draw each startpoint on its own.
	Recorded *waves.Recorded
	// Timing keeps out the changes that would be too slow. It may be nil.
	Timing *draft.Timing
	Rules
}

// Finder looks for savings in one design.
type Finder struct {
	Design
	circuit *waves.Circuit
	drafts  *draft.Design     // of one search
	prices  func() gatePrices // made on first use
	// areaPriceW is the power that a change must save for each unit of area that it adds.
	areaPriceW, usualAreaPriceW float64

	hasClockTree bool
	knownDomains []*clockDomain
	enables      *enableSearch              // nil until needed
	slopeW       func(graph.NodeID) float64 // likewise
	dependencies
	holdout

	// workload is the whole sample, and preview a part of it for screening. In
	// random every startpoint is 1 half of the time, which shows rare states.
	workload, preview, random *waves.Waves
	// inactive is true of the scan and test ports in normal operation.
	inactive []sim.Literal
	// captured is, by register, what matters of its next value: nothing while its
	// clock is gated off.
	captured []sim.Literal

	// The nodes that show each signal, as linked lists.
	firstNode []graph.NodeID // by signal
	nextNode  []graph.NodeID // by node
}

const noNode graph.NodeID = -1

// The sample has up to sampleBudget signal-words, within these bounds on its words.
const (
	sampleBudget           = 1 << 22
	fewestWords, mostWords = 8, 128
	randomWords            = 2
)

// New simulates a sample of the design's cycles.
func New(d Design) *Finder {
	f := &Finder{Design: d, hasClockTree: HasClockTree(d.Graph)}
	f.prices = sync.OnceValue(f.priceGates)
	lowered := sim.NewSequential(d.Graph, func(graph.NodeID) bool { return true })
	f.addCaptures(lowered)
	f.circuit = waves.NewCircuit(lowered)
	f.listNodes()

	var sample waves.Sample = d.Recorded
	if d.Recorded == nil {
		sample = f.independentSample()
	}
	words := min(max(sampleBudget/len(lowered.Ops), fewestWords), mostWords, sample.Words())
	f.workload = f.simulate(sample, words)
	f.preview = f.simulate(sample, min(max(words/8, fewestWords), words))

	for _, node := range lowered.Inputs {
		high, isControl := d.InactiveLevel[node]
		if inactive := literalAt(lowered.Literals[node], high); isControl && f.chance(inactive) == 1 {
			f.inactive = append(f.inactive, inactive)
		}
	}
	f.random = f.simulate(waves.Independent{Graph: d.Graph, Seed: d.Seed + 1, Signal: func(node graph.NodeID) logic.Signal {
		if _, isControl := d.InactiveLevel[node]; isControl {
			return f.Signal(node)
		}
		return logic.Signal{SP: 0.5, TR: 0.5}
	}}, randomWords)
	f.divideCycles()
	f.findDependencies()
	f.drafts = f.newDrafts()
	if area := d.Netlist.Area(); area > 0 {
		_, scopesW := d.SwitchingW()
		f.usualAreaPriceW = areaPrice * scopesW[0] / area
		f.areaPriceW = f.usualAreaPriceW
	}
	return f
}

// areaPrice is the share of the switching power that is worth as large a share of the area.
const areaPrice = 0.05

func (f *Finder) newDrafts() *draft.Design {
	return &draft.Design{
		Analysis: f.Analysis, Cells: f.Cells, Pricer: f.Cells.NewDeltaPower(), Timing: f.Timing,
		Library: f.Library, Fanout: design.NewFanout(f.Netlist),
		Wave: func(node graph.NodeID) waves.Wave {
			l := f.circuit.Literals[node]
			if l.Inverted() {
				return condition{{l}}.wave(f.workload)
			}
			return f.workload.Of(l.Signal())
		},
		Words: f.workload.Width, MayRemove: f.MayTouch, TreeNS: f.TreeNS, LatchGates: f.LatchGates,
	}
}

func (f *Finder) domains() []*clockDomain {
	if f.knownDomains == nil {
		f.knownDomains = f.findDomains()
	}
	return f.knownDomains
}

// pairs returns how many pairs of cycles the figures come from.
func (f *Finder) pairs() int { return f.workload.Of(0).Pairs() }

// Basis says in a sentence or two which cycles the figures come from.
func (f *Finder) Basis() string {
	if f.Recorded == nil {
		return fmt.Sprintf("There is no run to follow, so %s are drawn with each port and register independent, and resets inactive. "+
			"How often an enable is on is then only an estimate that nothing confirms, and no gate compares D with Q: give a VCD or FST trace, or --registers simulate.", input.Count(f.pairs(), "cycle"))
	}
	run := "the trace"
	if f.Sequence != nil {
		run = "the simulation of the registers under random inputs"
	}
	measured := fmt.Sprintf("Savings are measured on %s of %s.", input.Count(min(f.pairs(), f.Recorded.Added), "cycle"), run)
	if !f.hasLongRun() {
		return measured + fmt.Sprintf(" That is too short to choose on one part and confirm on another, which takes %d, so they may fit this run alone, "+
			"and no gate compares D with Q.", shortestRun)
	}
	return measured + " Gates are chosen on a part of them, and confirmed on the rest."
}

func (f *Finder) simulate(sample waves.Sample, words int) *waves.Waves {
	w := f.circuit.NewWaves(words)
	w.Simulate(sample, 0)
	return w
}

// independentSample keeps resets inactive unless a file says otherwise. At the
// default activity a design is in reset for half of the time, and advice to gate
// it then would be worthless.
func (f *Finder) independentSample() waves.Sample {
	resets := map[graph.NodeID]logic.Signal{}
	for _, reset := range f.circuit.FindResets() {
		if origin := f.Workload.Origin[reset.Node]; origin != power.Assumed && origin != power.Global {
			continue
		}
		resets[reset.Node] = logic.Signal{SP: 1}
		if reset.ActiveHigh {
			resets[reset.Node] = logic.Signal{SP: 0}
		}
	}
	return waves.Independent{Graph: f.Graph, Seed: f.Seed, Signal: func(node graph.NodeID) logic.Signal {
		if inactive, isReset := resets[node]; isReset {
			return inactive
		}
		return f.Signal(node)
	}}
}

// addCaptures ANDs each flip-flop's next value with its clock, if integrated gates stop that. The
// enable of a plain gate is not known to hold for the whole cycle.
func (f *Finder) addCaptures(c *sim.Sequential) {
	behindPlainGate := map[int32]bool{} // by signal
	for _, gate := range f.Clocks.Gates {
		isPlain := len(gate.Inputs) > 1 && !f.Netlist.CellOf(f.Netlist.InstanceOf(f.Driver[gate.Node])).ClockGate
		if isPlain || slices.ContainsFunc(gate.Inputs, func(node graph.NodeID) bool { return behindPlainGate[c.Literals[node].Signal()] }) {
			behindPlainGate[c.Literals[gate.Node].Signal()] = true
		}
	}
	and, _, _ := logic.Compile(logic.And(logic.Var("next"), logic.Var("clock"))) // it is within every limit
	pair := sim.Circuit{Literals: make([]sim.Literal, 2)}
	for _, r := range c.Registers {
		captured := r.Next
		if clock := c.Ops[r.Clock.Signal()]; !r.Latch && clock.A != clock.B && !behindPlainGate[r.Clock.Signal()] {
			pair.Ops = c.Ops
			pair.Literals[0], pair.Literals[1] = r.Next, r.Clock
			captured = pair.AddFunction(and, []int32{0, 1})
			c.Ops = pair.Ops
		}
		f.captured = append(f.captured, captured)
	}
}

// listNodes links the nodes that drive a net to their signals, in order of node.
func (f *Finder) listNodes() {
	f.firstNode = slices.Repeat([]graph.NodeID{noNode}, len(f.circuit.Ops))
	f.nextNode = make([]graph.NodeID, f.Len())
	for node := graph.NodeID(f.Len()) - 1; node >= 0; node-- {
		if pin := f.Driver[node]; pin != design.NoPin && f.Netlist.PinNet[pin] != design.NoNet {
			signal := f.circuit.Literals[node].Signal()
			f.nextNode[node] = f.firstNode[signal]
			f.firstNode[signal] = node
		}
	}
}

// nodesOf yields the nodes that show a signal or its complement.
func (f *Finder) nodesOf(signal int32) iter.Seq[graph.NodeID] {
	return func(yield func(graph.NodeID) bool) {
		for node := f.firstNode[signal]; node != noNode && yield(node); {
			node = f.nextNode[node]
		}
	}
}

// isDataNet reports whether a signal is on a net outside the clock network, and so
// can be wired to a gate.
func (f *Finder) isDataNet(signal int32) bool {
	return signal != 0 && f.firstNode[signal] != noNode && f.Kind[f.firstNode[signal]] != graph.Clock
}

// sortBySaving puts the largest savings first.
func sortBySaving(savings []Saving) {
	slices.SortStableFunc(savings, func(a, b Saving) int { return cmp.Compare(b.SavingW, a.SavingW) })
}

// interrupted lets a long loop check its context without slowing down.
func interrupted(ctx context.Context, step int) bool { return step%64 == 0 && ctx.Err() != nil }
