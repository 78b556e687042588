package verilog

import (
	"fmt"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// While a module is being read, its expressions refer to signals by mention: a
// position in the stream of names. That lets the names be looked up on another
// core. resolveSignals then turns mentions into ids.

// mention notes the name in the current token, and moves on.
func (p *parser) mention() int32 {
	position := p.mentions.Add(p.tok.text)
	p.next()
	return position
}

// declared is a declaration that says more than that a scalar wire exists.
type declared struct {
	declarator
	mention, line int32
}

// scalar is a declaration without a range.
type scalar struct{ mention, line int32 }

// resolveSignals ends a module. A name that was never declared is a scalar wire.
func (p *parser) resolveSignals() error {
	m := p.m
	var ids []int32
	m.SignalNames, ids = p.mentions.Finish()
	m.Signals = bulk.Make[design.Signal](m.SignalNames.Len())
	m.kinds = bulk.Make[signalKind](m.SignalNames.Len())
	for _, d := range p.declared {
		if err := m.declare(ids[d.mention], d); err != nil {
			return err
		}
	}
	p.declared = p.declared[:0]
	for _, s := range p.scalars {
		if id := ids[s.mention]; m.Signals[id].IsBus {
			m.rangeless.Add(func() string { return fmt.Sprintf("%s (line %d)", m.SignalNames.Name(id), s.line) })
		}
	}
	p.scalars = p.scalars[:0]

	resolve := func(e *expr) {
		if *e >= 0 {
			*e = expr(ids[*e])
		}
	}
	parallel.AllRanges(len(m.conns), func(from, to int) {
		for i := from; i < to; i++ {
			resolve(&m.conns[i].expr)
		}
	})
	for i := range m.assigns {
		resolve(&m.assigns[i].target)
		resolve(&m.assigns[i].value)
	}
	for i := range m.terms {
		if t := &m.terms[i]; t.kind != constant {
			t.signal = ids[t.signal]
		}
	}
	for i := range m.ports {
		port := &m.ports[i]
		resolve(&port.expr)
		if port.name == "" && port.expr >= 0 {
			port.name = m.SignalNames.Name(int32(port.expr))
		}
	}
	return nil
}

func (m *module) declare(id int32, d declared) error {
	signal := &m.Signals[id]
	kind := &m.kinds[id]
	if d.shape.IsBus && signal.IsBus && *signal != d.shape || d.kind.isPort && kind.isPort && *kind != d.kind {
		return m.at(d.line).Errorf("%s is declared twice, with different ranges or directions", m.SignalNames.Name(id))
	}
	if d.shape.IsBus {
		*signal = d.shape
	}
	if d.kind.isPort {
		*kind = d.kind
	}
	if d.supply != bitOpen {
		m.declaredSupplies = append(m.declaredSupplies, id)
	}
	return nil
}
