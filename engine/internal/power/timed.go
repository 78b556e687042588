package power

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// derived holds the forms of a design that are made on first use.
type derived struct {
	calculator func() *delay.Calculator
	network    func() *sim.Network
	netlists   map[netlistKind]func() (*timed.Netlist, error)
}

// netlistKind tells a design's netlists with delays apart. A clocked one takes the stimuli of
// a replay, and the other takes random ones.
type netlistKind struct{ clocked, ramps bool }

func (d *Design) derive() {
	d.derived = derived{
		calculator: sync.OnceValue(func() *delay.Calculator { return delay.New(d.Graph, d.Constraints) }),
		network:    sync.OnceValue(d.makeNetwork),
		netlists:   map[netlistKind]func() (*timed.Netlist, error){},
	}
	for _, kind := range []netlistKind{{false, false}, {false, true}, {true, false}, {true, true}} {
		d.derived.netlists[kind] = sync.OnceValues(func() (*timed.Netlist, error) {
			return timed.New(d.Network(), d.delays(kind.ramps), timed.Options{Clocked: kind.clocked})
		})
	}
}

// makeNetwork takes the network on which a replay was planned, unless cells have changed since.
func (d *Design) makeNetwork() *sim.Network {
	if r := cmp.Or(d.Replay, d.GateLevelTrace); r != nil && r.network.Graph == d.Graph {
		return r.network
	}
	return sim.NewNetwork(d.Graph)
}

// WithNetlist returns the design with other, equivalent cells.
func (d *Design) WithNetlist(n *design.Netlist) *Design {
	resized := *d
	resized.Graph = d.Resized(n, d.Constraints)
	if resized.loaded == nil {
		resized.loaded = d
	}
	resized.derive()
	return &resized
}

// Calculator returns the design's late loads, slews and delays.
func (d *Design) Calculator() *delay.Calculator { return d.derived.calculator() }

// Network returns the design as whole cells and registers.
func (d *Design) Network() *sim.Network { return d.derived.network() }

// Delays returns the delays that timed simulation uses.
func (a *Analysis) Delays() timed.Delays { return a.delays(a.Ramps) }

func (d *Design) delays(ramps bool) timed.Delays {
	delays := timed.Delays{Calculator: d.Calculator(), Annotation: d.Constraints.SDF, Ramps: ramps}
	if d.loaded != nil && delays.Annotation != nil {
		delays.Baseline = d.loaded.Calculator()
	}
	return delays
}

// HasDelays reports whether an SDF file or the libraries give any delay.
func (d *Design) HasDelays() bool {
	hasTable := func(arc design.Arc) bool { return arc.Delay.Rise != nil || arc.Delay.Fall != nil }
	return d.Constraints.SDF != nil || slices.ContainsFunc(d.Netlist.Cells, func(cell *design.Cell) bool {
		return slices.ContainsFunc(cell.Pins, func(pin design.CellPin) bool { return slices.ContainsFunc(pin.Arcs, hasTable) })
	})
}

// ErrNoDelays says that glitches were asked for, but cannot be simulated.
var ErrNoDelays = errors.New("glitches need delays, and the libraries have no timing tables for these cells; " +
	"give libraries with cell_rise and cell_fall tables, or an SDF file")

// TimedNetlist returns the design with its delays, under the analysis's rule. A clocked one
// takes the stimuli of a replay, and the other takes random ones.
func (a *Analysis) TimedNetlist(clocked bool) (*timed.Netlist, error) {
	if !a.HasDelays() {
		return nil, ErrNoDelays
	}
	return a.derived.netlists[netlistKind{clocked, a.Ramps}]()
}

// Stimuli returns a sample of the analysis's workload, of about so many cycles and
// spread over all of it, with the netlist that it is for. The same stimuli serve the
// TimedNetlist of any resized copy of the design.
func (a *Analysis) Stimuli(ctx context.Context, cycles int) (*timed.Netlist, []*timed.Stimulus, error) {
	netlist, err := a.TimedNetlist(a.Replayed != nil)
	if err != nil {
		return nil, nil, err
	}
	stimuli, err := a.stimuliFor(ctx, netlist, cycles, a.ReplayConfig)
	return netlist, stimuli, err
}

// OwnStimuli is Stimuli for the circuit as it was analysed: with a replay's edits, and without
// delays if glitches are off. A gate-level trace is replayed for it.
func (a *Analysis) OwnStimuli(ctx context.Context, cycles int) (*timed.Netlist, []*timed.Stimulus, error) {
	if a.Replayed == nil && a.Sequence == nil && a.GateLevelTrace != nil {
		a = a.asReplay()
	}
	netlist, err := a.editedNetlist(a.Glitches)
	if err != nil {
		return nil, nil, err
	}
	stimuli, err := a.stimuliFor(ctx, netlist, cycles, a.editedConfig)
	return netlist, stimuli, err
}

func (a *Analysis) stimuliFor(ctx context.Context, netlist *timed.Netlist, cycles int, replayConfig func() replay.Config) (stimuli []*timed.Stimulus, err error) {
	if a.Replayed == nil {
		random := a.randomStimuli(netlist)
		for run := 0; run*random.Frames() < cycles; run++ {
			stimuli = append(stimuli, random.Stimulus(run))
		}
		return stimuli, nil
	}
	config := replayConfig()
	if kept := a.Replayed.excerpts; kept != nil && (a.edits() == nil || config.Edits != nil) {
		if stimuli, enough := kept.Pick(cycles); enough {
			return stimuli, nil
		}
	}
	config.Delays, config.Excerpts = netlist, replay.NewExcerpts(cycles)
	config.EachChunk = func(*replay.Chunk) error { return nil } // so that nothing is simulated with delays
	_, err = replay.Run(ctx, config)
	stimuli, _ = config.Excerpts.Pick(cycles)
	return stimuli, err
}

// Resimulate returns the analysis of a resized copy of its design, under the same
// stimulus and with the new delays. Activity, glitches and the energy of a toggle are
// new. β and the gradients are as they were, since no back end is used.
func (a *Analysis) Resimulate(ctx context.Context, d *Design) (*Analysis, error) {
	next := *a
	next.Design = d
	next.priceToggles()
	if !a.Glitches {
		return &next, nil
	}
	next.TR = slices.Clone(a.TR)
	for node, glitchTR := range a.GlitchTR {
		next.TR[node] -= glitchTR
	}
	if a.Replayed != nil {
		next.InternalFJ = nil // it is of the old cells, and the timeline is corrected to the totals anyway
		outcome, err := next.runReplay(ctx, nil)
		if err != nil {
			return nil, err
		}
		next.Replayed = a.Replayed.with(outcome)
		next.TR, next.GlitchTR = next.replayedRates(outcome)
		return &next, nil
	}
	if err := next.simulateGlitches(ctx); err != nil {
		return nil, err
	}
	for node, glitchTR := range next.GlitchTR {
		next.TR[node] += glitchTR
	}
	return &next, nil
}
