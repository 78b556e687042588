package tui

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
	"diffpower/engine"
)

func TestSavingsLeadToTheInspector(t *testing.T) {
	d := demo(t).sizesLittle()
	d.keys("@savings").sees("Possible savings", "resize")
	assert.Contains(t, d.selected(), "clock-gate", "the resizes come later, and leave the cursor where it was")
	d.keys("g").sees("Sizing swaps")
	d.keys("v").sees("/kind=clock-gate", "count[*]", "none of these 4 clock gates")
	d.keys("!").sees("Assumptions and warnings", "There is no run to follow")
	d.keys("!", "j", "<enter>")
	assert.Equal(t, commands.InspectorView, d.screen.Name)
	assert.True(t, strings.HasPrefix(d.result.Design().PinName(d.screen.Pin), "counter/count_"))
}

func TestSavingsAreAcceptedRejectedAndUndone(t *testing.T) {
	d := chip(t)
	d.keys("@savings", "/", "target=scanned*", "<enter>").sees("scanned[7:0]", "ICGT")
	d.keys("a").sees("Total power", "% saved", "feedback")
	d.keys("u").sees("the clock-gate of scanned[7:0]", "ICGT")
	assert.Empty(t, d.session.State().Batches)

	d.keys("x")
	assert.NotContains(t, d.text(), "scanned[7:0]")
	d.keys("r").sees("added and proved", "Total power")
	clock, _ := d.result.Design().FindPin("s0/CK")
	assert.Equal(t, "clk", string(d.result.Design().AppendNetName(nil, clock)), "a run leaves what was rejected")
}

func TestEveryViewOutlivesANewGateThatIsUndone(t *testing.T) {
	d := chip(t).keys("@savings", "r", ":", "inspect cg_scanned_gate/GCK", "<enter>").sees("ICGT")
	for _, key := range []string{"u", "U"} {
		d.keys(key)
		for _, spec := range commands.Views() {
			d.keys(":", "view "+spec.Name, "<enter>", "G")
			assert.NotContains(t, d.text(), "a bug stopped", spec.Name)
		}
		d.keys("<esc>", "@levels")
	}
}

func TestOtherViewsCanBeOpenedWhileGatesAreAdded(t *testing.T) {
	d := chip(t).keys("@savings")
	d.burst("r7")
	d.sees("[7 Sizing]", "r/esc stop").settle().sees("Queue by saving")
}

func TestRemovedInstancesAreNotListed(t *testing.T) {
	d := chip(t).keys("@savings", "r")
	design, removed := d.result.Design(), 0
	for id := range engine.InstanceID(design.Instances()) {
		if design.IsRemoved(id) {
			removed++
		}
	}
	require.Positive(t, removed)
	for _, view := range []string{"@instances", "@pins", "@sizing"} {
		d.keys(view, "/", "<ctrl+u>", "cell=*removed*", "<enter>").sees("no rows")
	}
}

func TestTheFirstScreenLeadsToAProvedNetlistByTheKeysThatItOffers(t *testing.T) {
	d := chip(t)
	t.Chdir(t.TempDir())
	d.sees("enter open", "j/k move").keys(strings.Repeat("j", 20), "kk", "<enter>").sees("[6 Savings]", "a accept")
	d.keys("a").sees("made and proved", "w write").keys("w", "<enter>").sees("proved equivalent")
	assert.FileExists(t, "chip.optimized.v")
}
