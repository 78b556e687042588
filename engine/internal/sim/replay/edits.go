package replay

import (
	"context"
	"slices"

	"diffpower/engine/internal/sim"
)

// Edit gives a node other levels than it has in the trace.
//
// The logic after it follows, through latches, clock gates and asynchronous pins. Flip-flops
// still capture what they did in the trace, so the workload stays the one that was recorded.
type Edit struct {
	Node sim.NodeID
	// Recorded has the node's level before each rising edge in the window, and Edited those
	// that it is to have instead. If those are all the same, the node is held at that level.
	Recorded, Edited []uint8
	// FirstEdge is the number of rising edges before the window.
	FirstEdge int
}

// Hold returns the edit that keeps a node at one level throughout.
func Hold(node sim.NodeID, level uint8) Edit { return Edit{Node: node, Edited: []uint8{level}} }

// Record runs a replay, and returns for each node an edit that as yet changes nothing.
func Record(ctx context.Context, config Config, nodes []sim.NodeID) ([]Edit, *Outcome, error) {
	edits := make([]Edit, len(nodes))
	config.BeforeEdge = func(levels Levels) {
		for i, node := range nodes {
			edits[i].Recorded = append(edits[i].Recorded, levels.At(node))
		}
	}
	outcome, err := Run(ctx, config)
	if err != nil {
		return nil, nil, err
	}
	for i, node := range nodes {
		edits[i].Node, edits[i].Edited, edits[i].FirstEdge = node, edits[i].Recorded, outcome.edgesBefore
	}
	return edits, outcome, nil
}

// levelAfter returns the edited level, given the rising edges so far and the unedited level.
// Only a toggle that is added or removed is tied to an edge. The others keep their times.
func (e *Edit) levelAfter(edges int, unedited uint8) uint8 {
	if len(e.Edited) == 0 {
		return unedited
	}
	inversion := func(cycle int) uint8 {
		cycle = min(max(cycle, 0), len(e.Edited)-1)
		return e.Recorded[cycle] ^ e.Edited[cycle]
	}
	cycle := edges - e.FirstEdge
	if inversion(cycle) != inversion(cycle-1) {
		return e.Edited[cycle]
	}
	return unedited ^ inversion(cycle)
}

// editedMachine runs the edited design beside the machine that follows the trace.
type editedMachine struct {
	*machine
	traced *machine
	edits  []Edit
	isHeld []bool // by edit
	// isEdited is by node.
	isEdited map[sim.NodeID]bool
}

func newEditedMachine(traced *machine, edits []Edit) *editedMachine {
	m := &editedMachine{traced: traced, edits: edits, isEdited: map[sim.NodeID]bool{}}
	var nodes []sim.NodeID
	for _, edit := range edits {
		nodes = append(nodes, edit.Node)
		m.isEdited[edit.Node] = true
		m.isHeld = append(m.isHeld, len(edit.Edited) > 0 && !slices.Contains(edit.Edited, edit.Edited[0]^1))
	}
	m.machine = newMachine(newLayout(traced.network.Driven(nodes), nil), traced.deltaClocks)
	return m
}

// follow repeats the instant that the traced machine has settled. If starting, it takes
// the levels as starting values.
func (m *editedMachine) follow(edges int, starting bool) {
	drive := m.drive
	if starting {
		drive = m.force
	}
	for _, source := range m.traced.sources {
		m.copySource(m.traced.nodeOf[source], starting)
	}
	for i := range m.edits {
		edit := &m.edits[i]
		if m.isHeld[i] {
			drive(m.elementOf[edit.Node], edit.Edited[0])
		} else {
			drive(m.elementOf[edit.Node], edit.levelAfter(edges, Levels{m.traced}.At(edit.Node)))
		}
	}
	if starting {
		m.restart()
	} else {
		m.settle()
	}
	m.releaseFlops()
	m.traced.sources, m.traced.looked = m.traced.sources[:0], m.traced.looked[:0]
}

// copySource gives a source the level that it has in the traced machine, unless it
// follows something else here.
func (m *editedMachine) copySource(node sim.NodeID, starting bool) {
	e, level := m.elementOf[node], Levels{m.traced}.At(node)
	register := m.registerAt[e]
	switch {
	case m.isEdited[node]:
	case starting:
		m.force(e, level)
	case register < 0:
		m.drive(e, level)
	case m.registers[register].Latch || m.isOverridden(&m.registers[register]):
	case m.deltaClocks:
		m.late = append(m.late, write{e, level})
	default:
		m.drive(e, level)
	}
}

// releaseFlops returns the flip-flops that are no longer cleared or preset to their traced levels.
func (m *editedMachine) releaseFlops() {
	for _, register := range m.looked {
		m.copySource(m.registers[register].Node, false)
	}
	if len(m.early)+len(m.late) > 0 {
		m.settle()
	}
}
