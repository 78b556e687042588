package blocks

import (
	"iter"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

// Aliases finds meaningful names for what synthesis has only numbered.
type Aliases struct {
	netlist *design.Netlist
	wires   []design.WireID // by net: its best name that is not generated, or noWire
}

const noWire design.WireID = -1

// NewAliases picks a name for each net: the one that the netlist prefers if that
// is meaningful, and else the first that is.
func NewAliases(n *design.Netlist) *Aliases {
	a := &Aliases{n, slices.Repeat([]design.WireID{noWire}, len(n.NetWire))}
	for _, scope := range n.Scopes {
		for id, signal := range scope.Module.Signals {
			if isGenerated(string(scope.Module.SignalNames.Bytes(int32(id)))) {
				continue
			}
			for bit := range signal.Width() {
				wire := scope.FirstWire + design.WireID(signal.FirstBit+bit)
				net := n.WireNet[wire]
				if net != design.NoNet && (a.wires[net] == noWire || wire == n.NetWire[net]) {
					a.wires[net] = wire
				}
			}
		}
	}
	for net := len(n.Loaded().NetWire); net < len(n.NetWire); net++ {
		a.wires[net] = n.NetWire[net]
	}
	return a
}

// NetName returns the meaningful name of a pin's net, or "".
func (a *Aliases) NetName(pin design.PinID) string {
	net := a.netlist.PinNet[pin]
	if net == design.NoNet || a.wires[net] == noWire {
		return ""
	}
	return a.netlist.WireName(a.wires[net])
}

// outputName returns the first meaningful name among an instance's output nets, or "".
func (a *Aliases) outputName(id design.InstanceID) string {
	for pin := range outputs(a.netlist, id) {
		if name := a.NetName(pin); name != "" {
			return name
		}
	}
	return ""
}

// HasGeneratedName reports whether an instance's own name, without the modules before it, is generated.
func (a *Aliases) HasGeneratedName(id design.InstanceID) bool {
	name := a.netlist.LocalName(id)
	return isGenerated(name) || isGenerated(name[strings.LastIndexAny(name, separators)+1:])
}

// Instance returns the meaningful net that an instance drives, if its own name
// is generated. Otherwise it returns "".
func (a *Aliases) Instance(id design.InstanceID) string {
	name := a.outputName(id)
	if name == "" || !a.HasGeneratedName(id) {
		return ""
	}
	return name
}

// Pin returns the meaningful net that a pin is on, if its instance's name is
// generated. A register's output with no such net takes the name of its other
// output, as that is what the designer calls the register.
func (a *Aliases) Pin(pin design.PinID) string {
	n := a.netlist
	if n.IsPort(pin) || n.PinNet[pin] == design.NoNet || !a.HasGeneratedName(n.InstanceOf(pin)) {
		return ""
	}
	id := n.InstanceOf(pin)
	name := a.NetName(pin)
	if name == "" && len(n.CellOf(id).States) == 1 && n.CellPinOf(pin).Direction == design.Output {
		return a.outputName(id)
	}
	return name
}

// outputs yields the pins with which an instance can drive a net.
func outputs(n *design.Netlist, id design.InstanceID) iter.Seq[design.PinID] {
	return func(yield func(design.PinID) bool) {
		pins := n.CellOf(id).Pins
		for i := range pins {
			if pins[i].Direction != design.Input && !yield(n.Instances[id].FirstPin+design.PinID(i)) {
				return
			}
		}
	}
}
