package design

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
)

// NoDelay is a delay that an annotation leaves out. Stated ones are never negative.
const NoDelay = -1

// EdgeDelays has a delay for each edge of a pin; either may be NoDelay.
type EdgeDelays struct {
	RiseNS, FallNS float32
	// AddedNS is, by Transition, the sum of the increments that found no stated delay
	// to add to. They add to the calculated one.
	AddedNS [2]float32
}

// NoDelays is what an annotation says of an arc or a wire that it leaves out.
var NoDelays = EdgeDelays{RiseNS: NoDelay, FallNS: NoDelay}

// InputEdge is the edge of an input to which a delay is limited.
type InputEdge uint8

// The edges.
const (
	EitherEdge InputEdge = iota
	RisingEdge
	FallingEdge
)

// AnnotatedArc is one IOPATH of an instance.
type AnnotatedArc struct {
	From, To uint16 // indices into the cell's Pins
	FromEdge InputEdge
	File     uint16 // the last to give it a delay, counted from 1; 0 if it has only increments
	// Condition indexes Annotation.Conditions. An arc with none (0) is the default,
	// for when no condition on the same two pins is true.
	Condition  int32
	EdgeDelays // by the edge of To
}

// Matches counts the entries of one kind that fit the netlist, and those that did not.
type Matches struct{ Matched, Missed int }

// AnnotationFile says how much of an SDF file fits the netlist. Arcs and wires are counted
// in the entries of the cells that matched.
type AnnotationFile struct {
	Name               string
	Cells, Arcs, Wires Matches
}

// Annotation is the delays that SDF files give a netlist. A nil one has none.
type Annotation struct {
	Files []AnnotationFile
	// Conditions are over the names of a cell's pins. The first is nil.
	Conditions []*logic.Expr

	netlist *Netlist
	arcs    []AnnotatedArc
	spans   []struct{ first, end int32 } // in arcs, by instance
	wires   []EdgeDelays                 // by pin; nil until there is one
}

// NewAnnotation returns an annotation without delays.
func NewAnnotation(n *Netlist) *Annotation {
	return &Annotation{Conditions: []*logic.Expr{nil}, netlist: n, spans: bulk.Make[struct{ first, end int32 }](len(n.Instances))}
}

// Arcs returns the arcs of an instance of n, which is the annotated netlist or a changed
// copy of it. An instance that is new, or whose cell has been replaced, has none.
func (a *Annotation) Arcs(n *Netlist, id InstanceID) []AnnotatedArc {
	if a == nil || n.IsAdded(id) || n.CellOf(id) != a.netlist.CellOf(id) {
		return nil
	}
	return a.arcs[a.spans[id].first:a.spans[id].end]
}

// Wire returns the delay from a net's driver to one of its sinks: a cell's input or
// an output port.
func (a *Annotation) Wire(sink PinID) EdgeDelays {
	if a == nil || int(sink) >= len(a.wires) {
		return NoDelays
	}
	return a.wires[sink]
}

// EditWire returns a sink's wire delays, to be changed in place.
func (a *Annotation) EditWire(sink PinID) *EdgeDelays {
	if a.wires == nil {
		a.wires = bulk.Repeat(NoDelays, len(a.netlist.PinNet))
	}
	return &a.wires[sink]
}

// AddArc gives an instance one more arc. Those that Arcs returns may be changed in place
// until the next is added.
func (a *Annotation) AddArc(id InstanceID, arc AnnotatedArc) {
	span := &a.spans[id]
	if int(span.end) != len(a.arcs) { // an instance's arcs stay together, so they move to the end
		arcs := a.arcs[span.first:span.end]
		span.first = int32(len(a.arcs))
		a.arcs = bulk.Append(a.arcs, arcs...)
	}
	a.arcs = bulk.Append(a.arcs, arc)
	span.end = int32(len(a.arcs))
}
