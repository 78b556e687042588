package verilog

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// instantiation reads "KIND name (...), name (...);".
func (p *parser) instantiation() {
	p.needName("a declaration or an instance")
	first := len(p.m.instances)
	dontTouch := p.dontTouch
	var kind int32
	if i := primitiveIndex(p.keyword()); i >= 0 {
		kind = ^int32(i)
	} else {
		kind, _ = p.source.symbols.Intern(p.tok.text)
		p.notePlainKind(kind)
	}
	p.next()
	opened := kind < 0 && p.accept('(')
	if opened && isStrength(string(p.keyword())) {
		p.skipParenthesised()
		opened = false
	}
	switch {
	case kind >= 0:
		p.instanceParameters(kind)
	case !opened:
		p.skipDelay()
	}
	for more := true; more; more = p.accept(',') {
		p.instance(kind, opened)
		opened = false
	}
	for member := first; dontTouch && member < len(p.m.instances); member++ {
		p.m.DontTouchMembers = append(p.m.DontTouchMembers, int32(member))
	}
	p.expect(';')
}

func isStrength(word string) bool {
	return (strings.HasSuffix(word, "0") || strings.HasSuffix(word, "1")) &&
		slices.Contains([]string{"supply", "strong", "pull", "weak", "highz"}, word[:len(word)-1])
}

// instance reads one instance; opened says that its "(" has been read already.
func (p *parser) instance(kind int32, opened bool) {
	inst := instance{kind: kind, line: p.line(), firstConn: int32(len(p.m.conns)), count: 1}
	var array design.Signal
	switch {
	case !opened && p.isName():
		p.name = append(p.name[:0], p.tok.text...)
		p.next()
		if p.tok.kind == '[' {
			array = p.busRange()
			inst.count = array.Width()
		}
	case kind < 0: // a primitive needs no name, and none can be spelled like this
		p.name = fmt.Appendf(p.name[:0], "%s #%d", primitives[^kind].name, len(p.m.instances)+1)
	case p.tok.kind == '(':
		p.notStructural("an instance without a name")
	default:
		p.unexpected("an instance name")
	}
	if !opened {
		if k := p.tok.kind; k == ';' || k == ',' || k == '=' {
			p.notStructural("a declaration with a data type")
		}
		p.expect('(')
	}
	p.connections()
	inst.endConn = int32(len(p.m.conns))
	if !array.IsBus {
		p.addInstance(inst, p.name)
		return
	}
	for ; inst.element < inst.count; inst.element++ {
		p.addInstance(inst, []byte(design.BitName(string(p.name), array.Index(inst.element))))
	}
}

func (p *parser) addInstance(inst instance, name []byte) {
	if len(p.m.instances) == maxInstances {
		p.failf("module %s has more instances than the limit of %d", p.m.Name, maxInstances)
	}
	p.m.MemberNames.Append(name)
	p.m.instances = bulk.Push(p.m.instances, inst)
}

func (m *module) indexInstances() error {
	if first, again, repeated := m.MemberNames.Index(); repeated {
		return m.at(m.instances[again].line).Errorf("instance %s is already defined on line %d; give each instance its own name",
			m.MemberNames.Name(first), m.instances[first].line)
	}
	return nil
}

// connections reads a connection list after its "(".
func (p *parser) connections() {
	named := p.tok.kind == '.'
	for more := p.tok.kind != ')'; more; more = p.accept(',') {
		switch {
		case !named:
			p.connection(positional)
		case p.tok.kind == '.' && p.plainConnections():
		case p.tok.kind != ')': // else a trailing comma, as `ifdef blocks leave
			p.namedConnection()
		}
	}
	p.expect(')')
}

func (p *parser) namedConnection() {
	p.expect('.')
	if p.tok.kind == '*' {
		p.notStructural("a .* connection")
	}
	p.needName("a port name")
	port, _ := p.source.symbols.Intern(p.tok.text)
	p.next()
	if p.tok.kind == ',' || p.tok.kind == ')' {
		p.notStructural("a connection by name alone")
	}
	p.expect('(')
	p.connection(port)
	p.expect(')')
}

func (p *parser) connection(port int32) {
	p.m.conns = bulk.Push(p.m.conns, connection{port, p.optionalExpression()})
}
