//go:build linux && !nocuda

package cuda_test

import (
	"cmp"
	"encoding/binary"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/device"
)

// rates returns every pin's toggle rate, and the part of it that glitches make.
func rates(t *testing.T, a *engine.Analyzer, d *engine.Design, cycles int) (all []float64) {
	t.Helper()
	s := settings(cycles)
	s.Glitches = engine.SwitchOn
	r, err := a.Analyze(t.Context(), s)
	require.NoError(t, err)
	for pin := range engine.PinID(d.Size().Pins) {
		all = append(all, r.Value(pin, engine.SimulatedTR), r.Value(pin, engine.GlitchTR))
	}
	require.Positive(t, r.GlitchW().Total)
	return all
}

func TestGlitchesOnTheGPUEqualTheCPUs(t *testing.T) {
	d := load(t, demoFiles(t)...)
	want := rates(t, analyzerOn(t, nil, d), d, 1024)
	a := analyzerOn(t, openGPU(t), d)
	got := rates(t, a, d, 1024)
	assert.Equal(t, want, got)
	require.NoError(t, a.Placement().Failure)
	if !onHardware {
		assert.Positive(t, standard.longestThread("timed_waves"))
	}
}

// watchedGPU follows the runs of timed.cuh, and the memory that is asked for.
type watchedGPU struct {
	device.Device
	freeBytes    int64 // to claim, unless 0
	starves      bool  // the next batch of several stimuli is to get no room for its waves
	largestAlloc int

	batches             []int // their sizes, from the last one that was starved
	counted, overflowed int
	// A batch writes its size and then its runs, and reads those back.
	sizeWritten int
	runs        device.Address
}

// The layout of a run.
const runBytes, endAt, overflowedAt = 128, 8, 16

func watch(gpu device.Device, freeBytes int) *watchedGPU {
	return &watchedGPU{Device: gpu, freeBytes: int64(freeBytes)}
}

func (g *watchedGPU) Info() (device.Info, error) {
	info, err := g.Device.Info()
	info.FreeBytes = cmp.Or(g.freeBytes, info.FreeBytes)
	return info, err
}

func (g *watchedGPU) Alloc(bytes int) (device.Address, error) {
	g.largestAlloc = max(g.largestAlloc, bytes)
	return g.Device.Alloc(bytes)
}

func (g *watchedGPU) Write(to device.Address, data []byte) error {
	if size := g.sizeWritten; size > 0 && len(data) == size*runBytes {
		g.runs = to
		if g.starves && size > 1 {
			g.starves, g.batches, data = false, nil, slices.Clone(data)
			for run := range slices.Chunk(data, runBytes) {
				clear(run[endAt:overflowedAt])
			}
		}
		g.batches = append(g.batches, size)
	}
	g.sizeWritten = 0
	if len(data) == 4 {
		g.sizeWritten = int(binary.LittleEndian.Uint32(data))
	}
	return g.Device.Write(to, data)
}

func (g *watchedGPU) Read(data []byte, from device.Address) error {
	err := g.Device.Read(data, from)
	if from == g.runs {
		g.runs = 0
		for run := range slices.Chunk(data, runBytes) {
			g.overflowed += int(run[overflowedAt])
			g.counted += 1 - int(run[overflowedAt])
		}
	}
	return err
}

func TestAShortTimedJobTakesLittleMemory(t *testing.T) {
	d := load(t, demoFiles(t)...)
	gpu := watch(openGPU(t), 0)
	a := analyzerOn(t, gpu, d)
	gpu.largestAlloc = 0
	rates(t, a, d, 32)
	require.Positive(t, gpu.counted)
	assert.Less(t, gpu.largestAlloc, 1000*d.Size().Nets)
}

func TestABatchThatOverflowsGetsMoreRoomRatherThanFewerStimuli(t *testing.T) {
	d := load(t, demoFiles(t)...)
	gpu := watch(openGPU(t), 0)
	gpu.starves = true
	assert.Equal(t, rates(t, analyzerOn(t, nil, d), d, 1024), rates(t, analyzerOn(t, gpu, d), d, 1024))
	require.False(t, gpu.starves, "no two stimuli shared a batch")
	assert.GreaterOrEqual(t, gpu.overflowed, gpu.batches[0])
	assert.GreaterOrEqual(t, gpu.batches[1], gpu.batches[0])
}

func TestWavesThatOverflowLoseNoCounts(t *testing.T) {
	const cycles, stimuli = 256, 8
	d := load(t, demoFiles(t)...)
	want := rates(t, analyzerOn(t, nil, d), d, cycles)
	onCrampedGPU := func(bytesPerNet int) *watchedGPU {
		gpu := watch(openGPU(t), bytesPerNet*d.Size().Nets)
		a := analyzerOn(t, gpu, d)
		assert.Equal(t, want, rates(t, a, d, cycles))
		require.NoError(t, a.Placement().Failure)
		return gpu
	}
	roomForOne := onCrampedGPU(280)
	assert.GreaterOrEqual(t, roomForOne.counted, stimuli, "after %d overflows", roomForOne.overflowed)
	roomForNone := onCrampedGPU(32)
	assert.GreaterOrEqual(t, roomForNone.overflowed, stimuli)
}

