package engine_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
)

func reach(tb testing.TB, r *engine.Result, f engine.Freedom, sustain, steps int) *engine.Virus {
	tb.Helper()
	return search(tb, r, f, engine.SearchPlan{Method: engine.BestMethod, Goal: engine.Goal{Reachable: true, Sustain: sustain}, Steps: steps})
}

func withGlitches(glitches engine.Switch) engine.Settings {
	s := engine.DefaultSettings()
	s.Cycles = 256
	s.Glitches = glitches
	return s
}

const machineInputs, machineRegisters = 2, 4

// randomMachine returns a netlist whose registers are cleared by rn, and fed by random logic.
func randomMachine(rng *rand.Rand) string {
	nets := []string{"a", "b"}
	for i := range machineRegisters {
		nets = append(nets, fmt.Sprintf("q%d", i))
	}
	text, nets := randomGates(rng, nets, 24)
	for i := range machineRegisters {
		text += fmt.Sprintf("DFFR_X1 r%d (.CK(clk), .RN(rn), .D(%s), .Q(q%[1]d));\n", i, nets[len(nets)-1-3*i])
	}
	return "module m (input clk, rn, a, b);\n" + text + "endmodule"
}

// enumerator finds what a randomMachine can reach from simulations of free pairs
// alone. A point is the inputs in the low bits, and the registers above them.
type enumerator struct {
	t      *testing.T
	r      *engine.Result
	target *engine.Target
}

func (e enumerator) simulate(from, to int) *engine.Virus {
	var p engine.Pair
	for _, pin := range e.r.Design().Startpoints() {
		bit := slices.Index([]string{"a", "b", "r0/Q", "r1/Q", "r2/Q", "r3/Q"}, e.r.Design().PinName(pin))
		p.V0 = append(p.V0, bit >= 0 && from>>bit&1 == 1)
		p.V1 = append(p.V1, bit >= 0 && to>>bit&1 == 1)
	}
	v, err := e.target.Simulate(p)
	require.NoError(e.t, err)
	return v
}

// successors returns the points that can follow one.
func (e enumerator) successors(from int) (points []int) {
	v := e.simulate(from, from)
	state := 0
	for i := range machineRegisters {
		if d, _ := v.Values(pinOf(e.t, e.r, fmt.Sprintf("r%d/D", i))); d {
			state |= 1 << i
		}
	}
	for inputs := range 1 << machineInputs {
		points = append(points, state<<machineInputs|inputs)
	}
	return points
}

// mostFF returns the most that so many cycles can switch from a point on.
func (e enumerator) mostFF(from, cycles int) (mostFF float64) {
	if cycles == 0 {
		return 0
	}
	for _, to := range e.successors(from) {
		mostFF = max(mostFF, e.simulate(from, to).FF+e.mostFF(to, cycles-1))
	}
	return mostFF
}

func (e enumerator) optimumFF(sustain int) float64 {
	// In the first cycle the reset is released, and the registers are still clear.
	var bestFF float64
	points := []int{0, 1, 2, 3}
	for _, first := range points {
		bestFF = max(bestFF, e.r.Value(pinOf(e.t, e.r, "rn"), engine.LoadFF)+e.simulate(0, first).FF+e.mostFF(first, sustain-1))
	}
	for i := 0; i < len(points); i++ {
		bestFF = max(bestFF, e.mostFF(points[i], sustain))
		for _, next := range e.successors(points[i]) {
			if !slices.Contains(points, next) {
				points = append(points, next)
			}
		}
	}
	return bestFF / float64(sustain)
}

func TestSmallMachinesReachTheOptimum(t *testing.T) {
	for seed := range 3 {
		inputs := onLibrary(t, "demo/teach.lib", "m.v", randomMachine(random.New(seed)))
		for _, glitches := range []engine.Switch{engine.SwitchOff, engine.SwitchOn} {
			_, r := analyze(t, inputs, withGlitches(glitches))
			target, err := engine.NewTarget(r, engine.Freedom{})
			require.NoError(t, err)
			for _, sustain := range []int{1, 3} {
				wantFF := enumerator{t, r, target}.optimumFF(sustain)
				steps := 3
				if r.HasGlitches() {
					steps *= 3 * sustain // a move with delays costs more, for each cycle of the window
				}
				assert.InDelta(t, wantFF, reach(t, r, engine.Freedom{}, sustain, steps).FF, 1e-3, "seed %d, glitches %s, %d cycles", seed, glitches, sustain)
			}
		}
	}
}

