package verilog

import (
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
)

// editPlan is what has to be written, scope by scope, beyond the modules as they were read.
type editPlan struct {
	netlist *design.Netlist
	scopes  map[design.ScopeID]*scopeEdits // only those that differ
	// known holds, for the scopes looked at so far, how each net is spelled there.
	known map[design.ScopeID]map[design.NetID]string
}

type scopeEdits struct {
	wires     []newWire
	instances []design.InstanceID // added
	// outside has the connections of the scope's new ports, in its parent.
	outside []string
	assigns []string                // of its new outputs
	pins    map[design.PinID]string // the wire of each pin that is new or rewired
}

type newWire struct {
	signalKind
	name string
}

func planEdits(n *design.Netlist) editPlan {
	e := editPlan{netlist: n, scopes: map[design.ScopeID]*scopeEdits{}, known: map[design.ScopeID]map[design.NetID]string{}}
	if n.Loaded() == n {
		return e
	}
	for net := design.NetID(len(n.Loaded().NetWire)); int(net) < len(n.NetWire); net++ {
		scope := n.ScopeOf(n.NetWire[net])
		e.declare(scope, net, newWire{name: e.localName(net)})
	}
	for i, inst := range n.Instances {
		id := design.InstanceID(i)
		if n.IsAdded(id) && !n.CellOf(id).Removed {
			edits := e.edit(inst.Scope)
			edits.instances = append(edits.instances, id)
		}
		for k, net := range n.NetsOf(id) {
			if pin := inst.FirstPin + design.PinID(k); net != design.NoNet && n.IsRewired(pin) {
				e.edit(inst.Scope).pins[pin] = e.wireIn(inst.Scope, net)
			}
		}
	}
	return e
}

func (e editPlan) edit(scope design.ScopeID) *scopeEdits {
	if e.scopes[scope] == nil {
		e.scopes[scope] = &scopeEdits{pins: map[design.PinID]string{}}
	}
	return e.scopes[scope]
}

// localName returns a net's name without its scope.
func (e editPlan) localName(net design.NetID) string {
	n := e.netlist
	return strings.TrimPrefix(n.NetName(net), n.FullName(n.ScopeOf(n.NetWire[net]), ""))
}

// wiresOf returns the nets that have a wire in a scope, each with its first one.
func (e editPlan) wiresOf(id design.ScopeID) map[design.NetID]string {
	if e.known[id] != nil {
		return e.known[id]
	}
	wires, scope := map[design.NetID]string{}, &e.netlist.Scopes[id]
	m := module{Module: scope.Module}
	for _, signal := range m.Signals {
		for offset := range signal.Width() {
			wire := signal.FirstBit + offset
			if net := e.netlist.WireNet[scope.FirstWire+design.WireID(wire)]; wires[net] == "" {
				wires[net] = m.spell([]bit{bit(wire)})
			}
		}
	}
	e.known[id] = wires
	return wires
}

func (e editPlan) declare(scope design.ScopeID, net design.NetID, wire newWire) string {
	edits := e.edit(scope)
	edits.wires = append(edits.wires, wire)
	if known := e.wiresOf(scope); known[net] == "" { // a new output is only a copy
		known[net] = wire.name
	}
	return wire.name
}

// wireIn returns a net's wire in a scope. If it has none there, the net is led from its
// shallowest wire through new ports.
func (e editPlan) wireIn(scope design.ScopeID, net design.NetID) string {
	n := e.netlist
	if wire := e.wiresOf(scope)[net]; wire != "" {
		return wire
	}
	source := n.ScopeOf(n.NetWire[net])
	if !n.Within(source, scope) {
		outer := e.wireIn(n.Scopes[scope].Parent, net)
		return e.addPort(scope, net, design.Input, outer)
	}
	child := source
	for n.Scopes[child].Parent != scope {
		child = n.Scopes[child].Parent
	}
	outer := e.declare(scope, net, newWire{name: e.freeName(scope, net)})
	inner := e.wireIn(child, net)
	port := e.addPort(child, net, design.Output, outer)
	e.scopes[child].assigns = append(e.scopes[child].assigns, port+" = "+inner)
	return outer
}

