package input

import (
	"fmt"
	"strconv"
	"strings"
)

// Bounds on the warnings of one kind, so that a fault repeated on every line of a
// large file neither buries the other warnings nor fills memory.
const (
	maxUnfolded = 3
	maxKept     = 100_000
)

// Warnings collects faults that do not stop a load. Each has a kind, and List folds
// those of one kind into one line. The zero value is ready; it is not safe for
// concurrent use.
type Warnings struct {
	list   []warning
	counts map[string]int // by kind, including those that were not kept
}

type warning struct {
	kind string
	pos  Pos
	text string
	// names are the objects that share the fault, if it was added by AddExamples.
	names Examples
}

// Addf records a warning at pos, which may be zero. Its kind is its format.
func (w *Warnings) Addf(pos Pos, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if format == "%s" { // the text was made elsewhere, so the format says nothing of it
		format = text
	}
	w.Add(format, pos, text)
}

// Add records a warning of a kind that the caller names.
func (w *Warnings) Add(kind string, pos Pos, text string) {
	w.add(warning{kind: kind, pos: pos, text: text})
}

// AddExamples records one warning for all the objects that share a fault, if
// there are any: "3 nets RULE: a, b, c".
func (w *Warnings) AddExamples(examples Examples, noun, rule string) {
	if examples.N > 0 {
		text := Count(examples.N, noun) + " " + rule + ": "
		w.add(warning{kind: text, text: text, names: examples})
	}
}

func (w *Warnings) add(next warning) {
	if w.counts == nil {
		w.counts = map[string]int{}
	}
	w.counts[next.kind]++
	if w.counts[next.kind] <= maxKept {
		w.list = append(w.list, next)
	}
}

// Append moves the warnings of other to the end of w.
func (w *Warnings) Append(other Warnings) {
	for _, next := range other.list {
		w.add(next)
	}
	for kind, count := range other.counts {
		w.counts[kind] += max(count-maxKept, 0)
	}
}

// AppendNew adds those warnings of other that w does not have yet.
func (w *Warnings) AppendNew(other Warnings) {
	known := map[string]bool{}
	for _, next := range w.list {
		known[next.line()] = true
	}
	for _, next := range other.list {
		if !known[next.line()] {
			w.add(next)
		}
	}
}

func (w warning) line() string { return w.pos.prefix() + w.text + w.names.String() }

// List returns the warnings in the order they were added. Where there are more than
// a few of one kind, it gives the first, with the count and some samples of the rest.
func (w *Warnings) List() (lines []string) {
	byKind := map[string][]warning{}
	for _, next := range w.list {
		byKind[next.kind] = append(byKind[next.kind], next)
	}
	for _, next := range w.list {
		line := next.line()
		switch alike := byKind[next.kind]; {
		case w.counts[next.kind] <= maxUnfolded:
			lines = append(lines, line)
		case alike != nil:
			lines = append(lines, fmt.Sprintf("%s (and %d more of this kind%s; --all-warnings lists them)", line, w.counts[next.kind]-1, samples(alike)))
			delete(byKind, next.kind)
		}
	}
	return lines
}

// samples tells the first few warnings after alike[0] apart, by name and by place.
func samples(alike []warning) string {
	var others Examples
	first := alike[0]
	for _, other := range alike[1:min(len(alike), maxExamples+1)] {
		var parts []string
		if name := firstOtherWord(first.text, other.text); name != "" {
			parts = append(parts, name)
		}
		switch {
		case other.pos == first.pos || other.pos.File == "":
		case other.pos.File == first.pos.File:
			parts = append(parts, "at line "+strconv.Itoa(other.pos.Line))
		default:
			parts = append(parts, "at "+other.pos.String())
		}
		if parts != nil {
			others.Add(func() string { return strings.Join(parts, " ") })
		}
	}
	switch {
	case others.N == 0:
		return ""
	case len(alike) > maxExamples+1:
		return ": " + others.String() + ", ..."
	}
	return ": " + others.String()
}

// firstOtherWord returns the first word of b that differs from a's, which is usually the
// name that the warning is about.
func firstOtherWord(a, b string) string {
	known := strings.Fields(a)
	for i, word := range strings.Fields(b) {
		if i >= len(known) || word != known[i] {
			return strings.Trim(word, ",:;()")
		}
	}
	return ""
}

// All returns every warning on a line of its own, with all the names that were kept.
func (w *Warnings) All() (lines []string) {
	seen := map[string]int{}
	for _, next := range w.list {
		line := next.pos.prefix() + next.text + next.names.join(maxNamesKept)
		seen[next.kind]++
		if rest := w.counts[next.kind] - maxKept; rest > 0 && seen[next.kind] == maxKept {
			line += fmt.Sprintf(" (and %d more of this kind, past the limit of %d)", rest, maxKept)
		}
		lines = append(lines, line)
	}
	return lines
}

// How many names a message quotes, and how many Warnings.All does.
const (
	maxExamples  = 5
	maxNamesKept = 1000
)

// Examples counts the objects that share a fault and keeps the first names.
type Examples struct {
	N     int
	names []string
}

// Add counts one object. It calls name only while there is room for it.
func (e *Examples) Add(name func() string) {
	e.N++
	if len(e.names) < maxNamesKept {
		e.names = append(e.names, name())
	}
}

func (e Examples) String() string { return e.join(maxExamples) }

func (e Examples) join(limit int) string {
	names := e.names[:min(limit, len(e.names))]
	text := strings.Join(names, ", ")
	if rest := e.N - len(names); rest > 0 {
		text += fmt.Sprintf(" and %d more", rest)
	}
	return text
}