// The counter's low bit has 3 fF, its high bit 2 fF, and the nets that feed them 1 fF each.
// From 3 to 0 the first three toggle; from 0 to 1, the low bit and both that feed.
const counter = `module m (input clk, output y, z);
	DFF low (.CK(clk), .D(d0), .Q(q0)); DFF high (.CK(clk), .D(d1), .Q(q1));
	INV i (.A(q0), .Y(d0)); XOR2 x (.A(q0), .B(q1), .Y(d1)); AND2 g (.A(q0), .B(q1), .Y(y)); endmodule`

func TestADesignWithoutResetOrInputsRunsFromPowerUp(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", counter), quick())
	v := reach(t, r, engine.Freedom{}, 1, 1)
	assert.Equal(t, []float64{3 + 1 + 1, 3 + 2 + 1}, v.Sequence.CyclesFF)
	assert.Contains(t, strings.Join(v.Assumptions(), " "), "No reset port was found")
	assert.Contains(t, strings.Join(v.Assumptions(), " "), "No input port is free")
	assert.Contains(t, strings.Join(v.Assumptions(), " "), "83.3% to 100.0%", "another first count makes the second cycle one of 5 fF")
	assert.InDelta(t, 5.5, reach(t, r, engine.Freedom{}, 2, 1).FF, 1e-6)
}

func TestADesignWithoutRegistersReachesEveryPair(t *testing.T) {
	_, r := analyze(t, onLibrary(t, "demo/teach.lib", "m.v", randomLogic(random.New(1))), quick())
	v := reach(t, r, engine.Freedom{}, 1, 2)
	assert.InDelta(t, optimumFF(t, r), v.FF, 1e-3)
	assert.Contains(t, v.Assumptions()[0], "no registers")
}

func TestHoldsAndCaseAnalysisApplyToASequence(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", scanned, "m.sdc", "set_case_analysis 1 fixed"), quick())
	v := reach(t, r, engine.Freedom{Free: []string{"*"}, Hold: []string{"si=1", "r/Q=0"}}, 4, 1)
	levels := func(name string) (text string) {
		port := slices.Index(v.Sequence.Ports, pinOf(t, r, name))
		for cycle := range v.Sequence.CyclesFF {
			if v.Sequence.Level(port, cycle) {
				text += "1"
			} else {
				text += "0"
			}
		}
		return text
	}
	assert.Regexp(t, "^0{8}1+$", levels("rn"), "freeing a reset does not let it be asserted again")
	assert.Regexp(t, "^1+$", levels("si"))
	assert.Regexp(t, "^1+$", levels("fixed"))
	assert.Regexp(t, "0101$|1010$", levels("se"))
	assert.Equal(t, []string{"1 register cannot be held, as a reachable virus drives the ports alone: r/Q=0"}, v.Warnings())
}

// demoWith returns the demo's netlist, library and constraints, with a trace.
func demoWith(t *testing.T, trace string) engine.Inputs {
	t.Helper()
	files := []string{}
	for _, path := range demo(t).Files {
		if strings.HasSuffix(path, ".v") || strings.HasSuffix(path, ".sdc") {
			files = append(files, "in"+filepath.Ext(path), string(forOpenSTA(t, path)))
		}
	}
	return onLibrary(t, "demo/teach.lib", append(files, "run.vcd", trace)...)
}

func TestAReplayOfTheExportedRunAgreesAndSeedsTheNextSearch(t *testing.T) {
	for _, glitches := range []engine.Switch{engine.SwitchOff, engine.SwitchOn} {
		_, r := analyze(t, demo(t), withGlitches(glitches))
		v := reach(t, r, engine.Freedom{}, 1, 4)
		var dump strings.Builder
		require.NoError(t, v.WriteVCD(&dump))

		_, replayed := analyze(t, demoWith(t, dump.String()), withGlitches(glitches))
		var cyclesFF []float64
		require.NoError(t, replayed.EachCycle(t.Context(), func(c engine.Cycles) { cyclesFF = append(cyclesFF, c.SwitchedFF) }))
		require.Len(t, cyclesFF, len(v.Sequence.CyclesFF))
		assert.InDeltaSlice(t, cyclesFF, v.Sequence.CyclesFF, 0.01, glitches)
		target, err := engine.NewTarget(replayed, engine.Freedom{})
		require.NoError(t, err)
		_, peak := target.Workload()
		assert.InEpsilon(t, v.FF, peak.FF, 1e-5)
		assert.InEpsilon(t, v.W, peak.W, 1e-5)
		if glitches == engine.SwitchOff {
			require.Less(t, reach(t, r, engine.Freedom{}, 1, 1).FF, v.FF)
			assert.GreaterOrEqual(t, reach(t, replayed, engine.Freedom{}, 1, 1).FF, v.FF-0.01)
		}
	}
}

