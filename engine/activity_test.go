package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

const traced = `module sub(input i, output o); INV g(.A(i), .Y(o)); endmodule
module m(input clk, a, input [3:0] d, input [0:1] up, input [2:1] off, output y);
  wire \u.n[3] , p_q, \p.q ;
  sub s(.i(a), .o(n)); AND2 g(.A(n), .B(d[0]), .Y(\u.n[3] )); BUF b(.A(\u.n[3] ), .Y(y));
  DFF \core/state_reg[2] (.CK(clk), .D(a), .QN(k)); DFF \flag$_DFF_P_ (.CK(clk), .D(k), .Q(f));
endmodule`

// dump returns a VCD file in which the design is tb.dut, with times in ns.
func dump(variables, changes string) string {
	return "$date\n today $end $timescale\n 1 ns\n$end\n$scope module tb $end $var wire 1 ~ other $end\n$scope module dut $end\n" +
		variables + "\n$upscope $end $upscope $end $enddefinitions $end\n" + changes + "\n"
}

func saif(body string) string {
	return "(SAIFILE (SAIFVERSION \"2.0\") (DESIGN ) (DIVIDER / ) (TIMESCALE 100 ps) (DURATION 100.00)\n(INSTANCE tb (INSTANCE dut\n" + body + "\n)))\n"
}

func traceInputs(t *testing.T, text string) engine.Inputs {
	t.Helper()
	return small(t, "m.v", traced, "m.sdc", "create_clock -period 1 clk", "trace", text)
}

// want is an SP, and the toggles in 10 ns.
type want map[string][2]float64

func (w want) check(t *testing.T, inputs engine.Inputs) *engine.Result {
	t.Helper()
	_, r := analyze(t, inputs, quick())
	for name, activity := range w {
		pin := pinOf(t, r, name)
		assert.Equal(t, engine.Annotated, r.Origin(pin), name)
		assert.InDelta(t, activity[0], r.Value(pin, engine.SP), 1e-6, "SP of %s", name)
		assert.InDelta(t, activity[1], 10*r.Value(pin, engine.TR), 1e-5, "toggles of %s", name)
	}
	return r
}

const scalar = "$var wire 1 ! a $end"

