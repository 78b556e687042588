package power

import (
	"cmp"
	"context"
	"slices"
	"time"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/sim/waves"
)

// Replayed is the outcome of an analysis's replay.
type Replayed struct {
	*replay.Outcome
	// Order is whichever agrees best with the trace.
	replay.Order

	inputs   *Workload        // from before the replay, for the inputs that the trace lacks
	pairs    *waves.Recorded  // a sample of the cycles in the whole window
	excerpts *replay.Excerpts // of the whole window, with the edits; nil without delays
	edits    *replayEdits     // nil if it has none
}

// with returns the replay with the outcome of a repeat.
func (r *Replayed) with(outcome *replay.Outcome) *Replayed {
	repeated := *r
	repeated.Outcome = outcome
	return &repeated
}

// Replays reports whether an analysis with these settings replays the design's trace.
func (d *Design) Replays(registers Registers) bool {
	return d.Replay != nil && (registers == AssumeRegisters || d.Replay.Forced)
}

// ReplayConfig returns what repeats the analysis's replay, without edits, delays or costs.
func (a *Analysis) ReplayConfig() replay.Config {
	plan := *a.Replay.Plan
	plan.UnitNS *= a.timeScale()
	return replay.Config{
		Network: a.Network(), Plan: &plan, Window: a.window(),
		Clock: a.cycleClock(), PeriodNS: a.cycleNS(), BasePeriodNS: a.BasePeriodNS(),
		Order: a.Replayed.Order, Signal: a.Replayed.inputs.signal, Seed: a.Seed,
		Threads: a.Threads, Portable: a.Portable,
	}
}

// mostUnclockedCycles bounds the cycles of a design without a clock, whose period may be
// only an assumption, and far too short for its trace.
const mostUnclockedCycles = 1 << 20

// cycleNS returns the length of a replay's cycles.
func (a *Analysis) cycleNS() float64 {
	cycleNS := cmp.Or(a.TracedPeriodNS*a.timeScale(), a.PeriodNS)
	if len(a.Clocks.Roots) == 0 {
		for i := range a.Measured {
			cycleNS = max(cycleNS, a.Measured[i].SpanNS*a.timeScale()/mostUnclockedCycles)
		}
	}
	return cycleNS
}

// fullReplayConfig adds the costs, and the delays if there are any. With glitches
// off they serve only for an estimate.
func (a *Analysis) fullReplayConfig() (replay.Config, error) {
	config := a.editedConfig()
	config.Costs = a.toggleCosts()
	if !a.Glitches && !a.HasDelays() {
		return config, nil
	}
	netlist, err := a.editedNetlist(true)
	if !a.Glitches {
		config.Delays, config.Sample = netlist, err == nil
		return config, nil
	}
	if err != nil {
		return config, err
	}
	config.Delays, config.PendingPS = netlist, a.pendingPS(netlist)
	return config, nil
}

// toggleCosts prices one toggle of each node, for the timeline.
func (a *Analysis) toggleCosts() []timed.Cost {
	costs := bulk.Make[timed.Cost](a.Len())
	for node, driver := range a.Drivers {
		if driver.Group != NoGroup {
			costs[node] = timed.Cost{LoadZF: timed.ToZepto(a.LoadFF[node]), SwitchingZJ: timed.ToZepto(a.ToggleFJ[node])}
		}
	}
	if a.InternalFJ != nil {
		for node, energyFJ := range a.InternalFJ() {
			costs[node].InternalZJ = timed.ToZepto(energyFJ)
		}
	}
	return costs
}

// runReplay repeats the replay, with whatever adjust changes in its configuration.
func (a *Analysis) runReplay(ctx context.Context, adjust func(*replay.Config)) (*replay.Outcome, error) {
	config, err := a.fullReplayConfig()
	if err != nil {
		return nil, err
	}
	if adjust != nil {
		adjust(&config)
	}
	return replay.Run(ctx, config)
}

// replayTrace replaces the workload with one in which every net has the activity that
// it has in the replay.
func (a *Analysis) replayTrace(ctx context.Context) error {
	if err := a.replayIn(ctx, replay.Order{}, nil); err != nil {
		return err
	}
	order, err := a.bestOrder(ctx)
	if err == nil && order != a.Replayed.Order {
		err = a.replayIn(ctx, order, nil)
	}
	if err != nil {
		return err
	}
	a.adoptReplay()
	return nil
}

func (a *Analysis) adoptReplay() {
	a.SP = slices.Clone(a.Replayed.SP)
	a.SimTR, a.GlitchTR = a.replayedRates(a.Replayed.Outcome)
	a.Workload = a.replayedWorkload()
}

// leastExcerptFrames serves the samples that the largest designs take.
const leastExcerptFrames = 64

// replayIn runs the trace in one order, and makes that the analysis's replay.
func (a *Analysis) replayIn(ctx context.Context, order replay.Order, edits *replayEdits) (err error) {
	r := &Replayed{Order: order, inputs: a.Workload, edits: edits}
	a.Replayed = r
	r.pairs = a.newPairs()
	r.Outcome, err = a.runReplay(ctx, func(config *replay.Config) {
		if config.Delays != nil {
			r.excerpts = replay.NewExcerpts(leastExcerptFrames)
		}
		config.Engine, config.Pairs, config.Excerpts = a.TimedEngine, r.pairs, r.excerpts
	})
	return err
}

