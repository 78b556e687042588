package liberty

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/testkit"
)

var corpus = []struct {
	file                           string
	cells, clockGates, scanEnables int
	volts                          float64
}{
	{"asap7_AO.lib.gz", 42, 0, 0, 0.63},
	{"asap7_INVBUF.lib.gz", 37, 0, 0, 0.63},
	{"asap7_OA.lib.gz", 34, 0, 0, 0.63},
	{"asap7_SEQ.lib.gz", 33, 10, 18, 0.63},
	{"asap7_SIMPLE.lib.gz", 56, 0, 0, 0.63},
	{"fakeram45_64x32.lib", 1, 0, 0, 1.1},
	{"nangate45_typ.lib.gz", 134, 8, 12, 1.1},
	{"sky130hd_tt.lib.gz", 428, 6, 27, 1.8},
}

func TestCorpus(t *testing.T) {
	for _, tc := range corpus {
		t.Run(tc.file, func(t *testing.T) {
			libraries, warnings, err := readFile(t.Context(), input.Files{}, testkit.Corpus(t, "lib/"+tc.file))
			require.NoError(t, err)
			assert.Empty(t, warnings)
			require.Len(t, libraries, 1)
			assert.Len(t, libraries[0].Cells, tc.cells)
			assert.Equal(t, tc.volts, libraries[0].VoltageV)
			clockGates, scanEnables := 0, 0
			for _, cell := range libraries[0].Cells {
				requireSound(t, cell)
				if cell.ClockGate {
					clockGates++
				}
				for _, pin := range cell.Pins {
					if pin.Name == "SE" || pin.Name == "SCE" {
						scanEnables++
						assert.Equal(t, restsLow, pin.Role, cell.Name)
					}
					if pin.Direction == design.Output && !cell.Macro {
						requireCompiles(t, pin.Function)
					}
				}
			}
			assert.Equal(t, tc.clockGates, clockGates)
			assert.Equal(t, tc.scanEnables, scanEnables)
		})
	}
}

func requireCompiles(t *testing.T, function *logic.Expr) {
	t.Helper()
	require.NotNil(t, function)
	program, names, err := logic.Compile(function)
	require.NoError(t, err)
	assignments(function.Vars(), func(value func(string) bool) {
		bits := make([]uint64, len(names))
		for i, name := range names {
			if value(name) {
				bits[i] = 1
			}
		}
		require.Equal(t, function.Eval(value), program.EvalBits(bits)&1 == 1, "%v", function)
	})
}

func benchmarkRead(b *testing.B, text string) {
	b.Helper()
	files := testkit.Files(map[string]string{"a.lib": text})
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		_, _, err := readFile(b.Context(), files, "a.lib")
		require.NoError(b, err)
	}
}

// BenchmarkRead reads real libraries from memory, already unzipped.
func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"asap7_AO", "nangate45_typ", "sky130hd_tt"} {
		b.Run(name, func(b *testing.B) {
			text, err := io.ReadAll(testkit.Open(b, input.Files{}, testkit.Corpus(b, "lib/"+name+".lib.gz")))
			require.NoError(b, err)
			benchmarkRead(b, string(text))
		})
	}
}

// BenchmarkSkip passes over current waveforms, the bulk of a CCS library.
func BenchmarkSkip(b *testing.B) {
	row := `("` + strings.Repeat("0.0123456, ", 15) + `1");`
	vector := "vector (ccs) {\n  reference_time : 0.01;\n  index_1 (\"5\");\n  index_3 " + row + "\n  values " + row + "\n}\n"
	benchmarkRead(b, cellWith("output_current_rise () {"+strings.Repeat(vector, 50_000)+"}"))
}
