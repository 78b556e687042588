//go:build linux && !nocuda

package cuda_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
	"diffpower/cuda"
	"diffpower/engine"
	"diffpower/session"
)

func run(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	status = commands.Main(t.Context(), args, commands.Host{Stdout: &out, Stderr: &log, Builtin: os.DirFS("..")})
	return status, out.String(), log.String()
}

type analysis struct {
	Backend string  `json:"backend"`
	Reason  string  `json:"backend_reason"`
	TotalW  float64 `json:"total_w"`
}

func analyze(t *testing.T, args ...string) (doc analysis, stderr string) {
	t.Helper()
	status, stdout, stderr := run(t, append([]string{"analyze", "--json", "--cycles", "256"}, args...)...)
	require.Zero(t, status, stderr)
	require.NoError(t, json.Unmarshal([]byte(stdout), &doc))
	return doc, stderr
}

// largeFiles returns a design that is just large enough for a search to consider the GPU.
func largeFiles(t *testing.T) []string {
	t.Helper()
	text := "module m(input [10001:0] a, output [10000:0] y);" + row(10_001, "NAND2 g#(.Y(y[#]), .A(a[#]), .B(a[+]));") + "endmodule"
	return []string{writeNetlist(t, text), "../testdata/cells.lib"}
}

// searchAtLength prepares, under auto, a search that is long enough to repay a GPU.
func searchAtLength(t *testing.T, files []string) session.Placement {
	t.Helper()
	s, err := session.Open(t.Context(), session.Config{Inputs: engine.Inputs{Files: files}, Settings: settings(64), Backend: session.Auto})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	r, err := s.Result(t.Context())
	require.NoError(t, err)
	target, err := engine.NewTarget(r, engine.Freedom{})
	require.NoError(t, err)
	search, err := target.NewSearch(engine.SearchPlan{Method: engine.TwoVector, Time: time.Hour})
	require.NoError(t, err)
	search.Close()
	return s.Placement()
}

func TestAutoLeavesTheDriverAloneForShortWork(t *testing.T) {
	e := emulate(t)
	before := e.count(driverStarts)
	doc, _ := analyze(t, "--glitches", "on")
	assert.Equal(t, analysis{"cpu", "no work so far would repay starting a GPU", doc.TotalW}, doc)
	for _, args := range [][]string{{"timing"}, {"size", "--limit", "5"}, {"virus", "--steps", "2"}} {
		status, _, stderr := run(t, args...)
		require.Zero(t, status, stderr)
	}
	assert.Equal(t, before, e.count(driverStarts))
}

func TestAutoReleasesAGPUThatLosesItsRace(t *testing.T) {
	e := emulate(t)
	t.Setenv("CUDA_EMULATOR_SLOWDOWN", "15") // it must lose even to Go code under the race detector
	p := searchAtLength(t, largeFiles(t))
	t.Log(p.Reason)
	assert.Equal(t, session.CPU, p.Backend)
	assert.Contains(t, p.Reason, "a trial of the search by method two-vector took")
	assert.Zero(t, e.count(objectsLive))
}

func TestAutoKeepsEvenALongReplayOnTheCPU(t *testing.T) {
	e := emulate(t)
	before := e.count(driverStarts)
	// After two cycles the clock stops, and the trace goes on for a second.
	trace := filepath.Join(t.TempDir(), "m.vcd")
	require.NoError(t, os.WriteFile(trace, []byte(`$timescale 1ns $end $scope module m $end $var wire 1 c clk $end $var wire 1 d d $end
		$upscope $end $enddefinitions $end #0 0c 0d #1 1c 1d #2 0c #3 1c 0d #4 0c #5 1c #1000000000 0c`+"\n"), 0o644))
	netlist := writeNetlist(t, "module m(input clk, d, output y); DFF_X1 r(.CK(clk), .D(d), .Q(q)); INV_X1 i(.A(q), .Y(y)); endmodule")
	doc, _ := analyze(t, netlist, trace, "../testdata/demo/teach.lib", "--glitches", "on", "--threads", "1")
	assert.Equal(t, "no work so far would repay starting a GPU", doc.Reason)
	assert.Equal(t, before, e.count(driverStarts))
}

