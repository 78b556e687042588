// Package replay runs a netlist on the inputs of a trace.
//
// A machine without delays follows the trace instant by instant. It finds what every
// register does, and checks the trace's own registers and outputs. In chunks of cycles,
// other cores count its toggles, and simulate with delays what its sources do.
// Nothing is kept but counts and a bounded timeline.
package replay

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/sim/waves"
)

// NoClock is the Clock of a design that has none. Its cycles are then PeriodNS long.
const NoClock sim.NodeID = -1

// Window is the time to measure. The replay still starts where the trace does.
type Window struct {
	FromNS, ToNS float64 // a ToNS of 0 is the end of the trace
	// WholeCycles counts the changes at FromNS, and not those at ToNS, so that a window
	// between two rising edges holds just the cycles between. Otherwise it is the
	// other way round, as when a trace is measured.
	WholeCycles bool
}

// Order says how the simulator of a trace ordered the changes of one instant, where that
// was not as in sim.RunInstant.
type Order struct {
	// DeltaClocks makes a clock that a flip-flop derives capture the data that changes
	// with it, as in an RTL simulator, rather than the data from before.
	DeltaClocks bool
	// InputsFirst makes a port that changes with a clock come before it, as when a
	// harness sets both and then evaluates the design once.
	InputsFirst bool
}

// Config says what to replay.
type Config struct {
	Network *sim.Network
	Plan    *Plan
	Window  Window
	// Clock is the input whose rising edges start cycles, or NoClock.
	Clock sim.NodeID
	// PeriodNS is that clock's period in the trace, and BasePeriodNS in the constraints.
	PeriodNS, BasePeriodNS float64
	Order
	// MaxMismatches, if not 0, ends the replay once so many outputs and registers disagree.
	MaxMismatches int

	// Signal gives the activity of each missing input that is no clock.
	Signal func(sim.NodeID) logic.Signal
	Seed   uint64

	// Edits change what is measured, but not what is checked against the trace.
	Edits []Edit

	// Delays is a Clocked netlist, with the edited nodes as sources, or nil for a replay without delays.
	Delays *timed.Netlist
	// Sample simulates only a share of the cycles with delays, for an estimate.
	Sample bool
	// PendingPS is the longest that a change is taken to be on its way. If one may be at the end of
	// a cycle, it runs on into the next, as timed.Stimulus.JoinedPS describes. With 0, the logic
	// is always left to settle first.
	PendingPS timed.PS
	// Costs, by node of the graph, prices the timeline. It may be nil.
	Costs []timed.Cost
	// Pairs, if not nil, is given the levels before each rising edge in the window.
	Pairs *waves.Recorded
	// Excerpts, if not nil, is given each frame for Delays.
	Excerpts *Excerpts

	Threads  int
	Engine   timed.Engine // nil for the CPU
	Portable bool         // as in timed.Evaluator
	// A chunk ends after so many changes without delays, or frames; 0 chooses. Like
	// Threads, they do not affect results.
	ChunkChanges, ChunkFrames int

	// These are called, if not nil, in time order and on the caller's goroutine.
	BeforeEdge func(Levels) // before each rising edge in the window
	EachCycle  func(*Span)
	// EachChunk takes the place of timed simulation, and may keep the chunks. It ends
	// the replay early by returning activity.ErrStop.
	EachChunk func(*Chunk) error
}

// Outcome is what a replay found.
type Outcome struct {
	SpanNS float64 // that was measured
	// Totals are with delays, if all cycles were simulated so, and their Functional without.
	timed.Totals
	SP []float32 // by node of the graph

	Timeline  Timeline
	Agreement Agreement
	// SampledGlitchShare, under Config.Sample, is the switching energy that glitches
	// add as a share of that outside the clock networks.
	SampledGlitchShare float64
	Oscillation        *Oscillation // the first, or nil
	// Matters has the parts of Config.Order that may make a difference.
	Matters Order

	edgesBefore int // the rising edges before the window
}

// Oscillation is a loop that did not settle within an instant.
type Oscillation struct {
	TimeNS float64
	Nodes  []sim.NodeID // the registers in it, and the places where the graph cut it
}

// One run of sampleFrames frames in every sampleEvery is simulated for an estimate. Both
// are prime, so that they do not keep time with a periodic workload.
const sampleFrames, sampleEvery = 5, 11

// mostFrames bounds those of a chunk.
const mostFrames = 4096

func (c *Config) setDefaults(l *layout) {
	// Each gate has a fixed cost in each chunk, which this many changes outweigh.
	const changesPerElement = 24
	const mostChanges = 1 << 23
	c.Threads = max(c.Threads, 1)
	c.ChunkChanges = cmp.Or(c.ChunkChanges, min(changesPerElement*len(l.nodeOf), mostChanges))
	c.ChunkFrames = cmp.Or(c.ChunkFrames, mostFrames)
	if c.Engine == nil {
		c.Engine = timed.OnCPU
	}
}

