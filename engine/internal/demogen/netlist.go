package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// net is a wire of one module, such as "carry" or "sum[3]". Using a name is
// enough to declare it.
type net string

// open leaves a cell's output unconnected.
const open net = ""

func netf(format string, args ...any) net { return net(fmt.Sprintf(format, args...)) }

// split returns the bus that n belongs to and its index there, or n and -1.
func (n net) split() (name string, index int) {
	name, rest, _ := strings.Cut(string(n), "[")
	index, err := strconv.Atoi(strings.TrimSuffix(rest, "]"))
	if err != nil {
		return name, -1
	}
	return name, index
}

// flat spells n without brackets, for naming the cell that drives it.
func (n net) flat() string { return strings.NewReplacer("[", "_", "]", "").Replace(string(n)) }

// bus lists nets, least significant first.
type bus []net

func newBus(name string, width int) bus {
	if width == 1 {
		return bus{net(name)}
	}
	b := make(bus, width)
	for i := range b {
		b[i] = netf("%s[%d]", name, i)
	}
	return b
}

func (b bus) top() net { return b[len(b)-1] }

type module struct {
	name, about string
	ports       []port
	cells       []cellInstance
	children    []moduleInstance
}

type port struct {
	direction, name string
	bits            bus
}

type cellInstance struct {
	cell cell
	name string
	nets []net // in the order of the cell's pins
}

type moduleInstance struct {
	module *module
	name   string
	buses  []bus // in the order of the module's ports
}

func (m *module) port(direction, name string, width int) bus {
	bits := newBus(name, width)
	m.ports = append(m.ports, port{direction, name, bits})
	return bits
}

func (m *module) inputs(name string, width int) bus  { return m.port("input", name, width) }
func (m *module) outputs(name string, width int) bus { return m.port("output", name, width) }
func (m *module) input(name string) net              { return m.inputs(name, 1)[0] }
func (m *module) output(name string) net             { return m.outputs(name, 1)[0] }

// place adds a cell, given the nets at its inputs and then at its outputs.
func (m *module) place(cellName, name string, nets ...net) {
	c := findCell(cellName)
	if len(nets) != len(c.pins()) {
		panic(fmt.Sprintf("%s/%s: %d nets for the pins %v", m.name, name, len(nets), c.pins()))
	}
	m.cells = append(m.cells, cellInstance{c, name, nets})
}

// gate adds a cell with one output, names it after that net and returns the net.
func (m *module) gate(cellName string, out net, inputs ...net) net {
	m.place(cellName, "u_"+out.flat(), append(inputs, out)...)
	return out
}

// flop adds a flip-flop and names it after q, the net at its first output. The
// other nets are those at its inputs, and then at QN if it has one.
func (m *module) flop(cellName string, q net, others ...net) {
	m.place(cellName, q.flat()+"_reg", slices.Insert(others, len(findCell(cellName).inputs), q)...)
}

// use adds an instance of child.
func (m *module) use(child *module, name string, buses ...bus) {
	for i, p := range child.ports {
		if len(buses) != len(child.ports) || len(buses[i]) != len(p.bits) {
			panic(fmt.Sprintf("%s/%s: port %s does not fit", m.name, name, p.name))
		}
	}
	m.children = append(m.children, moduleInstance{child, name, buses})
}

// fanOut spreads source over one buffer for each eight sinks, and returns the
// net for each sink.
func (m *module) fanOut(cellName string, source net, sinks int) bus {
	const sinksPerBuffer = 8
	leaves := make(bus, sinks)
	for i := range leaves {
		leaves[i] = netf("%s_leaf%d", source, i/sinksPerBuffer)
		if i%sinksPerBuffer == 0 {
			m.gate(cellName, leaves[i], source)
		}
	}
	return leaves
}
