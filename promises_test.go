package main

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The listings in testdata/release say what the releases have offered, one fact
// to a line. Later code may add facts, but must keep every one of those.

var release = flag.Bool("release", false, "add to the listings in testdata/release; only for the commit that is released")

// checkPromises fails for each line of a listing that is not among facts.
func checkPromises(t *testing.T, listing string, facts []string) {
	t.Helper()
	path := filepath.Join("testdata", "release", listing)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	promised := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(text), "\r", "")), "\n")
	assert.Empty(t, strings.Join(broken(promised, facts), "\n"), "these lines of %s are no longer true", path)
	if *release {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, facts...))))
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o644))
	}
}

// broken returns the promised lines that facts lacks.
func broken(promised, facts []string) (missing []string) {
	kept := map[string]bool{}
	for _, fact := range facts {
		kept[fact] = true
	}
	for _, line := range promised {
		if !kept[line] {
			missing = append(missing, line)
		}
	}
	return missing
}
