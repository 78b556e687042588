package sdf

import (
	"cmp"
	"fmt"
	"slices"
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

// read returns a line for each arc and wire that some files annotate. They are named
// t.sdf, u.sdf and so on.
func read(tb testing.TB, n *design.Netlist, warn *input.Warnings, texts ...string) ([]string, []design.AnnotationFile, error) {
	tb.Helper()
	var files []*input.File
	for i, text := range texts {
		name := fmt.Sprintf("%c.sdf", 't'+i)
		file, err := testkit.Files(map[string]string{name: text}).Open(tb.Context(), name)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, file)
	}
	annotation, err := Read(files, n, warn)
	if err != nil {
		return nil, nil, err
	}
	var lines []string
	for id := range design.InstanceID(len(n.Instances)) {
		pins := n.CellOf(id).Pins
		for _, arc := range annotation.Arcs(n, id) {
			line := fmt.Sprintf("%s %s%s>%s %g %g", n.InstanceName(id), pins[arc.From].Name, [...]string{"", "+", "-"}[arc.FromEdge], pins[arc.To].Name, arc.RiseNS, arc.FallNS)
			line += added(arc.EdgeDelays)
			if arc.Condition != 0 {
				line += " if " + annotation.Conditions[arc.Condition].String()
			}
			lines = append(lines, line)
		}
	}
	for pin := range design.PinID(len(n.PinNet)) {
		if wire := annotation.Wire(pin); wire != design.NoDelays {
			lines = append(lines, fmt.Sprintf("%s %g %g", n.PinName(pin), wire.RiseNS, wire.FallNS)+added(wire))
		}
	}
	return lines, annotation.Files, nil
}

func added(d design.EdgeDelays) string {
	if d.AddedNS == [2]float32{} {
		return ""
	}
	return fmt.Sprintf(" %+g", d.AddedNS)
}

func increment(cellType, instance, delays string) string {
	return strings.Replace(cell(cellType, instance, delays), "ABSOLUTE", "INCREMENTAL", 1)
}

func blockFile(cells string) string { return strings.Replace(delayFile(cells), `"top"`, `"sub"`, 1) }

const mux = `u\.x\[1\]`

