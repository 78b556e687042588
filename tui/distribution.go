package tui

import (
	"context"
	"math"
	"strconv"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/tui/internal/draw"
)

// distribution is what the charts need to know about all of a result's nets.
type distribution struct {
	engine.Calibration
	sp, tr draw.Histogram // of every net outside the clock network
	// Of the calibrated nets:
	beta     draw.Histogram // on a log scale from 1/betaSpan to betaSpan
	betaSpan float64
	cloud    draw.Cloud // modelled TR across, simulated TR up, each over maxTR
	maxTR    float64
}

// findDistribution brings m.nets up to the result on show.
func (m *model) findDistribution() {
	r := m.result
	m.nets.want(m, "charting", m.revision(), func(ctx context.Context) (*distribution, error) { return distributionOf(ctx, r) })
}

func distributionOf(ctx context.Context, r *engine.Result) (*distribution, error) {
	s := r.Settings()
	d := &distribution{Calibration: r.Calibration(), betaSpan: max(s.BetaMax, 1/max(s.BetaMin, 1e-3), 1.25)}
	const unclippedSpan, mostGlitchyTR = 16, 16
	rateSpan := 1.0
	if r.HasGlitches() {
		rateSpan = mostGlitchyTR
	}
	if isReplay(r) || r.HasGlitches() {
		d.betaSpan = unclippedSpan
	}
	var calibrated []engine.PinID
	var rates draw.Histogram
	for pin := range engine.PinID(r.Design().Size().Pins) {
		if d := r.Design(); table.IsSink(d, pin) || d.Kind(pin) == engine.ClockDriver {
			continue
		}
		d.sp.Add(r.Value(pin, engine.SP))
		d.tr.Add(r.Value(pin, engine.TR))
		if r.IsCalibrated(pin) {
			calibrated = append(calibrated, pin)
			rates.Add(max(r.Value(pin, engine.ModelTR), r.Value(pin, engine.SimulatedTR)) / rateSpan)
		}
	}
	// A stray net or two would squeeze the rest into a corner; those go on the edge.
	top := len(rates) - 1
	beyond := len(calibrated) / 1000
	for ; top > 0 && rates[top] <= beyond; top-- {
		beyond -= rates[top]
	}
	d.maxTR = math.Ceil(rateSpan*float64(top+1)/float64(len(rates))*20) / 20
	for _, pin := range calibrated {
		d.beta.Add(0.5 + math.Log(r.Value(pin, engine.Beta))/math.Log(d.betaSpan)/2)
		d.cloud.Add(d.point(r, pin))
	}
	return d, ctx.Err()
}

func (d *distribution) point(r *engine.Result, pin engine.PinID) draw.Point {
	return draw.Point{X: r.Value(pin, engine.ModelTR) / d.maxTR, Y: r.Value(pin, engine.SimulatedTR) / d.maxTR}
}

func histogram(pen draw.Pen, title, note string, h *draw.Histogram, axes draw.Axes, width, height int) []string {
	return pen.Panel(title, note, pen.Histogram(h, axes, table.Count.Format, width, height-1), width, height)
}

func (d *distribution) betaAxes() draw.Axes {
	return draw.Axes{Left: brief(1 / d.betaSpan), Middle: "1", Right: brief(d.betaSpan)}
}

// brief writes a number of no unit in up to three digits.
func brief(x float64) string { return strconv.FormatFloat(x, 'g', 3, 64) }
