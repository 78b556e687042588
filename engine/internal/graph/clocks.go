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

// markClockNetwork marks all logic behind a clock as clock network. A clock made
// by a register is the exception: that bit often counts as well, so it spreads
// only through buffers and toward clock pins, and is data elsewhere.
func (b *builder) markClockNetwork() {
	spreads := bulk.Make[bool](b.Len())
	for _, root := range b.Clocks.Roots {
		spreads[root.Node] = true
	}
	tapped := bulk.Make[bool](b.Len())
	for node := range NodeID(b.Len()) {
		inputs := b.inputs(node)
		clocked := false
		for _, input := range inputs {
			clocked = clocked || b.Kind[input] == Clock
			spreads[node] = spreads[node] || spreads[input] && b.Kind[node] != RegisterOutput
		}
		feedsClockPin := b.endpoints[node]&reachesClockPin != 0
		switch {
		case !clocked:
		case spreads[node] || feedsClockPin || len(inputs) == 1:
			gate := ClockGate{node, b.Program(node), slices.Clone(inputs), feedsClockPin || b.isIntegratedGate(node)}
			b.Clocks.Gates = bulk.Append(b.Clocks.Gates, gate)
			b.makeSource(node, Clock)
		default:
			for _, input := range inputs {
				if b.Kind[input] == Clock && !tapped[input] {
					tapped[input] = true
					b.Clocks.Taps = append(b.Clocks.Taps, input)
				}
			}
		}
	}
}
