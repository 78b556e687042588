package sdf

import (
	"cmp"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// tally is the coverage so far, with all that needs a warning.
type tally struct {
	design.AnnotationFile
	design string // as the header names it

	misses        input.Examples
	firstMissLine int

	unreadConditions input.Examples
	negative         int // delays below 0
	toNet            int // wires that end at a net's name
	pulseLimits      int
	blockArcs        int            // from port to port of a module
	replaced         map[uint16]int // arcs and wires, by the file that had set them, or 0
}

func (t *tally) miss(count *design.Matches, line int, problem func() string) {
	count.Missed++
	if t.misses.N == 0 {
		t.firstMissLine = line
	}
	t.misses.Add(func() string { return fmt.Sprintf("%s (line %d)", problem(), line) })
}

// check refuses a file that mostly does not fit, since what does fit then does so by
// chance, and warns of the rest.
func (t *tally) check(n *design.Netlist, warn *input.Warnings) error {
	file := input.Pos{File: t.Name}
	firstMiss := input.Pos{File: t.Name, Line: t.firstMissLine}
	matched := t.Cells.Matched + t.Arcs.Matched + t.Wires.Matched + t.blockArcs
	switch {
	case t.Cells.Missed > t.Cells.Matched || t.misses.N > matched:
		question := "is it of another design or revision?"
		if t.design != "" && t.design != n.Top() {
			question = fmt.Sprintf("it is of the design %.60s", t.design)
		}
		return firstMiss.Errorf("most of this SDF file does not fit %s: %v; %s", n.Top(), t.misses, question)
	case t.Arcs.Matched+t.Wires.Matched+t.blockArcs == 0:
		return file.Errorf("it has no delay for %s; write it with IOPATH or INTERCONNECT entries", n.Top())
	case t.misses.N > 0:
		warn.Addf(firstMiss, "ignored %s not fitting the netlist; is the file of another revision? %v", input.Count(t.misses.N, "SDF item"), t.misses)
	}
	if t.unreadConditions.N > 0 {
		warn.Addf(file, "%s cannot be evaluated from the cell's pins, and will count as true: %v", input.Count(t.unreadConditions.N, "condition"), t.unreadConditions)
	}
	note := func(count int, noun, rule string) {
		if count > 0 {
			warn.Addf(file, "%s %s", input.Count(count, noun), rule)
		}
	}
	note(t.negative, "negative delay", "raised to 0")
	note(t.toNet, "wire delay", "ignored, ending at a net rather than at a pin")
	note(t.pulseLimits, "pulse limit", "ignored; a cell passes a pulse that is no shorter than its delay")
	return nil
}

// warnOfReplaced names each earlier file of which this one leaves less than half. Flows
// write a file for each corner, and a pattern such as *.sdf takes them all.
func (r *reader) warnOfReplaced(warn *input.Warnings) {
	for i, earlier := range r.annotation.Files {
		replaced, given := r.tally.replaced[uint16(i+1)], r.given[uint16(i+1)]
		if 2*replaced <= given {
			continue
		}
		share := "every delay"
		if replaced < given {
			share = fmt.Sprintf("%d of the %d delays", replaced, given)
		}
		warn.Addf(input.Pos{File: r.tally.Name}, "it replaces %s of %s; if the two are of different corners, give only one", share, earlier.Name)
	}
}

// warnOfMissing warns of the instances that have timing arcs, but no delay from any file,
// and of the blocks that have delays only as a whole.
func (s *fileSet) warnOfMissing(n *design.Netlist, warn *input.Warnings) {
	var missing, unannotated input.Examples
	isAnnotated := make([]bool, len(n.Scopes))
	for id := range design.InstanceID(len(n.Instances)) {
		if len(s.annotation.Arcs(n, id)) > 0 {
			isAnnotated[n.Instances[id].Scope] = true
		} else if hasDelays(n, id) {
			missing.Add(func() string { return n.InstanceName(id) })
		}
	}
	for id := len(n.Scopes) - 1; id > 0; id-- {
		isAnnotated[n.Scopes[id].Parent] = isAnnotated[n.Scopes[id].Parent] || isAnnotated[id]
	}
	for id := 0; len(s.modelled) > 0 && id < len(n.Scopes); id++ {
		if name := n.ScopeName(design.ScopeID(id)); !isAnnotated[id] && s.modelled[asPrefix(name)] {
			unannotated.Add(func() string { return cmp.Or(name, n.Top()) })
		}
	}
	warn.AddExamples(unannotated, "block", "with SDF delays only from port to port, which are ignored; add the block's own SDF file")
	warn.AddExamples(missing, "instance", "without SDF delays, so the library's are used")
}

// hasDelays reports whether an instance has an arc between two connected pins.
func hasDelays(n *design.Netlist, id design.InstanceID) bool {
	nets := n.PinNet[n.Instances[id].FirstPin:]
	isConnected := func(pin int) bool { return nets[pin] != design.NoNet }
	for i, pin := range n.CellOf(id).Pins {
		for _, arc := range pin.Arcs {
			if pin.Direction != design.Input && isConnected(i) && slices.ContainsFunc(arc.Related, isConnected) {
				return true
			}
		}
	}
	return false
}
