package tui

import (
	"context"
	"fmt"
	"math"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// wavePanel is the inspector's view of one cycle: a net's waveform under those of its inputs.
type wavePanel struct {
	m      *model
	cycle  int
	chosen bool // else the cycle is the first in which the net glitches
	data   derived[wavesKey, *engine.Waves]
}

type wavesKey struct {
	revision
	cycle int
}

func (p *wavePanel) isAvailable() bool { return p.m.result.WaveCycles() > 0 }

func (p *wavePanel) showCycle(cycle int) {
	p.cycle = cycle
	p.chosen = true
}

// anyCycle asks for a cycle that is worth a look.
const anyCycle = -1

func (p *wavePanel) refresh() {
	if !p.isAvailable() {
		return
	}
	m, r := p.m, p.m.result
	if p.data.current() && !p.chosen {
		p.showCycle(p.data.value.Cycle)
		p.data.of.cycle = p.cycle
		p.data.asked.cycle = p.cycle
	}
	cycle := anyCycle
	if p.chosen {
		p.cycle = min(max(p.cycle, 0), r.WaveCycles()-1)
		cycle = p.cycle
	}
	pin := m.screen.Pin
	p.data.want(m, "simulating a cycle", wavesKey{m.revision(), cycle}, func(ctx context.Context) (*engine.Waves, error) {
		if cycle == anyCycle {
			return firstWaves(ctx, r, pin)
		}
		return r.Waves(ctx, cycle)
	})
}

// firstWaves returns the first cycle in which a pin glitches or, failing that, a busy one.
func firstWaves(ctx context.Context, r *engine.Result, pin engine.PinID) (*engine.Waves, error) {
	cycle := 0
	var err error
	if r.Value(pin, engine.GlitchTR) > 0 {
		cycle, _, err = r.NextGlitch(ctx, pin, 0)
	} else if isReplay(r) {
		var timeline *engine.Timeline
		timeline, err = r.Timeline(ctx)
		if err == nil {
			cycle = timeline.Peak.First
		}
	}
	if err != nil {
		return nil, err
	}
	return r.Waves(ctx, cycle)
}

func (p *wavePanel) keys() []binding {
	keys := []binding{
		{"f", "f glitch", "find the next cycle in which the net glitches", p.findGlitch},
		{",", ",/. cycle", "show the waveforms of the cycle before", func() { p.showCycle(p.cycle - 1) }},
		{".", "", "show those of the next cycle", func() { p.showCycle(p.cycle + 1) }},
		{"o", "", "go to the gate where the glitch on show is born", p.goToBirth},
	}
	if p.m.result == nil || !p.isAvailable() {
		return p.m.withheld("waveforms need a simulation with delays; type :set glitches on", keys...)
	}
	return keys
}

// findGlitch searches to the last cycle, and then from the first.
func (p *wavePanel) findGlitch() {
	m, r := p.m, p.m.result
	pin := m.screen.Pin
	from := (p.cycle + 1) % r.WaveCycles()
	start(m, "glitch", "looking for a glitch", func(ctx context.Context) (int, error) {
		cycle, found, err := r.NextGlitch(ctx, pin, from)
		if err == nil && !found && from > 0 {
			cycle, found, err = r.NextGlitch(ctx, pin, 0)
		}
		if !found {
			cycle = anyCycle
		}
		return cycle, err
	}, func(cycle int) {
		if cycle == anyCycle {
			m.say(fmt.Sprintf("this net does not glitch in any of the %s cycles", table.Count.Format(float64(r.WaveCycles()))))
		} else {
			p.showCycle(cycle)
		}
	}).blocksKeys = true
}

func (p *wavePanel) goToBirth() {
	if !p.data.ready {
		return
	}
	if birth, found := p.data.value.Birth(p.m.screen.Pin); found && birth.Gate != engine.NoPin {
		p.m.screen.Pin = birth.Gate
	} else {
		p.m.say("the net does not glitch in this cycle; f finds one in which it does")
	}
}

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
	lines := renderWaves(p.m.pen, r.Design(), waves, pin, width, height-1)
	if lines == nil {
		return nil
	}
	return p.m.pen.Panel(title, note, lines, width, 1+len(lines))
}

// renderWaves draws the inputs of a net's gate, the net, the time axis and what happens, in
// at most height lines. It returns nothing if they are too few.
func renderWaves(pen draw.Pen, d *engine.Design, waves *engine.Waves, pin engine.PinID, width, height int) []string {
	output := waves.Of(pin)
	verdict := pen.Wrap(table.Printable(describeWave(waves, output)), width)
	room := height - len(verdict) - 1
	if room < 1 {
		return nil
	}
	signals := waves.Inputs(pin)
	if len(signals) >= room { // those that stand still give way first
		signals = slices.DeleteFunc(signals, func(w engine.Waveform) bool { return len(w.ChangesNS) == 0 })
	}
	signals = append(signals[:min(len(signals), room-1)], output)
	tall := 2*len(signals) <= room

	const labelWidth = 7
	fromNS, toNS := timeSpan(signals)
	var lines []string
	for i, signal := range signals {
		wave := draw.Wave{StartsHigh: signal.StartsHigh}
		for _, ns := range signal.ChangesNS {
			wave.Changes = append(wave.Changes, (ns-fromNS)/(toNS-fromNS))
		}
		name, role := localName(d, signal.Pin), themes.Chart
		if i == len(signals)-1 {
			name, role = "net", themes.Warning
		}
		rows := pen.Wave(wave, tall, width-labelWidth-1)
		for y, row := range rows {
			label := ""
			if y == len(rows)-1 {
				label = pen.Name(name, labelWidth)
			}
			lines = append(lines, pen.Right(label, labelWidth)+" "+pen.Paint(role, row))
		}
	}
	axis := pen.Spread(table.Nanoseconds.Format(fromNS), table.Nanoseconds.Format(toNS), width-labelWidth-1)
	return slices.Concat(lines, []string{pen.Left("", labelWidth+1) + pen.Paint(themes.Muted, axis)}, verdict)
}

// timeSpan returns the time in which anything changes, with a margin. A whole cycle would
// leave a glitch no width.
func timeSpan(signals []engine.Waveform) (fromNS, toNS float64) {
	fromNS, toNS = math.Inf(1), 0
	for _, signal := range signals {
		for _, ns := range signal.ChangesNS {
			fromNS, toNS = min(fromNS, ns), max(toNS, ns)
		}
	}
	fromNS = min(fromNS, toNS)
	const leastMarginNS = 0.01
	marginNS := max((toNS-fromNS)/10, leastMarginNS)
	return max(fromNS-marginNS, 0), toNS + marginNS
}

func describeWave(waves *engine.Waves, output engine.Waveform) string {
	if birth, found := waves.Birth(output.Pin); found {
		return fmt.Sprintf("%d toggles: a glitch is born at %s.", len(output.ChangesNS), birth.Description)
	}
	switch len(output.ChangesNS) {
	case 0:
		return "The net does not change in this cycle."
	case 1:
		return "The net toggles once, at " + table.Nanoseconds.Format(output.ChangesNS[0]) + "."
	}
	return fmt.Sprintf("%d toggles, which follow a clock or the inputs rather than a race between paths.", len(output.ChangesNS))
}
