package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

func (v *sizing) render(width, height int) []string {
	if v.list.failure != nil {
		return v.m.pen.Wrap(table.Printable("This design cannot be sized: "+v.list.failure.Error()+"."), width)
	}
	summary := v.renderSummary(width)
	height -= len(summary)
	if width >= sideBySideWidth && !v.racing && !v.running() {
		// The queue gets the whole width, as names take much of it.
		upper := height * 3 / 5
		left := width * 3 / 5
		lower := draw.Beside(v.renderOffer(left, height-upper), v.renderChart(width-left-draw.Gap, height-upper))
		return slices.Concat(summary, v.renderQueue(area{0, len(summary), width, upper}), lower)
	}
	if v.racing || v.running() {
		upper := height / 4
		return slices.Concat(summary, v.renderQueue(area{0, len(summary), width, upper}), v.renderChart(width, height-upper))
	}
	upper, middle := height*2/5, max(height*3/10, 3)
	return slices.Concat(summary, v.renderQueue(area{0, len(summary), width, upper}), v.renderOffer(width, middle), v.renderChart(width, height-upper-middle))
}

// renderSummary gives the savings, the change of area and the worst slacks in one line.
func (v *sizing) renderSummary(width int) []string {
	if !v.offer.ready {
		return []string{""}
	}
	pen, s := v.m.pen, v.standing()
	saved, known := v.saved()
	saving := func(objective engine.Objective) string {
		if !known {
			return pen.Text("… ") + string(objective)
		}
		savedW := saved.Of(objective)
		text := table.Share.Format(table.Fraction(savedW, v.loaded.value.Of(objective))) + " " + string(objective)
		if width >= sideBySideWidth {
			text += " (" + table.Watts.Format(savedW) + ")"
		}
		return text
	}
	slack := func(check string, slackNS float64) string {
		text := check + " " + table.Nanoseconds.Format(slackNS)
		if slackNS < 0 {
			return pen.Paint(themes.Warning, text)
		}
		return text
	}
	savings := "Saved " + saving(engine.TotalPower) + ", " + saving(engine.SwitchingPower) + fmt.Sprintf("; area %+.1f%%", 100*s.areaGrowth)
	slacks := slack("setup", s.setupSlackNS) + ", " + slack("hold", s.holdSlackNS)
	if label := "Slack: "; pen.Width(savings+label+slacks) < width {
		slacks = label + slacks
	}
	return []string{pen.Spread(savings, slacks, width)}
}

func (v *sizing) standing() standing {
	if v.running() {
		return *v.live.Load()
	}
	return v.offer.value.standing
}

func (v *sizing) renderQueue(a area) []string {
	pen, state := v.m.pen, v.m.wanted
	title := "Queue by " + string(v.m.screen.Ranking) + ", for " + string(cmp.Or(state.SizingRules.Objective, engine.TotalPower)) + " power"
	if v.m.result != nil && v.m.result.HasGlitches() {
		title += ", glitches aside" // the alternatives below count them, and may disagree
	}
	if v.list.data.current() && v.list.count == 0 && v.list.query().Filter == commands.QueueQuery().Filter {
		const nothingLeft = "No legal swap is left. Filter by status=refused or status=critical to see the cells that timing holds back, " +
			"or press e to change the rules."
		return pen.Panel(title, v.list.note(), pen.Wrap(nothingLeft, a.width), a.width, a.height)
	}
	return v.list.panel(title, a)
}

// alternativeColumns are the figures shown for each alternative.
var alternativeColumns = []struct {
	title  string
	width  int
	format func(engine.Alternative) string
}{
	{"Δtotal", 10, func(a engine.Alternative) string { return signed(table.Watts, a.TotalChangeW) }},
	{"Δswitch", 10, func(a engine.Alternative) string { return signed(table.Watts, -a.SavingW) }},
	{"Δsetup", 10, func(a engine.Alternative) string { return signed(table.Nanoseconds, a.SlackChangeNS) }},
	{"Δhold", 10, func(a engine.Alternative) string { return signed(table.Nanoseconds, a.HoldSlackChangeNS) }},
	{"Δarea", 8, func(a engine.Alternative) string { return fmt.Sprintf("%+.3g", a.AreaChange) }},
}

func (v *sizing) renderOffer(width, height int) []string {
	pen, o := v.m.pen, v.offer.value
	if !v.offer.ready || v.offer.of.instance < 0 {
		return pen.Panel("Alternatives", "", nil, width, height)
	}
	name := table.Printable(string(v.m.result.Design().AppendInstanceName(nil, v.offer.of.instance))) + ", now " + v.m.cellName(table.Printable(o.present))
	lines := []string{" The rules allow no other cell with this function and these pins."}
	if len(o.alternatives) > 0 {
		lines = v.renderAlternatives(width, height-1)
	}
	return pen.Panel("Alternatives", pen.Name(name, width-20), lines, width, height)
}

