// Package timed simulates logic with delays.
//
// When a cell's function changes, which is called a flip, its output is due to follow
// after the delay of the arc from the input that changed, or the shortest such delay if
// several changed at once. What becomes of a short pulse is up to one of two rules, in
// ramp.go and inertial.go.
//
// There is no event queue. What ports and registers do is known beforehand, as a
// Stimulus, so each gate in turn merges its inputs' lists of change times into its own.
// Stimuli are independent of one another, and can be simulated side by side.
package timed

import (
	"math"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// NodeID numbers the nodes of a sim.Network, and after them the delayed ends of wires.
type NodeID = sim.NodeID

// PS is a time or a delay in picoseconds.
type PS = uint32

// End closes each list of change times.
const End PS = math.MaxUint32

// maxSettlePS bounds the longest path, so that times fit in a PS.
const maxSettlePS = 1 << 28

// ToPS rounds a delay. One that is negative, as extrapolated tables can give, is 0.
func ToPS(ns float32) PS {
	if !(ns > 0) {
		return 0
	}
	return PS(min(float64(ns)*1000+0.5, maxSettlePS))
}

// Netlist is combinational logic with delays, in flat arrays. It is read-only once
// made, and any number of simulators may share it.
type Netlist struct {
	Network *sim.Network
	// Sources are the nodes that a stimulus drives: ports, constants, macro outputs
	// and registers' states.
	Sources []NodeID
	Gates   []Gate // each after the gates that it reads

	Inputs   []NodeID // of all gates
	DelaysPS []PS     // of all gates
	Truths   []*sim.Truth

	// LaunchPS is, by node, how long after its cause a source changes: the arrival
	// of the clock at a register, and the access time as well at a macro.
	LaunchPS []PS
	// SettlePS bounds the time from a cause to the last change that follows from it.
	SettlePS PS
	// LongestRampPS bounds how much longer than that outputs are still moving.
	LongestRampPS PS
	// CapturePS is the shortest period in which all flip-flops get settled data.
	CapturePS PS
	// Transparent says, by register, that the outputs of its cell read the
	// asynchronous pins, and the data and enable of a latch, so that those have their
	// own delays and glitches. Its source is then only the value last stored, and
	// must not change while they override it.
	Transparent []bool

	gateOf []int32 // by node; 1 more than the index in Gates, or 0
}

// Gate is one output of a cell, or the far end of a wire with a delay.
type Gate struct {
	// Table is the first word of the truth table, which is all of it up to six inputs.
	Table uint64
	Node  NodeID
	// These index the netlist's Inputs, DelaysPS and Truths.
	FirstInput, FirstDelay, Truth int32
	Inputs                        uint8
	// Conditional says that delays depend on the other inputs' levels.
	Conditional bool
	// Ramps says that the output follows the ramp rule, and not the inertial one.
	Ramps bool
}

// DelayIndex returns the place, among a gate's delays, of the one from an input that
// has just changed. vector holds the inputs' new levels, and out the function's.
func (g *Gate) DelayIndex(input int, vector, out uint64) int {
	if g.Conditional {
		return input<<(g.Inputs&7) | int(vector)
	}
	return input<<2 | int(vector>>(input&63)&1<<1|out)
}

// ArcDelayCount returns how many delays DelayIndex chooses from.
func (g *Gate) ArcDelayCount() int {
	if g.Conditional {
		return int(g.Inputs) << g.Inputs
	}
	return 4 * int(g.Inputs)
}

// DelayCount returns how many entries a gate has in DelaysPS.
func (g *Gate) DelayCount() int {
	if g.Ramps {
		return g.ArcDelayCount() + len(ramps{})
	}
	return g.ArcDelayCount()
}

// Nodes returns the number of nodes.
func (n *Netlist) Nodes() int { return len(n.gateOf) }

// GateAt returns the index in Gates of the gate that drives a node, if one does.
func (n *Netlist) GateAt(node NodeID) (index int, ok bool) {
	return int(n.gateOf[node]) - 1, n.gateOf[node] > 0
}

// InputsOf returns the nodes that a gate reads.
func (n *Netlist) InputsOf(g *Gate) []NodeID { return n.Inputs[g.FirstInput:][:g.Inputs] }

// DelaysOf returns a gate's delays, in the order of DelayIndex, and then any ramps.
func (n *Netlist) DelaysOf(g *Gate) []PS { return n.DelaysPS[g.FirstDelay:][:g.DelayCount()] }

// slowestPS returns the longest delay from an input of a gate.
func (n *Netlist) slowestPS(g *Gate, input int) PS {
	each := g.ArcDelayCount() / int(g.Inputs)
	return slices.Max(n.DelaysOf(g)[input*each:][:each])
}

// Driver returns the node whose net a node is the far end of, or else the node itself.
func (n *Netlist) Driver(node NodeID) NodeID {
	if int(node) < n.Network.Len() {
		return node
	}
	return n.Inputs[n.Gates[n.gateOf[node]-1].FirstInput]
}

// WithSources returns a netlist in which some gates are sources instead.
func (n *Netlist) WithSources(isSource func(NodeID) bool) *Netlist {
	cut := *n
	cut.Sources, cut.Gates, cut.gateOf = slices.Clone(n.Sources), bulk.Reserve[Gate](len(n.Gates)), bulk.Make[int32](n.Nodes())
	for _, g := range n.Gates {
		if isSource(g.Node) {
			cut.Sources = append(cut.Sources, g.Node)
		} else {
			cut.Gates = append(cut.Gates, g)
			cut.gateOf[g.Node] = int32(len(cut.Gates))
		}
	}
	return &cut
}
