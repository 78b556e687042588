package tui

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// reference is the calibration view's other side: the estimates against a file.
type reference struct {
	m        *model
	list     *list
	estimate int // of the comparison's series
	charts   derived[referenceKey, referenceCharts]
}

type referenceKey struct {
	revision
	file session.ReferenceFile
}

type referenceCharts struct {
	*engine.Comparison
	sp, tr []draw.Cloud // by series
	maxTR  float64
}

func init() { register(commands.ReferenceView, newReference) }

func newReference(m *model) *reference {
	v := &reference{m: m, list: newList(m, commands.ReferenceView,
		"pin", "misplaced_w", "tr", "tr_reference", "origin", "tr_lag1", "tr_memoryless", "sp", "sp_reference", "beta", "level", "cell", "net")}
	v.list.explainsFailure = true
	return v
}

func (v *reference) rows() *list { return v.list }

func (v *reference) refresh() {
	m, r := v.m, v.m.result
	key := referenceKey{m.revision(), m.session.Reference()}
	v.list.source.name = fmt.Sprint(key.file)
	v.list.refresh()
	if key.file.Path == "" {
		return
	}
	if j := v.charts.want(m, "comparing", key, func(ctx context.Context) (referenceCharts, error) {
		c, err := m.session.Compare(ctx, r, key.file)
		if err != nil {
			return referenceCharts{}, err
		}
		return chartComparison(c), nil
	}); j != nil {
		j.failed = func(error) {} // the list fails alike, and says why
	}
}

func chartComparison(c *engine.Comparison) referenceCharts {
	charts := referenceCharts{Comparison: c, sp: make([]draw.Cloud, len(c.Series)), tr: make([]draw.Cloud, len(c.Series)), maxTR: 0.05}
	for i, want := range c.Reference {
		charts.maxTR = max(charts.maxTR, float64(want.TR), float64(c.Series[0].Activity[i].TR))
	}
	charts.maxTR = math.Ceil(charts.maxTR*20) / 20
	for k, s := range c.Series {
		for i, want := range c.Reference {
			charts.sp[k].Add(draw.Point{X: float64(want.SP), Y: float64(s.Activity[i].SP)})
			charts.tr[k].Add(draw.Point{X: float64(want.TR) / charts.maxTR, Y: float64(s.Activity[i].TR) / charts.maxTR})
		}
	}
	return charts
}

func (v *reference) keys() []binding {
	m := v.m
	isCompared := v.charts.ready && v.list.failure == nil
	return slices.Concat(
		m.onlyIf(isCompared, "nothing is compared; e chooses a file", slices.Concat(
			v.list.onRows(binding{"enter", "enter inspect", "open the net in the inspector", v.list.inspectPin}),
			[]binding{{"v", "v estimate", "plot the next estimate", func() { v.estimate++ }}},
			m.onlyIf(isCompared && len(v.charts.value.Inputs) > 0, "the startpoints have the reference's activity already",
				binding{"a", "a inputs", "give the startpoints the reference's activity, as edits that one undo takes back", v.takeInputs}))...),
		[]binding{
			{"c", "c back", "go back to the model against the simulation", func() { m.screen.Name = commands.CalibrationView }},
			{"e", "e file", "choose another reference", func() { m.prompt.beginCommand("reference ") }},
		},
		m.registersKey())
}

func (v *reference) takeInputs() {
	if !v.charts.current() {
		return
	}
	edits := v.charts.value.Inputs
	v.m.report(v.m.session.EditAll(edits), fmt.Sprintf("%s startpoints have the reference's activity; u takes that back", table.Count.Format(float64(len(edits)))))
}

func (v *reference) render(width, height int) []string {
	pen, c := v.m.pen, v.charts.value
	if v.list.failure != nil {
		return pen.Wrap(table.Printable("Cannot compare: "+v.list.failure.Error()+". e chooses a file."), width)
	}
	if !v.charts.ready {
		return nil
	}
	k := v.estimate % len(c.Series)
	s := c.Series[k]
	lines := []string{pen.Spread(pen.Name(table.Printable(filepath.Base(v.charts.of.file.Path)), width/3),
		fmt.Sprintf("%s nets, %s of them computed", table.Count.Format(float64(s.All.Nets)), table.Count.Format(float64(s.Computed.Nets))), width)}
	if c.AssumedInputs > 0 {
		hint := fmt.Sprintf("%s startpoints have assumed activity; a takes theirs from the reference", table.Count.Format(float64(c.AssumedInputs)))
		lines = append(lines, pen.Paint(themes.Warning, pen.Name(hint, width)))
	}

	var spMarks, trMarks []draw.Point
	if pin, ok := v.list.pin(); ok {
		if i := slices.Index(c.Pins, pin); i >= 0 {
			spMarks = []draw.Point{{X: float64(c.Reference[i].SP), Y: float64(s.Activity[i].SP)}}
			trMarks = []draw.Point{{X: float64(c.Reference[i].TR) / c.maxTR, Y: float64(s.Activity[i].TR) / c.maxTR}}
		}
	}
	half := (width - draw.Gap) / 2
	chartHeight := (height - 3) / 2
	scatter := func(name string, r, top float64, cloud *draw.Cloud, marks []draw.Point) []string {
		axes := draw.Axes{Left: "0", Middle: "reference", Right: brief(top), Bottom: "0", Top: brief(top)}
		return pen.Panel(name+", "+string(s.Estimate), fmt.Sprintf("r = %.4f", r), pen.Scatter(cloud, marks, axes, half, chartHeight-1), half, chartHeight)
	}
	lines = slices.Concat(lines, draw.Beside(scatter("SP", s.All.SPR, 1, &c.sp[k], spMarks), scatter("TR", s.All.TRR, c.maxTR, &c.tr[k], trMarks)),
		renderTable(pen, table.Agreements(c.Comparison), k, width, 1+len(c.Series)))
	return append(lines, v.list.panel("Worst pins of the hybrid", area{0, len(lines), width, height - len(lines)})...)
}
