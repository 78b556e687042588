package tui

import (
	"context"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

type timingKey struct{ decisions, generation int }

// slacks returns the latest timing, or nil if there is none yet or can be none.
// It comes in behind the views that show it, as a large design takes a second.
func (m *model) slacks() *engine.Timing {
	state := m.wanted
	m.timing.want(m, "timing", timingKey{1 + m.decisions, m.generation}, func(ctx context.Context) (*engine.Timing, error) {
		timing, _ := m.session.Timing(ctx, state)
		return timing, ctx.Err()
	})
	return m.timing.value
}

// timingView lists the endpoints beside the worst path to the one under the cursor.
type timingView struct {
	m    *model
	list *list

	path derived[pathKey, pathData]
	// onPath says that the keys move within the path rather than among the endpoints.
	onPath   bool
	pathLine scroller
}

type pathKey struct {
	timing *engine.Timing
	query  engine.PathQuery
}

// pathData is a path's report, or why there is none.
type pathData struct {
	report  *table.Table
	corner  string
	missing string
}

var endpointColumns = []string{"endpoint", "slack_ns", "hold_ns", "check"}

func init() { register(commands.TimingView, newTimingView) }

func newTimingView(m *model) *timingView {
	v := &timingView{m: m, list: newList(m, commands.TimingView, endpointColumns...)}
	v.list.explainsFailure = true
	return v
}

// showsHold reports whether the endpoints are in order of hold slack, in which
// case the path is that for hold too.
func (v *timingView) showsHold() bool { return v.list.query().Sort == "hold_ns" }

func (v *timingView) refresh() {
	timing := v.m.slacks()
	v.list.source.timing = timing
	v.list.refresh()
	v.list.columns = endpointColumns
	if t := v.list.data.value.table; t != nil && len(t.Columns) > len(endpointColumns) {
		v.list.columns = append(slices.Clip(endpointColumns), "corner", "hold_corner")
	}
	v.list.column = min(v.list.column, len(v.list.columns)-1)
	pin, found := v.list.pin()
	if !found || timing == nil {
		return
	}
	design := v.m.result.Design()
	state, query := v.m.wanted, engine.PathQuery{To: pin, Hold: v.showsHold(), Corner: v.m.screen.Corner}
	started := v.path.want(v.m, "tracing the path", pathKey{timing, query}, func(ctx context.Context) (data pathData, err error) {
		err = v.m.session.UseSizer(ctx, state, func(sizer *engine.Sizer) error {
			path, whyNot := sizer.Path(query)
			if path == nil {
				data.missing = whyNot.Error()
			} else {
				data = pathData{report: table.PathReport(design, path), corner: path.Corner}
			}
			return nil
		})
		return data, err
	})
	if started != nil {
		v.pathLine.at = 0
	}
}

func (v *timingView) rows() *list {
	if v.onPath {
		return nil
	}
	return v.list
}

func (v *timingView) keys() []binding {
	m := v.m
	keys := slices.Concat(
		v.list.onRows(
			binding{"enter", "enter inspect", "open the pin in the inspector", v.inspect},
			binding{"space", "space path", "move between the endpoints and the path", func() { v.onPath = !v.onPath }},
			binding{"m", "m setup/hold", "order the endpoints by hold slack and show hold paths, or go back to setup", v.toggleHold}),
		m.onlyIf(v.list.source.timing != nil, "the design is not timed",
			binding{"!", "! notes", "show the timing's warnings and assumptions", v.showNotes}),
		m.onlyIf(len(m.session.Design().Corners()) > 1, "there is one corner; open the design with --corner to time more",
			binding{"v", "v corner", "show the next corner alone, or the worst of all", v.nextCorner}))
	if v.onPath {
		return append(keys, v.pathLine.keys()...)
	}
	return keys
}

func (v *timingView) inspect() {
	report := v.path.value.report
	if !v.onPath {
		v.list.inspectPin()
	} else if report != nil && v.pathLine.at < report.Rows && report.Pin(v.pathLine.at) != engine.NoPin {
		v.m.inspect(report.Pin(v.pathLine.at))
	}
}

func (v *timingView) showNotes() {
	timing := v.list.source.timing
	var text []string
	for _, warning := range timing.Warnings {
		text = append(text, "warning: "+warning)
	}
	v.m.pager = &pager{m: v.m, title: "Timing", text: append(text, timing.Assumptions...)}
}

func (v *timingView) toggleHold() {
	query := v.list.query()
	query.Descending = false
	query.Sort = "hold_ns"
	if v.showsHold() {
		query.Sort = "slack_ns"
	}
	v.m.screen.Queries[commands.TimingView] = query
}

func (v *timingView) nextCorner() {
	corners := append(v.m.session.Design().Corners(), "") // the worst of all
	v.m.screen.Corner = corners[(slices.Index(corners, v.m.screen.Corner)+1)%len(corners)]
}

// pathBesideWidth is the least that has room for the path beside the endpoints.
const pathBesideWidth = 140

func (v *timingView) render(width, height int) []string {
	pen := v.m.pen
	if v.list.failure != nil {
		return pen.Panel("Timing", "", pen.Wrap(table.Printable(v.list.failure.Error()), width), width, height)
	}
	timing := v.list.source.timing
	if timing == nil || !v.list.data.ready {
		return nil
	}
	lines := v.renderSummary(timing, width)
	top := len(lines)
	if width >= pathBesideWidth {
		listWidth := width * 2 / 5
		endpoints := v.list.panel("Endpoints", area{0, top, listWidth, height - top})
		return append(lines, draw.Beside(endpoints, v.renderPath(width-listWidth-2, height-top))...)
	}
	listHeight := (height - top) * 2 / 5
	if v.onPath {
		listHeight = min(listHeight, 4)
	}
	lines = append(lines, v.list.panel("Endpoints", area{0, top, width, listHeight})...)
	return append(lines, v.renderPath(width, height-len(lines))...)
}

func (v *timingView) renderSummary(timing *engine.Timing, width int) []string {
	pen := v.m.pen
	setup, hold := timing.Setup, timing.Hold
	note := "period " + table.Nanoseconds.Format(timing.PeriodNS)
	if i := slices.IndexFunc(timing.Corners, func(c engine.CornerSlacks) bool { return c.Name == v.m.screen.Corner }); i >= 0 {
		setup, hold = timing.Corners[i].Setup, timing.Corners[i].Hold
		note = "corner " + timing.Corners[i].Name + ", " + note
	} else if len(timing.Corners) > 1 {
		note = "worst of " + table.Count.Format(float64(len(timing.Corners))) + " corners, " + note
	}
	line := func(label string, slacks engine.Slacks) string {
		if slacks.Failing > 0 {
			return pen.Paint(themes.Failure, label+commands.SlackSummary(slacks))
		}
		return label + commands.SlackSummary(slacks)
	}
	lines := []string{line(" setup  ", setup), line(" hold   ", hold)}
	if count := len(timing.Warnings); count > 0 {
		lines = append(lines, pen.Paint(themes.Muted, " ! shows the warnings: "+table.Count.Format(float64(count))))
	}
	return pen.Panel("Timing", note, lines, width, len(lines)+1)
}

func (v *timingView) renderPath(width, height int) []string {
	pen, data := v.m.pen, v.path.value
	title := "Setup path"
	if v.path.of.query.Hold {
		title = "Hold path"
	}
	if _, found := v.list.pin(); !found || data.report == nil {
		return pen.Panel(title, "", pen.Wrap(table.Printable(data.missing), width), width, height)
	}
	note := ""
	if len(v.m.session.Design().Corners()) > 1 {
		note = "corner " + data.corner
	}
	v.pathLine.count, v.pathLine.page = data.report.Rows, height-2
	v.pathLine.moveTo(v.pathLine.at)
	selected := noRow
	if v.onPath {
		selected = v.pathLine.at
	}
	return pen.Panel(title, note, renderTable(pen, fitPath(data.report, width), selected, width, height-1), width, height)
}

// fitPath leaves out what a narrow panel has no room for: first a library's prefix,
// as in sky130_fd_sc_hd__nand2_1, and then the loads and slews.
func fitPath(report *table.Table, width int) *table.Table {
	const wholeNamesWidth, allColumnsWidth = 120, 90
	if width >= wholeNamesWidth {
		return report
	}
	fitted := report.Only("point", "cell", "edge", "load_ff", "slew_ns", "delay_ns", "time_ns", "price_w_per_ps")
	if width < allColumnsWidth {
		fitted = report.Only("point", "cell", "edge", "delay_ns", "time_ns", "price_w_per_ps")
	}
	cells := fitted.Columns[1]
	fitted.Columns[1].Text = func(dst []byte, row int) []byte {
		name := cells.Format(row)
		if _, own, prefixed := strings.Cut(name, "__"); prefixed && own != "" {
			name = own
		}
		return append(dst, name...)
	}
	return fitted
}
