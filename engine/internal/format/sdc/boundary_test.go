package sdc

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"diffpower/engine/internal/design"
)

func TestDelays(t *testing.T) {
	o := readClean(t, `
		create_clock -period 10 clk
		create_clock -period 10 -name v
		set_input_delay 9 -clock v en
		set_input_delay -clo clk -0.5 en
		set_input_delay -min -clock v 7 en
		set_input_delay -clock clk -max -rise 2 a[0]
		set_input_delay -clock clk -rise -add_delay 1 a[0]
		set_input_delay -clock v -clock_fall -add 3 a[0]
		set_output_delay 4 y`)
	site := func(name string) design.Site { return o.netlist.PinSite(o.pin(t, name)) }
	assert.Equal(t, []design.PortDelay{
		{Site: site("en"), Clock: "clk", RiseNS: -0.5, FallNS: -0.5, HasRise: true, HasFall: true},
		{Site: site("a[0]"), Clock: "clk", RiseNS: 2, HasRise: true},
		{Site: site("a[0]"), Clock: "v", ClockFall: true, RiseNS: 3, FallNS: 3, HasRise: true, HasFall: true},
	}, o.InputDelays)
	assert.Equal(t, []design.PortDelay{{Site: site("y"), RiseNS: 4, FallNS: 4, HasRise: true, HasFall: true}}, o.OutputDelays)
}

func TestLoads(t *testing.T) {
	o := readClean(t, `
		set_load 5 [all_outputs]
		set_load -min 1 y
		set_load -max -fall 6 y
		set_load -wire_load 2 z[0]
		set_load -pin_load 3 z[0]
		set_load 8 [get_nets y]
		set_load 4 u1/both
		set_load -rise 1 u1/both
		set_load -min 4 muxed
		set_load -subtract_pin_load 10 [get_nets clk]
		set_load -subtract_pin_load 0.5 gated`)
	assert.Equal(t, map[design.PinID]design.PortLoad{
		o.pin(t, "y"): {RiseFF: 5, FallFF: 6}, o.pin(t, "z[0]"): {RiseFF: 5, FallFF: 5}, o.pin(t, "z[1]"): {RiseFF: 5, FallFF: 5},
	}, o.PortLoads)
	assert.Equal(t, map[design.NetID]float64{
		o.net(t, "y"): 8, o.net(t, "u1/both"): 4, o.net(t, "clk"): 7, o.net(t, "gated"): 0,
	}, o.WireFF)
}

func TestDrives(t *testing.T) {
	o := readClean(t, `
		set_input_transition .25 {en clk}
		set_input_transition -min 1 {en clk2}
		set_driving_cell -lib_cell FA -library cells -from_pin B -rise -input_transition_fall .5 en
		set_driving_cell -lib_cell [get_lib_cells */DFF] -pin QN a[0]`)
	slew := design.Drive{TransitionNS: 0.25}
	assert.Len(t, o.Drives, 3)
	assert.Equal(t, design.PortDrive{Rise: slew, Fall: slew}, o.Drives[o.pin(t, "clk")])

	en := o.Drives[o.pin(t, "en")]
	assert.Equal(t, slew, en.Fall)
	assert.Equal(t, "FA", en.Rise.Cell.Name)
	assert.Equal(t, design.Output, en.Rise.Cell.Pins[en.Rise.Pin].Direction)
	assert.Equal(t, "B", en.Rise.Cell.Pins[en.Rise.FromPin].Name)
	assert.Equal(t, 0.5, en.Rise.InputFallNS)

	flop := o.Drives[o.pin(t, "a[0]")].Fall
	assert.Equal(t, "QN", flop.Cell.Pins[flop.Pin].Name)
	assert.Equal(t, -1, flop.FromPin)
}
