package sdf

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testdesign"
)

const netlistText = `module sub(input i, output o); INV g(.A(i), .Y(o)); endmodule
module top(input clk, a, input [1:0] d, output y, z);
  sub s(.i(a), .o(n)); sub t(.i(n), .o(m));
  MUX2 \u.x[1] (.A(m), .B(d[0]), .S(d[1]), .Y(y));
  DFF \core/r (.CK(clk), .D(y), .Q(q));
  TBUF b(.A(q), .EN(a), .Y(z));
  RAM ram(.CK(clk), .ADDR(d));
endmodule`

func delayFile(cells string) string {
	return "(DELAYFILE (SDFVERSION \"3.0\") (DESIGN \"top\") (VOLTAGE 1.1::1.1) (DIVIDER /) (TIMESCALE 1 ns)\n" + cells + "\n)\n"
}

func cell(cellType, instance, delays string) string {
	return fmt.Sprintf("(CELL (CELLTYPE %q) (INSTANCE %s) (DELAY (ABSOLUTE %s)))\n", cellType, instance, delays)
}

// read returns a line for each arc and wire that a file annotates.
func read(tb testing.TB, n *design.Netlist, text string, warn *input.Warnings) ([]string, []design.AnnotationFile, error) {
	tb.Helper()
	annotation := design.NewAnnotation(n)
	file, err := testkit.Files(map[string]string{"t.sdf": text}).Open(tb.Context(), "t.sdf")
	if err != nil {
		return nil, nil, err
	}
	err = Read(file, n, annotation, warn)
	var lines []string
	for id := range design.InstanceID(len(n.Instances)) {
		pins := n.CellOf(id).Pins
		for _, arc := range annotation.Arcs(n, id) {
			line := fmt.Sprintf("%s %s%s>%s %g %g", n.InstanceName(id), pins[arc.From].Name, [...]string{"", "+", "-"}[arc.FromEdge], pins[arc.To].Name, arc.RiseNS, arc.FallNS)
			if arc.Condition != 0 {
				line += " if " + annotation.Conditions[arc.Condition].String()
			}
			lines = append(lines, line)
		}
	}
	for pin := range design.PinID(len(n.PinNet)) {
		if wire := annotation.Wire(pin); max(wire.RiseNS, wire.FallNS) != design.NoDelay {
			lines = append(lines, fmt.Sprintf("%s %g %g", n.PinName(pin), wire.RiseNS, wire.FallNS))
		}
	}
	return lines, annotation.Files, err
}

const mux = `u\.x\[1\]`

var files = map[string]struct {
	text    string
	want    []string
	warning string
}{
	"triples": {
		text: delayFile(cell("MUX2", mux, "(IOPATH A Y (1:2:3) (4::5)) (IOPATH B Y ( 6 : : ) ()) (iopath S Y (7e-1))")),
		want: []string{"u.x[1] A>Y 2 5", "u.x[1] B>Y 6 -1", "u.x[1] S>Y 0.7 0.7"},
	},
	"edges, checks and comments": {
		text: delayFile(`// (
(CELL (CELLTYPE "DFF") (INSTANCE core\/r) /* ) */ (TIMINGCHECK (SETUP (COND x (posedge D)) (posedge CK) (9)))
(DELAY (ABSOLUTE (IOPATH (posedge CK) Q (RETAIN (9)) (1) (2)) (IOPATH (10 CK) QN (3)))))`),
		want: []string{"core/r CK+>Q 1 2", "core/r CK->QN 3 3"},
	},
	"conditions": {
		text: delayFile(cell("MUX2", mux, `(COND (A == 1'b0) && (B === 1'b1) (IOPATH S Y (1))) (COND "label" A&!B(IOPATH (negedge S) Y (2))) (CONDELSE (IOPATH S Y (3)))`)),
		want: []string{"u.x[1] S>Y 1 1 if !A & B", "u.x[1] S->Y 2 2 if A & !B", "u.x[1] S>Y 3 3"},
	},
	"a condition on what is inside the cell": {
		text: delayFile(cell("MUX2", mux, `(COND inner == 1 (IOPATH S Y (1)))`)), want: []string{"u.x[1] S>Y 1 1 if 1"}, warning: "1 condition cannot be evaluated",
	},
	"a later entry replaces, and an increment adds": {
		text: delayFile(cell("INV", "s/g", "(IOPATH A Y (1) (2))") + cell("INV", "t/g", "(IOPATH A Y (1))") + cell("INV", "s/g", "(IOPATH A Y (3) ())") +
			`(CELL (CELLTYPE "INV") (INSTANCE s/g) (DELAY (INCREMENT (IOPATH A Y (1) (-0.5)))))`),
		want: []string{"s/g A>Y 4 1.5", "t/g A>Y 1 1"},
	},
	"three states": {
		text: delayFile(cell("TBUF", "b", "(IOPATH EN Y () () (1) (2) (3) (4)) (IOPATH A Y (5) (6) (7))")), want: []string{"b EN>Y 2 4", "b A>Y 5 6"},
	},
	"buses and DEVICE": {
		text: delayFile(cell("RAM", "ram", `(IOPATH CK DATA[1:0] (1)) (PORT ADDR (2))`) + cell("INV", "s/g", "(DEVICE (3) (4))")),
		want: []string{"ram CK>DATA[1] 1 1", "ram CK>DATA[0] 1 1", "s/g A>Y 3 4", "ram/ADDR[1] 2 2", "ram/ADDR[0] 2 2"},
	},
	"wires": {
		text: delayFile(cell("top", "", `(INTERCONNECT d\[0\] `+mux+`/B (1) (2)) (INTERCONNECT b/Y z (3)) (NETDELAY a (4)) (PORT b/EN (5))`) + cell("sub", "t", "(INTERCONNECT i g/A (6))")),
		want: []string{"u.x[1]/B 1 2", "z 3 3", "s/g/A 4 4", "b/EN 5 5", "t/g/A 6 6"},
	},
	"a wildcard, dots and picoseconds": {
		text: "(DELAYFILE (TIMESCALE 100ps)" + cell("INV", "*", "(IOPATH A Y (5))") + cell("INV", "t.g", "(IOPATH A Y (10))") + ")",
		want: []string{"s/g A>Y 0.5 0.5", "t/g A>Y 1 1"},
	},
	"a block's file": {
		text: `(DELAYFILE (DESIGN "sub")` + cell("INV", "g", "(IOPATH A Y (1))") + ")", want: []string{"s/g A>Y 1 1", "t/g A>Y 1 1"},
	},
	"a testbench's names": {
		text: delayFile(cell("INV", "tb/dut/s/g", "(IOPATH A Y (1))") + cell("INV", "tb/dut/t/g", "(IOPATH A Y (2))")), want: []string{"s/g A>Y 1 1", "t/g A>Y 2 2"},
	},
	"a negative delay": {
		text: delayFile(cell("INV", "s/g", "(IOPATH A Y (-1) (1))")), want: []string{"s/g A>Y 0 1"}, warning: "1 negative delay raised to 0",
	},
	"pulse limits": {
		text: delayFile(cell("INV", "s/g", "(IOPATH A Y ((1) (0.5)) (2))")), want: []string{"s/g A>Y 1 2"}, warning: "1 pulse limit ignored",
	},
	"another revision": {
		text: delayFile(cell("INV", "s/g", "(IOPATH A Y (1))") + cell("BUF", "t/g", "(IOPATH A Y (2))")),
		want: []string{"s/g A>Y 1 1"}, warning: "the cell of t/g is INV, not BUF (line 3)",
	},
}

