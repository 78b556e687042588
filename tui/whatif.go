package tui

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// whatIf changes one startpoint, or in a replay any net, and holds the outcome against the baseline:
// the same session without that one edit.
type whatIf struct {
	m        *model
	list     *list
	variable variable

	opened   bool
	goTo     engine.PinID // to put the cursor on once it is listed
	lastEdit engine.Edit
	// placed is where the cursor was first put. It may be put again when the slopes come.
	placed engine.PinID

	baseline      *engine.Result // nil while it is being worked out
	baselineState session.State
	baselineAsked int // the generation in which its job was started
	sweep         derived[sweepKey, []float64]
	slopes        derived[revision, *engine.Gradients] // of the baseline
	effect        derived[effectKey, effect]
}

type effectKey struct {
	revision
	baseline *engine.Result
}

// effect is what an edit has done in a replay.
type effect struct {
	totalW float64
	nets   *table.Table // those that changed most
}

type sweepKey struct {
	baseline   *engine.Result
	generation int
	pin        engine.PinID
	variable   variable
	other      float64 // the value of the other variable
}

const (
	sweepPoints       = 17
	baselineSlot slot = "baseline"
)

func init() { register(commands.WhatIfView, newWhatIf) }

var whatIfColumns = []string{"pin", "sp", "tr", "slope_w", "caused_w", "grad_tr", "grad_sp", "origin", "net", "kind", "load_ff"}

func newWhatIf(m *model) *whatIf {
	l := newList(m, commands.WhatIfView, whatIfColumns...)
	l.source.other = engine.NoPin // a net to list besides the startpoints and those with edits
	l.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return table.Editable(key.result, key.source.gradients, m.session.State().Edits, key.source.other.(engine.PinID)), nil
	}
	return &whatIf{m: m, list: l, goTo: engine.NoPin, placed: engine.NoPin, variable: varyTR}
}

func (v *whatIf) rows() *list { return v.list }

func (v *whatIf) refresh() {
	state := v.m.wanted
	_, resumed := v.list.remembered[v.list.query()]
	resumed = resumed && !v.opened && v.placed == engine.NoPin
	if n := len(state.Edits); n > 0 && state.Edits[n-1] != v.lastEdit {
		v.lastEdit = state.Edits[n-1]
		if v.goTo == engine.NoPin && !resumed {
			v.goTo = v.lastEdit.Pin
		}
	}
	v.refreshList()
	if v.list.data.ready && v.list.seen.query == v.list.query() && v.list.seen.source == v.list.source {
		v.opened = v.opened || resumed
		v.placeCursor()
	}
	pin, ok := v.list.pin()
	if !ok {
		return
	}
	v.refreshBaseline(pin, state)
	if v.baseline == nil {
		return
	}
	v.slopes.want(v.m, "measuring slopes", revision{v.baseline, v.m.generation}, v.baseline.Gradients)
	if isReplay(v.baseline) {
		v.refreshEffect()
	} else {
		v.refreshSweep(pin, state)
	}
}

func (v *whatIf) refreshList() {
	l, g := v.list, v.m.gradients()
	if query := l.query(); g != nil && !g.Measured() && query.Sort == "slope_w" {
		query.Sort = "grad_tr"
		v.m.screen.Queries[l.name] = query
	}
	if v.goTo != engine.NoPin && !v.m.result.Design().IsStartpoint(v.goTo) {
		l.source.other = v.goTo
	}
	l.source.gradients = g
	l.setColumns(measuredColumns(whatIfColumns, g))
	l.refresh()
}

// placeCursor goes to the pin that was asked for or, at first, to the steepest that
// toggles. A fixed port such as a reset is often steeper, but is nothing to change.
func (v *whatIf) placeCursor() {
	pin, _ := v.list.pin()
	hasMoved := v.placed != engine.NoPin && pin != v.placed
	if v.opened = v.opened || hasMoved; v.opened && v.goTo == engine.NoPin {
		return
	}
	t, r := v.list.data.value.table, v.m.result
	at := slices.IndexFunc(v.list.cursorRows, func(row int32) bool {
		pin := t.Pin(int(row))
		if v.goTo != engine.NoPin {
			return pin == v.goTo
		}
		const fewestToggles = 1e-3 // a reset in a trace toggles once or twice
		return r.Origin(pin) != engine.Held && r.Value(pin, engine.TR) >= fewestToggles
	})
	if at >= 0 {
		v.list.moveTo(at)
	}
	v.opened = v.goTo != engine.NoPin || v.list.source.gradients != nil
	v.placed, _ = v.list.pin()
	v.goTo = engine.NoPin
}

