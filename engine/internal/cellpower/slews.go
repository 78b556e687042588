package cellpower

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// edges holds a transition time for a rise and for a fall.
type edges struct{ riseNS, fallNS float32 }

// propagateSlews finds each node's worst transition times. Clocks come first,
// since a register may precede its clock in the graph's order.
func propagateSlews(g *graph.Graph, constraints *design.Constraints) []edges {
	slews := bulk.Make[edges](g.Len())
	for pin, drive := range constraints.Drives {
		if g.IsDriver(pin) {
			node := g.PinNode[pin]
			loadFF := float64(g.LoadFF[node])
			slews[node] = edges{portSlews(drive.Rise, loadFF).riseNS, portSlews(drive.Fall, loadFF).fallNS}
		}
	}
	propagated := map[graph.NodeID]bool{}
	for _, root := range g.Clocks.Roots {
		if root.Clock == nil {
			continue
		}
		if propagated[root.Node] = root.Clock.Propagated; !root.Clock.Propagated {
			slews[root.Node] = edges{float32(root.Clock.RiseNS), float32(root.Clock.FallNS)}
		}
	}
	for _, gate := range g.Clocks.Gates {
		for _, input := range gate.Inputs {
			if g.Kind[input] == graph.Clock {
				slews[gate.Node], propagated[gate.Node] = slews[input], propagated[input]
			}
		}
		if propagated[gate.Node] {
			slews[gate.Node] = outputSlews(g, gate.Node, slews)
		}
	}
	for node, pin := range g.Driver {
		if pin != design.NoPin && !g.Netlist.IsPort(pin) && g.Kind[node] != graph.Clock {
			slews[node] = outputSlews(g, graph.NodeID(node), slews)
		}
	}
	return slews
}

func portSlews(drive design.Drive, loadFF float64) edges {
	if drive.Cell == nil {
		return edges{float32(drive.TransitionNS), float32(drive.TransitionNS)}
	}
	return worstSlews(&drive.Cell.Pins[drive.Pin], loadFF, func(pin int) (edges, bool) {
		return edges{float32(drive.InputRiseNS), float32(drive.InputFallNS)}, drive.FromPin < 0 || pin == drive.FromPin
	})
}

func outputSlews(g *graph.Graph, node graph.NodeID, slews []edges) edges {
	n, pin := g.Netlist, g.Driver[node]
	inst := n.Instances[n.InstanceOf(pin)]
	return worstSlews(&n.Cells[inst.Cell].Pins[pin-inst.FirstPin], float64(g.LoadFF[node]), func(from int) (edges, bool) {
		return slews[g.PinNode[int(inst.FirstPin)+from]], true
	})
}

// worstSlews takes the slowest of an output's arcs in normal operation.
func worstSlews(output *design.CellPin, loadFF float64, input func(pin int) (edges, bool)) (worst edges) {
	for i := range output.Arcs {
		arc := &output.Arcs[i]
		for _, from := range arc.Related {
			in, used := input(from)
			switch {
			case !used || arc.Type > design.ArcFallingEdge:
				continue
			case arc.Type == design.ArcRisingEdge:
				in.fallNS = in.riseNS
			case arc.Type == design.ArcFallingEdge:
				in.riseNS = in.fallNS
			case arc.Sense == design.NegativeUnate:
				in = edges{in.fallNS, in.riseNS}
			case arc.Sense == design.NonUnate:
				in = edges{max(in.riseNS, in.fallNS), max(in.riseNS, in.fallNS)}
			}
			rise, fall := lookUp(arc.Slew, in, loadFF)
			worst = edges{max(worst.riseNS, float32(rise)), max(worst.fallNS, float32(fall))}
		}
	}
	// Extrapolation along a deep path could otherwise grow without bound.
	const longestNS = 1e6
	return edges{min(worst.riseNS, longestNS), min(worst.fallNS, longestNS)}
}

func lookUp(tables design.RiseFall, slew edges, loadFF float64) (rise, fall float64) {
	return tables.Rise.At(design.Point{design.SlewNS: float64(slew.riseNS), design.LoadFF: loadFF}),
		tables.Fall.At(design.Point{design.SlewNS: float64(slew.fallNS), design.LoadFF: loadFF})
}
