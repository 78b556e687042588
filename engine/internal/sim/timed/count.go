package timed

import (
	"math"
	"slices"
	"sync"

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
	// Toggles counts the changes that readers see. Partial is by how much farther than that the
	// level moves, which is less than 0 if the changes do not reach the rails.
	Toggles []uint64
	Partial []Swing
	// Functional is counted only if the Counter was asked to.
	Functional []uint64
}

// Swings returns how far a node moves, as a multiple of the supply.
func (t *Totals) Swings(node NodeID) float64 {
	return float64(t.Toggles[node]) + float64(t.Partial[node])/float64(FullSwing)
}

// Glitches returns the Swings beyond the Functional toggles. It is never negative, although
// delays can also swallow a pulse that inputs make in mid-cycle.
func (t *Totals) Glitches(node NodeID) float64 {
	return max(t.Swings(node)-float64(t.Functional[node]), 0)
}

// Add adds the counts of the same job's other totals.
func (t *Totals) Add(other *Totals) {
	for node, toggles := range other.Toggles {
		t.Toggles[node] += toggles
		t.Partial[node] += other.Partial[node]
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
	nodes := j.Network.Graph.Len()
	t := &Totals{Toggles: bulk.Make[uint64](nodes), Partial: bulk.Make[Swing](nodes)}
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
	lastReaders := sync.OnceValue(job.findLastReaders)
	for i := range counters {
		counters[i] = &cpuCounter{Job: job, lastReaders: lastReaders}
	}
	return counters, func() {}, nil
}

type cpuCounter struct {
	Job
	lastReaders func() []int32
	waves       *Waves
	totals      *Totals
	costs       []paddedCost // by frame
	// isJoined says that the stimulus has joined frames, and index then finds them.
	isJoined bool
	index    frameIndex
}

// paddedCost is a Cost that one vector instruction can add.
type paddedCost = [4]int64

func (c *cpuCounter) Count(s *Stimulus, frames []Cost) error {
	if c.waves == nil {
		c.waves, c.totals = c.NewWaves(), c.NewTotals()
		c.waves.evaluator.Portable, c.waves.lastReaders = c.Portable, c.lastReaders()
	}
	if err := c.waves.Launch(s); err != nil {
		return err
	}
	c.costs = slices.Grow(c.costs[:0], len(frames))[:len(frames)]
	clear(c.costs)
	c.isJoined = s.JoinedPS != nil
	if c.isJoined {
		c.index.build(c.waves.StartsPS)
	}
	for _, node := range c.Sources {
		c.add(node, c.waves.Of(node), nil)
	}
	c.waves.propagate(func(g *Gate, wave Wave) {
		if g.Ramps {
			c.add(g.Node, wave, &c.waves.evaluator.moves)
		} else {
			c.add(g.Node, wave, nil)
		}
	})
	for i, cost := range c.costs {
		frames[i].Add(&Cost{cost[0], cost[1], cost[2]})
	}
	return nil
}

// add counts a node's wave. moves is nil if it has no ramps.
func (c *cpuCounter) add(node NodeID, wave Wave, moves *moves) {
	if wave.Swings == 0 || int(node) >= len(c.totals.Toggles) {
		return
	}
	c.totals.Toggles[node] += uint64(wave.Toggles())
	if moves != nil {
		c.totals.Partial[node] += moves.total - Swing(wave.Toggles())*FullSwing
	}
	if c.Functional {
		c.totals.Functional[node] += uint64(c.waves.Functional(wave))
	}
	if len(c.costs) == 0 || c.Costs[node] == (Cost{}) {
		return
	}
	cost := paddedCost{c.Costs[node].LoadZF, c.Costs[node].SwitchingZJ, c.Costs[node].InternalZJ}
	if moves != nil {
		c.price(&cost, moves.timesPS, moves.distances)
	} else {
		c.price(&cost, wave.Changes(), nil)
	}
}

// price adds to the frame of each time a share of a cost: its distance, or all if distances is nil.
func (c *cpuCounter) price(cost *paddedCost, times []PS, distances []uint32) {
	shift := c.waves.FrameShift & 31
	if hasVectors && !c.Portable && !c.isJoined && int(times[len(times)-1]>>shift) < len(c.costs) {
		if distances == nil {
			addCostVectors(&c.costs[0], cost, &times[0], len(times), shift)
		} else {
			addPartialCostVectors(&c.costs[0], cost, &times[0], len(times), shift, &distances[0])
		}
		return
	}
	for i, t := range times {
		frame, distance := int32(t>>shift), FullSwing
		if c.isJoined {
			frame = c.index.at(t)
		}
		if distances != nil {
			distance = Swing(distances[i])
		}
		sum := &c.costs[frame]
		sum[0] += cost[0] * distance >> SwingBits
		sum[1] += cost[1] * distance >> SwingBits
		sum[2] += cost[2] * distance >> SwingBits
	}
}

func (c *cpuCounter) AddTo(totals *Totals) error {
	if c.totals != nil {
		totals.Add(c.totals)
	}
	return nil
}
