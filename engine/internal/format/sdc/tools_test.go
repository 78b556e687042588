package sdc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/safetcl"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testdesign"
)

// queries gives the objects that each command finds, by name.
var queries = map[string]string{
	`get_libs c*`:                        "cells",
	`get_lib_pins cells/AND2/*`:          "cells/AND2/A cells/AND2/B cells/AND2/Y",
	`get_lib_pins [get_libs *]/RAM/ADDR`: "cells/RAM/ADDR[1] cells/RAM/ADDR[0]",
	`get_lib_pin -of [get_pins u1/g/B]`:  "cells/AND2/B",
	`get_lib_pins -of [get_lib_cells INV] -filter {direction == out}`: "cells/INV/Y",
	`get_lib_cells -of [get_lib_pins */GCK]`:                          "cells/ICG",
	`get_lib_pins -filter {capacitance > 3}`:                          "cells/HEAVY_FALL/A",
	`get_libs -of [get_cells cb]`:                                     "cells",
	`get_generated_clocks *`:                                          "half",
	`get_clocks -filter {period >= 10}`:                               "clk half",
	`get_attribute [get_clocks half] sources`:                         "div/Q",
	`get_cells -filter is_macro_cell`:                                 "mem",
	`all_connected [get_nets buffered]`:                               "cb/Y cg/CK",
	`all_connected [get_pins cb/Y]`:                                   "buffered",

	`all_fanin -to u1/r/D -flat`:                   "a[1] a[0] u1/g/A u1/g/B u1/g/Y u1/r/D",
	`all_fanin -to u1/r/D -levels 1 -only_cells`:   "u1/g u1/r",
	`all_fanin -to y`:                              "y flat/r[0]/CK flat/r[0]/Q",
	`get_fanin -to y -startpoints_only`:            "flat/r[0]/CK",
	`all_fanin -to [get_nets muxed] -startpoints`:  "clk clk2 en",
	`all_fanout -from clk -flat -endpoints_only`:   "div/CK mem/CK",
	`all_fanout -from clk -levels 1 -only_cells`:   "cb cg cm mem",
	`get_fanout -from div/Q -endpoints_only`:       "u1/r/CK",
	`all_fanout -clock_tree -endpoints_only -only`: "cg div flat/r[0] mem u1/r",

	`delete_from_list [all_inputs] [get_ports {clk* a odd*}]`:                     "en",
	`copy_collection [get_ports a]`:                                               "a[1] a[0]",
	`index_collection [get_ports {clk en a}] 1 2`:                                 "en a[1]",
	`sort_collection [get_ports {y a en}] full_name`:                              "a[0] a[1] en y",
	`sort_collection -descending [all_clocks] period`:                             "half clk fast",
	`append_to_collection v [get_ports y]; append_to_col -unique v {y en}; set v`: "y en",
	`foreach_in_col p [get_ports a] { lappend v $p }; set v`:                      "a[1] a[0]",

	`get_por y`:                    "y",
	`all_out`:                      "y z[1] z[0]",
	`filter [all_in] {name == en}`: "en",
}

func TestQueriesAsToolsWriteThem(t *testing.T) {
	for command, want := range queries {
		assert.Equal(t, want, valueOf(t, "get_object_name ["+command+"]"), command)
	}
	assert.Equal(t, "0 1", valueOf(t, "list [compare_collections {y en} {en y}] [compare_collections -order {y en} {en y}]"))
}

func TestLibraryQueriesAreInTheFilesUnits(t *testing.T) {
	o := readOn(t, testdesign.Netlist(t, chip), design.Units{TimeNS: 1, CapacitanceFF: 1000}, `
		set_load [expr {4 * [load_of cells/BUF/A]}] y
		set_load [get_attribute [get_lib_pins HEAVY_RISE/A] rise_capacitance] {z[0]}
		set_load [get_property -object_type lib_pin HEAVY_FALL/A capacitance] {z[1]}
		set_driving_cell -lib_cell FA -library [get_libs cells] -pin [get_lib_pins FA/CO] en`)
	require.NoError(t, o.err)
	assert.Empty(t, o.warnings)
	for port, wantFF := range map[string]float64{"y": 4, "z[0]": 3, "z[1]": 4} {
		assert.InEpsilon(t, wantFF, o.PortLoads[o.pin(t, port)].RiseFF, 1e-9, port)
	}
	drive := o.Drives[o.pin(t, "en")].Rise
	assert.Equal(t, "CO", drive.Cell.Pins[drive.Pin].Name)
	assert.ErrorContains(t, read(t, "set_load [load_of BUF/Q] y").err, "1.sdc:1: load_of: there is no such pin")
}

