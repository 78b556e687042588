package verilog_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testdesign"
)

// link reads the .v files among texts, in order of name.
func link(tb testing.TB, libraries []*design.Library, options verilog.Options, texts map[string]string) (*design.Netlist, []string, error) {
	tb.Helper()
	files := testkit.Files(texts)
	var sources []*verilog.Source
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		if !strings.HasSuffix(name, ".v") {
			continue
		}
		file, err := files.Open(tb.Context(), name)
		if err != nil {
			return nil, nil, err
		}
		source, err := verilog.Read(tb.Context(), files, file)
		if file.Close(); err != nil {
			return nil, nil, err
		}
		sources = append(sources, source)
	}
	var warn input.Warnings
	netlist, err := verilog.Link(sources, libraries, options, &warn)
	return netlist, warn.List(), err
}

// wiring describes each pin as "pin=net", "pin=0", "pin=1" or "pin=" if it is open.
func wiring(t *testing.T, n *design.Netlist) (pins []string) {
	t.Helper()
	for pin, net := range n.PinNet {
		name, to := n.PinName(design.PinID(pin)), n.NetName(net)
		if i := slices.IndexFunc(n.Ties, func(tie design.Tie) bool { return tie.Net == net }); i >= 0 {
			to = map[bool]string{false: "0", true: "1"}[n.Ties[i].High]
		}
		found, ok := n.FindPin(name)
		require.True(t, ok, name)
		require.Equal(t, design.PinID(pin), found, name)
		pins = append(pins, name+"="+to)
	}
	return pins
}

