// Package spef reads the wire capacitance of each net from a SPEF file.
// Resistances are not read.
package spef

import (
	"bytes"
	"cmp"
	"math"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// Read adds a file's capacitances to wires. The file may describe the top
// module, or another, and then holds for each of its instances.
func Read(file *input.File, netlist *design.Netlist, wires *design.Wires) error {
	r := reader{words: words{w: input.NewWindow(file)}, netlist: netlist, wires: wires, names: map[string]string{}, prefixes: []string{""},
		spelling: spelling{divider: '/', delimiter: ':', open: '[', close: ']'}}
	if wires.FF == nil {
		wires.FF, wires.Known = make([]float32, len(netlist.NetWire)), make([]bool, len(netlist.NetWire))
	}
	matched := wires.Matched
	err := r.read()
	if readErr := r.w.Err(); readErr != nil {
		return readErr
	}
	if err == nil && wires.Matched == matched {
		return input.Pos{File: file.Name}.Errorf("no net in it matches one of %s (%v); give the SPEF of this netlist", netlist.Top(), wires.Missed)
	}
	return err
}

type reader struct {
	words
	spelling
	netlist *design.Netlist
	wires   *design.Wires

	unitFF   float64
	pinsFF   []float32         // by net, if the totals include them
	names    map[string]string // by *index
	prefixes []string          // of the scopes that the file describes
}

func (r *reader) read() error {
	if string(r.next()) != "*SPEF" {
		return r.w.Pos().Errorf("it does not start with *SPEF; give a SPEF file")
	}
	for word := r.next(); word != nil; word = r.next() {
		var err error
		switch string(word) {
		case "*DESIGN":
			r.findScopes(strings.Trim(string(r.next()), `"`))
		case "*DESIGN_FLOW":
			if strings.Contains(strings.ToUpper(r.restOfLine()), "PIN_CAP INPUT") {
				r.sumPins()
			}
		case "*DIVIDER", "*DELIMITER", "*BUS_DELIMITER":
			err = r.setSpelling(string(word), strings.Join(strings.Fields(r.restOfLine()), ""))
		case "*C_UNIT":
			err = r.readUnit()
		case "*NAME_MAP":
			r.readNames()
		case "*D_NET", "*R_NET":
			err = r.readNet()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) findScopes(module string) {
	var prefixes []string
	for id, scope := range r.netlist.Scopes {
		if id > 0 && scope.Module.Name == module {
			prefixes = append(prefixes, r.netlist.ScopeName(design.ScopeID(id))+"/")
		}
	}
	if prefixes != nil {
		r.prefixes = prefixes
	}
}

func (r *reader) sumPins() {
	n := r.netlist
	r.pinsFF = make([]float32, len(n.NetWire))
	for pin := design.PinID(len(n.Ports)); int(pin) < len(n.PinNet); pin++ {
		if net, p := n.PinNet[pin], n.CellPinOf(pin); net != design.NoNet && p.Direction != design.Output {
			r.pinsFF[net] += max(p.RiseFF, p.FallFF)
		}
	}
}

func (r *reader) setSpelling(keyword, marks string) error {
	switch {
	case marks == "":
		return r.w.Pos().Errorf("%s has no character; give one", keyword)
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

func (r *reader) readUnit() error {
	text := strings.ToUpper(strings.Join(strings.Fields(r.restOfLine()), ""))
	for suffix, unitFF := range map[string]float64{"PF": 1000, "FF": 1} {
		if digits, ok := strings.CutSuffix(text, suffix); ok {
			if multiplier, err := strconv.ParseFloat(digits, 64); err == nil && multiplier > 0 {
				r.unitFF = multiplier * unitFF
				return nil
			}
		}
	}
	return r.w.Pos().Errorf("*C_UNIT is %q; write a number and PF or FF", text)
}

func (r *reader) readNames() {
	for word := r.next(); isIndex(word); word = r.next() {
		index := string(word)
		r.names[index] = string(r.next())
	}
	r.unread()
}

func isIndex(word []byte) bool { return len(word) > 1 && word[0] == '*' && word[1]-'0' <= 9 }

// readNet takes a net's total, which holds its coupling capacitance too. Of
// min:typ:max it takes the typical value.
func (r *reader) readNet() error {
	name, pos := string(r.next()), r.w.Pos()
	corners := bytes.Split(r.next(), []byte(":"))
	total, err := strconv.ParseFloat(string(corners[len(corners)/2]), 64)
	switch {
	case r.unitFF == 0:
		return pos.Errorf("a net comes before *C_UNIT; the header is incomplete")
	case err != nil || !(total >= 0) || total*r.unitFF > math.MaxInt32:
		return pos.Errorf("the capacitance of %s is %q; give a number that is not negative", name, corners[len(corners)/2])
	}
	var pin string // one of the net's, in case its name has changed
	for word := r.next(); string(word) != "*END"; word = r.next() {
		switch string(word) {
		case "", "*D_NET", "*R_NET":
			return r.w.Pos().Errorf("the net that starts on line %d has no *END; the file may be truncated", pos.Line)
		case "*I", "*P", "*DRIVER":
			if pin == "" {
				pin = string(r.next())
			}
		}
	}
	for _, prefix := range r.prefixes {
		net, ok := r.findNet(prefix, name, pin)
		if !ok {
			r.wires.Missed.Add(func() string { return prefix + r.plain(r.unmap(name)) })
			continue
		}
		r.wires.Matched++
		wireFF := float32(total * r.unitFF)
		if r.pinsFF != nil { // each pin is in one record of its net, so take it out once
			taken := min(wireFF, r.pinsFF[net])
			wireFF, r.pinsFF[net] = wireFF-taken, r.pinsFF[net]-taken
		}
		r.wires.FF[net], r.wires.Known[net] = r.wires.FF[net]+wireFF, true
	}
	return nil
}

func (r *reader) unmap(name string) string { return cmp.Or(r.names[name], name) }

func (r *reader) findNet(prefix, name, pin string) (design.NetID, bool) {
	if net, ok := r.netlist.FindNet(prefix + r.plain(r.unmap(name))); ok {
		return net, true
	}
	owner, local := r.splitPin(pin)
	if pin = r.plain(r.unmap(owner)); local != "" {
		pin += "/" + r.plain(r.unmap(local))
	}
	id, ok := r.netlist.FindPin(prefix + pin)
	if !ok || r.netlist.PinNet[id] == design.NoNet {
		return design.NoNet, false
	}
	return r.netlist.PinNet[id], true
}
