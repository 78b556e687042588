package graph

import (
	"iter"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// roles is the set of kinds of endpoint that a node reaches through logic.
// The two control roles are seen from the node: an inverter swaps them.
type roles uint8

const (
	reachesData       roles = 1 << design.RoleData
	reachesClockPin   roles = 1 << design.RoleClock
	reachesActiveHigh roles = 1 << design.RoleControlRestsLow
	reachesActiveLow  roles = 1 << design.RoleControlRestsHigh
	reachesControl          = reachesActiveHigh | reachesActiveLow
)

// endpointPins yields each pin at which logic ends, with its role.
func (b *builder) endpointPins() iter.Seq2[design.PinID, design.Role] {
	return func(yield func(design.PinID, design.Role) bool) {
		n := b.Netlist
		for i, port := range n.Ports {
			if port.Direction != design.Input && !b.IsDriver(design.PinID(i)) && !yield(design.PinID(i), design.RoleData) {
				return
			}
		}
		for _, inst := range n.Instances {
			if b.models[inst.Cell].transparent {
				continue
			}
			pins := n.Cells[inst.Cell].Pins
			for i := range pins {
				if pins[i].Direction != design.Output && !yield(inst.FirstPin+design.PinID(i), pins[i].Role) {
					return
				}
			}
		}
	}
}

// findRoles works back from the endpoints.
func (b *builder) findRoles() {
	b.endpoints = bulk.Make[roles](b.Len())
	for pin, role := range b.endpointPins() {
		b.endpoints[b.PinNode[pin]] |= 1 << role
	}
	byInput := make([][]unateness, len(b.Functions))
	for i, program := range b.Functions {
		byInput[i] = unatenessOf(program)
	}
	for node := NodeID(b.Len()) - 1; node >= 0; node-- {
		reached := b.endpoints[node]
		if reached&reachesClockPin != 0 && b.isIntegratedGate(node) {
			continue // its pins have roles of their own
		}
		for i, input := range b.inputs(node) {
			b.endpoints[input] |= byInput[b.Function[node]][i].carry(reached)
		}
	}
}

func (b *builder) isIntegratedGate(node NodeID) bool {
	n := b.Netlist
	return len(b.inputs(node)) > 1 && n.CellOf(n.InstanceOf(b.Driver[node])).ClockGate
}

// unateness says whether an output can change with an input, against it, or both.
type unateness struct{ positive, negative bool }

func unatenessOf(program *logic.Program) []unateness {
	var machine logic.Machine
	inputs := slices.Repeat([]logic.Signal{{SP: 0.5}}, program.Inputs)
	byInput := make([]unateness, program.Inputs)
	for i := range byInput {
		same, opposite := machine.Sensitivity(program, inputs, i)
		byInput[i] = unateness{same > 0, opposite > 0}
	}
	return byInput
}

// carry turns the roles of an output into those of its input.
func (s unateness) carry(out roles) roles {
	in := out &^ reachesControl
	if s.positive && out&reachesActiveHigh != 0 || s.negative && out&reachesActiveLow != 0 {
		in |= reachesActiveHigh
	}
	if s.positive && out&reachesActiveLow != 0 || s.negative && out&reachesActiveHigh != 0 {
		in |= reachesActiveLow
	}
	return in
}

// findInactiveLevels finds the ports that one level keeps inactive everywhere, and the
// supply ports.
func (b *builder) findInactiveLevels() {
	b.InactiveLevel = map[NodeID]bool{}
	for node, reached := range b.endpoints {
		if b.Kind[node] != Port {
			continue
		}
		if high, isSupply := design.SupplyLevel(b.Netlist.Ports[b.Driver[node]].Name); isSupply {
			b.InactiveLevel[NodeID(node)] = high
		} else if reached == reachesActiveHigh || reached == reachesActiveLow {
			b.InactiveLevel[NodeID(node)] = reached == reachesActiveLow
		}
	}
}