var traces = map[string]struct {
	text string
	want want
}{
	"first values and repeats": {dump(scalar, "$dumpall 1! $end #0 $dumpvars 1! $end #2 1! #4 0! #4 #10"), want{"a": {0.4, 1}}},
	"a late start":             {dump(scalar, "#5000000000 0! #5000000009 1! #5000000010"), want{"a": {0.1, 1}}},
	"x and z":                  {dump(scalar, "#0 X! #2 1! #4 z! #6 L! #10"), want{"a": {1.0 / 3, 1.5}}},
	"changes at one instant":   {dump(scalar, "#0 0! #5 1! 0! #6 1! x! 1! #10"), want{"a": {0.4, 1}}},
	"a pause":                  {dump(scalar, "#0 0! #5 $dumpoff x! $end #50 $dumpon 1! $end #52 0! #55"), want{"a": {0.2, 1}}},
	"more than one a cycle":    {strings.Replace(dump(scalar, "#0 0! #1 1! #2 0! #10"), "1 ns", "100ps", 1), want{"a": {0.1, 20}}},
	"odd codes and comments":   {dump("$var reg 1 # a $end $var wire 1 $b#long d [1] $end $var logic 1 # y $end", "#0 0# 0$b#long $comment 1# #3 $end #5 1# #8 b1 $b#long #10"), want{"a": {0.5, 1}, "y": {0.5, 1}, "d[1]": {0.2, 1}}},
	"short vectors":            {dump("$var wire 4 ! d [3:0] $end", "#0 b1 ! #5 B1010 ! #8 bx0 ! #10"), want{"d[0]": {0.5, 1}, "d[1]": {3.0 / 8, 1}, "d[2]": {0, 0}}},
	"ranges":                   {dump("$var wire 2 ! up[0:1] $end $var wire 2 ! off $end $var wire 1 \" a [0:0] $end", "#0 b01 ! 1\" #10"), want{"up[0]": {0, 0}, "up[1]": {1, 0}, "off[1]": {1, 0}, "off[2]": {0, 0}, "a": {1, 0}}},
	"what is not a wire":       {dump(scalar+" $var real 64 % r $end $var integer 32 & index $end $var string 1 ' s $end", "#0 1! r1.5 % b101 & shello ' #10"), want{"a": {1, 0}}},
	"hierarchy and cells":      {dump("$scope module s $end $scope module g $end $var wire 1 ! Y $end $var wire 1 \" PWR $end $upscope $end $upscope $end "+"$var wire 1 ! \\u.n[3] $end", "#0 1! 1\" #3 0! #10"), want{"s/g/Y": {0.3, 1}, "g/Y": {0.3, 1}}},
	"an RTL trace":             {dump("$scope module core $end $var reg 3 ! state [2:0] $end $upscope $end $scope begin u $end $var wire 1 # n [3] $end $upscope $end $var reg 1 \" flag $end", "#0 b100 ! 0\" 0# #2 b0 ! 1\" 1# #10"), want{"core/state_reg[2]/Q": {0.2, 1}, "flag$_DFF_P_/Q": {0.8, 1}, "g/Y": {0.8, 1}}},

	"SAIF fields":     {saif("(NET (a (TC 3) (IG 7) (T1 20) (TX 20) (T0 60)) (d\\[1\\] (T1 25) (TC 2)) (d[2] (T0 25) (TZ 50) (TC 1)))"), want{"a": {0.25, 3}, "d[1]": {0.25, 2}, "d[2]": {0.5, 1}}},
	"SAIF conditions": {saif("(NET (a (TC 1))) // a comment (\n(INSTANCE \"INV\" s/g (PORT (Y (T0 90) /* ) */ (T1 10) (TC 2) (COND (A * B) (RISE) (TC 99)) (IOPATH A (TC 98)))))"), want{"s/g/Y": {0.1, 2}}},
	"SAIF with dots":  {strings.Replace(saif("(instance s.g (net (Y (t0 50) (t1 50) (tc 4)))) (NET (u\\.n\\[3\\] (T1 0) (TC 0)))"), "DIVIDER /", "DIVIDER .", 1), want{"s/g/Y": {0.5, 4}, "g/Y": {0, 0}}},
	"Verilator's SAIF": {strings.Replace(saif("(NET (up\\[0\\] (T1 10) (TC 1)) (off\\[0\\] (T1 20) (TC 2)))"), "(DESIGN )", `(PROGRAM_NAME "Verilator")`, 1),
		want{"up[1]": {0.1, 1}, "off[1]": {0.2, 2}}},
}

func TestTracesAsSimulatorsWriteThem(t *testing.T) {
	for name, c := range traces {
		t.Run(name, func(t *testing.T) {
			c.want.check(t, traceInputs(t, c.text))
			if c.text[0] == '$' { // with a word to a line, as simulators write dumps
				c.text = strings.ReplaceAll(c.text, " ", "\n") + strings.Repeat(" ", 20)
			}
			c.want.check(t, traceInputs(t, c.text))
			c.want.check(t, traceInputs(t, "\uFEFF"+strings.ReplaceAll(c.text, "\n", "\r\n")))
		})
	}
}

func TestAWindowCarriesValuesIn(t *testing.T) {
	inputs := traceInputs(t, dump(scalar, "#0 0! #3 1! #10 0! #12 1! #20 0! #25 1! #30"))
	for window, w := range map[engine.Window][2]float64{{FromNS: 10, ToNS: 20}: {0.8, 2}, {FromNS: 5, ToNS: 15}: {0.8, 2}, {FromNS: 20}: {0.5, 1}, {ToNS: 5}: {0.4, 2}} {
		inputs.Window = window
		want{"a": w}.check(t, inputs)
	}
	inputs.Window = engine.Window{FromNS: 30}
	_, err := engine.Load(t.Context(), inputs)
	assert.ErrorContains(t, err, "nothing was dumped within the window; the dump reaches 30 ns")
}

