package delay

import "diffpower/engine/internal/design"

// arc is one transition of the input that causes one transition of the output.
type arc struct {
	in, out     design.Transition
	delay, slew *design.Table
	// planes is the two tables laid out for speed, or nil if they cannot be.
	planes *[2]design.Plane
}

// planeCache holds the planes of each pair of a delay and a slew table.
type planeCache map[[2]*design.Table]*[2]design.Plane

func (c planeCache) newArc(in, out design.Transition, delay, slew *design.Table) arc {
	key := [2]*design.Table{delay, slew}
	if _, known := c[key]; !known {
		c[key] = nil
		if planes, ok := design.NewPlanes(delay, slew); ok {
			c[key] = &planes
		}
	}
	return arc{in, out, delay, slew, c[key]}
}

// at returns the arc's delay and output slew into a lumped load.
func (a *arc) at(inSlewNS, loadFF float32) (delayNS, slewNS float32) {
	if a.planes == nil {
		p := design.Point{design.SlewNS: float64(inSlewNS), design.LoadFF: float64(loadFF)}
		return float32(a.delay.At(p)), float32(a.slew.At(p))
	}
	delay, slew := &a.planes[0], &a.planes[1]
	row, column := design.Locate(delay.SlewsNS, inSlewNS), design.Locate(delay.LoadsFF, loadFF)
	return delay.At(row, column), slew.At(row, column)
}
