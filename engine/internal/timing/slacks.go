package timing

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// PinSlacksNS returns the least setup or hold slack of the paths through each pin,
// or +Inf. All paths to an endpoint are given the credit of its worst one.
func (t *Timer) PinSlacksNS(mode design.Mode) []float32 {
	p := backwardPass{
		Timer: t, mode: mode,
		slacksNS:   bulk.Repeat(unlimited, len(t.netlist.PinNet)),
		requiredNS: bulk.Repeat(delay.NeverPair(mode.Opposite()), len(t.tags)),
	}
	for i := range t.Endpoints {
		p.startAt(&t.Endpoints[i])
	}
	for point := pointID(len(t.tags) - 1); point > zeroPoint; point-- {
		if p.requiredNS[point] != delay.NeverPair(mode.Opposite()) {
			p.passBack(point)
		}
	}
	return p.slacksNS
}

// backwardPass takes required times from the endpoints back to the startpoints.
type backwardPass struct {
	*Timer
	mode       design.Mode
	slacksNS   []float32    // by pin
	requiredNS []delay.Pair // by point
}

func (p *backwardPass) startAt(end *Endpoint) {
	p.slacksNS[end.Pin] = min(p.slacksNS[end.Pin], end.SlackNS[p.mode])
	checks := p.checksOf(end, p.mode)
	for i := range checks {
		c := &checks[i]
		byNS := p.endWireNS(end, c)
		for _, transition := range design.Transitions {
			byNS[transition] = p.require(end, c, transition).requiredNS - byNS[transition]
		}
		p.requiredNS[c.point] = delay.WorstPair(p.mode.Opposite(), p.requiredNS[c.point], byNS)
	}
}

func (p *backwardPass) passBack(point pointID) {
	byNS, tighter := p.requiredNS[point], p.mode.Opposite()
	instance := delay.NoInstance // that of the last edge; nearly always, all share it
	for _, f := range p.faninsOf(point) {
		delaysNS := p.delaysOf(f, p.mode)
		var inputByNS delay.Pair
		for in := range inputByNS {
			inputByNS[in] = tighter.Worst(byNS[rise]-delaysNS[rise][in], byNS[fall]-delaysNS[fall][in])
		}
		// Data paths start at a register. They do not reach into its clock network.
		if p.isClockPoint(point) || !p.isClockPoint(f.from) {
			p.requiredNS[f.from] = delay.WorstPair(tighter, p.requiredNS[f.from], inputByNS)
		}
		if f.edge == noEdge {
			continue
		}
		e, inputNS := &p.Delays.Edges[f.edge], p.arrivalsNS[p.mode][f.from]
		p.lower(e.Pin, inputByNS, inputNS)
		if e.Instance != instance {
			instance = e.Instance
			p.lower(p.Delays.DriverOf(e), byNS, p.arrivalsNS[p.mode][point])
		}
	}
}

// lower brings a pin's slack down to what some required times leave.
func (p *backwardPass) lower(pin design.PinID, byNS, arrivalNS delay.Pair) {
	leastNS := early.Worst(p.slackNS(byNS[rise], arrivalNS[rise], p.mode), p.slackNS(byNS[fall], arrivalNS[fall], p.mode))
	p.slacksNS[pin] = early.Worst(p.slacksNS[pin], leastNS)
}
