//go:build linux && !nocuda

package cuda_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/ebitengine/purego"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/cuda"
	"diffpower/engine"
	"diffpower/engine/device"
)

// onHardware is set by make test-gpu.
var onHardware = os.Getenv("DIFFPOWER_GPU") != ""

var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "emulator"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
}

// need skips a test without an outside program, or in CI fails it.
func need(tb testing.TB, program string) {
	tb.Helper()
	_, err := exec.LookPath(program)
	if err != nil && os.Getenv("CI") == "" {
		tb.Skipf("%s is not installed", program)
	}
	require.NoError(tb, err)
}

// emulator is a loaded stand-in for the driver.
type emulator struct {
	path    string
	library uintptr
	count   func(counter int32) int64
	// longestThread is in instructions, since it was last asked for the kernel.
	longestThread func(kernel string) int64
}

// Its counters, as in driver.c.
const (
	kernelsRun = iota
	submissions
	bytesIn
	bytesOut
	bytesAllocated
	objectsLive
	objectsLeaked
	rulesBroken
	driverStarts
)

func execute(tb testing.TB, program string, args ...string) {
	tb.Helper()
	output, err := exec.CommandContext(tb.Context(), program, args...).CombinedOutput()
	require.NoError(tb, err, "%s", output)
}

// buildEmulator follows a call of emulate, and compiles only the parts that no earlier emulator had.
func buildEmulator(tb testing.TB, ptx string, without ...string) *emulator {
	tb.Helper()
	folder := tb.TempDir() // a library stays loaded once its file is gone
	require.NoError(tb, os.WriteFile(folder+"/kernels.ptx", []byte(ptx), 0o644))
	execute(tb, scratch+"/builder", "-ptx", folder+"/kernels.ptx", "-out", folder, "-cache", scratch, "-without", strings.Join(without, ","))
	e := &emulator{path: folder + "/libcuda.so.1"}
	library, err := purego.Dlopen(e.path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	require.NoError(tb, err)
	e.library = library
	purego.RegisterLibFunc(&e.count, library, "emulator_count")
	purego.RegisterLibFunc(&e.longestThread, library, "emulator_longest_thread")
	return e
}

var (
	standard     *emulator
	standardOnce sync.Once
)

// emulate returns the emulator of the shipped PTX. Being loaded first, it is what
// the name libcuda.so.1 then means. The test must leave it as it found it.
func emulate(tb testing.TB) *emulator {
	tb.Helper()
	if onHardware {
		tb.Skip("this test needs the emulator")
	}
	need(tb, "gcc")
	standardOnce.Do(func() {
		execute(tb, "go", "build", "-o", scratch+"/builder", "./internal/emulator")
		standard = buildEmulator(tb, cuda.PTX)
	})
	require.NotNil(tb, standard)
	standard.audit(tb)
	return standard
}

func (e *emulator) audit(tb testing.TB) {
	tb.Helper()
	allocated, leaked, broken := e.count(objectsLive), e.count(objectsLeaked), e.count(rulesBroken)
	tb.Cleanup(func() {
		assert.Equal(tb, allocated, e.count(objectsLive), "objects still allocated")
		assert.Equal(tb, leaked, e.count(objectsLeaked), "objects left for the context's end to free")
		assert.Equal(tb, broken, e.count(rulesBroken), "calls that break the driver's rules")
	})
}

// openGPU returns the real GPU under make test-gpu, and otherwise the emulator.
func openGPU(tb testing.TB) device.Device {
	tb.Helper()
	if !onHardware {
		emulate(tb)
	}
	gpu, err := cuda.Open(0)
	return closing(tb, gpu, err)
}

func closing(tb testing.TB, gpu device.Device, err error) device.Device {
	tb.Helper()
	require.NoError(tb, err)
	tb.Cleanup(func() { assert.NoError(tb, gpu.Close()) })
	return gpu
}

func load(tb testing.TB, files ...string) *engine.Design {
	tb.Helper()
	d, err := engine.Load(tb.Context(), engine.Inputs{Files: files})
	require.NoError(tb, err)
	return d
}

// row returns so many copies of a line of Verilog, with their number for each # and the next for each +.
func row(count int, line string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.ReplaceAll(strings.ReplaceAll(line, "#", strconv.Itoa(i)), "+", strconv.Itoa(i+1)) + "\n")
	}
	return text.String()
}

func writeNetlist(tb testing.TB, verilog string) (path string) {
	tb.Helper()
	path = filepath.Join(tb.TempDir(), "m.v")
	require.NoError(tb, os.WriteFile(path, []byte(verilog), 0o644))
	return path
}

func loadText(tb testing.TB, verilog string) *engine.Design {
	tb.Helper()
	return load(tb, writeNetlist(tb, verilog), "../testdata/cells.lib")
}

// smallDesign has 8 inputs and 280 gates.
func smallDesign(tb testing.TB) *engine.Design {
	tb.Helper()
	return loadText(tb, "module m(input [7:0] a, output y); wire [143:0] n, x; wire [144:0] b = {a[2], {18{a}}};"+
		row(140, "NAND2 g#(.Y(n[#]), .A(b[#]), .B(b[+]));")+row(139, "XOR2 h#(.Y(x[#]), .A(n[#]), .B(n[+]));")+"OR2 o(.Y(y), .A(x[0]), .B(x[3])); endmodule")
}

func demoFiles(tb testing.TB) []string {
	tb.Helper()
	files, err := filepath.Glob("../testdata/demo/*")
	require.NoError(tb, err)
	return files
}

func corpusRoot(tb testing.TB) string {
	tb.Helper()
	root := os.Getenv("DIFFPOWER_CORPUS")
	if root == "" {
		tb.Skip("DIFFPOWER_CORPUS is not set, so there are no real designs to test on")
	}
	return root
}

func corpusDesign(tb testing.TB, name, library string) *engine.Design {
	tb.Helper()
	root := corpusRoot(tb)
	var files []string
	for _, pattern := range []string{"designs/" + name + ".v", "designs/" + name + ".v.gz", "designs/" + name + ".sdc", "lib/" + library} {
		matches, err := filepath.Glob(filepath.Join(root, pattern))
		require.NoError(tb, err)
		files = append(files, matches...)
	}
	return load(tb, files...)
}

// analyzerOn puts a design on a GPU, or with nil on the CPU.
func analyzerOn(tb testing.TB, gpu device.Device, d *engine.Design) *engine.Analyzer {
	tb.Helper()
	a, err := engine.NewAnalyzer(d, engine.Compute{})
	require.NoError(tb, err)
	if gpu != nil {
		require.NoError(tb, a.UseGPU(tb.Context(), gpu))
		tb.Cleanup(a.UseCPU)
	}
	return a
}

func settings(cycles int) engine.Settings {
	s := engine.DefaultSettings()
	s.Cycles = cycles
	return s
}
