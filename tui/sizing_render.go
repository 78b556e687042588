package tui

import (
	"fmt"
	"math"
	"slices"
	"strings"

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
	upper := queueHeight(width, height)
	height -= len(summary)
	if v.racing || v.running() || v.list.data.ready && v.list.count == 0 {
		upper = height / 4
		return slices.Concat(summary, v.renderQueue(area{0, len(summary), width, upper}), v.renderChart(width, height-upper))
	}
	if width >= sideBySideWidth {
		// The queue gets the whole width, as names take much of it.
		left := width * 3 / 5
		lower := draw.Beside(v.renderOffer(left, height-upper), v.renderChart(width-left-draw.Gap, height-upper))
		return slices.Concat(summary, v.renderQueue(area{0, len(summary), width, upper}), lower)
	}
	middle := max(height*3/10, 3)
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
	savings := "Saved " + saving(engine.TotalPower) + ", " + saving(engine.SwitchingPower) + fmt.Sprintf("; area %+.1f%%", math.Round(1000*s.areaGrowth)/10+0) // adding 0 turns -0 into 0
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

// alternativeColumns returns the figures of some alternatives that a width has room for. Their savings are as in the queue.
func alternativeColumns(alternatives []engine.Alternative, objective engine.Objective, width int) []table.Column {
	column := func(title string, unit table.Unit, of func(engine.Alternative) float64) table.Column {
		return table.Column{Title: title, Unit: unit, Number: func(row int) float64 { return of(alternatives[row]) }}
	}
	savings := []table.Column{column("saves", table.Watts, totalSavedW), column("switching", table.Watts, switchingSavedW)}
	if objective == engine.SwitchingPower {
		savings = []table.Column{column("saves", table.Watts, switchingSavedW), column("total", table.Watts, totalSavedW)}
	}
	const bothSavingsWidth = 90
	if width < bothSavingsWidth {
		savings = savings[:1]
	}
	area := table.Column{Title: "Δarea", Text: func(dst []byte, row int) []byte { return fmt.Appendf(dst, "%+.2f", alternatives[row].AreaChange) }}
	return append(savings,
		column("Δsetup", table.Nanoseconds, func(a engine.Alternative) float64 { return a.SlackChangeNS }),
		column("Δhold", table.Nanoseconds, func(a engine.Alternative) float64 { return a.HoldSlackChangeNS }),
		area)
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
	figures := make([]string, len(alternatives))
	for _, column := range alternativeColumns(alternatives, v.objective(), width) {
		cells := cellsOf(column, firstRows(len(alternatives)))
		widest := pen.Width(column.Title)
		for _, cell := range cells {
			widest = max(widest, cell.width(pen))
		}
		titles = append(titles, pen.Right(column.Title, widest+2))
		for i, cell := range cells {
			figures[i] += pen.Right(cell.text, widest+2)
		}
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
		cell := pen.Left(pen.Name(v.m.cellName(table.Printable(a.Cell)), cellWidth), cellWidth)
		lines = append(lines, pen.Cursor(cell+figures[i]+"  "+pen.Left(verdict, verdictWidth), i == v.picked))
	}
	return append(lines, why...)
}

func (v *sizing) renderChart(width, height int) []string {
	objective := v.objective()
	title := "Saving in " + string(objective) + " power"
	pen, s := v.m.pen, v.standing()
	advise := func(title, advice string) []string {
		text := strings.Join(append([]string{advice}, v.offer.value.cautions...), " ")
		return pen.Panel(title, "! has the assumptions", pen.Wrap(table.Printable(text), width), width, height)
	}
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
		return advise("Setup timing fails", "F spends power and area to close it.")
	case s.choices == 0:
		return advise("Nothing is decided yet", "r sizes the whole design, and a makes a marked swap. u takes either back.")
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
