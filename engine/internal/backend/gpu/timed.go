package gpu

import (
	"errors"
	"slices"
	"sync"

	"diffpower/engine/internal/sim/timed"
)

// TimedEngine returns the engine that simulates with delays on a device.
//
// It has a counter for each place in a batch. The stimuli that arrive while the
// device is busy form the next batch. One whose waves overflow their share of the
// buffer is run again with more room. If it overflows alone in the most that there may be,
// or the device fails, the CPU counts it. So the counts are always the CPU's.
func TimedEngine(link *Link) timed.Engine {
	return func(job timed.Job, threads int) ([]timed.Counter, func(), error) {
		onCPU, releaseCPU, err := timed.OnCPU(job, threads)
		layout := newTimedLayout(job.Netlist)
		if err != nil || layout.stackDepth > maxTimedStack {
			return onCPU, releaseCPU, err
		}
		c := &timedCounter{job: job, device: newTimedDevice(link, job, layout), totals: job.NewTotals(), cores: make(chan *core, len(onCPU))}
		c.finished.L = &c.mu
		for _, counter := range onCPU {
			c.cores <- &core{counter: counter}
		}
		release := func() {
			c.device.free()
			releaseCPU()
		}
		return slices.Repeat([]timed.Counter{c}, c.device.width), release, nil
	}
}

// timedCounter serves as all the counters of a job, and is safe for concurrent use.
type timedCounter struct {
	job    timed.Job
	device *timedDevice
	cores  chan *core // those that are free

	mu       sync.Mutex
	finished sync.Cond
	queue    []*request
	// The goroutine that sets busy runs a batch, and owns device and totals meanwhile.
	busy   bool
	totals *timed.Totals
}

// core is the memory for one thread's work on the host.
type core struct {
	counter timed.Counter
	waves   *timed.Waves // made on first use
}

type request struct {
	*stimulus
	done, counted bool
}

// Count implements timed.Counter.
func (c *timedCounter) Count(s *timed.Stimulus, frames []timed.Cost) error {
	if s.JoinedPS == nil { // the kernel finds a time's frame by a shift
		launched, err := c.launchSources(s, frames)
		if err != nil {
			return err
		}
		if counted := c.await(&request{stimulus: launched}); counted {
			return nil
		}
	}
	core := <-c.cores
	defer func() { c.cores <- core }()
	return core.counter.Count(s, frames)
}

func (c *timedCounter) launchSources(s *timed.Stimulus, frames []timed.Cost) (*stimulus, error) {
	core := <-c.cores
	defer func() { c.cores <- core }()
	if core.waves == nil {
		core.waves = c.job.NewWaves()
	}
	if err := core.waves.Launch(s); err != nil {
		return nil, err
	}
	launched := &stimulus{waves: make([]wave, len(c.job.Sources)), times: make([]timed.PS, 0, len(s.Changes)), frameShift: core.waves.FrameShift, frames: frames}
	for i, node := range c.job.Sources {
		w := core.waves.Of(node)
		launched.waves[i] = wave{first: uint32(len(launched.times)), packed: uint32(w.Toggles())<<1 | uint32(w.Start)}
		launched.times = append(launched.times, w.Changes()...)
	}
	return launched, nil
}

// await queues a request, and runs batches whenever no one else does until it is done.
func (c *timedCounter) await(r *request) (counted bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue = append(c.queue, r)
	for !r.done {
		if c.busy {
			c.finished.Wait()
		} else {
			c.runBatch()
		}
	}
	return r.counted
}

// runBatch is called with mu held, and releases it while the device works.
func (c *timedCounter) runBatch() {
	requests := slices.Clone(c.queue[:min(len(c.queue), c.device.width, c.device.budget.batchSize())])
	c.queue = slices.Delete(c.queue, 0, len(requests))
	stimuli := make([]*stimulus, len(requests))
	for i, r := range requests {
		stimuli[i] = r.stimulus
	}
	c.busy = true
	c.mu.Unlock()
	counted, mayRetry := c.device.simulate(stimuli, c.totals)
	c.mu.Lock()
	c.busy = false
	for i, r := range requests {
		r.counted = counted[i]
		r.done = counted[i] || !mayRetry
	}
	// Those that overflowed go first, while the budget remembers what they need.
	c.queue = append(slices.DeleteFunc(requests, func(r *request) bool { return r.done }), c.queue...)
	c.finished.Broadcast()
}

// AddTo implements timed.Counter. It is called once for each counter that c stands
// for, so the first call gives all the counts.
func (c *timedCounter) AddTo(totals *timed.Totals) (err error) {
	if c.totals == nil {
		return nil
	}
	totals.Add(c.totals)
	c.totals = nil
	for range cap(c.cores) {
		core := <-c.cores
		err = errors.Join(err, core.counter.AddTo(totals))
	}
	return err
}
