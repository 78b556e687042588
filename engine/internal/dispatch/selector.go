// Package dispatch decides which work runs on a GPU, and keeps the connection to it.
package dispatch

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
)

// Selector places the work on one design. It starts on the CPU, and is safe for concurrent use.
type Selector struct {
	graph   *backend.Graph
	openCPU func() backend.Backend // a new one, which trials may overwrite

	mu   sync.Mutex
	plan *plan
}

// plan is what has followed from one request for a back end.
type plan struct {
	// open starts the GPU that is on offer. It is nil if there is none to start.
	open func() (device.Device, error)
	// forced says that all work goes to the GPU, faster or not.
	forced bool

	link     *gpu.Link     // nil until the GPU is started
	owned    device.Device // to close with the link; nil if it is the caller's
	info     device.Info
	analysis *gpu.Backend // nil unless the analysis is on the GPU

	kinds   map[string]*kind // by name
	inTrial bool
	reason  string
}

// kind is the record of one kind of work.
type kind struct {
	onGPU     bool
	predicted time.Duration // on the CPU, of all such work since the last trial
	losses    int           // trials that the CPU won
}

func newPlan() *plan { return &plan{kinds: map[string]*kind{}} }

// New returns a selector for the graph that the analysis uses.
func New(graph *backend.Graph, openCPU func() backend.Backend) *Selector {
	return &Selector{graph: graph, openCPU: openCPU, plan: newPlan()}
}

func (s *Selector) replace(p *plan) {
	s.mu.Lock()
	old := s.plan
	s.plan = p
	release := old.detach()
	s.mu.Unlock()
	release()
}

// detach takes the GPU out of a plan, and returns what frees it. That may wait for
// the device, so it is to be called without the lock.
func (p *plan) detach() (release func()) {
	link, owned := p.link, p.owned
	p.link, p.owned, p.analysis = nil, nil, nil
	return func() {
		if link != nil {
			link.Close()
		}
		if owned != nil {
			_ = owned.Close() // nothing depends on it any more
		}
	}
}

// UseCPU frees all that is on a GPU. Work that is using it goes on with the CPU.
func (s *Selector) UseCPU() { s.replace(newPlan()) }

// Offer lets the selector start a GPU for work that is predicted to repay it.
func (s *Selector) Offer(open func() (device.Device, error)) {
	p := newPlan()
	p.open = open
	p.reason = "no work so far would repay starting a GPU"
	s.replace(p)
}

// UseGPU puts all work on a device, once its analysis has agreed with the CPU's.
func (s *Selector) UseGPU(ctx context.Context, d device.Device) error {
	s.UseCPU()
	p := newPlan()
	p.forced = true
	p.link = gpu.NewLink(d)
	p.info = p.link.Info()
	var err error
	p.analysis, err = s.openAnalysis(ctx, p.link, s.openCPU())
	if err != nil {
		p.link.Close()
		return err
	}
	s.replace(p)
	return nil
}

// Status is where the work is.
type Status struct {
	device.Info // zero on the CPU
	UsedBytes   int64
	Failure     error  // what took the work off a GPU in mid-run
	Reason      string // for the choice, if it was the selector's
}

// Status never waits for the device.
func (s *Selector) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.plan
	switch {
	case p.link == nil || !p.forced && len(p.kindsOnGPU()) == 0:
		return Status{Reason: p.reason}
	case p.link.Err() != nil:
		return Status{Failure: p.link.Err()}
	}
	return Status{Info: p.info, UsedBytes: p.link.UsedBytes(), Reason: p.reason}
}

func (p *plan) kindsOnGPU() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.kinds)), func(name string) bool { return !p.kinds[name].onGPU })
}

// Starting a GPU is assumed to cost a second in the driver, and a time for each
// node to lay the design out, check it and race. It has not been timed on hardware.
const (
	driverStart  = time.Second
	setupPerNode = 1200 * time.Nanosecond
	// Work must be this many times the cost, since a GPU saves only a part of it.
	repayFactor = 2
	// After losing a race, the GPU gets another when there is this much more work.
	retryFactor = 16
)

