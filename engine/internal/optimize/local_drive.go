package optimize

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// drive is what the arcs into a net make of it, by transition.
type drive struct {
	slewNS delay.Pair
	lostNS delay.Pair // of the slack that it had at the start, by later arrivals
	costW  delay.Pair // the priced delays
}

// driveNet works out a net under a load. The arcs of one instance may be those of another
// model, whose pins then take inputsLostNS from the slacks of their nets.
func (t *localTimer) driveNet(v delay.Vertex, loadFF delay.Pair, id design.InstanceID, other *delay.Model, inputsLostNS []delay.Pair) (d drive) {
	n, never := &t.nets[v], delay.Never(t.mode)
	slackNS, slewNS := delay.Pair{unlimited, unlimited}, delay.NeverPair(t.mode)
	var r delay.Response
	first, end := t.delays.EdgesInto(v)
	for i := first; i < end; i++ {
		e := &t.delays.Edges[i]
		from := &t.nets[e.From]
		inSlewNS, lostNS := t.inSlewsNS[i], from.lostNS
		var model *delay.Model
		for in := range inSlewNS {
			inSlewNS[in] += from.slewNS[in] - from.startSlewNS[in]
		}
		if other != nil && e.Instance == id {
			model = other
			more := inputsLostNS[e.Pin-t.delays.Netlist.Instances[id].FirstPin]
			lostNS = delay.Pair{lostNS[0] + more[0], lostNS[1] + more[1]}
		}
		t.delays.Respond(&r, e, model, inSlewNS, loadFF, t.mode)
		slewNS = t.worstSlews(slewNS, &r)
		for out := range r.DelaysNS {
			for in, delayNS := range &r.DelaysNS[out] {
				if delayNS != never {
					slackNS[out] = lesser(slackNS[out], t.slacks.EdgesNS[i][out][in]-lostNS[in]-t.sign*delayNS)
					d.costW[out] += t.arcPriceW(i, n, out, in) * delayNS
				}
			}
		}
	}
	for out, lumpedNS := range t.orZero(slewNS) {
		d.slewNS[out] = lumpedNS + n.wireSlewNS[out]
		if slackNS[out] != unlimited {
			d.lostNS[out] = n.startSlackNS[out] - slackNS[out]
		}
	}
	return d
}

// update brings a net up to date with its driver, its load and the nets before it.
func (t *localTimer) update(v delay.Vertex) {
	if v == delay.NoVertex {
		return
	}
	n := &t.nets[v]
	stepFF := step(n.loadFF, leastLoadStepFF)
	now := t.driveNet(v, n.loadFF, delay.NoInstance, nil, nil)
	heavier := t.driveNet(v, plus(n.loadFF, stepFF), delay.NoInstance, nil, nil)
	n.slewNS, n.lostNS = now.slewNS, now.lostNS
	for i := range n.slewNS {
		n.slewPerFF[i] = (heavier.slewNS[i] - now.slewNS[i]) / stepFF
		n.lossPerFF[i] = (heavier.lostNS[i]-now.lostNS[i])/stepFF + n.lossPerSlew[i]*n.slewPerFF[i]
		n.costPerFF[i] = (heavier.costW[i]-now.costW[i])/stepFF + n.costPerSlewNS[i]*n.slewPerFF[i] + n.powerPerFF/2
	}
}

// localEffect is what a cell does to the nets at its pins.
type localEffect struct {
	// costW is the priced delay of the cell, and of what its slews and loads slow down.
	costW float64
	// lackNS is, by design.Mode, the sum of the slack that those nets lack.
	lackNS [2]float32
	// excess weighs how far they are over their limits.
	excess float32
}

// lack counts what a net's slack lacks of leastNS.
func (e *localEffect) lack(mode design.Mode, slackNS delay.Pair, leastNS float32) {
	if worstNS := lesser(slackNS[0], slackNS[1]); worstNS < leastNS {
		e.lackNS[mode] += leastNS - worstNS
	}
}

