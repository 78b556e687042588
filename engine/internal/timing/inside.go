package timing

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// findInsideEnds finds the exceptions that start or end inside logic. A path
// delay makes a startpoint or an endpoint there, and cuts the paths through it.
// Other exceptions select no path that way, as in sign-off timers.
func (b *builder) findInsideEnds() {
	b.insideStarts = map[delay.Vertex][]design.PinID{}
	var unmatched input.Examples
	for i := range b.exceptions.all {
		e := &b.exceptions.all[i]
		starts := b.insidePins(e.From, func(pin design.PinID) bool { return b.isStartpoint(pin, e.Kind) })
		ends := b.insidePins(e.To, b.isEndpoint)
		if e.Kind != design.PathDelay {
			for _, pin := range slices.Concat(starts, ends) {
				unmatched.Add(func() string { return b.netlist.PinName(pin) })
			}
			continue
		}
		for _, pin := range starts {
			if v := b.Delays.VertexAt(pin); !slices.Contains(b.insideStarts[v], pin) {
				b.insideStarts[v] = append(b.insideStarts[v], pin)
			}
		}
		b.insideEnds = append(b.insideEnds, ends...)
		for _, pin := range slices.Concat(starts, ends) {
			if !e.KeepsPaths {
				b.addBarrier(b.netlist.PinSite(pin), false)
			}
		}
	}
	slices.Sort(b.insideEnds)
	b.insideEnds = slices.Compact(b.insideEnds)
	b.warn.AddExamples(unmatched, "pin", "inside logic in the -from or -to of a false or multicycle path, "+
		"where no path starts or ends, so not honoured; use -through")
}

func (b *builder) insidePins(ends *design.PathEnds, isProper func(design.PinID) bool) []design.PinID {
	if ends == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(ends.Named), func(pin design.PinID) bool {
		return b.netlist.IsPort(pin) || b.netlist.PinNet[pin] == design.NoNet || isProper(pin)
	})
}

// isStartpoint reports whether paths start at a cell's pin. A register's output
// stands for its clock pin, except in a path delay, which counts from there.
func (b *builder) isStartpoint(pin design.PinID, kind design.ExceptionKind) bool {
	id, index := b.placeOf(pin)
	return slices.ContainsFunc(b.Delays.Model(id).ArcSets, func(set delay.ArcSet) bool {
		if set.Kind == delay.LatchData {
			return set.From == index
		}
		return set.Kind.IsClocked() && (set.From == index || set.To == index && kind != design.PathDelay)
	})
}

// isEndpoint reports whether a cell's pin has a check.
func (b *builder) isEndpoint(pin design.PinID) bool {
	id, index := b.placeOf(pin)
	_, isEnable := b.gatingChecks[pin]
	return isEnable || slices.ContainsFunc(b.Delays.Model(id).Checks, func(c delay.Check) bool { return c.Pin == index })
}

// placeOf returns a pin's instance, and its index among the cell's pins.
func (t *Timer) placeOf(pin design.PinID) (design.InstanceID, int) {
	id := t.netlist.InstanceOf(pin)
	return id, int(pin - t.netlist.Instances[id].FirstPin)
}

// pinOf is the inverse of placeOf.
func (t *Timer) pinOf(id design.InstanceID, index int) design.PinID {
	return t.netlist.Instances[id].FirstPin + design.PinID(index)
}

// draftInsideStarts starts the paths of path delays on a vertex, at time 0.
func (b *builder) draftInsideStarts(v delay.Vertex) {
	for _, pin := range b.insideStarts[v] {
		t := newTag(unclocked, data)
		t.start = b.barrierOf(b.netlist.PinSite(pin)).at
		b.draft(b.pass(b.intern(t), pin, true), fanin{zeroPoint, noEdge, unadjusted})
	}
}
