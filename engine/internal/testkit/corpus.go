// Package testkit holds what the engine's tests share.
package testkit

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"diffpower/engine/internal/input"
)

// Corpus returns the path of a file in the corpus of real designs, or skips
// the test when there is no corpus.
func Corpus(tb testing.TB, path string) string {
	tb.Helper()
	root := os.Getenv("DIFFPOWER_CORPUS")
	if root == "" {
		tb.Skip("DIFFPOWER_CORPUS is not set, so there are no real designs to test on")
	}
	return filepath.Join(root, path)
}

// Files serves texts, keyed by file name, from memory.
func Files(texts map[string]string) input.Files {
	fsys := fstest.MapFS{}
	for name, text := range texts {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return input.Files{FS: fsys}
}
