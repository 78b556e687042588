package tui

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/session"
)

// reopen leaves the workbench and resumes its session.
func (d *driver) reopen() *driver {
	d.Helper()
	path := d.session.Path()
	require.NoError(d, d.closeSession(io.Discard))
	return launch(d.TB, path).settle()
}

func TestAResumedSessionOpensWhereItWasLeft(t *testing.T) {
	d := demo(t).keys("@blocks", "jjlj")
	block := d.selected()
	d.keys("@whatif", "l", "jjj")
	startpoint := strings.Fields(d.selected())[0]
	d.keys(":inspect coef_we", "<enter>", "@pins", "/kind=gate", "<enter>", "lllll", "s", "jjjjj")
	want := strings.Fields(d.text()) // columns are as wide as the widest cell seen so far

	d = d.reopen().reopen() // the second time, the other views have not been opened
	assert.Equal(t, want, strings.Fields(d.text()))
	assert.Equal(t, block, d.keys("@blocks").keys("u").selected())
	assert.Contains(t, d.keys("@whatif").selected(), startpoint)
	d.keys("@inspector").sees("coef_we ─")
}

func TestAQueryThatNoLongerFitsIsReset(t *testing.T) {
	d := demo(t)
	path := d.session.Path()
	screen := session.Screen{View: "pins", Tables: map[string]session.TableState{"pins": {Sort: "gone", Row: 1 << 30}, "blocks": {Row: 1 << 30}}}
	require.NoError(t, errors.Join(d.session.SetScreen(screen), d.session.Close()))
	launch(t, path).settle().sees("filter and order are reset").keys("<esc>").sees("power↓").keys("@blocks").sees("1 of ")
}

func TestQuittingAsksBeforeItLosesWork(t *testing.T) {
	unsaved := func() *driver {
		d := demo(t).keys(":set seed 5", "<enter>")
		require.NoError(t, os.Remove(d.session.Path()))
		return d
	}
	d := unsaved().keys("q").sees("Not saved", "would lose")
	assert.False(t, d.screen.Quit)
	d.keys("<esc>").sees("not saved").keys("<ctrl+c>").sees("would lose")

	path := filepath.Join(t.TempDir(), "kept.dpw")
	d.keys("s", path, "<enter>", "<ctrl+c>")
	assert.True(t, d.screen.Quit)
	assert.Equal(t, uint64(5), d.reopen().result.Settings().Seed)

	assert.True(t, unsaved().keys("q", "d").screen.Quit)
	assert.True(t, unsaved().keys("<ctrl+c>", "<ctrl+c>").screen.Quit)

	t.Setenv("TMPDIR", t.TempDir())
	var log strings.Builder
	require.NoError(t, unsaved().closeSession(&log), "as when the link drops")
	assert.Contains(t, log.String(), "diffpower --session "+os.TempDir())
}

func TestResumingUnderASortByGradientKeepsTheScrollPosition(t *testing.T) {
	for _, moves := range []string{"g", "jjj"} {
		d := demo(t, "--gradients", "measured", "--cycles", "256").keys("@pins", "ll", "s", moves).sees("[slope↓]")
		assert.NotContains(t, d.selected(), " - ", "clocks have no slope, and come last")
		want := d.view().rows().at
		l := d.reopen().view().rows()
		assert.Equal(t, []int{0, want}, []int{l.top, l.at})
	}
}
