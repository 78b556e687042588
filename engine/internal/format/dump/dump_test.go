package dump

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testtrace"
)

func openBytes(tb testing.TB, name string, data []byte) (*activity.Dump, error) {
	tb.Helper()
	files := testkit.Files(map[string]string{name: string(data)})
	file, err := files.Open(tb.Context(), name)
	if err != nil {
		return nil, err
	}
	return Open(tb.Context(), files, file, "")
}

func readFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	require.NoError(tb, err)
	return data
}

// history keeps each bit's changes, each as its time with the level in the lowest two bits.
type history struct {
	time    uint64
	changes map[int32][]uint64
}

func (h *history) Advance(time uint64) error {
	h.time = time
	return nil
}

func (h *history) Apply(changes []activity.Change) {
	for _, c := range changes {
		h.changes[c.Bit] = append(h.changes[c.Bit], h.time<<2|uint64(c.Level))
	}
}

func (h *history) SetDumping(bool) {}

// histories returns the changes of each signal, by its name.
func histories(t *testing.T, d *activity.Dump) map[string][]uint64 {
	t.Helper()
	h := &history{changes: map[int32][]uint64{}}
	ending, err := d.Stream(t.Context(), nil, h)
	require.NoError(t, err)
	byName := map[string][]uint64{"the end": {ending.Time}, "a nanosecond": {d.Ticks(1)}}
	for _, s := range d.Signals {
		byName[d.Scopes[s.Scope].Name+s.Name] = h.changes[s.Bit]
	}
	return byName
}

// randomVCD has scalars and vectors of all four levels, aliases, a real, signals that never
// change after their start, and pairs of signals that change alike.
func randomVCD(steps int) []byte {
	widths := []int{1, 1, 1, 1, 1, 7, 8, 9, 70, 1, 1, 3}
	text := []byte("$timescale 10ps $end\n$scope module top $end\n$var real 64 r ratio $end\n")
	for i, width := range widths {
		text = fmt.Appendf(text, "$var wire %d a%d n%[2]d [%d:0] $end\n$var wire %[1]d b%[2]d twin%[2]d [%[3]d:0] $end\n", width, i, width-1)
	}
	text = append(text, "$scope module sub $end\n$var wire 1 a0 alias $end\n$upscope $end\n$upscope $end\n$enddefinitions $end\n"...)
	rng := random.New(1)
	for step := range steps {
		text = fmt.Appendf(text, "#%d\nr%d.5 r\n", 100+3*step, step)
		for i, width := range widths {
			if step > 0 && (i >= 9 || rng.IntN(i+1) > 0) {
				continue
			}
			levels := []string{"01", "01", "01xz"}[rng.IntN(3)]
			digits := make([]byte, width)
			for j := range digits {
				digits[j] = levels[rng.IntN(len(levels))]
			}
			if i == 0 { // a clock, which packs into long matches
				digits[0] = "01"[step%2]
			}
			text = fmt.Appendf(text, "b%s a%d\nb%[1]s b%[2]d\n", digits, i)
		}
	}
	return fmt.Appendf(text, "#%d\n", 200+3*steps)
}

func TestFSTHasTheChangesOfTheVCDThatItWasMadeFrom(t *testing.T) {
	vcd2fst := testkit.Tool(t, "vcd2fst", "gtkwave")
	source, converted := filepath.Join(t.TempDir(), "t.vcd"), filepath.Join(t.TempDir(), "t.fst")
	text := randomVCD(25_000) // enough for FastLZ's second level
	require.NoError(t, os.WriteFile(source, text, 0o600))
	d, err := openBytes(t, "t.vcd", text)
	require.NoError(t, err)
	want := histories(t, d)
	for _, packing := range []string{"--fourpack", "--fastpack", "--zlibpack", "--compress"} {
		output, err := exec.CommandContext(t.Context(), vcd2fst, packing, source, converted).CombinedOutput()
		require.NoError(t, err, "%s", output)
		d, err := openBytes(t, "no extension", readFile(t, converted))
		require.NoError(t, err, packing)
		got := histories(t, d)
		require.Len(t, got, len(want))
		for name := range want {
			assert.True(t, slices.Equal(want[name], got[name]), "%s of %s", name, packing)
		}
	}
}