func TestTheScopeIsFoundOrTheCandidatesAreListed(t *testing.T) {
	const ports = "(NET (a (T1 10) (TC 1)) (y (T1 10) (TC 1)))"
	inputs := traceInputs(t, saif(ports+") (INSTANCE twin "+strings.ReplaceAll(ports, "T1 10", "T1 70")))
	_, err := engine.Load(t.Context(), inputs)
	require.ErrorContains(t, err, "several scopes fit m; give --scope tb/dut (2 nets) or tb/twin (2 nets)")
	for _, inputs.Scope = range []string{"tb/twin", "/tb/twin/", "tb.twin"} {
		want{"a": {0.7, 1}}.check(t, inputs)
	}
	inputs.Scope = "tb/tw"
	_, err = engine.Load(t.Context(), inputs)
	require.ErrorContains(t, err, "there is no scope tb/tw; give --scope tb/dut")

	r := want{"a": {0.1, 1}}.check(t, traceInputs(t, saif(ports+") (INSTANCE $rootio "+ports+") (NET (a (T1 99) (TC 1)) (y (T1 99) (TC 1))")))
	assert.Equal(t, "tb/dut", r.Design().ActivityFiles()[0].Scope)
	want{"a": {0.25, 1}, "s/g/Y": {0.5, 2}}.check(t, traceInputs(t, "pin,sp,tr\ntb.dut.a,0.25,0.1\ntb.dut.s.g.Y,0.5,0.2"))
}

func TestCoverageAndStartpointsOnly(t *testing.T) {
	inputs := traceInputs(t, saif("(NET (a (T1 50) (TC 2)) (n (T1 50) (TC 6)) (stray (TC 1))\n(p/q (TC 1)) (y (T0 0) (T1 0) (TX 100)))"))
	r := want{"s/g/Y": {0.5, 6}}.check(t, inputs)
	assert.Equal(t, []engine.Unmatched{{Name: "stray", Line: 3}, {Name: "p/q", Line: 4, Ambiguous: true}}, r.Design().ActivityFiles()[0].Unmatched)
	nets := map[engine.Origin]int{}
	for _, share := range r.Coverage() {
		nets[share.Origin] = share.Nets
	}
	assert.Equal(t, map[engine.Origin]int{engine.Annotated: 2, engine.Propagated: 2, engine.Assumed: 10, engine.Clocked: 1}, nets)
	assert.Contains(t, fmt.Sprint(r.Warnings()), "ignored 1 signal at x or z throughout: ")

	inputs.StartpointsOnly = true
	r = want{"a": {0.5, 2}}.check(t, inputs)
	assert.InDelta(t, 0.2, r.Value(pinOf(t, r, "s/g/Y"), engine.TR), 0.02)
}

func TestATracesClockIsHeldAgainstTheSDC(t *testing.T) {
	for toggles, warning := range map[int]string{20: "", 19: "", 10: "the clock at clk has a period of 2 ns here, but 1 ns in the analysis", 0: "never toggles"} {
		_, r := analyze(t, traceInputs(t, saif(fmt.Sprintf("(NET (clk (T1 50) (TC %d)))", toggles))), quick())
		assert.Contains(t, strings.Join(r.Warnings(), ""), warning)
		assert.Equal(t, warning == "", len(r.Warnings()) == 0)
	}
	// The trace's rates per second stand, whatever the period.
	inputs := small(t, "m.v", traced, "trace", saif("(NET (clk (T1 50) (TC 10)) (a (T1 50) (TC 2)))"))
	analyzer, r := analyze(t, inputs, quick())
	assert.Equal(t, 2.0, r.Settings().PeriodNS)
	s := quick()
	s.PeriodNS = 1
	faster, err := analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.InEpsilon(t, r.Value(pinOf(t, r, "a"), engine.PowerW), faster.Value(pinOf(t, r, "a"), engine.PowerW), 1e-6)
}

