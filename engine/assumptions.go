package engine

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
)

// Assumptions returns, in sentences, what the result rests on.
func (r *Result) Assumptions() []string {
	s := r.Settings()
	lines := slices.Concat([]string{r.periodAssumption()}, r.clockAssumptions(), []string{r.supplyAssumption()}, r.activityAssumptions())
	lines = append(lines, r.design.wireAssumption())
	lines = append(lines, r.design.delayAssumptions()...)
	if r.analysis.Replayed != nil {
		return append(append(lines, r.replayAssumptions()...), r.glitchAssumption())
	}
	if r.calibrated.Sequence != nil {
		return append(lines, r.sequenceAssumptions()...)
	}
	calibration := fmt.Sprintf("The %s model is calibrated on %s (seed %d)", s.Model, input.Count(s.Cycles, "simulated cycle"), s.Seed)
	if !r.HasGlitches() {
		calibration += fmt.Sprintf(", with β from %g to %g", s.BetaMin, s.BetaMax)
	}
	return append(lines, calibration+".", "Startpoints are independent of one another.", r.glitchAssumption())
}

func (d *Design) wireAssumption() string {
	c := d.circuit.Constraints
	switch {
	case d.loaded.Extracted:
		return "Loads are the extracting tool's. An extraction has no library tables, so internal and leakage power are left out."
	case c.Wires.Matched > 0 || c.Wires.Estimated > 0:
		return describeWires(&c.Wires, d.circuit.NetNode)
	case len(c.WireFF) > 0:
		return fmt.Sprintf("Loads are pin and port capacitances, with wires on only %s.", input.Count(len(c.WireFF), "net"))
	}
	if library := d.circuit.Netlist.MainLibrary(); library != nil && library.WireLoad.Default != nil {
		return "Loads are pin and port capacitances, without wires. Some tools would add the library's default wire load, as --wire-load default does."
	}
	return "Loads are pin and port capacitances, without wires."
}

func describeWires(w *design.Wires, netNode []graph.NodeID) string {
	var sentences []string
	if w.Matched > 0 {
		var bare, resistive int
		for net, node := range netNode {
			if node >= 0 && !w.Known[net] {
				bare++
			}
			if w.Known[net] && w.Trees[net] != nil {
				resistive++
			}
		}
		sentences = append(sentences, fmt.Sprintf("Wires come from SPEF: %s matched and %d missed, so the SPEF lacks %s of the design. Resistance is used on %s.",
			input.Count(w.Matched, "net"), w.Missed, input.Count(bare, "net"), input.Count(resistive, "net")))
	}
	if w.Estimated > 0 {
		sentences = append(sentences, fmt.Sprintf("The wires of %s are estimated by the wire-load model %s.", input.Count(w.Estimated, "net"), strings.Join(w.Models, " or ")))
	}
	return strings.Join(sentences, " ")
}

func (r *Result) periodAssumption() string {
	source := "is assumed, as no SDC file defines a clock; --period sets it"
	switch {
	case r.asked.PeriodNS != 0:
		source = "was given"
	case len(r.analysis.Constraints.Clocks) == 0 && r.analysis.TracedPeriodNS > 0:
		source = "is that of the fastest clock in the activity file"
	case len(r.analysis.Constraints.Clocks) == 1:
		source = "comes from the SDC"
		if r.design.loaded.Extracted {
			source = "comes from the extraction"
		}
	case len(r.analysis.Constraints.Clocks) > 1:
		source = "is that of the fastest clock in the SDC; toggle rates are per cycle of it"
	}
	return fmt.Sprintf("The period of %.6g ns (%.6g MHz) %s.", r.analysis.PeriodNS, 1000/r.analysis.PeriodNS, source)
}

func (r *Result) clockAssumptions() (lines []string) {
	a := r.analysis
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

func (r *Result) supplyAssumption() string {
	a := r.analysis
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
func (d *Design) cutHint() string {
	if len(d.circuit.Constraints.Activities) > 0 {
		return ""
	}
	return "; --startpoints-only lets them through"
}

func (r *Result) activityAssumptions() (lines []string) {
	a := r.analysis
	for _, file := range r.design.loaded.ActivityFiles {
		if file.SpanNS > 0 {
			lines = append(lines, fmt.Sprintf("%s covers %.6g ns. In its scope %s, %s match, %d of them loosely, and %d do not.",
				filepath.Base(file.Name), file.SpanNS, cmp.Or(file.Scope, "(none)"), input.Count(file.Matched, "name"), file.Loose, len(file.Unmatched)))
		} else if file.Scope != "" {
			lines = append(lines, fmt.Sprintf("The names in %s are read within %s.", filepath.Base(file.Name), file.Scope))
		}
	}
	startpoints := map[power.Origin]int{}
	measuredGates, cut := 0, 0
	for node, kind := range a.Kind {
		switch origin := a.Workload.Origin[node]; {
		case origin == power.Annotated && kind == graph.Gate:
			measuredGates++
			if a.IsCut(graph.NodeID(node)) {
				cut++
			}
		case a.IsStartpoint(graph.NodeID(node)):
			startpoints[origin]++
		}
	}
	if startpoints[power.Global] > 0 {
		lines = append(lines, "set_power_activity -global sets the activity of every net outside the clock network.")
	}
	if n := startpoints[power.Annotated]; n > 0 {
		lines = append(lines, fmt.Sprintf("Activity is given for %s.", input.Count(n, "startpoint")))
	}
	if measuredGates > 0 {
		lines = append(lines, fmt.Sprintf("Activity is given for %s, in place of the computed one.", input.Count(measuredGates, "gate output")))
	}
	if cut > 0 {
		lines = append(lines, fmt.Sprintf("At %d of those the model starts again from the given activity, so gradients stop there%s.", cut, r.design.cutHint()))
	}
	if n := startpoints[power.Assumed]; n > 0 {
		lines = append(lines, fmt.Sprintf("SP %g and TR %g are assumed at %s; --activity, --sp and --tr set them.", r.asked.SP, r.asked.TR, input.Count(n, "startpoint")))
	}
	if n := startpoints[power.Edited]; n > 0 {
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

// delayAssumptions says how much of each SDF file matched.
func (d *Design) delayAssumptions() (lines []string) {
	of := func(m Matches, noun string) string {
		return fmt.Sprintf("%d of %s", m.Matched, input.Count(m.Matched+m.Missed, noun))
	}
	for _, file := range d.DelayFiles() {
		lines = append(lines, fmt.Sprintf("In %s, %s, %s and %s match the netlist.", filepath.Base(file.Name), of(file.Cells, "cell"), of(file.Arcs, "arc"), of(file.Wires, "wire")))
	}
	return lines
}
