package delay

import (
	"math"
	"slices"

	"diffpower/engine/internal/design"
)

// evaluate looks up the delays of a vertex's edges, and sets its slews.
func (c *Calculator) evaluate(v Vertex, mode design.Mode) {
	values := &c.modes[mode]
	slewNS := NeverPair(mode)
	var unwanted Matrix
	first, end := c.EdgesInto(v)
	for i := first; i < end; i++ {
		delaysNS := &unwanted
		if values.delaysNS != nil {
			delaysNS = &values.delaysNS[i]
		}
		if e := &c.Edges[i]; e.Instance == NoInstance {
			*delaysNS = c.drivePort(e.Pin, v, mode, &slewNS)
		} else {
			set := c.ArcSetOf(e)
			c.drive(set.arcs, c.inputSlewsNS(set, e.Pin, e.From, mode), v, mode, delaysNS, &slewNS)
		}
	}
	values.nets[v].slewNS = Pair{roundSlew(slewNS[design.Rise], mode), roundSlew(slewNS[design.Fall], mode)}
}

// inputSlewsNS returns the slews that an arc set sees at its input pin. An ideal
// clock's stated slews apply at registers only, not within its buffers.
func (c *Calculator) inputSlewsNS(set *ArcSet, pin design.PinID, from Vertex, mode design.Mode) Pair {
	if set.Kind.IsClocked() && c.IsIdealClock(pin) {
		return c.PinSlewsNS(pin, mode)
	}
	if !c.hasWireDelays {
		return c.modes[mode].nets[from].slewNS
	}
	_, slewNS := c.atSink(pin, from, mode)
	return slewNS
}

// drive sets delaysNS to the worst delays of some arcs into a vertex, and makes
// outSlewNS as bad as the slews that they give it.
func (c *Calculator) drive(arcs []arc, inSlewNS Pair, v Vertex, mode design.Mode, delaysNS *Matrix, outSlewNS *Pair) {
	*delaysNS = neverMatrix[mode]
	if ideal := c.idealNet(v); ideal != nil {
		ideal.drive(arcs, inSlewNS, mode, delaysNS, outSlewNS)
		return
	}
	loadsFF := &c.modes[mode].nets[v].loadFF
	for i := range arcs {
		a := &arcs[i]
		in, out := a.in&1, a.out&1 // the masks spare bounds checks
		var delayNS, slewNS float32
		if c.hasWireDelays {
			delayNS, slewNS = c.lookUp(v, mode, a, inSlewNS[in])
		} else {
			delayNS, slewNS = a.at(inSlewNS[in], loadsFF[out])
		}
		delaysNS[out][in] = mode.Worst(delaysNS[out][in], delayNS)
		outSlewNS[out] = mode.Worst(outSlewNS[out], slewNS)
	}
}

// drivePort is drive for an input port. An input delay already includes the
// driving cell's delay without load, so only what the load adds is returned.
func (c *Calculator) drivePort(port design.PinID, v Vertex, mode design.Mode, outSlewNS *Pair) Matrix {
	delaysNS := neverMatrix[mode]
	if ideal := c.idealNet(v); ideal != nil {
		for _, t := range design.Transitions {
			delaysNS[t][t] = ideal.latencyNS[mode][t]
		}
		*outSlewNS = WorstPair(mode, *outSlewNS, ideal.slewNS[mode])
		return delaysNS
	}
	drives := c.Constraints.At(mode).Drives[port]
	for out, drive := range [...]design.Drive{design.Rise: drives.Rise, design.Fall: drives.Fall} {
		arcs := drivingArcs(drive, design.Transition(out))
		if len(arcs) == 0 {
			delaysNS[out][out] = 0
			outSlewNS[out] = mode.Worst(outSlewNS[out], float32(drive.TransitionNS))
		}
		for i := range arcs {
			inSlewNS := [...]float64{design.Rise: drive.InputRiseNS, design.Fall: drive.InputFallNS}[arcs[i].in]
			loadedNS, slewNS := c.lookUp(v, mode, &arcs[i], float32(inSlewNS))
			unloadedNS := arcs[i].delay.At(design.Point{design.SlewNS: inSlewNS})
			delaysNS[out][out] = mode.Worst(delaysNS[out][out], loadedNS-float32(unloadedNS))
			outSlewNS[out] = mode.Worst(outSlewNS[out], slewNS)
		}
	}
	return delaysNS
}

// drivingArcs returns the arcs by which a port's driving cell makes a transition.
func drivingArcs(drive design.Drive, out design.Transition) (arcs []arc) {
	if drive.Cell == nil {
		return nil
	}
	rises := out == design.Rise
	for _, libraryArc := range drive.Cell.Pins[drive.Pin].Arcs {
		isAsynchronous := libraryArc.Type == design.ArcClear || libraryArc.Type == design.ArcPreset
		if isAsynchronous || libraryArc.Delay.Of(rises) == nil || drive.FromPin >= 0 && !slices.Contains(libraryArc.Related, drive.FromPin) {
			continue
		}
		for _, in := range design.Transitions {
			if libraryArc.Causes(in == design.Rise, rises) {
				arcs = append(arcs, arc{in: in, out: out, delay: libraryArc.Delay.Of(rises), slew: libraryArc.Slew.Of(rises)})
			}
		}
	}
	return arcs
}

// roundSlew keeps 12 bits of a slew, rounding toward the worse. The effect of a
// swap then dies out within a few gates, rather than ripple on in the last bits.
// The upper bound stops extrapolation from growing without end along a deep path.
func roundSlew(slewNS float32, mode design.Mode) float32 {
	const droppedBits, longestNS = 1<<11 - 1, 1e6
	switch {
	case slewNS == Never(mode) || !(slewNS > 0):
		return 0
	case slewNS > longestNS:
		return longestNS
	}
	bits := math.Float32bits(slewNS)
	if mode == design.Late {
		bits += droppedBits
	}
	return math.Float32frombits(bits &^ droppedBits)
}

// WorstPair returns the worse of two values for each transition.
func WorstPair(mode design.Mode, a, b Pair) Pair {
	return Pair{mode.Worst(a[design.Rise], b[design.Rise]), mode.Worst(a[design.Fall], b[design.Fall])}
}

// ArcDelaysNS looks up the delays of one of an instance's ArcSets, of any kind,
// at the present slews and load. Of conditional arcs, the worst counts.
func (c *Calculator) ArcDelaysNS(id design.InstanceID, set *ArcSet, mode design.Mode) Matrix {
	first := c.Netlist.Instances[id].FirstPin
	in, out := first+design.PinID(set.From), first+design.PinID(set.To)
	var delaysNS Matrix
	var outSlewNS Pair
	c.drive(set.arcs, c.inputSlewsNS(set, in, c.VertexAt(in), mode), c.VertexAt(out), mode, &delaysNS, &outSlewNS)
	return delaysNS
}
