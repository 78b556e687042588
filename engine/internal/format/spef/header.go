package spef

import (
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
)

// header is what a file says before its nets.
type header struct {
	spelling
	nameMap          nameMap
	unitFF, unitKOhm float64 // 0 until stated
	includesPins     bool    // the totals include the pins' loads

	module string
	// prefixes are the names of the scopes that the file describes, each with a
	// slash. There are none if the file is to be skipped.
	prefixes []string
	// foreign says that the design has no module of that name. It may be the top
	// under another name, so the file applies there as far as its pins agree.
	foreign bool
}

func defaultHeader() header {
	return header{spelling: spelling{divider: '/', delimiter: ':', open: '[', close: ']'}, prefixes: []string{""}}
}

var (
	unitsFF   = map[string]float64{"PF": 1000, "FF": 1}
	unitsKOhm = map[string]float64{"OHM": 1e-3, "KOHM": 1}
)

func (r *reader) readHeaderStatement(keyword []byte) (err error) {
	switch string(keyword) {
	case "*DESIGN":
		r.setModule(strings.Join(r.arguments(), " "))
	case "*DESIGN_FLOW":
		flow := strings.Fields(strings.ToUpper(strings.Join(r.arguments(), " ")))
		r.includesPins = strings.Contains(strings.Join(flow, " "), "PIN_CAP INPUT")
	case "*DIVIDER", "*DELIMITER", "*BUS_DELIMITER":
		err = r.readPunctuation(string(keyword))
	case "*C_UNIT":
		r.unitFF, err = r.readUnit("*C_UNIT", unitsFF, "PF or FF")
	case "*R_UNIT":
		r.unitKOhm, err = r.readUnit("*R_UNIT", unitsKOhm, "OHM or KOHM")
	case "*NAME_MAP":
		err = r.readNameMap()
	}
	return err
}

// setModule finds the scopes that the file describes.
func (r *reader) setModule(module string) {
	n := r.annotator.netlist
	r.module = module
	r.owners = nil
	r.foreign = false
	r.prefixes = []string{""}
	if module == "" || module == n.Top() {
		return
	}
	r.prefixes = nil
	for id, scope := range n.Scopes {
		if scope.Module.Name == module || scope.Module.CopyOf == module {
			r.prefixes = append(r.prefixes, n.ScopeName(design.ScopeID(id))+"/")
		}
	}
	if r.prefixes == nil && !isCell(n, module) {
		r.foreign = true
		r.prefixes = []string{""}
	}
}

func isCell(n *design.Netlist, name string) bool {
	named := func(cell *design.Cell) bool { return cell.Name == name }
	return slices.ContainsFunc(n.Cells, named) ||
		slices.ContainsFunc(n.Libraries, func(library *design.Library) bool { return slices.ContainsFunc(library.Cells, named) })
}

func (r *reader) readPunctuation(keyword string) error {
	pos := r.w.Pos()
	marks := strings.Join(r.arguments(), "")
	switch {
	case marks == "":
		return pos.Errorf("%s has no character; give one", keyword)
	case keyword == "*DIVIDER":
		r.divider = marks[0]
	case keyword == "*DELIMITER":
		r.delimiter = marks[0]
	case len(marks) > 1:
		r.open, r.close = marks[0], marks[1]
	default:
		r.open, r.close = marks[0], 0
	}
	return nil
}

func (r *reader) readUnit(keyword string, units map[string]float64, choices string) (float64, error) {
	pos := r.w.Pos()
	text := strings.ToUpper(strings.Join(r.arguments(), ""))
	for suffix, unit := range units {
		digits, hasSuffix := strings.CutSuffix(text, suffix)
		multiplier, isNumber := parseValue([]byte(digits))
		if hasSuffix && isNumber && multiplier > 0 {
			return multiplier * unit, nil
		}
	}
	return 0, pos.Errorf("%s is %.40q; write a number and %s", keyword, text, choices)
}

func (r *reader) readNameMap() error {
	r.owners = nil
	for word := r.next(); word != nil && !isKeyword(word); word = r.next() {
		index, err := strconv.ParseUint(asString(word[1:]), 10, 64)
		if word[0] != '*' || err != nil {
			return r.w.Pos().Errorf("the name map has %.40q where an index such as *12 should be; correct it", word)
		}
		r.nameMap.add(index, r.next())
	}
	r.unread()
	return nil
}