func TestNetlistsAsTheyAreWritten(t *testing.T) {
	libraries := testdesign.Libraries(t)
	for name, c := range map[string]struct{ text, want, warning string }{
		"old header, port declared again, implicit net": {
			`module m(a, y); input a; wire a; output y; INV i(.A(a), .Y(n)); INV j(.Y(y), .A(n)); endmodule`,
			"a=a y=y i/A=a i/Y=n j/A=n j/Y=y", ""},
		"new header shares a declaration": {
			`module m(input wire [1:0] a, b, output logic signed y); BUF u(.A(b[0]), .Y(y)); endmodule : m`,
			"a[1]=a[1] a[0]=a[0] b[1]=b[1] b[0]=b[0] y=y u/A=b[0] u/Y=y", ""},
		"a bus declared again without its range": {
			"module m(input [0:0] a); wire [1:0] n; wire n;\nwire a; BUF u(.A(a), .Y(n[1])); endmodule",
			"a[0]=a[0] u/A=a[0] u/Y=n[1]", "2 signals declared both with a range and without; the range counts: n (line 1), a (line 2)"},
		"parameters declared after their use": {
			`module m(output [1:0] y); BUF u(.A(HIGH)); assign y = TWO; localparam HIGH = 1'b1, TWO = 2 * HIGH; endmodule`,
			"y[1]=1 y[0]=0 u/A=1 u/Y=", ""},
		"parameters in concatenations and selects": {
			`module m #(parameter [1:0] CUT = 6, ALSO = 1, parameter ONE = 1'b1) (output [7:0] y); localparam [0:3] UP = 4'b0100;
			 assign y = {CUT, ALSO, {ONE}, UP[1+:2], LATE[2]}; localparam integer LATE = 4; endmodule`,
			"y[7]=1 y[6]=0 y[5]=0 y[4]=1 y[3]=1 y[2]=1 y[1]=0 y[0]=1", ""},
		"only a signed parameter extends its sign": {
			`module m(output [2:0] y, z); localparam [1:0] U = -1; localparam signed [1:0] S = 2; assign y = U, z = S; endmodule`,
			"y[2]=0 y[1]=1 y[0]=1 z[2]=1 z[1]=1 z[0]=0", ""},
		"header expressions": {
			`module m(.p({a, b}), {c, d}); input a, b, c, d; BUF u(.A(b)); endmodule`,
			"p[1]=a p[0]=b c=c d=d u/A=b u/Y=", ""},
		"escapes": {
			"module m(\\a[3] , a, \\b[2] ); input \\a[3] ; input [5:4] a; input [0:0] \\b[2] ; \\AND2 \\x/y.z;(*//,\t(.A(\\a [4]), .\\B (\\b[2] [0]), .Y(n$1)); BUF \\module (.A(\\n$1\n)); endmodule",
			"a[3]=a[3] a[5]=a[5] a[4]=a[4] b[2][0]=b[2][0] x/y.z;(*//,/A=a[4] x/y.z;(*//,/B=b[2][0] x/y.z;(*//,/Y=n$1 module/A=n$1 module/Y=", ""},
		"ranges ascend, and go below zero": {
			`module m(a, y); input [0:1] a; output [-1:-2] y; assign y = a; endmodule`,
			"a[0]=a[0] a[1]=a[1] y[-1]=a[0] y[-2]=a[1]", ""},
		"assigns align at the lowest bit": {
			`module m(input [1:0] a, output [2:0] wide, output narrow); assign wide = a, narrow = a; endmodule`,
			"a[1]=a[1] a[0]=a[0] wide[2]=0 wide[1]=a[1] wide[0]=a[0] narrow=a[0]", ""},
		"nested concatenation and replication": {
			`module m(input a, b, output [3:0] y, output z); assign {y[3:1], {z, y[0]}} = {{2{a, 1'b1}}, b}; endmodule`,
			"a=a b=b y[3]=a y[2]=1 y[1]=a y[0]=b z=1", ""},
		"alias cycle, and a wire with a value": {
			`module m(input a, output y); wire p = q; assign q = r, r = p, p = a, y = r; endmodule`, "a=a y=a", ""},
		"constants in every base": {
			`module m(output [7:0] y); assign y = {2'B1_0, 2 'o 3, 2'hE, 2'd1}; endmodule`,
			"y[7]=1 y[6]=0 y[5]=1 y[4]=1 y[3]=1 y[2]=0 y[1]=0 y[0]=1", ""},
		"signed, unsized and filling constants": {
			`module m(output [2:0] s, u, f, d); assign s = 2'sb10, u = 'b1, f = '1, d = 6; endmodule`,
			"s[2]=1 s[1]=1 s[0]=0 u[2]=0 u[1]=0 u[0]=1 f[2]=1 f[1]=1 f[0]=1 d[2]=1 d[1]=1 d[0]=0", ""},
		"over 64 bits": {
			`module m(output [1:0] y); wire [65:0] w = 66'd36893488147419103232; assign y = w[65:64]; endmodule`, "y[1]=1 y[0]=0", ""},
		"x and z are not 0": {
			`module m(output [2:0] y); assign y = 3'b?1; AND2 u(.A(1'bx), .B(1'bZ)); endmodule`, "y[2]=y[2] y[1]=y[1] y[0]=1 u/A= u/B= u/Y=", ""},
		"supplies": {
			`module m; supply0 g; supply1 v; AND2 u(.A(g), .B(v), .VDD(v)); INV i(.A(1'b0), .PWR(v)); endmodule`, "u/A=0 u/B=1 u/Y= i/A=0 i/Y=", ""},
		"open connections": {`module m(); INV a(.A(), .Y(n),), b(); endmodule`, "a/A= a/Y=n b/A= b/Y=", ""},
		"position from a stub": {
			`module INV(Y, A); output Y; input A; endmodule module m; INV u(y, a); endmodule`, "u/A=a u/Y=y", ""},
		"position from the library": {`module m; AND2 u(a, , y); endmodule`, "u/A=a u/B= u/Y=y", "by position"},
		"a model of a library cell yields": {
			`module DFF(input CK, D, output reg Q); always @(*) Q <= D; endmodule module m; DFF r(.D(d)); endmodule`, "r/CK= r/D=d r/Q= r/QN=", ""},
		"things to skip": {
			"`timescale 1ns/1ps\n`celldefine\n(* top = \"*) \\\" x\" *) module m #(parameter W = (2)) (a); /* ) */ input a; // (*\n parameter P = 1; defparam u.X = 2;\n" +
				"specify (a *> a) = 1; endspecify BUF #(.D(1)) u((* k *) .A(a)); assign #1.5 w = a; endmodule\nprimitive p(a); table endtable endprimitive",
			"a=a u/A=a u/Y=", ""},
		"conditionals and macros": {
			"`define ON\n`define NET n // comment\n`define LAST `NET\nmodule m; BUF u(\n`ifdef OFF\n .A(bad), `ifdef ON .Q(x), `endif\n`elsif ON\n .A(`LAST),\n`else\n .A(worse),\n`endif\n`undef ON\n`ifndef ON .Y(y) `endif ); endmodule",
			"u/A=n u/Y=y", ""},
		"primitives": {
			`module m; nand #1 g(y, a, b), (z, a, a); not (strong0, weak1) (p, q, y); endmodule`,
			"g/Y=y g/A1=a g/A2=b nand #2/Y=z nand #2/A1=a nand #2/A2=a not #3/Y=p not #3/Y2=q not #3/A1=y", "no capacitance"},
		"instance array": {
			`module m(input [1:0] a, input e); AND2 u[0:1](.A(a), .B(e)); endmodule`,
			"a[1]=a[1] a[0]=a[0] e=e u[0]/A=a[1] u[0]/B=e u[0]/Y= u[1]/A=a[0] u[1]/B=e u[1]/Y=", ""},
		"bus pins": {
			`module m; RAM r(.ADDR({a, b}), .DATA(d)); wire [0:1] d; endmodule`,
			"r/CK= r/ADDR[1]=a r/ADDR[0]=b r/DATA[1]=d[0] r/DATA[0]=d[1]", ""},
		"hierarchy, used before it is defined": {
			`module m(input a); pair p(a, y), q(.i(1'b1), .o()); endmodule
			 module pair(input i, output o); leaf l(.i(i), .o(n)); INV u(.A(n), .Y(o)); endmodule
			 module leaf(input i, output o); assign o = i; endmodule`,
			"a=a p/u/A=a p/u/Y=y q/u/A=1 q/u/Y=q/o", ""},
		"ports of the wrong width": {
			`module s(input [1:0] i); AND2 u(.A(i[1]), .B(i[0])); endmodule module m; s c(a); endmodule`, "c/u/A=0 c/u/B=a c/u/Y=", "2-bit port"},
		"taps": {`module m; TAP t(), u(.VPWR(v)); BUF b(); endmodule`, "b/A= b/Y=", "left out its 2 instances"},
		"the largest unused module is the top": {
			`module spare; BUF b(); endmodule module m; INV i(), j(); endmodule`, "i/A= i/Y= j/A= j/Y=", "took m"},
	} {
		t.Run(name, func(t *testing.T) {
			// With padding, the lexer's fast path reads what its careful one otherwise would.
			for _, padding := range []string{"", strings.Repeat("\r\n", input.MaxToken)} {
				netlist, warnings, err := link(t, libraries, verilog.Options{}, map[string]string{"t.v": c.text + padding})
				require.NoError(t, err)
				assert.Equal(t, c.want, strings.Join(wiring(t, netlist), " "))
				if c.warning == "" {
					assert.Empty(t, warnings)
				} else {
					assert.Contains(t, strings.Join(warnings, "\n"), c.warning)
				}
			}
		})
	}
}

