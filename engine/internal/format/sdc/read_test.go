package sdc

import (
	"context"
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

const chip = `
module stage (input ck, input [1:0] d, output q);
  wire both;
  AND2 g (.A(d[0]), .B(d[1]), .Y(both));
  DFF r (.CK(ck), .D(both), .Q(q));
endmodule
module chip (input clk, clk2, en, input [1:0] a, input \odd$name , output y, output [1:0] z);
  wire buffered, gated, half, muxed, \flat/n[3] ;
  BUF cb (.A(clk), .Y(buffered));
  ICG cg (.CK(buffered), .E(clk2), .TE(en), .GCK(gated));
  DFF div (.CK(gated), .D(back), .Q(half), .QN(back));
  MUX2 cm (.A(clk), .B(clk2), .S(en), .Y(muxed));
  stage u1 (.ck(half), .d(a), .q(\flat/n[3] ));
  SDFFR \flat/r[0] (.CK(clk2), .D(\flat/n[3] ), .SI(en), .SE(en), .RN(\odd$name ), .Q(y));
  RAM mem (.CK(clk), .ADDR(a), .DATA(z));
endmodule`

var nsAndFF = design.Units{TimeNS: 1, CapacitanceFF: 1}

// outcome is the result of reading scripts, named 1.sdc, 2.sdc and so on.
type outcome struct {
	*design.Constraints
	netlist  *design.Netlist
	warnings []string
	err      error
}

func readOn(tb testing.TB, netlist *design.Netlist, units design.Units, scripts ...string) outcome {
	tb.Helper()
	texts := map[string]string{}
	for i, script := range scripts {
		texts[fmt.Sprintf("%d.sdc", i+1)] = script
	}
	files := testkit.Files(texts)
	var open []*input.File
	for i := range scripts {
		open = append(open, testkit.Open(tb, files, fmt.Sprintf("%d.sdc", i+1)))
	}
	var warn input.Warnings
	constraints, err := Read(tb.Context(), files, open, netlist, units, &warn)
	return outcome{constraints, netlist, warn.List(), err}
}

func read(tb testing.TB, scripts ...string) outcome {
	tb.Helper()
	return readOn(tb, testdesign.Netlist(tb, chip), nsAndFF, scripts...)
}

// readClean expects neither an error nor a warning.
func readClean(tb testing.TB, scripts ...string) outcome {
	tb.Helper()
	o := read(tb, scripts...)
	require.NoError(tb, o.err)
	require.Empty(tb, o.warnings)
	return o
}

func (o outcome) pin(tb testing.TB, name string) design.PinID {
	tb.Helper()
	pin, ok := o.netlist.FindPin(name)
	require.True(tb, ok, name)
	return pin
}

func (o outcome) net(tb testing.TB, name string) design.NetID {
	tb.Helper()
	net, ok := o.netlist.FindNet(name)
	require.True(tb, ok, name)
	return net
}

func (o outcome) name(site design.Site) string {
	if site.Pin == design.NoPin {
		return "net " + o.netlist.SiteName(site)
	}
	return o.netlist.SiteName(site)
}

func TestNoFiles(t *testing.T) {
	assert.Equal(t, &design.Constraints{}, readClean(t).Constraints)
}

func TestFilesShareOneInterpreter(t *testing.T) {
	o := readClean(t, "set p 4\nexit\nset p 5", "create_clock -period $p clk")
	assert.Equal(t, 4.0, o.BasePeriodNS())
	assert.Equal(t, input.Pos{File: "2.sdc", Line: 1}, o.Clocks[0].Pos)
}

func TestCancelled(t *testing.T) {
	files := testkit.Files(map[string]string{"a.sdc": "while 1 {}"})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, files, []*input.File{testkit.Open(t, files, "a.sdc")}, testdesign.Netlist(t, chip), nsAndFF, &input.Warnings{})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestUnits(t *testing.T) {
	o := readOn(t, testdesign.Netlist(t, chip), design.Units{TimeNS: 1e-3, CapacitanceFF: 1e3}, `create_clock -period 500 clk
		set_units -time 1ps -capacitance 1.0pF -resistance kOhm
		set_load 0.002 y
		set_units -time ns -cap 10fF
		create_clock -period 2 clk2
		set_load 3 z[0]
		set_time_unit -picoseconds
		set_load_unit -femtofarads 1
		create_clock -name v -period 250
		set_load 7 z[1]`)
	require.NoError(t, o.err)
	assert.Equal(t, []string{"clk 0.5 [0 0.25] clk", "clk2 2 [0 1] clk2", "v 0.25 [0 0.125]"}, o.clocks())
	for port, wantFF := range map[string]float64{"y": 2, "z[0]": 30, "z[1]": 7} {
		assert.Equal(t, wantFF, o.PortLoads[o.pin(t, port)].RiseFF, port)
	}
	require.Len(t, o.warnings, 3)
	assert.Contains(t, o.warnings[0], "1.sdc:5: time is read in units of 1 ns")

	readClean(t, "set_units -time ps -capacitance pF; set_load 0 y")
}

func TestSkippedCommandsAreCounted(t *testing.T) {
	o := readClean(t, "set_clock_jitter clk\nforeach p {y z} {group_path -to $p}\ncurrent_design chip")
	assert.Equal(t, map[string]int{"set_clock_jitter": 1, "group_path": 2}, o.Skipped)
	assert.Equal(t, map[string]int{"set_clock_jitter": 1}, o.Timing.Unhonoured)
}

func TestWarnings(t *testing.T) {
	for script, want := range map[string]string{
		"set_load 1 [get_ports nope*]":                                                `get_ports: no port matches "nope*"`,
		"set_load 1 nope; set_load 1 nope":                                            `set_load: no port or net matches "nope"`,
		"set_load 1 [get_cells cb]":                                                   "set_load: cb is a cell, not a port or net",
		"set_wire_load_model -name big":                                               "set_wire_load_model: no library has \"big\"",
		"set_operating_conditions slow":                                               "set_operating_conditions is skipped",
		"set_voltage 0.9":                                                             "set_voltage is skipped",
		"set_case_analysis rising en":                                                 "set_case_analysis rising is skipped",
		"set_app_var x 1; set_app_var y 2":                                            "set_app_var is not an SDC command",
		"report_clocks":                                                               "report_clocks is not an SDC command",
		"current_design other":                                                        "current_design is other, but",
		"create_clock -name c -period 1 [get_ports -q x]":                             "create_clock: clock c has no source",
		"catch {create_clok -period 1 clk}":                                           `unknown command "create_clok"`,
		"get_cells -filter {colour == 3}":                                             `get_cells: the attribute "colour" is not known`,
		"set_input_delay 1 -level_sensitive en":                                       "set_input_delay: -level_sensitive is not supported",
		"set_switching_activity -toggle_rate 1 -type rtl":                             "set_switching_activity: -type rtl is skipped",
		"set_switching_activity -state_condition A cb/Y":                              "set_switching_activity is skipped where",
		"create_clock -period 1 clk; create_clock -name b -period 2 clk":              "clock b replaces clock clk on clk",
		"create_clock -period 1 clk; set_power_activity -input_ports clk -activity 1": "the activity set on clk is not used",
	} {
		o := read(t, "\n"+script)
		require.NoError(t, o.err, script)
		require.Len(t, o.warnings, 1, script)
		assert.Contains(t, o.warnings[0], "1.sdc:2: "+want)
	}
}

func TestBadInput(t *testing.T) {
	const generated = "create_generated_clock -name g "
	netlist := testdesign.Netlist(t, chip)
	for script, want := range map[string]string{
		"create_clok -period 1 clk":                                   `unknown command "create_clok"; did you mean create_clock?`,
		"Create_Clock -period 1 clk":                                  "did you mean create_clock?",
		"set_lod 1 y":                                                 "did you mean set_load?",
		"set_clock -period 1 clk":                                     `unknown command "set_clock"`,
		"set_toggle_rate 1 en":                                        `unknown command "set_toggle_rate"`,
		"module top (a);":                                             `unknown command "module"`,
		"open notes.txt w":                                            "open is refused",
		"create_clock clk":                                            "create_clock: -period is missing",
		"create_clock clk -period":                                    "-period has no value",
		"create_clock -period 0 clk":                                  "-period is 0; give a number above 0",
		"create_clock -period -5 clk":                                 "-period is -5",
		"create_clock -period NaN clk":                                `-period is "NaN"; give a finite number`,
		"create_clock -period [expr 1/0.] clk":                        `-period is "Inf"`,
		"create_clock -period 5ns clk":                                `-period is "5ns"`,
		"create_clock -period 1":                                      "neither a source nor a name",
		"create_clock -period 1 nope":                                 "neither a source nor a name",
		"create_clock -period 1 clk clk2":                             `"clk2" is one argument too many`,
		"create_clock -perido 1 clk":                                  "unknown option -perido; use one of",
		"create_clock -period 1 -waveform {0} clk":                    "is not a clock",
		"create_clock -period 1 -waveform {.5 0} clk":                 "is not a clock",
		"create_clock -period 1 -waveform {0 1} clk":                  "is not a clock",
		"for {set i 0} 1 {incr i} {create_clock -name c$i -period 1}": "more than 10000 clocks",

		generated + "-source clk div/Q":                                                           "nothing relates the clock to its master",
		generated + "-source clk -divide_by 2":                                                    "generated nowhere",
		generated + "-divide_by 2 div/Q":                                                          "-source is missing",
		generated + "-source clk -divide_by 1.5 div/Q":                                            "give a whole number",
		generated + "-source clk -divide_by 2 -edges {1 2 3} div/Q":                               "exclude each other",
		generated + "-source clk -edges {1 2} div/Q":                                              "is not one cycle",
		generated + "-source clk -edges {1 1 3} div/Q":                                            "clock g comes out with",
		generated + "-source clk -edges {1 2 3} -edge_shift {0} div/Q":                            "one shift for each edge",
		generated + "-source clk -multiply_by 2 -duty_cycle 100 div/Q":                            "give a percentage",
		generated + "-source en -divide_by 2 div/Q":                                               "no clock reaches en",
		generated + "-source div/Q -divide_by 2 u1/r/Q":                                           "no clock reaches div/Q",
		generated + "-source clk -master_clock x -divide_by 2 div/Q":                              `-master_clock "x" names 0 clocks`,
		generated + "-source y -divide_by 2 en; create_generated_clock -source en -divide_by 2 y": "derives from itself",

		"set_input_delay 1 -clock nope en":              `-clock "nope" names 0 clocks`,
		"set_input_delay 1":                             "give the delay and the objects",
		"set_load -m 1 y":                               "-m could be -max or -min",
		"set_load -1 y":                                 "capacitance is -1",
		`set_load 1 "{y"`:                               "not a well-formed list",
		"set_input_transition -0.1 en":                  "transition is -0.1",
		"set_driving_cell en":                           "-lib_cell is missing",
		"set_driving_cell -lib_cell BUF -pin A en":      `cell BUF has no output "A"`,
		"set_driving_cell -lib_cell BUF -from_pin X en": `cell BUF has no pin "X"`,
		"set_case_analysis x en":                        `the value is "x"`,
		"set_units -time parsecs":                       "-time is not a unit of time",
		"set_hierarchy_separator .":                     "only / is supported",
		"current_instance u1":                           "only the top",

		"set_power_activity -global -activity -0.1":          "-activity is -0.1",
		"set_power_activity -global -activity 1 -duty 1.5":   "-duty is 1.5; give a probability",
		"set_power_activity -global -activity 1 -density 1":  "exclude each other",
		"set_power_activity -activity 1":                     "applies to nothing",
		"set_power_activity -global":                         "nothing is set",
		"set_switching_activity -static_probability -.1 en":  "give a probability",
		"set_switching_activity -toggle_rate -inf en":        "give a finite number",
		"set_switching_activity -toggle_rate 1 -period 0 en": "-period is 0",
		"set_switching_activity -toggle_rate 1":              "applies to nothing",

		"get_ports -regexp (":                                                  "not a regular expression",
		"get_ports -filter {direction ==}":                                     "cannot read the filter",
		"get_ports -filter {(name == a}":                                       "cannot read the filter",
		"index_collection [all_outputs] 3":                                     "below the size, 3",
		"get_ports " + strings.Repeat("{", 99) + "a" + strings.Repeat("}", 99): "nested more than 32 deep",
	} {
		o := readOn(t, netlist, nsAndFF, "create_clock -period 1 clk\ncreate_clock -period 1 clk2\n"+script)
		if assert.ErrorContains(t, o.err, want, script) {
			assert.Regexp(t, `^1\.sdc:3: `, o.err.Error())
		}
	}
}
