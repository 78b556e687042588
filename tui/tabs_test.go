package tui

import (
	"os"
	"path/filepath"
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
	d := chip(t).keys("8")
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
	d := chip(t).keys("5").sees("5 Calibration  : command")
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
	d := chip(t)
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

// offered returns the keys that the footer and the help name for the view on screen.
func (d *driver) offered() (keys []string) {
	for _, b := range viewKeys(d.view()) {
		if b.label != withheldLabel {
			keys = append(keys, strings.Fields(b.keys)...)
		}
	}
	return keys
}

func TestKeysThatCanDoNothingAreNotOffered(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	require.NoError(t, os.WriteFile(path, []byte("module m (input a, output y); INV i (.A(a), .Y(y)); endmodule"), 0o600))
	bare, full := demo(t, path, "../testdata/cells.lib"), chip(t)
	full.keys("@savings", "a", "@inspector", "hh", "@whatif", "l", "@virus", "n")
	for view, keys := range map[string]string{
		"@overview": "S", "@timeline": "+ V ^ enter / s E", "@inspector": "f , o [", "@whatif": "x",
		"@savings": "a x r w v enter s", "@sizing": "a x r F e v c /", "@timing": "enter space m ! / s", "@virus": "i w p 0",
	} {
		bare.keys(view)
		full.keys(view)
		for key := range strings.FieldsSeq(keys) {
			assert.NotContains(t, bare.offered(), key, view)
			assert.Contains(t, full.offered(), key, view)
		}
	}
	assert.Equal(t, []string{"/"}, full.keys("@instances", "/nothing", "<enter>").offered())
	assert.NotContains(t, full.keys("?").text(), "sort by")

	full.keys("<esc>", "@savings").burst("r")
	assert.Equal(t, []string{"r", "esc", "u"}, full.offered())
	full.settle()
}
