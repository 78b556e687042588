package activity

import (
	"bytes"
	"context"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// postponed is a vector of a large dump. Until it turns out to be in the design, its
// rightmost bit stands for it, as a signal with noBit.
type postponed struct {
	Variable
	run    Run
	signal int32
}

// noBit is the Bit of a signal that is not measured.
const noBit = -1

func (h *Header) postpone(v Variable, run Run) Run {
	if run.Width == 0 {
		run = Run{^int32(len(h.lateBits)), int32(v.Width)}
		h.lateBits = bulk.Push(h.lateBits, noBit)
	}
	h.postponed = bulk.Push(h.postponed, postponed{v, run, int32(len(h.Signals))})
	h.addBits(v, h.scope, noBit, 1)
	return run
}

// addPostponed gives their signals to those postponed vectors that may be in the design.
func (b *Binding) addPostponed(ctx context.Context, d *Dump) error {
	for _, p := range d.postponed {
		if err := ctx.Err(); err != nil {
			return err
		}
		standIn := &b.Signals[p.signal]
		if b.matches[p.signal].fit == internal || b.matches[p.signal].fit == unmatched && !b.hasBus(standIn.Scope, p.Name) {
			standIn.Name, standIn.Positional = WithoutEscape(p.Name), false
			continue
		}
		if err := d.checkRoom(p.Width); err != nil {
			return input.Pos{File: d.File}.Errorf("%w", err)
		}
		first := p.run.First
		if first < 0 {
			if d.lateBits[^first] == noBit {
				d.lateBits[^first] = d.newRun(p.Width).First
			}
			first = d.lateBits[^first]
		}
		b.matches[p.signal] = match{fit: internal}
		d.addBits(p.Variable, standIn.Scope, first, p.Width)
		b.matchNew()
	}
	d.postponed = nil
	return nil
}

// hasBus reports whether any bit of a vector could match a net or a register.
func (b *Binding) hasBus(scope int32, vector string) bool {
	p := b.place(scope)
	if p.outside {
		return false
	}
	if b.buses == nil {
		b.indexBuses()
	}
	name, _ := cutRange(vector)
	return b.buses[b.folder.fold([]byte(unescape(decodeBytes(p.prefix+WithoutEscape(name))))).lowerCase]
}

func (m *Matcher) indexBuses() {
	m.buses = map[uint64]bool{}
	add := func(name []byte) {
		upToIndex := bytes.TrimRight(name, "])>_ ")
		if bus := bytes.TrimRight(upToIndex, "-0123456789"); len(bus) < len(upToIndex) {
			m.buses[m.folder.fold(bus).lowerCase] = true
		}
	}
	var name []byte
	for wire := range design.WireID(len(m.WireNet)) {
		name = m.AppendWireName(name[:0], wire)
		add(name)
	}
	for id := range design.InstanceID(len(m.Instances)) {
		if len(m.CellOf(id).States) == 0 {
			continue
		}
		name = m.AppendInstanceName(name[:0], id)
		if variable, ok := cutRegisterMark(name); ok {
			add(variable)
		}
	}
}