var files = map[string]struct {
	text, second string
	want         []string
	warning      string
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
	"an entry without a condition covers those with one": {
		text: delayFile(cell("MUX2", mux, "(COND A (IOPATH S Y (1))) (COND B (IOPATH (posedge S) Y (2))) (IOPATH S Y (3) ()) (COND B (IOPATH A Y (4)))")),
		want: []string{"u.x[1] S>Y 3 1 if A", "u.x[1] S+>Y 3 2 if B", "u.x[1] S>Y 3 -1", "u.x[1] A>Y 4 4 if B"},
	},
	"a later entry replaces one edge, or both": {
		text: delayFile(cell("MUX2", mux, "(IOPATH S Y (5)) (IOPATH (posedge S) Y (1)) (IOPATH (negedge A) Y (5)) (IOPATH A Y (2))")),
		want: []string{"u.x[1] S+>Y 1 1", "u.x[1] S->Y 5 5", "u.x[1] A->Y 2 2", "u.x[1] A+>Y 2 2"},
	},
	"increments in a file of their own": {
		text: delayFile(cell("MUX2", mux, "(COND A (IOPATH S Y (1))) (COND !A (IOPATH S Y (2))) (IOPATH A Y (3) ())") + cell("top", "", "(PORT b/EN (1))")),
		second: delayFile(increment("MUX2", mux, "(IOPATH S Y (10)) (COND A==1'b1 (IOPATH S Y (20))) (COND B (IOPATH A Y (30)))") +
			increment("top", "", "(NETDELAY a (4))") + cell("INV", "s/g", "(IOPATH A Y (1))")),
		want: []string{"u.x[1] S>Y 31 31 if A", "u.x[1] S>Y 12 12 if !A", "u.x[1] A>Y 3 -1", "u.x[1] A>Y 33 -1 [+0 +30] if B", "b/EN 5 5", "s/g/A -1 -1 [+4 +4]", "s/g A>Y 1 1"},
	},
	"increments to calculated delays, until one is stated": {
		text: delayFile(increment("INV", "*", "(IOPATH A Y (1)) (IOPATH A Y (2) (-3))") + cell("INV", "t/g", "(IOPATH A Y (7) ())") +
			increment("MUX2", mux, "(COND A (IOPATH S Y (1))) (IOPATH (posedge S) Y (2))")),
		want: []string{"s/g A>Y -1 -1 [+3 -2]", "t/g A>Y 7 -1 [+0 -2]",
			"u.x[1] S+>Y -1 -1 [+3 +3] if A", "u.x[1] S->Y -1 -1 [+1 +1] if A", "u.x[1] S+>Y -1 -1 [+2 +2]"},
	},
	"two corners": {
		text:   delayFile(cell("MUX2", mux, "(COND A (IOPATH S Y (1)))") + cell("top", "", "(NETDELAY clk (1))")),
		second: delayFile(cell("MUX2", mux, "(COND A (IOPATH S Y (2)))") + cell("top", "", "(NETDELAY clk (2))")),
		want:   []string{"u.x[1] S>Y 2 2 if A", "core/r/CK 2 2", "ram/CK 2 2"}, warning: "u.sdf: it replaces every delay of t.sdf",
	},
	"a few corrections": {
		text: delayFile(cell("INV", "*", "(IOPATH A Y (1))")), second: delayFile(cell("INV", "t/g", "(IOPATH A Y (2))")),
		want: []string{"s/g A>Y 1 1", "t/g A>Y 2 2"},
	},
	"wires in pieces": {
		text:   delayFile(cell("top", "", "(INTERCONNECT a s/i (10) (20)) (INTERCONNECT s/o t/i (30)) (INTERCONNECT t/o "+mux+"/A (40))")),
		second: blockFile(cell("sub", "", "(INTERCONNECT i g/A (1)) (INTERCONNECT g/Y o (2))")),
		want:   []string{"s/g/A 11 21", "t/g/A 33 33", "u.x[1]/A 42 42"},
	},
	"pieces that are left out": {
		text:   blockFile(cell("sub", "", "(INTERCONNECT g/Y o (2))")),
		second: delayFile(cell("top", "", "(INTERCONNECT a s/i (10)) (PORT t/i (30))")),
		want:   []string{"s/g/A 10 10", "t/g/A 32 32", "u.x[1]/A 2 2"},
	},
	"a whole wire beside a piece": {
		text: delayFile(cell("top", "", "(INTERCONNECT a s/i (10)) (INTERCONNECT a s/g/A (11))")), want: []string{"s/g/A 11 11"},
	},
	"a hardened block's own arcs": {
		text: delayFile(cell("sub", "s", "(IOPATH i o (9))") + cell("sub_model", "t", "(IOPATH i o (9))")), second: blockFile(cell("INV", "g", "(IOPATH A Y (1))")),
		want: []string{"s/g A>Y 1 1", "t/g A>Y 1 1"},
	},
	"a hardened block without its file": {
		text: delayFile(cell("sub", "s", "(IOPATH i o (9))")), warning: "1 block with SDF delays only from port to port",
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
			lines, _, err := read(t, n, &warn, slices.DeleteFunc([]string{c.text, c.second}, func(text string) bool { return text == "" })...)
			require.NoError(t, err)
			assert.ElementsMatch(t, c.want, lines)
			warnings := slices.DeleteFunc(warn.List(), func(w string) bool { return strings.Contains(w, "without SDF delays") })
			assert.Contains(t, strings.Join(warnings, ""), c.warning)
			assert.Equal(t, c.warning == "", len(warnings) == 0, warnings)
		})
	}
}

func TestWhatMatchedIsCounted(t *testing.T) {
	text := delayFile(cell("top", "", "(INTERCONNECT a s/g/A (1)) (INTERCONNECT clk s/g/A (1)) (INTERCONNECT a gone/A (1))") +
		cell("INV", "s/g", "(IOPATH A Y (1)) (IOPATH B Y (1))") + cell("INV", "t/g", "(IOPATH A Y (1))") + cell("INV", "gone", "(IOPATH A Y (1))"))
	_, coverage, err := read(t, testdesign.Netlist(t, netlistText), &input.Warnings{}, text)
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
		`found "ABSOLUT" where ABSOLUTE or INCREMENT belongs`: strings.Replace(good, "ABSOLUTE", "ABSOLUT", 1),
		`found "IOPAHT" where a delay`:                        inverter("(IOPAHT A Y (1))"),
		`cannot use the time scale "3ft"`:                     strings.Replace(good, "1 ns", "3 ft", 1),
		"it has no delay for top":                             delayFile(""),
		"t.sdf:2: most of this SDF file does not fit top: there is no instance u7 (line 2); it is of the design cpu": strings.Replace(delayFile(cell("INV", "u7", "(IOPATH A Y (1))")), "top", "cpu", 1),
	} {
		_, _, err := read(t, n, &input.Warnings{}, text)
		require.ErrorContains(t, err, message)
	}
}

func FuzzRead(f *testing.F) {
	n := testdesign.Netlist(f, netlistText)
	for _, c := range files {
		f.Add(c.text, cmp.Or(c.second, c.text))
	}
	f.Fuzz(func(t *testing.T, first, second string) {
		lines, _, err := read(t, n, &input.Warnings{}, first, second)
		if err != nil {
			require.ErrorContains(t, err, ".sdf")
			return
		}
		assert.NotContains(t, strings.Join(lines, " "), "NaN")
	})
}