func TestSeveralFilesIncludesAndAliases(t *testing.T) {
	netlist, _, err := link(t, testdesign.Libraries(t), verilog.Options{}, map[string]string{
		"d/a.v":     "`include \"defs.vh\"\nmodule top(input [1:0] a); sub \\s/t (.i(a[`BIT])); endmodule",
		"d/defs.vh": "`define BIT 1",
		"d/b.v":     "module sub(input i); wire alias = i; BUF u(.A(alias)); endmodule",
	})
	require.NoError(t, err)
	assert.Equal(t, []string{"a[1]=a[1]", "a[0]=a[0]", "s/t/u/A=a[1]", "s/t/u/Y="}, wiring(t, netlist))
	for _, alias := range []string{"a[1]", "s/t/i", "s/t/alias"} {
		net, ok := netlist.FindNet(alias)
		assert.True(t, ok, alias)
		assert.Equal(t, netlist.PinNet[0], net, alias)
	}
}

func TestBlackBoxesTakeTheirPinsFromStubsOrUses(t *testing.T) {
	netlist, warnings, err := link(t, nil, verilog.Options{BlackBoxes: true}, map[string]string{
		"t.v": `module known(input i, output o); endmodule module m; known k(a, b); odd u(.P({a, b}), .VDD(v)); endmodule`,
	})
	require.NoError(t, err)
	assert.Equal(t, []string{"k/i=a", "k/o=b", "u/P[1]=a", "u/P[0]=b"}, wiring(t, netlist))
	assert.Equal(t, design.Output, netlist.CellPinOf(1).Direction)
	assert.Equal(t, design.Inout, netlist.CellPinOf(2).Direction)
	assert.Len(t, warnings, 2)
}

