package timed

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// transparentOutputs returns, by pin, the functions of a cell's outputs with the
// paths through its registers written out: Q = clear ? 0 : open ? D : stored.
// It returns nil if there are no such paths, or they cannot be written so.
func transparentOutputs(cell *design.Cell) []sim.CellFunction {
	live := map[string]*logic.Expr{}
	anyPath := false
	for _, state := range cell.States {
		value := logic.Var(state.Name)
		controls := []*logic.Expr{cmp.Or(state.Clear, logic.False), cmp.Or(state.Preset, logic.False)}
		if state.Latch {
			controls = append(controls, state.Clock, state.Next)
			value = logic.Mux(state.Clock, state.Next, value)
		}
		if slices.ContainsFunc(controls, func(e *logic.Expr) bool { return !readsOnlyPins(cell, e) }) {
			return nil
		}
		cleared, preset := controls[0], controls[1]
		value = logic.And(logic.Or(value, preset), logic.Not(cleared))
		switch state.Winner {
		case design.ClearWins:
		case design.PresetWins:
			value = logic.Or(value, preset)
		case design.NeitherWins:
			value = logic.Mux(logic.And(cleared, preset), logic.Var(state.Name), value)
		}
		live[state.Name] = value
		anyPath = anyPath || value.Op != logic.OpIn
	}
	if !anyPath {
		return nil
	}
	outputs := make([]sim.CellFunction, len(cell.Pins))
	for i, pin := range cell.Pins {
		if pin.Function == nil {
			continue
		}
		f, ok := sim.CompileInCell(cell, sim.OutputFunction(cell, &pin).Substitute(func(name string) *logic.Expr { return live[name] }))
		if !ok || pin.Off != nil {
			return nil
		}
		outputs[i] = f
	}
	return outputs
}

func readsOnlyPins(cell *design.Cell, e *logic.Expr) bool {
	return !slices.ContainsFunc(e.Vars(), func(name string) bool { return cell.Pin(name) < 0 })
}

// transparentGate is a register's output that reads more than the stored bit.
type transparentGate struct {
	id     design.InstanceID
	truth  *sim.Truth
	inputs []NodeID
}

// makeTransparent writes out the paths through the registers of every cell that has them.
func (b *builder) makeTransparent(edited map[NodeID]bool) {
	g := b.Network.Graph
	compiled := map[*design.Cell][]sim.CellFunction{}
	for _, bit := range g.Stored {
		if bit.Index > 0 {
			continue
		}
		cell, states := g.Netlist.CellOf(bit.Instance), b.Network.StatesOf(bit.Instance)
		if slices.ContainsFunc(states, func(node NodeID) bool { return !b.isRegister(node) || edited[node] }) {
			continue
		}
		outputs, seen := compiled[cell]
		if !seen {
			outputs = transparentOutputs(cell)
			compiled[cell] = outputs
		}
		for i, f := range outputs {
			pin := g.Netlist.Instances[bit.Instance].FirstPin + design.PinID(i)
			node := g.PinNode[pin]
			if f.Program != nil && g.IsDriver(pin) && b.Network.Truth(node) != nil {
				b.transparent[node] = transparentGate{bit.Instance, b.Network.TruthOf(f.Program), b.Network.Operands(f, bit.Instance, states)}
			}
		}
		b.setTransparent(states, outputs != nil)
	}
}

func (b *builder) isRegister(node NodeID) bool {
	_, ok := b.Network.RegisterAt(node)
	return ok
}

func (b *builder) setTransparent(states []NodeID, on bool) {
	for _, node := range states {
		register, _ := b.Network.RegisterAt(node)
		b.Transparent[register] = on
	}
}

// makeOpaque breaks a loop at a transparent register, if node is the output of one.
// All its changes then come from the stimulus, at the time of its clock.
func (b *builder) makeOpaque(node NodeID) bool {
	gate, ok := b.transparent[node]
	if !ok {
		return false
	}
	g := b.Network.Graph
	pins := g.PinNode[g.Netlist.Instances[gate.id].FirstPin:][:len(g.Netlist.CellOf(gate.id).Pins)]
	for _, other := range pins {
		if sibling, ok := b.transparent[other]; ok && sibling.id == gate.id {
			delete(b.transparent, other)
		}
	}
	b.setTransparent(b.Network.StatesOf(gate.id), false)
	return true
}

// functionOf returns a node's function in this netlist, which is nil for a source.
func (b *builder) functionOf(node NodeID) (*sim.Truth, []NodeID) {
	if len(b.transparent) > 0 && !b.Network.Is(node, graph.State) {
		if gate, ok := b.transparent[node]; ok {
			return gate.truth, gate.inputs
		}
	}
	return b.Network.Truth(node), b.Network.Inputs(node)
}
