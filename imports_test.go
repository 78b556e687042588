package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// mayImport gives, for each top folder, the others that it may use.
var mayImport = map[string][]string{
	"":         {"tui", "commands"},
	"tui":      {"commands", "session", "engine", "themes"},
	"commands": {"session", "engine", "cuda", "themes"},
	"session":  {"engine", "cuda"},
	"cuda":     {"engine/device"},
	"engine":   {},
	"themes":   {},
}

func TestImportsPointOneWay(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	require.NoError(t, err)
	topOf := func(path string) string { return strings.Split(path+"/", "/")[1] }
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		from := paths[0]
		require.Contains(t, mayImport, topOf(from))
		for _, to := range paths[1:] {
			switch own, isOwn := strings.CutPrefix(to, "diffpower/"); {
			case !isOwn:
				assert.False(t, topOf(from) == "engine" && strings.Contains(to, "charmbracelet"), "%s imports %s, but never prints", from, to)
			case strings.HasPrefix(from, "diffpower/engine/"):
				assert.True(t, strings.HasPrefix(own, "engine/"), "%s imports %s, which is above it", from, to)
			case topOf(to) != topOf(from):
				assert.True(t, slices.Contains(mayImport[topOf(from)], topOf(to)) || slices.Contains(mayImport[topOf(from)], own), "%s imports %s", from, to)
			}
		}
	}
}
