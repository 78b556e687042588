package verilog

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// connect resolves the assignments and connections of m, whose children must
// have been connected already.
func (l *linker) connect(m *module) error {
	b := l.bodies[m]
	for _, a := range m.assigns {
		if err := b.assign(a); err != nil {
			return err
		}
	}
	if err := l.checkOverrides(m); err != nil {
		return err
	}
	firstPins, err := l.placeCells(b)
	if err != nil {
		return err
	}
	c := connector{linker: l, body: b, divided: map[int32][]bit{}}
	for id, isConnected := range l.connectPlainCells(b, firstPins) {
		if isConnected {
			continue
		}
		if err := c.instance(int32(id), b.pins[firstPins[id]:firstPins[id+1]]); err != nil {
			return err
		}
	}
	b.flat.add(size{1, len(b.leafCells), b.wires, len(b.pins), len(b.joins)})
	if f := b.flat; f.scopes+f.instances > maxInstances || max(f.wires, f.pins, f.joins) > maxBits {
		return tooLarge(m)
	}
	return nil
}

// placeCells numbers a module's cells and makes room for their pins. It returns each
// instance's first pin, with one more entry at the end.
func (l *linker) placeCells(b *body) (firstPins []int32, _ error) {
	m := b.module
	firstPins = bulk.Make[int32](len(m.instances) + 1)
	b.leafCells = bulk.Reserve[int32](len(m.instances))
	m.Leaves = bulk.Reserve[int32](len(m.instances))
	m.Members = bulk.Make[int32](len(m.instances))
	pins := 0
	for id := range m.instances {
		if t := l.targetOf(m, &m.instances[id]); t.module == nil {
			m.Members[id] = int32(len(m.Leaves))
			m.Leaves = append(m.Leaves, int32(id))
			b.leafCells = append(b.leafCells, t.cell)
			pins += len(l.cells[t.cell].Pins)
		}
		if pins > maxBits {
			return nil, tooLarge(m)
		}
		firstPins[id+1] = int32(pins)
	}
	b.pins = bulk.Make[bit](pins)
	return firstPins, nil
}

// connectPlainCells opens every pin, and connects the cells that connectScalars can. It
// changes nothing that they share, so it runs on all cores.
func (l *linker) connectPlainCells(b *body, firstPins []int32) (connected []bool) {
	connected = bulk.Make[bool](len(b.instances))
	parallel.AllRanges(len(b.instances), func(from, to int) {
		for pin := firstPins[from]; pin < firstPins[to]; pin++ {
			b.pins[pin] = bitOpen
		}
		for id := from; id < to; id++ {
			inst := &b.instances[id]
			t := l.targetOf(b.module, inst)
			connected[id] = t.module == nil && b.connectScalars(inst, t.scalars, b.pins[firstPins[id]:])
		}
	})
	return connected
}

func tooLarge(m *module) error {
	return m.pos.Errorf("module %s flattens to more than the limit of %d instances or %d wires; analyse a part of it with --top",
		m.Name, maxInstances, maxBits)
}

func (s *size) add(t size) {
	*s = size{s.scopes + t.scopes, s.instances + t.instances, s.wires + t.wires, s.pins + t.pins, s.joins + t.joins}
}

func (b *body) assign(a assignment) error {
	target, err := b.appendBits(nil, a.target)
	if err != nil {
		return err
	}
	value, err := b.appendBits(nil, a.value)
	if err != nil {
		return err
	}
	fill, _ := b.fill(a.value)
	for i, other := range fit(value, len(target), fill.connected()) {
		if target[i] < 0 {
			return b.at(a.line).Errorf("the left side of an assignment holds a constant")
		}
		b.joins = append(b.joins, join{target[i], other})
	}
	if len(b.joins) > maxBits {
		return tooLarge(b.module)
	}
	return nil
}

// connector connects the instances of one module.
type connector struct {
	*linker
	body    *body
	scratch []bit
	// divided holds the bits that the instances of an array divide among them, by connection.
	divided map[int32][]bit
}

