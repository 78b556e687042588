// Package sequential simulates a whole design, registers and all, for many
// cycles from a reset. Delays are zero, and the inputs are independent Markov chains.
package sequential

import (
	"context"
	"math"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/sim"
)

// Runs is the number of independent runs, 64 to a word.
const Runs = 64 * streams

// streams is fixed, so that results do not depend on the number of threads.
const streams = 2

// Config says what to simulate.
type Config struct {
	// Simulates reports whether a stored bit follows its logic, rather than its Signal.
	Simulates func(graph.NodeID) bool
	// Signal gives the activity of every other source. It is called after Resets.
	Signal func(graph.NodeID) logic.Signal
	// Resets is told of the ports that the reset phase will assert.
	Resets func([]sim.Reset)

	BasePeriodNS float64
	Cycles       int // measured in each run, after a quarter as many to warm up
	Seed         uint64
	Threads      int
}

// Outcome is what a simulation found.
type Outcome struct {
	SP, TR    []float32 // by node; of no meaning for clocks, apart from MadeClocks
	Registers []graph.NodeID
	// MadeClocks are the nodes of the generated clocks that the netlist makes.
	MadeClocks []graph.NodeID
	Resets     []sim.Reset
	// Unknown are stored bits that could not be simulated, and Still those that never changed.
	Unknown, Still []graph.NodeID
	// Drift is how much the registers' rates differ between the two halves of the
	// run, beyond sampling noise, as a share of their sum.
	Drift      float64
	Oscillates bool
}

// settledDrift is the most Drift of a simulation that has settled.
const settledDrift = 0.02

// Settled reports whether a longer run is likely to find the same.
func (o *Outcome) Settled() bool { return o.Drift <= settledDrift && !o.Oscillates }

// Simulate runs the design.
func Simulate(ctx context.Context, g *graph.Graph, config Config) (*Outcome, error) {
	return simulate(ctx, sim.NewNetwork(g).Lower(config.Simulates), config)
}

func simulate(ctx context.Context, c *sim.Sequential, config Config) (*Outcome, error) {
	g := c.Graph
	o := &Outcome{Resets: c.FindResets(), MadeClocks: madeClocks(c), SP: bulk.Make[float32](g.Len()), TR: bulk.Make[float32](g.Len())}
	for _, node := range c.Inputs {
		if g.Kind[node] == graph.State && config.Simulates(node) {
			o.Unknown = append(o.Unknown, node)
		}
	}
	config.Resets(o.Resets)
	var runs [streams]*run
	var halfway [streams][]uint64
	parallel.For(config.Threads, streams, func(_, stream int) {
		runs[stream] = newRun(c, config, o.Resets, uint64(stream))
		halfway[stream] = runs[stream].play(ctx, config.Cycles)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	total := runs[0]
	for stream := 1; stream < streams; stream++ {
		total.Oscillates = total.Oscillates || runs[stream].Oscillates
		for s := range total.ones {
			total.ones[s] += runs[stream].ones[s]
			total.toggles[s] += runs[stream].toggles[s]
			halfway[0][s] += halfway[stream][s]
		}
	}
	samples := float64(Runs * config.Cycles)
	for node, l := range c.Literals {
		sp := float64(total.ones[l.Signal()]) / (2 * samples)
		if l.Inverted() {
			sp = 1 - sp
		}
		o.SP[node] = float32(sp)
		o.TR[node] = float32(float64(total.toggles[l.Signal()]) / samples)
	}
	o.judge(total, halfway[0], float64(config.Cycles/2)/float64(config.Cycles))
	return o, nil
}

func madeClocks(c *sim.Sequential) (nodes []graph.NodeID) {
	for _, root := range c.Graph.Clocks.Roots {
		if !slices.Contains(c.DrivenClocks, root) {
			nodes = append(nodes, root.Node)
		}
	}
	return nodes
}

// judge finds the idle registers and the drift. firstShare is the share of the
// cycles that halfway counts.
func (o *Outcome) judge(total *run, halfway []uint64, firstShare float64) {
	const noiseSigmas = 3
	var moved, toggles float64
	for _, r := range total.Registers {
		if int(r.Node) >= total.Graph.Len() || total.Graph.Kind[r.Node] != graph.State {
			continue // it is part of a clock network, or keeps a bus's level
		}
		o.Registers = append(o.Registers, r.Node)
		whole := float64(total.toggles[r.State.Signal()])
		if whole == 0 {
			o.Still = append(o.Still, r.Node)
		}
		toggles += whole
		difference := 2 * math.Abs(float64(halfway[r.State.Signal()])-firstShare*whole)
		moved += max(difference-noiseSigmas*math.Sqrt(whole), 0)
	}
	o.Drift = moved / max(toggles, 1)
	o.Oscillates = total.Oscillates
}
