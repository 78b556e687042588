package activity

import (
	"encoding/hex"
	"hash/maphash"
	"regexp"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

// Matcher finds the pin or net that a file's name stands for.
type Matcher struct {
	*design.Netlist
	// These are made at the first name that needs them.
	nets, instances, registers *looseIndex
	buses                      map[uint64]bool // their folded names, in lower case
	folder                     folder
}

// NewMatcher returns a matcher for a netlist.
func NewMatcher(n *design.Netlist) *Matcher {
	return &Matcher{Netlist: n, folder: folder{seed: maphash.MakeSeed()}}
}

// fit is how well a name matches; a better one is greater.
type fit uint8

const (
	unmatched fit = iota
	ambiguous
	internal  // to a library cell, or its supply
	otherCase // loose, and with letter case set aside too
	loose
	exact
	driver // exact, and a cell's output
)

// match is where a name leads.
type match struct {
	fit
	site     design.Site
	inverted bool // the site shows the complement
}

func (m *Matcher) atPin(pin design.PinID, f fit) match {
	if f == exact && !m.IsPort(pin) && m.CellPinOf(pin).Direction == design.Output {
		f = driver
	}
	return match{fit: f, site: m.PinSite(pin)}
}

func atNet(net design.NetID, f fit) match {
	return match{fit: f, site: design.Site{Pin: design.NoPin, Net: net}}
}

// find tries a name as written, then without our own escapes or Verilog's, and then loosely.
func (m *Matcher) find(name string, loosely bool) match {
	for i, spelling := range [...]string{name, unescape(decodeBytes(name))} {
		if i > 0 && spelling == name {
			continue
		}
		if pin, ok := m.FindPin(spelling); ok {
			return m.atPin(pin, exact)
		}
		if net, ok := m.FindNet(spelling); ok {
			return atNet(net, exact)
		}
	}
	if !loosely {
		return match{}
	}
	return m.findLoosely(name)
}

var escapedByte = regexp.MustCompile(`\\x[0189][0-9a-f]|\\x7f|\\xc2`)

func decodeBytes(name string) string {
	if !strings.Contains(name, `\x`) {
		return name
	}
	return escapedByte.ReplaceAllStringFunc(name, func(code string) string {
		value, _ := hex.DecodeString(code[len(`\x`):]) // the pattern has checked it
		return string(value)
	})
}

func unescape(name string) string {
	return strings.ReplaceAll(strings.ReplaceAll(name, `\`, ""), " ", "")
}

func (m *Matcher) findLoosely(name string) match {
	m.index()
	key := m.folder.fold([]byte(name))
	net, netFit := m.nets.find(key)
	register, registerFit := m.registers.find(key)
	// A name that fits several nets as written is not settled by a register's.
	switch {
	case netFit == ambiguous && registerFit != loose || m.nets.asWritten[key.asWritten] == several:
		return match{fit: ambiguous}
	case netFit >= otherCase && netFit >= registerFit:
		return atNet(design.NetID(net), netFit)
	case registerFit == ambiguous:
		return match{fit: ambiguous}
	case registerFit != unmatched:
		return m.atRegister(design.InstanceID(register), registerFit)
	}
	if last := strings.LastIndexAny(name, "/."); last > 0 {
		if id, f := m.findInstance(name[:last], true); f >= otherCase {
			return m.findInCell(id, name[last+1:], min(f, loose))
		}
	}
	return match{}
}

// Instance finds a cell instance by its name as written, or else loosely.
func (m *Matcher) Instance(name string) (design.InstanceID, bool) {
	id, f := m.findInstance(name, true)
	return id, f >= otherCase
}

func (m *Matcher) findInstance(name string, loosely bool) (design.InstanceID, fit) {
	if id, ok := m.FindInstance(name); ok {
		return id, exact
	}
	if !loosely {
		return 0, unmatched
	}
	m.index()
	id, f := m.instances.find(m.folder.fold([]byte(name)))
	return design.InstanceID(id), f
}

func (m *Matcher) findInCell(id design.InstanceID, pin string, f fit) match {
	cell := m.CellOf(id)
	index := cell.Pin(pin)
	if index < 0 {
		index = slices.IndexFunc(cell.Pins, func(p design.CellPin) bool { return strings.EqualFold(p.Name, pin) })
		f = otherCase
	}
	if index < 0 {
		return match{}
	}
	return m.atPin(m.Instances[id].FirstPin+design.PinID(index), f)
}

// atRegister returns an output that shows what a register was given, or its complement.
func (m *Matcher) atRegister(id design.InstanceID, f fit) (found match) {
	cell := m.CellOf(id)
	storesComplement := false
	if next := cell.States[0].Next; next != nil {
		_, inverted, ok := next.Literal()
		storesComplement = ok && inverted
	}
	for i, pin := range cell.Pins {
		if pin.Function == nil || found.fit != unmatched {
			continue
		}
		if name, inverted, ok := pin.Function.Literal(); ok && name == cell.States[0].Name {
			found = m.atPin(m.Instances[id].FirstPin+design.PinID(i), f)
			found.inverted = inverted != storesComplement
		}
	}
	return found
}

// registerMark is what synthesisers add to a variable's name to name its register.
var registerMark = regexp.MustCompile(`_(?:reg|REG)([^A-Za-z0-9/]|$)|\$_[A-Z0-9_]+$`)

func (m *Matcher) index() {
	if m.nets != nil {
		return
	}
	m.nets = newLooseIndex(len(m.WireNet))
	m.instances = newLooseIndex(len(m.Instances))
	m.registers = newLooseIndex(0)
	var name []byte
	for wire, net := range m.WireNet {
		name = m.AppendWireName(name[:0], design.WireID(wire))
		m.nets.add(m.folder.fold(name), int32(net))
	}
	for id := range design.InstanceID(len(m.Instances)) {
		name = m.AppendInstanceName(name[:0], id)
		m.instances.add(m.folder.fold(name), int32(id))
		if cell := m.CellOf(id); len(cell.States) != 1 || cell.ClockGate {
			continue
		}
		if variable, ok := cutRegisterMark(name); ok {
			m.registers.add(m.folder.fold(variable), int32(id))
		}
	}
}

// cutRegisterMark turns a register's name, in place, into that of its RTL variable.
func cutRegisterMark(name []byte) ([]byte, bool) {
	marks := registerMark.FindAllIndex(name, -1)
	if marks == nil {
		return nil, false
	}
	start, end := marks[len(marks)-1][0], marks[len(marks)-1][1]
	if name[start] == '_' {
		end = start + len("_reg")
	}
	return slices.Delete(name, start, end), true
}
