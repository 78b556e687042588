package tui

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

func (v *sizing) render(width, height int) []string {
	if v.list.failure != nil {
		return v.m.pen.Wrap(table.Printable("This design cannot be sized: "+v.list.failure.Error()+"."), width)
	}
	title := "Queue by " + string(v.m.screen.Ranking)
	if width >= sideBySideWidth {
		left := width * 11 / 20
		right, upper := width-left-draw.Gap, min(height/3, 12)
		return draw.Beside(v.list.panel(title, area{0, 0, left, height}), append(v.renderOffer(right, upper), v.renderChart(right, height-upper)...))
	}
	if v.racing || v.running() {
		upper := height / 4
		return append(v.list.panel(title, area{0, 0, width, upper}), v.renderChart(width, height-upper)...)
	}
	upper, middle := height*2/5, max(height/4, 3)
	return slices.Concat(v.list.panel(title, area{0, 0, width, upper}), v.renderOffer(width, middle), v.renderChart(width, height-upper-middle))
}

func (v *sizing) renderOffer(width, height int) []string {
	pen, o := v.m.pen, v.offer.value
	if !v.offer.ready || v.offer.of.instance < 0 || v.running() {
		return pen.Panel("Alternatives", "", nil, width, height)
	}
	name := table.Printable(string(v.m.result.Design().AppendInstanceName(nil, v.offer.of.instance)) + ", now " + o.present)
	cellWidth := len("cell")
	for _, a := range o.alternatives {
		cellWidth = min(max(cellWidth, pen.Width(v.m.cellName(table.Printable(a.Cell)))), width/4)
	}
	line := func(cell, power, total, slack, area, verdict string) string {
		return pen.Left(pen.Name(cell, cellWidth), cellWidth) + pen.Right(power, 10) + pen.Right(total, 10) + pen.Right(slack, 10) + pen.Right(area, 8) + "  " +
			pen.Left(verdict, max(width-cellWidth-41, 0))
	}
	lines := []string{pen.Paint(themes.Muted, " "+line("cell", "Δswitch", "Δtotal", "Δslack", "Δarea", ""))}
	var why []string // the marked objection in full, if its row cannot hold it
	if v.picked >= 0 && v.picked < len(o.alternatives) && pen.Width(o.alternatives[v.picked].Objection) > width-cellWidth-41 && height > 3 {
		why = []string{pen.Paint(themes.Warning, pen.Name(table.Printable(o.alternatives[v.picked].Objection), width))}
	}
	room := height - 2 - len(why)
	for i := max(v.picked-room+1, 0); i < len(o.alternatives) && len(lines) <= room; i++ {
		a, verdict := o.alternatives[i], "legal"
		if a.Objection != "" {
			verdict = "no: " + table.Printable(a.Objection)
		}
		lines = append(lines, pen.Cursor(line(v.m.cellName(table.Printable(a.Cell)), signed(table.Watts, -a.SavingW), signed(table.Watts, a.TotalChangeW), signed(table.Nanoseconds, a.SlackChangeNS),
			fmt.Sprintf("%+.3g", a.AreaChange), verdict), i == v.picked))
	}
	if len(o.alternatives) == 0 {
		lines = []string{" The libraries have no other cell with this function and these pins."}
	}
	return pen.Panel("Alternatives", pen.Name(name, width-20), append(lines, why...), width, height)
}

func (v *sizing) renderChart(width, height int) []string {
	pen, s := v.m.pen, v.offer.value.standing
	switch {
	case v.racing:
		return v.renderRace(width, height)
	case v.running():
		s = *v.live.Load()
	case !v.offer.ready:
		return pen.Panel("Saved", "", nil, width, height)
	}
	title := "Saved " + table.Watts.Format(s.savedW[len(s.savedW)-1])
	if baseW := v.m.result.UnsizedW(); baseW > 0 {
		title += ", " + table.Share.Format(s.savedW[len(s.savedW)-1]/baseW)
	}
	note := "worst slack " + table.Nanoseconds.Format(s.worstSlackNS) + "; hold unchecked"
	if s.choices == 0 {
		return pen.Panel(title, note, pen.Wrap("Nothing is decided yet. "+strings.Join(v.offer.value.assumptions, " "), width), width, height)
	}
	axes := draw.Axes{Left: "0", Middle: "decisions", Right: table.Count.Format(float64(s.choices))}
	series := []draw.Series{{Values: s.savedW, Role: themes.Chart, Mark: '●'}}
	return pen.Panel(title, note, pen.Lines(series, axes, table.Watts.Format, width, height-1), width, height)
}

var lapRoles = []themes.Role{themes.Chart, themes.Accent, themes.Warning, themes.Muted}

func (v *sizing) renderRace(width, height int) []string {
	pen, r := v.m.pen, v.race.value
	if !v.race.current() {
		return pen.Panel("Race", "", []string{" Running the four rankings…"}, width, height)
	}
	share := func(savedW float64) string {
		return table.Share.Format(table.Fraction(savedW, r.start.UnsizedW()))
	}
	var series []draw.Series
	var legend []string
	cells := 0
	for i, lap := range r.laps {
		mark := strings.ToUpper(string(lap.Ranking[:1]))
		series, cells = append(series, draw.Series{Values: lap.SavedW, Role: lapRoles[i], Mark: rune(mark[0])}), max(cells, len(lap.SavedW)-1)
		legend = append(legend, pen.Paint(lapRoles[i], fmt.Sprintf("%s %s %s ", mark, lap.Ranking, share(lap.SavedW[len(lap.SavedW)-1]))))
	}
	legend = flow(pen, "", legend, width)
	axes := draw.Axes{Left: "0", Middle: "cells considered", Right: table.Count.Format(float64(cells))}
	return pen.Panel("Race", "from the design as loaded", append(legend, pen.Lines(series, axes, share, width, height-1-len(legend))...), width, height)
}
