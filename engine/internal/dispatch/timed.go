package dispatch

import (
	"cmp"
	"context"
	"time"

	"diffpower/engine/internal/backend/conformance"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/timed"
)

const (
	// timedNSPerNodeCycle is about what one core takes. Real workloads range from 1 to 25.
	timedNSPerNodeCycle = 5
	// A race gives the GPU a full batch of stimuli, and the CPU two for each thread.
	raceStimuli = 64
)

// TimedEngine returns an engine for about so many cycles of random stimuli. It places
// each job as it starts, so it stays valid whatever becomes of the GPU.
func (s *Selector) TimedEngine(cycles int) timed.Engine {
	return s.timedEngine("timed simulation", cycles)
}

// ReplayEngine returns the engine for replays, which uses a GPU only if all work is to
// go there. The CPU finds the registers' values in any case, so even a GPU that took no
// time would gain little, and a race on random stimuli cannot show how little.
func (s *Selector) ReplayEngine() timed.Engine { return s.timedEngine("a replay", 0) }

func (s *Selector) timedEngine(name string, cycles int) timed.Engine {
	ctx := context.Background() // a trial is short
	return func(job timed.Job, threads int) ([]timed.Counter, func(), error) {
		predicted := nanoseconds(timedNSPerNodeCycle * float64(job.Nodes()) * float64(cycles) / float64(threads))
		link := s.choose(ctx, work{name: name, predicted: predicted, try: func(link *gpu.Link, race bool) (trial, error) {
			var checks conformance.Checks
			err := checks.Timed(job.Netlist, link, 1)
			if err = cmp.Or(err, checks.Disagreement(link)); err != nil || !race {
				return trial{}, err
			}
			return raceTimed(ctx, job.Netlist, link, threads)
		}})
		if link == nil {
			return timed.OnCPU(job, threads)
		}
		return gpu.TimedEngine(link)(job, threads)
	}
}

// raceTimed returns the time for each stimulus, without that to lay the netlist out.
func raceTimed(ctx context.Context, netlist *timed.Netlist, link *gpu.Link, threads int) (t trial, err error) {
	random := timed.Random{Netlist: netlist, Signal: func(timed.NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 0.1} }}
	timeEach := func(engine timed.Engine, stimuli int) (time.Duration, error) {
		var start time.Time
		_, _, err := random.Run(ctx, stimuli*random.Frames(), threads, func(job timed.Job, threads int) ([]timed.Counter, func(), error) {
			defer func() { start = time.Now() }()
			return engine(job, threads)
		})
		return time.Since(start) / time.Duration(stimuli), err
	}
	t.onCPU, err = timeEach(timed.OnCPU, 2*threads)
	if err == nil {
		t.onGPU, err = timeEach(gpu.TimedEngine(link), raceStimuli)
	}
	return t, cmp.Or(err, link.Err())
}
