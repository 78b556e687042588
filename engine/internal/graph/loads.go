package graph

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// sumLoads gives each net the larger of its rising and its falling pin load,
// plus its wire.
func sumLoads(n *design.Netlist, constraints *design.Constraints) []float32 {
	sums := bulk.Make[design.PortLoad](len(n.NetWire))
	add := func(pin design.PinID, riseFF, fallFF float64) {
		if net := n.PinNet[pin]; net != design.NoNet {
			sums[net].RiseFF += riseFF
			sums[net].FallFF += fallFF
		}
	}
	for pin := range design.PinID(len(n.Ports)) {
		add(pin, constraints.PortLoads[pin].RiseFF, constraints.PortLoads[pin].FallFF)
	}
	for _, inst := range n.Instances {
		pins := n.Cells[inst.Cell].Pins
		for i := range pins {
			add(inst.FirstPin+design.PinID(i), float64(pins[i].RiseFF), float64(pins[i].FallFF))
		}
	}
	loadsFF := bulk.Make[float32](len(sums))
	for net, sum := range sums {
		loadsFF[net] = float32(max(sum.RiseFF, sum.FallFF) + constraints.WireFF[design.NetID(net)])
	}
	return loadsFF
}
