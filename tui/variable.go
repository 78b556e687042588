package tui

import (
	"math"
	"slices"

	"diffpower/engine"
	"diffpower/session"
)

// variable picks SP or TR.
type variable bool

const varySP, varyTR variable = false, true

func (v variable) String() string {
	if v == varyTR {
		return "TR"
	}
	return "SP"
}

func (v variable) of(s engine.Signal) float64 { return *v.in(&s) }

func (v variable) in(s *engine.Signal) *float64 {
	if v == varyTR {
		return &s.TR
	}
	return &s.SP
}

// span returns the values that the variable can take while the other stays.
func (v variable) span(s engine.Signal) (low, high float64) {
	if v == varyTR {
		return 0, engine.MaxTR(s.SP)
	}
	return s.TR / 2, 1 - s.TR/2
}

// nudge moves the variable to the next multiple of 0.05 up or down, within its span.
func (v variable) nudge(pin engine.PinID, s engine.Signal, direction float64) engine.Edit {
	const steps, rounding = 20, 1e-4
	low, high := v.span(s)
	next := direction * (math.Floor(direction*v.of(s)*steps+rounding) + 1) / steps
	*v.in(&s) = min(max(next, low), high) + 0 // adding 0 turns -0 into 0
	return engine.Edit{Pin: pin, SP: s.SP, TR: s.TR}
}

// activityOf returns a net's activity as last decided, which r may lag behind. An edit
// does not count glitches.
func activityOf(pin engine.PinID, state session.State, r *engine.Result) engine.Signal {
	if i := slices.IndexFunc(state.Edits, func(e engine.Edit) bool { return e.Pin == pin }); i >= 0 {
		return engine.Signal{SP: state.Edits[i].SP, TR: state.Edits[i].TR}
	}
	return engine.Signal{SP: r.Value(pin, engine.SP), TR: r.Value(pin, engine.TR) - r.Value(pin, engine.GlitchTR)}
}