// replayedRates turns counts into toggles per cycle. glitchTR is nil with glitches off.
func (a *Analysis) replayedRates(outcome *replay.Outcome) (tr, glitchTR []float32) {
	perToggle := a.PeriodNS / outcome.SpanNS
	tr = bulk.Make[float32](a.Len())
	for node := range graph.NodeID(a.Len()) {
		tr[node] = float32(outcome.Swings(node) * perToggle)
	}
	if !a.Glitches {
		return tr, nil
	}
	glitchTR = bulk.Make[float32](a.Len())
	for node := range graph.NodeID(a.Len()) {
		glitchTR[node] = float32(outcome.Glitches(node) * perToggle)
	}
	return tr, glitchTR
}

func (a *Analysis) replayedWorkload() *Workload {
	w, network, edits := a.Workload.clone(), a.Network(), a.edits()
	for node := range graph.NodeID(a.Len()) {
		_, isRegister := network.RegisterAt(node)
		isSteady := a.SimTR[node] == 0 && a.SP[node] == w.SP[node]
		variable, _ := a.Variable(node)
		switch {
		case edits != nil && edits.nodes[variable]:
			w.Origin[node] = Edited
		case a.Kind[node] == graph.Undriven:
			w.SP[node], w.TR[node] = a.SP[node], 0
			continue
		case w.Origin[node] == Constant && isSteady:
		case network.Truth(node) == nil && !isRegister:
			// The trace overrides case analysis on a port, and the clock's definition.
			if w.Origin[node] == Constant || w.Origin[node] == Clocked {
				w.Origin[node] = Annotated
			}
		default:
			w.Origin[node] = FromReplay
		}
		w.SP[node], w.TR[node] = a.SP[node], a.SimTR[node]
	}
	return w
}

// During returns the activity of the cycles between two rising edges of a replay. β and
// the gradients stay those of the whole.
func (a *Analysis) During(ctx context.Context, fromNS, toNS float64) (*Analysis, error) {
	outcome, err := a.runReplay(ctx, func(config *replay.Config) { config.Window = a.partOfWindow(fromNS, toNS) })
	if err != nil {
		return nil, err
	}
	part := *a
	part.Replayed = a.Replayed.with(outcome)
	part.SP = outcome.SP
	part.TR, part.GlitchTR = a.replayedRates(outcome)
	part.SimTR = part.TR
	return &part, nil
}

// partOfWindow takes a toNS of 0 for the end of the replay's window.
func (a *Analysis) partOfWindow(fromNS, toNS float64) replay.Window {
	whole := a.window()
	if whole.ToNS > 0 && (toNS == 0 || toNS > whole.ToNS) {
		toNS = whole.ToNS
	}
	return replay.Window{FromNS: max(fromNS, whole.FromNS), ToNS: toNS, WholeCycles: true}
}

// EachWaves simulates the cycles between two rising edges of a replay with delays, and
// calls see with the waves of each chunk of them. It may return activity.ErrStop.
func (a *Analysis) EachWaves(ctx context.Context, fromNS, toNS float64, see func(*replay.Chunk, *timed.Waves) error) error {
	netlist, err := a.editedNetlist(true)
	if err != nil {
		return err
	}
	waves := netlist.NewWaves()
	config := a.editedConfig()
	config.Delays, config.Window = netlist, a.partOfWindow(fromNS, toNS)
	config.EachChunk = func(chunk *replay.Chunk) error {
		if err := waves.Simulate(chunk.Stimulus); err != nil {
			return err
		}
		return see(chunk, waves)
	}
	_, err = replay.Run(ctx, config)
	return err
}

// EachCycle calls see with the cost of each cycle of a replay, in order. If the timeline
// has merged cycles, that takes another replay.
func (a *Analysis) EachCycle(ctx context.Context, see func(*replay.Span)) error {
	timeline := &a.Replayed.Timeline
	if timeline.CyclesPerBin > 1 {
		_, err := a.runReplay(ctx, func(config *replay.Config) { config.EachCycle = see })
		return err
	}
	for i := range timeline.Bins {
		see(&timeline.Bins[i].Span)
	}
	return nil
}

// TimeReplay returns the median time of so many replays. It counts all simulation,
// with the making of the circuits that are simulated, but not reading the trace.
func (a *Analysis) TimeReplay(ctx context.Context, runs int) (time.Duration, error) {
	config, err := a.fullReplayConfig()
	if err != nil {
		return 0, err
	}
	config.Engine = a.TimedEngine
	config.Plan, err = config.Plan.InMemory(ctx)
	var times []time.Duration
	for range runs {
		start := time.Now()
		config.Network = sim.NewNetwork(a.Graph)
		if err == nil && config.Delays != nil {
			config.Delays, err = timed.New(config.Network, a.Delays(), a.timedOptions())
		}
		if err == nil {
			_, err = replay.Run(ctx, config)
		}
		times = append(times, time.Since(start))
	}
	return median(times), err
}