func TestFilesAsToolsWriteThem(t *testing.T) {
	n := testdesign.Netlist(t, netlistText)
	for name, c := range files {
		t.Run(name, func(t *testing.T) {
			var warn input.Warnings
			lines, _, err := read(t, n, c.text, &warn)
			require.NoError(t, err)
			assert.ElementsMatch(t, c.want, lines)
			assert.Contains(t, strings.Join(warn.List(), ""), c.warning)
			assert.Equal(t, c.warning == "", len(warn.List()) == 0, warn.List())
		})
	}
}

func TestWhatMatchedIsCounted(t *testing.T) {
	text := delayFile(cell("top", "", "(INTERCONNECT a s/g/A (1)) (INTERCONNECT clk s/g/A (1)) (INTERCONNECT a gone/A (1))") +
		cell("INV", "s/g", "(IOPATH A Y (1)) (IOPATH B Y (1))") + cell("INV", "t/g", "(IOPATH A Y (1))") + cell("INV", "gone", "(IOPATH A Y (1))"))
	_, coverage, err := read(t, testdesign.Netlist(t, netlistText), text, &input.Warnings{})
	require.NoError(t, err)
	assert.Equal(t, []design.AnnotationFile{{
		Name: "t.sdf", Cells: design.Matches{Matched: 2, Missed: 1}, Arcs: design.Matches{Matched: 2, Missed: 1}, Wires: design.Matches{Matched: 1, Missed: 2},
	}}, coverage)
}

func TestBadFilesAreExplained(t *testing.T) {
	n := testdesign.Netlist(t, netlistText)
	inverter := func(delays string) string { return delayFile(cell("INV", "s/g", delays)) }
	good := inverter("(IOPATH A Y (1))")
	for message, text := range map[string]string{
		"t.sdf:1: it does not start with (DELAYFILE":          "(SAIFILE)",
		"t.sdf:2: the file ends inside a list; it is truncat": good[:len(good)-9],
		`t.sdf:2: "1:x:3" is not a delay`:                     inverter("(IOPATH A Y (1:x:3))"),
		`found "1" where a delay in parentheses belongs`:      inverter("(IOPATH A Y 1)"),
		"an entry has no delay":                               inverter("(IOPATH A Y)"),
		"a COND has no IOPATH":                                inverter("(COND A)"),
		`found "IOPAHT" where a delay`:                        inverter("(IOPAHT A Y (1))"),
		`cannot use the time scale "3ft"`:                     strings.Replace(good, "1 ns", "3 ft", 1),
		"it has no delay for top":                             delayFile(""),
		"t.sdf:2: most of this SDF file does not fit top: there is no instance u7 (line 2); it is of the design cpu": strings.Replace(delayFile(cell("INV", "u7", "(IOPATH A Y (1))")), "top", "cpu", 1),
	} {
		_, _, err := read(t, n, text, &input.Warnings{})
		require.ErrorContains(t, err, message)
	}
}

func FuzzRead(f *testing.F) {
	n := testdesign.Netlist(f, netlistText)
	for _, c := range files {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		lines, _, err := read(t, n, text, &input.Warnings{})
		if err != nil {
			require.ErrorContains(t, err, "t.sdf")
			return
		}
		assert.NotContains(t, strings.Join(lines, " "), "NaN")
	})
}
