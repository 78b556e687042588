package verilog

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
)

// Write implements design.Writer. It writes the modules as they were read, with
// n's cells. Where the instances of one module have come to differ, each kind
// after the first becomes a module of its own, with a number after its name and
// an attribute that names the original. An edited net that has to enter or leave a
// module gets a new port there.
func (l *linker) Write(w io.Writer, n *design.Netlist) error {
	p := printer{linker: l, Writer: bufio.NewWriterSize(w, 1<<16), netlist: n, moduleOf: make([]string, len(n.Scopes)), edits: planEdits(n)}
	for _, name := range slices.Sorted(maps.Keys(l.missing)) {
		if stub := l.modules[name]; stub != nil {
			p.header(stub, name, nil)
			p.printf("endmodule\n\n")
		}
	}
	names, taken := map[string]string{}, map[string]bool{}
	for id := design.ScopeID(len(n.Scopes) - 1); id >= 0; id-- { // children first
		m, contents := l.modules[n.Scopes[id].Module.Name], p.contents(id)
		if _, written := names[contents]; !written {
			name := m.Name
			for i := 1; taken[name] || name != m.Name && (l.modules[name] != nil || l.library[name] != nil || l.missing[name] != nil); i++ {
				name = m.Name + "_" + strconv.Itoa(i)
			}
			names[contents], taken[name] = name, true
			p.module(m, name, id)
		}
		p.moduleOf[id] = names[contents]
	}
	return p.Flush()
}

type printer struct {
	*linker
	*bufio.Writer // which keeps its first error for Flush
	netlist       *design.Netlist
	moduleOf      []string // by scope
	bits          []bit
	edits         editPlan
}

func (p *printer) printf(format string, args ...any) { _, _ = fmt.Fprintf(p.Writer, format, args...) }

// kindOf returns the cell or module that a member of a scope is an instance of.
func (p *printer) kindOf(id design.ScopeID, member int) string {
	scope := &p.netlist.Scopes[id]
	if offset := scope.Module.Members[member]; offset < 0 {
		return p.moduleOf[scope.FirstChild+design.ScopeID(^offset)]
	}
	return p.netlist.CellOf(scope.FirstInstance + design.InstanceID(scope.Module.Members[member])).Name
}

// contents is equal for two scopes that can share a module.
func (p *printer) contents(id design.ScopeID) string {
	module := p.netlist.Scopes[id].Module
	key := []byte(module.Name)
	if p.edits.scopes[id] != nil {
		return module.Name + "\n" + strconv.Itoa(int(id))
	}
	for member := 0; id > 0 && member < len(module.Members); member++ {
		key = append(append(key, ' '), p.kindOf(id, member)...)
	}
	return string(key)
}

const dontTouchMark = `(* dont_touch = "true" *)`

// copyOfAttribute holds a module's CopyOf.
const copyOfAttribute = "diffpower_copy_of"

var directions = [...]string{design.Input: "input", design.Output: "output", design.Inout: "inout"}

func (p *printer) header(m *module, name string, added []newWire) {
	if m.DontTouch {
		p.printf("%s\n", dontTouchMark)
	}
	if original := cmp.Or(m.CopyOf, m.Name); original != name {
		p.printf("(* %s = %q *)\n", copyOfAttribute, original)
	}
	p.printf("module %s (", escape(name))
	for i, port := range m.ports {
		if i > 0 {
			p.printf(",")
		}
		if text := p.expression(m, port.expr, 0); port.name == "" || escape(port.name) == text {
			p.printf("\n  %s", text)
		} else {
			p.printf("\n  .%s(%s)", escape(port.name), text)
		}
	}
	ports := len(m.ports)
	for _, wire := range added {
		if wire.isPort {
			p.printf("%s\n  %s", strings.Repeat(",", min(ports, 1)), wire.name)
			ports++
		}
	}
	p.printf(");\n")
	for id, kind := range m.kinds {
		shape := ""
		if signal := m.Signals[id]; signal.IsBus {
			shape = fmt.Sprintf("[%d:%d] ", signal.Left, signal.Right)
		}
		p.printf("  %s %s%s;\n", kind.keyword(), shape, escape(m.SignalNames.Name(int32(id))))
	}
	for _, wire := range added {
		p.printf("  %s %s;\n", wire.keyword(), wire.name)
	}
}

