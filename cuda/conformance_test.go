//go:build linux && !nocuda

package cuda_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/cuda"
	"diffpower/engine"
	"diffpower/engine/device"
)

// failures runs the suite, and returns the checks that fail.
func failures(t *testing.T, compute engine.Compute, gpu device.Device, designs ...*engine.Design) (names []string) {
	t.Helper()
	checks, err := engine.CheckKernels(t.Context(), compute, gpu, designs...)
	require.NoError(t, err)
	if gpu == nil {
		require.Len(t, checks, 8)
	} else {
		require.Len(t, checks, 12)
	}
	worst := slices.MaxFunc(checks, func(a, b engine.KernelCheck) int { return int(1e12 * (a.Error - b.Error)) })
	t.Logf("largest error: %.2g, in %s", worst.Error, worst.Name)
	for _, c := range checks {
		if !c.Passed() {
			names = append(names, c.Name)
		}
	}
	return names
}

func onEveryBackend(t *testing.T, designs ...*engine.Design) {
	t.Helper()
	for _, kernels := range engine.Kernels()[:len(engine.Kernels())-1] {
		t.Run(kernels, func(t *testing.T) { assert.Empty(t, failures(t, engine.Compute{Kernels: kernels}, nil, designs...)) })
	}
	for name, reversed := range map[string]string{"cuda": "0", "cuda with threads reversed": "1"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("CUDA_EMULATOR_REVERSE", reversed)
			assert.Empty(t, failures(t, engine.Compute{}, openGPU(t), designs...))
		})
	}
}

func TestEveryBackendConformsOnRandomCircuits(t *testing.T) { onEveryBackend(t) }

func TestEveryBackendConformsOnRealDesigns(t *testing.T) {
	for name, library := range map[string]string{
		"c6288": "nangate45*", "tv80": "nangate45*", "gcd_sky130hd": "sky130*", "ibex_sky130hd": "sky130*", "aes_asap7": "asap7*",
	} {
		t.Run(name, func(t *testing.T) { onEveryBackend(t, corpusDesign(t, name, library)) })
	}
}

// bitsOf lists the first bits of a bus.
func bitsOf(bus string, count int) string {
	var bits []string
	for i := range count {
		bits = append(bits, bus+"["+strconv.Itoa(i)+"]")
	}
	return strings.Join(bits, ", ")
}

func TestEveryBackendConformsOnOddShapes(t *testing.T) {
	for name, text := range map[string]string{
		"no gates":  "module m(input a, output y); assign y = a; endmodule",
		"no inputs": "module m(output y); not g(y, 1'b0); endmodule",
		"wide gates": "module m(input [19:0] a, output y, z); wire [19:0] n; xor g[19:0] (n, a, {a[0], a[19:1]});" +
			"xor x(y, " + bitsOf("n", 20) + "); nor o(w, " + bitsOf("n", 7) + "); nand p(z, w, y, " + bitsOf("a", 5) + "); endmodule",
		// This is longer than one launch takes.
		"deep": "module m(input [2100:0] a, output [2100:0] n); assign n[0] = a[0];" + row(2100, "nand g#(n[+], n[#], a[+]);") + "endmodule",
	} {
		t.Run(name, func(t *testing.T) { onEveryBackend(t, loadText(t, text)) })
	}
}

func TestTheSuiteCatchesBugsPlantedInTheKernels(t *testing.T) {
	emulate(t)
	d := load(t, demoFiles(t)...)
	for _, bug := range []struct{ kernel, right, wrong, caught string }{
		{"forward", "add.rn.f32", "sub.rn.f32", "forward, lag1"},
		{"backward", "bar.sync \t0;", "", "backward, lag1"},
		{"count", "popc.b64", "cvt.u32.u64", "simulation"},
		{"sum", "bar.sync \t0;", "", "power sum"},
		{"timed_waves", "min.u32", "max.u32", "timed simulation"},
		{"timed_waves", "shr.s64", "shl.b64", "timed simulation"},
		{"timed_counts", "atom.global.add.u64", "atom.global.max.u64", "timed simulation"},
		{"climb", "sqrt.rn.f32", "abs.f32", "virus, two-vector ascent"},
		{"tally", "xor.b64", "or.b64", "virus, population"},
	} {
		t.Run(bug.kernel, func(t *testing.T) {
			t.Parallel() // each has an emulator of its own
			before, rest, _ := strings.Cut(cuda.PTX, ".entry "+bug.kernel+"(")
			body, after, _ := strings.Cut(rest, "\n}\n")
			require.Contains(t, body, bug.right)
			planted := before + ".entry " + bug.kernel + "(" + strings.ReplaceAll(body, bug.right, bug.wrong) + "\n}\n" + after
			gpu, err := cuda.OpenLibrary(buildEmulator(t, planted).path, planted, 0)
			gpu = closing(t, gpu, err)
			assert.Contains(t, failures(t, engine.Compute{}, gpu, d), bug.caught)
			if !strings.HasPrefix(bug.caught, "virus") && !strings.HasPrefix(bug.caught, "timed") {
				assert.ErrorContains(t, analyzerOn(t, nil, d).UseGPU(t.Context(), gpu), "disagrees with the CPU")
			}
		})
	}
}

func TestNoArithmeticIsLeftForTheDriverToFuse(t *testing.T) {
	assert.Empty(t, regexp.MustCompile(`\b(add|sub|mul|mad|fma)(\.ftz)?\.f(32|64)|fma\.|\.approx`).FindAllString(cuda.PTX, -1))
}

func TestTheDriverIsFreeToUnroll(t *testing.T) {
	assert.Zero(t, strings.Count(cuda.PTX, "nounroll"))
}

func TestThePTXIsWhatClangBuildsForBothTargets(t *testing.T) {
	need(t, "clang-19")
	for target, gpu := range map[string]cuda.GPU{"sm_50 --cuda-feature=+ptx60": {Major: 7}, "sm_75 --cuda-feature=+ptx63": {Major: 7, Minor: 5}} {
		t.Run(strings.Fields(target)[0], func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "kernels.ptx")
			execute(t, "make", "-C", "..", "ptx", "PTX="+path, "PTX_TARGET=--cuda-gpu-arch="+target)
			built, err := os.ReadFile(path)
			require.NoError(t, err)
			assert.Zero(t, strings.Compare(string(built), cuda.Retarget(cuda.PTX, gpu)), "run make ptx")
		})
	}
}
