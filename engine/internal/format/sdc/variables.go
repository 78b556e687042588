package sdc

import (
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/safetcl"
)

// variable is a Tcl variable by which a script chooses one of two ways for a timer to work.
type variable struct {
	usual, other string
	// chooseOther is nil if the timer has only the usual way.
	chooseOther func(*design.TimingRules)
}

func withoutCRPR(rules *design.TimingRules) { rules.NoCRPR = true }

// variables are OpenSTA's, and PrimeTime's for CRPR.
var variables = map[string]variable{
	"sta_crpr_enabled": {"1", "0", withoutCRPR},
	"timing_remove_clock_reconvergence_pessimism": {"1", "0", withoutCRPR},
	"sta_crpr_mode":                  {"same_pin", "same_transition", func(rules *design.TimingRules) { rules.CRPRNeedsSameTransition = true }},
	"sta_gated_clock_checks_enabled": {"1", "0", func(rules *design.TimingRules) { rules.NoGatingChecks = true }},

	"sta_bidirect_instance_paths_enabled": {usual: "0", other: "1"},
	"sta_clock_through_tristate_enabled":  {usual: "0", other: "1"},
	"sta_cond_default_arcs_enabled":       {usual: "1", other: "0"},
	"sta_dynamic_loop_breaking":           {usual: "0", other: "1"},
	"sta_input_port_default_clock":        {usual: "0", other: "1"},
	"sta_pocv_enabled":                    {usual: "0", other: "1"},
	"sta_preset_clear_arcs_enabled":       {usual: "0", other: "1"},
	"sta_propagate_all_clocks":            {usual: "0", other: "1"},
	"sta_recovery_removal_checks_enabled": {usual: "1", other: "0"},
}

var truthValues = map[string]string{"true": "1", "on": "1", "yes": "1", "false": "0", "off": "0", "no": "0"}

// readVariables applies the values that the scripts have left.
func (r *reader) readVariables() error {
	values, err := r.tcl.Globals(slices.Sorted(maps.Keys(variables))...)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		v, value := variables[name], values[name]
		if digit, isTruth := truthValues[strings.ToLower(value)]; isTruth {
			value = digit
		}
		switch {
		case value == v.usual:
		case value != v.other:
			r.warn.Addf(input.Pos{}, "the SDC sets %s to %q, which is ignored; give %s or %s", name, safetcl.Brief(value), v.usual, v.other)
		case v.chooseOther == nil:
			r.unhonoured("set " + name + " " + value)
		default:
			v.chooseOther(&r.out.Timing)
		}
	}
	return err
}
