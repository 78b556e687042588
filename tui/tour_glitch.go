package tui

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// glitchCase is one change of s, while a and b stay 1.
type glitchCase struct {
	sFalls   bool
	inverter string
}

var glitchCases = []glitchCase{{true, "INV_X1"}, {false, "INV_X1"}, {true, "INV_X4"}}

// glitchWires are those that the page draws against time.
var glitchWires = []string{"s", "n", "x", "y", "z"}

// prepareGlitch simulates the circuit with delays, and finds a cycle in which s goes the case's way.
func prepareGlitch(ctx context.Context, s *session.Session, now trial, l *lesson) error {
	c := glitchCases[now.steps%len(glitchCases)]
	analyzer, err := withLongWire(ctx, s.Config().Inputs, c.inverter)
	if err != nil {
		return err
	}
	settings := now.Settings
	settings.Glitches, settings.Pulses = engine.SwitchOn, engine.RampPulses
	settings.Cycles = 64
	everyCycle := engine.Edit{Pin: l.pin("s"), SP: 0.5, TR: 1}
	r, err := analyzer.Analyze(ctx, settings, engine.Edit{Pin: l.pin("a"), SP: 1}, engine.Edit{Pin: l.pin("b"), SP: 1}, everyCycle)
	if err != nil {
		return err
	}
	l.waves, err = r.Waves(ctx, 0)
	if err == nil && l.waveOf("s").StartsHigh != c.sFalls {
		l.waves, err = r.Waves(ctx, 1)
	}
	return err
}

// withLongWire loads the circuit again, with a heavy load on its inverter.
func withLongWire(ctx context.Context, inputs engine.Inputs, inverterCell string) (*engine.Analyzer, error) {
	inputs.Files = append(slices.Clip(inputs.Files), "testdata/tour/long_wire.sdc")
	d, err := engine.Load(ctx, inputs)
	if err != nil {
		return nil, err
	}
	analyzer, err := engine.NewAnalyzer(d, engine.Compute{})
	if err != nil {
		return nil, err
	}
	inverter, _ := d.FindInstance("gn")
	return analyzer, analyzer.Resize([]engine.Choice{{Instance: inverter, Cell: inverterCell}})
}

func (l lesson) waveOf(wire string) engine.Waveform { return l.waves.Of(l.pin(wire)) }

func (l lesson) rowOf(wire string) waveRow {
	return waveRow{Waveform: l.waveOf(wire), ramps: l.waves.Ramps(l.pin(wire)), role: themes.Chart}
}

func glitchWire(l lesson, wire string) string {
	waveform := l.waveOf(wire)
	high := waveform.StartsHigh
	levels := []string{digit(high)}
	for range waveform.ChangesNS {
		high = !high
		levels = append(levels, digit(high))
	}
	return strings.Join(levels, "→")
}

// renderTourWaves draws each wire's voltage against time, with the times of its changes after it.
func renderTourWaves(pen draw.Pen, l lesson) (lines []string) {
	const columns, fromNS, toNS = 50, -0.02, 0.22
	for _, wire := range glitchWires {
		row := l.rowOf(wire)
		var times []string
		for _, timeNS := range row.ChangesNS {
			times = append(times, fmt.Sprintf("%.0f ps", 1000*timeNS))
		}
		if len(row.ramps) > 1 {
			row.role = themes.Warning
		}
		drawn := row.render(pen, engine.RampPulses, fromNS, toNS, false, columns)[0]
		lines = append(lines, " "+wire+" "+drawn+" "+pen.Paint(themes.Muted, strings.Join(times, ", ")))
	}
	return lines
}

func glitchLesson(l lesson, _ string) []string {
	c := glitchCases[l.steps%len(glitchCases)]
	row := l.rowOf("z")
	z := row.ChangesNS
	switch {
	case len(z) == 2:
		return []string{fmt.Sprintf("With a and b at 1, z should stay 1. But a long wire slows the inverter, so x falls before y rises, and z dips for %.0f ps. "+
			"That glitch costs as much as %.1f real toggles, and only a simulation with delays sees it.", 1000*(z[1]-z[0]), row.swings()), "Press n to let s rise instead."}
	case !c.sFalls:
		return []string{"When s rises, the slow inverter makes y fall late. By then x has risen, so z stays 1.", "Press n to let s fall again, with a stronger inverter."}
	}
	return []string{fmt.Sprintf("With an %s, y rises so soon that z turns back above half the supply. No reader sees that dip, and it costs %.1f toggles. "+
		"Sizing can shrink glitches in this way, or cause them.", c.inverter, row.swings()), "On your own design, D in the Overview counts glitches."}
}
