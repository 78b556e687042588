package activity

import (
	"fmt"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// Coverage says how the names in a CSV, SAIF, VCD or FST file fit the design.
type Coverage struct {
	Name, Scope string
	SpanNS      float64 // that it measures; 0 for a table
	// Matched counts names, of which a net may have many. Loose ones matched only
	// when punctuation, or a register's suffix, was set aside.
	Matched, Loose int
	// UnknownShare is the mean share of the time that matched names were x or z.
	UnknownShare float64
	Unmatched    []Unmatched

	neverKnown input.Examples
}

// Unmatched is a name within the scope that stands for no net or, if Ambiguous, loosely for several.
type Unmatched struct {
	Name      string
	Line      int
	Ambiguous bool
}

// Coverage counts the names of a measured trace that matched. It fails if the trace says
// nothing of the design.
func (b *Binding) Coverage() (Coverage, error) {
	c := Coverage{Name: b.File, Scope: b.scopeName(b.top), SpanNS: b.SpanNS}
	for i, found := range b.matches {
		s := &b.Signals[i]
		switch {
		case found.fit == internal:
		case found.fit == unmatched && s.Optional:
		case found.fit == unmatched && !b.IsTable && b.place(s.Scope).outside:
		case found.fit < otherCase:
			c.Unmatched = append(c.Unmatched, Unmatched{b.name(s), int(s.Line), found.fit == ambiguous})
		case s.isNeverKnown():
			c.neverKnown.Add(func() string { return b.name(s) })
		case b.isBound(i):
			c.Matched++
			c.UnknownShare += float64(s.Unknown)
			if found.fit < exact {
				c.Loose++
			}
		}
	}
	c.UnknownShare /= float64(max(c.Matched, 1))
	return c, c.check(b.Top())
}

// inputNets returns the nets of the input ports, supplies aside.
func (m *Matcher) inputNets() map[design.NetID]bool {
	nets := map[design.NetID]bool{}
	for pin, port := range m.Ports {
		if port.Direction == design.Input && !design.IsSupplyName(port.Name) {
			nets[m.PinNet[pin]] = true
		}
	}
	return nets
}

// hasInputs reports whether nine in ten of the input ports match.
func (b *Binding) hasInputs() bool {
	missing := b.inputNets()
	inputs := len(missing)
	for _, found := range b.matches {
		if found.fit >= otherCase {
			delete(missing, found.site.Net)
		}
	}
	return 10*len(missing) <= inputs
}

// withLine adds the place to what a warning lists. A binary file has no lines.
func withLine(text string, line int) string {
	if line == 0 {
		return text
	}
	return fmt.Sprintf("%s (line %d)", text, line)
}

// mostlyUnknown is the share of x and z that suggests a design without a reset.
const mostlyUnknown = 0.25

func (c *Coverage) examples() (missed, ambiguous input.Examples) {
	for _, miss := range c.Unmatched {
		examples := &missed
		if miss.Ambiguous {
			examples = &ambiguous
		}
		examples.Add(func() string { return withLine(miss.Name, miss.Line) })
	}
	return missed, ambiguous
}

func (c *Coverage) check(top string) error {
	file := input.Pos{File: c.Name}
	switch missed, _ := c.examples(); {
	case c.Matched == 0 && c.neverKnown.N > 0:
		return file.Errorf("every signal of %s is x or z throughout; simulate it with a reset, or choose another window", top)
	case c.Matched == 0 && len(c.Unmatched) == 0:
		return file.Errorf("it has no signal; the file may be truncated")
	case c.Matched == 0 && missed.N > 0:
		return file.Errorf("no name matches a pin or net of %s: %v; is it of this design, and is --scope right?", top, missed)
	}
	return nil
}

// WarnOfNames tells of the names that are of no use, in a file whose activity is taken as it is.
func (b *Binding) WarnOfNames(c Coverage, warn *input.Warnings) {
	file := input.Pos{File: c.Name}
	missed, ambiguous := c.examples()
	switch {
	case missed.N > 4*c.Matched && !b.hasInputs():
		warn.Addf(file, "only %d of %d names match a pin or net; is the file of this design? Ignored: %v", c.Matched, c.Matched+missed.N, missed)
	case missed.N > 0:
		warn.Addf(file, "ignored %s matching no pin or net: %v", input.Count(missed.N, "name"), missed)
	}
	if ambiguous.N > 0 {
		warn.Addf(file, "ignored %s matching several nets loosely and none exactly: %v", input.Count(ambiguous.N, "name"), ambiguous)
	}
	if c.neverKnown.N > 0 {
		warn.Addf(file, "ignored %s at x or z throughout: %v", input.Count(c.neverKnown.N, "signal"), c.neverKnown)
	}
	if c.UnknownShare > mostlyUnknown {
		warn.Addf(file, "signals are x or z for %.0f%% of the time, which their probabilities leave out", 100*c.UnknownShare)
	}
}
