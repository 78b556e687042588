package tui

import (
	"context"

	"diffpower/engine"
	"diffpower/session"
)

// trial is what the student has made of the tour's circuit.
type trial struct {
	session.State
	steps int // taken with the page's own key
}

// lesson is the numbers that a page quotes.
type lesson struct {
	page        *tourPage
	steps       int
	now, before *engine.Result // before is without the last change

	// What one page needs besides:
	betaHeld *engine.Result // before, with the last change but no new simulation
	slopes   *engine.Gradients
	swap     swapLesson
	ascent   ascentLesson
	waves    *engine.Waves
}

func newLesson(ctx context.Context, s *session.Session, page *tourPage, now, before trial) (l lesson, err error) {
	l = lesson{page: page, steps: now.steps}
	l.now, err = s.Try(ctx, now.State)
	if err != nil {
		return l, err
	}
	l.before, err = s.Try(ctx, before.State)
	if err != nil || page.prepare == nil {
		return l, err
	}
	err = page.prepare(ctx, s, now, &l)
	return l, err
}

func (l lesson) pin(wire string) engine.PinID {
	pin, _ := l.now.Design().FindPin(tourPins[wire]) // the tour names only pins that its circuit has
	return pin
}

func (l lesson) value(wire string, q engine.Quantity) float64 { return l.now.Value(l.pin(wire), q) }

func prepareGradient(ctx context.Context, s *session.Session, now trial, l *lesson) error {
	return s.Use(ctx, func(a *engine.Analyzer) (err error) {
		l.betaHeld, err = a.Adjust(l.before, now.Edits...)
		return err
	})
}

// orSizes are the cells that the OR gate goes through on the sizing page.
var orSizes = []string{"OR2_X4", "OR2_X2", "OR2_X1"}

// swapLesson is the circuit with the OR gate's present cell, and with the one before.
type swapLesson struct{ now, before sizedCircuit }

type sizedCircuit struct {
	cell    string
	result  *engine.Result
	slackNS float64
}

func prepareSwap(ctx context.Context, s *session.Session, now trial, l *lesson) (err error) {
	size := min(now.steps, len(orSizes)-1)
	l.swap.before, err = withOR(ctx, s, now.State, orSizes[max(size-1, 0)])
	if err != nil {
		return err
	}
	l.swap.now, err = withOR(ctx, s, now.State, orSizes[size])
	l.now = l.swap.now.result
	return err
}

func withOR(ctx context.Context, s *session.Session, state session.State, cell string) (sizedCircuit, error) {
	gate, _ := s.Design().FindInstance("gz")
	state.Choices = []engine.Choice{{Instance: gate, Cell: cell}}
	result, err := s.Try(ctx, state)
	if err != nil {
		return sizedCircuit{}, err
	}
	sized := sizedCircuit{cell: cell, result: result}
	err = s.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
		sized.slackNS = sizer.WorstSlackNS()
		return nil
	})
	return sized, err
}

// ascentLesson is where the search for a virus stands.
type ascentLesson struct {
	engine.Standing
	inputs []engine.PinID // that Chances are of
	pair   *engine.Virus  // nil before the first step
}

func prepareAscent(_ context.Context, _ *session.Session, now trial, l *lesson) error {
	const eta = 0.15 // long strides, so that a few keys reach the top
	target, err := engine.NewTarget(l.now, engine.Freedom{})
	if err != nil {
		return err
	}
	search, err := target.NewSearch(engine.SearchPlan{Method: engine.TwoVector, Steps: 100})
	if err != nil {
		return err
	}
	defer search.Close()
	search.Eta = eta
	l.ascent.inputs = target.Inputs()
	for range min(now.steps, mostAscentSteps) {
		l.ascent.Standing = search.Step()
		l.ascent.pair = search.Now()
	}
	return nil
}

// mostAscentSteps ends the page within the search's first ascent.
const mostAscentSteps = 10