// Both runs of counter.v dump 32 cycles. Icarus's is in two blocks, and pauses from 202 to
// 362 ns, which is a whole turn of the counter's low four bits.
func TestSimulatorsOwnFST(t *testing.T) {
	for _, name := range []string{"verilator.fst", "icarus.fst"} {
		d, err := openBytes(t, name, readFile(t, filepath.Join("testdata", name)))
		require.NoError(t, err)
		require.NoError(t, testtrace.Measure(t, d, activity.Window{}, &input.Warnings{}))
		assert.InDelta(t, 320, d.SpanNS, 1e-9, name)
		toggles := map[string]float32{}
		for _, s := range d.Signals {
			toggles[s.Name] = s.Toggles
		}
		for signal, want := range map[string]float32{"clk": 64, "same": 64, "count[0]": 32, "count[1]": 16, "count[3]": 4, "count[11]": 0} {
			assert.Equal(t, want, toggles[signal], "%s of %s", signal, name)
		}
		assert.NotContains(t, toggles, "half")
	}
}

// toFST converts a VCD file's text.
func toFST(t *testing.T, text string) []byte {
	t.Helper()
	source, converted := filepath.Join(t.TempDir(), "t.vcd"), filepath.Join(t.TempDir(), "t.fst")
	require.NoError(t, os.WriteFile(source, []byte(text), 0o600))
	output, err := exec.CommandContext(t.Context(), testkit.Tool(t, "vcd2fst", "gtkwave"), source, converted).CombinedOutput()
	require.NoError(t, err, "%s", output)
	return readFile(t, converted)
}

func TestBothFormatsGiveTheSameActivity(t *testing.T) {
	const wire, port = "$var wire 1 ! a $end\n", "$var port [1:0] <0 a $end\n"
	for name, c := range map[string]struct {
		declarations, changes string
		window                activity.Window
		sp, toggles           float32 // of the first bit
	}{
		"a change as dumping ends": {wire, "#0,0!,#6,1!,$dumpoff,x!,$end,#20,$dumpon,1!,$end,#22,0!", activity.Window{}, 0.25, 2},
		"a time zero":              {"$timezero 100 $end\n" + wire, "#0,0!,#6,1!,#20,0!", activity.Window{FromNS: 104, ToNS: 112}, 0.75, 1},
		"a negative one":           {"$timezero -4 $end\n" + wire, "#0,0!,#6,1!,#20,0!", activity.Window{ToNS: 8}, 0.75, 1},
		"which hides nothing":      {"$timezero -4 $end\n" + wire, "#0,0!,#2,1!,#8,0!", activity.Window{}, 0.75, 2},
		"ports of extended VCD":    {port, "#0,pUD 06 60 <0,#2,pLH 60 06 <0,#8,pUD 06 60 <0", activity.Window{}, 0.75, 2},
	} {
		text := "$timescale 1ns $end\n$scope module m $end\n" + c.declarations + "$upscope $end\n$enddefinitions $end\n" +
			strings.ReplaceAll(c.changes, ",", "\n") + "\n"
		for file, data := range map[string][]byte{"t.vcd": []byte(text), "t.fst": toFST(t, text)} {
			d, err := openBytes(t, file, data)
			require.NoError(t, err)
			require.NoError(t, testtrace.Measure(t, d, c.window, &input.Warnings{}))
			assert.Equal(t, [2]float32{c.sp, c.toggles}, [2]float32{d.Signals[0].SP, d.Signals[0].Toggles}, "%s in %s", name, file)
		}
	}
}

