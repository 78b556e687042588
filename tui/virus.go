package tui

import (
	"context"
	"fmt"
	"math"
	"time"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// virus steps a search for a power virus. Keys only say how many steps are
// wanted; jobs then bring the search there.
type virus struct {
	m        *model
	list     *list
	search   virusSearch
	timeline sequenceTimeline

	setup searchSetup
	etas  map[engine.Method]float64 // that the user has chosen
	steps int
	slice int
	frame derived[searchKey, searchFrame]
	kept  derived[keptKey, keptViruses]
	err   error
	// announced says that the user has been told of the run that goes on behind another view.
	announced bool
}

type searchKey struct {
	searchSetup
	steps, slice, generation int
}

type keptKey struct {
	revision
	pairsKept int
}

// keptViruses is what the session holds for its freedom. Any of them may be nil.
type keptViruses struct {
	target           *engine.Target
	best             *engine.Virus // for the session's goal
	free, reachable  *engine.Virus
	average, ceiling engine.Switched
	peak             *engine.Switched // of the workload
}

const untilPaused = math.MaxInt

func init() { register(commands.VirusView, newVirus) }

func newVirus(m *model) *virus {
	v := &virus{m: m, list: newList(m, commands.VirusView, "pin", "v0", "v1", "freedom", "net"), etas: map[engine.Method]float64{}}
	v.list.explainsFailure = true
	v.begin(engine.TwoVector)
	return v
}

func (v *virus) rows() *list {
	if v.timeline.virus != nil {
		return nil
	}
	return v.list
}

func (v *virus) begin(method engine.Method) {
	v.setup.method = method
	v.setup.from = nil
	v.steps = 0
}

func (v *virus) eta() float64 {
	if eta, chosen := v.etas[v.setup.method]; chosen {
		return eta
	}
	return v.setup.method.DefaultEta()
}

// running reports whether the search goes on by itself, as it does while it refines.
func (v *virus) running() bool {
	return v.steps == untilPaused || v.setup.method == engine.Refine && v.steps == viewSteps && v.at() < viewSteps
}

// at returns the step on show.
func (v *virus) at() int {
	if v.frame.of.searchSetup != v.setup {
		return 0
	}
	return v.frame.value.Steps
}

// best returns the best virus for the goal on show, or nil.
func (v *virus) best() *engine.Virus {
	if best := v.kept.value.best; best != nil && best.Goal == v.setup.goal {
		return best
	}
	return nil
}

func (v *virus) refresh() {
	v.announced = false
	if j := v.advance(); j != nil {
		j.blocksKeys = v.best() == nil // refining needs a first virus
	}
	v.refreshKept()
	v.list.source = listSource{best: v.best(), name: v.setup.freedom}
	if v.list.data.current() || v.list.failure != nil || !v.running() {
		v.list.refresh()
	}
}

// refreshHidden keeps a run going while another view is on screen.
func (v *virus) refreshHidden() {
	if v.steps == 0 || v.steps == v.at() || v.err != nil {
		return
	}
	v.advance()
	if v.running() && !v.announced {
		v.announced = true
		v.m.say("the virus search goes on; 8 and then r pause it")
	}
}

// followSession starts the search again if what it is for has changed. A run goes on running.
func (v *virus) followSession(freedom engine.Freedom) {
	next := v.setup
	next.result = v.m.result
	next.freedom = fmt.Sprintf("%q", freedom)
	next.goal = v.m.session.Goal()
	if next == v.setup {
		return
	}
	// The start of a refinement fits only the freedom and the goal that it was found for.
	if next.goal != v.setup.goal || next.freedom != v.setup.freedom && next.from != nil {
		next.from = nil
		next.method = engine.TwoVector
		if next.goal.Reachable {
			next.method = engine.BestMethod
		}
	}
	v.setup = next
	if !v.running() {
		v.steps = 0
	}
}

// advance starts the job that brings the search nearer to the steps wanted, if one is needed.
func (v *virus) advance() *job {
	m := v.m
	freedom := m.session.Freedom()
	v.followSession(freedom)
	if v.frame.current() && v.frame.of.steps == v.steps && v.at() != v.steps {
		v.slice++
	}
	key := searchKey{v.setup, v.steps, v.slice, m.generation}
	eta := v.eta()
	j := v.frame.want(m, "searching", key, func(ctx context.Context) (searchFrame, error) {
		watchable := time.After(sliceTime)
		frame, err := v.search.seek(ctx, m.session, freedom, key.searchSetup, key.steps, eta)
		if key.steps-frame.Steps > sliceSteps && err == nil {
			<-watchable
		}
		return frame, err
	})
	if j != nil {
		v.err = nil
		j.failed = func(err error) { v.err = err }
	}
	return j
}

// refreshKept fetches the best viruses. Every search offers what it finds to the
// session, so PairsKept is how all views learn of a new one.
func (v *virus) refreshKept() {
	s, result := v.m.session, v.m.result
	j := v.kept.want(v.m, "simulating the best virus", keptKey{v.m.revision(), s.PairsKept()}, func(ctx context.Context) (kept keptViruses, _ error) {
		// If nothing is free there is no virus, and the search says why.
		freedom, goal := s.Freedom(), s.Goal()
		kept.target, kept.best, _ = s.BestVirus(result, freedom, goal)
		if kept.target == nil {
			return kept, ctx.Err()
		}
		kept.average, kept.peak = kept.target.Workload()
		kept.ceiling = kept.target.Ceiling()
		_, kept.free, _ = s.Target(result, freedom)
		_, kept.reachable, _ = s.BestVirus(result, freedom, engine.Goal{Reachable: true, Sustain: max(goal.Sustain, 1)})
		return kept, ctx.Err()
	})
	if j != nil {
		j.blocksKeys = v.best() == nil
	}
}

// fileStem names a design's files after it, as far as a typed word can.
func fileStem(d *engine.Design) string {
	stem := []byte(table.Printable(d.Top()))
	for i, c := range stem {
		isLetterOrDigit := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9'
		if !isLetterOrDigit {
			stem[i] = '_'
		}
	}
	return string(stem)
}
