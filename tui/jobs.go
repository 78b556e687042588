package tui

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"diffpower/engine"
)

// slot names a kind of job. A new job replaces the one in its slot.
type slot string

const (
	loadSlot     slot = "load"
	analysisSlot slot = "analysis"
	commandSlot  slot = "command"
)

// job is work that runs off the loop.
type job struct {
	slot     slot
	started  time.Time
	cancel   context.CancelFunc
	progress atomic.Pointer[progress]

	// blocksKeys makes keys wait for the job, because what they do depends on it.
	blocksKeys bool
	// holdsKeys does so without a time limit, once a key has come that cannot do without it.
	holdsKeys bool
	// failed handles an error, which by default goes to the status line.
	failed func(error)
}

type progress struct {
	step string
	done float64
}

type jobDone struct {
	job   *job
	apply func()
	err   error
}

// tick redraws progress. Workers publish it rather than send it, so that they
// never wait for a slow terminal; and with no job there is no tick.
type tick struct{}

const tickInterval = 100 * time.Millisecond

type jobs struct {
	ctx      context.Context
	running  map[slot]*job
	commands []tea.Cmd
	ticking  bool
}

// start runs work in the background, and then done on the loop unless the job
// has failed or been replaced. work must not touch what the loop changes.
func start[T any](m *model, s slot, step string, work func(context.Context) (T, error), done func(T)) *job {
	m.stop(s)
	j := &job{slot: s, started: time.Now(), failed: m.fail}
	j.progress.Store(&progress{step: step})
	ctx, cancel := context.WithCancel(m.ctx)
	ctx = engine.WithProgress(ctx, func(step string, done float64) { j.progress.Store(&progress{step, done}) })
	j.cancel = cancel
	m.running[s] = j
	m.commands = append(m.commands, func() (msg tea.Msg) {
		defer func() {
			if caught := recover(); caught != nil {
				msg = jobDone{job: j, err: fmt.Errorf("a bug stopped %s; please report it: %v", step, caught)}
			}
		}()
		value, err := work(ctx)
		return jobDone{j, func() { done(value) }, err}
	})
	return j
}

func (js *jobs) stop(s slot) {
	if j := js.running[s]; j != nil {
		j.cancel()
		delete(js.running, s)
	}
}

func (js *jobs) finish(msg jobDone) {
	if js.running[msg.job.slot] != msg.job {
		return
	}
	js.stop(msg.job.slot)
	if msg.err != nil {
		msg.job.failed(msg.err)
	} else {
		msg.apply()
	}
}

func (js *jobs) takeCommands() tea.Cmd {
	if len(js.running) > 0 && !js.ticking {
		js.ticking = true
		js.commands = append(js.commands, func() tea.Msg { time.Sleep(tickInterval); return tick{} })
	}
	commands := js.commands
	js.commands = nil
	return tea.Batch(commands...)
}

// noticeable is how long a job runs before it is shown, and can be stopped.
const noticeable = 150 * time.Millisecond

// slowest returns the oldest job that has become noticeable, or nil.
func (js *jobs) slowest() (slowest *job) {
	for _, j := range js.running {
		if time.Since(j.started) >= noticeable && (slowest == nil || j.started.Before(slowest.started)) {
			slowest = j
		}
	}
	return slowest
}

// longestBlock is how long keys wait for a job before they go ahead without it.
const longestBlock = 2 * time.Second

func (js *jobs) blocksKeys() bool {
	for _, j := range js.running {
		if j.slot == loadSlot || j.holdsKeys || j.blocksKeys && time.Since(j.started) < longestBlock {
			return true
		}
	}
	return false
}

// derived is a value worked out in the background from a key, such as a result.
// The previous value stays until the new one is ready.
type derived[K comparable, V any] struct {
	value V
	of    K // the key of value
	asked K
	ready bool
}

// want starts work if key is new, and returns the job or nil.
func (d *derived[K, V]) want(m *model, step string, key K, work func(context.Context) (V, error)) *job {
	if key == d.asked {
		return nil
	}
	d.asked = key
	return start(m, d.slot(), step, work, func(value V) {
		d.value = value
		d.of = key
		d.ready = true
	})
}

func (d *derived[K, V]) slot() slot { return slot(fmt.Sprintf("%p", d)) }

// stop ends any work, which the next want then starts again.
func (d *derived[K, V]) stop(m *model) {
	m.stop(d.slot())
	d.asked = d.of
}

// current reports whether value is for the key last wanted.
func (d *derived[K, V]) current() bool { return d.ready && d.of == d.asked }
