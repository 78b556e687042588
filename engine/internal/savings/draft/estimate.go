package draft

import (
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power/cell"
)

// Estimate is what a draft would cost.
type Estimate struct {
	// AddedW is the power of the new cells, with the switching of their inputs.
	AddedW float64
	// MovedW is how much less the moved data pins take on their new wires, and FreedW the power of
	// the logic that is left without readers. What a moved clock pin saves is left to the caller.
	MovedW, FreedW float64
	Area           float64 // added, less freed
	// LateNS is the most by which a wire comes too late, or by which a net that the draft loads is
	// slowed beyond its slack. It is 0 if timing is met.
	LateNS float64
	// SettledNS is when the last new cell of logic settles.
	SettledNS float64
	// CanBeMade says that the library has every cell, and that the rules allow it.
	CanBeMade bool
}

// Finish sizes the new cells and estimates the draft. Nothing may be added afterwards.
func (d *Draft) Finish() Estimate {
	e := Estimate{CanBeMade: !d.lacksCell}
	for _, m := range d.moves {
		m.to.isUsed = true
		m.to.loadFF += PinLoadFF(d.Netlist.CellPinOf(m.pin))
	}
	for _, c := range slices.Backward(d.cells) {
		if c.out.isUsed {
			d.size(c)
		}
	}
	d.cells = slices.DeleteFunc(d.cells, func(c *newCell) bool { return !c.out.isUsed || c.cell == nil })
	supply := d.read[0].node // the new cells share it
	d.read = slices.DeleteFunc(d.read, func(w *Wire) bool { return !w.isUsed })
	e.LateNS = d.time()
	for _, c := range d.cells {
		e.AddedW += d.cellW(c, supply)
		e.Area += c.cell.Area
		if c.out.wave != nil {
			e.SettledNS = max(e.SettledNS, c.out.arrivalNS)
		}
	}
	gained := map[design.NetID]int32{}
	for _, w := range d.read {
		gained[d.netOf(w.node)] = math.MaxInt16 // it stays
	}
	for _, m := range d.moves {
		if m.to.wave != nil {
			e.MovedW += d.movedW(m)
			gained[d.Netlist.PinNet[m.pin]]--
		}
	}
	for _, id := range d.Fanout.Unread(gained, d.MayRemove) {
		e.FreedW += d.Cells.WithInputsW(d.Analysis, id)
		e.Area -= d.Netlist.CellOf(id).Area
	}
	return e
}

// mostSlowdown is how much slower than the fastest of its family a cell may be, for being smaller.
const mostSlowdown = 1.8

// size gives a cell the smallest drive that fits its load, and loads its inputs.
func (d *Draft) size(c *newCell) {
	if family := d.Library.families[c.function]; c.cell == nil && len(family) > 0 {
		delaysNS := make([]float64, len(family))
		for i, member := range family {
			output := &member.Pins[c.outputOf(member)]
			delayNS, slewNS := Drive(output, d.Library.StageNS, c.out.loadFF)
			if delaysNS[i] = delayNS; !withinLimits(output, slewNS, c.out.loadFF) {
				delaysNS[i] += d.PeriodNS
			}
		}
		limitNS := mostSlowdown*slices.Min(delaysNS) + d.Library.StageNS/2
		c.cell = family[max(slices.IndexFunc(delaysNS, func(delayNS float64) bool { return delayNS <= limitNS }), 0)]
		c.output = c.outputOf(c.cell)
	}
	for _, in := range c.inputs {
		in.isUsed = true
	}
	if c.cell != nil {
		for i, index := range pinsWhere(c.cell, isInput) {
			c.inputs[i].loadFF += PinLoadFF(&c.cell.Pins[index])
		}
	}
}

func longest(slewsNS delay.Pair) float64 { return float64(max(slewsNS[0], slewsNS[1])) }

