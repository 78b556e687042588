package tui

import (
	"context"
	"slices"
	"sync"
	"time"

	"diffpower/engine"
	"diffpower/session"
)

// huntSetup is what a search is started with. Any change starts it again.
type huntSetup struct {
	result  *engine.Result
	freedom string
	method  engine.Method
	beta    bool
	from    *engine.Virus // for engine.Refine
}

// hunt is the virus view's search and its rival, which only jobs touch. A search
// repeats exactly, so going back is done by running it again.
type hunt struct {
	mu            sync.Mutex
	setup         huntSetup
	search, rival *engine.Search
	lead          time.Duration // that the search has had over its rival
	etas          []float64     // by step
	curves        huntCurves
	standing      engine.Standing
	rivalFF       float64
}

// huntCurves holds a value for each step. The relaxed one ends with the ascents.
type huntCurves struct{ relaxedFF, trueFF, rivalFF []float64 }

// huntFrame is what the view draws.
type huntFrame struct {
	engine.Standing
	huntCurves
	now, best *engine.Virus // either may be nil
}

const (
	// viewSteps is the length of the schedule of the methods that have one.
	viewSteps = 400
	// A run goes in slices, slowly enough to watch and quickly enough to pause.
	sliceSteps, sliceTime = 10, 50 * time.Millisecond
)

// seek moves towards a number of steps: all the way back, or one slice forward.
func (h *hunt) seek(ctx context.Context, s *session.Session, f engine.Freedom, setup huntSetup, steps int, eta float64) (frame huntFrame, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if setup != h.setup {
		h.etas = nil
	}
	if h.search == nil || setup != h.setup || steps < h.standing.Steps {
		if err := h.restart(s, f, setup); err != nil {
			return frame, err
		}
	}
	h.etas = h.etas[:min(len(h.etas), steps)]
	for h.standing.Steps < len(h.etas) && ctx.Err() == nil {
		h.step()
	}
	for start, last := time.Now(), min(steps, len(h.etas)+sliceSteps); len(h.etas) < last && time.Since(start) < sliceTime && ctx.Err() == nil; h.step() {
		h.etas = append(h.etas, eta)
	}
	frame = huntFrame{Standing: h.standing, now: h.search.Now(),
		huntCurves: huntCurves{slices.Clip(h.curves.relaxedFF), slices.Clip(h.curves.trueFF), slices.Clip(h.curves.rivalFF)}}
	for _, search := range []*engine.Search{h.search, h.rival} {
		if frame.best, err = s.KeepVirus(setup.result, f, search.Best()); err != nil {
			break
		}
	}
	return frame, err
}

func (h *hunt) restart(s *session.Session, f engine.Freedom, setup huntSetup) error {
	h.search.Close()
	h.rival.Close()
	h.search, h.setup, h.lead, h.curves, h.standing, h.rivalFF = nil, setup, 0, huntCurves{}, engine.Standing{}, 0
	target, _, err := s.Target(setup.result, f)
	if err != nil {
		return err
	}
	plan := engine.SearchPlan{Method: setup.method, Beta: setup.beta, Steps: viewSteps}
	if setup.from != nil {
		plan.From = setup.from.Pair
	}
	if h.rival, err = target.NewSearch(engine.SearchPlan{Method: engine.Evolution}); err == nil {
		h.search, err = target.NewSearch(plan)
	}
	return err
}

func (h *hunt) step() {
	start, c := time.Now(), &h.curves
	h.search.Eta = h.etas[h.standing.Steps]
	h.standing = h.search.Step()
	for h.lead += time.Since(start); h.lead > 0; h.lead -= time.Since(start) {
		start = time.Now()
		h.rivalFF = h.rival.Step().BestFF
	}
	if h.standing.Chances != nil && len(c.relaxedFF) == len(c.trueFF) {
		c.relaxedFF = append(c.relaxedFF, h.standing.RelaxedFF)
	}
	c.trueFF, c.rivalFF = append(c.trueFF, h.standing.NowFF), append(c.rivalFF, h.rivalFF)
}
