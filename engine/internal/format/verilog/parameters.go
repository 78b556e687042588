package verilog

import "slices"

// A module is read once, with the defaults of its parameters. An instance that
// overrides one which decides a width or a connection would need another copy of the
// module. For a black box the instance's own widths serve; otherwise it is an error.

type parameter struct {
	name string
	constantValue
	parameterType
	shaping bool // a width or a connection depends on it
}

// override is a value that an instance gives to a parameter.
type override struct {
	constantValue
	kind     int32  // the instance's symbol, unless instance is set
	instance string // named by a defparam
	name     string // empty if the parameter is chosen by position
	position int
	line     int32
}

func markShaping(parameters []*parameter) {
	for _, p := range parameters {
		if !p.shaping {
			p.shaping = true
			markShaping(p.uses)
		}
	}
}

// parameter returns the parameter that the current token names, or nil.
func (p *parser) parameter() *parameter {
	if len(p.parameters) == 0 || !p.isName() {
		return nil
	}
	return p.parameters[string(p.tok.text)]
}

// parameterDeclarations reads "parameter integer A = 1, B = 2" and the token that ends it.
func (p *parser) parameterDeclarations(end byte) {
	local, isTyped := false, false
	var stated parameterType
	for _, tokens := range p.listUpTo(end) {
		target, value := cutAssignment(tokens)
		if len(target) == 0 {
			continue
		}
		if word := string(target[0].text); word == "parameter" || word == "localparam" {
			local = word == "localparam"
		}
		if len(target) > 1 { // otherwise it shares the type of the one before
			stated, isTyped = p.statedType(target[:len(target)-1])
		}
		name := target[len(target)-1]
		declared := &parameter{name: string(name.text), constantValue: evaluate(value, p.parameters)}
		own := p.typeOfValue(value)
		own.signed = own.signed || stated.signed && !isTyped
		declared.setType(own)
		if isTyped {
			declared.setType(stated)
		}
		if declared.obstacle != nil && declared.obstacle.kind != tokMacro {
			declared.obstacle = &name
		}
		if p.parameters == nil {
			p.parameters = map[string]*parameter{}
		}
		p.parameters[declared.name] = declared
		if p.m != nil && !local {
			p.m.parameters = append(p.m.parameters, declared)
		}
	}
}

// listUpTo reads the items of a list, leaving out empty ones, and the token that ends it.
func (p *parser) listUpTo(end byte) (items [][]token) {
	for more := true; more; more = p.accept(',') || p.accept(':') { // a delay may be min:typ:max
		if tokens := p.constantTokens(); len(tokens) > 0 {
			items = append(items, tokens)
		}
	}
	p.expect(end)
	return items
}

func cutAssignment(tokens []token) (target, value []token) {
	i := slices.IndexFunc(tokens, func(t token) bool { return t.kind == '=' })
	if i < 0 {
		return tokens, nil
	}
	return tokens[:i], tokens[i+1:]
}

// instanceParameters reads the #(...) that may follow the name of a cell or module.
func (p *parser) instanceParameters(kind int32) {
	if !p.accept('#') {
		return
	}
	line := p.line()
	if !p.accept('(') {
		value := evaluate([]token{p.tok.clone()}, p.parameters)
		p.m.overrides = append(p.m.overrides, override{constantValue: value, kind: kind, line: line})
		p.skipDelayValue()
		return
	}
	for position, tokens := range p.listUpTo(')') {
		o := override{kind: kind, position: position, line: line}
		if len(tokens) > 2 && tokens[0].kind == '.' {
			o.name = string(tokens[1].text)
			tokens = tokens[2:]
		}
		if keepsDefault := len(tokens) == 2 && tokens[1].kind == ')'; !keepsDefault {
			o.constantValue = evaluate(tokens, p.parameters)
			p.m.overrides = append(p.m.overrides, o)
		}
	}
}

// defparam reads "defparam instance.NAME = 1, ...;".
func (p *parser) defparam() {
	line := p.line()
	p.next()
	for _, tokens := range p.listUpTo(';') {
		if path, value := cutAssignment(tokens); len(path) == 3 {
			p.m.overrides = append(p.m.overrides, override{
				constantValue: evaluate(value, p.parameters), instance: string(path[0].text), name: string(path[2].text), line: line,
			})
		}
	}
}

// reshapes returns the module whose widths or connections an override of m bears on,
// and the parameter; or nil.
func (l *linker) reshapes(m *module, o override) (*module, *parameter) {
	kind := o.kind
	if o.instance != "" {
		if m.indexed() != nil {
			return nil, nil // Link reports it
		}
		id, found := m.MemberNames.Find(o.instance)
		if !found || m.instances[id].kind < 0 {
			return nil, nil
		}
		kind = m.instances[id].kind
	}
	name := m.source.symbols.Name(kind)
	child := l.modules[name]
	if child == nil || l.library[name] != nil {
		return nil, nil
	}
	for position, p := range child.parameters {
		if p.shaping && (p.name == o.name || o.name == "" && position == o.position) {
			return child, p
		}
	}
	return nil, nil
}

// markResizedBlackBoxes finds the stubs whose widths some instance overrides.
func (l *linker) markResizedBlackBoxes() {
	for _, m := range l.needed {
		for _, o := range m.overrides {
			if child, _ := l.reshapes(m, o); child != nil && l.missing[child.Name] != nil {
				l.missing[child.Name].resized = true
			}
		}
	}
}

// checkOverrides refuses the instances of m that would need another copy of their
// module. The modules below m must have been checked already.
func (l *linker) checkOverrides(m *module) error {
	for _, o := range m.overrides {
		child, p := l.reshapes(m, o)
		if child == nil || child.isStub() {
			continue
		}
		if o.obstacle != nil || o.value != p.value {
			return m.at(o.line).Errorf("this instance overrides parameter %s, on which the wiring of module %s depends; "+
				"only its default, %d, is supported, so write the netlist with its parameters elaborated", p.name, child.Name, p.value)
		}
		markShaping(o.uses)
	}
	return nil
}
