// Package activity holds what activity files say, whatever their format, as totals or
// as a stream of changes, and ties their names to a netlist.
package activity

import (
	"cmp"
	"strconv"
	"strings"

	"diffpower/engine/internal/bulk"
)

// Trace is the contents of one file.
type Trace struct {
	File    string
	Scopes  []Scope // the first is the file itself
	Signals []Signal
	// IsTable says that toggles are stated per cycle, rather than counted by a simulator.
	IsTable bool
	// SpanNS is the time in which toggles were counted; 0 in a table.
	SpanNS float64

	children map[Scope]int32
}

// Scope is a level of a file's hierarchy. Its name ends in its separator.
type Scope struct {
	Parent int32
	Name   string
}

// Unstated is the SP or the Toggles of a signal whose file leaves it out.
const Unstated = -1

// Signal is one bit.
type Signal struct {
	// Name has no escapes. It ends in the bit's index, unless Positional.
	Name        string
	Scope, Line int32
	// Positional says that the file numbers bits from the right, whatever the
	// range that the bus is declared with.
	Positional bool
	// Optional says that it is no fault if the name matches nothing.
	Optional bool
	Position int32
	Bit      int32 // in a dump

	SP, Toggles float32
	// Unknown is the share of the time spent at x or z, which SP leaves out.
	Unknown float32
}

func (s *Signal) isNeverKnown() bool { return s.Unknown == 1 && s.SP == Unstated }

// New returns an empty trace.
func New(file string) *Trace {
	return &Trace{File: file, Scopes: []Scope{{}}, children: map[Scope]int32{}}
}

// Enter returns a scope's child of the given name. A scope may be entered again.
func (t *Trace) Enter(parent int32, name string) int32 { return t.child(Scope{parent, name + "/"}) }

func (t *Trace) child(s Scope) int32 {
	id, seen := t.children[s]
	if !seen {
		id = int32(len(t.Scopes))
		t.children[s] = id
		t.Scopes = bulk.Append(t.Scopes, s)
	}
	return id
}

// Add appends a signal.
func (t *Trace) Add(s Signal) { t.Signals = bulk.Append(t.Signals, s) }

// MaxDepth bounds the nesting of scopes.
const MaxDepth = 256

// AddPath appends a signal whose Name holds its scopes, with slashes or dots between.
func (t *Trace) AddPath(s Signal) {
	for range MaxDepth {
		i := strings.IndexAny(s.Name, "/.")
		if i < 0 {
			break
		}
		s.Scope = t.child(Scope{s.Scope, s.Name[:i+1]})
		s.Name = s.Name[i+1:]
	}
	t.Add(s)
}

// SetTimes derives SP and Unknown from the times at each level, in any unit.
func (s *Signal) SetTimes(low, high, total float64) {
	known := low + high
	if known <= 0 {
		s.SP, s.Unknown = Unstated, 1
		return
	}
	s.SP = float32(high / known)
	s.Unknown = float32(max(1-known/total, 0))
}

// path returns the names from below one scope down to another, or false if the
// second is not within the first.
func (t *Trace) path(from, to int32) (string, bool) {
	path := ""
	for ; to > from; to = t.Scopes[to].Parent {
		path = t.Scopes[to].Name + path
	}
	return path, to == from
}

func (t *Trace) scopeName(id int32) string {
	path, _ := t.path(0, id)
	return strings.TrimRight(path, "/.")
}

var unitsNS = map[string]float64{"fs": 1e-6, "ps": 1e-3, "ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9, "sec": 1e9}

// TimeUnitNS reads a time scale such as "10ps", or returns 0.
func TimeUnitNS(text string) float64 {
	text = strings.ToLower(text)
	digits := strings.TrimRight(text, "fpnumsec")
	count, err := strconv.ParseFloat(cmp.Or(digits, "1"), 64)
	if err != nil || !(count >= 1e-6 && count <= 1e9) {
		return 0
	}
	return count * unitsNS[text[len(digits):]]
}
