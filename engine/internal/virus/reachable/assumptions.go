package reachable

import (
	"fmt"
	"slices"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
)

// assumptions returns, in sentences, how the design is driven.
func (m *Model) assumptions() []string {
	g := m.target.Graph
	var resets input.Examples
	for _, reset := range m.resets {
		resets.Add(func() string { return assignment(g, reset.Node, reset.ActiveHigh) })
	}
	var lines []string
	switch {
	case len(m.circuit.Registers) == 0:
		lines = append(lines, "The design has no registers, so every pair of input vectors is reachable.")
	case resets.N == 0:
		lines = append(lines, "No reset port was found, so the sequence starts at power-up, with every register at 0.")
	default:
		lines = append(lines, fmt.Sprintf("Registers power up at 0. The reset (%v) is asserted for %s, with the free ports at 0.", resets, input.Count(m.ResetCycles, "cycle")))
	}
	if len(m.Ports) == 0 {
		lines = append(lines, "No input port is free, so the search only looks for the best cycles of the one possible run.")
	}
	if slices.ContainsFunc(m.circuit.DrivenClocks, func(root graph.ClockRoot) bool { return !g.IsDrivenByPort(root.Node) }) {
		lines = append(lines, "Clocks that come from macros or oscillators follow their stated waveforms.")
	}
	if len(m.circuit.DrivenClocks) > 1 {
		lines = append(lines, "Every clock edge is moved to a half cycle of the fastest clock, on whose rising edge the inputs change.")
	}
	return append(lines, m.steadyAssumptions()...)
}

// steadyAssumptions names the sources that the search does not change.
func (m *Model) steadyAssumptions() (lines []string) {
	g := m.target.Graph
	var held, unmodelled input.Examples
	for _, node := range m.circuit.Inputs {
		high, isFixed := m.target.FixedLevel(node)
		describe := func() string { return assignment(g, node, high) }
		switch {
		case g.Kind[node] == graph.Port && isFixed:
			held.Add(describe)
		case g.Kind[node] != graph.Port && g.Kind[node] != graph.Undriven:
			unmodelled.Add(describe)
		}
	}
	if held.N > 0 {
		lines = append(lines, fmt.Sprintf("The level is fixed at %s: %v.", input.Count(held.N, "port"), held))
	}
	if unmodelled.N > 0 {
		lines = append(lines, fmt.Sprintf("Macro outputs and storage without a function are not simulated, and stay constant: %v.", unmodelled))
	}
	return lines
}

// Warnings returns what the user asked for that a sequence cannot do.
func (m *Model) Warnings() []string {
	var ignored input.Examples
	for _, r := range m.circuit.Registers {
		if high, isFixed := m.target.FixedLevel(r.Node); isFixed {
			ignored.Add(func() string { return assignment(m.target.Graph, r.Node, high) })
		}
	}
	var warnings input.Warnings
	warnings.AddExamples(ignored, "register", "cannot be held, as a reachable virus drives the ports alone")
	return warnings.List()
}

// assignment names a source and its level, as the pin that shows it has it.
func assignment(g *graph.Graph, node graph.NodeID, high bool) string {
	pin := g.Shown(node)
	if pin < 0 {
		return "an unnamed net"
	}
	if _, inverted := g.Variable(g.PinNode[pin]); high != inverted {
		return g.Netlist.PinName(pin) + "=1"
	}
	return g.Netlist.PinName(pin) + "=0"
}