func (v *whatIf) refreshBaseline(pin engine.PinID, state session.State) {
	m := v.m
	state.Edits = slices.DeleteFunc(slices.Clone(state.Edits), func(e engine.Edit) bool { return e.Pin == pin })
	if !state.Equal(v.baselineState) {
		v.baseline = nil
		v.baselineState = state
		v.baselineAsked = -1
		m.stop(baselineSlot)
	}
	switch {
	case v.baseline != nil:
	case state.Equal(m.shown) && m.result.Calibrated():
		v.baseline = m.result
	case !state.Equal(m.wanted) && v.baselineAsked != m.generation: // else it is on its way
		v.baselineAsked = m.generation
		start(m, baselineSlot, "analysing", func(ctx context.Context) (*engine.Result, error) { return m.session.Try(ctx, state) },
			func(r *engine.Result) { v.baseline = r })
	}
}

func (v *whatIf) refreshSweep(pin engine.PinID, state session.State) {
	signal := activityOf(pin, state, v.baseline)
	key := sweepKey{v.baseline, v.m.generation, pin, v.variable, (!v.variable).of(signal)}
	v.sweep.want(v.m, "sweeping", key, func(ctx context.Context) (changesW []float64, err error) {
		low, high := key.variable.span(signal)
		edits := make([]engine.Edit, sweepPoints)
		for i := range edits {
			*key.variable.in(&signal) = low + (high-low)*float64(i)/(sweepPoints-1)
			edits[i] = engine.Edit{Pin: pin, SP: signal.SP, TR: signal.TR}
		}
		err = v.m.session.Use(ctx, func(a *engine.Analyzer) error {
			changesW, err = a.Sweep(ctx, key.baseline, edits)
			return err
		})
		return changesW, err
	})
}

func (v *whatIf) refreshEffect() {
	const listedNets = 50
	key := effectKey{v.m.revision(), v.baseline}
	v.effect.want(v.m, "comparing", key, func(ctx context.Context) (effect, error) {
		before, beforeErr := key.baseline.ObjectivePower(ctx)
		after, afterErr := key.result.ObjectivePower(ctx)
		return effect{after.TotalW - before.TotalW, table.Changes(key.baseline, key.result, listedNets)}, cmp.Or(beforeErr, afterErr)
	})
}

// hold keeps a net at 0, or at 1 if it is held at 0 already.
func (v *whatIf) hold(pin engine.PinID) {
	edit := engine.Edit{Pin: pin}
	if slices.Contains(v.m.session.State().Edits, edit) {
		edit.SP = 1
	}
	v.m.report(v.m.session.Edit(edit), "")
}

func (v *whatIf) keys() []binding {
	pin, _ := v.list.pin()
	nudge := func(direction float64) func() {
		return func() {
			from := activityOf(pin, v.m.session.State(), v.m.result)
			if edit := v.variable.nudge(pin, from, direction); math.Abs(edit.SP-from.SP)+math.Abs(edit.TR-from.TR) > 1e-6 {
				v.m.report(v.m.session.Edit(edit), "")
			} else {
				v.m.say(fmt.Sprintf("%v can go no further at this %v; v switches to that", v.variable, !v.variable))
			}
		}
	}
	isEdited := slices.ContainsFunc(v.m.wanted.Edits, func(e engine.Edit) bool { return e.Pin == pin })
	changes := []binding{
		{"l right + =", "h/l change", "raise the value", nudge(1)},
		{"h left -", "", "lower the value", nudge(-1)},
		{"v", "v SP/TR", "change SP instead of TR, or back", func() { v.variable = !v.variable }},
		{"H", "H hold", "hold the net at 0, or at 1 if it is held at 0", func() { v.hold(pin) }},
		{"e", "e type", "type a value", func() {
			v.m.prompt.beginCommand("whatif " + v.m.result.Design().PinName(pin) + " " + strings.ToLower(v.variable.String()) + "=")
		}},
		{"enter", "", "open the pin in the inspector", v.list.inspectPin},
	}
	revert := binding{"x", "x revert", "remove this pin's edit", func() { v.m.report(v.m.session.Revert(pin), "") }}
	return slices.Concat(v.list.onRows(changes...), v.m.onlyIf(isEdited, "this pin has no edit", revert), v.m.undoHint())
}

func isReplay(r *engine.Result) bool {
	_, replayed := r.Replay()
	return replayed
}
