package engine

import (
	"slices"
	"sync"

	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/glob"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/lazy"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/optimize"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/timing"
)

// Design is a loaded netlist with its libraries, constraints and activity.
type Design struct {
	loaded   *load.Design
	circuit  *power.Design // loaded.Circuit
	original *Design       // without swaps: itself, unless it is resized
	structure

	equivalents func() [][]*design.Cell // by cell of the original; made on first use
	size        Size
	scopeCells  []int // by scope, with those below it
}

// Size counts the parts of a design.
type Size struct {
	Cells       int // without those that have no signal pins, such as taps
	Pins        int // port bits and cell pins; they are PinID 0 to Pins-1
	Nets        int
	Levels      int // pins are at levels 0 to Levels-1
	Startpoints int // input ports, stored bits and macro outputs, less clocks
}

// Top returns the name of the top module.
func (d *Design) Top() string { return d.circuit.Netlist.Top() }

// Size returns the design's counts.
func (d *Design) Size() Size { return d.size }

func newDesign(loaded *load.Design) *Design {
	d := &Design{loaded: loaded, circuit: loaded.Circuit}
	d.original = d
	d.structure = newStructure(d)
	d.equivalents = sync.OnceValue(d.findEquivalents)
	d.count()
	return d
}

// findEquivalents returns the cells that can stand in for each, in every corner.
func (d *Design) findEquivalents() [][]*design.Cell {
	all := optimize.Equivalents(d.circuit.Netlist)
	for i, cells := range all {
		original := cells[0]
		for _, corner := range d.loaded.OtherCorners {
			all[i] = slices.DeleteFunc(all[i], func(cell *design.Cell) bool { return !timing.CanSwap(corner, original, cell) })
		}
	}
	return all
}

func (d *Design) setCircuit(circuit *power.Design) {
	d.loaded = d.loaded.WithCircuit(circuit)
	d.circuit = circuit
	d.proof = &lazy.Value[struct{}]{}
}

func (d *Design) count() {
	g := d.circuit.Graph
	n := d.circuit.Netlist
	d.size.Pins = len(n.PinNet)
	d.scopeCells = n.CellsByScope()
	d.size.Cells = d.scopeCells[0]
	for _, node := range g.NetNode {
		if node >= 0 {
			d.size.Nets++
		}
	}
	for node := range graph.NodeID(g.Len()) {
		if d.circuit.IsStartpoint(node) {
			d.size.Startpoints++
		}
	}
	for pin, node := range g.PinNode {
		if int(g.Level[node])+2 > d.size.Levels { // few pins are deep enough to need a closer look
			d.size.Levels = max(d.size.Levels, int(g.PinLevel(PinID(pin)))+1)
		}
	}
}

// PinID numbers the pins of a Design from 0.
type PinID = design.PinID

// NoPin stands for no pin at all.
const NoPin = design.NoPin

// PinKind says what a pin is to the analysis. Only drivers carry power.
type PinKind string

// The kinds of driver, and then those of sink.
const (
	InputPort      PinKind = "input"
	ClockDriver    PinKind = "clock" // a port or cell output in a clock network
	RegisterOutput PinKind = "register"
	MacroOutput    PinKind = "macro" // or any other output without a function
	GateOutput     PinKind = "gate"
	CellInput      PinKind = "sink" // or a further driver of a net that has several
	OutputPort     PinKind = "output"
)

// PinName returns "instance/PIN" or "port[3]", with "/" for hierarchy.
func (d *Design) PinName(id PinID) string { return d.circuit.Netlist.PinName(id) }

// AppendPinName appends a pin's name to dst, for loops over millions of pins.
func (d *Design) AppendPinName(dst []byte, id PinID) []byte {
	return d.circuit.Netlist.AppendPinName(dst, id)
}

// AppendNetName appends the name of a pin's net, or nothing if it is unconnected.
func (d *Design) AppendNetName(dst []byte, id PinID) []byte {
	return d.circuit.Netlist.AppendNetName(dst, d.circuit.Netlist.PinNet[id])
}

