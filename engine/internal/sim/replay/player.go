package replay

import (
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// player takes the changes of a trace and runs the machine on them.
type player struct {
	*Config
	ctx      context.Context
	machine  *machine
	edited   *editedMachine // nil without edits
	checker  checker
	recorder *recorder

	from, to uint64 // the window, in the trace's ticks
	now      uint64
	measured uint64 // ticks so far in the window, gaps aside
	// These count the rising edges so far: all, and those before the window.
	edges, edgesBefore int
	// hasTime says that the trace has given a time, and starting that the present
	// values are starting values.
	hasTime, starting, dumping bool
	// isLastInstant says that the trace or the window ends at the present time.
	isLastInstant bool
	// hasInputsAtEdges says that a port has changed together with a clock.
	hasInputsAtEdges bool
	oscillation      *Oscillation

	// By bit: its level, and the last that was 0 or 1. An input at x or z keeps that.
	levels, lastKnown []activity.Level
	touched           []int32 // bits that have changed at the present time

	clock        element // whose rising edges start cycles; noElement if the first made clock does
	clockLevel   uint8
	madeClocks   []madeClock
	randomInputs []randomInput
}

func newPlayer(ctx context.Context, config *Config, recorder *recorder, m *machine) *player {
	ticks := func(ns float64) uint64 { return uint64(min(math.Round(ns/config.Plan.UnitNS), 1<<63)) }
	p := &player{
		Config: config, ctx: ctx, machine: m, recorder: recorder,
		from: ticks(config.Window.FromNS), to: math.MaxUint64, starting: true, dumping: true,
		levels: bulk.Repeat(activity.X, config.Plan.Bits), lastKnown: bulk.Repeat(activity.X, config.Plan.Bits), clock: noElement,
	}
	if config.Window.ToNS > 0 {
		p.to = ticks(config.Window.ToNS)
	}
	p.checker.graceTicks = ticks(config.PeriodNS / 4)
	for _, planned := range p.Plan.checks {
		p.checker.checks = append(p.checker.checks, check{plannedCheck: planned, literal: m.literalOf(planned.node), traced: unknownLevel})
	}
	for node, kind := range p.Network.Graph.Kind {
		if kind == graph.High {
			m.force(m.elementOf[node], 1)
		}
	}
	p.addStandIns()
	return p
}

// Apply implements activity.Receiver.
func (p *player) Apply(changes []activity.Change) {
	levels := p.levels
	for _, change := range changes {
		if levels[change.Bit] != change.Level {
			levels[change.Bit] = change.Level
			p.touched = append(p.touched, change.Bit)
			if change.Level <= activity.High {
				p.lastKnown[change.Bit] = change.Level
			}
		}
	}
}

// SetDumping implements activity.Receiver.
func (p *player) SetDumping(on bool) {
	if !on && p.dumping && p.hasTime {
		p.playInstant()
	}
	p.starting = p.starting || on && !p.dumping
	p.dumping = on
}

// Advance implements activity.Receiver.
func (p *player) Advance(time uint64) error {
	if p.hasTime && p.dumping {
		p.playInstant()
		for edge := p.nextMadeEdge(); edge < time && p.isBeforeEnd(edge) && p.ctx.Err() == nil; edge = p.nextMadeEdge() {
			p.passTo(edge)
			p.playInstant()
		}
	}
	p.passTo(time)
	p.hasTime = true
	if !p.isBeforeEnd(time) || p.MaxMismatches > 0 && p.checker.mismatches >= p.MaxMismatches {
		p.dumping = false
		return activity.ErrStop
	}
	return p.recorder.err
}

// finish plays what came after the trace's last time.
func (p *player) finish() {
	p.isLastInstant = true
	if p.hasTime && p.dumping {
		p.playInstant()
	}
}

func (p *player) isBeforeEnd(time uint64) bool {
	return time < p.to || time == p.to && !p.Window.WholeCycles
}

func (p *player) isInWindow() bool {
	return p.now > p.from || p.now == p.from && p.Window.WholeCycles
}

func (p *player) passTo(time uint64) {
	if start, end := max(p.now, p.from), min(time, p.to); p.hasTime && p.dumping && end > start {
		p.measured += end - start
	}
	p.now, p.isLastInstant = time, time == p.to
}

// playInstant simulates the changes at the present time.
func (p *player) playInstant() {
	if p.starting {
		p.restart()
		return
	}
	m := p.machine
	rising, inputsAtEdge := p.findEdges()
	p.hasInputsAtEdges = p.hasInputsAtEdges || inputsAtEdge
	if rising {
		p.checker.compare(m, p.now, p.isInWindow())
	}
	if inputsAtEdge && p.InputsFirst {
		p.settlePorts()
	}
	if rising {
		p.beforeEdge()
	}
	for _, bit := range p.touched {
		p.useBit(bit, m.drive)
	}
	p.touched = p.touched[:0]
	p.driveStandIns(m.drive, rising)
	if len(m.sources)+len(m.early)+len(m.late) == 0 && (!rising || p.edited == nil) {
		return
	}
	m.settle()
	p.endInstant(p.isInWindow())
}

func (p *player) driveInput(bit int32, u use, drive func(element, uint8)) {
	if level := p.lastKnown[bit]; level <= activity.High {
		drive(p.machine.elementOf[u.target], uint8(level)^u.inverted)
	}
}

// useBit passes a bit's present level to the inputs and checks that follow it.
func (p *player) useBit(bit int32, drive func(element, uint8)) {
	level := p.levels[bit]
	for _, u := range p.Plan.uses.Of(bit) {
		switch u.role {
		case drivingClock, drivingPort, drivingOther:
			p.driveInput(bit, u, drive)
		case checking:
			p.checker.checks[u.target].traced = unknownLevel
			if level <= activity.High {
				p.checker.checks[u.target].traced = uint8(level) ^ u.inverted
			}
			p.checker.touch(u.target, p.now)
		case starting:
			if p.starting && level <= activity.High {
				drive(p.machine.elementOf[u.target], uint8(level)^u.inverted)
			}
		}
	}
}

// restart takes the trace's present values as starting values, without counting.
func (p *player) restart() {
	m := p.machine
	p.recorder.pause()
	p.findEdges() // only to note the clock's level
	for bit := range int32(len(p.levels)) {
		p.useBit(bit, m.force)
	}
	p.touched = p.touched[:0]
	p.driveStandIns(m.force, false)
	m.restart()
	p.endInstant(false)
	p.starting = false
	if p.Clock == NoClock && p.madeClocks[0].roseAt(p.now) && p.now >= p.from && p.now < p.to && !p.isLastInstant {
		p.recorder.startCycle(p.now, p.measured)
	}
}

// endInstant passes on what the machine has done.
func (p *player) endInstant(inWindow bool) {
	m := p.machine
	m.eachWoken(m.checking, m.checking.first, func(check int) { p.checker.touch(int32(check), p.now) })
	if p.edited != nil {
		p.edited.follow(p.edges, p.starting)
		m = p.edited.machine
	}
	p.recorder.record(p.now, p.measured, inWindow)
	if p.Pairs != nil {
		for _, source := range m.sources {
			p.Pairs.Toggle(m.nodeOf[source])
		}
	}
	m.sources, m.looked = m.sources[:0], m.looked[:0]
	if m.oscillating != nil && p.oscillation == nil {
		p.oscillation = &Oscillation{TimeNS: float64(p.now) * p.Plan.UnitNS}
		for _, e := range m.oscillating {
			p.oscillation.Nodes = append(p.oscillation.Nodes, m.nodeOf[e])
		}
		slices.Sort(p.oscillation.Nodes)
	}
}
