package design

import (
	"iter"
	"slices"
	"sort"
	"strconv"
	"strings"
)

// A full name is its scopes and its local name joined by slashes, without
// Verilog escapes. A local name may itself hold slashes and brackets, so a
// lookup tries each way to divide the text.

// ScopeName returns the full name of a scope; it is empty for the top.
func (n *Netlist) ScopeName(id ScopeID) string {
	return strings.TrimSuffix(string(n.appendPrefix(nil, id)), "/")
}

func (n *Netlist) appendPrefix(dst []byte, scope ScopeID) []byte {
	if scope == 0 {
		return dst
	}
	return append(append(n.appendPrefix(dst, n.Scopes[scope].Parent), n.Scopes[scope].Name...), '/')
}

// InstanceName returns the full name of an instance.
func (n *Netlist) InstanceName(id InstanceID) string { return string(n.AppendInstanceName(nil, id)) }

// InstancePath returns the parts of an instance's name, the outermost first.
func (n *Netlist) InstancePath(id InstanceID) []string {
	return append(n.ScopePath(n.Instances[id].Scope), n.LocalName(id))
}

// ScopePath returns the parts of a scope's name, the outermost first.
func (n *Netlist) ScopePath(scope ScopeID) (path []string) {
	for ; scope != 0; scope = n.Scopes[scope].Parent {
		path = slices.Insert(path, 0, n.Scopes[scope].Name)
	}
	return path
}

// FullName returns the full name of something in a scope.
func (n *Netlist) FullName(scope ScopeID, local string) string {
	return string(append(n.appendPrefix(nil, scope), local...))
}

// LocalName returns the name of an instance within its scope.
func (n *Netlist) LocalName(id InstanceID) string { return string(n.appendLocalName(nil, id)) }

func (n *Netlist) appendLocalName(dst []byte, id InstanceID) []byte {
	if n.IsAdded(id) {
		return append(dst, n.added.instanceNames[int(id)-len(n.added.loaded.Instances)]...)
	}
	scope := &n.Scopes[n.Instances[id].Scope]
	return append(dst, scope.Module.MemberNames.Bytes(scope.Module.Leaves[id-scope.FirstInstance])...)
}

// PinPath is InstancePath and then the pin's own name, or just a port's name.
func (n *Netlist) PinPath(pin PinID) []string {
	if n.IsPort(pin) {
		return []string{n.Ports[pin].Name}
	}
	return append(n.InstancePath(n.InstanceOf(pin)), n.CellPinOf(pin).Name)
}

// AppendInstanceName is InstanceName without the allocation.
func (n *Netlist) AppendInstanceName(dst []byte, id InstanceID) []byte {
	return n.appendLocalName(n.appendPrefix(dst, n.Instances[id].Scope), id)
}

// PinName returns "instance/PIN", or the name of a port bit.
func (n *Netlist) PinName(pin PinID) string { return string(n.AppendPinName(nil, pin)) }

// AppendPinName is PinName without the allocation.
func (n *Netlist) AppendPinName(dst []byte, pin PinID) []byte {
	if n.IsPort(pin) {
		return append(dst, n.Ports[pin].Name...)
	}
	return append(append(n.AppendInstanceName(dst, n.InstanceOf(pin)), '/'), n.CellPinOf(pin).Name...)
}

// NetName returns the preferred name of a net; it is empty for NoNet.
func (n *Netlist) NetName(net NetID) string { return string(n.AppendNetName(nil, net)) }

// AppendNetName is NetName without the allocation.
func (n *Netlist) AppendNetName(dst []byte, net NetID) []byte {
	if net == NoNet {
		return dst
	}
	return n.AppendWireName(dst, n.NetWire[net])
}

// WireName returns the full name of a wire.
func (n *Netlist) WireName(wire WireID) string { return string(n.AppendWireName(nil, wire)) }

// AppendWireName is WireName without the allocation.
func (n *Netlist) AppendWireName(dst []byte, wire WireID) []byte {
	scopeID := n.ScopeOf(wire)
	dst = n.appendPrefix(dst, scopeID)
	if added := int(wire) - len(n.Loaded().WireNet); added >= 0 {
		return append(dst, n.added.wires[added].name...)
	}
	module := n.Scopes[scopeID].Module
	bit := int32(wire - n.Scopes[scopeID].FirstWire)
	id := module.SignalAt(bit)
	dst = append(dst, module.SignalNames.Bytes(id)...)
	if signal := module.Signals[id]; signal.IsBus {
		dst = append(strconv.AppendInt(append(dst, '['), int64(signal.Index(bit-signal.FirstBit)), 10), ']')
	}
	return dst
}

