package savings

import (
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// A change that is right in every cycle can still be wrong on silicon. A gate whose enable comes
// from another clock can go metastable and clip a pulse, and a new glitch on an asynchronous
// reset clears a register. No proof of the logic shows that, so such changes are not proposed.

// clockSet has a bit for each family of clocks: a primary one with those generated from it.
type clockSet uint64

// unknownClock launches what may change at any time.
const unknownClock clockSet = 1 << 63

// caseSet has a bit for each of the first 64 entries of set_case_analysis.
type caseSet uint64

// dependencies says what each signal is computed from.
type dependencies struct {
	clockedBy   []clockSet     // by signal: the clocks that reach it through logic
	launchedBy  []clockSet     // by signal: the clocks of the registers and ports behind it
	settlesLate map[int32]bool // the signals of the first stages of synchronisers
	cases       []caseSet      // by node; nil without case analysis
}

func (f *Finder) findDependencies() {
	c := f.circuit
	var families []string
	familyOf := func(clock *design.Clock) clockSet {
		for clock.Master != "" {
			clock = f.clockNamed(clock.Master)
		}
		if !slices.Contains(families, clock.Name) {
			families = append(families, clock.Name)
		}
		return 1 << min(slices.Index(families, clock.Name), 63)
	}
	f.clockedBy, f.launchedBy = make([]clockSet, len(c.Ops)), make([]clockSet, len(c.Ops))
	for _, root := range f.Clocks.Roots {
		clock := root.Clock
		if clock == nil {
			clock = &design.Clock{Name: " " + f.NodeName(root.Node)}
		}
		f.clockedBy[c.Literals[root.Node].Signal()] |= familyOf(clock)
		f.launchedBy[c.Literals[root.Node].Signal()] = unknownClock
	}
	f.spread(f.clockedBy)
	for _, delay := range f.Constraints.InputDelays {
		if node, ok := f.SiteNode(delay.Site); ok && delay.Clock != "" && len(f.clockNamed(delay.Clock).Sources) > 0 {
			f.launchedBy[c.Literals[node].Signal()] |= familyOf(f.clockNamed(delay.Clock))
		}
	}
	for _, r := range c.Registers {
		clocks := f.clockedBy[r.Clock.Signal()]
		if clocks == 0 {
			clocks = unknownClock
		}
		f.launchedBy[r.State.Signal()] = clocks
	}
	f.launchedBy[0] = 0
	f.spread(f.launchedBy)
	f.findSynchronisers()
	f.findCases()
}

func (f *Finder) clockNamed(name string) *design.Clock {
	clocks := f.Constraints.Clocks
	return &clocks[slices.IndexFunc(clocks, func(c design.Clock) bool { return c.Name == name })]
}

// spread gives each computed signal the clocks of its operands.
func (f *Finder) spread(sets []clockSet) {
	for signal, op := range f.circuit.Ops {
		sets[signal] |= sets[op.A] | sets[op.B]
	}
}

// findSynchronisers notes each register that samples another clock's signal, or an untimed port,
// directly.
func (f *Finder) findSynchronisers() {
	f.settlesLate = map[int32]bool{}
	for _, r := range f.circuit.Registers {
		from := r.Next.Signal()
		if !f.circuit.IsSource(from) || !f.isDataNet(from) {
			continue
		}
		driver := f.Driver[f.firstNode[from]]
		isUntimed := f.Timing != nil && f.Netlist.IsPort(driver) && math.IsInf(f.Timing.SlackNS(driver, design.Late), 1)
		if isUntimed || f.launchedBy[from]&^f.clockedBy[r.Clock.Signal()] != 0 {
			f.settlesLate[r.State.Signal()] = true
		}
	}
}

// findCases notes where case analysis has simplified the logic that the searches see.
func (f *Finder) findCases() {
	if len(f.Constraints.Cases) == 0 {
		return
	}
	f.cases = make([]caseSet, f.Len())
	for i, c := range f.Constraints.Cases {
		if node, ok := f.SiteNode(c.Site); ok {
			f.cases[node] |= 1 << i
		}
	}
	for node := range graph.NodeID(f.Len()) {
		for _, input := range f.Inputs(node) {
			f.cases[node] |= f.cases[input]
		}
	}
}

func (f *Finder) casesAt(pin design.PinID) caseSet {
	if f.cases == nil {
		return 0
	}
	return f.cases[f.PinNode[pin]]
}

// control is a net that is active at one level.
type control struct {
	node      graph.NodeID
	activeLow bool
}

// otherModes returns the controls that are active outside the mode that some cases describe.
func (f *Finder) otherModes(cases caseSet) (controls []control) {
	for i, c := range f.Constraints.Cases {
		if cases>>i&1 == 1 && c.Site.Net != design.NoNet {
			controls = append(controls, control{f.NetNode[c.Site.Net], c.High})
		}
	}
	return controls
}

// reach says what a signal leads to.
type reach struct {
	clocks clockSet // of the registers that capture it
	// mustNotGlitch says that it leads to a clock, an asynchronous pin or an open latch's enable.
	mustNotGlitch bool
	cases         caseSet // that have simplified the logic of those registers and ports
}

// findReach works back from the registers, macros and ports.
func (f *Finder) findReach() []reach {
	c := f.circuit
	all := make([]reach, len(c.Ops))
	for _, r := range c.Registers {
		all[r.Next.Signal()].clocks |= f.clockedBy[r.Clock.Signal()]
		all[r.Clear.Signal()].mustNotGlitch = true
		all[r.Preset.Signal()].mustNotGlitch = true
	}
	n := f.Netlist
	for i, node := range f.PinNode {
		pin, at := design.PinID(i), &all[c.Literals[node].Signal()]
		if n.DriveRank(pin) > 0 {
			continue
		}
		at.cases |= f.casesAt(pin)
		if !n.IsPort(pin) && n.CellPinOf(pin).Role == design.RoleClock && f.Kind[node] != graph.Clock {
			at.mustNotGlitch = true
		}
	}
	for _, gate := range f.Clocks.Gates {
		if !n.CellOf(n.InstanceOf(f.Driver[gate.Node])).ClockGate {
			for _, input := range gate.Inputs {
				all[c.Literals[input].Signal()].mustNotGlitch = f.Kind[input] != graph.Clock
			}
		}
	}
	for signal := int32(len(c.Ops)) - 1; signal > 0; signal-- {
		for _, operand := range c.Operands(signal) {
			all[operand] = all[operand].with(all[signal])
		}
	}
	return all
}

func (r reach) with(other reach) reach {
	return reach{r.clocks | other.clocks, r.mustNotGlitch || other.mustNotGlitch, r.cases | other.cases}
}

// HasClockTree reports whether buffers already distribute a clock: two of them bring the same one
// to several pins each.
func HasClockTree(g *graph.Graph) bool {
	readers, source := map[graph.NodeID]int{}, map[graph.NodeID]sim.Literal{}
	for pin, node := range g.PinNode {
		if g.Kind[node] == graph.Clock && !g.IsDriver(design.PinID(pin)) {
			readers[node]++
		}
	}
	branches := map[sim.Literal]int{}
	for _, gate := range g.Clocks.Gates {
		if len(gate.Inputs) != 1 {
			continue
		}
		from, isBuffered := source[gate.Inputs[0]]
		if !isBuffered {
			from = sim.Of(gate.Inputs[0])
		}
		if inverts := len(gate.Program.Code) > 1; inverts {
			from ^= 1
		}
		source[gate.Node] = from
		// Synthesis gives each module its own inverter for falling edges, so those do not count.
		if !from.Inverted() && readers[gate.Node] > 1 {
			branches[from]++
			if branches[from] > 1 {
				return true
			}
		}
	}
	return false
}