// CellName returns the library cell that a pin belongs to, or "" for a port.
func (d *Design) CellName(id PinID) string {
	if n := d.circuit.Netlist; !n.IsPort(id) {
		return n.CellOf(n.InstanceOf(id)).Name
	}
	return ""
}

// CellPin returns which pin of which cell a pin of an instance is, as numbers that
// are the same for all instances of that cell.
func (d *Design) CellPin(id PinID) (cell, index int) {
	n := d.circuit.Netlist
	instance := &n.Instances[n.InstanceOf(id)]
	return int(instance.Cell), int(id - instance.FirstPin)
}

// Kind returns what a pin is to the analysis.
func (d *Design) Kind(pin PinID) PinKind {
	g := d.circuit
	switch node := g.PinNode[pin]; {
	case !g.IsDriver(pin) && g.Netlist.IsPort(pin):
		return OutputPort
	case !g.IsDriver(pin):
		return CellInput
	case g.Kind[node] == graph.Clock:
		return ClockDriver
	case g.Drivers[node].Group == power.InputGroup:
		return InputPort
	case g.Kind[node] == graph.MacroOutput || g.Drivers[node].Group == power.MacroGroup:
		return MacroOutput
	case g.Drivers[node].Group == power.SequentialGroup:
		return RegisterOutput
	}
	return GateOutput
}

// IsStartpoint reports whether a pin drives a signal whose activity is given
// rather than computed, and so can be edited.
func (d *Design) IsStartpoint(id PinID) bool { return d.circuit.DrivesStartpoint(id) }

// Level returns a pin's level: 0 at a startpoint, and one more for each wire
// and each cell on the longest path from one.
func (d *Design) Level(id PinID) int { return int(d.circuit.PinLevel(id)) }

// Startpoints returns the connected pins for which IsStartpoint holds.
func (d *Design) Startpoints() []PinID {
	pins := []PinID{}
	for pin, net := range d.circuit.Netlist.PinNet {
		if net != design.NoNet && d.IsStartpoint(PinID(pin)) {
			pins = append(pins, PinID(pin))
		}
	}
	return pins
}

// Match reports whether a whole name fits a pattern as SDC would have it: * and
// ? are wild, and brackets are literal.
func Match(pattern, name string) bool { return glob.Match(pattern, name) }

// FindNet returns the pin that stands for the net with the given name: its driver,
// if it has one.
func (d *Design) FindNet(name string) (PinID, bool) {
	net, ok := d.circuit.Netlist.FindNet(name)
	if !ok || net == design.NoNet {
		return NoPin, false
	}
	found := NoPin
	for pin, on := range d.circuit.Netlist.PinNet {
		if on == net && (found == NoPin || d.circuit.IsDriver(PinID(pin))) {
			found = PinID(pin)
		}
	}
	return found, found != NoPin
}

// FindPin returns the pin with the given name.
func (d *Design) FindPin(name string) (PinID, bool) { return d.circuit.Netlist.FindPin(name) }

// BlockID indexes what Design.Blocks returns. Block 0 is the whole design.
type BlockID = blocks.ID

// Block is a module instance, or a part of one that is inferred from the names
// of its registers and nets. Other logic belongs to the block that it feeds.
type Block = blocks.Block

// Blocks returns the design's blocks, each before those within it.
func (d *Design) Blocks() []Block { return slices.Clone(d.loaded.Blocks().Blocks) }

// PinBlock returns the innermost block that holds a pin's cell. Ports belong to block 0.
func (d *Design) PinBlock(id PinID) BlockID {
	n := d.circuit.Netlist
	if n.IsPort(id) {
		return 0
	}
	return d.loaded.Blocks().OfInstance[n.InstanceOf(id)]
}

// PinAlias returns the meaningful name of a pin's net if the name of its instance
// is generated, as that of _27644_/Q is. Otherwise it returns "".
func (d *Design) PinAlias(id PinID) string { return d.loaded.Aliases().Pin(id) }

// AppendBus appends the bus that a net or a register of the given name is a bit
// of, written as data[*], or nothing if the name has no index.
func AppendBus(dst []byte, name string) []byte { return blocks.AppendBus(dst, name) }
