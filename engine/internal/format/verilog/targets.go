package verilog

import (
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/names"
)

// target is what a group of instances refers to: a module, or else a cell.
type target struct {
	name    string
	module  *module
	cell    int32 // into linker.cells
	missing *missingCell

	// A port's bits, left first: indices of cell pins, or wires of the module.
	// A supply pin has none.
	byName     map[int32][]bit
	byPosition [][]bit
	// scalars repeats the first few entries of byName that are one pin of a cell, or a
	// supply, since a short list is quicker to search than a map.
	scalars []scalarPin

	unknownSupplies []string // pins that it lacks and that have been warned of
}

type scalarPin struct {
	symbol int32
	pin    bit // bitOpen for a supply
}

const maxScalars = 16

type primitiveKey struct{ kind, terminals int32 }

func primitiveKeyOf(inst instance) primitiveKey {
	return primitiveKey{^inst.kind, inst.endConn - inst.firstConn}
}

// targetOf returns an instance's target, or nil if it is not resolved yet.
func (l *linker) targetOf(m *module, inst *instance) *target {
	if inst.kind < 0 {
		return l.primitives[primitiveKeyOf(*inst)]
	}
	return m.source.targets[inst.kind]
}

func (l *linker) resolve(m *module, inst *instance) (*target, error) {
	if t := l.targetOf(m, inst); t != nil {
		return t, nil
	}
	if inst.kind < 0 {
		return l.resolvePrimitive(primitiveKeyOf(*inst), m.at(inst.line))
	}
	t := &target{name: m.source.symbols.Name(inst.kind), byName: map[int32][]bit{}}
	m.source.targets[inst.kind] = t
	if cell := l.library[t.name]; cell != nil {
		t.cell = l.use(cell)
		t.notePins(cell, &m.source.symbols)
		return t, nil
	}
	t.module = l.child(t.name)
	if t.module == nil {
		if l.missing[t.name] == nil {
			l.missing[t.name] = &missingCell{cell: &design.Cell{Name: t.name, Pos: m.at(inst.line)}, widths: map[string]int{}}
		}
		t.missing = l.missing[t.name]
		t.cell = l.use(t.missing.cell)
	}
	return t, nil
}

func (l *linker) resolvePrimitive(key primitiveKey, pos input.Pos) (*target, error) {
	p := primitives[key.kind]
	cell, err := p.cell(int(key.terminals))
	if err != nil {
		return nil, pos.Errorf("%w", err)
	}
	if len(l.primitives) == 0 {
		l.warn.Addf(pos, "gate primitives such as this %s have no capacitance, so power is understated; map them to library cells", p.name)
	}
	l.primitives[key] = &target{name: p.name, cell: l.use(cell), byPosition: pinsInOrder(cell), byName: map[int32][]bit{}}
	return l.primitives[key], nil
}

func (l *linker) use(cell *design.Cell) int32 {
	if i := slices.Index(l.cells, cell); i >= 0 {
		return int32(i)
	}
	l.cells = append(l.cells, cell)
	for _, unused := range cell.UnusedPower {
		l.warn.Add("unused "+unused.What, unused.Pos, "cell "+cell.Name+" has "+unused.What+", which is not counted in its power")
	}
	l.warnOfHiddenNetlist(cell)
	return int32(len(l.cells) - 1)
}

// cellPort returns the pins of a cell's pin or bus; none for a supply pin.
func cellPort(cell *design.Cell, name string) (pins []bit, ok bool) {
	if pin := cell.Pin(name); pin >= 0 {
		return []bit{bit(pin)}, true
	}
	for _, pin := range cell.Buses[name] {
		pins = append(pins, bit(pin))
	}
	return pins, pins != nil || slices.Contains(cell.SupplyPins, name) || design.IsSupplyName(name)
}

// pinsInOrder returns a cell's pins and buses in the order of its library.
func pinsInOrder(cell *design.Cell) (ports [][]bit) {
	previous := ""
	for _, pin := range cell.Pins {
		name := pin.Name
		if bus, _, _ := strings.Cut(name, "["); cell.Buses[bus] != nil {
			name = bus
		}
		if name != previous {
			pins, _ := cellPort(cell, name)
			ports = append(ports, pins)
			previous = name
		}
	}
	return ports
}

// portOf returns the bits of the port that an instance's i-th connection is for.
func (l *linker) portOf(m *module, inst instance, t *target, i int) ([]bit, error) {
	symbol := m.conns[int(inst.firstConn)+i].port
	if symbol == positional {
		return l.portAt(t, i, m.at(inst.line))
	}
	bits, ok := t.byName[symbol]
	if ok {
		return bits, nil
	}
	name := m.source.symbols.Name(symbol)
	if t.module != nil {
		bits, ok = l.bodies[t.module].portsByName[name]
		ok = ok || design.IsSupplyName(name)
	} else {
		bits, ok = cellPort(l.cells[t.cell], name)
	}
	if !ok && l.isSupplyNet(m, m.conns[int(inst.firstConn)+i].expr) {
		l.noteUnknownSupplyPin(t, name, m.at(inst.line))
		return nil, nil
	}
	if !ok {
		return nil, m.at(inst.line).Errorf("%s has no pin %s; check that the netlist was made for this library", t.name, name)
	}
	t.notePort(symbol, bits)
	return bits, nil
}

// notePins notes those of a cell's pins whose names a file has.
func (t *target) notePins(cell *design.Cell, symbols *names.Table) {
	note := func(name string) {
		symbol, isUsed := symbols.Find(name)
		if _, isKnown := t.byName[symbol]; isUsed && !isKnown {
			bits, _ := cellPort(cell, name)
			t.notePort(symbol, bits)
		}
	}
	for i := range cell.Pins {
		note(cell.Pins[i].Name)
	}
	for _, name := range cell.SupplyPins {
		note(name)
	}
}

func (t *target) notePort(symbol int32, bits []bit) {
	t.byName[symbol] = bits
	if t.module == nil && len(bits) <= 1 && len(t.scalars) < maxScalars {
		t.scalars = append(t.scalars, scalarPin{symbol, fit(bits, 1, bitOpen)[0]})
	}
}

func (l *linker) portAt(t *target, i int, pos input.Pos) ([]bit, error) {
	if t.byPosition == nil {
		if err := l.orderPorts(t, pos); err != nil {
			return nil, err
		}
	}
	if i >= len(t.byPosition) {
		return nil, pos.Errorf("%s has only %s, but more are connected", t.name, input.Count(len(t.byPosition), "port"))
	}
	return t.byPosition[i], nil
}

func (l *linker) orderPorts(t *target, pos input.Pos) error {
	stub := l.modules[t.name]
	switch {
	case t.module != nil:
		t.byPosition = l.bodies[t.module].ports
	case t.missing != nil && !t.missing.hasSignal:
		t.byPosition = make([][]bit, t.missing.connections)
	case stub != nil:
		for _, p := range stub.ports {
			pins, ok := cellPort(l.cells[t.cell], p.name)
			if !ok {
				return stub.pos.Errorf("module %s has a port %s that the library cell lacks", t.name, p.name)
			}
			t.byPosition = append(t.byPosition, pins)
		}
	default:
		cell := l.cells[t.cell]
		t.byPosition = pinsInOrder(cell)
		if t.missing == nil {
			var order input.Examples
			for _, pin := range cell.Pins {
				order.Add(func() string { return pin.Name })
			}
			l.warn.Addf(pos, "%s is connected by position, which Liberty does not define; took the library's order (%v), "+
				"so add a Verilog stub of the cell if that is wrong", t.name, order)
		}
	}
	return nil
}
