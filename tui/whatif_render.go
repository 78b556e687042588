package tui

import (
	"fmt"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// sideBySideWidth is the least view in which the plot stands beside the list.
const sideBySideWidth = 140

func (v *whatIf) render(width, height int) []string {
	title := "Startpoints"
	if isReplay(v.m.result) {
		title += "; e in the Inspector adds any net"
	}
	if width >= sideBySideWidth {
		left := width / 2
		return draw.Beside(v.list.panel(title, area{0, 0, left, height}), v.renderOutcome(width-left-draw.Gap, height))
	}
	upper := max(height/3, 3)
	return append(v.list.panel(title, area{0, 0, width, upper}), v.renderOutcome(width, height-upper)...)
}

func signed(unit table.Unit, x float64) string {
	if text := unit.Format(x); x <= 0 || text == unit.Format(0) {
		return text
	}
	return "+" + unit.Format(x)
}

func signedWatts(watts float64) string { return signed(table.Watts, watts) }

func (v *whatIf) renderOutcome(width, height int) []string {
	pen := v.m.pen
	r := v.m.result
	base := v.baseline
	pin, ok := v.list.pin()
	if !ok || base == nil {
		return pen.Panel("What if", "", nil, width, height)
	}
	was := activityOf(pin, session.State{}, base)
	now := activityOf(pin, v.m.wanted, base)
	predict := func(s engine.Signal) float64 {
		return base.Value(pin, engine.GradSPW)*(s.SP-was.SP) + base.Value(pin, engine.GradTRW)*(s.TR-was.TR)
	}
	value := func(each variable) string {
		text := fmt.Sprintf("%v %s → %s", each, table.Ratio.Format(each.of(was)), table.Ratio.Format(each.of(now)))
		if each == v.variable {
			return pen.Paint(themes.Accent, "["+text+"]")
		}
		return " " + text + " "
	}
	lines := []string{value(varySP) + value(varyTR), v.renderPrediction(pin, now, predict(now)), " real       " + v.describeOutcome()}
	if isReplay(base) {
		lines = append(lines, v.renderEffect(width, height-1-len(lines))...)
	} else {
		lines = append(lines, v.renderPlot(now, predict, width, min(height-1-len(lines), width/3))...)
	}
	return pen.Panel("What if", pinLabel(r.Design(), pin).shortened(pen, width*3/4), lines, width, height)
}

// renderPrediction leads with the measured slope, which knows nothing of a change in SP.
func (v *whatIf) renderPrediction(pin engine.PinID, now engine.Signal, byModelW float64) string {
	byModel := signedWatts(byModelW) + " by the model's gradient"
	bySlopeW, found := v.slopes.value.PredictW(engine.Edit{Pin: pin, SP: now.SP, TR: now.TR})
	switch {
	case !v.slopes.current():
		return " predicted  … by the slope, " + byModel
	case !found:
		return " predicted  " + byModel
	}
	return " predicted  " + signedWatts(bySlopeW) + " by the slope, " + byModel
}

func (v *whatIf) describeOutcome() string {
	r := v.m.result
	if !v.m.shown.Equal(v.m.wanted) {
		return "…"
	}
	outcome := signedWatts(r.SwitchingW().Total-v.baseline.SwitchingW().Total) + " of switching power"
	switch {
	case isReplay(r) && v.effect.current():
		return outcome + ", " + signedWatts(v.effect.value.totalW) + " in all"
	case isReplay(r):
		return outcome
	case r.Calibrated():
		return outcome + " (recalibrated)"
	}
	return outcome + " (β held)"
}

// renderEffect says what an edit means in a replay, and lists the nets that it has changed most.
func (v *whatIf) renderEffect(width, height int) (lines []string) {
	note := "The edit is simulated on the trace's cycles. Flip-flops keep their recorded values."
	if v.baseline.HasGlitches() {
		note += " The real change counts glitches, and the slope does not."
	}
	for _, line := range v.m.pen.Wrap(note, width-1) {
		lines = append(lines, " "+v.m.pen.Paint(themes.Muted, line))
	}
	if nets := v.effect.value.nets; v.effect.current() && nets.Rows > 0 {
		lines = append(append(lines, ""), renderTable(v.m.pen, nets, noRow, width, height-len(lines)-1)...)
	}
	return lines
}

func (v *whatIf) renderPlot(now engine.Signal, predict func(engine.Signal) float64, width, height int) []string {
	pen := v.m.pen
	low, high := v.variable.span(now)
	explain := func(reason string) []string {
		return append([]string{""}, pen.Wrap(fmt.Sprintf("%s Press v to change %v.", reason, !v.variable), width)...)
	}
	switch {
	case v.variable == varyTR && v.baseline.Settings().Model == engine.Memoryless:
		return explain("The memoryless model takes TR from SP, so a new TR shows only once β is recalibrated.")
	case high <= low:
		return explain(fmt.Sprintf("At this %v, %v has only one possible value.", !v.variable, v.variable))
	case !v.sweep.current():
		return nil
	case slices.Min(v.sweep.value) == slices.Max(v.sweep.value):
		return explain(fmt.Sprintf("The model's power does not depend on this pin's %v at all.", v.variable))
	}
	var tangent [2]float64
	for i, end := range []float64{low, high} {
		at := now
		*v.variable.in(&at) = end
		tangent[i] = predict(at)
	}
	axes := draw.Axes{Left: brief(low), Middle: v.variable.String(), Right: brief(high)}
	legend := pen.Paint(themes.Chart, "── ΔP, β held") + "  " + pen.Paint(themes.Accent, "∙∙ tangent") + "  " + pen.Paint(themes.Warning, "● now")
	return append(pen.Curve(v.sweep.value, tangent, (v.variable.of(now)-low)/(high-low), axes, signedWatts, width, height-1), pen.Right(legend, width))
}
