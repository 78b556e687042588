package timing

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// PinSlacksNS returns the least slack of the paths through each pin, or +Inf.
func (t *Timer) PinSlacksNS() []float32 {
	slacks := bulk.Repeat(unlimited, len(t.netlist.PinNet))
	required := bulk.Repeat(pair{unlimited, unlimited}, len(t.tags))
	need := func(slot int32, by pair, pin design.PinID) {
		required[slot] = pair{min(required[slot][rise], by[rise]), min(required[slot][fall], by[fall])}
		if arrival := t.arrivalsNS[slot]; pin != design.NoPin {
			slacks[pin] = min(slacks[pin], min(by[rise]-arrival[rise], by[fall]-arrival[fall])+t.graceNS)
		}
	}
	for i := range t.Endpoints {
		end := &t.Endpoints[i]
		for k := end.firstCheck; k < end.endCheck; k++ {
			need(t.checks[k].slot, t.requiredNS(end, &t.checks[k]), end.Pin)
		}
	}
	for v := vertexID(len(t.vertices) - 2); v > nowhere; v-- {
		for i := range t.edgesInto(v) {
			e := &t.edgesInto(v)[i]
			in, out := t.pinsOf(e)
			first, end := t.slotsOf(e.from)
			for slot := first; slot < end; slot++ {
				if to := t.routes[e.firstRoute+slot-first]; to >= 0 {
					by, d := required[to], &e.delayNS
					need(to, by, out)
					need(slot, pair{min(by[rise]-d[rise][rise], by[fall]-d[fall][rise]), min(by[rise]-d[rise][fall], by[fall]-d[fall][fall])}, in)
				}
			}
		}
	}
	return slacks
}

// Stage is a pin on a path. Times count from the launching clock edge.
type Stage struct {
	Pin                       design.PinID
	Rises                     bool
	ArrivalNS, SlewNS, LoadFF float32
}

// Path returns the driver of each net on the worst path to an endpoint, in
// order, and then the endpoint.
func (t *Timer) Path(end *Endpoint) []Stage {
	_, slot, transition := t.check(end)
	v := end.vertex
	stage := func(pin design.PinID) Stage {
		return Stage{pin, transition == rise, t.arrivalsNS[slot][transition], t.vertices[v].slewNS[transition], t.vertices[v].loadFF[transition]}
	}
	path := []Stage{stage(end.Pin)}
	for t.vertices[v].net != design.NoNet {
		e, from, in := t.latestInput(v, slot, transition)
		_, out := t.pinsOf(e)
		path = append(path, stage(out))
		v, slot, transition = e.from, from, in
	}
	slices.Reverse(path)
	return path
}

// latestInput returns the edge, and its slot and transition, that set an arrival.
func (t *Timer) latestInput(v vertexID, slot int32, transition int) (latest *edge, from int32, in int) {
	latestNS := never
	for i := range t.edgesInto(v) {
		e := &t.edgesInto(v)[i]
		first, end := t.slotsOf(e.from)
		for source := first; source < end; source++ {
			for each, arrivalNS := range t.arrivalsNS[source] {
				if at := arrivalNS + e.delayNS[transition][each]; t.routes[e.firstRoute+source-first] == slot && at > latestNS {
					latestNS, latest, from, in = at, e, source, each
				}
			}
		}
	}
	return latest, from, in
}
