package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

// narrowing has a reach an XOR by two ways that differ by 200 ps, and two buffers after that. Each
// cell's delay is 200 ps, and its ramp 280 ps, however the library measures slews.
func narrowing(attributes string, slewNS float64) engine.Inputs {
	library := `library (l) { capacitive_load_unit (1, ff); time_unit : "1ns"; nom_voltage : 1;` + attributes
	for _, cell := range [][3]string{{"BUF", "A", "A"}, {"XOR", "A B", "A ^ B"}} {
		library += fmt.Sprintf(`cell (%s) { pin (%s) { direction : input; capacitance : 1; } pin (Y) { direction : output; function : "%s";
			timing () { related_pin : "%[2]s"; cell_rise (scalar) { values ("0.2"); } cell_fall (scalar) { values ("0.2"); }
			rise_transition (scalar) { values ("%[4]g"); } fall_transition (scalar) { values ("%[4]g"); } } } }`, cell[0], cell[1], cell[2], slewNS)
	}
	return engine.Inputs{Files: []string{"l.lib", "m.v", "m.sdc"}, FS: testkit.Files(map[string]string{
		"l.lib": library + "}",
		"m.v":   "module m (input a, output y); BUF late (.A(a), .Y(l)); XOR x (.A(a), .B(l), .Y(p)); BUF b1 (.A(p), .Y(q)); BUF b2 (.A(q), .Y(y)); endmodule",
		"m.sdc": "create_clock -name c -period 10\nset_load 1 y",
		"m.sdf": `(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE "BUF") (INSTANCE late) (DELAY (ABSOLUTE (IOPATH A Y (200))))))`,
	}).FS}
}

func withPulses(rule engine.PulseRule) engine.Settings {
	s := engine.DefaultSettings()
	s.Glitches, s.Pulses, s.TR, s.Cycles = engine.SwitchOn, rule, 1, 64
	return s
}

func TestAPulseDiesOutAlongAPath(t *testing.T) {
	thresholds := func(low, high int) (text string) {
		for _, edge := range []string{"rise", "fall"} {
			text += fmt.Sprintf("slew_lower_threshold_pct_%[1]s : %[2]d; slew_upper_threshold_pct_%[1]s : %[3]d;", edge, low, high)
		}
		return text
	}
	for attributes, slewNS := range map[string]float64{"": 0.12, thresholds(30, 70): 0.08, thresholds(30, 70) + "slew_derate_from_library : 0.5;": 0.16} {
		_, r := analyze(t, narrowing(attributes, slewNS), withPulses(engine.AutoPulses))
		// The XOR moves for 200 ps each way. It is past the middle for 120 ps, which the next gate is not.
		for pin, want := range map[string]float64{"late/Y": 1, "x/Y": 400.0 / 280, "b1/Y": 240.0 / 280, "b2/Y": 0} {
			assert.InDelta(t, want, r.Value(pinOf(t, r, pin), engine.TR), 1e-3, "%s with %q", pin, attributes)
		}
	}

	_, r := analyze(t, narrowing("", 0.12), withPulses(engine.AutoPulses))
	x, b1 := pinOf(t, r, "x/Y"), pinOf(t, r, "b1/Y")
	waves, err := r.Waves(t.Context(), 0)
	require.NoError(t, err)
	assert.Equal(t, []engine.PinID{b1}, waves.Onward(x))
	assert.Empty(t, waves.Of(b1).ChangesNS)
	ramps := waves.Ramps(b1)
	require.Len(t, ramps, 2)
	assert.InDeltaSlice(t, []float64{0.26, 0.38, 0, 120.0 / 280}, []float64{ramps[0].StartNS, ramps[0].EndNS, ramps[0].From, ramps[0].To}, 1.5e-3)
	birth, found := waves.Birth(b1)
	assert.True(t, found, "a pulse that no reader sees has a birth too")
	assert.Equal(t, x, birth.Gate)
}

func TestTheRuleForPulsesFollowsTheSourceOfDelays(t *testing.T) {
	for _, c := range []struct {
		sdf         bool
		asked, used engine.PulseRule
	}{
		{false, "", engine.RampPulses}, {false, engine.InertialPulses, engine.InertialPulses},
		{true, engine.AutoPulses, engine.InertialPulses}, {true, engine.RampPulses, engine.RampPulses},
	} {
		inputs := narrowing("", 0.12)
		if c.sdf {
			inputs.Files = append(inputs.Files, "m.sdf")
		}
		_, r := analyze(t, inputs, withPulses(c.asked))
		assert.Equal(t, c.used, r.Pulses(), c)
		assert.Equal(t, c.used == engine.InertialPulses, r.Value(pinOf(t, r, "b2/Y"), engine.TR) == 2, c)
		assert.Contains(t, fmt.Sprint(r.Assumptions()), "the "+string(c.used)+" rule")
	}
	require.EqualError(t, withPulses("transport").Validate(), `pulses cannot be "transport"; choose auto, ramp or inertial`)
}

func TestEnergyMatchesTransistorLevelSimulation(t *testing.T) {
	index := corpusTable(t, "../spice/index.csv")
	run := func(name, netlist, library string, rule engine.PulseRule) *engine.Result {
		var inputs engine.Inputs
		for _, file := range []string{"spice/" + name + netlist, "spice/" + name + ".sdc", "spice/" + name + ".vcd", library} {
			inputs.Files = append(inputs.Files, testkit.Corpus(t, file))
		}
		s := engine.DefaultSettings()
		s.Pulses = rule
		_, r := analyze(t, inputs, s)
		return r
	}
	var energyErrors, savingErrors []float64
	swingErrors := map[engine.PulseRule][]float64{}
	for i, name := range index["design"] {
		nets, cycles := corpusTable(t, "../spice/"+name+".nets.csv"), numbersOf(t, index["cycles"][i])[0]
		for _, rule := range []engine.PulseRule{engine.RampPulses, engine.InertialPulses} {
			r := run(name, ".v", "spice/sky130_spice.lib", rule)
			if rule == engine.RampPulses {
				energyErrors = append(energyErrors, math.Abs(totalW(t, r)/numbersOf(t, index["total_w"][i])[0]-1))
				assert.Less(t, energyErrors[i], 0.055, name)
			}
			var off, all float64
			for row, want := range numbersOf(t, nets["swings_filtered"]...) {
				driver, found := r.Design().FindNet(nets["net"][row])
				require.True(t, found)
				off += math.Abs(r.Value(driver, engine.TR)*cycles - want)
				all += want
			}
			swingErrors[rule] = append(swingErrors[rule], off/all)
		}
		if saving := index["sized_saving"][i]; saving != "" {
			const vendors = "lib/sky130hd_tt.lib.gz"
			got := 1 - totalW(t, run(name, ".sized.v", vendors, ""))/totalW(t, run(name, ".v", vendors, ""))
			savingErrors = append(savingErrors, math.Abs(got-numbersOf(t, saving)[0]))
		}
	}
	mean := func(values []float64) (sum float64) {
		for _, value := range values {
			sum += value / float64(len(values))
		}
		return sum
	}
	t.Logf("energy %.4f, savings %.4f, swings %.4f; inertial swings %.4f", energyErrors, savingErrors, swingErrors[engine.RampPulses], swingErrors[engine.InertialPulses])
	require.Len(t, savingErrors, 5)
	assert.Less(t, mean(energyErrors), 0.021)
	assert.Less(t, mean(savingErrors), 0.017)
	assert.Less(t, mean(swingErrors[engine.RampPulses]), 0.05)
	assert.Greater(t, mean(swingErrors[engine.InertialPulses]), 0.07)
}
