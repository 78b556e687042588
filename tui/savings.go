package tui

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// savings lists the changes that would save power, explains the one under the cursor, and makes it.
type savings struct {
	m     *model
	list  *list
	found derived[savingsKey, *commands.Suggestions]
	// marked is the suggestion under the cursor, among listed. Another search numbers the rows afresh.
	marked engine.Saving
	listed *commands.Suggestions
	// showsBasis puts the assumptions in place of the list.
	showsBasis bool
}

// savingsKey lets the other kinds be shown before the resizes, which take a whole sizing run.
type savingsKey struct {
	revision
	withResizes bool
}

func init() { register(commands.SavingsView, newSavings) }

func newSavings(m *model) *savings {
	v := &savings{m: m, list: newList(m, commands.SavingsView, "target", "saving_w", "kind", "share", "count", "idle", "cost_w", "condition")}
	v.list.label = v.label
	return v
}

func (v *savings) label(row int) cellText {
	cell := cellOf(v.list.cell("target"), row)
	cell.text = firstTarget(cell.text)
	return cell
}

// firstTarget names only the first bus of a target. Cut in the middle, a list of several
// would be unreadable.
func firstTarget(target string) string {
	if first, _, several := strings.Cut(target, ", "); several {
		return first + " +"
	}
	return target
}

func (v *savings) rows() *list { return v.list }

func (v *savings) running() bool { return v.m.running[runSlot] != nil }

// find looks for the savings of the result on show, unless it has them.
func (v *savings) find(withResizes bool) {
	m := v.m
	state, r := m.shown, m.result
	key := savingsKey{m.revision(), withResizes}
	if v.found.asked == (savingsKey{m.revision(), true}) {
		return
	}
	kinds := slices.DeleteFunc(engine.SavingKinds(), func(kind engine.SavingKind) bool { return kind == engine.ResizeSaving && !key.withResizes })
	v.found.want(m, "looking for savings", key, func(ctx context.Context) (*commands.Suggestions, error) {
		found, err := commands.Suggest(ctx, m.session, state, r, kinds)
		if err != nil {
			return nil, err
		}
		return found.Folded(r.Design()), nil
	})
}

// best returns the suggestions that save most.
func (v *savings) best(count int) []engine.Saving {
	all := slices.Clone(v.found.value.Savings)
	slices.SortStableFunc(all, func(a, b engine.Saving) int { return cmp.Compare(b.SavingW, a.SavingW) })
	return all[:min(len(all), count)]
}

func (v *savings) refresh() {
	m := v.m
	if v.running() {
		return
	}
	v.find(v.found.ready && v.found.of.revision == m.revision())
	if !v.isCurrent() {
		return
	}
	// The list is built only once the search is over, so that keys never wait for that.
	found := v.found.value
	if len(m.shown.Batches)+len(m.shown.Choices) == 0 {
		m.loadedTotalW = found.TotalW
	}
	v.list.source.other = found
	v.list.build = func(context.Context, listKey) (*table.Table, error) { return found.Rows, nil }
	v.list.refresh()
	v.keepCursor()
}

// keepCursor keeps the cursor on its suggestion when other rows come, or at the top if that has gone.
func (v *savings) keepCursor() {
	listed, _ := v.list.seen.source.other.(*commands.Suggestions)
	if listed == nil {
		return
	}
	if listed != v.listed {
		v.listed = listed
		v.list.moveToRow(slices.IndexFunc(listed.Savings, func(s engine.Saving) bool {
			return s.Kind == v.marked.Kind && s.Target == v.marked.Target
		}))
	}
	if row, ok := v.list.row(); ok {
		v.marked = listed.Savings[row]
	}
}

// mark puts the cursor on a suggestion, once the view shows it.
func (v *savings) mark(saving engine.Saving) {
	v.marked = saving
	v.listed = nil
}

// isCurrent reports whether the rows are for the session as it now is.
func (v *savings) isCurrent() bool {
	return v.found.ready && v.found.of.revision == v.m.revision() && v.m.shown.Equal(v.m.wanted)
}

// selected returns the row of the suggestion under the cursor.
func (v *savings) selected() (int, bool) {
	row, ok := v.list.row()
	return row, ok && v.list.data.value.table == v.found.value.Rows
}

func (v *savings) keys() []binding {
	m := v.m
	if v.running() {
		return []binding{{"r esc u", "r/esc stop", "stop, and keep what has been made", func() { m.stop(runSlot) }}}
	}
	onRow := func(do func(row int)) func() {
		return func() {
			if row, ok := v.selected(); ok && v.isCurrent() {
				do(row)
			} else if !v.isCurrent() {
				m.say("the rows are being found again for the changed design")
			}
		}
	}
	return []binding{
		{"a", "a accept", "make the change, if it is legal and proved", onRow(v.accept)},
		{"x", "x reject", "leave these cells alone, in runs too", onRow(func(row int) {
			m.report(m.session.Reject(m.shown, m.result, v.found.value.Parts(row)), "")
		})},
		{"r", "r run", "add all the gates that pay; r or Esc stops", v.run},
		{"v", "v kind", "show only the next kind of saving, or all again", v.nextKind},
		{"!", "! notes", "show what the figures rest on, or the list again", func() { v.showsBasis = !v.showsBasis }},
		{"w", "w write", "write the netlist and its ECO script", func() {
			m.prompt.beginCommand(fmt.Sprintf("write --out %s.optimized.v --eco %[1]s.optimized.tcl", fileStem(m.result.Design())))
		}},
		{"", "u/U undo", "", nil},
		{"enter", "", "open the suggestion's main pin in the inspector", v.list.inspectPin},
	}
}

func (v *savings) accept(row int) {
	m, state, r := v.m, v.m.shown, v.m.result
	saving, parts := v.found.value.Savings[row], v.found.value.Parts(row)
	v.found.stop(m) // a sizing run behind the rows would keep the timer busy
	start(m, runSlot, "making the change", func(ctx context.Context) (struct{}, error) {
		return struct{}{}, m.session.Accept(ctx, state, r, fmt.Sprintf("the %s of %s", saving.Kind, saving.Target), parts)
	}, func(struct{}) { m.say("made; u takes it back, and w writes the netlist") })
}

func (v *savings) run() {
	m, state, r := v.m, v.m.shown, v.m.result
	if !state.Equal(m.wanted) {
		return
	}
	v.found.stop(m)
	start(m, runSlot, "adding gates", func(ctx context.Context) (*engine.Gating, error) {
		return m.session.AddGates(ctx, state, r, state.GatingRules(), []engine.SavingKind{engine.ClockGateSaving, engine.DataGateSaving})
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
