package tui

import (
	"context"
	"fmt"
	"slices"

	"diffpower/commands"
	"diffpower/engine"
)

func (v *savings) keys() []binding {
	m := v.m
	saving, _ := v.selected()
	isListed := v.isCurrent() && v.list.seen.revision == m.revision()
	onRow := func(keys ...binding) []binding {
		keys = m.onlyIf(!v.showsNotes(), "no suggestion is marked", v.list.onRows(keys...)...)
		return m.onlyIf(isListed, "the suggestions are not yet found for the design as it now is", keys...)
	}
	hasGates := !v.isCurrent() || slices.ContainsFunc(v.found.value.Savings, func(s engine.Saving) bool { return slices.Contains(gateKinds, s.Kind) })
	hasRows := v.found.ready && len(v.found.value.Savings) > 0
	return m.unlessRunning("stop, and keep what has been made", slices.Concat(
		onRow(m.onlyIf(saving.Kind != engine.GlitchSaving, "a glitch has no ready fix; its explanation says which input to speed up or delay",
			binding{"a", "a accept", "make the change, if it is legal and proved", v.accept},
			binding{"x", "x reject", "leave these cells alone, in runs too", func() { m.report(m.session.Reject(m.shown, m.result, v.parts()), "") }})...),
		m.onlyIf(hasGates, "no gate would save power; 7 sizes the cells", binding{"r", "r run", "add all the gates that pay; r or Esc stops", v.run}),
		m.writeKey("optimized"),
		m.undoHint(),
		m.onlyIf(hasRows, noRows, binding{"v", "v kind", "show only the next kind of saving, or all again", v.nextKind}),
		m.onlyIf(hasRows || v.found.ready && len(v.totalsW()) > 1, noRows,
			binding{"!", "! notes", "show what the figures rest on, or the list again", func() { v.showsBasis = !v.showsBasis }}),
		onRow(binding{"enter", "", "open the suggestion's main pin in the inspector", v.list.inspectPin})))
}

var gateKinds = []engine.SavingKind{engine.ClockGateSaving, engine.DataGateSaving}

// parts returns the changes that the row under the cursor stands for.
func (v *savings) parts() []engine.Saving {
	row, _ := v.list.row()
	return v.listed().Parts(row)
}

func (v *savings) accept() {
	m, state, r := v.m, v.m.shown, v.m.result
	saving, _ := v.selected()
	parts := v.parts()
	outcome := "made"
	if slices.Contains(gateKinds, saving.Kind) {
		outcome = "made and proved"
	}
	v.pauseResizes()
	start(m, runSlot, "making the change", func(ctx context.Context) (struct{}, error) {
		return struct{}{}, m.session.Accept(ctx, state, r, fmt.Sprintf("the %s of %s", saving.Kind, saving.Target), parts)
	}, func(struct{}) { m.say(outcome + "; u takes it back, and w writes the netlist") })
}

func (v *savings) run() {
	m, state, r := v.m, v.m.shown, v.m.result
	if !state.Equal(m.wanted) {
		return
	}
	v.found.stop(m)
	start(m, runSlot, "adding gates", func(ctx context.Context) (*engine.Gating, error) {
		return m.session.AddGates(ctx, state, r, state.GatingRules(), gateKinds)
	}, func(gating *engine.Gating) {
		switch {
		case len(gating.Stages) > 0:
			m.say("the gates are added and proved; u takes them all back, and w writes the netlist")
		case len(gating.Warnings) > 0:
			m.say(gating.Warnings[0])
		default:
			m.say("no gate would save power within the rules")
		}
	})
}

func (v *savings) nextKind() {
	filters := []string{""}
	for _, kind := range engine.SavingKinds() {
		filters = append(filters, "kind="+string(kind))
	}
	query := v.list.query()
	query.Filter = filters[(max(slices.Index(filters, query.Filter), 0)+1)%len(filters)]
	v.m.screen.Queries[commands.SavingsView] = query
	v.showsBasis = false
}
