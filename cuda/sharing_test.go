//go:build linux && !nocuda

package cuda_test

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/ebitengine/purego"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/cuda"
	"diffpower/engine"
)

func TestCaptureLeavesOtherUsersOfTheContextAlone(t *testing.T) {
	emulate(t)
	e := buildEmulator(t, cuda.PTX) // its own, since this test breaks a rule on purpose
	gpu, err := cuda.OpenLibrary(e.path, cuda.PTX, 0)
	gpu = closing(t, gpu, err)
	address, err := gpu.Alloc(1)
	require.NoError(t, err)
	var setContext func(context uintptr) int32
	var plainCopy func(to uint64, from *byte, bytes uint64) int32
	purego.RegisterLibFunc(&setContext, e.library, "cuCtxSetCurrent")
	purego.RegisterLibFunc(&plainCopy, e.library, "cuMemcpyHtoD_v2")

	var status int32
	copyOnAnotherThread := func(context uintptr) {
		var other sync.WaitGroup
		other.Go(func() {
			runtime.LockOSThread()
			setContext(context)
			status = plainCopy(uint64(address), new(byte), 1)
		})
		other.Wait()
	}
	assert.True(t, cuda.DuringCapture(gpu, false, copyOnAnotherThread))
	assert.Zero(t, status)

	assert.False(t, cuda.DuringCapture(gpu, true, copyOnAnotherThread), "on a blocking stream")
	assert.EqualValues(t, 906, status)
}

// With -v it logs the instructions in each backward kernel's longest thread.
func TestALongListOfReadersIsSharedAmongThreads(t *testing.T) {
	fanout := "module m(input r, input [19999:0] a, output [19999:0] y); INV b(.A(r), .Y(n));" + row(20_000, "NAND2 g#(.Y(y[#]), .A(n), .B(a[#]));") + "endmodule"
	for name, open := range map[string]func(*testing.T) *engine.Design{
		"one net with 20,000 readers": func(t *testing.T) *engine.Design { t.Helper(); return loadText(t, fanout) },
		"ibex":                        func(t *testing.T) *engine.Design { t.Helper(); return corpusDesign(t, "ibex_sky130hd", "sky130*") },
	} {
		t.Run(name, func(t *testing.T) {
			e := emulate(t)
			d := open(t)
			for _, kernel := range cuda.KernelNames() {
				e.longestThread(kernel)
			}
			assert.Empty(t, failures(t, engine.Compute{}, openGPU(t), d))
			longest := map[string]int64{}
			for _, kernel := range cuda.KernelNames() {
				longest[kernel] = e.longestThread(kernel)
			}
			t.Log("instructions in the longest thread:", longest)
			// A thread that summed a whole list would take about ten for each reader.
			assert.Less(t, longest["backward"], 2000+4*longest["forward"])
			assert.Less(t, longest["relax_back"], 2000+6*longest["relax"])
		})
	}
}

func TestIslandsShareTheirLaunches(t *testing.T) {
	e := emulate(t)
	d := smallDesign(t)
	gpu := openGPU(t)
	submissionsPerStep := func(threads int, method engine.Method) int64 {
		a, err := engine.NewAnalyzer(d, engine.Compute{Threads: threads})
		require.NoError(t, err)
		require.NoError(t, a.UseGPU(t.Context(), gpu))
		defer a.UseCPU()
		r, err := a.Analyze(t.Context(), settings(64))
		require.NoError(t, err)
		target, err := engine.NewTarget(r, engine.Freedom{})
		require.NoError(t, err)
		search, err := target.NewSearch(engine.SearchPlan{Method: method, Time: 1 << 50}) // an island for each thread
		require.NoError(t, err)
		defer search.Close()
		return e.during(t, fmt.Sprint(threads, " islands of ", method), func() error { search.Step(); return nil }).submissions
	}
	assert.EqualValues(t, 1, submissionsPerStep(70, engine.TwoVector))
	assert.Equal(t, submissionsPerStep(2, engine.Evolution), submissionsPerStep(5, engine.Evolution))
}