// Run replays a trace.
func Run(ctx context.Context, config Config) (*Outcome, error) {
	config.refineTime()
	timeline := newTimelineBuilder(&config)
	var sampled Span
	m := newMachine(newLayout(config.Network, config.Plan.checks), config.DeltaClocks)
	config.setDefaults(m.layout)
	measured := m
	var edited *editedMachine
	if len(config.Edits) > 0 {
		edited = newEditedMachine(m, config.Edits)
		measured = edited.machine
	}
	recorder := newRecorder(&config, measured)
	tally := newTally(measured.layout, config.Costs)
	pool, err := newPool(tally, &config, recorder.recycle, func(chunk *Chunk, costs []timed.Cost) {
		for i := range chunk.Frames {
			frame := &chunk.Frames[i]
			data := frame.data
			switch {
			case costs == nil || frame.inStimulus == notTimed:
			case config.Sample:
				sampled.add(&Span{Data: costs[frame.inStimulus], Functional: frame.data})
			default:
				data = costs[frame.inStimulus]
			}
			timeline.addFrame(frame, data)
		}
	})
	if err != nil {
		return nil, err
	}
	recorder.emit = func(chunk *Chunk) error {
		if config.EachChunk != nil && len(chunk.Frames) > 0 {
			return cmp.Or(config.EachChunk(chunk), pool.add(chunk))
		}
		return pool.add(chunk)
	}
	p := newPlayer(ctx, &config, recorder, m)
	p.edited = edited
	playErr := p.play()
	totals, poolErr := pool.close()
	if err := cmp.Or(playErr, poolErr, ctx.Err()); err != nil {
		return nil, err
	}
	if p.measured == 0 {
		return nil, input.Pos{File: config.Plan.File}.Errorf("nothing was dumped within the window, so there is nothing to replay")
	}
	o := p.outcome(tally)
	timeline.finish(o.SpanNS)
	o.Timeline = timeline.Timeline
	if functional := sampled.Functional.SwitchingZJ; functional > 0 {
		o.SampledGlitchShare = max(float64(sampled.Data.SwitchingZJ)/float64(functional)-1, 0)
	}
	if totals != nil && !config.Sample {
		o.Toggles, o.Partial = withClocks(measured.network, totals.Toggles, o.Functional), totals.Partial
	}
	return o, nil
}

// job returns what timed simulation is to count. Clock networks keep their counts
// without delays: a trace's clock may be faster than an unbuffered tree can follow.
func (c *Config) job() timed.Job {
	if c.Delays == nil || c.EachChunk != nil {
		return timed.Job{}
	}
	g := c.Network.Graph
	costs := bulk.Make[timed.Cost](g.Len())
	for node, cost := range c.Costs {
		if g.Kind[node] != graph.Clock {
			costs[node] = cost
		}
	}
	return timed.Job{Netlist: c.Delays, Costs: costs, Portable: c.Portable}
}

// withClocks puts the counts without delays in place for clocks and stored bits.
func withClocks(network *sim.Network, toggles, functional []uint64) []uint64 {
	for node, kind := range network.Graph.Kind {
		if kind == graph.Clock || network.Truth(sim.NodeID(node)) == nil {
			toggles[node] = functional[node]
		}
	}
	return toggles
}

func (p *player) play() error {
	if _, err := p.Plan.Stream(p.ctx, p.Plan.chosenBits(), p); err != nil {
		return err
	}
	if p.recorder.err == nil {
		p.finish()
		if p.Pairs != nil {
			p.Pairs.EndCycle() // the last cycle has no edge after it
		}
		p.recorder.pause()
	}
	if errors.Is(p.recorder.err, activity.ErrStop) {
		return nil
	}
	return p.recorder.err
}

func (p *player) outcome(tally *tally) *Outcome {
	nodes := p.Network.Graph.Len()
	o := &Outcome{
		SpanNS: float64(p.measured) * p.Plan.UnitNS, Totals: timed.Totals{Functional: bulk.Make[uint64](nodes), Partial: bulk.Make[timed.Swing](nodes)}, SP: bulk.Make[float32](nodes),
		Agreement: p.checker.agreement(p.Plan.UnitNS), Oscillation: p.oscillation,
		Matters: Order{DeltaClocks: p.machine.hasRippleClocks(), InputsFirst: p.hasInputsAtEdges}, edgesBefore: p.edgesBefore,
	}
	for node := range nodes {
		literal := p.recorder.machine.literalOf(sim.NodeID(node))
		net := &tally.nets[literal.Signal()]
		highTicks := net.highTicks + p.measured*uint64(tally.levels.at(literal.Signal()))
		if literal&1 == 1 {
			highTicks = p.measured - highTicks
		}
		o.Functional[node], o.SP[node] = net.toggles, float32(float64(highTicks)/float64(p.measured))
	}
	o.Toggles = slices.Clone(o.Functional)
	return o
}