func TestBadTracesAreExplained(t *testing.T) {
	good := dump(scalar, "#0 0!\n#10")
	for message, text := range map[string]string{
		"time goes back from 10":                     good + "#9\n",
		`"10" is not a value of 1 bit`:               good + "b10 !\n",
		`found "q!" where a time or a value belongs`: good + "q!\n",
		"is not a time":                              good + "#99999999999999999999\n",
		"ends before $enddefinitions":                good[:90],
		`cannot use the time scale "1 ft"`:           strings.Replace(good, "1 ns", "1 ft", 1),
		"there is no $timescale":                     strings.Replace(good, "$timescale", "$comment", 1),
		"covers no time":                             dump(scalar, "#0 0!"),
		"is x or z throughout":                       dump(scalar, "#0 x! #10"),
		"no name matches a pin or net of m":          dump("$var wire 1 ! nothing $end", "#0 0! #10"),
		"forward SAIF":                               "(SAIFILE (DIRECTION \"forward\"))",
		"DURATION is 0 or missing":                   strings.Replace(saif(""), "100.00", "0", 1),
		"no TIMESCALE":                               strings.Replace(saif(""), "TIMESCALE", "X", 1),
		`trace:3: TC is "-1"`:                        saif("(NET (a (TC -1)))"),
		"it is truncated":                            saif("(NET (a (TC 1))"),
		"is one too many":                            saif("(NET (a (TC 1))))"),
		"nest deeper":                                saif(strings.Repeat("(INSTANCE i ", 300)),
	} {
		_, err := engine.Load(t.Context(), traceInputs(t, text))
		require.ErrorContains(t, err, message)
	}
	r := want{"a": {0.5, 1}}.check(t, traceInputs(t, dump(scalar, "#0 0! #5 1! #10")+"#1"))
	assert.Contains(t, fmt.Sprint(r.Warnings()), "may be truncated; it is measured up to 10 ns")
}

func checkSAIFRoundTrip(t *testing.T, inputs engine.Inputs) {
	t.Helper()
	s := quick()
	s.PeriodNS = 3.3
	_, r := analyze(t, inputs, s)
	h, written := handOver{folder: t.TempDir()}, strings.Builder{}
	require.NoError(t, r.WriteSAIF(&written))
	h.write(t, "out.saif", written.String())
	inputs.Activity, s.SP, s.Seed = h.folder+"/out.saif", 0.3, 9
	_, back := analyze(t, inputs, s)
	assert.Equal(t, r.Warnings(), back.Warnings())
	files := back.Design().ActivityFiles()
	assert.Zero(t, files[len(files)-1].Loose)
	assert.InEpsilon(t, r.SwitchingW().Total, back.SwitchingW().Total, 1e-6)
	before, err := r.CellPower(t.Context())
	require.NoError(t, err)
	after, err := back.CellPower(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, before.InternalW.Total, after.InternalW.Total, 1e-6*before.InternalW.Total)
}

