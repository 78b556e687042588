package spef

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// matcher finds the nets of one file's records in the netlist.
type matcher struct {
	*header
	annotator *annotator
	number    int // among the files

	records, matched int
	missed, repeated input.Examples
	repeatedFrom     int // the file that first described a repeated net

	// owners holds, by index in the name map, 1 more than the instance that it has been
	// found to stand for. Finding that again for each pin would take several cache misses.
	owners []design.InstanceID

	expandedName, fullName []byte // scratch
}

func (m *matcher) match(records []record) {
	for i := range records {
		m.records++
		for _, prefix := range m.prefixes {
			m.apply(&records[i], prefix)
		}
	}
}

// apply gives a record to its net in one scope.
func (m *matcher) apply(c *record, prefix string) {
	a := m.annotator
	name := func() string { return string(m.appendPlain([]byte(prefix), c.fullName())) }
	m.expandedName = m.nameMap.appendExpanded(m.expandedName[:0], c.name)
	m.fullName = m.appendPlain(append(m.fullName[:0], prefix...), m.expandedName)
	wire, named := a.netlist.FindWire(asString(m.fullName))
	net := design.NoNet
	if named {
		net = a.netlist.WireNet[wire]
	}
	net, agrees := m.connect(c, prefix, net)
	if net == design.NoNet || m.foreign && !agrees {
		m.missed.Add(name)
		return
	}
	if earlier := m.describedBy(c, wire, named); earlier != noFile {
		m.repeatedFrom = int(earlier - 1)
		m.repeated.Add(name)
		return
	}
	if named {
		a.wireFile[wire] = m.mark()
	}
	for _, t := range c.terminals {
		if pin := c.nodes[t.node].pin; pin != design.NoPin {
			a.pinFile[pin] = m.mark()
		}
	}
	m.matched++
	a.add(net, c, m.includesPins)
}

// fileMark is the number of a file, plus 1.
type fileMark int32

const noFile fileMark = 0

func (m *matcher) mark() fileMark { return fileMark(m.number + 1) }

// describedBy returns the file that has already given this part of the net. A
// net may span several records, through hierarchy or assign statements, but
// those have different names, and in different files they have different pins.
func (m *matcher) describedBy(c *record, wire design.WireID, named bool) fileMark {
	a := m.annotator
	if named && a.wireFile[wire] != noFile {
		return a.wireFile[wire]
	}
	for _, t := range c.terminals {
		pin := c.nodes[t.node].pin
		if pin != design.NoPin && a.pinFile[pin] != noFile && (a.pinFile[pin] != m.mark() || !named) {
			return a.pinFile[pin]
		}
	}
	return noFile
}

// connect ties the record's terminals to the netlist. If the net's name was not
// found, its first known terminal decides the net. It reports whether every
// terminal is on that net.
func (m *matcher) connect(c *record, prefix string, net design.NetID) (_ design.NetID, agrees bool) {
	agrees = true
	for _, t := range c.terminals {
		pin, boundary, on := m.findTerminal(prefix, c.nodeNames.Bytes(t.node), t.isPort)
		if net == design.NoNet {
			net = on
		}
		if on == design.NoNet || on != net {
			agrees = false
			pin, boundary = design.NoPin, noBoundary
		}
		n := &c.nodes[t.node]
		n.pin, n.boundary = pin, boundary
	}
	return net, agrees
}

// findTerminal returns the pin that a terminal names or, for the port of a child
// module, that port's wire.
func (m *matcher) findTerminal(prefix string, name []byte, isPort bool) (design.PinID, design.WireID, design.NetID) {
	n := m.annotator.netlist
	owner, pinName := m.ownerOf(name)
	if owner != nil && *owner > 0 && !isPort {
		id := *owner - 1
		if index := n.CellOf(id).Pin(asString(pinName)); index >= 0 {
			pin := n.Instances[id].FirstPin + design.PinID(index)
			return pin, noBoundary, n.PinNet[pin]
		}
	}
	m.expandedName = m.nameMap.appendExpanded(m.expandedName[:0], name)
	m.fullName = append(m.fullName[:0], prefix...)
	if isPort {
		m.fullName = m.appendPlain(m.fullName, m.expandedName)
	} else {
		m.fullName = m.appendPlainPin(m.fullName, m.expandedName)
	}
	if pin, ok := n.FindPin(asString(m.fullName)); ok {
		if owner != nil && !n.IsPort(pin) && n.CellPinOf(pin).Name == string(pinName) {
			*owner = n.InstanceOf(pin) + 1
		}
		return pin, noBoundary, n.PinNet[pin]
	}
	if wire, ok := n.FindWire(asString(m.fullName)); ok {
		return design.NoPin, wire, n.WireNet[wire]
	}
	return design.NoPin, noBoundary, design.NoNet
}

// ownerOf splits a name such as *12:A into an entry of owners and a pin's name. It returns
// nil for any other name, and if the file applies to several scopes.
func (m *matcher) ownerOf(name []byte) (owner *design.InstanceID, pinName []byte) {
	if len(m.prefixes) != 1 || !isIndex(name) {
		return nil, nil
	}
	index, end := readIndex(name)
	if end == len(name) || name[end] != m.delimiter || index >= uint64(len(m.nameMap.dense)) {
		return nil, nil
	}
	if len(m.owners) < len(m.nameMap.dense) {
		m.owners = make([]design.InstanceID, len(m.nameMap.dense))
	}
	return &m.owners[index], name[end+1:]
}
