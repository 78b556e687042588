package verilog

import "diffpower/engine/internal/design"

// declarator is what precedes the names in a declaration.
type declarator struct {
	kind   signalKind
	shape  design.Signal
	supply bit // bitLow or bitHigh for a supply net, else bitOpen
}

// declarator reads "input wire signed [3:0]", or any part of it.
func (p *parser) declarator() (d declarator, found bool) {
	d.supply = bitOpen
	for ; ; found = true {
		switch string(p.keyword()) {
		case "input":
			d.kind = signalKind{true, design.Input}
		case "output":
			d.kind = signalKind{true, design.Output}
		case "inout":
			d.kind = signalKind{true, design.Inout}
		case "supply0":
			d.supply = bitLow
		case "supply1":
			d.supply = bitHigh
		case "wire", "tri", "wand", "wor", "triand", "trior", "tri0", "tri1", "trireg", "uwire", "reg", "logic",
			"signed", "unsigned", "vectored", "scalared":
		default:
			if found && p.tok.kind == '[' {
				d.shape = p.busRange()
			}
			if found && p.tok.kind == '[' {
				p.notStructural("an array of several dimensions")
			}
			return d, found
		}
		p.next()
	}
}

func (p *parser) busRange() design.Signal {
	p.expect('[')
	shape := design.Signal{Left: p.index(), IsBus: true}
	p.expect(':')
	shape.Right = p.index()
	if shape.Width() > maxWidth {
		p.failf("a range of %d bits is wider than the limit of %d", shape.Width(), maxWidth)
	}
	p.expect(']')
	return shape
}

// declare applies d to the next name, and returns that mention.
func (p *parser) declare(d declarator) int32 {
	p.needName("a signal name")
	line := p.line()
	id := p.mention()
	if d.kind.isPort || d.shape.IsBus || d.supply != bitOpen {
		p.declared = append(p.declared, declared{d, id, line})
	}
	if !d.shape.IsBus {
		p.scalars = append(p.scalars, scalar{id, line})
	}
	switch {
	case d.supply != bitOpen:
		first := len(p.m.terms)
		p.constantTerm([]bit{d.supply}, d.supply)
		p.m.assigns = append(p.m.assigns, assignment{expr(id), p.closeTerms(first), line})
	case p.tok.kind == '[':
		p.notStructural("a memory array")
	case p.isName():
		p.notStructural("a declaration with a data type")
	case p.accept('='):
		p.m.assigns = append(p.m.assigns, assignment{expr(id), p.value(), line})
	}
	return id
}

func (p *parser) declaration() {
	d, _ := p.declarator()
	p.skipDelay()
	for more := true; more; more = p.accept(',') {
		p.declare(d)
	}
	p.expect(';')
}

// header reads a module's port list, in either style, after its "(".
func (p *parser) header() {
	var current declarator
	for more := p.tok.kind != ')'; more; more = p.accept(',') {
		if d, found := p.declarator(); found {
			current = d
		}
		var next port
		switch {
		case current.kind.isPort:
			next.expr = expr(p.declare(current))
		case p.accept('.'):
			p.needName("a port name")
			next.name = string(p.tok.text)
			p.next()
			next.expr = p.parenthesised()
		default:
			next.expr = p.optionalExpression()
		}
		p.m.ports = append(p.m.ports, next)
	}
	p.expect(')')
}

func (p *parser) assign() {
	p.next()
	if p.accept('(') { // drive strengths
		p.skipParenthesised()
	}
	p.skipDelay()
	for more := true; more; more = p.accept(',') {
		a := assignment{line: p.line(), target: p.expression()}
		p.expect('=')
		a.value = p.value()
		p.m.assigns = append(p.m.assigns, a)
	}
	p.expect(';')
}
