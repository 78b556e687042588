package graph

import (
	"maps"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// driver is a node that drives a net, perhaps among others.
type driver struct {
	node, firstState NodeID
	weak, threeState bool
}

func (b *builder) addDriver(d driver) {
	pin := b.Driver[d.node]
	b.PinNode[pin] = d.node
	net := b.Netlist.PinNet[pin]
	switch {
	case net == design.NoNet:
	case b.NetNode[net] == noNode && !d.weak && !d.threeState:
		b.NetNode[net] = d.node
	default:
		b.multiDriven[net] = append(b.multiDriven[net], d)
	}
}

// resolveMultiDriven gives one node to each net with several or three-state
// drivers. The first ordinary driver wins over the others, or else a tie, or else a
// weak driver. Three-state drivers override that one while they are on, and with no
// other the net reads 0 here; simulations in time give it a keeper.
func (b *builder) resolveMultiDriven() error {
	if len(b.multiDriven) == 0 {
		return nil
	}
	ties := map[design.NetID]bool{}
	for _, tie := range slices.Backward(b.Netlist.Ties) {
		ties[tie.Net] = tie.High
	}
	b.LastDrivers = map[design.PinID]bool{}
	var conflicting input.Examples
	for _, net := range slices.Sorted(maps.Keys(b.multiDriven)) {
		drivers := b.multiDriven[net]
		name := func() string { return b.Netlist.NetName(net) }
		value := b.NetNode[net]
		high, tied := ties[net]
		switch weak := slices.IndexFunc(drivers, func(d driver) bool { return d.weak }); {
		case value != noNode:
			drivers = append(drivers, driver{node: value, weak: true})
		case tied:
			value = b.addHidden(constantKind(high))
		case weak >= 0:
			value = drivers[weak].node
		}
		if slices.ContainsFunc(drivers, func(d driver) bool { return !d.weak && !d.threeState }) {
			conflicting.Add(name)
		}
		if slices.ContainsFunc(drivers, b.canOverride) {
			b.ThreeStateNets.Add(name)
		}
		value, err := b.chainThreeStates(drivers, value)
		if err != nil {
			return err
		}
		b.NetNode[net] = value
		for _, d := range drivers {
			b.PinNode[b.Driver[d.node]] = value
		}
	}
	b.warn.AddExamples(conflicting, "net", "with several drivers; the first driver counts")
	return nil
}

// chainThreeStates makes each three-state driver pass on the next one's value
// while it is off, and returns the head of the chain.
func (b *builder) chainThreeStates(drivers []driver, value NodeID) (NodeID, error) {
	for _, d := range slices.Backward(drivers) {
		if !b.canOverride(d) {
			continue
		}
		if value == noNode {
			b.LastDrivers[b.Driver[d.node]] = true
		} else {
			id := b.Netlist.InstanceOf(b.Driver[d.node])
			firstPin := b.Netlist.Instances[id].FirstPin
			out, err := b.compileOutput(b.Netlist.CellOf(id), int(b.Driver[d.node]-firstPin), logic.Var(busValueName))
			if err != nil {
				return noNode, err
			}
			b.Kind[d.node] = out.kind
			b.Function[d.node] = out.function
			b.FaninStart[d.node] = int32(len(b.Fanin))
			b.addOperands(out.inputs, firstPin, d.firstState, value)
			b.chained[b.Driver[d.node]] = out
		}
		value = d.node
	}
	return value, nil
}

// canOverride reports whether d is a three-state driver that is ever on.
func (b *builder) canOverride(d driver) bool { return d.threeState && !b.disabled[b.Driver[d.node]] }

// disabledDrivers returns the three-state drivers that share a net and that constants
// keep off, such as that of a bidirectional pad used as an input. Without them the net
// belongs to its other driver, and so do the settings on that.
func (g *Graph) disabledDrivers() map[design.PinID]bool {
	if len(g.chained) == 0 {
		return nil
	}
	n := g.Netlist
	constants := g.Constants()
	disabled := map[design.PinID]bool{}
	for pin := range g.chained {
		inst := n.Instances[n.InstanceOf(pin)]
		off := n.CellPinOf(pin).Off.Substitute(func(name string) *logic.Expr {
			index := n.Cells[inst.Cell].Pin(name)
			if index < 0 {
				return nil
			}
			constant := constants[g.PinNode[int(inst.FirstPin)+index]]
			return [...]*logic.Expr{Varying: nil, AlwaysLow: logic.False, AlwaysHigh: logic.True}[constant]
		})
		if off == logic.True {
			disabled[pin] = true
		}
	}
	return disabled
}

// isBehindPad reports whether pin is an input port whose net, with the given node,
// belongs to a three-state driver that passes the port on while it is off.
func (b *builder) isBehindPad(pin design.PinID, netNode NodeID) bool {
	if pin == design.NoPin || !b.Netlist.IsPort(pin) || b.portNodes[pin] == noNode {
		return false
	}
	_, chained := b.chained[b.Driver[netNode]]
	return chained
}

// SharesNet reports whether a three-state output's net has another driver.
func (g *Graph) SharesNet(output design.PinID) bool {
	_, chained := g.chained[output]
	return chained || !g.IsDriver(output)
}

// connectSinks points every other pin at its net's node.
func (b *builder) connectSinks() {
	n := b.Netlist
	var conflicting, undriven, open input.Examples
	for _, tie := range n.Ties {
		if node := b.NetNode[tie.Net]; node == noNode {
			b.NetNode[tie.Net] = b.addHidden(constantKind(tie.High))
		} else if b.Kind[node] != constantKind(tie.High) {
			conflicting.Add(func() string { return n.NetName(tie.Net) })
		}
	}
	openNode := noNode
	for i, net := range n.PinNet {
		pin := design.PinID(i)
		switch {
		case b.PinNode[pin] != noNode:
		case net == design.NoNet:
			if openNode == noNode {
				openNode = b.addHidden(Undriven)
			}
			b.PinNode[pin] = openNode
			open.Add(func() string { return n.PinName(pin) })
		default:
			if b.NetNode[net] == noNode {
				b.NetNode[net] = b.addHidden(Undriven)
				undriven.Add(func() string { return n.NetName(net) })
			}
			b.PinNode[pin] = b.NetNode[net]
		}
	}
	b.warn.AddExamples(conflicting, "net", "both driven and tied to a constant; the driver counts")
	b.warn.AddExamples(undriven, "undriven net", "taken as steady at an unknown level (SP 0.5, TR 0)")
	b.warn.AddExamples(open, "unconnected input pin", "taken as steady at an unknown level (SP 0.5, TR 0)")
}
