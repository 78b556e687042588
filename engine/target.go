package engine

import (
	"slices"
	"sync"

	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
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
	target *virus.Target
	delays *timed.Netlist // nil unless glitches count
	// These are made on first use.
	timedCircuit  func() *virus.TimedCircuit // nil unless glitches count
	sequential    func() *reachable.Model
	tracedVectors func() ([]reachable.Vector, error)
}

// NewTarget takes the loads, the period and the supply of a result, and counts
// glitches if the result does.
func NewTarget(r *Result, f Freedom) (*Target, error) {
	var startpoints []design.PinID
	for _, pin := range r.design.Startpoints() {
		startpoints = append(startpoints, design.PinID(pin))
	}
	target, err := virus.NewTarget(r.analysis.Graph, r.analysis.LoadFF, startpoints, f.Free, f.Hold)
	if err != nil {
		return nil, err
	}
	var delays *timed.Netlist
	if r.HasGlitches() {
		delays, err = r.analysis.TimedNetlist(false)
		if err != nil {
			return nil, err
		}
	}
	t := &Target{result: r, target: target, delays: delays}
	t.timedCircuit = sync.OnceValue(func() *virus.TimedCircuit {
		if delays == nil {
			return nil
		}
		return target.NewTimedCircuit(delays, target.Variables)
	})
	t.sequential = sync.OnceValue(func() *reachable.Model {
		return reachable.NewModel(target, r.analysis.Network(), r.analysis.BasePeriodNS(), delays)
	})
	t.tracedVectors = sync.OnceValues(t.readTrace)
	return t, nil
}

// Glitches reports whether viruses are simulated with delays.
func (t *Target) Glitches() bool { return t.delays != nil }

// Inputs returns the startpoints that a vector sets: all but the gate outputs
// that a stated activity has made startpoints, which follow their logic.
func (t *Target) Inputs() []PinID { return pinIDs(t.target.Inputs) }

func pinIDs(pins []design.PinID) []PinID {
	ids := make([]PinID, len(pins))
	for i, pin := range pins {
		ids[i] = PinID(pin)
	}
	return ids
}

// Free returns how many bits of a vector the search chooses.
func (t *Target) Free() int { return len(t.target.Variables) }

// IsFree reports whether the search may change a startpoint.
func (t *Target) IsFree(id PinID) bool { return t.target.IsFree(design.PinID(id)) }

// Assumptions returns, in sentences, what the figures of a pair rest on.
func (t *Target) Assumptions() []string {
	const free = "Registers are free in both cycles, so the design may never reach these states, nor go from one to the other."
	return t.assumptions([]string{free}, t.target.Assumptions())
}

// assumptions puts a virus's own sentences around those that all viruses share.
func (t *Target) assumptions(first, more []string) []string {
	delays := "Delays are zero, so glitches are not counted."
	if t.Glitches() {
		source := "the library's delays"
		if t.result.analysis.Constraints.SDF != nil {
			source = "the SDF's delays"
		}
		delays = "Glitches are simulated with " + source + ", and each costs a full swing. One clock edge launches all startpoints."
	}
	return slices.Concat(first, []string{delays}, more, []string{assumption.Period(t.result.inner), assumption.Wires(t.result.design.loaded)})
}
