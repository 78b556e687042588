package assumption

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/sequential"
)

func replayed(r *analyzer.Result) []string {
	described, _ := r.Analysis.ReplaySummary()
	lines := []string{fmt.Sprintf("The netlist is run on the inputs of %s for %s, and the %s model is calibrated on that. "+
		"Registers start from the trace's first values, or else from 0, and an input at x or z, or a net that floats, keeps its last value.",
		filepath.Base(described.File), input.Count(described.Cycles, "cycle"), r.Asked.Model)}
	var counts []string
	for kind, tally := range r.Analysis.Replayed.Agreement {
		if tally.Checked > 0 {
			counts = append(counts, fmt.Sprintf("%d of %s", tally.Agree, input.Count(tally.Checked, replay.KindNouns[kind])))
		}
	}
	if len(counts) == 0 {
		lines = append(lines, "The trace shows no register or output, so nothing confirms that it belongs to this netlist.")
	} else {
		lines = append(lines, fmt.Sprintf("The netlist agrees with the trace at %s.", strings.Join(counts, " and ")))
	}
	if r.Analysis.Replay.LacksDelays {
		lines = append(lines, "The trace shows the gates, but without delays, so it is replayed with those of the SDF; --replay off measures it as it is.")
	}
	if r.Analysis.Replayed.InputsFirst {
		lines = append(lines, "Inputs that change together with a clock come before its edge, since only then does the netlist follow the trace.")
	}
	if r.Analysis.Replayed.DeltaClocks {
		lines = append(lines, "Clocks that registers derive capture the data that changes with them, as in the RTL simulation. With a balanced clock tree, the chip would capture the data from before.")
	}
	return lines
}

func simulatedRegisters(r *analyzer.Result) []string {
	a := r.Calibrated
	s := r.Calibrated.Sequence
	examples := func(nodes []graph.NodeID) (names input.Examples) {
		for _, node := range nodes {
			names.Add(func() string { return a.NodeName(node) })
		}
		return names
	}
	settling := "It has settled"
	if !s.Settled() {
		settling = "It has NOT settled"
	}
	lines := []string{fmt.Sprintf("The design, with %s, is simulated in %d runs of %s (seed %d), and the %s model is calibrated on that. %s: the drift is %.1f%%.",
		input.Count(len(s.Registers), "register bit"), sequential.Runs, input.Count(a.Cycles, "cycle"), a.Seed, r.Asked.Model, settling, 100*s.Drift)}
	var resets input.Examples
	for _, reset := range s.Resets {
		level := "=0"
		if reset.ActiveHigh {
			level = "=1"
		}
		resets.Add(func() string { return a.NodeName(reset.Node) + level })
	}
	switch {
	case len(s.Registers) == 0 && slices.Contains(a.Kind, graph.State) && len(s.Unknown) == 0:
		lines = append(lines, "Every register has a stated activity, and keeps it; --registers simulate-all ignores it and simulates them.")
	case resets.N > 0:
		lines = append(lines, fmt.Sprintf("Registers start at 0, and then %v resets the design.", resets))
	case len(s.Registers) > 0:
		lines = append(lines, "The simulated registers start at 0, as no port was found that resets them.")
	}
	if len(s.Still) > 0 {
		lines = append(lines, fmt.Sprintf("%s never changed, which random inputs or a short run may explain: %v.", input.Count(len(s.Still), "register bit"), examples(s.Still)))
	}
	if len(s.Unknown) > 0 {
		lines = append(lines, fmt.Sprintf("The library does not say what %s will store, so they are not simulated: %v.", input.Count(len(s.Unknown), "register bit"), examples(s.Unknown)))
	}
	return append(lines, "Inputs are independent of one another.", glitches(r))
}

// Pulses says how glitches are simulated, in words that start with "with".
func Pulses(a *power.Analysis) string {
	source := "the library's delays"
	if a.Constraints.SDF != nil {
		source = "the SDF's delays"
	}
	if a.Ramps {
		return "with " + source + " and the ramp rule, in which a partial swing costs its share of a toggle"
	}
	return "with " + source + " and the inertial rule, in which each that passes costs a full swing"
}

func glitches(r *analyzer.Result) string {
	a := r.Analysis
	switch {
	case a.Glitches && a.Replayed != nil:
		return fmt.Sprintf("Glitches are simulated %s.", Pulses(a))
	case a.Glitches && a.StatedGates() > 0:
		return fmt.Sprintf("Glitches are simulated %s, but only at gates whose activity no file gives. The others have those that the file has counted.", Pulses(a))
	case a.Glitches:
		return fmt.Sprintf("Glitches are simulated for %s %s. One clock edge launches all startpoints.", input.Count(a.TimedCycles, "cycle"), Pulses(a))
	case !a.HasDelays():
		return "Glitches are not counted, as the libraries give no delays."
	}
	return "Glitches are not counted, unless an activity file has measured them; --glitches on simulates them."
}
