package delay

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// sumPinLoads adds up the capacitance of each net's pins and ports.
func (c *Calculator) sumPinLoads(mode design.Mode) {
	n := c.Netlist
	sums := bulk.Make[[2]float64](len(n.NetWire))
	add := func(pin design.PinID, loadFF Pair) {
		if net := n.PinNet[pin]; net != design.NoNet {
			sums[net][design.Rise] += float64(loadFF[design.Rise])
			sums[net][design.Fall] += float64(loadFF[design.Fall])
		}
	}
	for pin := range design.PinID(len(n.Ports)) {
		add(pin, c.portLoadFF(pin, mode))
	}
	for _, inst := range n.Instances {
		pins := n.Cells[inst.Cell].Pins
		for i := range pins {
			add(inst.FirstPin+design.PinID(i), cellPinLoadFF(&pins[i], mode))
		}
	}
	c.modes[mode].pinsFF = sums
}

func cellPinLoadFF(pin *design.CellPin, mode design.Mode) Pair {
	if mode == design.Early {
		return Pair{pin.EarlyRiseFF, pin.EarlyFallFF}
	}
	return Pair{pin.LateRiseFF, pin.LateFallFF}
}

func (c *Calculator) portLoadFF(port design.PinID, mode design.Mode) Pair {
	load := c.Constraints.At(mode).PortLoads[port]
	return Pair{float32(load.RiseFF), float32(load.FallFF)}
}

// wireLoadFF returns the capacitance of a net's wire. A net that has only a late
// load stated has that one early too.
func (c *Calculator) wireLoadFF(net design.NetID, mode design.Mode) float64 {
	if loadFF, stated := c.Constraints.At(mode).WireFF[net]; stated {
		return loadFF
	}
	return c.Constraints.WireLoadFF(net)
}

// refreshLoad works out a vertex's load from its present pins and its wire.
func (c *Calculator) refreshLoad(v Vertex, mode design.Mode) {
	net := c.netOf[v]
	pinsFF := c.modes[mode].pinsFF[net]
	wireFF := c.wireLoadFF(net, mode)
	c.modes[mode].nets[v].loadFF = Pair{float32(pinsFF[design.Rise] + wireFF), float32(pinsFF[design.Fall] + wireFF)}
	if c.hasWireDelays {
		c.reduceWire(v, mode)
	}
}
