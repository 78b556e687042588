package graph

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// Resized returns the graph of n, which differs from g's netlist only in having
// equivalent cells.
func (g *Graph) Resized(n *design.Netlist, constraints *design.Constraints) *Graph {
	resized := *g
	resized.Netlist = n
	resized.setLoads(sumLoads(n, constraints))
	return &resized
}

func (g *Graph) setLoads(netLoadsFF []float32) {
	g.LoadFF = bulk.Make[float32](g.Len())
	for net, node := range g.NetNode {
		if node != noNode {
			g.LoadFF[node] = netLoadsFF[net]
		}
	}
}

// sumLoads gives each net the larger of its rising and its falling pin load,
// plus its wire.
func sumLoads(n *design.Netlist, constraints *design.Constraints) []float32 {
	loadsFF := bulk.Make[float32](len(n.NetWire))
	for net, sum := range PinLoadsFF(n, constraints) {
		loadsFF[net] = float32(max(sum[0], sum[1]) + constraints.WireLoadFF(design.NetID(net)))
	}
	return loadsFF
}

// PinLoadsFF returns the rising and the falling load of each net's pins and
// ports. Each term is a float32, so the sums are exact in any order.
func PinLoadsFF(n *design.Netlist, constraints *design.Constraints) [][2]float64 {
	sums := bulk.Make[[2]float64](len(n.NetWire))
	add := func(pin design.PinID, riseFF, fallFF float32) {
		if net := n.PinNet[pin]; net != design.NoNet {
			sums[net][0] += float64(riseFF)
			sums[net][1] += float64(fallFF)
		}
	}
	for pin := range design.PinID(len(n.Ports)) {
		add(pin, float32(constraints.PortLoads[pin].RiseFF), float32(constraints.PortLoads[pin].FallFF))
	}
	for _, inst := range n.Instances {
		pins := n.Cells[inst.Cell].Pins
		for i := range pins {
			add(inst.FirstPin+design.PinID(i), pins[i].RiseFF, pins[i].FallFF)
		}
	}
	return sums
}