func TestALongNetlistCrossesWindowsAndBatches(t *testing.T) {
	const gates = 30_000
	var text strings.Builder
	text.WriteString("module m(input n0);\n")
	for i := range gates {
		fmt.Fprintf(&text, "/* %*s */ INV g%d (.A(n%d), .Y(\\n%d ));\n", i%97, "", i, i, i+1)
	}
	netlist := testdesign.Netlist(t, text.String()+"endmodule")
	for i := range gates {
		pin, ok := netlist.FindPin(fmt.Sprintf("g%d/Y", i))
		require.True(t, ok)
		require.Equal(t, fmt.Sprintf("n%d", i+1), netlist.NetName(netlist.PinNet[pin]))
	}
	assert.Len(t, netlist.NetWire, gates+1)

	_, _, err := link(t, nil, verilog.Options{}, map[string]string{"t.v": text.String() + "INV g7 ();\nendmodule"})
	assert.ErrorContains(t, err, fmt.Sprintf("t.v:%d: instance g7 is already defined on line 9", gates+2))
}

// doubling returns modules that each hold two of the next.
func doubling(depth int) string {
	var text strings.Builder
	for i := range depth {
		fmt.Fprintf(&text, "module m%d; m%d a(), b(); endmodule\n", i, i+1)
	}
	return text.String() + fmt.Sprintf("module m%d; BUF u(); endmodule", depth)
}

var badNetlists = map[string]string{
	"module m(input c);\nreg q;\nalways @(posedge c) q <= 1;\nendmodule": `t.v:3: module m is RTL, not a gate-level netlist: it has "always"; map all of it to library cells`,
	"module m(input a, b);\nassign x = a == b, y = a;\nendmodule":        "t.v:2: module m is RTL, not a gate-level netlist: it has a comparison",
	"module m(input a, b, output y);\nassign y = a & b;\nendmodule":      `t.v:2: module m is RTL, not a gate-level netlist: it has the operator "&"`,
	"module m;\nwire x = a == b;\nendmodule":                             "t.v:2: module m is RTL, not a gate-level netlist: it has a comparison",
	"module m;\nBUF u(.A(a == b));\nendmodule":                           "t.v:2: module m is RTL, not a gate-level netlist: it has a comparison",
	"module m;\nwire [4/0:0] w; endmodule":                               "t.v:2: cannot work out an index",
	"module m;\nwire [`W-1:0] w; endmodule":                              "t.v:2: macro `W is not defined",
	"`define A `A\nmodule m; wire [`A:0] w; endmodule":                   "t.v:2: macro `A expands to more than the limit",
	"module m; parameter P = 1.5; wire [P:0] w; endmodule":               `an index computed from "P"`,
	"module m;\nassign w = {a, P}; localparam P = 1'b1+1'b1; endmodule":  "t.v:2: the width of parameter P is not known",
	"module m; localparam [1:0] P = 1;\nassign w = P[2]; endmodule":      "t.v:2: the select [2:2] does not fit parameter P",
	"module m; parameter P = 1.5;\nBUF u(P); endmodule":                  `t.v:2: module m is RTL`,
	"module m;\nBUF u(.A(~a));\nendmodule":                               "t.v:2: module m is RTL",
	"module m(input [W-1:0] a); endmodule":                               "an index computed from",
	"module s; BUF u(); endmodule\nmodule m; s i(); initial ; endmodule": "t.v:2: module m is RTL",
	"module m;\nBUF u(.A(a),\n":                                          "t.v:3: the file ends inside module m; it is truncated",
	"module m;\nBUF u(.A(a));":                                           "t.v:2: the file ends inside module m",
	"module m;\n/* open":                                                 "comment that starts on line 2",
	"module m;\n(* open":                                                 "attribute that starts on line 2",
	"`ifdef A\nmodule m; endmodule":                                      "has no `endif",
	"`endif":                                                             "has no `ifdef",
	"`include \"t.v\"":                                                   "does a file include itself",
	"`include \"gone.v\"":                                                `t.v:1: cannot find the file "gone.v"`,
	"module m; BUF u(.A(`N)); endmodule":                                 "macro `N is not defined",
	"":                                                                   "defines no module",
	"hello":                                                              `expected "module"`,
	"module m; ab\x00\x00":                                               "zero byte",
	"module m(input a); endmodule":                                       "module m is empty",
	"module m; m i(); endmodule":                                         "t.v:1: module m is recursive (m > m)",
	"module t; a i(); endmodule\nmodule a; b i(); endmodule\nmodule b; a i(); endmodule": "t.v:2: module a is recursive (t > a > b > a)",
	"module a; BUF u(); endmodule module b; BUF u(); endmodule":                          "several modules could be the top (a, b); choose one with --top",
	"module a; BUF u(); endmodule\nmodule a; INV u(); endmodule":                         "t.v:2: module a is already defined at t.v:1",
	"module m;\nNOPE u(.A(a)), v(); GONE w(b);\nendmodule":                               "t.v:2: 2 cell types missing from the libraries: GONE (1 instance), NOPE (2 instances)",
	"module m;\nBUF u(.Q(a));\nendmodule":                                                "t.v:2: BUF has no pin Q",
	"module m;\nBUF u(.A(a), .A(b));\nendmodule":                                         "t.v:2: pin A of u is connected twice",
	"module m;\nBUF u(a, b, c);\nendmodule":                                              "t.v:2: BUF has only 2 ports",
	"module m; wire [1:0] w;\nBUF u(.A(w[2])); endmodule":                                "t.v:2: w is declared [1:0], so [2:2] is outside it",
	"module m; wire [1:0] w, v;\nassign v = w[0:1]; endmodule":                           "reversed",
	"module m;\nBUF u(.A(w[2])); endmodule":                                              "t.v:2: w is indexed, but is not declared as a bus",
	"module m; wire [1:0] w;\nwire [2:0] w; endmodule":                                   "t.v:2: w is declared twice",
	"module m(a); BUF u(); endmodule":                                                    "port a of module m is not declared",
	"module m; assign 1'b0 = a; endmodule":                                               "holds a constant",
	"module m; assign a = 2'b12; endmodule":                                              "not a valid constant",
	"module m; wire [2:0] w; BUF u[1:0](.A(w)); endmodule":                               "3 bits do not divide among 2 instances",
	"module m; and g(a); endmodule":                                                      "cannot have 1 terminals",
	"module m; wire [99999999:0] w; endmodule":                                           "wider than the limit",
	"module m; wire [99999999999:0] w; endmodule":                                        "too large",
	"module m; assign a = {999999{{999999{b}}}}; endmodule":                              "wider than the limit",
	"module m; assign a = 99999999'b0; endmodule":                                        "over the limit",
	"module m; assign a = " + strings.Repeat("{", 9999):                                  "nests deeper than the limit",
	"module " + strings.Repeat("m", 1<<17):                                               "longer than the limit",
	doubling(60):                                                                         "flattens to more than the limit",
	doubling(300):                                                                        "nest deeper than the limit",
}

