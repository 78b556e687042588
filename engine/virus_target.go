package engine

import (
	"slices"

	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/virus/search"
)

// Freedom says which startpoints a virus may change. By default that is all but
// the supply ports, and those that reach only scan, test and reset pins. Clocks and constants,
// those of set_case_analysis among them, are not startpoints.
type Freedom struct {
	Free []string // patterns, as for Match, of a startpoint's pin or any name of its net
	Hold []string // each a pattern and then =0 or =1; they win over Free, and the last over the first
}

// Target is a design with its free startpoints, ready to be searched for a
// power virus. It is safe for concurrent use.
type Target struct {
	result *Result
	inner  *search.Target
}

// NewTarget takes the loads, the period and the supply of a result, and counts
// glitches if the result does.
func NewTarget(r *Result, f Freedom) (*Target, error) {
	inner, err := search.NewTarget(r.inner, r.design.Startpoints(), f.Free, f.Hold)
	if err != nil {
		return nil, err
	}
	return &Target{result: r, inner: inner}, nil
}

// Glitches reports whether viruses are simulated with delays.
func (t *Target) Glitches() bool { return t.result.HasGlitches() }

// Inputs returns the startpoints that a vector sets: all but the gate outputs
// that a stated activity has made startpoints, which follow their logic.
func (t *Target) Inputs() []PinID { return slices.Clone(t.inner.Inputs) }

// Free returns how many bits of a vector the search chooses.
func (t *Target) Free() int { return len(t.inner.Variables) }

// FreePorts returns how many bits of a sequence's vector the search chooses.
func (t *Target) FreePorts() int { return len(t.inner.Sequential().Ports) }

// IsFree reports whether the search may change a startpoint.
func (t *Target) IsFree(id PinID) bool { return t.inner.IsFree(id) }

// Switched is a capacitance FF that switches in a cycle, clock networks aside, with
// the power W that it takes if it does so in every cycle.
type Switched = search.Switched

// Workload returns what the result's activity switches on average, and in its
// hottest cycle. peak is nil unless a trace was replayed.
func (t *Target) Workload() (average Switched, peak *Switched) { return t.inner.Workload() }

// Ceiling returns what switches if every net toggles once. Glitches can exceed it.
func (t *Target) Ceiling() Switched {
	return Switched{FF: t.inner.CeilingFF(), W: t.inner.CeilingW(t.inner.ToggleW)}
}

// Assumptions returns, in sentences, what the figures of a pair rest on.
func (t *Target) Assumptions() []string {
	const free = "Registers are free in both cycles, so the design may never reach these states, nor go from one to the other."
	return t.assumptions([]string{free}, t.inner.Assumptions())
}

// assumptions puts a virus's own sentences around those that all viruses share.
func (t *Target) assumptions(first, more []string) []string {
	delays := "Delays are zero, so glitches are not counted."
	if t.Glitches() {
		delays = "Glitches are simulated " + assumption.Pulses(t.result.analysis) + ". One clock edge launches all startpoints."
	}
	return slices.Concat(first, []string{delays}, more, []string{assumption.Period(t.result.inner), assumption.Wires(t.result.design.loaded)})
}
