package tui

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

func TestEveryDeclaredViewIsDrawnAndReleasedKeysStay(t *testing.T) {
	require.Len(t, constructors, len(commands.Views()))
	d := demo(t)
	for _, tab := range tabs {
		d.keys(tab.Key).sees("[" + tab.Key + " " + tab.Title + "]")
	}
	for i, name := range strings.Fields("overview levels pins inspector whatif calibration sizing virus") {
		assert.Equal(t, name, d.keys(string(rune('1'+i))).screen.Name)
	}
}

func TestTheTabBarServesManyViews(t *testing.T) {
	var many []commands.ViewSpec
	for _, key := range "123456789ABCDEFG" {
		many = append(many, commands.ViewSpec{Key: string(key), Title: "Timeline"})
	}
	for _, width := range []int{40, 80, 160} {
		for current := range many {
			labels := layOutTabs(many, current, width)
			assert.LessOrEqual(t, labelsWidth(labels), width)
			for _, wanted := range []int{current, min(current+1, len(many)-1), hiddenTabs} {
				assert.True(t, slices.ContainsFunc(labels, func(l tabLabel) bool { return l.tab == wanted }), "%v lacks %d", labels, wanted)
			}
		}
	}
	assert.Equal(t, "  V 10 more", layOutTabs(many, 0, 80)[6].text)
}

func TestTheMenuOpensAView(t *testing.T) {
	d := demo(t).keys("V").sees("Views", "Power and gradients by depth of logic")
	d.keys("j", "<enter>").sees("[2 Levels]")
	d.keys("V", "6").sees("[6 Calibration]")
	d.keys("V", "<esc>").sees("Where the errors")
}