func (v *sizing) renderAlternatives(width, height int) []string {
	pen, alternatives := v.m.pen, v.offer.value.alternatives
	cellWidth := len("cell")
	for _, a := range alternatives {
		cellWidth = min(max(cellWidth, pen.Width(v.m.cellName(table.Printable(a.Cell)))), width/4)
	}
	titles := []string{" ", pen.Left("cell", cellWidth)}
	for _, column := range alternativeColumns {
		titles = append(titles, pen.Right(column.title, column.width))
	}
	heading := strings.Join(titles, "")
	verdictWidth := max(width-pen.Width(heading)-2, 0)

	var why []string // the marked objection in full, if its row cannot hold it
	if v.picked >= 0 && v.picked < len(alternatives) && height > 2 {
		if objection := table.Printable(alternatives[v.picked].Objection); objection != "" && pen.Width("no: "+objection) > verdictWidth {
			why = []string{pen.Paint(themes.Warning, pen.Name(objection, width))}
		}
	}
	lines, room := []string{pen.Paint(themes.Muted, heading)}, height-1-len(why)
	for i := max(v.picked-room+1, 0); i < len(alternatives) && len(lines) <= room; i++ {
		a, verdict := alternatives[i], "legal"
		if a.Objection != "" {
			verdict = "no: " + table.Printable(a.Objection)
		}
		var line strings.Builder
		line.WriteString(pen.Left(pen.Name(v.m.cellName(table.Printable(a.Cell)), cellWidth), cellWidth))
		for _, column := range alternativeColumns {
			line.WriteString(pen.Right(column.format(a), column.width))
		}
		lines = append(lines, pen.Cursor(line.String()+"  "+pen.Left(verdict, verdictWidth), i == v.picked))
	}
	return append(lines, why...)
}

func (v *sizing) renderChart(width, height int) []string {
	objective := cmp.Or(v.m.wanted.SizingRules.Objective, engine.TotalPower)
	title := "Saving in " + string(objective) + " power"
	pen, s := v.m.pen, v.standing()
	switch {
	case v.racing:
		return v.renderRace(width, height)
	case !v.offer.ready:
		return pen.Panel(title, "", nil, width, height)
	case len(v.offer.value.warnings) > 0 && !v.running():
		return pen.Panel("Warning", "", pen.Wrap(table.Printable(strings.Join(v.offer.value.warnings, "; ")), width), width, height)
	case len(v.sweeps()) > 0:
		return v.renderSweeps(v.sweeps(), width, height)
	case s.choices == 0 && s.setupSlackNS < 0:
		text := "F spends power and area to close it. " + strings.Join(v.offer.value.assumptions, " ")
		return pen.Panel("Setup timing fails", "", pen.Wrap(table.Printable(text), width), width, height)
	case s.choices == 0:
		return pen.Panel("Nothing is decided yet", "", pen.Wrap(table.Printable(strings.Join(v.offer.value.assumptions, " ")), width), width, height)
	}
	axes := draw.Axes{Left: "0", Middle: "decisions", Right: table.Count.Format(float64(s.choices))}
	series := []draw.Series{{Values: v.history.curveW(objective), Role: themes.Chart, Mark: '●'}}
	return pen.Panel(title, "", pen.Lines(series, axes, table.Watts.Format, width, height-1), width, height)
}

var lapRoles = []themes.Role{themes.Chart, themes.Accent, themes.Warning, themes.Muted}

func (v *sizing) renderRace(width, height int) []string {
	pen, r := v.m.pen, v.race.value
	if !v.race.current() {
		return pen.Panel("Race", "", []string{" Running the four rankings…"}, width, height)
	}
	share := func(savedW float64) string {
		return table.Share.Format(table.Fraction(savedW, r.start.Of(r.objective)))
	}
	var series []draw.Series
	var legend []string
	cells := 0
	for i, lap := range r.laps {
		mark, curve := strings.ToUpper(string(lap.Ranking[:1])), lap.Curve(r.objective)
		series = append(series, draw.Series{Values: curve, Role: lapRoles[i], Mark: rune(mark[0])})
		cells = max(cells, len(curve)-1)
		legend = append(legend, pen.Paint(lapRoles[i], fmt.Sprintf("%s %s %s ", mark, lap.Ranking, share(curve[len(curve)-1]))))
	}
	legend = flow(pen, "", legend, width)
	axes := draw.Axes{Left: "0", Middle: "cells considered", Right: table.Count.Format(float64(cells))}
	return pen.Panel("Race", string(r.objective)+" power saved, from the design as loaded", append(legend, pen.Lines(series, axes, share, width, height-1-len(legend))...), width, height)
}
