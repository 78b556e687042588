package replay

import (
	"context"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// Trace is a dump with its names tied to a netlist.
type Trace struct {
	File   string
	Bits   int
	UnitNS float64
	Bound  []activity.BoundBit
	// Stream is as in activity.Dump.
	Stream func(ctx context.Context, chosen []bool, receiver activity.Receiver) (activity.Ending, error)
}

// Plan says what a replay does with each bit of a trace. It holds for any resized
// copy of the design too.
type Plan struct {
	Trace
	// Missing are the inputs that the trace lacks, apart from ports that lead nowhere,
	// such as supplies. Those stay at 0.
	Missing []MissingInput
	// Inputs counts the sources that the trace drives, and logic reads.
	Inputs int
	// Unknown are those of them that the trace never gives a 0 or a 1. They stay at 0.
	Unknown []sim.NodeID
	// Registers counts the registers that the trace shows.
	Registers int
	// Gates counts the gates that drive no port, and TracedGates those that the trace shows.
	Gates, TracedGates int

	uses   bulk.Index[use] // by bit
	checks []plannedCheck
}

// MissingInput is a port, macro output or undescribed register that is not in the trace.
type MissingInput struct {
	Node sim.NodeID
	// Matters says that logic reads it, and that it is no test or reset port with a
	// known inactive level.
	Matters bool
}

// use is one thing that a bit is for.
type use struct {
	role     role
	inverted uint8
	target   int32 // a node, or for checking the index of a check
}

type role uint8

const (
	// The first three drive an input throughout.
	drivingClock role = iota
	drivingPort
	drivingOther // a macro's output, or a register that its library does not describe
	starting     // a register, where the trace starts
	checking
)

func drivingRole(g *graph.Graph, node sim.NodeID) role {
	switch {
	case g.Kind[node] == graph.Clock:
		return drivingClock
	case g.IsDrivenByPort(node):
		return drivingPort
	}
	return drivingOther
}

type plannedCheck struct {
	node sim.NodeID
	kind Kind
}

// claim is the best bit so far for a source.
type claim struct {
	bit        int32
	inverted   uint8
	rank       int // 0 for none
	neverKnown bool
}

// NewPlan sorts a trace's bits into inputs, starting values and checks.
func NewPlan(network *sim.Network, trace Trace) *Plan {
	p := &Plan{Trace: trace}
	g := network.Graph
	sourceOn := sourcesByNet(network)
	isOutput := outputNodes(g)
	claims := map[sim.NodeID]claim{}
	type bitUse struct {
		bit int32
		use
	}
	var uses []bitUse
	checked := bulk.Make[bool](g.Len())
	for _, bound := range trace.Bound {
		node, ok := g.SiteNode(bound.Site)
		if !ok {
			continue
		}
		inverted := uint8(sim.OneIf(bound.Inverted))
		if source, ok := sourceOn[siteKey(bound.Site)]; ok {
			claims[source] = claim{bound.Bit, inverted, directRank, bound.NeverKnown}
			continue
		}
		source, inversions := behindBuffers(network, node)
		_, isRegister := network.RegisterAt(source)
		rank := 1 + int(sim.OneIf(bound.Exact))
		if network.Truth(source) == nil && !network.Is(source, graph.Port) && rank > claims[source].rank {
			claims[source] = claim{bound.Bit, inverted ^ inversions, rank, bound.NeverKnown}
		}
		if checked[node] || network.Truth(source) == nil && !isRegister {
			continue // it would only compare an input with itself
		}
		checked[node] = true
		uses = append(uses, bitUse{bound.Bit, use{checking, inverted, int32(len(p.checks))}})
		p.checks = append(p.checks, plannedCheck{node, kindOf(isOutput[node], isRegister)})
	}
	p.countGates(g, isOutput, checked)
	isRead, onCell := readNodes(network), nodesOnCells(g)
	for node := range sim.NodeID(g.Len()) {
		if network.Truth(node) != nil {
			continue
		}
		found, isTraced := claims[node]
		_, isRegister := network.RegisterAt(node)
		switch {
		case isRegister && isTraced:
			p.Registers++
			uses = append(uses, bitUse{found.bit, use{starting, found.inverted, node}})
		case isRegister || !isInput(g, node):
		case isTraced:
			p.Inputs += int(sim.OneIf(isRead[node]))
			uses = append(uses, bitUse{found.bit, use{drivingRole(g, node), found.inverted, node}})
			if found.neverKnown && isRead[node] {
				p.Unknown = append(p.Unknown, node)
			}
		case g.Kind[node] != graph.Low && g.Kind[node] != graph.High && (isRead[node] || onCell[node] || g.IsSupplyPort(node)):
			_, hasInactiveLevel := g.InactiveLevel[node]
			p.Missing = append(p.Missing, MissingInput{node, isRead[node] && !hasInactiveLevel})
		}
	}
	p.uses = bulk.NewIndex(trace.Bits, func(add func(int32, use)) {
		for _, u := range uses {
			add(u.bit, u.use)
		}
	})
	return p
}

func (p *Plan) countGates(g *graph.Graph, isOutput map[sim.NodeID]bool, checked []bool) {
	for node, kind := range g.Kind {
		if kind == graph.Gate && !isOutput[sim.NodeID(node)] {
			p.Gates++
			p.TracedGates += int(sim.OneIf(checked[node]))
		}
	}
}

// directRank is that of a bit that shows a source's own net.
const directRank = 3

// isInput reports whether a source that is not a register may follow a trace. A port
// does so even under case analysis, which often fixes a reset that the trace needs.
func isInput(g *graph.Graph, node sim.NodeID) bool {
	switch g.Kind[node] {
	case graph.Low, graph.High:
		return g.IsDrivenByPort(node)
	default:
		return g.Kind[node] != graph.Undriven
	}
}

// siteKey makes all the sites of one net alike.
func siteKey(site design.Site) design.Site {
	if site.Net != design.NoNet {
		site.Pin = design.NoPin
	}
	return site
}

// sourcesByNet finds the inputs by their nets. On a bidirectional net, the input
// is not the node that the net shows.
func sourcesByNet(network *sim.Network) map[design.Site]sim.NodeID {
	g := network.Graph
	sources := map[design.Site]sim.NodeID{}
	for node := range sim.NodeID(g.Len()) {
		if network.Truth(node) != nil || g.Driver[node] == design.NoPin || g.Kind[node] == graph.LoopCut || !isInput(g, node) {
			continue
		}
		key := siteKey(g.Netlist.PinSite(g.Driver[node]))
		if _, taken := sources[key]; !taken || g.Netlist.IsPort(g.Driver[node]) {
			sources[key] = node
		}
	}
	return sources
}

func outputNodes(g *graph.Graph) map[sim.NodeID]bool {
	outputs := map[sim.NodeID]bool{}
	for pin, port := range g.Netlist.Ports {
		if port.Direction == design.Output {
			outputs[g.PinNode[pin]] = true
		}
	}
	return outputs
}

// behindBuffers follows buffers and inverters back from a node.
func behindBuffers(network *sim.Network, node sim.NodeID) (from sim.NodeID, inverted uint8) {
	for {
		if network.Is(node, graph.RegisterOutput) {
			state, isQN := network.Graph.Variable(node)
			return state, inverted ^ uint8(sim.OneIf(isQN))
		}
		truth := network.Truth(node)
		if truth == nil || truth.Inputs != 1 || truth.At(0) == truth.At(1) {
			return node, inverted
		}
		inverted ^= uint8(truth.At(0))
		node = network.Inputs(node)[0]
	}
}

// readNodes marks the nodes that a gate or a register reads.
func readNodes(network *sim.Network) []bool {
	isRead := bulk.Make[bool](network.Len())
	for node := range sim.NodeID(network.Len()) {
		for _, input := range network.Inputs(node) {
			isRead[input] = true
		}
	}
	for _, r := range network.Registers {
		for _, control := range [...]sim.Literal{r.Next, r.Clock, r.Clear, r.Preset} {
			isRead[control.Signal()] = true
		}
	}
	return isRead
}

// nodesOnCells marks the nodes that are on a cell's pin.
func nodesOnCells(g *graph.Graph) []bool {
	onCell := bulk.Make[bool](g.Len())
	for _, node := range g.PinNode[len(g.Netlist.Ports):] {
		onCell[node] = true
	}
	return onCell
}

// chosenBits marks the bits that a replay reads.
func (p *Plan) chosenBits() []bool {
	chosen := make([]bool, p.Bits)
	for bit := range chosen {
		chosen[bit] = len(p.uses.Of(int32(bit))) > 0
	}
	return chosen
}

// InMemory returns the plan with all of its trace in memory, however long, so that a
// replay can be timed apart from reading.
func (p *Plan) InMemory(ctx context.Context) (*Plan, error) {
	var recording activity.Recording
	_, err := p.Stream(ctx, p.chosenBits(), &recording)
	recorded := *p
	recorded.Stream = recording.Stream
	return &recorded, err
}