// instance connects a module instance, or a cell with the given pins.
func (c *connector) instance(id int32, pins []bit) error {
	b := c.body
	inst := &b.instances[id]
	t := c.targetOf(b.module, inst)
	var bindings []join
	connected := t.module == nil && b.connectScalars(inst, t.scalars, pins) // it may know more pins by now
	for i := 0; !connected && i < int(inst.endConn-inst.firstConn); i++ {
		port, outer, err := c.connection(id, i)
		if err != nil {
			return err
		}
		for k, other := range outer {
			switch {
			case t.module != nil:
				bindings = append(bindings, join{port[k], other})
			case other == bitLow || other == bitHigh:
				pins[port[k]] = b.constantWire(other, !canDrive(&c.cells[t.cell].Pins[port[k]]))
			default:
				pins[port[k]] = other
			}
		}
	}
	if t.module == nil {
		return nil
	}
	b.Members[id] = ^int32(len(b.children))
	b.children = append(b.children, child{b.MemberNames.Name(id), c.bodies[t.module], bindings})
	b.flat.add(c.bodies[t.module].flat)
	b.flat.joins += len(bindings)
	if b.flat.joins > maxBits {
		return tooLarge(b.module)
	}
	return nil
}

// connectScalars is a shortcut for a cell whose pins are all among some scalars, and each
// take one wire. If it returns false, the general way sets the same pins and the rest.
func (b *body) connectScalars(inst *instance, scalars []scalarPin, pins []bit) bool {
	seen := 0
	for _, conn := range b.conns[inst.firstConn:inst.endConn] {
		i := 0
		for i < len(scalars) && scalars[i].symbol != conn.port {
			i++
		}
		if i == len(scalars) || seen&(1<<i) != 0 {
			return false
		}
		seen |= 1 << i
		if scalars[i].pin == bitOpen || conn.expr == noExpr {
			continue
		}
		wire, ok := b.singleWire(conn.expr)
		if !ok {
			return false
		}
		pins[scalars[i].pin] = wire
	}
	return true
}

// singleWire returns the wire of an expression that is a scalar or one bit of a bus.
func (m *module) singleWire(e expr) (wire bit, ok bool) {
	if e >= 0 {
		signal := &m.Signals[e]
		return bit(signal.FirstBit), signal.Left == signal.Right
	}
	t := &m.terms[e.firstTerm()]
	if t.kind != partSelect || !t.last || t.left != t.right {
		return bitOpen, false
	}
	offset, ok := m.Signals[t.signal].Offset(t.left)
	return bit(m.Signals[t.signal].FirstBit + offset), ok
}

// connection returns the port of an instance's i-th connection, and what each
// of its bits joins; outer is empty if the port is left open.
func (c *connector) connection(id int32, i int) (port, outer []bit, err error) {
	b := c.body
	inst := &b.instances[id]
	t := c.targetOf(b.module, inst)
	conns := b.conns[inst.firstConn:inst.endConn]
	conn := conns[i]
	if conn.port != positional && slices.ContainsFunc(conns[:i], func(earlier connection) bool { return earlier.port == conn.port }) {
		return nil, nil, b.at(inst.line).Errorf("pin %s of %s is connected twice", b.source.symbols.Name(conn.port), b.MemberNames.Name(id))
	}
	if conn.port == positional && conn.expr == noExpr {
		return nil, nil, nil
	}
	port, err = c.portOf(b.module, *inst, t, i)
	if err != nil || len(port) == 0 || conn.expr == noExpr {
		return nil, nil, err
	}
	outer = c.divided[inst.firstConn+int32(i)]
	if outer == nil {
		c.scratch, err = b.appendBits(c.scratch[:0], conn.expr)
		if err != nil {
			return nil, nil, err
		}
		outer = c.scratch
	}
	if len(outer) == len(port)*int(inst.count) {
		if inst.element == 0 && inst.count > 1 {
			c.divided[inst.firstConn+int32(i)] = slices.Clone(outer)
		}
		return port, outer[int(inst.element)*len(port):][:len(port)], nil
	}
	fill, isConstant := b.fill(conn.expr)
	if len(outer) != len(port) && !isConstant {
		if inst.count > 1 {
			return nil, nil, b.at(inst.line).Errorf("%d bits do not divide among %d instances with a %d-bit port", len(outer), inst.count, len(port))
		}
		if t.missing == nil || !t.missing.resized {
			c.warn.Addf(b.at(inst.line), "a %d-bit port of %s is connected to a %d-bit value; aligned their lowest bits",
				len(port), b.MemberNames.Name(id), len(outer))
		}
	}
	if c.direction(t, port[0]) != design.Input {
		fill = bitOpen
	}
	return port, fit(outer, len(port), fill.connected()), nil
}

// canDrive is false for an inout without a function, which yields to a constant.
func canDrive(pin *design.CellPin) bool { return pin.Direction == design.Output || pin.Function != nil }

func (c *connector) direction(t *target, portBit bit) design.Direction {
	if t.module != nil {
		return t.module.kinds[t.module.SignalAt(int32(portBit))].direction
	}
	return c.cells[t.cell].Pins[portBit].Direction
}
