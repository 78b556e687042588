package main

import (
	"fmt"
	"strings"
)

// periodPS leaves the multipliers a few percent of slack. With X1 cells
// throughout they would miss it.
const periodPS milli = 1850

func constraints(top *module) string {
	var inputs []string
	for _, p := range top.ports {
		switch {
		case p.direction != "input" || p.name == "clk":
		case len(p.bits) > 1:
			inputs = append(inputs, p.name+"[*]")
		default:
			inputs = append(inputs, p.name)
		}
	}
	return fmt.Sprintf(`# %s
# Times are in ns and loads in fF, as in teach.lib.

create_clock -name clk -period %v [get_ports clk]
set_clock_transition 0.05 [get_clocks clk]

set inputs [get_ports {%s}]
set_input_delay -clock clk 0.4 $inputs
set_input_transition 0.08 $inputs

set_output_delay -clock clk 0.4 [all_outputs]
set_load 5 [all_outputs]
`, generatedNote, periodPS, strings.Join(inputs, " "))
}
