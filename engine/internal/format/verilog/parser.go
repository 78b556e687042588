package verilog

import (
	"context"
	"maps"
	"slices"
	"sync"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/names"
)

func newParser(ctx context.Context, files input.Files, file *input.File, macros *macroScope, memoryBytes int64) *parser {
	p := &parser{lexer: lexer{ctx: ctx, files: files, w: input.NewWindow(file)}, source: &Source{name: file.Name}, memoryBytes: memoryBytes}
	p.macros = macros
	p.plainKinds = map[string]plainKind{}
	// Room for what netlists usually hold saves copying as the lists grow, and
	// any that stays unused is never touched.
	bytes := int(min(file.StoredBytes, 1<<30, memoryBytes/4))
	p.conns = bulk.Reserve[connection](bytes / 20)
	p.instances = bulk.Reserve[instance](bytes / 60)
	return p
}

func (p *parser) read() (source *Source, err error) {
	defer func() {
		p.mentions.Finish()
		for _, included := range p.includes {
			included.file.Close()
		}
		switch caught := recover().(type) {
		case nil:
		case failure:
			source, err = nil, caught.err
		default:
			panic(caught)
		}
	}()
	p.file()
	return p.source, nil
}

type parser struct {
	lexer
	source   *Source
	m        *module // the one being read
	name     []byte  // of the instance being read
	mentions names.Stream
	declared []declared
	scalars  []scalar
	// The parameters in sight, by name: of the file, and within a module also its own.
	parameters map[string]*parameter

	plainKinds  map[string]plainKind
	lastKind    plainKind // instances of one cell often come together
	shortNames  [256]shortName
	items       int64 // declarations and statements so far, of all modules
	memoryBytes int64

	// Spare capacity, which passes from module to module.
	conns     []connection
	instances []instance
}

// rtlFound is the panic that abandons a module at a construct that is not structural.
type rtlFound struct{ err error }

func (p *parser) notStructural(what string) {
	panic(rtlFound{p.w.Pos().Errorf(
		"module %s is RTL, not a gate-level netlist: it has %s; map all of it to library cells, in Yosys with synth, dfflibmap and abc", p.m.Name, what)})
}

func (p *parser) line() int32 { return int32(p.w.Line) }

func (p *parser) isName() bool { return p.tok.kind == tokName || p.tok.kind == tokEscaped }

// keyword returns the current token's text if it could be a keyword.
func (p *parser) keyword() []byte {
	if p.tok.kind != tokName {
		return nil
	}
	return p.tok.text
}

func (p *parser) accept(kind byte) bool {
	if p.tok.kind != kind {
		return false
	}
	p.next()
	return true
}

func (p *parser) expect(kind byte) {
	if !p.accept(kind) {
		p.unexpected(`"` + string(kind) + `"`)
	}
}

func (p *parser) needName(what string) {
	if !p.isName() {
		p.unexpected(what)
	}
}

func (p *parser) unexpected(wanted string) {
	switch {
	case p.tok.kind == tokEOF && p.m != nil:
		p.failf("the file ends inside module %s; it is truncated, so copy or write it again", p.m.Name)
	case p.tok.kind == tokMacro:
		p.failf("macro `%s is not defined, or takes arguments; give the file that defines it first, or use --define", p.tok.text)
	}
	p.failf("expected %s, found %v; only structural Verilog can be read", wanted, p.tok)
}

func (p *parser) file() {
	hasDeclarations := false
	p.next()
	for p.tok.kind != tokEOF {
		switch word := string(p.keyword()); word {
		case "module", "macromodule":
			p.module()
		case "primitive", "package", "interface", "config":
			p.skipPastKeyword("end" + word)
			hasDeclarations = true
		case "parameter", "localparam":
			p.parameterDeclarations(';')
			hasDeclarations = true
		case "import", "typedef", "timeunit", "timeprecision":
			p.skipStatement()
		default:
			if !p.accept(';') {
				p.unexpected(`"module"`)
			}
		}
	}
	if len(p.source.modules) == 0 && !hasDeclarations && !p.sawDirective {
		p.failf("the file defines no module; it may be empty or truncated")
	}
}

