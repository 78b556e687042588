package assumption

import (
	"fmt"
	"path/filepath"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/load"
)

// Wires says what the loads are made of.
func Wires(d *load.Design) string {
	c := d.Circuit.Constraints
	switch {
	case d.Extracted:
		return "Loads are the extracting tool's. An extraction has no library tables, so internal and leakage power are left out."
	case c.Wires.Matched > 0 || c.Wires.Estimated > 0:
		return describeWires(&c.Wires, d.Circuit.NetNode)
	case len(c.WireFF) > 0:
		return fmt.Sprintf("Loads are pin and port capacitances, with wires on only %s.", input.Count(len(c.WireFF), "net"))
	}
	if library := d.Circuit.Netlist.MainLibrary(); library != nil && library.WireLoad.Default != nil {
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
		sentences = append(sentences, fmt.Sprintf("Wires come from SPEF: of its nets, %d match the design and %d do not. It has no entry for %s of the design. Resistance is used on %s.",
			w.Matched, w.Missed, input.Count(bare, "net"), input.Count(resistive, "net")))
	}
	if w.Estimated > 0 {
		sentences = append(sentences, fmt.Sprintf("The wires of %s are estimated by the wire-load model %s.", input.Count(w.Estimated, "net"), strings.Join(w.Models, " or ")))
	}
	return strings.Join(sentences, " ")
}

// delayFiles says how much of each SDF file matched.
func delayFiles(d *load.Design) (lines []string) {
	of := func(m design.Matches, noun string) string {
		return fmt.Sprintf("%d of %s", m.Matched, input.Count(m.Matched+m.Missed, noun))
	}
	if d.Circuit.Constraints.SDF == nil {
		return nil
	}
	for _, file := range d.Circuit.Constraints.SDF.Files {
		lines = append(lines, fmt.Sprintf("In %s, %s, %s and %s match the netlist.", filepath.Base(file.Name), of(file.Cells, "cell"), of(file.Arcs, "arc"), of(file.Wires, "wire")))
	}
	return lines
}
