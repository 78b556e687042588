package replay

import (
	"context"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// LacksDelays reports whether a gate-level trace was simulated without the gates' delays,
// and so shows no glitches. Its gates then change only when a port or a register does.
func (p *Plan) LacksDelays(ctx context.Context, network *sim.Network) (bool, error) {
	probe := &delayProbe{levels: bulk.Repeat(activity.X, p.Bits), isGate: bulk.Repeat(true, p.Bits)}
	for bit := range probe.isGate {
		for _, u := range p.uses.Of(int32(bit)) {
			if u.role != checking || !network.Is(p.checks[u.target].node, graph.Gate) {
				probe.isGate[bit] = false
			}
		}
	}
	_, err := p.Stream(ctx, p.chosenBits(), probe)
	probe.endInstant()
	// With delays, a gate may still coincide with a register by chance.
	return probe.withCause > 9*probe.alone, err
}

// delayProbe counts the toggles of gates, by whether anything else toggles at their time.
type delayProbe struct {
	levels []activity.Level
	isGate []bool // by bit

	withCause, alone int
	// Of the present instant.
	gates    int
	hasCause bool
}

// enoughToggles is how many toggles of gates a delayProbe looks at.
const enoughToggles = 1 << 17

func (p *delayProbe) Apply(changes []activity.Change) {
	for _, c := range changes {
		toggles := p.levels[c.Bit]^c.Level == 1 && c.Level <= activity.High
		p.levels[c.Bit] = c.Level
		if toggles && p.isGate[c.Bit] {
			p.gates++
		} else if toggles {
			p.hasCause = true
		}
	}
}

func (p *delayProbe) Advance(uint64) error {
	p.endInstant()
	if p.withCause+p.alone >= enoughToggles {
		return activity.ErrStop
	}
	return nil
}

func (p *delayProbe) endInstant() {
	if p.hasCause {
		p.withCause += p.gates
	} else {
		p.alone += p.gates
	}
	p.gates, p.hasCause = 0, false
}

func (p *delayProbe) SetDumping(bool) {}