func (p *parser) skipPastKeyword(word string) {
	for string(p.keyword()) != word {
		if p.tok.kind == tokEOF {
			p.unexpected(word)
		}
		p.next()
	}
	p.next()
}

func (p *parser) skipStatement() {
	for !p.accept(';') {
		if p.tok.kind == tokEOF {
			p.unexpected(`";"`)
		}
		p.next()
	}
}

// skipParenthesised passes over the rest of a group whose "(" has been read.
func (p *parser) skipParenthesised() {
	for depth := 1; depth > 0; p.next() {
		switch p.tok.kind {
		case '(':
			depth++
		case ')':
			depth--
		case tokEOF:
			p.unexpected(`")"`)
		}
	}
}

// skipDelay passes over #(...) or a delay such as #1.5.
func (p *parser) skipDelay() {
	if p.accept('#') {
		p.skipDelayValue()
	}
}

func (p *parser) skipDelayValue() {
	if p.accept('(') {
		p.skipParenthesised()
		return
	}
	p.next()
	if p.accept('.') {
		p.expect(tokNumber)
	}
	if slices.Contains([]string{"fs", "ps", "ns", "us"}, string(p.keyword())) {
		p.next()
	}
}

func (p *parser) module() {
	pos := p.w.Pos()
	dontTouch, blackBox := p.dontTouch, p.blackBox
	fileParameters := p.parameters
	p.parameters = maps.Clone(fileParameters)
	p.next()
	p.needName("a module name")
	p.m = &module{Module: &design.Module{Name: string(p.tok.text), CopyOf: p.copyOf, DontTouch: dontTouch}, pos: pos, source: p.source, markedBlackBox: blackBox, conns: p.conns, instances: p.instances}
	p.copyOf = ""
	p.source.modules = append(p.source.modules, p.m)
	p.next()
	p.structurally(p.moduleBody)
	m := p.m
	m.indexed = sync.OnceValue(m.indexInstances)
	go func() { _ = m.indexed() }() // Link asks for the outcome, and need not wait until it ends
	if err := p.resolveSignals(); err != nil {
		panic(failure{err})
	}
	if m.notStructural == nil {
		p.structurally(p.resolveLateParameters)
	}
	p.skipPastKeyword("endmodule")
	p.m = nil
	p.parameters = fileParameters
	p.conns = m.conns[len(m.conns):]
	p.instances = m.instances[len(m.instances):]
	if p.accept(':') {
		p.next()
	}
}

// structurally calls read, and notes in the module if that finds RTL.
func (p *parser) structurally(read func()) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case rtlFound:
			p.m.notStructural = caught.err
		default:
			panic(caught)
		}
	}()
	read()
}

func (p *parser) moduleBody() {
	if string(p.keyword()) == "import" {
		p.notStructural("a package import")
	}
	if p.accept('#') {
		p.expect('(')
		p.parameterDeclarations(')')
	}
	if p.accept('(') {
		p.header()
	}
	p.expect(';')
	for p.plainItems() || p.item() {
		p.countItem()
	}
}

func (p *parser) countItem() {
	p.items++
	if p.items%itemsPerMemoryCheck == 0 {
		p.checkMemory()
	}
}

// item reads one module item, and returns false at the end of the module.
func (p *parser) item() bool {
	switch string(p.keyword()) {
	case "endmodule":
		return false
	case "wire", "input", "output", "inout", "tri", "wand", "wor", "triand", "trior", "tri0", "tri1", "trireg",
		"uwire", "reg", "logic", "supply0", "supply1":
		p.declaration()
	case "assign":
		p.assign()
	case "parameter", "localparam":
		p.parameterDeclarations(';')
	case "defparam":
		p.defparam()
	case "specparam", "timeunit", "timeprecision":
		p.skipStatement()
	case "specify":
		p.skipPastKeyword("endspecify")
	case "always", "always_ff", "always_comb", "always_latch", "initial", "function", "task", "generate", "genvar",
		"integer", "int", "bit", "real", "time", "event", "for", "if", "case", "begin", "typedef", "enum", "struct", "import":
		p.notStructural(p.tok.String())
	case "module", "macromodule":
		p.failf("module %s has no endmodule before the next module", p.m.Name)
	default:
		if !p.accept(';') {
			p.instantiation()
		}
	}
	return true
}
