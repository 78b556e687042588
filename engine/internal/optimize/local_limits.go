package optimize

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// netLimits is how slow and how heavy a net may be during a sweep. The zero value has no limits.
type netLimits struct {
	driver    driverLimits // of the present driver
	allowed   pinExcess    // over the driver's limits
	maxSlewNS float32      // at the driver, for the sake of the sinks
	// weight doubles with each sweep that leaves the net over a limit, so that in the
	// end its neighbours give way.
	weight float32
}

type driverLimits struct{ maxSlewNS, maxLoadFF float32 }

// limitsOfDriver takes nil for a port.
func limitsOfDriver(constraints *design.Constraints, pin *design.CellPin) driverLimits {
	return driverLimits{slewLimitNS(constraints, pin), loadLimitFF(constraints, pin)}
}

// A repair stops trying to mend a net's limits when its weight has come to this. They
// need then only be no worse than they were.
const mostWeight = 1 << 12

// excess returns by what share of its limits a net would be over them, times its weight.
func (l *netLimits) excess(driver driverLimits, slewNS, loadFF delay.Pair) (excess float32) {
	const anyExcess = 0.01 // so that a slight one counts too
	over := func(value delay.Pair, limit float32) {
		if most := design.Late.Worst(value[0], value[1]); most > limit {
			excess += l.weight * (most/limit - 1 + anyExcess)
		}
	}
	if l.weight > 0 {
		over(slewNS, lesser(l.maxSlewNS, driver.maxSlewNS+l.allowed.slewNS))
		over(loadFF, driver.maxLoadFF+l.allowed.loadFF)
	}
	return excess
}

// readLimits takes a net's limits from the real timer.
func (t *localTimer) readLimits(v delay.Vertex, repair bool) {
	n, net := &t.nets[v].netLimits, t.delays.NetOf(v)
	slewsNS := t.delays.SlewsNS(net, design.Late)
	g := t.delays.Graph
	*n = netLimits{driver: driverLimits{unlimited, unlimited}, maxSlewNS: unlimited, weight: max(n.weight, 1)}
	isOver := false
	for _, pin := range t.delays.PinsOn(net) {
		l := limitsAt(t.timer, pin)
		var allowed pinExcess
		if len(t.excess) > 0 && (!repair || n.weight >= mostWeight) {
			allowed = t.excess[pin]
		}
		isOver = isOver || l.excess().isOver(allowed)
		if t.delays.IsIdealClock(pin) { // no swap changes its slew
			l.maxSlewNS = unlimited
		}
		if pin == g.Driver[g.PinNode[pin]] {
			n.driver, n.allowed = driverLimits{l.maxSlewNS, l.maxLoadFF}, allowed
		} else {
			n.maxSlewNS = min(n.maxSlewNS, max(slewsNS[0], slewsNS[1])+l.maxSlewNS+allowed.slewNS-l.slewNS)
		}
	}
	if isOver {
		n.weight = min(2*n.weight, mostWeight)
	}
}