// work is something that is about to be done.
type work struct {
	name      string
	predicted time.Duration // on the CPU
	// try checks the GPU on this kind of work. If race is set, it times the same on both.
	try func(link *gpu.Link, race bool) (trial, error)
}

// trial is the outcome of trying some work.
type trial struct {
	onCPU, onGPU time.Duration
	analysis     *gpu.Backend // if that was tried: ready for use
}

// choose returns the link to do some work on, or nil for the CPU.
func (s *Selector) choose(ctx context.Context, w work) *gpu.Link {
	s.mu.Lock()
	p := s.plan
	if p.kinds[w.name] == nil {
		p.kinds[w.name] = &kind{}
	}
	k := p.kinds[w.name]
	k.predicted += w.predicted
	isDue := !k.onGPU && !p.inTrial && (p.forced || p.open != nil && k.predicted >= s.threshold(k))
	if isDue {
		p.inTrial = true
	}
	s.mu.Unlock()
	if isDue {
		s.runTrial(ctx, p, w)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if !k.onGPU || p.link == nil || p.link.Err() != nil {
		return nil
	}
	return p.link
}

func (s *Selector) threshold(k *kind) time.Duration {
	threshold := repayFactor * (driverStart + setupPerNode*time.Duration(s.graph.Len()))
	for range min(k.losses, 4) {
		threshold *= retryFactor
	}
	return threshold
}

// runTrial starts the GPU if need be, tries the work on it, and lets it go again if
// nothing has use for it.
func (s *Selector) runTrial(ctx context.Context, p *plan, w work) {
	var t trial
	link, err := s.connect(p)
	if err == nil {
		t, err = w.try(link, !p.forced)
	}
	if err != nil && link != nil && ctx.Err() == nil {
		link.Fail(err)
	}
	wins := err == nil && (p.forced || t.onGPU < t.onCPU)
	if !wins && t.analysis != nil {
		t.analysis.Free()
	}

	s.mu.Lock()
	p.inTrial = false
	k := p.kinds[w.name]
	switch {
	case wins:
		k.onGPU = true
		if t.analysis != nil && p.link != nil {
			p.analysis = t.analysis
		}
	case ctx.Err() != nil:
	case err != nil:
		p.open = nil
		p.reason = err.Error()
	default:
		k.predicted = 0
		k.losses++
	}
	if err == nil && !p.forced {
		p.reason = t.describe(w.name, p.kindsOnGPU())
	}
	release := func() {}
	if s.plan != p || !p.forced && len(p.kindsOnGPU()) == 0 {
		release = p.detach()
	}
	s.mu.Unlock()
	release()
}

func (t trial) describe(name string, onGPU []string) string {
	reason := fmt.Sprintf("a trial of %s took %.1f ms on the CPU and %.1f ms on the GPU", name, t.onCPU.Seconds()*1000, t.onGPU.Seconds()*1000)
	if len(onGPU) > 0 {
		reason = "it runs " + strings.Join(onGPU, " and ") + "; " + reason
	}
	return reason
}

// connect starts the driver without the lock, since that takes a while.
func (s *Selector) connect(p *plan) (*gpu.Link, error) {
	s.mu.Lock()
	link, open := p.link, p.open
	s.mu.Unlock()
	switch {
	case link != nil:
		return link, link.Err()
	case open == nil: // the plan was replaced meanwhile
		return nil, gpu.ErrClosed
	}
	d, err := open()
	if err != nil {
		return nil, err
	}
	link = gpu.NewLink(d)
	info := link.Info()
	s.mu.Lock()
	defer s.mu.Unlock()
	p.link, p.owned, p.info = link, d, info
	if s.plan != p {
		return link, gpu.ErrClosed
	}
	return link, link.Err()
}
