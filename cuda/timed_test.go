//go:build linux && !nocuda

package cuda_test

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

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

// crampedGPU claims to have little free memory, and watches the runs of timed.cuh as they are read back.
type crampedGPU struct {
	device.Device
	freeBytes           int64
	counted, overflowed int
}

func (g *crampedGPU) Info() (device.Info, error) { return device.Info{FreeBytes: g.freeBytes}, nil }

func (g *crampedGPU) Read(data []byte, from device.Address) error {
	const runBytes, overflowedAt, mostRuns = 128, 16, 4
	err := g.Device.Read(data, from)
	if len(data)%runBytes == 0 && len(data) <= mostRuns*runBytes {
		for run := range slices.Chunk(data, runBytes) {
			g.overflowed += int(run[overflowedAt])
			g.counted += 1 - int(run[overflowedAt])
		}
	}
	return err
}

func TestWavesThatOverflowLoseNoCounts(t *testing.T) {
	const cycles, stimuli = 1024, 32
	d := load(t, demoFiles(t)...)
	want := rates(t, analyzerOn(t, nil, d), d, cycles)
	onCrampedGPU := func(bytesPerNet int) *crampedGPU {
		gpu := &crampedGPU{Device: openGPU(t), freeBytes: int64(bytesPerNet * d.Size().Nets)}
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
	outputs := map[string]string{}
	for _, backend := range []string{"cpu", "cuda"} {
		openGPU(t)
		timeline := filepath.Join(t.TempDir(), "timeline.csv")
		args := []string{"analyze", "--backend", backend, "--timeline", timeline, "--glitches", "on", "--window", "102499ps:5us", filepath.Join(root, "lib/sky130hd_tt.lib.gz")}
		for _, extension := range []string{"v.gz", "sdc", "vcd.gz", "sdf.gz"} {
			args = append(args, filepath.Join(root, "workloads/spi."+extension))
		}
		status, _, stderr := run(t, args...)
		require.Zero(t, status, stderr)
		require.NotContains(t, stderr, "went on with the CPU")
		text, err := os.ReadFile(timeline)
		require.NoError(t, err)
		outputs[backend] = string(text)
	}
	assert.Equal(t, outputs["cpu"], outputs["cuda"])
}

// glitchSearch prepares a search of the demo with delays. gpu is nil for the CPU.
func glitchSearch(t *testing.T, gpu device.Device, plan engine.SearchPlan) (*engine.Search, *engine.Analyzer) {
	t.Helper()
	a := analyzerOn(t, gpu, load(t, demoFiles(t)...))
	s := settings(32)
	s.Glitches = engine.SwitchOn
	r, err := a.Analyze(t.Context(), s)
	require.NoError(t, err)
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	search, err := target.NewSearch(plan)
	require.NoError(t, err)
	t.Cleanup(search.Close)
	return search, a
}

func TestAVirusWithGlitchesIsTheSameOnTheGPU(t *testing.T) {
	plan := engine.SearchPlan{Method: engine.BestMethod, Steps: 6}
	onCPU, _ := glitchSearch(t, nil, plan)
	onCPU.Run(t.Context())
	want := onCPU.Best().Pair

	t.Run("with room", func(t *testing.T) {
		search, a := glitchSearch(t, openGPU(t), plan)
		if !onHardware {
			standard.longestThread("timed_waves") // forget what ran before the steps
			defer func() { assert.Positive(t, standard.longestThread("timed_waves")) }()
		}
		search.Run(t.Context())
		assert.Equal(t, want, search.Best().Pair)
		assert.NoError(t, a.Placement().Failure)
	})
	t.Run("when waves overflow", func(t *testing.T) {
		gpu := &crampedGPU{Device: openGPU(t), freeBytes: 4000}
		search, _ := glitchSearch(t, gpu, plan)
		gpu.overflowed = 0
		search.Run(t.Context())
		assert.Equal(t, want, search.Best().Pair)
		assert.Positive(t, gpu.overflowed)
	})
	t.Run("when the GPU is lost", func(t *testing.T) {
		emulate(t)
		search, a := glitchSearch(t, openGPU(t), plan)
		t.Setenv("CUDA_EMULATOR_FAIL", "cuGraphLaunch 2 719")
		search.Run(t.Context())
		assert.Equal(t, want, search.Best().Pair)
		assert.Error(t, a.Placement().Failure)
	})
}

func TestAnnealingForATimeScoresItsCostlyMovesInAFewBatches(t *testing.T) {
	e := emulate(t)
	start, _ := glitchSearch(t, nil, engine.SearchPlan{Method: engine.RandomPairs})
	start.Step()
	plan := engine.SearchPlan{Method: engine.Refine, Time: time.Hour}
	plan.StartFrom(start.Best())
	search, _ := glitchSearch(t, openGPU(t), plan)
	search.Step() // this finds out which moves are costly

	submitted, received := e.count(submissions), e.count(bytesOut)
	standing := search.Step()
	t.Logf("%d submissions, %d bytes back", e.count(submissions)-submitted, e.count(bytesOut)-received)
	islands := int64(max(runtime.GOMAXPROCS(0), 2))
	pairs := islands * (max(240/islands, 1) + 1) // each island's moves, and its own pair
	assert.Equal(t, (pairs+63)/64, e.count(submissions)-submitted)
	assert.Less(t, e.count(bytesOut)-received, 160*pairs, "only each pair's state and sum come back")
	assert.InEpsilon(t, search.Best().FF, standing.BestFF, 1e-6)
}
