package replay

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// madeClock stands in for a clock that the trace lacks, or marks the cycles of a
// design that has none.
type madeClock struct {
	element     element   // or noElement
	edgeTicks   []float64 // rise, fall, ... within one period
	periodTicks float64
	inverted    uint8
	passed      uint64 // edges
}

// nextEdge returns the time of the first edge that has not passed.
func (c *madeClock) nextEdge() uint64 { return c.timeOf(c.passed) }

func (c *madeClock) timeOf(edge uint64) uint64 {
	each := uint64(len(c.edgeTicks))
	return uint64(math.Round(float64(edge/each)*c.periodTicks + c.edgeTicks[edge%each]))
}

// roseAt reports whether the last edge that has passed is a rise at the given time.
func (c *madeClock) roseAt(time uint64) bool { return c.passed%2 == 1 && c.timeOf(c.passed-1) == time }

// passUpTo passes the edges up to a time, and returns the clock's level.
func (c *madeClock) passUpTo(now uint64) uint8 {
	// Whole periods are skipped at once, as a dump may start very late.
	if periods := uint64(float64(now) / c.periodTicks); periods > 2 {
		c.passed = max(c.passed, (periods-2)*uint64(len(c.edgeTicks)))
	}
	for c.nextEdge() <= now {
		c.passed++
	}
	return uint8(c.passed % 2)
}

// newMadeClock follows a clock's definition, scaled so that the fastest clock has
// the period of the analysis.
func newMadeClock(e element, root graph.ClockRoot, config *Config) madeClock {
	periodTicks := config.PeriodNS / config.Plan.UnitNS
	c := madeClock{element: e, periodTicks: periodTicks, edgeTicks: []float64{0, periodTicks / 2}, inverted: uint8(sim.OneIf(root.Inverted))}
	if root.Clock != nil {
		scale := periodTicks / config.BasePeriodNS
		c.periodTicks, c.edgeTicks = root.Clock.PeriodNS*scale, nil
		for _, edgeNS := range root.Clock.EdgesNS {
			c.edgeTicks = append(c.edgeTicks, edgeNS*scale)
		}
	}
	return c
}

// finerBy is how many ticks each of a trace's is split into, if made clocks need that.
const finerBy = 1000

// finer passes a trace on with its times in smaller ticks.
type finer struct{ activity.Receiver }

func (f finer) Advance(time uint64) error {
	return f.Receiver.Advance(min(time, math.MaxUint64/(2*finerBy)) * finerBy)
}

// refineTime makes the trace's ticks small enough for the edges of made clocks.
func (c *Config) refineTime() {
	makesClocks := c.Clock == NoClock || slices.ContainsFunc(c.Plan.Missing, func(in MissingInput) bool { return c.Network.Is(in.Node, graph.Clock) })
	if !makesClocks || c.PeriodNS/c.Plan.UnitNS >= finerBy {
		return
	}
	coarse, fine := c.Plan, *c.Plan
	fine.UnitNS /= finerBy
	fine.Stream = func(ctx context.Context, chosen []bool, receiver activity.Receiver) (activity.Ending, error) {
		return coarse.Stream(ctx, chosen, finer{receiver})
	}
	c.Plan = &fine
}

// randomInput stands in for a data input that the trace lacks. It is a two-state
// Markov chain that steps at each rising edge.
type randomInput struct {
	element element
	level   uint8
	leaves  [2]float64 // the chance of leaving each level
	random  *rand.Rand
}

func newRandomInput(e element, node sim.NodeID, config *Config) randomInput {
	signal := config.Signal(node)
	in := randomInput{element: e, random: rand.New(rand.NewPCG(config.Seed, config.Network.Graph.Key[node]))}
	in.level = uint8(sim.OneIf(in.random.Float64() < signal.SP))
	if halfTR := min(signal.TR, logic.MaxTR(signal.SP)) / 2; halfTR > 0 {
		in.leaves = [2]float64{halfTR / (1 - signal.SP), halfTR / signal.SP}
	}
	return in
}

func (in *randomInput) step() {
	if in.random.Float64() < in.leaves[in.level] {
		in.level ^= 1
	}
}

func (p *player) addStandIns() {
	if p.Clock == NoClock {
		p.madeClocks = append(p.madeClocks, newMadeClock(noElement, graph.ClockRoot{}, p.Config))
	} else {
		p.clock = p.machine.elementOf[p.Clock]
	}
	roots := p.Network.Graph.Clocks.Roots
	for _, missing := range p.Plan.Missing {
		e := p.machine.elementOf[missing.Node]
		if i := slices.IndexFunc(roots, func(root graph.ClockRoot) bool { return root.Node == missing.Node }); i >= 0 {
			p.madeClocks = append(p.madeClocks, newMadeClock(e, roots[i], p.Config))
		} else {
			p.randomInputs = append(p.randomInputs, newRandomInput(e, missing.Node, p.Config))
		}
	}
}

func (p *player) nextMadeEdge() uint64 {
	next := uint64(math.MaxUint64)
	for i := range p.madeClocks {
		next = min(next, p.madeClocks[i].nextEdge())
	}
	return next
}

func (p *player) driveStandIns(drive func(element, uint8), rising bool) {
	for i := range p.madeClocks {
		made := &p.madeClocks[i]
		level := made.passUpTo(p.now)
		if made.element != noElement {
			drive(made.element, level^made.inverted)
		}
	}
	for i := range p.randomInputs {
		in := &p.randomInputs[i]
		if rising {
			in.step()
		}
		if rising || p.starting {
			drive(in.element, in.level)
		}
	}
}