func TestBadNetlistsAreExplained(t *testing.T) {
	libraries := testdesign.Libraries(t)
	for text, want := range badNetlists {
		_, _, err := link(t, libraries, verilog.Options{}, map[string]string{"t.v": text})
		assert.ErrorContains(t, err, want, "%.80q", text)
	}
}

func TestMissingLibraryAndTop(t *testing.T) {
	texts := map[string]string{"t.v": "module m;\nBUF u(.A(a)); endmodule"}
	_, _, err := link(t, nil, verilog.Options{}, texts)
	require.ErrorContains(t, err, "t.v:2: no library was given for the cells BUF")
	_, _, err = link(t, nil, verilog.Options{Top: "x"}, texts)
	require.ErrorContains(t, err, "there is no module x; give --top one of: m")
}

func FuzzRead(f *testing.F) {
	for text := range badNetlists {
		f.Add(text[:min(len(text), 200)])
	}
	f.Add("module s(input [1:0] i, output o); AND2 u(i[0], i[1], o); endmodule module m(a); inout a; s x[1:0](.i({2{a}}), .o()); assign b = 'hx; endmodule")
	f.Add("`define W (1+1)\nmodule s #(parameter N = `W ** 2 > 3 ? $clog2(4) : 2'd1) (input [N-1:0] i, output o); endmodule " +
		"module m; parameter P = 2; wire [3:0] w; s #(.N(P+1)) u(w[P-:3], o); defparam u.N = 3; assign w = {(P*2){1'b0}}; endmodule")
	f.Add("module m(output y); wire [1:0] n; wire n; BUF u[1:0](.A(P), .Y(n)); assign y = Q; localparam P = 1, Q = P; endmodule")
	f.Add("module m(output [5:0] y); localparam signed [0:2] P = -2, Q = 2'sd1; assign y = {P, Q[1+:2], R[0]}; parameter integer R = P; endmodule")
	libraries := testdesign.Libraries(f)
	f.Fuzz(func(t *testing.T, text string) {
		netlist, _, err := link(t, libraries, verilog.Options{BlackBoxes: true}, map[string]string{"t.v": text})
		if err != nil {
			assert.Contains(t, err.Error(), "t.v")
			return
		}
		for pin := range design.PinID(min(len(netlist.PinNet), 100)) {
			assert.NotEmpty(t, netlist.PinName(pin)+netlist.NetName(netlist.PinNet[pin]))
		}
	})
}
