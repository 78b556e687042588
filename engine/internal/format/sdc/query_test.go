package sdc

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/testkit/testdesign"
)

const queryPreamble = `create_clock -period 10 clk
	create_clock -period 4 -name fast clk2
	create_generated_clock -name half -source clk -divide_by 2 div/Q
	set_input_delay 1 -clock fast en
	`

// valueOf returns the result of a command, which it brings out as a clock's name.
func valueOf(t *testing.T, command string) string {
	t.Helper()
	o := readOn(t, testdesign.Netlist(t, chip), nsAndFF, queryPreamble+`create_clock -period 1 -name "=[`+command+`]"`)
	require.NoError(t, o.err, command)
	assert.Empty(t, o.warnings, command)
	return o.Clocks[len(o.Clocks)-1].Name[1:]
}

func TestCollections(t *testing.T) {
	for command, want := range map[string]string{
		`get_ports a`:                          "a[1] a[0]",
		`get_ports {a[*] a[0] en}`:             "a[1] a[0] en",
		`get_ports a[0]`:                       "a[0]",
		`get_ports {a\[0\]}`:                   "a[0]",
		`get_ports {{a\\[0\\]}}`:               "a[0]",
		`get_ports ?`:                          "a[1] a[0] y z[1] z[0]",
		`get_ports odd*`:                       "odd$name",
		`get_ports -nocase CLK?`:               "clk2",
		`get_ports -quiet {cl cb/A}`:           "",
		`get_ports -regexp {[az]\[0\]|cl}`:     "a[0] z[0]",
		`get_ports -regexp -nocase Z`:          "z[1] z[0]",
		`get_ports -filter {direction == out}`: "y z[1] z[0]",
		`get_ports -of [get_nets u1/d]`:        "a[1] a[0]",

		`get_pins u1/r/Q`:                    "u1/r/Q",
		`get_pins {flat/r\[0\]/Q}`:           "flat/r[0]/Q",
		`get_pins */Q`:                       "div/Q flat/r[0]/Q",
		`get_pins -hier */Q`:                 "div/Q flat/r[0]/Q u1/r/Q",
		`get_pins -hier *QN`:                 "div/QN u1/r/QN",
		`get_pins mem/ADDR`:                  "mem/ADDR[1] mem/ADDR[0]",
		`get_pins u1/*`:                      "u1/ck u1/d[1] u1/d[0] u1/q",
		`get_pins -regexp u1/g/.`:            "u1/g/A u1/g/B u1/g/Y",
		`get_pins -hsc @ u1@g@A`:             "u1/g/A",
		`get_pins -of cb`:                    "cb/A cb/Y",
		`get_pins -of [get_nets half] -leaf`: "div/Q u1/r/CK",

		`get_pins -of u1 -filter {direction == out}`: "u1/q",
		`get_pins div/* -filter is_clock_pin`:        "div/CK",

		`get_nets u1/d[1]`:              "u1/d[1]",
		`get_nets -quiet u1/d[2]`:       "",
		`get_nets {u1/d[*]}`:            "u1/d[1] u1/d[0]",
		`get_nets {flat/n\[3\]}`:        "flat/n[3]",
		`get_nets -hier bo*`:            "u1/both",
		`get_nets -of [get_pins cb/Y]`:  "buffered",
		`get_nets -of [get_cells cb]`:   "clk buffered",
		`get_cells c?`:                  "cb cg cm",
		`get_cells u1/*`:                "u1/g u1/r",
		`get_cells -hier r`:             "u1/r",
		`get_cells -of [get_nets half]`: "div u1/r",
		`get_cells -of [get_pins u1/q]`: "u1",

		`get_cells -hier -filter {ref_name =~ *DFF* && !(name == div || name == r)}`: "flat/r[0]",
		`get_cells -filter "is_hierarchical == true"`:                                "u1",
		`filter_collection [get_cells c*] is_sequential`:                             "cg",

		`all_clocks`:                               "clk fast half",
		`get_clocks *a*`:                           "fast half",
		`get_clocks -of [get_pins cm/Y]`:           "clk fast",
		`get_clocks -include_generated_clocks clk`: "clk half",
		`get_clocks -filter {period == 4}`:         "fast",
		`get_lib_cells cells/N*2`:                  "cells/NAND2 cells/NOR2",
		`get_lib_cells -of cb`:                     "cells/BUF",

		`all_inputs`:                "clk clk2 en a[1] a[0] odd$name",
		`all_inputs -no_clocks`:     "en a[1] a[0] odd$name",
		`all_inputs -clock fast`:    "en",
		`all_outputs`:               "y z[1] z[0]",
		`all_registers`:             "div flat/r[0] u1/r",
		`all_registers -clock half`: "u1/r",
		`all_registers -async_pins`: "flat/r[0]/RN",

		`all_registers -clock_pins -no_hierarchy`: "div/CK flat/r[0]/CK",
		`all_registers -output_pins -clock clk`:   "div/Q div/QN",
		`all_registers -data_pins -clock fast`:    "flat/r[0]/D flat/r[0]/SI flat/r[0]/SE",

		`remove_from_collection [all_inputs] [list [get_ports clk*] {a odd*}]`: "en",
		`remove_from_collection [all_clocks] clk`:                              "fast half",
		`remove_from_collection -intersect [all_outputs] z`:                    "z[1] z[0]",
		`add_to_collection [get_cells cb] [get_cells c?]`:                      "cb cg cm",
		`index_collection [all_outputs] 1`:                                     "z[1]",
		`lsearch -inline -all -not -exact [all_outputs] [get_ports {z[1]}]`:    "y z[0]",
		`lsearch -inline -all -not -exact [all_outputs] y`:                     "z[1] z[0]",
		`concat [get_nets y] [list [list [get_cells c?]] {}]`:                  "y cb cg cm",
	} {
		assert.Equal(t, want, valueOf(t, "get_object_name ["+command+"]"), command)
	}
}

func TestQueryValues(t *testing.T) {
	for command, want := range map[string]string{
		`current_design`:                                                          "chip",
		`llength [all_inputs]`:                                                    "6",
		`sizeof_collection [list [all_outputs] en]`:                               "4",
		`sizeof_collection [get_nets -quiet net@99]`:                              "0",
		`get_name [get_cells u1/r]`:                                               "r",
		`get_full_name [get_cells u1/r]`:                                          "u1/r",
		`get_attribute [get_cells u1] ref_name`:                                   "stage",
		`expr [get_property [get_clocks half] period] / 8`:                        "2.5",
		`foreach_in_collection p [get_pins cb/*] {append s [get_name $p]}; set s`: "AY",
	} {
		assert.Equal(t, want, valueOf(t, command), command)
	}
}