func TestAFaultInTimedSimulationLosesNoCounts(t *testing.T) {
	emulate(t)
	d := load(t, demoFiles(t)...)
	a := analyzerOn(t, openGPU(t), d)
	want := rates(t, a, d, 256)
	t.Setenv("CUDA_EMULATOR_FAIL", "cuGraphInstantiateWithFlags 1 719") // the one pass that is recorded anew
	assert.Equal(t, want, rates(t, a, d, 256))
	assert.Error(t, a.Placement().Failure)
}

func TestAReplayOnTheGPUEqualsTheCPUs(t *testing.T) {
	root := corpusRoot(t)
	timelineOf := func(backend, rule string) string {
		openGPU(t)
		timeline := filepath.Join(t.TempDir(), "timeline.csv")
		args := []string{"analyze", "--backend", backend, "--timeline", timeline, "--pulses", rule, "--window", "102499ps:5us", filepath.Join(root, "lib/sky130hd_tt.lib.gz")}
		for _, extension := range []string{"v.gz", "sdc", "vcd.gz", "sdf.gz"} {
			args = append(args, filepath.Join(root, "workloads/spi."+extension))
		}
		status, _, stderr := run(t, args...)
		require.Zero(t, status, stderr)
		require.NotContains(t, stderr, "went on with the CPU")
		text, err := os.ReadFile(timeline)
		require.NoError(t, err)
		return string(text)
	}
	for _, rule := range []string{"inertial", "ramp"} {
		assert.Equal(t, timelineOf("cpu", rule), timelineOf("cuda", rule), rule)
	}
}

func TestAChangeThatRunsIntoTheNextCycleIsCountedThere(t *testing.T) {
	// a changes 1 ns before the second and the third rising edge, and takes 1.5 ns to n.
	folder := t.TempDir()
	args := []string{"analyze", "--replay", "on", "--timeline", "-", "../testdata/cells.lib"}
	for name, text := range map[string]string{
		"m.v":   "module m(input clk, a, output y, z); DFF r(.CK(clk), .D(z), .QN(z)); BUF b(.A(a), .Y(n)); INV i(.A(n), .Y(y)); endmodule",
		"m.sdf": `(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE "BUF") (INSTANCE b) (DELAY (ABSOLUTE (IOPATH A Y (1500))))))`,
		"m.vcd": "$timescale 1ns $end $var wire 1 c clk $end $var wire 1 a a $end $enddefinitions $end " +
			"#0 0c 0a #1 1c #3 0c #4 1a #5 1c #7 0c #8 0a #9 1c #11 0c #13\n",
	} {
		args = append(args, filepath.Join(folder, name))
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	openGPU(t)
	for _, backend := range []string{"cpu", "cuda"} {
		status, stdout, stderr := run(t, append(args, "--backend", backend)...)
		require.Zero(t, status, stderr)
		rows, err := csv.NewReader(strings.NewReader(stdout)).ReadAll()
		require.NoError(t, err)
		column := slices.Index(rows[0], "switched_ff")
		// z toggles in each cycle, a in the first two, and n in the last two.
		assert.Equal(t, []string{"2", "3", "2"}, []string{rows[1][column], rows[2][column], rows[3][column]}, backend)
	}
}

// The GPU measures how much each net glitches, which weighs the ascents.
func TestAVirusWithGlitchesIsTheSameOnTheGPU(t *testing.T) {
	d := load(t, demoFiles(t)...)
	// find calls ready after the analysis. gpu is nil for the CPU.
	find := func(t *testing.T, gpu device.Device, ready func()) (engine.Pair, error) {
		t.Helper()
		a, s := analyzerOn(t, gpu, d), settings(32)
		s.Glitches = engine.SwitchOn
		r, err := a.Analyze(t.Context(), s)
		require.NoError(t, err)
		target, err := engine.NewTarget(r, engine.Freedom{})
		require.NoError(t, err)
		ready()
		search, err := target.NewSearch(engine.SearchPlan{Method: engine.BestMethod, Steps: 2})
		require.NoError(t, err)
		search.Run(t.Context())
		return search.Best().Pair, a.Placement().Failure
	}
	want, _ := find(t, nil, func() {})

	t.Run("with room", func(t *testing.T) {
		gpu := watch(openGPU(t), 0)
		got, failure := find(t, gpu, func() { gpu.counted = 0 })
		assert.Equal(t, want, got)
		assert.Positive(t, gpu.counted)
		assert.NoError(t, failure)
	})
	t.Run("when waves overflow", func(t *testing.T) {
		gpu := watch(openGPU(t), 4000)
		got, _ := find(t, gpu, func() { gpu.overflowed = 0 })
		assert.Equal(t, want, got)
		assert.Positive(t, gpu.overflowed)
	})
	t.Run("when the GPU is lost", func(t *testing.T) {
		emulate(t)
		got, failure := find(t, openGPU(t), func() { t.Setenv("CUDA_EMULATOR_FAIL", "cuGraphLaunch 1 719") })
		assert.Equal(t, want, got)
		assert.Error(t, failure)
	})
}
