package verilog

import (
	"slices"
	"strconv"
	"strings"
)

// This file has parameters that stand for constants in connections and assignments.

// parameterType gives a parameter its bits.
type parameterType struct {
	left, right int64
	hasRange    bool // false if the width is unknown
	signed      bool
	rangeUses   []*parameter
}

func (t parameterType) width() int64 { return max(t.left-t.right, t.right-t.left) + 1 }

func ofWidth(width int64, signed bool) parameterType {
	return parameterType{left: width - 1, hasRange: width > 0 && width <= maxWidth, signed: signed}
}

var typeWidths = map[string]int64{"integer": 32, "int": 32, "byte": 8, "shortint": 16, "longint": 64, "time": 64, "bit": 1, "logic": 1, "reg": 1}

// statedType reads what stands before a parameter's name, such as "signed [3:0]", and
// reports whether that gives a width.
func (p *parser) statedType(tokens []token) (t parameterType, givesWidth bool) {
	for i, tok := range tokens {
		switch word := string(tok.text); {
		case tok.kind == '[':
			colon := slices.IndexFunc(tokens, func(t token) bool { return t.kind == ':' })
			if colon < i || colon == len(tokens)-1 {
				return parameterType{}, true
			}
			left, right := evaluate(tokens[i+1:colon], p.parameters), evaluate(tokens[colon+1:len(tokens)-1], p.parameters)
			t.left, t.right, t.rangeUses = left.value, right.value, slices.Concat(left.uses, right.uses)
			t.hasRange = left.obstacle == nil && right.obstacle == nil && max(t.left, t.right) <= maxWidth && min(t.left, t.right) >= -maxWidth
			return t, true
		case word == "signed" || word == "unsigned":
			t.signed = word == "signed"
		case typeWidths[word] > 0:
			t = ofWidth(typeWidths[word], typeWidths[word] > 1 && word != "time")
		}
	}
	return t, t.hasRange
}

// typeOfValue returns the type of a number or of another parameter. Arithmetic has the
// type of an integer if all its numbers have.
func (p *parser) typeOfValue(tokens []token) parameterType {
	switch {
	case len(tokens) == 2 && tokens[0].kind == tokNumber && tokens[1].kind == tokBased:
		width, _ := strconv.ParseInt(separators.Replace(string(tokens[0].text)), 10, 64)
		return ofWidth(width, strings.HasPrefix(strings.ToLower(string(tokens[1].text)), "s"))
	case len(tokens) == 1 && p.parameters[string(tokens[0].text)] != nil:
		other := p.parameters[string(tokens[0].text)]
		if !other.hasRange {
			return parameterType{}
		}
		return ofWidth(other.width(), other.signed)
	}
	for _, tok := range tokens {
		other := p.parameters[string(tok.text)]
		isInteger := tok.kind != tokBased && (other == nil || other.hasRange && other.signed && other.width() == unsizedWidth)
		if !isInteger || strings.IndexByte("=!<>&|", tok.kind) >= 0 { // a comparison has one bit
			return parameterType{}
		}
	}
	return ofWidth(unsizedWidth, true)
}

// setType gives a parameter a type, and cuts its value to fit.
func (p *parameter) setType(t parameterType) {
	p.parameterType = t
	p.uses = append(p.uses, t.rangeUses...)
	switch unused := max(64-t.width(), 0); {
	case !t.hasRange:
	case t.signed:
		p.value = p.value << unused >> unused
	default:
		p.value = int64(uint64(p.value<<unused) >> unused)
	}
}

// resolveParameter turns a term that names a parameter, or a select of one, into a constant.
func (p *parser) resolveParameter(t term, name token, isAlone bool) term {
	declared, value := p.parameters[string(name.text)], p.shapeValue([]token{name}, "a value")
	refuse := func(format string, args ...any) { panic(rtlFound{p.m.at(t.line).Errorf(format, args...)}) }
	bitAt := func(place int64) bit {
		if value>>min(place, 63)&1 == 1 {
			return bitHigh
		}
		return bitLow
	}
	// Places are counted from the least significant bit.
	highest, lowest, fill := int64(63), int64(0), bitAt(63)
	switch {
	case !declared.hasRange && (!isAlone || t.kind != wholeSignal):
		refuse("the width of parameter %s is not known; declare it with a range, as in [3:0]", name.text)
	case t.kind != wholeSignal:
		highest, lowest, fill = int64(t.left)-declared.right, int64(t.right)-declared.right, bitLow
		if declared.left < declared.right {
			highest, lowest = -highest, -lowest
		}
		if t.kind == indexedSelect {
			highest, lowest = max(highest, lowest), min(highest, lowest)
		}
		if lowest < 0 || highest < lowest || highest >= declared.width() {
			refuse("the select [%d:%d] does not fit parameter %s, which is [%d:%d]", t.left, t.right, name.text, declared.left, declared.right)
		}
	case declared.hasRange:
		highest = declared.width() - 1
		if !declared.signed {
			fill = bitLow
		}
	}
	var bits []bit
	for place := highest; place >= lowest; place-- {
		bits = append(bits, bitAt(place))
	}
	resolved := p.newConstant(bits, fill)
	resolved.line, resolved.last = t.line, t.last
	return resolved
}

// parameterTerm appends the term for the parameter that the current token names, and the select that may follow.
func (p *parser) parameterTerm(depth int) {
	name := p.tok.clone()
	p.next()
	p.m.terms = append(p.m.terms, p.resolveParameter(p.readSelect(), name, depth == 0))
}

// resolveLateParameters gives the parameters that were used before their declarations,
// and so were taken for signals, their values.
func (p *parser) resolveLateParameters() {
	m := p.m
	late := map[expr]token{}
	for name := range p.parameters {
		if id, found := m.SignalNames.Find(name); found && !m.kinds[id].isPort {
			late[expr(id)] = token{tokName, []byte(name)}
		}
	}
	if len(late) == 0 {
		return
	}
	for i, t := range m.terms {
		if name, isLate := late[expr(t.signal)]; isLate && t.kind != constant {
			m.terms[i] = p.resolveParameter(t, name, false)
		}
	}
	replace := func(e *expr) {
		if name, isLate := late[*e]; isLate {
			m.terms = append(m.terms, p.resolveParameter(term{line: p.line()}, name, true))
			*e = p.closeTerms(len(m.terms) - 1)
		}
	}
	for i := range m.conns {
		replace(&m.conns[i].expr)
	}
	for i := range m.assigns {
		replace(&m.assigns[i].value)
	}
}