// try adds the effect that a model would have on an instance. A net lacks slack if
// it has less than leastNS. Several tries may run at once.
func (t *localTimer) try(effect *localEffect, id design.InstanceID, m *delay.Model, leastNS float32) {
	present, firstPin, pins := t.delays.Model(id), t.delays.Netlist.Instances[id].FirstPin, m.Cell.Pins
	lostNS := make([]delay.Pair, 0, 8) // by pin: the slack that its load takes
	for i := range pins {
		lostNS = append(lostNS, delay.Pair{})
		v := t.delays.VertexAt(firstPin + design.PinID(i))
		if v == delay.NoVertex || pins[i].Direction != design.Input {
			continue
		}
		n, pinFF := &t.nets[v], m.PinLoadFF(i, t.mode)
		moreFF := difference(pinFF, present.PinLoadFF(i, t.mode))
		slewNS := sum(n.slewNS, product(n.slewPerFF, moreFF))
		lostNS[i] = product(n.lossPerFF, moreFF)
		effect.costW += dot(n.costPerFF, pinFF)
		effect.lack(t.mode, difference(n.othersSlackNS(id), lostNS[i]), leastNS)
		effect.excess += n.excess(n.driver, slewNS, sum(n.loadFF, moreFF))
	}
	for i := range pins {
		v := t.delays.VertexAt(firstPin + design.PinID(i))
		if v == delay.NoVertex || pins[i].Direction == design.Input {
			continue
		}
		n := &t.nets[v]
		loadFF := sum(n.loadFF, difference(m.PinLoadFF(i, t.mode), present.PinLoadFF(i, t.mode)))
		d := t.driveNet(v, loadFF, id, m, lostNS)
		effect.costW += float64(d.costW[0]+d.costW[1]) + dot(n.costPerSlewNS, d.slewNS)
		effect.lack(t.mode, n.slacksNS(d.lostNS, d.slewNS), leastNS)
		effect.excess += n.excess(limitsOfDriver(t.delays.Constraints, &pins[i]), d.slewNS, loadFF)
	}
	if len(m.Checks) > 0 {
		for _, i := range t.checksOf[id] {
			t.tryCheck(effect, i, m, lostNS[t.timer.Endpoints[i].Pin-firstPin], leastNS)
		}
	}
}

// tryCheck adds the effect of a model's setup or hold time at an endpoint.
func (t *localTimer) tryCheck(effect *localEffect, i int32, m *delay.Model, lostNS delay.Pair, leastNS float32) {
	end := &t.timer.Endpoints[i]
	timesNS := t.timer.CheckTimesNS(end, t.mode, m, 0)
	lostNS = sum(lostNS, t.nets[t.delays.VertexAt(end.Pin)].lostNS)
	lostNS = sum(lostNS, difference(timesNS, t.checkTimesNS[i]))
	effect.lack(t.mode, difference(t.slacks.EndpointsNS[i], lostNS), leastNS)
	if t.multipliers != nil {
		effect.costW += dot(t.endpointsW[i], timesNS)
	}
}

// swapped follows a swap that the real timer has been told of.
func (t *localTimer) swapped(id design.InstanceID, old *delay.Model) {
	m, firstPin := t.delays.Model(id), t.delays.Netlist.Instances[id].FirstPin
	for i := range m.Cell.Pins {
		v := t.delays.VertexAt(firstPin + design.PinID(i))
		if v == delay.NoVertex {
			continue
		}
		n := &t.nets[v]
		n.loadFF = sum(n.loadFF, difference(m.PinLoadFF(i, t.mode), old.PinLoadFF(i, t.mode)))
		if m.Cell.Pins[i].Direction == design.Input {
			t.update(v)
		} else {
			n.driver = limitsOfDriver(t.delays.Constraints, &m.Cell.Pins[i])
		}
	}
}

func product(a, b delay.Pair) delay.Pair { return delay.Pair{a[0] * b[0], a[1] * b[1]} }

func dot(a, b delay.Pair) float64 { return float64(a[0]*b[0] + a[1]*b[1]) }

func sum(a, b delay.Pair) delay.Pair { return delay.Pair{a[0] + b[0], a[1] + b[1]} }
