package tui

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
)

// overview is the first screen. It has the first few rows of the views that say where the
// power goes, when, why and what to change, and each row opens its view.
type overview struct {
	m      *model
	peak   derived[revision, engine.Cycles]
	causes derived[causesKey, *table.Table]
	notes  derived[revision, notes]
	// The cursor is on a row of a section. Sections fill in as their work ends, and it stays there.
	section, row int
}

type causesKey struct {
	revision
	gradients *engine.Gradients
}

// overviewSection answers one question.
type overviewSection struct {
	title string
	rows  []overviewRow
	// missing says why there are no rows.
	missing string
}

type overviewRow struct {
	name   string
	powerW float64
	// note stands in for the share and the bar of a power that is no part of the total.
	note string
	open func()
}

const listedSavings = 3

func init() { register(commands.OverviewView, func(m *model) *overview { return &overview{m: m} }) }

func (v *overview) blocks() *blocks   { return v.m.views[commands.BlocksView].(*blocks) }
func (v *overview) savings() *savings { return v.m.views[commands.SavingsView].(*savings) }

func (v *overview) refresh() {
	m, r := v.m, v.m.result
	v.blocks().findBlocks()
	v.notes.want(m, "summarising", m.revision(), func(context.Context) (notes, error) {
		return notes{table.Coverage(r), r.Assumptions()}, nil
	})
	if isReplay(r) {
		v.peak.want(m, "charting", m.revision(), func(ctx context.Context) (engine.Cycles, error) {
			timeline, err := r.TimelineWithin(ctx, engine.Range{})
			if err != nil {
				return engine.Cycles{}, err
			}
			return timeline.Peak, nil
		})
	}
	g := m.gradients()
	if g == nil {
		return
	}
	v.causes.want(m, "summarising", causesKey{m.revision(), g}, func(context.Context) (*table.Table, error) {
		if !g.Measured() {
			return table.Pins(r, r.TopByPower(mostSectionRows)).Only("net", "power_w"), nil
		}
		return table.Causes(r.Design(), g).Only("source", "caused_w"), nil
	})
	// The longest search comes last. Without a trace it would rest on assumed activity.
	if isReplay(r) && v.causes.current() && !v.savings().running() {
		v.savings().find(false)
	}
}

func (v *overview) rows() *list { return nil }

// sections returns the four sections, with as many rows as the screen has room for.
func (v *overview) sections() []overviewSection {
	return []overviewSection{v.where(v.sectionRows()), v.when(), v.why(v.sectionRows()), v.whatToChange()}
}

func (v *overview) where(most int) overviewSection {
	section := overviewSection{title: "Where it goes: the largest blocks"}
	blocks := v.blocks()
	if !blocks.tree.ready {
		return section
	}
	nodes := blocks.tree.value.Nodes
	listed := []int{0}
	for _, dominant := range dominantBlocks(nodes) {
		listed = slices.DeleteFunc(listed, func(row int) bool { return row == dominant })
		listed = append(listed, nodes[dominant].Children...)
	}
	slices.SortStableFunc(listed, func(a, b int) int { return cmp.Compare(nodes[b].Power.TotalW(), nodes[a].Power.TotalW()) })
	names := blocks.tree.value.Only("block").Columns[0]
	for _, row := range listed[:min(len(listed), most)] {
		section.rows = append(section.rows, overviewRow{name: names.Format(row), powerW: nodes[row].Power.TotalW(), open: func() {
			v.m.drillInto(commands.BlocksView, "")
			blocks.reveal(row)
		}})
	}
	return section
}

func (v *overview) when() overviewSection {
	section := overviewSection{title: "When: the peak"}
	peak := v.peak.value
	switch {
	case !isReplay(v.m.result):
		section.missing = "Power over time needs the replay of a VCD or FST trace."
	case !v.peak.ready:
	case peak.Count == 0:
		section.missing = "The clock never rises within the window."
	default:
		section.rows = []overviewRow{{
			name: fmt.Sprintf("cycle %d", peak.First), powerW: peak.TotalW,
			note: fmt.Sprintf("%.2f× the average", table.Fraction(peak.TotalW, v.m.power.value.TotalW)),
			open: func() {
				v.m.drill(commands.TimelineView)
				v.m.screen.Cycles = engine.Range{First: peak.First, Count: 1}
			},
		}}
	}
	return section
}

func (v *overview) why(most int) overviewSection {
	section := overviewSection{title: "Why: the ports and registers whose toggles cause it"}
	if !v.causes.ready {
		return section
	}
	if !v.causes.of.gradients.Measured() {
		section.title = "Why: the hottest nets, as caused power is not measured"
	}
	t := v.causes.value
	for row := range min(t.Rows, most) {
		section.rows = append(section.rows, overviewRow{
			name: t.Columns[0].Format(row), powerW: t.Columns[1].Number(row), open: func() { v.m.inspect(t.Pin(row)) },
		})
	}
	return section
}

func (v *overview) whatToChange() overviewSection {
	section := overviewSection{title: "What to change: the best savings"}
	savings := v.savings()
	switch {
	case !savings.isCurrent() && !isReplay(v.m.result):
		section.missing = "There is no trace to find savings in; 6 looks for them at the present activity."
	case !savings.isCurrent():
	case len(savings.found.value.Savings) == 0:
		section.missing = "No gate would save power; 7 sizes the cells."
	default:
		for _, saving := range savings.best(listedSavings) {
			name := fmt.Sprintf("%s %s", saving.Kind, v.m.targetName(saving))
			section.rows = append(section.rows, overviewRow{name: name, powerW: saving.SavingW, open: func() {
				v.m.drillInto(commands.SavingsView, "")
				savings.list.sought = idOfSaving(saving)
			}})
		}
	}
	return section
}

func (v *overview) keys() []binding {
	return slices.Concat([]binding{
		{"enter", "enter open", "open the row in its view", v.open},
		{"j down", "j/k move", "next row", func() { v.move(1) }},
		{"k up", "", "previous row", func() { v.move(-1) }},
		{"!", "! notes", "show the warnings, the assumptions, the coverage and the back end", v.showNotes},
		v.m.glitchesKey(),
	}, v.m.registersKey())
}

// move goes to the next row or the one before, passing over sections that have none.
func (v *overview) move(by int) {
	sections := v.sections()
	count := len(sections[v.section].rows)
	if row := min(v.row, count-1) + by; 0 <= row && row < count {
		v.row = row
		return
	}
	for next := v.section + by; 0 <= next && next < len(sections); next += by {
		if count := len(sections[next].rows); count > 0 {
			v.section = next
			v.row = 0
			if by < 0 {
				v.row = count - 1
			}
			return
		}
	}
}

func (v *overview) open() {
	if rows := v.sections()[v.section].rows; len(rows) > 0 {
		rows[min(v.row, len(rows)-1)].open()
	}
}
