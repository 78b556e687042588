package sdf

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// setArcs gives delays to the arcs between two pins of the present instances. A pin
// without a name stands for every input, or every output.
func (r *reader) setArcs(from port, to string, when condition, d delays) {
	if r.Failed() || len(r.target.prefixes) == 0 {
		return
	}
	describe := func() string { return fmt.Sprintf("%s%s to %s", r.target.prefixes[0], from.name, to) }
	if len(r.target.instances) == 0 {
		if r.target.isNamedModule || r.isModulePort(from.name) && r.isModulePort(to) {
			// It is of a hardened block's timing model, and gives way to the block's gates.
			r.tally.blockArcs++
			for _, prefix := range r.target.prefixes {
				r.modelled[prefix] = true
			}
		} else {
			r.tally.miss(&r.tally.Arcs, r.Line, func() string { return "the arc " + describe() + " is not in a library cell" })
		}
		return
	}
	cell := r.CellOf(r.target.instances[0])
	inputs := r.arcEnds(cell, from.name, design.Output)
	outputs := r.arcEnds(cell, to, design.Input)
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(pin int) bool { return cell.Pins[pin].Direction == design.Input })
	if len(inputs) == 0 || len(outputs) == 0 {
		r.tally.miss(&r.tally.Arcs, r.Line, func() string { return fmt.Sprintf("the cell %s has no pins for the arc %s", cell.Name, describe()) })
		return
	}
	r.tally.Arcs.Matched++
	path := design.AnnotatedArc{FromEdge: from.edge, Condition: r.conditionIndex(cell, when.text)}
	for _, id := range r.target.instances {
		for _, output := range outputs {
			for _, input := range inputs {
				path.From, path.To = uint16(input), uint16(output)
				r.setArc(id, path, when == condition{}, d)
			}
		}
	}
}

// isModulePort reports whether the present module has a wire or a bus of a name.
func (r *reader) isModulePort(name string) bool {
	prefix, name := r.target.prefixes[0], r.plainName(name)
	bus, _, _ := strings.Cut(name, "[")
	_, isBus := r.FindBus(prefix + bus)
	_, isWire := r.FindWire(prefix + name)
	return isBus || isWire
}

// arcEnds returns the named pins of a cell or, without a name, all but those of one direction.
func (r *reader) arcEnds(cell *design.Cell, name string, except design.Direction) (pins []int) {
	if name != "" {
		return cellPins(cell, r.plainName(name))
	}
	for i := range cell.Pins {
		if cell.Pins[i].Direction != except {
			pins = append(pins, i)
		}
	}
	return pins
}

// setArc gives delays to every arc that a path covers: those on its pins and its edges,
// with its condition or with any.
func (r *reader) setArc(id design.InstanceID, path design.AnnotatedArc, anyCondition bool, d delays) {
	pins := r.CellOf(id).Pins
	if off := pins[path.To].Off; off != nil && slices.Contains(off.Vars(), pins[path.From].Name) {
		d = d.enabling()
	}
	covers := func(arc *design.AnnotatedArc) bool {
		return arc.From == path.From && arc.To == path.To && (anyCondition || arc.Condition == path.Condition)
	}
	if path.FromEdge != design.EitherEdge {
		r.splitByEdge(id, covers)
	}
	if d.isIncrement {
		r.copyDefaults(id, path)
	}
	// An increment for every condition goes to the arcs that have been stated, if any have.
	coversStated := func(arc *design.AnnotatedArc) bool {
		return covers(arc) && (arc.Condition == path.Condition || d.isIncrement && arc.File != 0)
	}
	if edges, lacksAny := r.missingEdges(id, path.FromEdge, coversStated); lacksAny {
		blank := path
		blank.FromEdge, blank.EdgeDelays = edges, design.NoDelays
		r.annotation.AddArc(id, blank)
	}
	arcs := r.annotation.Arcs(r.Netlist, id)
	for i := range arcs {
		if arc := &arcs[i]; covers(arc) && takesIn(path.FromEdge, arc.FromEdge) {
			r.store(&arc.EdgeDelays, &arc.File, d)
		}
	}
}

