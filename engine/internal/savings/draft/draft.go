// Package draft works out a change to a netlist before it is made. It builds logic and clock gates
// from a library's cells, estimates their power, area and timing, and writes them down as edits.
//
// The estimates only guide a search. What is made is timed, simulated and proved afterwards.
package draft

import (
	"math"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/sim/waves"
)

// Design is what drafts are made for. It is not safe for concurrent use.
type Design struct {
	*power.Analysis
	Cells   *cell.Model
	Pricer  *cell.DeltaPower
	Library *Library
	Timing  *Timing
	Fanout  *design.Fanout
	// Wave returns a node's values in a sample of the workload's cycles.
	Wave func(graph.NodeID) waves.Wave
	// Words is the length of those waves.
	Words     int
	MayRemove func(design.InstanceID) bool
	// TreeNS is the time allowed for the clock tree that will be built behind each gate.
	TreeNS float64
	// LatchGates allows a latch and an AND where the library has no integrated clock gate.
	LatchGates bool

	nextNumber map[string]int // by the stem of a new name
}

// Wire is a net that a draft reads or adds.
type Wire struct {
	node   graph.NodeID // of a net that exists
	driver *newCell     // of one that is added
	wave   waves.Wave   // nil for a clock
	logic.Signal
	glitchTR float64 // the part of TR that the wave does not show

	isUsed    bool
	loadFF    float64 // that the draft adds
	arrivalNS float64
	slewNS    delay.Pair
	// requiredNS is the time by which the pins that the draft puts on it need it.
	requiredNS float64
}

// Term is a wire or its complement.
type Term struct {
	*Wire
	Inverted bool
}

// Not returns the complement of a term.
func (t Term) Not() Term { return Term{t.Wire, !t.Inverted} }

// newCell is an instance that a draft adds.
type newCell struct {
	function
	// cell is chosen last, by the load, unless it is one that holds state.
	cell   *design.Cell
	inputs []*Wire // in the order of the cell's input pins
	output int
	out    *Wire
}

// move puts an existing pin on another wire.
type move struct {
	pin design.PinID
	to  *Wire
}

// Draft is one change.
type Draft struct {
	*Design
	read  []*Wire
	cells []*newCell // each after those that it reads
	moves []move
	// wireOf and inverses let a net be read, and inverted, only once.
	wireOf   map[graph.NodeID]*Wire
	inverses map[*Wire]*Wire

	enables   []enableCheck
	lacksCell bool
}

// New starts a draft.
func (d *Design) New() *Draft {
	return &Draft{Design: d, wireOf: map[graph.NodeID]*Wire{}, inverses: map[*Wire]*Wire{}}
}

func (d *Design) netOf(node graph.NodeID) design.NetID { return d.Netlist.PinNet[d.Driver[node]] }

// Read returns the net that a node drives.
func (d *Draft) Read(node graph.NodeID) Term {
	if d.wireOf[node] == nil {
		w := &Wire{
			node: node, Signal: d.Signal(node), requiredNS: math.Inf(1),
			arrivalNS: d.Timing.ArrivalNS(d.netOf(node)), slewNS: d.Cells.Delays.PinSlewsNS(d.Driver[node], design.Late),
		}
		if d.Kind[node] != graph.Clock {
			w.wave = d.Wave(node)
			w.glitchTR = max(w.TR-w.wave.TR(), 0)
		}
		d.wireOf[node] = w
		d.read = append(d.read, w)
	}
	return Term{Wire: d.wireOf[node]}
}

// Move puts an input pin that exists on a term, which must be there no later than the pin's slack allows.
func (d *Draft) Move(pin design.PinID, to Term) {
	w := d.wire(to)
	d.moves = append(d.moves, move{pin, w})
	if slackNS := d.Timing.SlackNS(pin, design.Late); w.wave != nil && !math.IsInf(slackNS, 1) {
		w.requiredNS = min(w.requiredNS, d.Timing.ArrivalNS(d.Netlist.PinNet[pin])+max(slackNS, 0))
	}
}

// place adds a cell whose output has a given activity.
func (d *Draft) place(c *newCell, activity logic.Signal) *Wire {
	c.out = &Wire{driver: c, Signal: activity, arrivalNS: math.Inf(-1), requiredNS: math.Inf(1)}
	// Until the loads are known, this only tells early wires from late ones.
	for _, in := range c.inputs {
		c.out.arrivalNS = max(c.out.arrivalNS, in.arrivalNS+d.Library.StageNS)
	}
	d.lacksCell = d.lacksCell || c.cell == nil && !d.Library.has(c.function)
	d.cells = append(d.cells, c)
	return c.out
}
