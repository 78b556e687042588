package replay

import (
	"slices"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// recordSources turns what the machine's sources did in one instant into changes of the stimulus.
func (r *recorder) recordSources(inWindow bool) {
	m := r.machine
	clockChanged := slices.ContainsFunc(m.sources, m.isClock)
	for _, kept := range r.kept {
		if node := m.nodeOf[kept.element]; r.stored[node] != kept.level {
			r.change(node, true, inWindow)
		}
	}
	r.kept = r.kept[:0]
	for _, e := range m.sources {
		node, register := m.nodeOf[e], m.registerAt[e]
		switch {
		case r.stored[node] == m.levels.at(e):
		case register >= 0 && r.Network.IsKeeper(int(register)):
			r.kept = append(r.kept, write{e, m.levels.at(e)})
		case register >= 0 && r.Delays.Transparent[register]:
			r.updateTransparent(register, inWindow)
		default:
			// A macro's output that changes apart from a clock edge already has its delay.
			r.change(node, !clockChanged && r.Network.Is(node, graph.MacroOutput), inWindow)
		}
	}
	for _, register := range m.looked {
		if r.Delays.Transparent[register] {
			r.updateTransparent(register, inWindow)
		}
	}
	for _, register := range m.looked {
		r.overridden[register] = m.isOverridden(&m.registers[register])
	}
}

// updateTransparent changes the stored value of a register whose outputs read its
// other pins too. While those override it, it waits. It catches up as they let go,
// when their delay still hides it.
func (r *recorder) updateTransparent(register int32, inWindow bool) {
	m := r.machine
	reg := &m.registers[register]
	if r.stored[reg.Node] != m.levelOf(reg.State) && !m.isOverridden(reg) {
		r.change(reg.Node, r.overridden[register], inWindow)
	}
}

func (r *recorder) change(node sim.NodeID, immediate, inWindow bool) {
	r.stored[node] ^= 1
	if !inWindow {
		return
	}
	r.changes = append(r.changes, timed.Change{Node: node, OffsetPS: r.offsetPS, Immediate: immediate})
	if r.reachPS != nil {
		r.pendingUntilPS = max(r.pendingUntilPS, r.offsetPS+min(r.reachPS[node], r.PendingPS))
	}
}
