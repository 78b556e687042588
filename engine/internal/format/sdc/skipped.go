package sdc

import (
	"slices"
	"strings"
)

// harmless lists the commands that change neither power nor timing.
var harmless = strings.Fields(`
	group_path set_clock_gating_style set_max_area
	set_min_capacitance set_max_fanout set_fanout_load set_max_dynamic_power set_max_leakage_power set_max_total_power
	set_min_porosity set_critical_range set_fix_hold set_logic_dc set_size_only
	set_wire_load_min_block_size create_voltage_area set_level_shifter_strategy
	set_level_shifter_threshold get_timing_edges get_timing_arcs`)

// affectsTiming lists those that the timer must warn of.
var affectsTiming = strings.Fields(`
	set_path_margin set_clock_jitter set_clock_exclusivity
	set_data_check set_min_pulse_width set_max_skew set_bus_skew
	set_assigned_check set_annotated_check set_dont_touch_network`)

const (
	noVoltage = "the voltage is the library's, or that of --vdd"
	noSlew    = "the transition times that it sets are not used"
	noDelay   = "delays and slews are calculated without it"
)

// affectsPower gives the consequence of skipping each command that matters.
var affectsPower = map[string]string{
	"set_operating_conditions": noVoltage,
	"set_voltage":              noVoltage,
	"set_pvt":                  noVoltage,
	"set_drive":                noSlew,
	"set_assigned_transition":  noSlew,
	"set_annotated_transition": noSlew,
	"set_resistance":           noDelay,
	"set_assigned_delay":       noDelay,
	"set_annotated_delay":      noDelay,
	"derive_pll_clocks":        "define those clocks with create_generated_clock",
}

func (r *reader) skip(words []string) (string, error) {
	name := words[0]
	r.out.Skipped[name]++
	if consequence, ok := affectsPower[name]; ok {
		r.warnf("%s is skipped; %s", name, consequence)
	} else if slices.Contains(affectsTiming, name) {
		r.unhonoured(name)
	}
	return "", nil
}
