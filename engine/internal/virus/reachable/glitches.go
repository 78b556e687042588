package reachable

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/virus"
)

// addDelays makes the model count glitches. The machine finds what the registers
// do, and each of its ticks is then a pair for a simulation with delays.
func (m *Model) addDelays(netlist *timed.Netlist) {
	g := m.target.Graph
	var sources []graph.NodeID
	for node, literal := range m.circuit.Literals {
		node := graph.NodeID(node)
		isUnreadClock := g.Kind[node] == graph.Clock && !slices.Contains(g.Clocks.Taps, node)
		if g.Function[node] == backend.Source && literal.Signal() != 0 && !isUnreadClock {
			sources = append(sources, node)
			m.timedSources = append(m.timedSources, literal)
		}
	}
	m.timed = m.target.NewTimedCircuit(netlist, sources)
}

// glitchCounter follows a machine's ticks with a simulation with delays.
type glitchCounter struct {
	*virus.TimedTrial
	sources       []sim.Literal
	before, after []uint64 // by source: its lanes around the last tick
}

// newGlitchCounter returns nil if the model has no delays.
func (m *Model) newGlitchCounter() *glitchCounter {
	if m.timed == nil {
		return nil
	}
	n := len(m.timedSources)
	return &glitchCounter{m.timed.NewTrial(), m.timedSources, make([]uint64, n), make([]uint64, n)}
}

// follow reads the sources, and reports whether any has changed since the last call.
func (c *glitchCounter) follow(values sim.Words) bool {
	c.before, c.after = c.after, c.before
	for i, literal := range c.sources {
		c.after[i] = values.At(literal)
	}
	return !slices.Equal(c.before, c.after)
}

// try simulates the last tick of a lane, and returns what it switches. Keep or Undo must follow.
func (c *glitchCounter) try(lane int) float64 {
	for i, before := range c.before {
		c.Set(i, uint8(before>>lane&1|c.after[i]>>lane&1<<1))
	}
	gainFF, _ := c.Propagate(math.Inf(-1))
	return c.FF + gainFF
}

// settleTimed is like settle, but judges lanes by their last window, with delays.
// That is slow, so it takes only a few: those that look best without, and some at random.
func (c *climber) settleTimed(temperature float64) {
	const fewestLanes, affordableWork = 16, 100_000
	timedLanes := max(fewestLanes, affordableWork/c.cycleWork()) // for a window of one cycle
	c.score()
	cycles := len(c.trial.cycles)
	var choices []choice
	for lane := range 64 {
		each := choice{lane: lane, cycles: cycles}
		for _, sumsFF := range c.sumsFF[max(cycles-c.sustain, 0):] {
			each.ff += float64(sumsFF[lane])
		}
		choices = append(choices, each)
	}
	// Lanes with the very same sum almost surely do the same.
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.ff, a.ff) })
	choices = slices.CompactFunc(choices, func(a, b choice) bool { return a.ff == b.ff })
	count := min(len(choices), max(timedLanes/c.sustain, 2))
	rest := choices[count/2:]
	c.rng.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	choices = choices[:count]
	c.scoreTimed(choices)
	if chosen, ok := c.choose(choices, temperature); ok {
		c.take(chosen)
	}
}

// scoreTimed sets each choice's mean over the last window of the trial, with delays.
func (c *climber) scoreTimed(choices []choice) {
	counter := c.glitches
	fork := c.trial.fork
	end := fork + len(c.trial.cycles)
	first := min(fork, end-c.sustain)
	c.seek(first)
	for i := range choices {
		choices[i].ff = 0
	}
	before := counter.Work()
	for cycle := first; cycle < end; cycle++ {
		ports := c.ports
		if cycle < fork {
			c.now.Vectors[cycle].fill(ports)
		} else {
			ports = c.trial.cycles[cycle-fork]
		}
		if cycle < end-c.sustain {
			c.skip(ports)
			continue
		}
		counter.follow(c.machine.Values)
		for range 2 {
			c.machine.Tick(func(values sim.Words) { c.setInputs(values, ports) })
			if counter.follow(c.machine.Values) {
				counter.addTick(choices, 1/float64(c.sustain))
			}
		}
		c.work += c.cycleWork()
	}
	const slower = 5 // a unit of a trial's work, against one of a machine's
	c.work += slower * (counter.Work() - before)
}

// addTick adds a share of what the last tick switches to each choice. The first
// is kept, so that the others cost only as much as they differ from it.
func (c *glitchCounter) addTick(choices []choice, share float64) {
	for i := range choices {
		choices[i].ff += share * c.try(choices[i].lane)
		if i == 0 {
			c.Keep()
		} else {
			c.Undo()
		}
	}
}

// timedFF returns the mean of the climber's last window, with delays.
func (c *climber) timedFF() float64 {
	c.begin(len(c.now.Vectors))
	own := make([]choice, 1)
	c.scoreTimed(own)
	return own[0].ff
}