// addPort gives a scope a port for a net, which is connected to the wire outer of its parent.
func (e editPlan) addPort(scope design.ScopeID, net design.NetID, direction design.Direction, outer string) string {
	name := e.declare(scope, net, newWire{signalKind{isPort: true, direction: direction}, e.freeName(scope, net)})
	e.scopes[scope].outside = append(e.scopes[scope].outside, "."+name+"("+outer+")")
	e.edit(e.netlist.Scopes[scope].Parent)
	return name
}

// freeName returns a name for one more wire of a net in a scope.
func (e editPlan) freeName(scope design.ScopeID, net design.NetID) string {
	stem := design.PlainName(e.localName(net) + " via")
	name := stem
	isName := func(wire newWire) bool { return wire.name == name }
	for i := 2; e.netlist.HasName(scope, name) || slices.ContainsFunc(e.edit(scope).wires, isName); i++ {
		name = stem + strconv.Itoa(i)
	}
	return name
}

// memberEdits is how an instance of a cell or a module differs from its source.
type memberEdits struct {
	isRemoved bool
	rewired   map[bit]string // a cell's wires, by the index of their pins
	newPorts  []string       // a module's further connections
}

func (p *printer) editsOf(scopeID design.ScopeID, member int) (edited memberEdits) {
	n := p.netlist
	scope := &n.Scopes[scopeID]
	offset := scope.Module.Members[member]
	if offset < 0 {
		if child := p.edits.scopes[scope.FirstChild+design.ScopeID(^offset)]; child != nil {
			edited.newPorts = child.outside
		}
		return edited
	}
	id := scope.FirstInstance + design.InstanceID(offset)
	edited.isRemoved = n.CellOf(id).Removed
	if edits := p.edits.scopes[scopeID]; edits != nil {
		edited.rewired = map[bit]string{}
		for i := range n.CellOf(id).Pins {
			edited.rewired[bit(i)] = edits.pins[n.Instances[id].FirstPin+design.PinID(i)]
		}
	}
	return edited
}

// spellRewired writes the connection of a cell's port, some of whose pins have other wires.
func (m *module) spellRewired(port, written []bit, rewired map[bit]string) string {
	parts := make([]string, len(port))
	for i, wire := range fit(written, len(port), bitLow) {
		if parts[i] = rewired[port[i]]; parts[i] == "" {
			parts[i] = m.spell([]bit{wire})
		}
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func (p *printer) addedInstances(m *module, edits *scopeEdits) {
	for _, assignment := range edits.assigns {
		p.printf("  assign %s;\n", assignment)
	}
	if len(edits.instances) == 0 {
		return
	}
	n, supplies := p.netlist, p.supplyWires(m)
	for _, id := range edits.instances {
		cell := n.CellOf(id)
		var connections []string
		for _, pin := range cell.SupplyPins {
			if wire := supplies[pin]; wire != "" {
				connections = append(connections, "."+escape(pin)+"("+wire+")")
			}
		}
		for i := range cell.Pins {
			if wire := edits.pins[n.Instances[id].FirstPin+design.PinID(i)]; wire != "" {
				connections = append(connections, "."+escape(cell.Pins[i].Name)+"("+wire+")")
			}
		}
		p.printf("  %s %s (%s);\n", escape(cell.Name), escape(n.LocalName(id)), strings.Join(connections, ", "))
	}
}

// supplyWires returns, by the name of a supply pin, the wire that the first cell of a module
// has on it. New cells are powered alike.
func (p *printer) supplyWires(m *module) map[string]string {
	wires := map[string]string{}
	for _, inst := range m.instances {
		cell := p.library[p.targetOf(m, &inst).name]
		for _, conn := range m.conns[inst.firstConn:inst.endConn] {
			if cell == nil || conn.port == positional || conn.expr == noExpr {
				continue
			}
			if pin := m.source.symbols.Name(conn.port); wires[pin] == "" && slices.Contains(cell.SupplyPins, pin) {
				wires[pin] = p.expression(m, conn.expr, 1)
			}
		}
	}
	return wires
}