func TestAWorkbenchTriesTheGPUOnlyForASlowAnalysis(t *testing.T) {
	e := emulate(t)
	for cycles, reason := range map[int]string{64: "no work so far", 1 << 21: "a trial of the analysis took"} {
		config := session.Config{Inputs: engine.Inputs{Files: demoFiles(t)}, Settings: settings(cycles), Compute: engine.Compute{Threads: 1}, Backend: session.Auto}
		s, err := session.Open(t.Context(), config)
		require.NoError(t, err)
		r, err := s.Result(t.Context())
		require.NoError(t, err)
		// Another computation has the session's turn, which the trial must not need.
		require.NoError(t, s.Use(t.Context(), func(*engine.Analyzer) error {
			s.PrepareGPU(t.Context(), r)
			return nil
		}))
		assert.Contains(t, s.Placement().Reason, reason)
		assert.Zero(t, e.count(objectsLive))
		require.NoError(t, s.Close())
	}
}

func TestAFaultAtTheStartIsTheReasonForAutoAndAnErrorForCUDA(t *testing.T) {
	large := largeFiles(t)
	for _, fault := range []struct{ variable, value, message string }{
		{"VERSION", "11020", "too old: it offers CUDA 11.2"},
		{"DEVICES", "0", `no GPU is visible with CUDA_VISIBLE_DEVICES="7"`},
		{"CAPABILITY", "35", "compute capability 3.5"},
		{"MEMORY", "100000", "out of memory (CUDA_ERROR_OUT_OF_MEMORY 2, asking for"},
		{"FAIL", "cuInit 1 803", "a reboot often helps"},
		{"FAIL", "cuInit 1 999", "the driver failed (error 999, starting the driver)"},
		{"FAIL", "cuDevicePrimaryCtxRetain 1 46", "busy or reserved"},
		{"FAIL", "cuModuleLoadDataEx 1 218", "could not compile the kernels (CUDA_ERROR_INVALID_PTX 218, loading the kernels); its compiler says: emulator: a failure"},
		{"FAIL", "cuModuleGetFunction 3 500", "please report it"},
		{"FAIL", "cuStreamCreate 1 2", "creating a stream"},
		{"FAIL", "cuLaunchKernel 3 701", "launching"},
		{"FAIL", "cuStreamSynchronize 2 719", "a kernel failed"},
	} {
		t.Run(fault.value, func(t *testing.T) {
			emulate(t)
			t.Setenv("CUDA_VISIBLE_DEVICES", "7")
			t.Setenv("CUDA_EMULATOR_"+fault.variable, fault.value)
			p := searchAtLength(t, large)
			assert.Equal(t, session.CPU, p.Backend)
			assert.Contains(t, p.Reason, fault.message)

			t.Setenv("CUDA_EMULATOR_"+fault.variable, fault.value+" ") // counts calls afresh
			status, stdout, stderr := run(t, "analyze", "--backend", "cuda")
			assert.Equal(t, 1, status)
			assert.Empty(t, stdout)
			assert.Contains(t, stderr, fault.message)
		})
	}
}

func TestMissingAndOldDrivers(t *testing.T) {
	emulate(t)
	_, err := cuda.OpenLibrary(filepath.Join(t.TempDir(), "libcuda.so.1"), cuda.PTX, 0)
	require.ErrorContains(t, err, "no NVIDIA driver was found")
	t.Run("old", func(t *testing.T) {
		_, err := cuda.OpenLibrary(buildEmulator(t, cuda.PTX, "cuDevicePrimaryCtxRelease_v2").path, cuda.PTX, 0)
		require.ErrorContains(t, err, "too old: it lacks cuDevicePrimaryCtxRelease_v2")
	})
	t.Run("without graphs", func(t *testing.T) {
		t.Setenv("CUDA_EMULATOR_CAPABILITY", "50")
		e := buildEmulator(t, cuda.PTX, "cuGraphInstantiateWithFlags")
		e.audit(t)
		gpu, err := cuda.OpenLibrary(e.path, cuda.PTX, 0)
		assert.Empty(t, failures(t, engine.Compute{}, closing(t, gpu, err), load(t, demoFiles(t)...)))
		assert.Equal(t, e.count(kernelsRun), e.count(submissions))
	})
}

