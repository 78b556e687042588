package verilog

import (
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/bulk"
)

// parenthesised reads "(expression)" or "()".
func (p *parser) parenthesised() expr {
	p.expect('(')
	e := p.optionalExpression()
	p.expect(')')
	return e
}

func (p *parser) optionalExpression() expr {
	if p.tok.kind == ')' || p.tok.kind == ',' {
		return noExpr
	}
	return p.value()
}

// value reads an expression that is not the target of an assignment.
func (p *parser) value() expr {
	e := p.expression()
	if p.tok.kind == '=' {
		p.notStructural("a comparison")
	}
	return e
}

func (p *parser) expression() expr {
	first := len(p.m.terms)
	if p.isName() && p.parameter() == nil {
		id := p.mention()
		if k := p.tok.kind; k == ')' || k == ',' || k == ';' || k == '=' {
			return expr(id)
		}
		p.selection(id)
	} else {
		p.operand(0)
	}
	p.refuseOperator()
	return p.closeTerms(first)
}

func (p *parser) closeTerms(first int) expr {
	if len(p.m.terms) == first {
		return noExpr
	}
	p.m.terms[len(p.m.terms)-1].last = true
	return termsFrom(first)
}

func (p *parser) refuseOperator() {
	if strings.IndexByte("~!&|^+-*/%?<>", p.tok.kind) >= 0 {
		p.notStructural("the operator " + p.tok.String())
	}
}

// operand appends the terms of a signal, a constant or a concatenation.
func (p *parser) operand(depth int) {
	if depth > maxNesting {
		p.failf("an expression nests deeper than the limit of %d", maxNesting)
	}
	switch {
	case p.parameter() != nil:
		p.parameterTerm(depth)
	case p.isName():
		p.selection(p.mention())
	case p.tok.kind == tokNumber:
		digits := string(p.tok.text)
		p.next()
		p.number(digits)
	case p.tok.kind == tokBased:
		p.number("")
	case p.accept('{'):
		p.concatenation(depth + 1)
	case p.accept('('):
		p.operand(depth + 1)
		p.refuseOperator()
		p.expect(')')
	default:
		p.refuseOperator()
		p.unexpected("a signal or a constant")
	}
	if p.tok.kind == '=' && depth > 0 {
		p.notStructural("a comparison")
	}
}

// concatenation reads the parts between braces, after the opening one.
func (p *parser) concatenation(depth int) {
	for more := p.tok.kind != '}'; more; more = p.accept(',') {
		if times, found := p.replicationCount(); found {
			p.replication(times, depth)
		} else {
			p.operand(depth)
		}
		p.refuseOperator()
	}
	p.expect('}')
}

// replicationCount reads a constant expression if a brace follows it.
func (p *parser) replicationCount() (times int, found bool) {
	var tokens []token
	for len(tokens) < maxMacroTokens && (p.parameter() != nil || strings.IndexByte("0'()+-*/%<>", p.tok.kind) >= 0) {
		tokens = append(tokens, p.tok.clone())
		p.next()
	}
	if len(tokens) == 0 {
		return 0, false
	}
	if p.tok.kind != '{' {
		p.unread(tokens)
		return 0, false
	}
	count := p.shapeValue(tokens, "a replication count")
	if count < 0 || count > maxWidth {
		p.failf("a width of %d bits is outside the limits of 0 to %d", count, maxWidth)
	}
	return int(count), true
}

// unread puts tokens back ahead of the current one.
func (p *parser) unread(tokens []token) {
	p.expansion = slices.Concat(tokens[1:], []token{p.tok.clone()}, p.expansion)
	p.tok = tokens[0]
}

func (p *parser) replication(times, depth int) {
	first := len(p.m.terms)
	p.operand(depth + 1)
	once := p.m.terms[first:]
	if times*len(once) > maxWidth {
		p.failf("a replication is wider than the limit of %d bits", maxWidth)
	}
	p.m.terms = p.m.terms[:first]
	for range times {
		p.m.terms = append(p.m.terms, once...)
	}
}

// selection appends the term for a signal and the select that may follow.
func (p *parser) selection(signal int32) {
	t := p.readSelect()
	t.signal = signal
	p.m.terms = bulk.Append(p.m.terms, t)
}

// readSelect reads the select that may follow a name, into a term that lacks its signal.
func (p *parser) readSelect() term {
	t := term{kind: wholeSignal, line: p.line()}
	if p.accept('[') {
		t.kind, t.left, t.right = p.selectedRange()
		p.expect(']')
	}
	if k := p.tok.kind; k == '[' || k == '(' || k == '{' || k == '.' || k == ':' || k == tokBased {
		p.notStructural("a computed expression")
	}
	return t
}

// selectedRange reads 3, 3:0, 4+:2 or 5-:2.
func (p *parser) selectedRange() (kind termKind, left, right int32) {
	left = p.index()
	var step int32
	switch {
	case p.accept(':'):
		return partSelect, left, p.index()
	case p.accept('+'):
		step = 1
	case p.accept('-'):
		step = -1
	default:
		return partSelect, left, left
	}
	p.expect(':')
	width := p.index()
	if width < 1 {
		p.failf("a select of %d bits is empty", width)
	}
	return indexedSelect, left, left + step*(width-1)
}

// maxIndex keeps the difference of two indices within an int32.
const maxIndex = 1<<29 - 1

// index reads a constant expression in a range or a select.
func (p *parser) index() int32 {
	if value, ok := p.plainIndex(); ok {
		return value
	}
	tokens := p.constantTokens()
	if len(tokens) == 0 {
		p.unexpected("an index")
	}
	if last := len(tokens) - 1; last > 0 && (tokens[last].kind == '+' || tokens[last].kind == '-') { // of +: or -:
		p.unread(tokens[last:])
		tokens = tokens[:last]
	}
	value := p.shapeValue(tokens, "an index")
	if value < -maxIndex || value > maxIndex {
		p.failf("the index %d is too large; a bus may have up to %d bits", value, maxWidth)
	}
	return int32(value)
}

// plainIndex reads a short number that ends its index, as nearly all do.
func (p *parser) plainIndex() (value int32, ok bool) {
	rest := p.w.Buf[p.w.At:]
	if p.tok.kind != tokNumber || len(p.tok.text) > maxPlainDigits || len(p.expansion) > 0 || len(rest) == 0 || rest[0] != ']' && rest[0] != ':' {
		return 0, false
	}
	value = decimal(p.tok.text)
	p.next()
	return value, true
}

// count converts the size of a constant.
func (p *parser) count(digits string) int {
	n, err := strconv.Atoi(strings.ReplaceAll(digits, "_", ""))
	if err != nil || n > maxWidth {
		p.failf("a width of %.20s bits is over the limit of %d", digits, maxWidth)
	}
	return n
}
