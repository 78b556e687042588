package engine

import (
	"context"
	"fmt"

	"diffpower/engine/internal/input"
)

// HasGlitches reports whether the result's activity comes from a simulation with delays.
func (r *Result) HasGlitches() bool { return r.analysis.Glitches }

// GlitchW returns the part of SwitchingW that glitches cause. The internal power that
// they cause is within CellPower.
func (r *Result) GlitchW() Groups { return r.glitch }

// EstimateGlitchW returns about how much switching power glitches would add to a result
// without them, from a short timed simulation. It is 0 if that cannot be said, as the
// libraries have no delays, or if a trace has measured every gate.
func (r *Result) EstimateGlitchW(ctx context.Context) (float64, error) {
	return r.analysis.EstimateGlitchW(ctx)
}

// simulatesGlitches resolves Settings.Glitches.
func (d *Design) simulatesGlitches(s Settings) bool {
	switch s.Glitches {
	case SwitchOn:
		return true
	case SwitchOff:
		return false
	default:
		return d.circuit.Constraints.SDF != nil || d.circuit.Replays(powerRegisters[s.Registers]) && d.circuit.HasDelays()
	}
}

func (r *Result) glitchAssumption() string {
	a := r.analysis
	source := "the library's delays"
	if a.Constraints.SDF != nil {
		source = "the SDF's delays"
	}
	switch {
	case a.Glitches && a.Replayed != nil:
		return fmt.Sprintf("Glitches are simulated with %s, and each costs a full swing.", source)
	case a.Glitches:
		return fmt.Sprintf("Glitches are simulated for %s with %s, and each costs a full swing. One clock edge launches all startpoints.",
			input.Count(a.TimedCycles, "cycle"), source)
	case !a.HasDelays():
		return "Glitches are not counted, as the libraries give no delays."
	}
	return "Glitches are not counted, unless an activity file has measured them; --glitches on simulates them."
}
