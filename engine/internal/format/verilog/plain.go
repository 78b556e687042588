package verilog

import (
	"encoding/binary"
	"math/bits"

	"diffpower/engine/internal/bulk"
)

// Nearly all of a large netlist is scalar wire declarations, and instances with
// connections like .A(n1) or .B(bus[3]). The functions here read those straight from the
// buffer, which is several times as fast as token by token. At anything else they stop,
// having consumed only whole constructs, and leave the rest to the parser.

// cursor returns the place after the current token, or false if tokens may come from
// elsewhere or mean something other than they say.
func (p *parser) cursor() (cursor, bool) {
	return cursor{p.w.Buf, p.w.At, p.w.Line}, len(p.expansion) == 0 && len(p.parameters) == 0
}

func (p *parser) moveTo(c *cursor) { p.w.At, p.w.Line = c.at, c.line }

// plainItems reads module items for as long as they are plain, starting with the one
// that the current token begins. It reports whether it read any.
func (p *parser) plainItems() bool {
	c, ok := p.cursor()
	if !ok || p.dontTouch || !p.plainItem(&c, p.keyword()) {
		return false
	}
	for p.moveTo(&c); p.nextPlainItem(&c); p.moveTo(&c) {
		p.countItem() // the caller counts the first
	}
	p.next()
	return true
}

// nextPlainItem first tries the kinds of item that are likeliest to follow.
func (p *parser) nextPlainItem(c *cursor) bool {
	switch {
	case c.peek() == '\\':
		return false
	case c.acceptWord("wire"):
		return p.plainWire(c)
	case p.lastKind.word != "" && c.acceptWord(p.lastKind.word):
		return p.plainInstance(c, p.lastKind.symbol)
	}
	return p.plainItem(c, c.name())
}

// plainItem reads the rest of an item that starts with a word.
func (p *parser) plainItem(c *cursor, word []byte) bool {
	if string(word) == "wire" {
		return p.plainWire(c)
	}
	kind, isKind := p.plainKinds[string(word)]
	if !isKind {
		return false
	}
	p.lastKind = kind
	return p.plainInstance(c, kind.symbol)
}

// plainWire reads "name;".
func (p *parser) plainWire(c *cursor) bool {
	name := c.name()
	line := int32(c.line)
	if len(name) == 0 || !c.accept(';') {
		return false
	}
	p.scalars = bulk.Push(p.scalars, scalar{p.mentions.Add(name), line})
	return true
}

// plainKind is the name of a cell or a module, written without an escape. It
// has begun an instance before, and so is no keyword.
type plainKind struct {
	word   string
	symbol int32
}

// notePlainKind notes that the current token, which has a symbol, begins an instance.
func (p *parser) notePlainKind(symbol int32) {
	if _, known := p.plainKinds[string(p.tok.text)]; !known && p.tok.kind == tokName {
		word := string(p.tok.text)
		p.plainKinds[word] = plainKind{word, symbol}
	}
}

// plainInstance reads "name (.A(a), ...);".
func (p *parser) plainInstance(c *cursor, kind int32) bool {
	m := p.m
	name := c.name()
	inst := instance{kind: kind, line: int32(c.line), firstConn: int32(len(m.conns)), count: 1}
	terms := len(m.terms)
	ok := len(name) > 0 && c.accept('(')
	for more := ok; more; more = ok && c.accept(',') {
		ok = c.accept('.') && p.plainConnection(c)
	}
	if !ok || !c.accept(')') || !c.accept(';') {
		// The parser will mention the same signals again, which does no harm.
		m.conns, m.terms = m.conns[:inst.firstConn], m.terms[:terms]
		return false
	}
	inst.endConn = int32(len(m.conns))
	p.addInstance(inst, name)
	return true
}

// plainConnections reads one or more named connections and the commas between them,
// starting at a ".". It reports whether it read any.
func (p *parser) plainConnections() (read bool) {
	c, ok := p.cursor()
	for ok && p.plainConnection(&c) {
		read = true
		p.moveTo(&c)
		ok = c.accept(',') && c.accept('.')
	}
	if read {
		p.next()
	}
	return read
}

func (p *parser) plainConnection(c *cursor) bool {
	port, ok := p.plainPort(c)
	if !ok {
		return false
	}
	signal := c.name()
	if len(signal) == 0 {
		return false
	}
	isBit, index := c.accept('['), int32(0)
	if isBit {
		index, ok = c.index()
		if !ok {
			return false
		}
	}
	if !c.accept(')') {
		return false
	}
	e := expr(p.mentions.Add(signal))
	if isBit {
		p.m.terms = bulk.Push(p.m.terms, term{kind: partSelect, signal: int32(e), left: index, right: index, line: int32(c.line), last: true})
		e = termsFrom(len(p.m.terms) - 1)
	}
	p.m.conns = bulk.Push(p.m.conns, connection{port, e})
	return true
}

// shortName caches the symbol of a pin whose name and "(" fit one word.
type shortName struct {
	word   uint64
	symbol int32
}

// plainPort reads a pin's name and the "(" after it. A library has few pins, and their
// names are short, so most are recognised whole.
func (p *parser) plainPort(c *cursor) (symbol int32, ok bool) {
	var text uint64 // up to the first "(", or 0 if that is not near
	var length int
	if rest := c.buf[c.at:]; len(rest) >= wordBytes {
		word := binary.LittleEndian.Uint64(rest)
		if found := within(word, '(', '(') & (eachByte * 0x80); found != 0 {
			length = bits.TrailingZeros64(found)/8 + 1
			text = word & (found ^ (found - 1))
		}
	}
	cached := &p.shortNames[text*0x9e3779b97f4a7c15>>56]
	if text != 0 && cached.word == text {
		c.at += length
		return cached.symbol, true
	}
	start := *c
	name := c.name()
	if len(name) == 0 || !c.accept('(') {
		return 0, false
	}
	symbol, _ = p.source.symbols.Intern(name)
	if c.at == start.at+length && c.line == start.line {
		*cached = shortName{text, symbol}
	}
	return symbol, true
}