// ScopeOf returns the scope that a wire is in.
func (n *Netlist) ScopeOf(wire WireID) ScopeID {
	if added := int(wire) - len(n.Loaded().WireNet); added >= 0 {
		return n.added.wires[added].scope
	}
	return ScopeID(sort.Search(len(n.Scopes), func(i int) bool { return n.Scopes[i].FirstWire > wire }) - 1)
}

// BitName returns the name of one bit of a bus.
func BitName(bus string, index int32) string {
	return bus + "[" + strconv.Itoa(int(index)) + "]"
}

// splits yields each scope that a prefix of name denotes, with the rest of
// the name, outermost first.
func (n *Netlist) splits(name string) iter.Seq2[*Scope, string] {
	return func(yield func(*Scope, string) bool) { n.descend(&n.Scopes[0], name, yield) }
}

func (n *Netlist) descend(scope *Scope, rest string, yield func(*Scope, string) bool) bool {
	if !yield(scope, rest) {
		return false
	}
	for i := range len(rest) {
		if rest[i] != '/' {
			continue
		}
		if id, ok := scope.Module.MemberNames.Find(rest[:i]); ok && scope.Module.Members[id] < 0 {
			child := &n.Scopes[scope.FirstChild+ScopeID(^scope.Module.Members[id])]
			if !n.descend(child, rest[i+1:], yield) {
				return false
			}
		}
	}
	return true
}

// FindScope returns the scope with the given full name, which is empty for the top.
func (n *Netlist) FindScope(name string) (ScopeID, bool) {
	for scope, local := range n.splits(name) {
		if id, ok := scope.Module.MemberNames.Find(local); ok && scope.Module.Members[id] < 0 {
			return scope.FirstChild + ScopeID(^scope.Module.Members[id]), true
		}
	}
	return 0, name == ""
}

// FindInstance returns the cell instance with the given full name, unless it was removed.
func (n *Netlist) FindInstance(name string) (InstanceID, bool) {
	if id, ok := n.added.instanceIDs[name]; ok {
		return id, !n.CellOf(id).Removed
	}
	for scope, local := range n.splits(name) {
		if member, ok := scope.Module.MemberNames.Find(local); ok && scope.Module.Members[member] >= 0 {
			id := scope.FirstInstance + InstanceID(scope.Module.Members[member])
			return id, !n.CellOf(id).Removed
		}
	}
	return 0, false
}

// FindPin returns the port bit or instance pin with the given full name.
func (n *Netlist) FindPin(name string) (PinID, bool) {
	if pin, ok := n.portPins()[name]; ok {
		return pin, true
	}
	if slash := strings.LastIndexByte(name, '/'); slash >= 0 {
		if id, ok := n.FindInstance(name[:slash]); ok {
			if index := n.CellOf(id).Pin(name[slash+1:]); index >= 0 {
				return n.Instances[id].FirstPin + PinID(index), true
			}
		}
	}
	return 0, false
}

func (n *Netlist) portPins() map[string]PinID {
	n.indexPorts.Do(func() {
		n.portIndex = make(map[string]PinID, len(n.Ports))
		for i, port := range n.Ports {
			n.portIndex[port.Name] = PinID(i)
		}
	})
	return n.portIndex
}

// FindNet returns the net that has the given full name among its aliases. The
// port of a child module, "u1/a", is such an alias.
func (n *Netlist) FindNet(name string) (NetID, bool) {
	if wire, ok := n.FindWire(name); ok {
		return n.WireNet[wire], true
	}
	return NoNet, false
}

// FindWire returns the wire with the given full name.
func (n *Netlist) FindWire(name string) (WireID, bool) {
	if wire, ok := n.added.wireIDs[name]; ok {
		return wire, true
	}
	for scope, local := range n.splits(name) {
		if bit, ok := scope.Module.findBit(local); ok {
			return scope.FirstWire + WireID(bit), true
		}
	}
	return 0, false
}

// FindBus returns the declaration of the bus with the given full name.
func (n *Netlist) FindBus(name string) (Signal, bool) {
	for scope, local := range n.splits(name) {
		if id, ok := scope.Module.SignalNames.Find(local); ok && scope.Module.Signals[id].IsBus {
			return scope.Module.Signals[id], true
		}
	}
	return Signal{}, false
}

func (m *Module) findBit(name string) (bit int32, ok bool) {
	if id, ok := m.SignalNames.Find(name); ok && m.Signals[id].Width() == 1 {
		return m.Signals[id].FirstBit, true
	}
	open := strings.LastIndexByte(name, '[')
	if open < 0 || !strings.HasSuffix(name, "]") {
		return 0, false
	}
	index, err := strconv.ParseInt(name[open+1:len(name)-1], 10, 32)
	id, ok := m.SignalNames.Find(name[:open])
	if err != nil || !ok || !m.Signals[id].IsBus {
		return 0, false
	}
	offset, ok := m.Signals[id].Offset(int32(index))
	return m.Signals[id].FirstBit + offset, ok
}
