package tui

import (
	"cmp"
	"context"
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
	v := &savings{m: m, list: newList(m, commands.SavingsView, "target", "saving_w", "share", "kind", "count", "idle", "cost_w", "condition")}
	v.list.leading = 4
	v.list.label = v.label
	v.list.identify = func(source listSource, row int) any {
		return idOfSaving(source.other.(*commands.Suggestions).Savings[row])
	}
	v.list.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return key.source.other.(*commands.Suggestions).Rows, nil
	}
	return v
}

func (v *savings) label(row int) cellText {
	cell := cellOf(v.list.cell("target"), row)
	cell.text = v.m.targetName(v.listed().Savings[row])
	return cell
}

// savingID tells a suggestion from the others, in any search.
type savingID struct {
	kind   engine.SavingKind
	target string
}

func idOfSaving(s engine.Saving) savingID { return savingID{s.Kind, s.Target} }

// targetName names only the first bus of a target. Cut in the middle, a list of several
// would be unreadable.
func (m *model) targetName(s engine.Saving) string {
	target := table.Printable(s.Target)
	if from, to, found := strings.Cut(target, " to "); found && s.Kind == engine.ResizeSaving {
		return m.cellName(from) + " to " + m.cellName(to)
	}
	if first, _, several := strings.Cut(target, ", "); several {
		return first + " +"
	}
	return target
}

func (v *savings) rows() *list {
	if v.running() || v.showsNotes() {
		return nil
	}
	return v.list
}

// showsNotes reports whether the assumptions stand in place of the list.
func (v *savings) showsNotes() bool {
	return v.found.ready && (v.showsBasis || len(v.found.value.Savings) == 0 && len(v.totalsW()) < 2)
}

// listed returns the suggestions that the list's rows stand for.
func (v *savings) listed() *commands.Suggestions {
	return v.list.seen.source.other.(*commands.Suggestions)
}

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
	if m.running[commandSlot] != nil {
		v.pauseResizes()
	} else {
		v.find(v.found.ready && v.found.of.revision == m.revision())
	}
	if !v.isCurrent() {
		return
	}
	// The list is built only once the search is over, so that keys never wait for that.
	found := v.found.value
	if len(m.shown.Batches)+len(m.shown.Choices) == 0 {
		m.loadedTotalW = found.TotalW
	}
	v.list.source.other = found
	v.list.refresh()
}

func (v *savings) refreshHidden() { v.pauseResizes() }

// pauseResizes stops the search for resizes, for the next refresh to start again. It keeps the
// timer busy, which other views and most commands would wait for.
func (v *savings) pauseResizes() {
	if v.seeksResizes() {
		v.found.stop(v.m)
	}
}

func (v *savings) seeksResizes() bool {
	return v.found.asked.withResizes && v.m.running[v.found.slot()] != nil
}

// isCurrent reports whether the rows are for the session as it now is.
func (v *savings) isCurrent() bool {
	return v.found.ready && v.found.of.revision == v.m.revision() && v.m.shown.Equal(v.m.wanted)
}

// selected returns the suggestion under the cursor.
func (v *savings) selected() (engine.Saving, bool) {
	if row, ok := v.list.row(); ok {
		return v.listed().Savings[row], true
	}
	return engine.Saving{}, false
}
