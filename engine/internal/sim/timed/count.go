package timed

import (
	"math"
	"slices"

	"diffpower/engine/internal/bulk"
)

// Cost is what toggles cost, in millionths of a fF and of a fJ. Whole numbers add
// up to the same in any order, so totals do not depend on threads or hardware.
type Cost struct{ LoadZF, SwitchingZJ, InternalZJ int64 }

// PerFemto is the number of a Cost's units in one fF or fJ.
const PerFemto = 1e6

// ToZepto rounds a value in fF or fJ to a Cost's units.
func ToZepto(femto float32) int64 { return int64(math.Round(float64(femto) * PerFemto)) }

// Add adds another cost.
func (c *Cost) Add(other *Cost) {
	c.LoadZF += other.LoadZF
	c.SwitchingZJ += other.SwitchingZJ
	c.InternalZJ += other.InternalZJ
}

// Totals holds counts by node of the network.
type Totals struct {
	Toggles []uint64
	// Functional is counted only if the Counter was asked to.
	Functional []uint64
}

// Add adds the counts of the same job's other totals.
func (t *Totals) Add(other *Totals) {
	for node, toggles := range other.Toggles {
		t.Toggles[node] += toggles
	}
	for node, toggles := range other.Functional {
		t.Functional[node] += toggles
	}
}

// Counter simulates stimuli one after another, and keeps only counts. It is what a
// back end must supply.
type Counter interface {
	// Count simulates a stimulus. If frames is not nil, it adds to each entry what
	// that frame's toggles cost.
	Count(s *Stimulus, frames []Cost) error
	// AddTo adds the counts of all stimuli so far to totals.
	AddTo(totals *Totals) error
}

// Job is what a Counter is to count.
type Job struct {
	*Netlist
	// Costs has the cost of one toggle of each of the graph's nodes, or is nil if no
	// frame will be priced.
	Costs      []Cost
	Functional bool
	Portable   bool // as in Evaluator
}

// NewTotals returns totals of 0.
func (j *Job) NewTotals() *Totals {
	t := &Totals{Toggles: bulk.Make[uint64](j.Network.Graph.Len())}
	if j.Functional {
		t.Functional = bulk.Make[uint64](len(t.Toggles))
	}
	return t
}

// Engine opens the counters for a job, each of which will get a goroutine of its own.
// At most threads of them compute on the CPU at once. release frees them.
type Engine func(job Job, threads int) (counters []Counter, release func(), err error)

// OnCPU is the Engine that has a counter for each thread.
func OnCPU(job Job, threads int) ([]Counter, func(), error) {
	// Beyond this, the waves of a large design would take gigabytes.
	const bytesPerNode, scratchBytes = 200, 2 << 30
	counters := make([]Counter, min(threads, 1+scratchBytes/(bytesPerNode*job.Nodes())))
	for i := range counters {
		counters[i] = &cpuCounter{Job: job}
	}
	return counters, func() {}, nil
}

type cpuCounter struct {
	Job
	waves  *Waves
	totals *Totals
	costs  []paddedCost // by frame
	// isJoined says that the stimulus has joined frames, and index then finds them.
	isJoined bool
	index    frameIndex
}

// paddedCost is a Cost that one vector instruction can add.
type paddedCost = [4]int64

func (c *cpuCounter) Count(s *Stimulus, frames []Cost) error {
	if c.waves == nil {
		c.waves, c.totals = c.NewWaves(), c.NewTotals()
		c.waves.evaluator.Portable = c.Portable
	}
	if err := c.waves.Simulate(s); err != nil {
		return err
	}
	c.costs = slices.Grow(c.costs[:0], len(frames))[:len(frames)]
	clear(c.costs)
	c.isJoined = s.JoinedPS != nil
	if c.isJoined {
		c.index.build(c.waves.StartsPS)
	}
	for _, node := range c.Sources {
		c.add(node)
	}
	for i := range c.Gates {
		c.add(c.Gates[i].Node)
	}
	for i, cost := range c.costs {
		frames[i].Add(&Cost{cost[0], cost[1], cost[2]})
	}
	return nil
}

func (c *cpuCounter) add(node NodeID) {
	if int(node) >= len(c.totals.Toggles) || c.waves.spans[node].count == 1 {
		return
	}
	wave := c.waves.Of(node)
	c.totals.Toggles[node] += uint64(wave.Toggles())
	if c.Functional {
		c.totals.Functional[node] += uint64(c.waves.Functional(wave))
	}
	if len(c.costs) == 0 || c.Costs[node] == (Cost{}) {
		return
	}
	cost := paddedCost{c.Costs[node].LoadZF, c.Costs[node].SwitchingZJ, c.Costs[node].InternalZJ}
	times, shift := wave.Changes(), c.waves.FrameShift&31
	if hasVectors && !c.Portable && !c.isJoined && int(times[len(times)-1]>>shift) < len(c.costs) {
		addCostVectors(&c.costs[0], &cost, &times[0], len(times), shift)
		return
	}
	for _, t := range times {
		frame := int32(t >> shift)
		if c.isJoined {
			frame = c.index.at(t)
		}
		sum := &c.costs[frame]
		sum[0] += cost[0]
		sum[1] += cost[1]
		sum[2] += cost[2]
	}
}

func (c *cpuCounter) AddTo(totals *Totals) error {
	if c.totals != nil {
		totals.Add(c.totals)
	}
	return nil
}
