package engine_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// synopsysMock stands in for a Synopsys tool that holds one inverter between two ports.
// An object is its name, and a collection is a list.
const synopsysMock = `
set attributes {
	a {direction in net na}  y {direction out net ny}
	u {ref_name INV pins {u/A u/Y}}
	u/A {direction in net na}  u/Y {direction out net ny function !A}
	na {total_capacitance_max 0.002 toggle_rate 0.25 static_probability 0.5}
	ny {total_capacitance_max 0.004}
	top {voltage_max 1}
}
proc get_attribute {quiet object name} {
	if {[dict exists $::attributes $object $name]} { dict get $::attributes $object $name }
}
proc sizeof_collection {c} { llength $c }
proc index_collection {c i} { lindex $c $i }
proc get_object_name {o} { return $o }
proc current_design {} { return top }
proc all_clocks {} {}
proc get_ports {args} { list a y }
proc get_cells {args} { list u }
proc get_pins {args} { get_attribute -quiet [lindex $args end] pins }
proc get_nets {args} { get_attribute -quiet [lindex $args end] net }
proc get_lib_pins {args} { lindex $args end }
source extract.tcl
`

func TestTheSynopsysBranchReportsMissingAttributes(t *testing.T) {
	tclsh := testkit.Tool(t, "tclsh", "tcl")
	extract := func(change string) (folder, output string, err error) {
		h := handOver{folder: t.TempDir()}
		h.write(t, "extract.tcl", engine.ExtractionScript())
		output, err = h.run(t, synopsysMock+change+"\ndiffpower_extract out\n", tclsh)
		return filepath.Join(h.folder, "out"), output, err
	}
	result := func(change string) *engine.Result {
		folder, output, err := extract(change)
		require.NoError(t, err, output)
		_, r := analyze(t, engine.Inputs{Files: []string{folder}}, quick())
		return r
	}

	r := result("")
	assert.Empty(t, r.Warnings())
	assert.InEpsilon(t, 0.5*2e-15*0.25*1e9, r.SwitchingW().Input, 1e-6)

	r = result("dict unset attributes ny total_capacitance_max")
	require.Len(t, r.Warnings(), 1)
	assert.Contains(t, r.Warnings()[0], "no capacitance for 1 of 2 nets")

	r = result("dict unset attributes na static_probability")
	require.Len(t, r.Warnings(), 1)
	assert.Contains(t, r.Warnings()[0], "for 1 of 1 startpoints, whose activity is assumed")

	for change, want := range map[string]string{
		"foreach net {na ny} { dict unset attributes $net total_capacitance_max }": "no capacitance for any net",
		"dict unset attributes u ref_name":                                         "u has no attribute ref_name",
	} {
		folder, output, err := extract(change)
		require.Error(t, err)
		assert.Contains(t, output, want)
		_, err = os.Stat(filepath.Join(folder, "design.csv"))
		require.ErrorIs(t, err, os.ErrNotExist)
	}
}

// OpenSTA 3.1 has sta::cmd_scene, and no sta::cmd_corner. Here the script may not call
// the old name, though OpenSTA's own procedures still do.
const cornerAsScene = `
rename sta::cmd_corner sta::cmd_scene
proc sta::cmd_corner {} {
	if {[string match ::diffpower* [uplevel 1 namespace current]]} { error "no command sta::cmd_corner" }
	sta::cmd_scene
}
`

func TestTheScriptRunsWhereACornerIsAScene(t *testing.T) {
	sta := testkit.Tool(t, "sta", "opensta")
	inputs := engine.Inputs{Files: []string{testkit.Testdata("demo/teach.lib"), testkit.Testdata("tour/tour.v")}}
	_, want := analyze(t, inputs, quick())
	h := newHandOver(t, inputs, want.Design().Top())
	h.write(t, "extract.tcl", engine.ExtractionScript())
	output, err := h.run(t, "read_liberty in.lib\nread_verilog in.v\nlink_design "+h.top+"\ncreate_clock -name c -period 1 [get_ports -quiet clk]\n"+cornerAsScene+
		"source extract.tcl\ndiffpower_extract bare -no_activity\ndiffpower_extract active\n", sta, "-no_splash", "-exit")
	require.NoError(t, err, output)
	require.NotContains(t, output, "Error")
	_, got := analyze(t, engine.Inputs{Files: []string{h.folder + "/bare"}}, quick())
	assert.InEpsilon(t, want.SwitchingW().Total, got.SwitchingW().Total, 1e-4)
}
