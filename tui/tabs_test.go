package tui

import (
	"slices"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

func TestEveryViewIsDrawnWithAllEightTabsInSight(t *testing.T) {
	require.Len(t, constructors, len(commands.Views()))
	require.Len(t, tabs, 8)
	d := demo(t).keys("8")
	for _, own := range tabs {
		for _, spec := range own {
			top, _, _ := strings.Cut(d.keys(spec.Key).text(), "\n")
			assert.Contains(t, top, "["+spec.Key+" "+spec.Title+"]")
			for _, other := range tabs {
				if other[0].Key != spec.Key {
					assert.Contains(t, top, other[0].Key+" "+other[0].Title[:4])
				}
			}
		}
	}
	d.send(tea.WindowSizeMsg{Width: minWidth, Height: minHeight})
	d.sees("1 2 3 4 5 6 7 [8 Virus]")
}

func TestTheFooterAndTheHelpLeadToATabsOtherViews(t *testing.T) {
	d := demo(t).keys("5").sees("5 Calibration  : command")
	d.keys("5").sees("5 What-if  : command").keys("55").sees("[5 Inspector]")
	d.keys("<tab>").sees("[6 Savings]")
	d.keys("1", "?").sees("3 Levels       Power and gradients by depth of logic")
}

// A letter has one meaning in all views, which the help of each of its bindings must show.
func TestALetterMeansOneThing(t *testing.T) {
	meanings := map[string]string{
		"a": "^(make|give) the", "A": "accept the next", "b": "^fold", "B": "β", "c": "compare|model against", "C": "next case",
		"D": "glitches", "e": "^(change|type|choose another)", "f": "^find", "F": "^fix", "H": "^hold", "i": "^improve", "I": "instances",
		"J": "next alternative", "K": "previous one", "m": "model|method|hold slack", "M": "swaps made|queue", "n": "step", "N": "ten",
		"o": "born", "p": "previous step|back one step", "P": "pins", "r": "run|add all", "S": "registers", "t": "timeline",
		"v": "next|instead|split", "V": "range", "w": "^write", "x": "alone|remove", "y": "^copy", "z": "^zoom",
	}
	d := launch(t).settle()
	for _, spec := range commands.Views() {
		for _, b := range d.views[spec.Name].keys() {
			for key := range strings.FieldsSeq(b.keys) {
				isLetter := len(key) == 1 && strings.ToLower(key) != strings.ToUpper(key)
				if !isLetter || slices.Contains(strings.Fields("h j k l g G u"), key) {
					continue
				}
				require.Contains(t, meanings, key, spec.Name)
				assert.Regexp(t, meanings[key], b.help, "%s in %s", key, spec.Name)
			}
		}
	}
}