func TestSettingsCanBeTakenBack(t *testing.T) {
	o := readClean(t, queryPreamble+`
		set_clock_groups -name first -async -group clk -group fast
		set_clock_groups -name second -logically_exclusive -group half
		unset_clock_groups -async -all
		set_false_path -from en -to y
		set_false_path -from en
		unset_path_exceptions -setup -from en -to y
		set_max_delay 3 -to y
		set_max_delay 5 -to y -reset_path
		reset_path -from en
		set_switching_activity -toggle_rate 0.1 en
		reset_switching_activity
		delete_clock fast
		remove_data_check -from en
		remove_ideal_network en`)
	assert.Equal(t, [][][]string{{{"half"}}}, o.Timing.ClockGroups)
	require.Len(t, o.Timing.Exceptions, 2)
	assert.True(t, o.Timing.Exceptions[0].Applies[design.Early])
	assert.False(t, o.Timing.Exceptions[0].Applies[design.Late])
	assert.Equal(t, 5.0, o.Timing.Exceptions[1].DelayNS)
	assert.Empty(t, o.Activities)
	assert.Len(t, o.Clocks, 2)
	assert.Empty(t, o.InputDelays, "it was of the deleted clock")

	assert.Equal(t, []string{"1.sdc:1: remove_max_transition is skipped, so any earlier set_max_transition stays in force"},
		read(t, "remove_max_transition chip").warnings)
}

func TestUnknownCommandsCanBeSkipped(t *testing.T) {
	const script = "derive_clock_uncertainty\ncreate_clok -period 1 clk\nset_clock 1\nset_load 2 [my_ports]\nset_load 3 y"
	require.ErrorContains(t, read(t, script).err, `1.sdc:1: unknown command "derive_clock_uncertainty"; correct it, or pass over such commands with --skip-unknown-commands`)

	files := testkit.Files(map[string]string{"1.sdc": script})
	netlist := testdesign.Netlist(t, chip)
	var warn input.Warnings
	constraints, err := Options{SkipUnknownCommands: true}.Read(t.Context(), files, []*input.File{testkit.Open(t, files, "1.sdc")}, netlist, nsAndFF, &warn)
	require.NoError(t, err)
	assert.Len(t, constraints.PortLoads, 1)
	warnings := warn.List()
	require.Len(t, warnings, 4)
	assert.Equal(t, "1.sdc:2: the unknown command create_clok is skipped; did you mean create_clock?", warnings[1])
	assert.Contains(t, warnings[2], "it could be short for set_clock_")
}

func TestManyWarningsOfOneKindHideNoOther(t *testing.T) {
	var script strings.Builder
	for i := range 60 {
		fmt.Fprintf(&script, "set_false_path -to [get_ports gone%d]\n", i)
	}
	warnings := read(t, script.String()+"set_load 1 [get_ports yy]").warnings
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[0], `1.sdc:1: get_ports: no port matches "gone0" (and 59 more of this kind`)
	assert.Equal(t, `1.sdc:61: get_ports: no port matches "yy"`, warnings[1])
}

// FuzzCommands runs one command without Tcl. Its words are the lines of the input.
func FuzzCommands(f *testing.F) {
	for _, seed := range []string{
		"all_fanin|-to|y u1/d|-levels|2", "all_fanout|-clock_tree|-only", "get_lib_pins|-of|pin@12 lib_cell@3 cells", "load_of|lib_pin@4",
		"sort_collection|-dict|net@1 hcell@1 clock@0 lib@0|area period", "index_collection|a b c|0|end", "delete_cl|-all",
		"get_cells|-filter|area >= 0 && !is_macro", "get_attribute|-class|hpin|u1/d|sources", "reset_path|-through|u1/*",
		"set_input_delay|-reference_pin|u1/d|1|en", "set_ideal_network|-no_prop|net@1 u1/d", "set_disable_clock_gating_check|hcell@1 lib_cell@3",
	} {
		f.Add(strings.ReplaceAll(seed, "|", "\n"))
	}
	netlist := testdesign.Netlist(f, chip)
	f.Fuzz(func(t *testing.T, text string) {
		r := newReader(netlist, nsAndFF, &input.Warnings{})
		r.known = r.commands()
		r.tcl = safetcl.New(t.Context(), safetcl.Config{Limits: safetcl.DefaultLimits()})
		defer r.tcl.Close()
		_, err := r.known["create_clock"]([]string{"create_clock", "-period", "1", "clk"})
		require.NoError(t, err)
		words := strings.Split(text, "\n")
		run := r.known[words[0]]
		if run == nil {
			run = r.unknown
		}
		if result, err := run(words); err == nil {
			_, err = safetcl.Split(result)
			assert.True(t, err == nil || strings.HasPrefix(words[0], "index") || strings.HasPrefix(words[0], "ran"), "%q is no list", result)
			_, _ = r.finish() // a generated clock may lack its master
		}
	})
}
