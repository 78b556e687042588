package tui

import (
	"fmt"
	"slices"

	"diffpower/commands"
	"diffpower/engine"
	"diffpower/session"
)

func (v *sizing) keys() []binding {
	m := v.m
	onOffer := func(do func(engine.InstanceID)) func() {
		return func() {
			switch timing := m.running[v.offer.slot()]; {
			case v.offered() && v.offer.of.instance >= 0:
				do(v.offer.of.instance)
			case v.offered():
			case timing != nil:
				m.pressAgainAfter(timing)
			default:
				m.say("nothing was decided, as this cell's alternatives are not worked out; R starts that again")
			}
		}
	}
	pick := func(by int) func() {
		return onOffer(func(engine.InstanceID) { v.picked = max(min(v.picked+by, len(v.offer.value.alternatives)-1), 0) })
	}
	onCell := func(keys ...binding) []binding {
		return m.onlyIf(v.list.count > 0 || !v.list.data.ready, noRows, keys...)
	}
	repair := binding{"F", "", "fix setup timing: run, and spend power and area to close it", func() { v.run(true) }}
	if v.offer.ready && v.offer.value.setupSlackNS < 0 {
		repair.label = "F fix timing"
	}
	keys := slices.Concat(
		onCell(
			binding{"a", "a accept", "make the marked swap", onOffer(v.accept)},
			binding{"x", "x reject", "leave this cell alone, in runs too", onOffer(func(id engine.InstanceID) { v.choose(engine.Choice{Instance: id}) })}),
		[]binding{{"r", "r run", "run until stopped; r or Esc stops", func() { v.run(false) }}, repair},
		m.writeKey("resized"),
		m.onlyIf(v.list.count > 0 && (!v.offered() || len(v.offer.value.alternatives) > 1), "there is no other alternative to mark",
			binding{"J", "J/K cell", "mark the next alternative", pick(1)},
			binding{"K", "", "mark the previous one", pick(-1)}),
		m.undoHint(),
		onCell(
			binding{"space", "space skip", "go on without deciding", v.skip},
			binding{"A", "A next N", "accept the next so many swaps", onOffer(func(id engine.InstanceID) {
				m.prompt.beginCommand(fmt.Sprintf("accept %s --next ", m.result.Design().AppendInstanceName(nil, id)))
			})},
			binding{"enter", "", "open the cell's output in the inspector", v.list.inspectPin}),
		m.onlyIf(hasSwaps(m.wanted), "no swap has been made",
			binding{"M", "M made", "list the swaps made, each with its old and its new cell", func() { m.screen.Name = commands.SwapsView }}),
		[]binding{
			{"e", "e rules", "change the objective, or the cells to avoid or leave alone", func() { m.prompt.beginCommand("rules --") }},
			{"v", "v ranking", "order by the next ranking", v.nextRanking},
			{"c", "c compare", "compare the four rankings, or go back to the saving", func() { v.racing = !v.racing }},
			{"!", "! notes", "show the warnings and assumptions of the sizing", func() {
				m.pager = &pager{m: m, title: "Sizing", text: slices.Concat(v.offer.value.cautions, v.offer.value.assumptions)}
			}},
		})
	keys = m.onlyIf(v.list.failure == nil, "this design cannot be sized", keys...)
	return m.unlessRunning("stop the run, and keep its best legal result", keys)
}

func hasSwaps(state session.State) bool {
	return slices.ContainsFunc(state.Choices, func(c engine.Choice) bool { return c.Cell != "" })
}

func (v *sizing) skip() { v.list.moveTo(v.list.at + 1) }

func (v *sizing) accept(id engine.InstanceID) {
	if len(v.offer.value.alternatives) == 0 {
		v.m.say("the libraries have no alternative for this cell that the rules allow")
		return
	}
	a := v.offer.value.alternatives[v.picked]
	if a.Objection != "" {
		v.m.say("not legal: " + a.Objection)
		return
	}
	v.choose(engine.Choice{Instance: id, Cell: a.Cell})
}

func (v *sizing) choose(c engine.Choice) {
	v.m.report(v.m.session.Choose(v.offer.value.state, c), "")
	v.skip()
}

func (v *sizing) nextRanking() {
	rankings, screen := engine.Rankings(), &v.m.screen
	screen.Ranking = rankings[(slices.Index(rankings, screen.Ranking)+1)%len(rankings)]
}
