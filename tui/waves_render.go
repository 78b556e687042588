package tui

import (
	"fmt"
	"math"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// render draws a pin's waveforms in at most height lines, or nothing.
func (p *wavePanel) render(pin engine.PinID, width, height int) []string {
	if !p.isAvailable() || !p.data.ready {
		return nil
	}
	waves, r := p.data.value, p.data.of.result
	title := fmt.Sprintf("Waveforms in cycle %d", waves.Cycle)
	note := "of random stimuli"
	if isReplay(r) {
		note = "which starts at " + table.Nanoseconds.Format(waves.StartNS)
	}
	lines := renderWaves(p.m.pen, r, waves, pin, width, height-1)
	if lines == nil {
		return nil
	}
	return p.m.pen.Panel(title, note, lines, width, 1+len(lines))
}

// waveRow is one row of the waveforms.
type waveRow struct {
	engine.Waveform
	ramps []engine.Ramp // nil under the inertial rule
	name  string
	role  themes.Role
}

// renderWaves draws the inputs of a net's gate, the net, where its pulse goes, the time axis and
// what happens, in at most height lines. It returns nothing if they are too few.
func renderWaves(pen draw.Pen, r *engine.Result, waves *engine.Waves, pin engine.PinID, width, height int) []string {
	d := r.Design()
	rowOf := func(w engine.Waveform, name string, role themes.Role) waveRow {
		if r.Pulses() == engine.RampPulses {
			return waveRow{w, waves.Ramps(w.Pin), name, role}
		}
		return waveRow{w, nil, name, role}
	}
	net := rowOf(waves.Of(pin), "net", themes.Warning)
	var inputs, onward []waveRow
	for _, input := range waves.Inputs(pin) {
		inputs = append(inputs, rowOf(input, localName(d, input.Pin), themes.Chart))
	}
	for _, output := range waves.Onward(pin) {
		onward = append(onward, rowOf(waves.Of(output), table.Printable(d.PinName(output)), themes.Accent))
	}
	verdict := pen.Wrap(table.Printable(describeWave(waves, net)+describeOnward(onward)), width)
	room := height - len(verdict) - 1
	if room < 1 {
		return nil
	}
	if 2*(len(inputs)+1+len(onward)) > room { // those that stand still give way first
		inputs = slices.DeleteFunc(inputs, func(s waveRow) bool { return len(s.ChangesNS)+len(s.ramps) == 0 })
	}
	shown := slices.Concat(inputs[:min(len(inputs), room-1)], []waveRow{net}, onward)
	shown = shown[:min(len(shown), room)]
	tall := 2*len(shown) <= room

	labelWidth := 3
	for _, s := range shown {
		labelWidth = max(labelWidth, min(pen.Width(s.name), width/6))
	}
	fromNS, toNS := timeSpan(shown)
	var lines []string
	for _, s := range shown {
		rows := s.render(pen, r.Pulses(), fromNS, toNS, tall, width-labelWidth-1)
		for y, row := range rows {
			label := ""
			if y == len(rows)-1 {
				label = pen.Name(s.name, labelWidth)
			}
			lines = append(lines, pen.Right(label, labelWidth)+" "+row)
		}
	}
	axis := pen.Spread(table.Nanoseconds.Format(fromNS), table.Nanoseconds.Format(toNS), width-labelWidth-1)
	return slices.Concat(lines, []string{pen.Left("", labelWidth+1) + pen.Paint(themes.Muted, axis)}, verdict)
}

func (s *waveRow) render(pen draw.Pen, rule engine.PulseRule, fromNS, toNS float64, tall bool, width int) []string {
	if rule == engine.RampPulses {
		return pen.Voltage(func(place float64) float64 { return s.levelAt(fromNS + place*(toNS-fromNS)) }, s.role, tall, width)
	}
	wave := draw.Wave{StartsHigh: s.StartsHigh}
	for _, ns := range s.ChangesNS {
		wave.Changes = append(wave.Changes, (ns-fromNS)/(toNS-fromNS))
	}
	rows := pen.Wave(wave, tall, width)
	for i, row := range rows {
		rows[i] = pen.Paint(s.role, row)
	}
	return rows
}

// levelAt returns the voltage at a time, as a share of the supply.
func (s *waveRow) levelAt(ns float64) (level float64) {
	if s.StartsHigh {
		level = 1
	}
	for _, ramp := range s.ramps {
		switch {
		case ns >= ramp.EndNS:
			level = ramp.To
		case ns > ramp.StartNS:
			return ramp.From + (ramp.To-ramp.From)*(ns-ramp.StartNS)/(ramp.EndNS-ramp.StartNS)
		}
	}
	return level
}

// swings returns how far the voltage moves in all, in whole toggles.
func (s *waveRow) swings() (sum float64) {
	for _, ramp := range s.ramps {
		sum += math.Abs(ramp.To - ramp.From)
	}
	return sum
}

// timeSpan returns the time in which anything changes, with a margin. A whole cycle would
// leave a glitch no width.
func timeSpan(shown []waveRow) (fromNS, toNS float64) {
	fromNS, toNS = math.Inf(1), 0
	for _, s := range shown {
		for _, ns := range s.ChangesNS {
			fromNS, toNS = min(fromNS, ns), max(toNS, ns)
		}
		for _, ramp := range s.ramps {
			fromNS, toNS = min(fromNS, ramp.StartNS), max(toNS, ramp.EndNS)
		}
	}
	fromNS = min(fromNS, toNS)
	const leastMarginNS = 0.01
	marginNS := max((toNS-fromNS)/20, leastMarginNS)
	return max(fromNS-marginNS, 0), toNS + marginNS
}

func describeWave(waves *engine.Waves, net waveRow) string {
	toggles := len(net.ChangesNS)
	if birth, found := waves.Birth(net.Pin); found {
		size := fmt.Sprintf("%d toggles", toggles)
		if net.ramps != nil {
			size = fmt.Sprintf("%.2f swings", net.swings())
		}
		text := fmt.Sprintf("%s: a glitch is born at %s.", size, birth.Description)
		if toggles < 2 {
			text += " Here it stays short of half the supply, so it dies out."
		}
		return text
	}
	switch {
	case toggles == 0 && net.ramps != nil:
		return fmt.Sprintf("The net moves by %.2f swings, and stays short of half the supply.", net.swings())
	case toggles == 0:
		return "The net does not change in this cycle."
	case toggles == 1:
		return "The net toggles once, at " + table.Nanoseconds.Format(net.ChangesNS[0]) + "."
	}
	return fmt.Sprintf("%d toggles, which follow a clock or the inputs rather than a race between paths.", toggles)
}

func describeOnward(path []waveRow) string {
	if len(path) == 0 {
		return ""
	}
	last := &path[len(path)-1]
	if len(last.ChangesNS) >= 2 {
		return fmt.Sprintf(" It goes on as far as %s.", last.name)
	}
	return fmt.Sprintf(" It dies out at %s.", last.name)
}
