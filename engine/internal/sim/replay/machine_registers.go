package replay

import "diffpower/engine/internal/sim"

// react lets the woken watchers decide their registers' new values.
func (m *machine) react() {
	m.eachWoken(m.watching, m.watching.first, func(i int) {
		if w := m.watchers[i]; w.domain >= 0 {
			m.clockFlops(&m.domains[w.domain])
		} else {
			m.followLevels(w.register)
		}
	})
}

// clockFlops captures, at a rising edge, in the flip-flops whose data has changed
// since their last one.
func (m *machine) clockFlops(d *domain) {
	level := m.levelOf(d.clock)
	rose := level > d.level
	d.level = level
	if rose {
		m.eachWoken(d.flops, m.watching.end, func(i int) { m.store(m.flopAt[i]) })
	}
}

func (m *machine) followLevels(register int32) {
	m.looked = append(m.looked, register)
	if m.isOverridden(&m.registers[register]) {
		m.store(register)
	}
}

// isOverridden reports whether a register's value follows its pins at present, as it
// is cleared, preset or an open latch.
func (m *machine) isOverridden(r *sim.Register) bool {
	return m.levelOf(r.Clear)|m.levelOf(r.Preset) == 1 || r.Latch && m.levelOf(r.Clock) == 1
}

// store gives a register its data, or what its asynchronous pins force.
func (m *machine) store(register int32) {
	r := &m.registers[register]
	cleared, preset := uint64(m.levelOf(r.Clear)), uint64(m.levelOf(r.Preset))
	if cleared|preset == 1 && !r.Latch {
		m.wake(m.dataPinOf[register]) // it may differ from its data at the next edge
	}
	w := write{r.State.Signal(), uint8(r.Update(uint64(m.levelOf(r.State)), 1, uint64(m.levelOf(r.Next)), cleared, preset))}
	if m.feedsClocks(w.element) && (r.Latch || !m.deltaClocks) {
		m.early = append(m.early, w)
	} else {
		m.late = append(m.late, w)
	}
}
