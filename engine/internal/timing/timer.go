// Package timing is an incremental static timer for setup checks, with table
// delays, lumped loads and ideal clocks.
//
// A vertex is a net, or an edge of a set of clocks. An arc of a cell is an edge
// into its output's net. Arrivals are kept apart by tag: the clock edge that
// launched them and the timing exceptions that they are part way through. They
// count from that clock edge, so each check needs only a budget, fixed once.
package timing

import (
	"math"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// The two transitions, as indices.
const (
	rise = 0
	fall = 1
)

// pair holds a value for each transition.
type pair = [2]float32

var (
	never       = float32(math.Inf(-1))
	unlimited   = float32(math.Inf(1))
	neverPair   = pair{never, never}
	neverDelays = [2]pair{neverPair, neverPair}
)

// vertexID numbers vertices so that each follows those that it depends on.
type vertexID = int32

// nowhere is the vertex without arrivals, which open and undriven pins read.
const nowhere vertexID = 0

type vertex struct {
	net                                         design.NetID // NoNet for a clock edge
	firstEdge, firstSlot, firstReader, firstEnd int32
	slewNS                                      pair
	loadFF                                      pair
}

type edge struct {
	from vertexID
	// owner is an instance, and link one of its model's. For a port, owner is the
	// complement of its pin, and link indexes the input delays or is -1.
	owner, link int32
	firstRoute  int32   // in routes
	delayNS     [2]pair // by transition out, then in
}

// Timer holds a design's timing, and keeps it current as cells are replaced.
type Timer struct {
	graph       *graph.Graph
	netlist     *design.Netlist
	constraints *design.Constraints
	Basis

	models  []*model // by instance
	library modelCache

	netPins  bulk.Index[design.PinID]
	pinsFF   [][2]float64 // by net; sums of float32 values, so they add and subtract exactly
	vertexOf []vertexID   // by net

	vertices []vertex // with one more at the end
	edges    []edge
	readers  []vertexID
	// A slot is one tag at one vertex. An edge has a route for each slot of its
	// source: the slot that it feeds, or -1.
	tags       []tagID
	arrivalsNS []pair
	routes     []int32

	Endpoints []Endpoint // by vertex
	checks    []check

	inputDelays []design.PortDelay
	graceNS     float32 // added to every slack, to make the worst 0 when SelfLimited

	pending worklist
	// Changes is what the last Update did.
	Changes Changes
}

// Basis says what the slacks are measured against.
type Basis struct {
	PeriodNS float64
	// SelfLimited says that nothing gave a period, so the longest path at the
	// start was taken as the limit, and PeriodNS is that.
	SelfLimited bool
	// AssumedIO says that, with no clock defined, ports have no outside delay.
	AssumedIO bool
	Warnings  []string
}

func (t *Timer) edgesInto(v vertexID) []edge {
	return t.edges[t.vertices[v].firstEdge:t.vertices[v+1].firstEdge]
}

func (t *Timer) slotsOf(v vertexID) (first, end int32) {
	return t.vertices[v].firstSlot, t.vertices[v+1].firstSlot
}

// PinsOn returns the pins of a net.
func (t *Timer) PinsOn(net design.NetID) []design.PinID {
	return t.netPins.Of(int32(net))
}

// Cell returns an instance's present cell.
func (t *Timer) Cell(id design.InstanceID) *design.Cell { return t.models[id].cell }

// CellPin returns the present library pin behind a pin that is not a port.
func (t *Timer) CellPin(pin design.PinID) *design.CellPin {
	id := t.netlist.InstanceOf(pin)
	return &t.Cell(id).Pins[pin-t.netlist.Instances[id].FirstPin]
}

// SlewsNS returns the rise and the fall time of a net.
func (t *Timer) SlewsNS(net design.NetID) [2]float32 { return t.vertices[t.vertexOf[net]].slewNS }

// SlewNS returns the slower transition time of a net.
func (t *Timer) SlewNS(net design.NetID) float32 {
	slew := t.SlewsNS(net)
	return max(slew[rise], slew[fall])
}

// LoadFF returns the load that power is computed from, if one of the net's
// pins had extra more.
func (t *Timer) LoadFF(net design.NetID, extra [2]float64) float64 {
	return max(t.pinsFF[net][rise]+extra[rise], t.pinsFF[net][fall]+extra[fall]) + t.constraints.WireLoadFF(net)
}

func (t *Timer) vertexAt(pin design.PinID) vertexID {
	if net := t.netlist.PinNet[pin]; net != design.NoNet {
		return t.vertexOf[net]
	}
	return nowhere
}
