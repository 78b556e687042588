package sequential

import (
	"context"
	"math/bits"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim"
)

// run drives a machine with random inputs, and counts what its signals do.
type run struct {
	*sim.Machine
	inputs    []markovInput
	resetting bool

	// By signal: its value at the last count, and the totals up to then.
	counted       sim.Words
	countedAt     int
	ones, toggles []uint64
}

// markovInput is an input that is a two-state Markov chain.
type markovInput struct {
	signal       int32
	value        uint64
	rises, falls backend.Stimulus
	// asserted is its value during the reset phase, if it is a reset.
	isReset  bool
	asserted uint64
}

func newRun(c *sim.Sequential, config Config, resets []sim.Reset, stream uint64) *run {
	signals := len(c.Ops)
	r := &run{
		Machine: c.NewMachine(config.BasePeriodNS),
		counted: bulk.Make[uint64](signals), ones: bulk.Make[uint64](signals), toggles: bulk.Make[uint64](signals),
	}
	for _, node := range c.Inputs {
		s := config.Signal(node)
		chance := func(purpose uint64, p float64) backend.Stimulus {
			return backend.NewStimulus(config.Seed, c.Graph.Key[node]+4*stream+purpose, float32(min(p, 1)), 0)
		}
		start := chance(1, s.SP)
		in := markovInput{
			signal: c.Literals[node].Signal(),
			rises:  chance(2, s.TR/2/max(1-s.SP, 1e-12)),
			falls:  chance(3, s.TR/2/max(s.SP, 1e-12)),
		}
		in.value, _ = start.Word(0)
		if i := slices.IndexFunc(resets, func(r sim.Reset) bool { return r.Node == node }); i >= 0 {
			in.isReset = true
			in.asserted = sim.AllLanes(resets[i].ActiveHigh)
		}
		r.inputs = append(r.inputs, in)
	}
	return r
}

// schedule returns the cycles at which the reset and the warm-up end.
func (r *run) schedule(cycles int) (reset, start int) {
	reset = r.ResetCycles()
	return reset, reset + 1 + cycles/4
}

// play resets the design, warms it up and measures it. It returns the toggles
// after half of the measured cycles.
func (r *run) play(ctx context.Context, cycles int) (halfway []uint64) {
	reset, start := r.schedule(cycles)
	countsClocks := madeClocks(r.Sequential) != nil
	for cycle := 0; cycle < start+cycles && ctx.Err() == nil; cycle++ {
		if cycle == start {
			copy(r.counted, r.Values)
			r.countedAt = r.Ticks
		}
		if cycle == start+cycles/2 {
			halfway = slices.Clone(r.toggles)
		}
		if cycle%16 == 0 {
			progress.Report(ctx, "simulating registers", float64(cycle)/float64(start+cycles))
		}
		r.resetting = cycle < reset
		for range 2 {
			tick := r.Ticks
			changed := r.Tick(r.stepInputs)
			if (changed || countsClocks) && cycle >= start {
				r.count(tick)
			}
		}
	}
	r.count(r.Ticks)
	return halfway
}

func (r *run) stepInputs(values sim.Words) {
	cycle := r.Ticks / 2
	for i := range r.inputs {
		in := &r.inputs[i]
		rises, _ := in.rises.Word(cycle)
		falls, _ := in.falls.Word(cycle)
		in.value = in.value&^falls | rises&^in.value
		values[in.signal] = in.value
		if r.resetting && in.isReset {
			values[in.signal] = in.asserted
		}
	}
}

// count brings the totals up to a tick. Ones are counted for each tick that they last.
func (r *run) count(tick int) {
	lasted := uint64(tick - r.countedAt)
	signals := len(r.Values)
	counted, ones, toggles := r.counted[:signals], r.ones[:signals], r.toggles[:signals]
	for s, value := range r.Values {
		ones[s] += lasted * uint64(bits.OnesCount64(counted[s]))
		toggles[s] += uint64(bits.OnesCount64(counted[s] ^ value))
		counted[s] = value
	}
	r.countedAt = tick
}