func TestOurSAIFReadsBackToTheSamePower(t *testing.T) {
	checkSAIFRoundTrip(t, demo(t))
	checkSAIFRoundTrip(t, small(t, "m.v", strings.ReplaceAll(traced, "flag", `a(b)"//*\`+"\x1b")))
	t.Run("corpus", func(t *testing.T) {
		checkSAIFRoundTrip(t, engine.Inputs{Files: corpusFiles(t, "aes_cipher_top", []string{"nangate45*"})})
		checkSAIFRoundTrip(t, engine.Inputs{Files: corpusFiles(t, "tinyRocket", []string{"nangate45*", "fakeram45*"})})
	})
}

func TestTracedPowerAgainstOpenSTA(t *testing.T) {
	const name = "gcd_sky130hd"
	rows := readReference(t, testkit.Corpus(t, "reference/power.csv"))
	rows = slices.DeleteFunc(rows, func(row []string) bool { return row[1] == "global" })
	require.Len(t, rows, 2, "one for the VCD and one for the SAIF")
	for _, row := range rows {
		files := append(corpusFiles(t, name, []string{"sky130*"}), testkit.Corpus(t, "designs/"+name+".spef.gz"), testkit.Corpus(t, "designs/"+name+"."+row[1]+".gz"))
		_, r := analyze(t, engine.Inputs{Files: files}, quick())
		cells, err := r.CellPower(t.Context())
		require.NoError(t, err)
		switchingW := r.SwitchingW().Total - r.SwitchingW().Input
		t.Logf("%s: switching %+.2f%%, internal %+.2f%%, leakage %+.2f%%", row[1],
			100*(switchingW/number(t, row[3])-1), 100*(cells.InternalW.Total/number(t, row[2])-1), 100*(cells.LeakageW.Total/number(t, row[4])-1))
		assert.InEpsilon(t, number(t, row[3]), switchingW, 0.002)
		assert.InEpsilon(t, number(t, row[2]), cells.InternalW.Total, 0.001)
		assert.InEpsilon(t, number(t, row[4]), cells.LeakageW.Total, 0.02)
	}
}

func TestComparisonOfAKnownCircuit(t *testing.T) {
	analyzer, r := analyze(t, small(t, "m.v", "module m(input a, b, output y); AND2 g(.A(a), .B(a), .Y(n)); BUF h(.A(n), .Y(y)); INV i(.A(b)); endmodule",
		"m.csv", "pin,sp,tr\na,0.5,0.25\nb,0.25,0.125"), engine.DefaultSettings())
	h := handOver{folder: t.TempDir()}
	h.write(t, "ref.csv", "pin,sp,tr\na,0.5,0.25\nb,0.25,0.125\nh/A,0.5,0.25\nelse,0,0")
	ref, err := r.Design().LoadReference(t.Context(), h.folder+"/ref.csv", "", engine.Window{})
	require.NoError(t, err)
	c, err := analyzer.Compare(r, ref)
	require.NoError(t, err)
	assert.ElementsMatch(t, []engine.PinID{pinOf(t, r, "a"), pinOf(t, r, "b"), pinOf(t, r, "g/Y")}, c.Pins)
	assert.Len(t, c.Warnings, 1)
	for i, tr := range []float64{0.25, 2*0.5*0.25 - 0.25*0.25/2, 2 * 0.25 * 0.75} {
		assert.Equal(t, 1, c.Series[i].Computed.Nets)
		assert.InDelta(t, tr/0.25-1, c.Series[i].Computed.PowerError(), 0.01, c.Series[i].Estimate)
	}
	assert.Greater(t, c.Series[0].All.SPR, 0.999)
	assert.InDelta(t, 0.5, c.Series[1].All.SPR, 1e-6)
}

func fuzzTrace(f *testing.F, name, start string) {
	f.Helper()
	for _, c := range traces {
		if strings.HasPrefix(c.text, start) {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) { analyzeAnything(t, small(t, "m.v", traced, name, text)) })
}

func FuzzVCD(f *testing.F)  { fuzzTrace(f, "t.vcd", "$") }
func FuzzSAIF(f *testing.F) { fuzzTrace(f, "t.saif", "(") }

func FuzzCSV(f *testing.F) {
	f.Add("pin,sp,tr\na,0.5,1\n\"'s/g/Y\",1%,0")
	f.Add("title\n\nTR;Pin;SP\n0,5;tb.d[1];0,5\n")
	fuzzTrace(f, "t.csv", "pin")
}

func FuzzSDC(f *testing.F) {
	f.Add("create_clock -name c -period 2 -waveform {0.5 1} [get_ports clk]\ncreate_generated_clock -source clk -edges {1 3 5} [get_pins flag*/Q]")
	f.Add("foreach p [all_inputs] {set_input_delay 0.1 $p}\nset_case_analysis 1 a; set_load -rise 2 y; set_power_activity -input -activity 0.2")
	f.Add("set_switching_activity -static_probability 0.2 -toggle_rate 0.1 {d[*]}; set_multicycle_path 2 -from a -through g/A -to [all_outputs]")
	f.Fuzz(func(t *testing.T, text string) { analyzeAnything(t, small(t, "m.v", traced, "m.sdc", text)) })
}