func takesIn(edges, edge design.InputEdge) bool { return edges == design.EitherEdge || edges == edge }

// splitByEdge makes two arcs of each chosen one that is for both edges of its input.
func (r *reader) splitByEdge(id design.InstanceID, chosen func(*design.AnnotatedArc) bool) {
	for i := range len(r.annotation.Arcs(r.Netlist, id)) {
		if arc := &r.annotation.Arcs(r.Netlist, id)[i]; arc.FromEdge == design.EitherEdge && chosen(arc) {
			falling := *arc
			arc.FromEdge, falling.FromEdge = design.RisingEdge, design.FallingEdge
			r.annotation.AddArc(id, falling)
		}
	}
}

// missingEdges returns those of some edges for which an instance has none of the chosen arcs.
func (r *reader) missingEdges(id design.InstanceID, edges design.InputEdge, chosen func(*design.AnnotatedArc) bool) (_ design.InputEdge, lacksAny bool) {
	lacksRising, lacksFalling := takesIn(edges, design.RisingEdge), takesIn(edges, design.FallingEdge)
	arcs := r.annotation.Arcs(r.Netlist, id)
	for i := range arcs {
		if arc := &arcs[i]; chosen(arc) {
			lacksRising = lacksRising && !takesIn(arc.FromEdge, design.RisingEdge)
			lacksFalling = lacksFalling && !takesIn(arc.FromEdge, design.FallingEdge)
		}
	}
	switch {
	case !lacksFalling:
		return design.RisingEdge, lacksRising
	case !lacksRising:
		return design.FallingEdge, true
	}
	return design.EitherEdge, true
}

// copyDefaults gives a path's condition the delays that it has had so far, which are
// those of the arcs without one, so that an increment can add to them.
func (r *reader) copyDefaults(id design.InstanceID, path design.AnnotatedArc) {
	isUnder := func(arc *design.AnnotatedArc, condition int32) bool {
		return arc.From == path.From && arc.To == path.To && arc.Condition == condition
	}
	edges, lacksAny := r.missingEdges(id, path.FromEdge, func(arc *design.AnnotatedArc) bool { return isUnder(arc, path.Condition) })
	if !lacksAny {
		return
	}
	for _, arc := range slices.Clone(r.annotation.Arcs(r.Netlist, id)) {
		if arc.FromEdge == design.EitherEdge {
			arc.FromEdge = edges
		}
		if isUnder(&arc, 0) && takesIn(edges, arc.FromEdge) {
			arc.Condition = path.Condition
			r.annotation.AddArc(id, arc)
		}
	}
}

// condition limits an entry. The zero value is for one that applies under every condition.
type condition struct {
	text   string // of a COND
	isElse bool
}

type conditionKey struct {
	cell *design.Cell
	text string
}

// conditionIndex returns the index of a condition in the annotation, which is the same
// for A and A==1. One that cannot be evaluated from the cell's pins is taken to be true.
func (r *reader) conditionIndex(cell *design.Cell, text string) int32 {
	if text == "" {
		return 0
	}
	written := conditionKey{cell, text}
	if index, known := r.writtenConditions[written]; known {
		return index
	}
	meant := written
	expr, ok := parseCondition(text)
	if ok && !slices.ContainsFunc(expr.Vars(), func(name string) bool { return cell.Pin(name) < 0 }) {
		meant.text = expr.String()
	} else {
		r.tally.unreadConditions.Add(func() string { return fmt.Sprintf("%.60s (line %d)", text, r.Line) })
		expr = logic.True
	}
	if r.conditions[meant] == 0 {
		r.conditions[meant] = int32(len(r.annotation.Conditions))
		r.annotation.Conditions = append(r.annotation.Conditions, expr)
	}
	r.writtenConditions[written] = r.conditions[meant]
	return r.conditions[meant]
}