func TestAGraphThatCannotBeMadeIsDoneWithout(t *testing.T) {
	for _, fault := range []string{"cuStreamBeginCapture_v2 2 801", "cuStreamEndCapture 2 901", "cuGraphInstantiateWithFlags 2 2"} {
		emulate(t)
		t.Setenv("CUDA_EMULATOR_FAIL", fault)
		doc, stderr := analyze(t, "--backend", "cuda")
		assert.Equal(t, "cuda", doc.Backend, stderr)
	}
}

func TestAFaultAtAnyPointOfARunLosesNothing(t *testing.T) {
	d := smallDesign(t)
	want := work(t, analyzerOn(t, nil, d), d)
	for function, code := range map[string]int{
		"cuMemAlloc_v2": 2, "cuLaunchKernel": 701, "cuGraphLaunch": 719, "cuStreamSynchronize": 702, "cuMemcpyHtoDAsync_v2": 999, "cuMemcpyDtoHAsync_v2": 700,
	} {
		// Every call of the first few, and then ever fewer, until the work ends first.
		for nth, failed := 1, true; failed && !t.Failed() && !onHardware; nth += 1 + nth/6 {
			failed = false
			t.Run(fmt.Sprint(function, " ", nth), func(t *testing.T) {
				e := emulate(t)
				a := analyzerOn(t, openGPU(t), d)
				t.Setenv("CUDA_EMULATOR_FAIL", fmt.Sprint(function, " ", nth, " ", code))
				want.mustMatch(t, work(t, a, d))
				p := a.Placement()
				failed = p.Failure != nil
				if failed && code == 2 {
					assert.Zero(t, e.count(bytesAllocated))
				}
				assert.Equal(t, failed, p.GPU == "")
				assert.True(t, failed || nth > 1)
				t.Setenv("CUDA_EMULATOR_FAIL", "")
			})
		}
	}
}

func TestACommandSaysThatItWentOnWithTheCPU(t *testing.T) {
	emulate(t)
	want, _ := analyze(t, "--backend", "cpu")
	t.Setenv("CUDA_EMULATOR_FAIL", "cuMemGetInfo_v2 3 719") // when the simulation proper is planned
	got, stderr := analyze(t, "--backend", "cuda")
	assert.Contains(t, stderr, "warning: the work went on with the CPU, and nothing was lost: a kernel failed")
	assert.Equal(t, analysis{"cpu", got.Reason, want.TotalW}, got)
}

func TestASessionSwitchesBackEndsAndKeepsItsGPU(t *testing.T) {
	e := emulate(t)
	t.Setenv("CUDA_EMULATOR_DEVICES", "2")
	s, err := session.Open(t.Context(), session.Config{Inputs: engine.Inputs{Files: demoFiles(t)}, Settings: settings(128), Backend: session.CUDA, Device: 1})
	require.NoError(t, err)
	defer func() { assert.NoError(t, s.Close()) }()
	says := func(line string) string {
		text, _, err := commands.Execute(t.Context(), s, commands.View{}, line)
		if err != nil {
			return err.Error()
		}
		return text
	}
	assert.Contains(t, says("backend"), "On GPU 1, Emulator 1 (not a GPU), using")
	edit := "whatif " + s.Design().PinName(s.Design().Startpoints()[3]) + " sp=0.2"
	onGPU := says(edit)
	assert.Contains(t, says("backend cpu"), "On the CPU")
	assert.Zero(t, e.count(bytesAllocated))
	assert.Positive(t, e.count(objectsLive), "the module and the stream")
	says("undo")
	assert.Equal(t, onGPU, says(edit))
	assert.Contains(t, says("backend cuda 0"), "On GPU 0")
	assert.Contains(t, says("backend cuda 2"), "there is no GPU 2; the last is number 1")
	assert.Contains(t, says("backend auto"), "no work so far would repay starting a GPU")
	assert.Zero(t, e.count(objectsLive))
}

func TestDoctor(t *testing.T) {
	openGPU(t)
	status, stdout, stderr := run(t, "doctor", "--backend", "cuda")
	require.Zero(t, status, stdout+stderr)
	assert.Regexp(t, `(?s)driver +CUDA \d.*GPU 0 .*virus, population .*Every check passed`, stdout)
	if !onHardware {
		t.Setenv("CUDA_EMULATOR_FAIL", "cuGraphLaunch 5 700")
		status, stdout, _ = run(t, "doctor")
		assert.Equal(t, 1, status)
		assert.Contains(t, stdout, "CUDA_ERROR_ILLEGAL_ADDRESS")
	}
}
