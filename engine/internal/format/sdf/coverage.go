package sdf

import (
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
	baseless         int // increments to arcs without an absolute delay
	toBoundary       int // wires that end at a module's port
	pulseLimits      int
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
	matched := t.Cells.Matched + t.Arcs.Matched + t.Wires.Matched
	switch {
	case t.Cells.Missed > t.Cells.Matched || t.misses.N > matched:
		question := "is it of another design or revision?"
		if t.design != "" && t.design != n.Top() {
			question = fmt.Sprintf("it is of the design %.60s", t.design)
		}
		return firstMiss.Errorf("most of this SDF file does not fit %s: %v; %s", n.Top(), t.misses, question)
	case t.Arcs.Matched+t.Wires.Matched == 0:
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
	note(t.baseless, "INCREMENT", "ignored, with no ABSOLUTE delay to add to")
	note(t.toBoundary, "wire delay", "ignored, ending at a module's port rather than at a cell's pin")
	note(t.pulseLimits, "pulse limit", "ignored; a cell passes a pulse that is no shorter than its delay")
	return nil
}

// WarnOfMissing warns of the instances that have timing arcs, but no delay from any file.
func WarnOfMissing(n *design.Netlist, annotation *design.Annotation, warn *input.Warnings) {
	var missing input.Examples
	for id := range design.InstanceID(len(n.Instances)) {
		if len(annotation.Arcs(n, id)) == 0 && hasDelays(n, id) {
			missing.Add(func() string { return n.InstanceName(id) })
		}
	}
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
