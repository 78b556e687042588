package graph

import (
	"regexp"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// findClocks settles where clocks start and which nodes they reach.
func (b *builder) findClocks() {
	if !slices.ContainsFunc(b.constraints.Clocks, func(c design.Clock) bool { return len(c.Sources) > 0 }) {
		for _, node := range b.guessClockPorts() {
			b.makeSource(node, Clock)
			b.Clocks.Roots = append(b.Clocks.Roots, ClockRoot{Node: node})
		}
	}
	b.markClockNetwork()
	var unclocked input.Examples
	for pin, role := range b.endpointPins() {
		if kind := b.Kind[b.PinNode[pin]]; role == design.RoleClock && kind != Clock && kind != Low && kind != High {
			unclocked.Add(func() string { return b.Netlist.PinName(pin) })
		}
	}
	b.warn.AddExamples(unclocked, "clock pin", "that no clock reaches, counted as data; define their clock in an SDC file")
}

var clockName = regexp.MustCompile(`(?i)(clk|clock|(^|_|t)ck)(_?(i|in|n|p|\d+))?(\[\d+\])?$`)

// guessClockPorts picks, among the ports that reach clock pins, the clocks
// rather than their enables: those that get there through buffers alone and
// carry no data, and those named like a clock.
func (b *builder) guessClockPorts() []NodeID {
	direct := map[NodeID]bool{}
	for pin, role := range b.endpointPins() {
		if role != design.RoleClock {
			continue
		}
		node := b.PinNode[pin]
		for len(b.inputs(node)) == 1 {
			node = b.inputs(node)[0]
		}
		direct[node] = true
	}
	var candidates, likely, directOnly []NodeID
	for pin, port := range b.Netlist.Ports {
		node := b.PinNode[pin]
		if b.Kind[node] != Port || b.Driver[node] != design.PinID(pin) || b.endpoints[node]&reachesClockPin == 0 {
			continue
		}
		candidates = append(candidates, node)
		if clockName.MatchString(port.Name) || direct[node] && b.endpoints[node]&reachesData == 0 {
			likely = append(likely, node)
		} else if direct[node] {
			directOnly = append(directOnly, node)
		}
	}
	switch {
	case len(likely) > 0:
		return likely
	case len(candidates) == 1:
		return candidates
	}
	return directOnly
}

// markClockNetwork marks the logic between a clock and clock pins, and buffers that only
// pass a clock on. Other logic reads the clock as data.
func (b *builder) markClockNetwork() {
	uses := b.findClockUses()
	// followsEdges marks what may toggle with both edges of a clock, which a register's output cannot.
	followsEdges := bulk.Make[bool](b.Len())
	for _, root := range b.Clocks.Roots {
		followsEdges[root.Node] = true
	}
	tapped := bulk.Make[bool](b.Len())
	for node := range NodeID(b.Len()) {
		inputs := b.inputs(node)
		clocked := false
		for _, input := range inputs {
			clocked = clocked || b.Kind[input] == Clock
			followsEdges[node] = followsEdges[node] || followsEdges[input] && b.Kind[node] != RegisterOutput
		}
		if clocked && (uses[node] == asClock || len(inputs) == 1 && (uses[node] == unused || b.Kind[node] == RegisterOutput)) {
			feedsClockPin := b.endpoints[node]&reachesClockPin != 0 || b.isIntegratedGate(node)
			b.Clocks.Gates = bulk.Append(b.Clocks.Gates, ClockGate{node, b.Program(node), slices.Clone(inputs), feedsClockPin})
			b.makeSource(node, Clock)
			continue
		}
		if followsEdges[node] && len(inputs) > 0 {
			b.Clocks.DataGates = append(b.Clocks.DataGates, node)
		}
		for _, input := range inputs {
			if clocked && b.Kind[input] == Clock && !tapped[input] {
				tapped[input] = true
				b.Clocks.Taps = append(b.Clocks.Taps, input)
			}
		}
	}
}

// clockUse says what would become of a clock at a node. A later one prevails.
type clockUse uint8

const (
	unused  clockUse = iota
	asData           // buffers lead to a gate with other inputs
	asClock          // logic leads to a clock pin, a clock gate or a generated clock
)

func (b *builder) findClockUses() []clockUse {
	n := b.Netlist
	uses := bulk.Make[clockUse](b.Len())
	for _, root := range b.Clocks.Roots {
		if pin := b.Driver[root.Node]; pin != design.NoPin && !n.IsPort(pin) {
			inst := n.Instances[n.InstanceOf(pin)]
			for _, node := range b.PinNode[inst.FirstPin:][:len(n.Cells[inst.Cell].Pins)] {
				uses[node] = asClock
			}
		}
	}
	for i := range b.constraints.Clocks {
		for _, site := range b.constraints.Clocks[i].Sources {
			if site.Net != design.NoNet && b.NetNode[site.Net] != noNode {
				uses[b.NetNode[site.Net]] = asClock
			}
		}
	}
	hasClockGates := slices.ContainsFunc(n.Cells, func(cell *design.Cell) bool { return cell.ClockGate })
	for node := NodeID(b.Len()) - 1; node >= 0; node-- {
		if b.endpoints[node]&reachesClockPin != 0 || hasClockGates && b.isIntegratedGate(node) {
			uses[node] = asClock
		}
		inputs, use := b.inputs(node), uses[node]
		if len(inputs) > 1 {
			use = max(use, asData)
		}
		for _, input := range inputs {
			uses[input] = max(uses[input], use)
		}
	}
	return uses
}
