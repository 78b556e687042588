package verilog

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/names"
)

// mentions holds signal names that have been read but not looked up. Nearly all
// are plain wires and connections, which can wait and be looked up in batches.
type mentions struct {
	names names.Table
	conns []int32 // for each, the connection that awaits its id, or -1
	ids   []int32
}

// mention notes the name in the current token, and moves on.
func (p *parser) mention() {
	if p.pending.names.Len() == names.BatchSize {
		p.resolve()
	}
	p.pending.names.Append(p.tok.text)
	p.pending.conns = append(p.pending.conns, -1)
	p.next()
}

// resolve looks up the mentions and returns the id of the last, if any. A name
// not seen before is an implicit scalar until it is declared.
func (p *parser) resolve() (last int32) {
	m, pending := p.m, &p.pending
	pending.ids = m.SignalNames.InternAll(&pending.names, pending.ids[:0])
	for len(m.Signals) < m.SignalNames.Len() {
		m.Signals, m.kinds = bulk.Append(m.Signals, design.Signal{}), bulk.Append(m.kinds, signalKind{})
	}
	for i, id := range pending.ids {
		if last = id; pending.conns[i] >= 0 {
			m.conns[pending.conns[i]].expr = expr(id)
		}
	}
	pending.conns = pending.conns[:0]
	return last
}
