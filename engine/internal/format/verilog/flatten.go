package verilog

import (
	"cmp"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// flattener copies each module's body into its scopes, breadth first, so that
// a lower wire number is never deeper in the hierarchy. Until numberNets, the
// netlist's PinNet and Ties hold wires.
type flattener struct {
	netlist *design.Netlist
	bodies  []*body // parallel to Scopes
	// parent is a union-find forest over wires, rooted at each net's lowest wire.
	parent []design.WireID
}

func (l *linker) flatten(top *module) (*design.Netlist, error) {
	b := l.bodies[top]
	if b.flat.instances == 0 && len(b.joins) == 0 {
		return nil, top.pos.Errorf("module %s is empty; give the gate-level netlist that holds its cells", top.Name)
	}
	n := &design.Netlist{
		Cells:     l.cells,
		Libraries: l.libraries,
		Writer:    l,
		Scopes:    make([]design.Scope, 0, b.flat.scopes),
		Instances: bulk.Reserve[design.Instance](b.flat.instances),
	}
	f := flattener{netlist: n, parent: bulk.Reserve[design.WireID](b.flat.wires)}
	f.addScope("", 0, b)
	f.addPorts(b)
	n.PinNet = append(bulk.Reserve[design.NetID](len(n.PinNet)+b.flat.pins), n.PinNet...)
	for id := range b.flat.scopes {
		f.fillScope(design.ScopeID(id))
	}
	f.numberNets()
	for _, b := range l.bodies { // the writer needs only their ports
		b.pins = nil
		b.leafCells = nil
		b.joins = nil
		b.children = nil
	}
	return n, nil
}

func (f *flattener) addScope(name string, parent design.ScopeID, b *body) design.WireID {
	first := design.WireID(len(f.parent))
	f.netlist.Scopes = append(f.netlist.Scopes, design.Scope{Name: name, Parent: parent, Module: b.Module, FirstWire: first})
	f.bodies = append(f.bodies, b)
	for i := range design.WireID(b.wires) {
		f.parent = append(f.parent, first+i)
	}
	return first
}

func (f *flattener) addPorts(top *body) {
	for i, bits := range top.ports {
		header := top.module.ports[i]
		for offset, wire := range bits {
			id := top.SignalAt(int32(wire))
			shape := top.Signals[id]
			name := top.SignalNames.Name(id)
			index := shape.Index(int32(wire) - shape.FirstBit)
			if header.name != "" && header.expr < 0 { // .p({a, b})
				shape.IsBus = len(bits) > 1
				index = int32(len(bits) - 1 - offset)
			}
			port := design.Port{Name: cmp.Or(header.name, name), Direction: top.kinds[id].direction}
			if shape.IsBus {
				port.Bus = port.Name
				port.Name = design.BitName(port.Bus, index)
			}
			f.netlist.Ports = append(f.netlist.Ports, port)
			f.netlist.PinNet = append(f.netlist.PinNet, design.NetID(wire))
		}
	}
}

func (f *flattener) fillScope(id design.ScopeID) {
	n, b := f.netlist, f.bodies[id]
	scope := &n.Scopes[id]
	scope.FirstInstance = design.InstanceID(len(n.Instances))
	scope.FirstChild = design.ScopeID(len(n.Scopes))
	base := scope.FirstWire
	pin := len(n.PinNet)
	for _, cell := range b.leafCells {
		n.Instances = append(n.Instances, design.Instance{Cell: cell, Scope: id, FirstPin: design.PinID(pin)})
		pin += len(n.Cells[cell].Pins)
	}
	for _, wire := range b.pins {
		if wire == bitOpen {
			n.PinNet = append(n.PinNet, design.NoNet)
		} else {
			n.PinNet = append(n.PinNet, design.NetID(base)+design.NetID(wire))
		}
	}
	f.join(b.joins, base, base)
	for _, c := range b.children {
		f.join(c.bindings, f.addScope(c.name, id, c.body), base)
	}
}

func (f *flattener) join(joins []join, wireBase, otherBase design.WireID) {
	for _, j := range joins {
		switch wire := wireBase + design.WireID(j.wire); j.other {
		case bitOpen:
		case bitLow, bitHigh:
			f.netlist.Ties = append(f.netlist.Ties, design.Tie{Net: design.NetID(wire), High: j.other == bitHigh})
		default:
			a := f.root(wire)
			b := f.root(otherBase + design.WireID(j.other))
			f.parent[max(a, b)] = min(a, b)
		}
	}
}

func (f *flattener) root(wire design.WireID) design.WireID {
	for f.parent[wire] != wire {
		f.parent[wire] = f.parent[f.parent[wire]]
		wire = f.parent[wire]
	}
	return wire
}

func (f *flattener) numberNets() {
	n := f.netlist
	n.WireNet = bulk.Make[design.NetID](len(f.parent))
	n.NetWire = bulk.Reserve[design.WireID](len(f.parent))
	for wire, parent := range f.parent {
		if parent == design.WireID(wire) {
			n.WireNet[wire] = design.NetID(len(n.NetWire))
			n.NetWire = append(n.NetWire, parent)
		} else {
			n.WireNet[wire] = n.WireNet[parent] // a lower wire, so numbered already
		}
	}
	if len(n.NetWire) == len(n.WireNet) {
		return // no wires are joined, so each has its net's number
	}
	for pin, wire := range n.PinNet {
		if wire != design.NoNet {
			n.PinNet[pin] = n.WireNet[wire]
		}
	}
	for i, tie := range n.Ties {
		n.Ties[i].Net = n.WireNet[tie.Net]
	}
}
