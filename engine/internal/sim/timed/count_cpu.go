package timed

import (
	"slices"
	"sync"
)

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
