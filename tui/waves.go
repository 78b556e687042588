package tui

import (
	"context"
	"fmt"

	"diffpower/commands/table"
	"diffpower/engine"
)

// wavePanel is the inspector's view of one cycle: a net's waveform, between those of its inputs and
// those of the gates that its pulse goes on to.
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
