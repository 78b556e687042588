package replay

import (
	"cmp"
	"sync"

	"diffpower/engine/internal/sim/timed"
)

// pool tallies chunks and simulates them with delays on other cores while the machine runs
// ahead, and hands them back in order. Few are in flight, so memory does not grow with the trace.
type pool struct {
	tally       *tally
	tallyInline bool
	job         timed.Job
	counters    []timed.Counter
	release     func()
	// These are called for each chunk in turn: tallied when its log is free, and done when it is counted.
	tallied func(*Chunk)
	done    func(c *Chunk, costs []timed.Cost)

	tasks    chan *task // nil if chunks are simulated on the caller's goroutine
	inFlight []*task
	logs     int // how many of the last tasks in flight still have their logs
	changes  int // in the stimuli in flight
	workers  sync.WaitGroup
}

// However many counters there are, the chunks in flight have no more than maxLogs logs of
// flips, and maxChanges changes in their stimuli, which take 16 bytes each.
const (
	maxLogs    = 4
	maxChanges = 1 << 24
)

type task struct {
	chunk    *Chunk
	costs    []timed.Cost // by frame of the stimulus; nil if the chunk is not simulated
	finished chan error
	tallied  chan struct{}
}

func newPool(tally *tally, config *Config, tallied func(*Chunk), done func(*Chunk, []timed.Cost)) (*pool, error) {
	job := config.job()
	// A caller that takes the chunks may read them at any time.
	p := &pool{tally: tally, tallyInline: config.Threads == 1 || config.EachChunk != nil, job: job, tallied: tallied, done: done, release: func() {}}
	if job.Netlist == nil {
		return p, nil
	}
	var err error
	p.counters, p.release, err = config.Engine(job, config.Threads)
	if err != nil || config.Threads == 1 && len(p.counters) == 1 {
		return p, err
	}
	p.tasks = make(chan *task, p.depth())
	for _, counter := range p.counters {
		p.workers.Go(func() {
			for t := range p.tasks {
				t.finished <- counter.Count(t.chunk.Stimulus, t.costs)
			}
		})
	}
	return p, nil
}

func (p *pool) depth() int { return 2*len(p.counters) + 2 }

// add takes the next chunk.
func (p *pool) add(chunk *Chunk) error {
	t := &task{chunk: chunk, finished: make(chan error, 1), tallied: make(chan struct{})}
	p.startTally(t)
	simulate := p.job.Netlist != nil && chunk.Stimulus != nil
	if simulate {
		t.costs = make([]timed.Cost, chunk.Stimulus.Frames)
		p.changes += len(chunk.Stimulus.Changes)
	}
	switch {
	case !simulate:
		t.finished <- nil
	case p.tasks == nil:
		t.finished <- p.counters[0].Count(chunk.Stimulus, t.costs)
	default:
		p.tasks <- t
	}
	p.inFlight = append(p.inFlight, t)
	p.logs++
	p.releaseLogs(maxLogs - 1)
	return p.collect(p.depth() - 1)
}

// releaseLogs waits for the oldest tallies, until no more than keep logs are held.
func (p *pool) releaseLogs(keep int) {
	for ; p.logs > keep; p.logs-- {
		t := p.inFlight[len(p.inFlight)-p.logs]
		<-t.tallied
		p.tallied(t.chunk)
	}
}

// startTally counts a chunk's flips, after those of the chunk before.
func (p *pool) startTally(t *task) {
	var before *task
	if len(p.inFlight) > 0 {
		before = p.inFlight[len(p.inFlight)-1]
	}
	count := func() {
		if before != nil {
			<-before.tallied
		}
		p.tally.add(t.chunk)
		close(t.tallied)
	}
	if p.tallyInline {
		count()
	} else {
		p.workers.Go(count)
	}
}

// collect waits for the oldest chunks, until no more than keep are in flight, and
// they are within maxChanges.
func (p *pool) collect(keep int) error {
	for len(p.inFlight) > keep || p.changes > maxChanges {
		p.releaseLogs(len(p.inFlight) - 1)
		t := p.inFlight[0]
		p.inFlight[0] = nil
		p.inFlight = p.inFlight[1:]
		if t.costs != nil {
			p.changes -= len(t.chunk.Stimulus.Changes)
		}
		if err := <-t.finished; err != nil {
			return err
		}
		p.done(t.chunk, t.costs)
	}
	return nil
}

// close waits for all chunks, and returns the counts if there were any to make.
func (p *pool) close() (*timed.Totals, error) {
	defer p.release()
	err := p.collect(0)
	if p.tasks != nil {
		close(p.tasks)
	}
	p.workers.Wait()
	if p.job.Netlist == nil {
		return nil, err
	}
	totals := p.job.NewTotals()
	for _, counter := range p.counters {
		err = cmp.Or(err, counter.AddTo(totals))
	}
	return totals, err
}