func (kind signalKind) keyword() string {
	if kind.isPort {
		return directions[kind.direction]
	}
	return "wire"
}

func (p *printer) module(m *module, name string, id design.ScopeID) {
	edits := cmp.Or(p.edits.scopes[id], &scopeEdits{})
	p.header(m, name, edits.wires)
	for _, a := range m.assigns {
		target := p.expression(m, a.target, 0)
		p.printf("  assign %s = %s;\n", target, p.expression(m, a.value, len(p.bits)))
	}
	for member, inst := range m.instances {
		edited := p.editsOf(id, member)
		if edited.isRemoved {
			continue
		}
		kind, name := p.kindOf(id, member), m.MemberNames.Name(int32(member))
		if inst.kind >= 0 {
			kind = escape(kind)
		}
		if _, marked := slices.BinarySearch(m.DontTouchMembers, int32(member)); marked {
			p.printf("  %s\n", dontTouchMark)
		}
		if strings.Contains(name, " ") { // a primitive that had none
			p.printf("  %s (", kind)
		} else {
			p.printf("  %s %s (", kind, escape(name))
		}
		p.connections(m, inst, edited)
		p.printf(");\n")
	}
	p.addedInstances(m, edits)
	p.printf("endmodule\n\n")
}

// connections names the pins of library cells even if the source did not, since
// a replacement may list them in another order.
func (p *printer) connections(m *module, inst instance, edited memberEdits) {
	t, separator := p.targetOf(m, &inst), ""
	for i, conn := range m.conns[inst.firstConn:inst.endConn] {
		name := ""
		switch {
		case conn.port != positional:
			name = m.source.symbols.Name(conn.port)
		case p.library[t.name] == nil && len(edited.newPorts) == 0:
		case conn.expr == noExpr:
			continue
		default:
			name = p.portName(t, i)
		}
		var port []bit
		if conn.expr != noExpr {
			port, _ = p.portOf(m, inst, t, i) // Link has found each
		}
		text := p.expression(m, conn.expr, len(port)*int(inst.count))
		if inst.count > 1 && len(port) > 0 && len(p.bits) == len(port)*int(inst.count) {
			p.bits = p.bits[int(inst.element)*len(port):][:len(port)]
			text = m.spell(p.bits)
		}
		if slices.ContainsFunc(port, func(pin bit) bool { return edited.rewired[pin] != "" }) {
			text = m.spellRewired(port, p.bits, edited.rewired)
		}
		if name != "" {
			text = "." + escape(name) + "(" + text + ")"
		}
		p.printf("%s%s", separator, text)
		separator = ", "
	}
	for _, connection := range edited.newPorts {
		p.printf("%s%s", separator, connection)
		separator = ", "
	}
}

func (p *printer) portName(t *target, position int) string {
	if stub := p.modules[t.name]; stub != nil {
		return stub.ports[position].name
	}
	name := p.library[t.name].Pins[t.byPosition[position][0]].Name
	if bus, _, _ := strings.Cut(name, "["); p.library[t.name].Buses[bus] != nil {
		return bus
	}
	return name
}

// expression spells e and leaves its bits in p.bits. A lone constant is made
// width bits wide, unless that is 0.
func (p *printer) expression(m *module, e expr, width int) string {
	p.bits, _ = m.appendWritten(p.bits[:0], e) // Link has checked each
	if e >= 0 {
		return escape(m.SignalNames.Name(int32(e)))
	}
	if fill, isConstant := m.fill(e); isConstant && width > 0 && len(p.bits) != 1 {
		p.bits = fit(p.bits, width, fill)
	}
	return m.spell(p.bits)
}