func TestAGeneratedClockFollowsItsLogic(t *testing.T) {
	// The SDC says that slow divides clk by two, but it moves only while en is 1.
	const netlist = `module m (input clk, en, d, output y);
		DFF divider (.CK(clk), .D(next), .Q(slow)); XOR2 x (.A(slow), .B(en), .Y(next));
		DFF fast (.CK(clk), .D(d), .Q(q)); DFF r (.CK(slow), .D(q), .Q(late)); BUF u (.A(late), .Y(y)); endmodule`
	const clocks = "create_clock -period 2 clk; create_generated_clock -source clk -divide_by 2 divider/Q"
	_, r := analyze(t, small(t, "m.v", netlist, "m.sdc", clocks), quick())
	lateToggles := func(v *engine.Virus) bool {
		before, after := v.Values(pinOf(t, r, "r/Q"))
		return before != after
	}
	assert.True(t, lateToggles(reach(t, r, engine.Freedom{Hold: []string{"en=1"}}, 1, 1)))
	assert.False(t, lateToggles(reach(t, r, engine.Freedom{Hold: []string{"en=0"}}, 1, 1)))

	// The divided clock rises in cycle 1, as q does, and so still takes q's old value.
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	v, err := target.SimulateSequence([][]bool{{true, true}, {true, true}}, 2)
	require.NoError(t, err)
	assert.False(t, lateToggles(v))
}

func TestIcarusSeesTheTogglesOfASequence(t *testing.T) {
	yosys, iverilog, vvp := testkit.Tool(t, "yosys", "yosys"), testkit.Tool(t, "iverilog", "iverilog"), testkit.Tool(t, "vvp", "iverilog")
	check := func(t *testing.T, inputs engine.Inputs) {
		t.Helper()
		_, r := analyze(t, inputs, withGlitches(engine.SwitchOff))
		v := reach(t, r, engine.Freedom{}, 1, 3)
		var bench strings.Builder
		require.NoError(t, v.WriteTestbench(&bench))
		assert.NotContains(t, bench.String(), "force")

		// The probe prints every net that has a load, in the middle of each half cycle.
		d, periodNS := r.Design(), r.Settings().PeriodNS
		var nets []string
		var loadsFF []float64
		for pin := range engine.PinID(d.Size().Pins) {
			isData := slices.Contains([]engine.PinKind{engine.InputPort, engine.RegisterOutput, engine.GateOutput}, d.Kind(pin))
			if loadFF := r.Value(pin, engine.LoadFF); isData && loadFF > 0 {
				nets = append(nets, "virus_tb.dut."+strings.ReplaceAll(d.PinName(pin), "/", "."))
				loadsFF = append(loadsFF, loadFF)
			}
		}
		probe := fmt.Sprintf("module probe; initial begin #%g; forever begin $display(\"%%b\", {%s}); #%g; end end endmodule\n", periodNS/4, strings.Join(nets, ",\n"), periodNS/2)
		h := newHandOver(t, inputs, d.Top())
		h.write(t, "bench.v", bench.String()+probe)
		out, err := h.run(t, "read_liberty -ignore_miss_func in.lib\nwrite_verilog -noattr cells.v", yosys, "-q", "-s")
		require.NoError(t, err, out)
		models := forOpenSTA(t, filepath.Join(h.folder, "cells.v"))
		h.write(t, "cells.v", regexp.MustCompile(`(reg \w+);`).ReplaceAllString(string(models), "$1 = 0;"))
		out, err = h.run(t, "bench.v\nin.v\ncells.v\n", iverilog, "-s", "virus_tb", "-s", "probe", "-c")
		require.NoError(t, err, out)
		out, err = h.run(t, "", vvp, "a.out")
		require.NoError(t, err, out)

		samples := strings.Fields(out)
		require.False(t, strings.ContainsAny(samples[0], "xz"), "a net is unknown at power-up")
		seenFF := make([]float64, len(v.Sequence.CyclesFF))
		require.Greater(t, len(samples), 2*len(seenFF))
		for tick := range 2 * len(seenFF) {
			for net, loadFF := range loadsFF {
				if samples[tick][net] != samples[tick+1][net] {
					seenFF[tick/2] += loadFF
				}
			}
		}
		assert.InDeltaSlice(t, seenFF, v.Sequence.CyclesFF, 1e-6)
		assert.InEpsilon(t, seenFF[len(seenFF)-1], v.FF, 1e-9)
	}
	t.Run("demo", func(t *testing.T) { check(t, demo(t)) })
	t.Run("tv80", func(t *testing.T) { check(t, engine.Inputs{Files: corpusFiles(t, "tv80", []string{"nangate45*"})}) })
}
