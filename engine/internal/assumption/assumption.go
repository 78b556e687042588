// Package assumption says, in sentences, what results rest on.
package assumption

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/power"
)

// Of returns, in sentences, what a result rests on.
func Of(r *analyzer.Result) []string {
	s := r.Settings()
	lines := slices.Concat([]string{Period(r)}, clocks(r), []string{supply(r)}, activities(r))
	lines = append(lines, Wires(r.Design))
	lines = append(lines, delayFiles(r.Design)...)
	if r.Analysis.Replayed != nil {
		return append(append(lines, replayed(r)...), glitches(r))
	}
	if r.Calibrated.Sequence != nil {
		return append(lines, simulatedRegisters(r)...)
	}
	calibration := fmt.Sprintf("The %s model is calibrated on %s (seed %d)", s.Model, input.Count(s.Cycles, "simulated cycle"), s.Seed)
	if !r.Analysis.Glitches {
		calibration += fmt.Sprintf(", with β from %g to %g", s.BetaMin, s.BetaMax)
	}
	return append(lines, calibration+".", "Startpoints are independent of one another.", glitches(r))
}

// Period says where the clock period comes from.
func Period(r *analyzer.Result) string {
	source := "is assumed, as no SDC file defines a clock; --period sets it"
	switch {
	case r.Asked.PeriodNS != 0:
		source = "was given"
	case len(r.Analysis.Constraints.Clocks) == 0 && r.Analysis.TracedPeriodNS > 0:
		source = "is that of the fastest clock in the activity file"
	case len(r.Analysis.Constraints.Clocks) == 1:
		source = "comes from the SDC"
		if r.Design.Extracted {
			source = "comes from the extraction"
		}
	case len(r.Analysis.Constraints.Clocks) > 1:
		source = "is that of the fastest clock in the SDC; toggle rates are per cycle of it"
	}
	return fmt.Sprintf("The period of %.6g ns (%.6g MHz) %s.", r.Analysis.PeriodNS, 1000/r.Analysis.PeriodNS, source)
}

func clocks(r *analyzer.Result) (lines []string) {
	a := r.Analysis
	var found, gated input.Examples
	for _, root := range a.Clocks.Roots {
		if root.Clock == nil {
			found.Add(func() string { return a.Netlist.PinName(a.Driver[root.Node]) })
		}
	}
	for _, gate := range a.Clocks.Gates {
		if len(gate.Inputs) > 1 {
			gated.Add(func() string {
				return fmt.Sprintf("%s (TR %.3g)", a.Netlist.PinName(a.Driver[gate.Node]), a.TR[gate.Node])
			})
		}
	}
	if found.N > 0 {
		lines = append(lines, fmt.Sprintf("Found %s from register pins: %v.", input.Count(found.N, "clock"), found))
	}
	if gated.N > 0 {
		lines = append(lines, fmt.Sprintf("Clocks pass %s as often as the enables allow: %v.", input.Count(gated.N, "gate"), gated))
	}
	return lines
}

func supply(r *analyzer.Result) string {
	a := r.Analysis
	source := "comes from the library"
	switch {
	case a.Supply.Forced:
		source = "was given; internal and leakage power stay at the library's own"
	case a.LibraryVoltageV == 0:
		source = "is assumed, as no library states one; --vdd sets it"
	case slices.ContainsFunc(a.Drivers, func(d power.Driver) bool { return d.VoltageV != 0 && d.VoltageV != float32(a.Supply.VoltageV) }):
		source += ", but some cells have their own"
	}
	return fmt.Sprintf("The supply of %.6g V %s.", a.Supply.VoltageV, source)
}

// cutHint says how to keep stated gates from stopping the gradients. That works only
// for activity files, and not for an SDC's statements.
func cutHint(d *load.Design) string {
	if len(d.Circuit.Constraints.Activities) > 0 {
		return ""
	}
	return "; --startpoints-only lets them through"
}

func activityFiles(r *analyzer.Result) (lines []string) {
	a := r.Analysis
	for _, file := range r.Design.ActivityFiles {
		if file.SpanNS > 0 {
			lines = append(lines, fmt.Sprintf("%s covers %.6g ns. In its scope %s, %s match, %d of them loosely, and %d do not.",
				filepath.Base(file.Name), file.SpanNS, cmp.Or(file.Scope, "(none)"), input.Count(file.Matched, "name"), file.Loose, len(file.Unmatched)))
			if scale, ok := a.Workload.TimeScales[file.Name]; ok {
				lines = append(lines, fmt.Sprintf("Its times are multiplied by %.6g, to run it at the design's period; --scale-trace off keeps them.", scale))
			}
		} else if file.Scope != "" {
			lines = append(lines, fmt.Sprintf("The names in %s are read within %s.", filepath.Base(file.Name), file.Scope))
		}
	}
	return lines
}

func activities(r *analyzer.Result) []string {
	a, lines := r.Analysis, activityFiles(r)
	startpoints := map[power.Origin]int{}
	cut := 0
	for node, kind := range a.Kind {
		switch origin := a.Workload.Origin[node]; {
		case origin == power.Annotated && kind == graph.Gate:
			if a.IsCut(graph.NodeID(node)) {
				cut++
			}
		case a.IsStartpoint(graph.NodeID(node)) || origin == power.Edited && kind != graph.RegisterOutput:
			startpoints[origin]++
		}
	}
	if startpoints[power.Global] > 0 {
		lines = append(lines, "set_power_activity -global sets the activity of every net outside the clock network.")
	}
	if n := startpoints[power.Annotated]; n > 0 {
		lines = append(lines, fmt.Sprintf("Activity is given for %s.", input.Count(n, "startpoint")))
	}
	if measuredGates := a.StatedGates(); measuredGates > 0 {
		lines = append(lines, fmt.Sprintf("Activity is given for %s, in place of the computed one.", input.Count(measuredGates, "gate output")))
	}
	if cut > 0 {
		lines = append(lines, fmt.Sprintf("At %d of those the model starts again from the given activity, so gradients stop there%s.", cut, cutHint(r.Design)))
	}
	if n := startpoints[power.Assumed]; n > 0 {
		lines = append(lines, fmt.Sprintf("SP %g and TR %g are assumed at %s; --activity, --sp and --tr set them.", r.Asked.SP, r.Asked.TR, input.Count(n, "startpoint")))
	}
	if n := startpoints[power.Edited]; n > 0 && a.Replayed != nil {
		lines = append(lines, fmt.Sprintf("What-if edits change %s. Flip-flops still capture what they did in the trace.", input.Count(n, "net")))
	} else if n > 0 {
		lines = append(lines, fmt.Sprintf("What-if edits replace the activity of %s.", input.Count(n, "startpoint")))
	}
	var inactive, supplies input.Examples
	for _, node := range a.PinNode[:len(a.Netlist.Ports)] {
		if a.Workload.Origin[node] != power.Inactive {
			continue
		}
		name, list := a.Netlist.PinName(a.Driver[node]), &inactive
		if design.IsSupplyName(name) {
			list = &supplies
		}
		list.Add(func() string { return fmt.Sprintf("%s=%g", name, a.SP[node]) })
	}
	if supplies.N > 0 {
		lines = append(lines, fmt.Sprintf("Supply ports stay at their levels: %v.", supplies))
	}
	if inactive.N > 0 {
		lines = append(lines, fmt.Sprintf("Scan, test and reset ports are held inactive: %v.", inactive))
	}
	return lines
}
