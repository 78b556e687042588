package sdc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"diffpower/engine/internal/design"
)

func TestCases(t *testing.T) {
	o := readClean(t, `
		set_case_analysis 0 {en clk2}
		set_case_analysis one [get_pins u1/d[0]]
		set_logic_zero cm/S
		set_logic_one en
		unset_case_analysis clk2`)
	var got []string
	for _, held := range o.Cases {
		got = append(got, fmt.Sprint(o.name(held.Site), " ", held.High))
	}
	assert.Equal(t, []string{"net a[0] true", "cm/S false", "en true"}, got)
}

// activities describes each activity: its place, SP, and toggles/span.
func (o outcome) activities() string {
	var lines []string
	describe := func(line string, a *design.Activity) {
		if a == nil {
			return
		}
		if a.HasSP {
			line += fmt.Sprint(" ", a.SP)
		}
		if a.HasToggles {
			line += fmt.Sprint(" ", a.Toggles, "/", a.SpanNS)
		}
		lines = append(lines, line)
	}
	describe("global", o.GlobalActivity)
	describe("input", o.InputActivity)
	for _, a := range o.Activities {
		describe(o.name(a.Site), &a.Activity)
	}
	return strings.Join(lines, ", ")
}

func TestActivities(t *testing.T) {
	const power, switching = "\nset_power_activity ", "\nset_switching_activity "
	for script, want := range map[string]string{
		power + "-global -activity 0.1 -duty 0.25":                          "global 0.25 0.1/0",
		power + "-input -activity 0.2":                                      "input 0.5 0.2/0",
		power + "-input_ports a -density 0.3":                               "a[1] 0.5 0.3/1, a[0] 0.5 0.3/1",
		power + "-pins div/Q -activity 1 -clock clk2":                       "div/Q 0.5 1/8",
		power + "-pins u1/q -duty 1":                                        "net flat/n[3] 1",
		power + "-global -input -act 1; unset_power_activity -global":       "input 0.5 1/0",
		power + "-input_ports a -act 1; unset_power_activity -input_p a[0]": "a[1] 0.5 1/0",

		switching + "-static_probability 0.75 -toggle_rate 0.1 en":               "en 0.75 0.1/1",
		switching + "-toggle_rate 3 -period 100 [get_nets half]":                 "net half 3/100",
		switching + "-toggle_rate 0.5 -base_clock clk2 en":                       "en 0.5/8",
		switching + "-toggle_rate 5 -period 10 -clock clk en":                    "en 5/20",
		switching + "-toggle_rate 0.5 -base_clock * -type inputs":                "input 0.5/0",
		switching + "-toggle_rate 1 en" + switching + "-static_probability 0 en": "en 0 1/1",
		switching + "-static 0.25 -type registers":                               "div/Q 0.25, div/QN 0.75, flat/r[0]/Q 0.25, u1/r/Q 0.25, u1/r/QN 0.75",
		switching + "-static 0.25 -type registers -hierarchy u1":                 "u1/r/Q 0.25, u1/r/QN 0.75",
		switching + "-static 0.25 [get_cells u1/g]":                              "u1/g/Y 0.25",
	} {
		o := readClean(t, "create_clock -period 2 clk; create_clock -period 8 clk2"+script)
		assert.Equal(t, want, o.activities(), script)
	}
}
