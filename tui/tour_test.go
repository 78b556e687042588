package tui

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"diffpower/engine"
)

func TestTourTeachesOnItsOwnCircuit(t *testing.T) {
	d := demo(t).keys("T").sees("Tour: Power", "page 1 of")
	d.keys("lll").sees("SP of 0.4375")
	d.keys("j", strings.Repeat("+", 12)).sees("s SP 1.00 TR 0.00", "SP of 0.5000")
	d.keys("l", "h").sees("s SP 0.50 TR 0.20", "SP of 0.4375")
	d.keys("hhh")
	for range tourPages {
		for _, key := range []string{"+", "n", "n", "l"} {
			assert.NotContains(t, d.keys(key).text(), "PgDn", "every page fits 80×24")
			assert.NotContains(t, d.text(), "%!")
		}
	}
	d.keys("<esc>").sees("[1 Overview]")
	assert.Empty(t, d.session.State().Edits)

	alone := launch(t, "tour").settle().sees("Tour: Power").keys("?").sees("next page").keys("<esc>", "<esc>")
	assert.True(t, alone.screen.Quit)
}

// tourAt opens the tour on a page, and returns its lesson as it stands whenever asked.
func tourAt(t *testing.T, title string) (*driver, func() lesson) {
	t.Helper()
	d := launch(t, "tour").settle()
	d.keys(strings.Repeat("l", slices.IndexFunc(tourPages, func(p tourPage) bool { return p.title == title })))
	return d, func() lesson { return d.view().(*tour).lesson.value }
}

func TestTheGradientPredictsTheChangeWithBetaHeld(t *testing.T) {
	d, now := tourAt(t, "Gradient")
	d.keys("+").sees("They agree.", "A new simulation")
	l := now()
	predictedW := 0.05 * l.before.Value(l.pin("a"), engine.GradSPW)
	assert.InEpsilon(t, predictedW, l.betaHeld.SwitchingW().Total-l.before.SwitchingW().Total, 0.05)
	d.keys("u").sees("Press + or -")
}

func TestTheStudentSwapsACellAndStepsTheAscent(t *testing.T) {
	d, now := tourAt(t, "Sizing")
	largest := now()
	d.keys("n").sees("from OR2_X4 to OR2_X2", "slack from 8")
	assert.Less(t, now().value("x", engine.LoadFF), largest.value("x", engine.LoadFF))
	assert.Less(t, now().now.SwitchingW().Total, largest.now.SwitchingW().Total)

	d, now = tourAt(t, "Power virus")
	d.keys("n").sees("After step 1 ")
	first := now().ascent
	d.keys(strings.Repeat("n", mostAscentSteps)).sees("The Virus view")
	assert.Greater(t, now().ascent.RelaxedFF, 1.3*first.RelaxedFF)
}

func TestTheStudentSeesAGlitchAndRemovesIt(t *testing.T) {
	d, now := tourAt(t, "Glitches")
	d.sees("z 1→0→1", "z dips for", "as much as 1.5", "⠤⠤⠤")
	x, y, z := now().waveOf("x").ChangesNS, now().waveOf("y").ChangesNS, now().waveOf("z").ChangesNS
	assert.IsIncreasing(t, []float64{0, x[0], z[0], y[0], z[1]})
	for _, text := range []string{"When s rises", "With an INV_X4"} {
		d.keys("n").sees(text)
		assert.Empty(t, now().waveOf("z").ChangesNS)
	}
}
