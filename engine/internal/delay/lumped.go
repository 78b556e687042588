package delay

import "diffpower/engine/internal/design"

// ModelWith returns the model that an instance would have with an equivalent cell.
// It may not run alongside other calls.
func (c *Calculator) ModelWith(id design.InstanceID, cell *design.Cell) *Model {
	return c.library.get(cell, c.models[id].constants)
}

// PinLoadFF returns the capacitance of one of the cell's pins.
func (m *Model) PinLoadFF(pin int, mode design.Mode) Pair {
	return cellPinLoadFF(&m.Cell.Pins[pin], mode)
}

// EdgeSlewsNS returns the slews at an edge's input. They are 0 for a port.
func (c *Calculator) EdgeSlewsNS(e *Edge, mode design.Mode) Pair {
	if e.Instance == NoInstance {
		return Pair{}
	}
	return c.inputSlewsNS(c.ArcSetOf(e), e.Pin, e.From, mode)
}

// Response is the delay and the output slew of each arc of an edge.
type Response struct{ DelaysNS, SlewsNS Matrix }

// Respond looks an edge up at any input slews and lumped load. m is a model for
// its instance, or nil for the present one. A port's delays are those of its driving cell.
func (c *Calculator) Respond(r *Response, e *Edge, m *Model, inSlewsNS, loadsFF Pair, mode design.Mode) {
	r.DelaysNS, r.SlewsNS = neverMatrix[mode], neverMatrix[mode]
	if e.Instance == NoInstance {
		c.respondAtPort(r, e.Pin, loadsFF, mode)
		return
	}
	if m == nil {
		m = c.models[e.Instance]
	}
	arcs := m.ArcSets[e.arcSet].arcs
	for i := range arcs {
		in, out := arcs[i].in&1, arcs[i].out&1
		delayNS, slewNS := arcs[i].at(inSlewsNS[in], loadsFF[out])
		r.DelaysNS[out][in] = mode.Worst(r.DelaysNS[out][in], delayNS)
		r.SlewsNS[out][in] = mode.Worst(r.SlewsNS[out][in], slewNS)
	}
}

func (c *Calculator) respondAtPort(r *Response, port design.PinID, loadsFF Pair, mode design.Mode) {
	drives := c.Constraints.At(mode).Drives[port]
	for out, drive := range [...]design.Drive{design.Rise: drives.Rise, design.Fall: drives.Fall} {
		arcs := drivingArcs(drive, design.Transition(out))
		if len(arcs) == 0 {
			r.DelaysNS[out][out] = 0
			r.SlewsNS[out][out] = float32(drive.TransitionNS)
		}
		for i := range arcs {
			inSlewNS := [...]float64{design.Rise: drive.InputRiseNS, design.Fall: drive.InputFallNS}[arcs[i].in]
			delayNS, slewNS := arcs[i].at(float32(inSlewNS), loadsFF[out])
			r.DelaysNS[out][out] = mode.Worst(r.DelaysNS[out][out], delayNS)
			r.SlewsNS[out][out] = mode.Worst(r.SlewsNS[out][out], slewNS)
		}
	}
}
