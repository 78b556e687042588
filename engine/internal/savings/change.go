package savings

import (
	"cmp"
	"context"
	"math"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
)

// Change is how a saving is made. The changes of one search do not depend on each other.
type Change struct {
	// Edits add cells and move pins. They leave in place the logic that loses its readers.
	Edits []design.Edit
	Area  float64 // added, less that of such logic
	// Quiets lists the instances whose power is to fall, if that is worth checking by itself.
	Quiets []design.InstanceID
}

// ChangeOf returns how to make a saving, or nil if it is only advice.
func ChangeOf(s Saving) *Change { return s.change }

// Rules say what a change may do.
type Rules struct {
	Library  *draft.Library // the cells that it may add
	MayTouch func(design.InstanceID) bool
	MayRead  func(design.NetID) bool
	// TreeNS is the time allowed for the clock tree behind each gate.
	TreeNS float64
	// LatchGates allows a latch and an AND where the library has no integrated clock gate.
	LatchGates bool
	// NoXORGates rules out the gates that compare each D with its Q.
	NoXORGates bool
}

// Step is one way to look for changes.
type Step uint8

// The steps.
const (
	EnableGates Step = iota // stop the clock while the logic reloads registers with their own values
	Bypasses                // remove the feedback multiplexers of gated registers, and isolate their write buses
	GroupGates              // stop the clock of registers and gates until one of them needs it
	DataGates               // keep toggles out of logic whose result is unused
)

// Propose returns the savings that one step finds, the largest first. It may be called again
// after Rules.MayRead has come to refuse more nets, or with area at another multiple of its usual price.
func (f *Finder) Propose(ctx context.Context, step Step, areaPrice float64) ([]Saving, error) {
	f.areaPriceW = areaPrice * f.usualAreaPriceW
	f.drafts.ForgetNames()
	var savings []Saving
	var err error
	switch step {
	case EnableGates:
		savings = f.enableGates(ctx)
	case Bypasses:
		savings = f.bypasses(ctx)
	case GroupGates:
		savings = f.groupGates(ctx, nil)
	case DataGates:
		savings, err = f.dataGates(ctx)
	}
	sortBySaving(savings)
	return savings, cmp.Or(err, ctx.Err())
}

// newChange returns a finished draft's edits, or nil if it cannot be made.
func (f *Finder) newChange(d *draft.Draft, estimate draft.Estimate, stem string) *Change {
	if !estimate.CanBeMade {
		return nil
	}
	return &Change{Edits: d.Edits(stem), Area: estimate.Area}
}

// mayRead reports whether a new cell may be connected to the net that a node drives.
func (f *Finder) mayRead(node graph.NodeID) bool {
	if node < 0 || f.Driver[node] == design.NoPin {
		return false
	}
	net := f.Netlist.PinNet[f.Driver[node]]
	return net != design.NoNet && f.MayRead(net)
}

// bestNode returns the node from which to read a signal: an early one that can bear the load, and
// if possible with the polarity of l. It is noNode if none may be read.
func (f *Finder) bestNode(l sim.Literal) graph.NodeID {
	best, bestNS := noNode, math.Inf(1)
	stageNS := f.Library.StageNS
	for node := range f.nodesOf(l.Signal()) {
		if !f.mayRead(node) || f.Kind[node] == graph.Clock {
			continue
		}
		costNS := max(f.Timing.ArrivalNS(f.Netlist.PinNet[f.Driver[node]]), 0)
		if f.circuit.Literals[node] != l {
			costNS += stageNS + 1e-6
		}
		if f.Timing.SlackNS(f.Driver[node], design.Late) < stageNS {
			costNS += f.PeriodNS
		}
		if costNS < bestNS {
			best, bestNS = node, costNS
		}
	}
	return best
}

// read returns a literal as a term of a draft. Its bestNode must exist.
func (f *Finder) read(d *draft.Draft, l sim.Literal) draft.Term {
	node := f.bestNode(l)
	term := d.Read(node)
	term.Inverted = f.circuit.Literals[node] != l
	return term
}

// mayBuild reports whether a condition can be wired, for logic on some clocks.
func (f *Finder) mayBuild(c condition, clocks clockSet) bool {
	for _, signal := range c.signals() {
		if f.bestNode(sim.Of(signal)) == noNode || f.launchedBy[signal]&^clocks != 0 {
			return false
		}
	}
	return true
}

// unless adds the complement of a condition to a draft.
func (f *Finder) unless(d *draft.Draft, c condition) draft.Term {
	if c.literals() == 1 {
		return f.read(d, c[0][0]^1) // from a net that needs no inverter, if there is one
	}
	terms := make([]draft.Term, len(c))
	for i, term := range c {
		factors := make([]draft.Term, len(term))
		for k, l := range term {
			factors[k] = f.read(d, l)
		}
		terms[i] = d.And(factors...)
	}
	return d.Or(terms...).Not()
}