// killed.fst is what Icarus left of killed.v, which flushes its dump at 102 and 202 ns.
func TestTheFSTOfAKilledSimulationGivesWhatItHas(t *testing.T) {
	data, names := readFile(t, "testdata/killed.fst"), readFile(t, "testdata/killed.fst.hier")
	files := testkit.Files(map[string]string{"t.fst": string(data), "t.fst.hier": string(names)})
	d, err := Open(t.Context(), files, testkit.Open(t, files, "t.fst"), "")
	require.NoError(t, err)
	var warnings input.Warnings
	require.NoError(t, testtrace.Measure(t, d, activity.Window{}, &warnings))
	assert.Equal(t, []string{"t.fst: the file is unfinished, as its simulation was killed or is still running; it is measured up to 200 ns"}, warnings.List())
	toggles := map[string]float32{}
	for _, s := range d.Signals {
		toggles[s.Name] = s.Toggles
	}
	assert.Equal(t, map[string]float32{"clk": 40, "count[0]": 20, "count[1]": 10}, toggles)

	_, err = openBytes(t, "t.fst", data)
	require.ErrorContains(t, err, "only with the file t.fst.hier beside it")
}

func TestBadFSTIsExplained(t *testing.T) {
	good := readFile(t, "testdata/verilator.fst")
	const firstBlock = 330
	unfinished := slices.Clone(good)
	unfinished[firstBlock] = 255
	damaged := slices.Clone(good)
	damaged[firstBlock+33] = 0xff // in the length of the starting values
	for message, data := range map[string][]byte{
		"t.fst: at byte 330: the file ends within this block; it is truncated": good[:400],
		"t.fst: at byte 330: the file ends without the names of its signals":   good[:firstBlock],
		"t.fst: at byte 330: this block was never finished":                    unfinished,
		"t.fst: at byte 330: the block is damaged":                             damaged,
		"t.fst: it does not start as an FST file does":                         []byte("module m; endmodule\n"),
	} {
		d, err := openBytes(t, "t.fst", data)
		if err == nil {
			err = testtrace.Measure(t, d, activity.Window{}, &input.Warnings{})
		}
		require.ErrorContains(t, err, message)
	}
}

func TestAFileThatWasWrittenAgainIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.vcd")
	require.NoError(t, os.WriteFile(path, randomVCD(9), 0o600))
	d, err := Open(t.Context(), input.Files{}, testkit.Open(t, input.Files{}, path), "")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, bytes.Replace(randomVCD(9), []byte("10ps"), []byte("10ns"), 1), 0o600))
	require.ErrorContains(t, testtrace.Measure(t, d, activity.Window{}, &input.Warnings{}), "has changed since it was loaded")
}

func TestAPipeCanBeReadAgain(t *testing.T) {
	text := strings.Repeat("0123456789", memoryCopyBytes/4)
	pipe := &pipeCopy{pipe: strings.NewReader(text)}
	for _, length := range []int{10, len(text) / 2, len(text), len(text)} {
		again, err := pipe.open(t.Context())
		require.NoError(t, err)
		got, err := io.ReadAll(io.LimitReader(again, int64(length)))
		require.NoError(t, err)
		assert.Equal(t, text[:length], string(got))
	}
}

func FuzzFST(f *testing.F) {
	for _, name := range []string{"verilator.fst", "icarus.fst", "killed.fst"} {
		f.Add(readFile(f, "testdata/"+name), readFile(f, "testdata/killed.fst.hier"))
	}
	f.Fuzz(func(t *testing.T, data, names []byte) {
		files := testkit.Files(map[string]string{"t.fst": string(data), "t.fst.hier": string(names)})
		file, err := files.Open(t.Context(), "t.fst")
		var d *activity.Dump
		if err == nil {
			d, err = Open(t.Context(), files, file, "")
		}
		if err == nil {
			_, err = d.Stream(t.Context(), nil, &activity.Recording{})
		}
		if err != nil {
			require.ErrorContains(t, err, "t.fst")
		}
	})
}
