package engine_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

func activityOf(t *testing.T, r *engine.Result, name string) [2]float64 {
	t.Helper()
	pin := pinOf(t, r, name)
	return [2]float64{r.Value(pin, engine.SP), r.Value(pin, engine.TR)}
}

func TestNoPinDisturbsAConstant(t *testing.T) {
	for name, instance := range map[string]string{
		"a black box's pin":       "box b(.TEST(1'b0), .A(a));",
		"the same through a wire": "wire low = 1'b0; box b(.TEST(low), .A(a)); BUF j(.A(low), .Y(z));",
		"a cell's output":         "INV b(.A(a), .Y(1'b0));",
		"a pad":                   "PAD b(.A(a), .EN(a), .IO(1'b0));",
	} {
		inputs := small(t, "t.v", "module m(input a, output y, z); INV i(.A(1'b0), .Y(y)); "+instance+" endmodule")
		inputs.BlackBoxes = true
		_, r := analyze(t, inputs, quick())
		assert.Equal(t, [2]float64{0, 0}, activityOf(t, r, "i/A"), name)
		assert.Equal(t, [2]float64{1, 0}, activityOf(t, r, "y"), name)
		assert.Zero(t, activityOf(t, r, "z")[1], name)
	}
}

func TestAConstantBeatsEveryStatedActivity(t *testing.T) {
	const netlist = `module m(input a, output y, z); TIEHI t(.Y(high)); INV i(.A(high), .Y(low));
		AND2 g(.A(a), .B(low), .Y(y)); OR2 h(.A(a), .B(low), .Y(z)); endmodule`
	for name, text := range map[string]string{
		"global.sdc": "set_power_activity -global -activity 0.25",
		"pins.sdc":   "set_power_activity -pins {t/Y i/Y g/Y h/Y} -activity 0.25",
		"pins.csv":   "pin,sp,tr\nt/Y,0.5,0.25\nh/Y,0.5,0.25\n",
	} {
		_, r := analyze(t, small(t, "t.v", netlist, name, text), quick())
		assert.Equal(t, [2]float64{1, 0}, activityOf(t, r, "t/Y"), name)
		assert.Equal(t, [2]float64{0, 0}, activityOf(t, r, "i/Y"), name)
		assert.Equal(t, [2]float64{0, 0}, activityOf(t, r, "g/Y"), name)
		assert.Equal(t, [2]float64{0.5, 0.25}, activityOf(t, r, "h/Y"), name)
	}
}

func TestSupplyPortsAreSteady(t *testing.T) {
	_, r := analyze(t, small(t, "t.v", "module m(inout VPWR, VGND, output y); AND2 g(.A(VPWR), .B(VGND), .Y(y)); endmodule"), quick())
	assert.Equal(t, [2]float64{1, 0}, activityOf(t, r, "g/A"))
	assert.Equal(t, [2]float64{0, 0}, activityOf(t, r, "g/B"))
	assert.Contains(t, r.Assumptions(), "Supply ports stay at their levels: VPWR=1, VGND=0.")
}

func TestAVirusLeavesSupplyPortsAtTheirLevels(t *testing.T) {
	_, r := analyze(t, small(t, "t.v", "module m(inout VPWR, VGND, input a, output y); INV g(.A(a), .Y(y)); endmodule"), quick())
	power, _ := r.Design().FindPin("VPWR")
	for pattern, isFree := range map[string]bool{"a": false, "*": false, "VPWR": true} {
		target, err := engine.NewTarget(r, engine.Freedom{Free: []string{pattern}})
		require.NoError(t, err)
		assert.Equal(t, isFree, target.IsFree(power), pattern)
	}
	_, err := engine.NewTarget(r, engine.Freedom{Hold: []string{"V*=0"}})
	require.ErrorContains(t, err, "a supply port needs its whole name")
	v := search(t, r, allFree, engine.SearchPlan{Method: engine.BestMethod, Steps: 1})
	assert.Equal(t, []bool{true, false}, v.V0[:2])
	assert.Equal(t, []bool{true, false}, v.V1[:2])
}

func TestSettingsPassABidirectionalPad(t *testing.T) {
	const sdc = "create_clock -period 10 clk\nset_case_analysis 1 mode\nset_power_activity -input_ports d -activity 0.25 -duty 0.75\n"
	for _, test := range []struct{ direction, enable, more string }{
		{"input", "1'b0", ""},
		{"inout", "1'b0", ""},
		{"inout", "low", ""},
		{"inout", "oe", "set_case_analysis 0 oe"},
		{"inout", "oe", "set_power_activity -input_ports oe -activity 0 -duty 0"},
	} {
		netlist := "module m(" + test.direction + " clk, mode, d, input oe, output q); TIEHI t(.Y(high)); INV i(.A(high), .Y(low));"
		for _, port := range []string{"clk", "mode", "d"} {
			netlist += "PAD " + port + "_pad(.IO(" + port + "), .A(1'b0), .EN(" + test.enable + "), .Y(" + port + "_in));"
		}
		netlist += "DFF r(.CK(clk_in), .D(d_in), .Q(q)); endmodule"
		_, r := analyze(t, small(t, "t.v", netlist, "t.sdc", sdc+test.more), quick())
		assert.Equal(t, [2]float64{0.5, 2}, activityOf(t, r, "r/CK"), test)
		assert.Equal(t, [2]float64{1, 0}, activityOf(t, r, "mode_pad/Y"), test)
		assert.InDelta(t, 0.25, activityOf(t, r, "r/D")[1], 0.01, test)
		if test.enable != "oe" {
			require.Empty(t, r.Warnings(), test)
			assert.Equal(t, engine.InputPort, r.Design().Kind(pinOf(t, r, "d")), test)
		}
	}
}

func TestSupplyPortsKeepTheirLevels(t *testing.T) {
	const netlist = "module m(input VPWR, vccd1, a, b, output y, z); AND2 g(.A(VPWR), .B(a), .Y(y)); INV i(.A(b), .Y(z)); endmodule"
	trace := func(supplies, levels string) string {
		return "$timescale 1ns $end $scope module m $end $var wire 1 a a $end $var wire 1 b b $end " + supplies +
			" $upscope $end $enddefinitions $end\n#0 0a 0b " + levels + "\n#1 1a\n#2 0a\n#3 1a\n#4 0a 1b\n#5\n"
	}
	const supplies = "$var wire 1 p VPWR $end $var wire 1 q vccd1 $end"
	for name, c := range map[string]struct {
		file, text string
		wantSP     float64
	}{
		"global activity":        {"t.sdc", "set_power_activity -global -activity 0.2", 1},
		"activity on all inputs": {"t.sdc", "set_power_activity -input_ports [all_inputs] -activity 0.2", 1},
		"not in a trace":         {"t.vcd", trace("", ""), 1},
		"floating in a trace":    {"t.vcd", trace(supplies, "zp xq"), 1},
		"off in a trace":         {"t.vcd", trace(supplies, "0p 0q"), 0},
	} {
		inputs := small(t, "t.v", netlist, c.file, c.text)
		if c.file == "t.vcd" {
			inputs.Replay = engine.SwitchOn
		}
		_, r := analyze(t, inputs, quick())
		assert.Equal(t, [2]float64{c.wantSP, 0}, activityOf(t, r, "VPWR"), name)
		assert.Equal(t, [2]float64{c.wantSP, 0}, activityOf(t, r, "vccd1"), name)
		assert.Equal(t, c.wantSP == 1, activityOf(t, r, "g/Y")[1] > 0, name)
	}
}
