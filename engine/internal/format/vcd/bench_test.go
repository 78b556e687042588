package vcd

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testtrace"
)

// writeDump writes a gate-level dump of at least the given size: 100,000 nets
// that change in random order, and a 32-bit bus for each hundred of them.
func writeDump(b *testing.B, path string, bytes int) {
	b.Helper()
	const nets, busEvery, steps, changes = 100_000, 100, 64, 5000
	file, err := os.Create(path)
	require.NoError(b, err)
	w, rng, codes, values := bufio.NewWriter(file), random.New(1), make([]string, nets), make([]int, nets)
	_, _ = fmt.Fprintln(w, "$timescale 1ps $end $scope module top $end")
	for i := range codes {
		for n := i + 1; n > 0; n = (n - 1) / 94 {
			codes[i] += string(rune('!' + (n-1)%94))
		}
		width := 1
		if i%busEvery == 0 {
			width = 32
		}
		_, _ = fmt.Fprintf(w, "$var wire %d %s n%d $end\n", width, codes[i], i)
	}
	_, _ = fmt.Fprintln(w, "$upscope $end $enddefinitions $end")
	var texts [steps][]byte
	for step := range texts {
		for range changes {
			if i := rng.IntN(nets); i%busEvery == 0 {
				texts[step] = fmt.Appendf(texts[step], "b%b %s\n", rng.Uint32(), codes[i])
			} else {
				values[i] ^= 1
				texts[step] = fmt.Appendf(texts[step], "%d%s\n", values[i], codes[i])
			}
		}
	}
	for step := 0; bytes > 0; step++ {
		n, _ := fmt.Fprintf(w, "#%d\n%s", 100*step, texts[step%steps]) // Flush returns the first error
		bytes -= n
	}
	require.NoError(b, w.Flush())
	require.NoError(b, file.Close())
}

// BenchmarkRead shows, by all that it allocates, that memory does not follow a dump's length.
func BenchmarkRead(b *testing.B) {
	for _, megabytes := range []int{200, 2000} {
		b.Run(fmt.Sprint(megabytes, "MB"), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "trace.vcd")
			writeDump(b, path, megabytes*1e6)
			b.SetBytes(int64(megabytes) * 1e6)
			b.ReportAllocs()
			runtime.GC()
			for b.Loop() {
				reopen := func(context.Context) (io.ReadCloser, error) { return os.Open(path) }
				dump, err := Open(activity.NewHeader(b.Context(), path, ""), testkit.Open(b, input.Files{}, path), reopen)
				require.NoError(b, err)
				require.NoError(b, testtrace.Measure(b, dump, activity.Window{}, &input.Warnings{}))
			}
		})
	}
}
