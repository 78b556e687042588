package tui

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSteppingTheAscentForwardAndBack(t *testing.T) {
	d := demo(t).keys("8").sees("method two-vector", "No pair has been found yet", "unreachable")
	v := d.view().(*virus)
	d.keys("N", "+", "nn").sees("step 12", "η 0.1", "T true", "B best so far", "R relaxed", "E evolution", "true: what", "relaxed: what", "Probabilities", "fF by level")
	twelfth := v.frame.value.Standing
	assert.Greater(t, twelfth.RelaxedFF, v.frame.value.relaxedFF[0])
	d.keys("n", "-", "p").sees("step 12")
	assert.Equal(t, twelfth, v.frame.value.Standing, "going back replays each step with its own η")

	d.burst("r")
	d.until(func() bool { return v.at() > 30 })
	d.keys("r").sees("r run")
	best := v.best().FF
	d.keys("0").sees("step 0").keys("m").sees("method evolution").keys("n").sees("Only an ascent")
	assert.GreaterOrEqual(t, v.best().FF, best)
	d.keys("<enter>").sees("v0 ", "v1 ")
}

func TestEachAscentKeepsItsStepSizeAndOtherMethodsHaveNone(t *testing.T) {
	d := demo(t).keys("8", "n", "0", "+").sees("η 0.1", "r run  n/p step  m method  v goal  i refine  w write  : command  ? help  q quit")
	d.keys("m").sees("method evolution", "Breeds 64 pairs")
	assert.NotContains(t, d.text(), "η")
	d.keys("+").sees("follows no gradient").keys("n").sees("(method evolution)")
	d.keys("mmmmm").sees("method two-vector", "η 0.1")
}

func TestARunGoesOnBehindAnotherViewAndMarksItsRestarts(t *testing.T) {
	d := demo(t).keys("8")
	v := d.view().(*virus)
	d.burst("r", "1")
	d.until(func() bool { return v.at() > 100 })
	d.sees("the virus search goes on")
	d.burst("8")
	d.keys("r").sees("↓ restart")
	assert.Equal(t, []int{100}, v.frame.value.restarts)
	assert.IsNonDecreasing(t, v.frame.value.bestFF)
}

func TestTheBestSequenceOutlivesTheWorkbenchAndHasATimeline(t *testing.T) {
	d := demo(t).keys("8", "n", "t").sees("only a reachable virus")
	pair := d.view().(*virus).best().Pair
	d.keys("v").sees("reachable peak", "No sequence has been found yet").keys("nn").sees("Best sequence", "E random")
	want, path := d.view().(*virus).best(), d.session.Path()
	require.NoError(t, d.session.Close())

	d = launch(t, "--session", path).settle().keys("8").sees("reachable peak", "(method "+string(want.Method)+")")
	got := d.view().(*virus).best()
	assert.Equal(t, want.Sequence.Vectors, got.Sequence.Vectors)
	assert.InDelta(t, want.FF, got.FF, 0)
	d.keys("t").sees(fmt.Sprintf("Ports at the end of cycle %d", len(want.Sequence.CyclesFF)-1), "sample_in=16'h")
	d.keys("t", "v").sees("reachable, 16 cycles", "No sequence").keys("v").sees("free pair")
	assert.Equal(t, pair, d.view().(*virus).best().Pair)
	d.keys("D").sees("Glitches count", "No pair has been found yet").keys("D")
	assert.Equal(t, pair, d.view().(*virus).best().Pair)
}

func TestTheBestPairAndItsHoldsOutliveTheWorkbench(t *testing.T) {
	d := demo(t).keys("8", ":hold coef_*=0", "<enter>", "N")
	want, path := d.view().(*virus).best().Pair, d.session.Path()
	require.NoError(t, d.session.Close())

	d = launch(t, "--session", path).settle().keys("8", "/coef_we", "<enter>").sees("of every net toggling once", "Data nets switch ", "× their average")
	assert.Equal(t, want, d.view().(*virus).best().Pair)
	assert.Contains(t, d.selected(), "coef_we 0 0")
	d.keys(":hold *=0", "<enter>").sees("every startpoint is held")
}

func TestRefiningWaitsForTheFirstPair(t *testing.T) {
	d := demo(t).keys("8")
	d.burst("ni0")
	d.settle().sees("method refine", "step 0")
	d.keys("n").sees("step 1", "T true")
}

func TestRefiningCanBePaused(t *testing.T) {
	d := demo(t).keys("8", "n")
	d.burst("i")
	d.sees("r pause")
	d.keys("r").sees("r run")
	assert.Less(t, d.view().(*virus).at(), viewSteps)
}
