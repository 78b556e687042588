package replay

import (
	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/sim"
)

// findEdges reports whether a cycle starts at the present time, and whether a port changes
// together with a clock.
func (p *player) findEdges() (rising, inputsAtEdge bool) {
	level := p.clockLevel
	var changes [drivingOther]bool // by role
	for _, bit := range p.touched {
		for _, u := range p.Plan.uses.Of(bit) {
			if u.role >= drivingOther || p.lastKnown[bit] > activity.High {
				continue
			}
			driven := uint8(p.lastKnown[bit]) ^ u.inverted
			changes[u.role] = changes[u.role] || driven != Levels{p.machine}.At(u.target)
			if u.target == p.Clock {
				level = driven
			}
		}
	}
	for i := range p.madeClocks {
		if made := &p.madeClocks[i]; made.element == p.clock {
			level = made.passUpTo(p.now)
		}
	}
	rising = level > p.clockLevel
	p.clockLevel = level
	return rising, changes[drivingClock] && changes[drivingPort]
}

// settlePorts plays the ports' changes as an instant of their own, early enough for the
// logic to settle before the clocks move.
func (p *player) settlePorts() {
	m := p.machine
	for _, bit := range p.touched {
		for _, u := range p.Plan.uses.Of(bit) {
			if u.role == drivingPort {
				p.driveInput(bit, u, m.drive)
			}
		}
	}
	m.settle()
	p.endInstant(p.isInWindow())
	p.recorder.pendingUntilPS = 0
}

// beforeEdge ends a cycle and starts the next.
func (p *player) beforeEdge() {
	inWindow := p.isInWindow()
	p.edges++
	if !inWindow {
		p.edgesBefore++
	}
	if inWindow && p.BeforeEdge != nil {
		p.BeforeEdge(Levels{p.machine})
	}
	if inWindow && p.Pairs != nil {
		p.Pairs.EndCycle()
	}
	starts := inWindow
	if p.Clock == NoClock && len(p.touched) == 0 {
		// Nothing happens here, so the period counts if its time is in the window.
		starts = p.now >= p.from && !p.isLastInstant
	}
	if starts {
		p.recorder.startCycle(p.now, p.measured)
	}
}

// Levels reads the settled level of any node, during a call of Config.BeforeEdge.
type Levels struct{ machine *machine }

// At returns a node's level, 0 or 1.
func (l Levels) At(node sim.NodeID) uint8 { return l.machine.levelOf(l.machine.literalOf(node)) }