// time works out the arrivals and slews, and returns by how much the draft is late.
func (d *Draft) time() (lateNS float64) {
	for _, w := range d.read {
		if w.wave != nil {
			slowerNS := d.SlowdownNS(w.node, w.loadFF)
			w.arrivalNS += slowerNS
			lateNS = max(lateNS, slowerNS-max(d.Timing.SlackNS(d.Driver[w.node], design.Late), 0), w.arrivalNS-w.requiredNS)
		}
	}
	for _, c := range d.cells {
		if c.out.wave == nil {
			continue
		}
		c.out.arrivalNS = math.Inf(-1)
		for _, in := range c.inputs {
			delayNS, slewNS := Drive(d.Timing.slowPin(c.cell, c.output), longest(in.slewNS), c.out.loadFF)
			c.out.arrivalNS = max(c.out.arrivalNS, in.arrivalNS+delayNS)
			slewNS = max(slewNS, longest(c.out.slewNS))
			c.out.slewNS = delay.Pair{float32(slewNS), float32(slewNS)}
		}
		lateNS = max(lateNS, c.out.arrivalNS-c.out.requiredNS)
	}
	for _, check := range d.enables {
		lateNS = max(lateNS, check.enable.arrivalNS+setupNS(check.pin, longest(check.enable.slewNS))-check.requiredNS)
	}
	return lateNS
}

// SlowdownNS estimates how much later the readers of a node's net settle if it has more load.
func (d *Design) SlowdownNS(node graph.NodeID, moreFF float64) float64 {
	n, driver := d.Netlist, d.Driver[node]
	if n.IsPort(driver) {
		return 0
	}
	id := n.InstanceOf(driver)
	output := d.Timing.slowPin(n.CellOf(id), int(driver-n.Instances[id].FirstPin))
	loadFF := float64(d.LoadFF[node])
	delayNS, slewNS := Drive(output, d.Library.StageNS, loadFF)
	loadedNS, loadedSlewNS := Drive(output, d.Library.StageNS, loadFF+moreFF)
	const delayPerSlew = 0.3 // in the next cell
	return max(loadedNS-delayNS+delayPerSlew*(loadedSlewNS-slewNS), 0)
}

// WattsPerFF returns the power of one toggle a cycle of 1 fF on a node's net.
func (d *Design) WattsPerFF(node graph.NodeID) float64 {
	if d.LoadFF[node] == 0 {
		return 0
	}
	return d.PowerAtW(node, 1) / float64(d.LoadFF[node])
}

// cellW returns what a new cell takes, with the switching of its inputs but not of its load.
func (d *Design) cellW(c *newCell, supply graph.NodeID) (watts float64) {
	pins := make([]cell.Pin, len(c.cell.Pins))
	for i, index := range pinsWhere(c.cell, isInput) {
		in := c.inputs[i]
		pins[index] = cell.Pin{SP: in.SP, TR: in.TR, SlewNS: in.slewNS}
		watts += PinLoadFF(&c.cell.Pins[index]) * in.TR * d.WattsPerFF(supply)
	}
	pins[c.output] = cell.Pin{SP: c.out.SP, TR: c.out.TR, SlewNS: c.out.slewNS, LoadFF: c.out.loadFF}
	return watts + d.Pricer.PowerW(d.Analysis, c.cell, pins)
}

// movedW leaves out what changes inside a cell of logic, which goes with the toggles of its output.
func (d *Design) movedW(m move) float64 {
	id := d.Netlist.InstanceOf(m.pin)
	c, index, node := d.Netlist.CellOf(id), m.pin-d.Netlist.Instances[id].FirstPin, d.PinNode[m.pin]
	watts := PinLoadFF(&c.Pins[index]) * d.WattsPerFF(node) * (float64(d.TR[node]) - m.to.TR)
	if len(c.States) == 0 {
		return watts
	}
	pins := d.Cells.PinsOf(d.Analysis, id)
	watts += d.Pricer.PowerW(d.Analysis, c, pins)
	pins[index] = cell.Pin{SP: m.to.SP, TR: m.to.TR, SlewNS: m.to.slewNS}
	return watts - d.Pricer.PowerW(d.Analysis, c, pins)
}
