package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	markdownLink    = regexp.MustCompile(`\]\(([^)\s:]+)\)`) // a link with a colon leads outside the project
	markdownHeading = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor     = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func TestTheManualsLinksResolve(t *testing.T) {
	pages := glob(t, "docs/*.md", "docs/appendix/*.md")
	readme := readPage(t, "README.md")
	for _, page := range pages {
		assert.Contains(t, readme, "]("+page+")", "the README does not list this page")
	}
	for _, page := range append(pages, "README.md") {
		for _, link := range markdownLink.FindAllStringSubmatch(readPage(t, page), -1) {
			file, anchor, hasAnchor := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if hasAnchor {
				assert.Contains(t, anchorsOf(readPage(t, target)), anchor, "%s links to %s", page, link[1])
			} else {
				assert.FileExists(t, target, "%s links to it", page)
			}
		}
	}
}

func TestEveryScreenCaptureIsShown(t *testing.T) {
	var shown []string
	for _, page := range glob(t, "README.md", "docs/*.md") {
		for _, link := range markdownLink.FindAllStringSubmatch(readPage(t, page), -1) {
			shown = append(shown, filepath.Base(link[1]))
		}
	}
	for _, capture := range glob(t, "docs/*.svg") {
		assert.Contains(t, shown, filepath.Base(capture), "no page shows this capture")
	}
}

// glob requires each pattern to match a file.
func glob(t *testing.T, patterns ...string) (paths []string) {
	t.Helper()
	for _, pattern := range patterns {
		matches, err := filepath.Glob(pattern)
		require.NoError(t, err)
		require.NotEmpty(t, matches, pattern)
		paths = append(paths, matches...)
	}
	return paths
}

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page string) (anchors []string) {
	for _, heading := range markdownHeading.FindAllStringSubmatch(page, -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}
