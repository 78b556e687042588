package timed

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// cellGate is a gate with its place in a cell.
type cellGate struct {
	truth  *sim.Truth
	inputs []NodeID
	id     design.InstanceID // sim.NoInstance for a gate without delays
	to     int
	// pins has the cell's pin for each input, or noPin if that is a stored bit or
	// the other drivers of a bus.
	pins []int
}

const noPin = -1

// inputNS returns the delays from one input of a gate. A stored bit changes with
// its clock, so it has the delay from the clock pin.
func (d *Delays) inputNS(g *cellGate, input int, isState bool) arcNS {
	switch {
	case g.id == sim.NoInstance:
		return arcNS{}
	case g.pins[input] != noPin:
		return fillGaps(d.plainNS(cellArc{g.id, g.pins[input], g.to}))
	case !isState:
		return arcNS{}
	}
	var slowest arcNS
	for from, pin := range d.Calculator.Cell(g.id).Pins {
		if pin.Role != design.RoleClock {
			continue
		}
		for out, ns := range fillGaps(d.plainNS(cellArc{g.id, from, g.to})) {
			worst := max(slowest[out][0], ns[0], ns[1])
			slowest[out] = delay.Pair{worst, worst}
		}
	}
	return slowest
}

// rampsPS returns how long a gate's output takes from rail to rail.
func (d *Delays) rampsPS(g *cellGate) (fallPS, risePS PS) {
	c := d.Calculator
	output := c.Netlist.Instances[g.id].FirstPin + design.PinID(g.to)
	slewsNS, perSlew := c.SlewsNS(c.Netlist.PinNet[output], design.Late), RampsPerSlew(c.Cell(g.id))
	return ToPS(slewsNS[design.Fall] * perSlew[design.Fall]), ToPS(slewsNS[design.Rise] * perSlew[design.Rise])
}

// RampsPerSlew returns the length of a cell's ramps as a multiple of its slews, by transition.
func RampsPerSlew(cell *design.Cell) (factors delay.Pair) {
	for _, t := range design.Transitions {
		factors[t] = rampPerTransition * float32(design.MeasurementOf(cell.Library).TransitionPerSlew(t))
	}
	return factors
}

// hasRamps leaves out the clock networks, which are counted without delays, and cells
// whose library gives no slew.
func (d *Delays) hasRamps(network *sim.Network, node NodeID, g *cellGate) bool {
	if !d.Ramps || g.id == sim.NoInstance || network.Is(node, graph.Clock) {
		return false
	}
	fallPS, risePS := d.rampsPS(g)
	return fallPS+risePS > 0
}

// appendDelays appends what DelaysOf is to return for a gate.
func (d *Delays) appendDelays(ps []PS, network *sim.Network, g *cellGate, gate *Gate) []PS {
	for input, node := range g.inputs {
		plain := d.inputNS(g, input, network.Truth(node) == nil)
		if !gate.Conditional {
			for levels := range uint64(4) {
				ps = append(ps, ToPS(plain[transitionTo(levels&1)][transitionTo(levels>>1)]))
			}
			continue
		}
		for vector := range uint64(1) << len(g.inputs) {
			ns := plain
			if g.pins[input] != noPin {
				ns = over(d.conditionalNS(cellArc{g.id, g.pins[input], g.to}, d.truthUnder(g, vector)), plain)
			}
			ps = append(ps, ToPS(ns[transitionTo(g.truth.At(vector))][transitionTo(vector>>input&1)]))
		}
	}
	if gate.Ramps {
		ramps := newRamps(d.rampsPS(g))
		ps = append(ps, ramps[:]...)
	}
	return ps
}

// truthUnder evaluates conditions under a vector of a gate's inputs. One that names
// any other pin counts as false.
func (d *Delays) truthUnder(g *cellGate, vector uint64) func(*logic.Expr) bool {
	pins := d.Calculator.Cell(g.id).Pins
	return func(condition *logic.Expr) bool {
		known := true
		value := condition.Eval(func(name string) bool {
			for input, pin := range g.pins {
				if pin != noPin && pins[pin].Name == name {
					return vector>>input&1 == 1
				}
			}
			known = false
			return false
		})
		return value && known
	}
}
