package tui

import (
	"fmt"
	"math/big"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
)

// sequenceTimeline shows a reachable virus cycle by cycle, in place of its search.
type sequenceTimeline struct {
	timelineChart
	virus *engine.Virus // nil while the search is on show
}

func (v *virus) openTimeline() {
	best := v.best()
	v.timeline = sequenceTimeline{virus: best}
	v.timeline.show(best.Timeline())
	cycles := len(best.Sequence.CyclesFF)
	v.timeline.pick(cycles-best.Goal.Sustain, cycles-1)
}

func (v *virus) timelineKeys() []binding {
	leave := binding{"t esc", "t back", "go back to the search", func() { v.timeline.virus = nil }}
	return append(v.timeline.keys(), leave)
}

func (v *virus) renderTimeline(width, height int) []string {
	pen, t := v.m.pen, &v.timeline
	s := t.virus.Sequence
	_, cycle := t.picked()
	note := table.Femtofarads.Format(s.CyclesFF[cycle]) + " switched"
	if cycle < s.ResetCycles {
		note += ", in reset"
	}
	var values []string
	for _, port := range portValues(v.m.result.Design(), s, cycle) {
		role := themes.Muted
		if port.changed {
			role = themes.Accent
		}
		values = append(values, table.Printable(port.name)+"="+pen.Paint(role, port.text())+" ")
	}
	portsHeight := height / 3
	ports := pen.Panel(fmt.Sprintf("Ports at the end of cycle %d", cycle), note, flow(pen, "", values, width), width, portsHeight)
	return append(t.render(pen, "Sequence, clocks aside", width, height-portsHeight), ports...)
}

// portValue is the value of a port or a bus in one cycle.
type portValue struct {
	name    string
	value   *big.Int
	bits    int
	changed bool // since the cycle before
}

func (p portValue) text() string {
	if p.bits == 1 {
		return p.value.String()
	}
	return fmt.Sprintf("%d'h%0*x", p.bits, (p.bits+3)/4, p.value)
}

// portValues joins the bits of each bus, which come leftmost first.
func portValues(d *engine.Design, s *engine.PortSequence, cycle int) (values []portValue) {
	for port, pin := range s.Ports {
		if d.Kind(pin) == engine.ClockDriver {
			continue
		}
		name := d.PinName(pin)
		if open := strings.LastIndexByte(name, '['); open > 0 && strings.HasSuffix(name, "]") {
			name = name[:open]
		}
		if len(values) == 0 || values[len(values)-1].name != name {
			values = append(values, portValue{name: name, value: new(big.Int)})
		}
		bus := &values[len(values)-1]
		bus.bits++
		bus.value.Lsh(bus.value, 1)
		if s.Level(port, cycle) {
			bus.value.SetBit(bus.value, 0, 1)
		}
		bus.changed = bus.changed || s.Level(port, cycle) != s.Level(port, max(cycle-1, 0))
	}
	return values
}
