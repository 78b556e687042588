package slope

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim/timed"
)

// caused has the dynamic power that each node's toggles take, with all that follows from
// them up to the registers.
//
// A sample of the workload says how each gate's caused power divides among its inputs.
// The power that is divided is the analysis's own, so the sums are exact for any sample.
type caused struct {
	*power.Analysis
	watts  []float32 // by node
	shares []float32 // parallel to the graph's Fanin; a gate's add up to 1, unless it is a source
	cycles int       // in the sample
}

// The default sample is bounded in changes, and in gates times cycles.
const (
	sampledChanges, sampledNodeCycles = 1 << 21, 1 << 26
	fewestCycles, mostCycles          = 64, 1 << 14
	// mostNodeCycles bounds the memory of a sample whose length the user has set.
	mostNodeCycles = 1 << 33
	// causesBytes bounds the waves of all threads, at about bytesPerNode each.
	causesBytes, bytesPerNode = 1 << 30, 200
)

// measureCaused takes the internal power that each node's toggles cost, and overwrites it.
// With 0 cycles it chooses the length of the sample.
func measureCaused(ctx context.Context, a *power.Analysis, internalW []float32, cycles int) (*caused, error) {
	c := &caused{Analysis: a, watts: internalW, shares: bulk.Make[float32](len(a.Fanin))}
	toggleFJ := bulk.Make[float32](a.Len())
	changes := 1.0
	for node, tr := range a.TR {
		c.watts[node] += float32(a.PowerW(graph.NodeID(node)))
		if tr > 0 {
			toggleFJ[node] = float32(float64(c.watts[node]/tr) / a.Watts(1))
			changes += float64(tr)
		}
	}
	if cycles == 0 {
		cycles = min(int(sampledChanges/changes), sampledNodeCycles/a.Len(), mostCycles, a.Cycles)
		cycles = max(cycles, fewestCycles)
	}
	if err := c.findShares(ctx, toggleFJ, min(cycles, mostNodeCycles/a.Len())); err != nil {
		return nil, err
	}
	c.passBack()
	return c, nil
}

// isSource reports whether a node's toggles are nobody else's doing. That is so of all
// outputs of registers, although a latch or a reset passes changes through.
func (c *caused) isSource(node graph.NodeID) bool {
	group := c.Drivers[node].Group
	isGate := c.Function[node] != backend.Source || group == power.ClockGroup
	return !isGate || group == power.SequentialGroup || group == power.MacroGroup || c.Workload.Origin[node] == power.Edited
}

func (c *caused) findShares(ctx context.Context, toggleFJ []float32, cycles int) error {
	netlist, stimuli, err := c.OwnStimuli(ctx, cycles)
	if err != nil {
		return err
	}
	ends := func(node timed.NodeID) bool {
		return int(node) < c.Len() && (c.Kind[node] == graph.Clock || c.isSource(node))
	}
	throughZJ := make([]atomic.Int64, len(netlist.Inputs))
	type thread struct {
		waves  *timed.Waves
		causes timed.Causes
		err    error
	}
	threads := make([]thread, min(c.Threads, 1+causesBytes/(bytesPerNode*c.Len())))
	parallel.For(len(threads), len(stimuli), func(worker, run int) {
		t := &threads[worker]
		if t.waves == nil {
			t.waves = netlist.NewWaves()
			t.causes = timed.Causes{ThroughZJ: throughZJ, ToggleFJ: toggleFJ, Ends: ends}
		}
		if t.err = cmp.Or(t.err, ctx.Err()); t.err != nil {
			return
		}
		progress.Report(ctx, "tracing causes", float64(run)/float64(len(stimuli)))
		if t.err = t.waves.Simulate(stimuli[run]); t.err == nil {
			t.causes.Add(t.waves)
		}
	})
	for i := range threads {
		err = cmp.Or(err, threads[i].err)
	}
	for _, stimulus := range stimuli {
		c.cycles += stimulus.Frames
	}

	for node := range graph.NodeID(c.Len()) {
		shares := c.sharesOf(node)
		if len(shares) == 0 || c.isSource(node) {
			continue
		}
		if gate, ok := netlist.GateAt(node); ok {
			for i := range shares {
				shares[i] = float32(throughZJ[int(netlist.Gates[gate].FirstInput)+i].Load())
			}
		}
		c.normalize(shares, c.Inputs(node))
	}
	return err
}

func (c *caused) sharesOf(node graph.NodeID) []float32 {
	return c.shares[c.FaninStart[node]:c.FaninStart[node+1]]
}

// normalize makes a gate's shares add up to 1. If the sample has none of its changes,
// its inputs share by their toggle rates, or failing that equally.
func (c *caused) normalize(shares []float32, inputs []graph.NodeID) {
	weigh := func(weight func(i int) float32) (total float32) {
		for i := range shares {
			shares[i] = weight(i)
			total += shares[i]
		}
		return total
	}
	total := weigh(func(i int) float32 { return shares[i] })
	if total <= 0 {
		total = weigh(func(i int) float32 { return c.TR[inputs[i]] })
	}
	if total <= 0 {
		total = weigh(func(int) float32 { return 1 })
	}
	for i := range shares {
		shares[i] /= total
	}
}

// passBack adds each gate's power to its inputs'. Data gates come first, since they may read clocks.
func (c *caused) passBack() {
	for node := graph.NodeID(c.Len()) - 1; node >= 0; node-- {
		for i, input := range c.Inputs(node) {
			c.watts[input] += c.sharesOf(node)[i] * c.watts[node]
		}
	}
	for i := len(c.Clocks.Gates) - 1; i >= 0; i-- {
		gate := &c.Clocks.Gates[i]
		for k, share := range c.clockShares(gate) {
			c.watts[gate.Inputs[k]] += share * c.watts[gate.Node]
		}
	}
}

// clockShares divides a clock gate's power among the clocks that it reads. An enable only
// stops toggles, and so has no share.
func (c *caused) clockShares(gate *graph.ClockGate) []float32 {
	if c.isSource(gate.Node) {
		return nil
	}
	shares := make([]float32, len(gate.Inputs))
	for i, input := range gate.Inputs {
		if c.Kind[input] == graph.Clock {
			shares[i] = c.TR[input]
		}
	}
	c.normalize(shares, gate.Inputs)
	return shares
}

// throughW returns the part of a node's caused power that it has through one reader.
func (c *caused) throughW(node, reader graph.NodeID) (watts float64) {
	inputs, shares := c.Inputs(reader), c.sharesOf(reader)
	if c.Kind[reader] == graph.Clock {
		gate, found := slices.BinarySearchFunc(c.Clocks.Gates, reader, func(g graph.ClockGate, node graph.NodeID) int { return cmp.Compare(g.Node, node) })
		if found {
			inputs, shares = c.Clocks.Gates[gate].Inputs, c.clockShares(&c.Clocks.Gates[gate])
		}
	}
	for i, share := range shares {
		if inputs[i] == node {
			watts += float64(share * c.watts[reader])
		}
	}
	return watts
}
