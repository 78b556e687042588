package virus

import (
	"math/bits"
	"math/rand/v2"
)

// population evaluates 64 whole pairs in each pass.
type population struct {
	*Circuit
	device  *devicePopulations // may be nil
	island  int
	rng     *rand.Rand
	signals []lanes
	entries []Entry
	tally   Tally
	sumsFF  [64]float32
	best    Found
	topFF   float32 // the sum that best had
}

func (c *population) variables() []lanes { return c.signals[1:c.firstOp()] }

func (c *population) evaluate() {
	totalsFF, onDevice := c.device.score(c.island, c.variables())
	if onDevice {
		for lane, totalFF := range totalsFF {
			c.sumsFF[lane] = float32(totalFF)
		}
	} else {
		c.score()
	}
	if lane := bestLane(c.sumsFF[:]); c.sumsFF[lane] > c.topFF {
		c.topFF = c.sumsFF[lane]
		if !onDevice {
			totalsFF[lane] = c.toggledFF(c.signals, lane) // the tally rounds to float32
		}
		c.best.keep(Found{c.pairIn(c.signals, lane), totalsFF[lane]})
	}
}

func (c *population) score() {
	c.simulate(c.signals)
	c.entries = c.entries[:0]
	for s, loadFF := range c.loadsFF {
		if loadFF != 0 {
			c.entries = append(c.entries, Entry{c.signals[s].toggles(), loadFF})
		}
	}
	c.tally.Sum(c.entries, 64, &c.sumsFF)
}

// scatter draws new pairs. Good ones toggle most variables and are often
// lopsided, so lanes differ in their share of toggles and of ones.
func (c *population) scatter() {
	lopsided := c.rng.Uint64()                 // lanes with more ones than zeros
	extreme := c.rng.Uint64() & c.rng.Uint64() // lanes in which either bias is stronger
	calm := c.rng.Uint64()                     // lanes in which not every variable toggles
	for i := range c.variables() {
		first := c.rng.Uint64() | lopsided&c.rng.Uint64() | lopsided&extreme&(c.rng.Uint64()|c.rng.Uint64())
		c.variables()[i] = lanes{first, ^first ^ calm&c.rng.Uint64()&(c.rng.Uint64()|extreme)}
	}
}

// passes allows for what each costs besides its operations, which on a device is
// a launch and two copies.
func (c *population) passes(work int) int {
	overhead := 64
	if c.device != nil {
		overhead = 20_000
	}
	return max(work/(len(c.Ops)+overhead), 1)
}

// randomSearch is the random baseline.
type randomSearch struct{ *population }

func (r randomSearch) step(p stepParams) Report {
	for range r.passes(p.work) {
		r.scatter()
		r.evaluate()
	}
	return Report{Now: r.best, Best: r.best}
}

// evolutionSearch is the evolutionary baseline. Each of 64 parents has a child by
// crossover and mutation, and gives way to it unless it is worse.
type evolutionSearch struct {
	*population
	parents   []lanes
	parentsFF [64]float32
	stale     int // generations since the population's best rose
}

func (e *evolutionSearch) step(p stepParams) Report {
	for range e.passes(p.work) {
		e.generation()
	}
	return Report{Now: e.best, Best: e.best}
}

func (e *evolutionSearch) generation() {
	if e.parents == nil || e.stale > 100+2*e.Variables {
		e.scatter()
		e.evaluate()
		e.parents = append(e.parents[:0], e.variables()...)
		e.parentsFF = e.sumsFF
		e.stale = 0
	}
	e.breed()
	e.evaluate()
	leader := bestLane(e.parentsFF[:])
	e.stale++
	if e.sumsFF[bestLane(e.sumsFF[:])] > e.parentsFF[leader]*(1+1e-6) {
		e.stale = 0
	}
	var survivors uint64
	for lane, childFF := range e.sumsFF {
		if childFF >= e.parentsFF[lane] {
			survivors |= 1 << lane
			e.parentsFF[lane] = childFF
		}
	}
	for i, child := range e.variables() {
		e.parents[i] = mix(e.parents[i], child, survivors)
	}
}

// mix takes the lanes in mask from b, and the others from a.
func mix(a, b lanes, mask uint64) lanes {
	return lanes{a.first ^ (a.first^b.first)&mask, a.second ^ (a.second^b.second)&mask}
}

func (e *evolutionSearch) breed() {
	turn := 1 + e.rng.IntN(63)                                    // how many lanes away each partner is
	crossing := e.rng.Uint64()                                    // the lanes that cross over at all
	following := e.rng.Uint64() & e.rng.Uint64() & e.rng.Uint64() // those whose partner is the leader
	leader := bestLane(e.parentsFF[:])
	children := e.variables()
	// Neighbouring variables tend to feed the same logic, so they cross over in runs.
	taken := e.rng.Uint64()
	run := 1 << e.rng.IntN(bits.Len(uint(e.Variables)))
	for i, parent := range e.parents {
		if i%run == 0 {
			taken = e.rng.Uint64()
		}
		partner := lanes{bits.RotateLeft64(parent.first, turn), bits.RotateLeft64(parent.second, turn)}
		children[i] = mix(parent, mix(partner, broadcast(parent.lane(leader)), following), taken&crossing)
	}
	for lane := range 64 {
		at := e.rng.IntN(e.Variables)
		for count := 1 + bits.TrailingZeros64(e.rng.Uint64()); count > 0; count-- {
			cycles := 1 + e.rng.Uint64N(3) // a bit for each cycle that mutates
			child := &children[(at+e.rng.IntN(8))%e.Variables]
			child.first ^= cycles & 1 << lane
			child.second ^= cycles >> 1 << lane
		}
	}
}

// greedySearch is the greedy baseline. It gives each variable in turn its best values,
// and starts again from the best of 64 random pairs when none can gain.
type greedySearch struct {
	*trial
	starts *population
	next   int // the variable whose turn it is
	still  int // how many turns have gained nothing
	climbs int
	best   Found
}

func (c *greedySearch) step(p stepParams) Report {
	for end := c.work + p.work; c.work < end; c.next = (c.next + 1) % c.Variables {
		if c.work == 0 || c.still == c.Variables {
			if c.work > 0 {
				c.best.keep(c.found())
			}
			c.starts.scatter()
			c.starts.evaluate()
			c.start(c.pairIn(c.starts.signals, bestLane(c.starts.sumsFF[:])))
			c.still = 0
			c.climbs++
		}
		c.still++
		if c.flipOne(int32(1 + c.next)) {
			c.still = 0
		}
	}
	now := c.found()
	c.best.keep(now)
	return Report{Now: now, Best: c.best, Restarts: c.climbs - 1}
}
