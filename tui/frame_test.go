package tui

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

// screens returns the keys that visit every screen in turn, given a file to compare with.
func screens(reference string) [][]string {
	return [][]string{
		{"1"}, {"jjjjjj"}, {"!"}, {"<esc>", "@levels"}, {"@pins"}, {"@timeline"}, {"@inspector", "nnnnn"}, {"@whatif", "l"},
		{"@calibration"}, {"c", reference, "<enter>"},
		{"@sizing"}, {"aaJ"}, {"M"}, {"M", "c"}, {"8"}, {"n"}, {"N"}, {"@blocks"}, {"jl"}, {"I"}, {"b"},
		{"@savings"}, {"vj"}, {"!"}, {"!", "a"}, {"?"}, {"<esc>", "T"}, {"lllll"},
		{"<esc>", "@timing"}, {"jm"}, {" G"},
		{"<esc>", "3", "/", "a"}, {"<esc>", ":", "s", "<tab>"},
	}
}

func (d *driver) requireFits() {
	d.Helper()
	lines := strings.Split(d.frame, "\n")
	require.Len(d, lines, max(d.height, 1))
	for _, line := range lines {
		if ansi.StringWidth(line) > d.width {
			require.Failf(d, "a line is too wide", "%d×%d: %q", d.width, d.height, line)
		}
	}
}

// requireFitsEverySize draws the screen on both sides of each size at which a layout changes.
func (d *driver) requireFitsEverySize() {
	d.Helper()
	sizes := [][2]int{{0, 0}, {1, 1}, {minWidth - 1, 90}, {301, minHeight - 1}, {40, 90}, {301, 12}, {301, 90}}
	for _, width := range []int{40, 41, 63, 80, 139, 140} {
		for _, height := range []int{12, 13, 24, 37} {
			sizes = append(sizes, [2]int{width, height})
		}
	}
	for _, size := range append(sizes, [2]int{80, 24}) {
		d.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
		d.requireFits()
	}
}

func TestEveryScreenOfAReplayFitsEverySize(t *testing.T) {
	d := chip(t, "--gradients", "model")
	for _, keys := range screens("../testdata/gating/chip.vcd") {
		d.keys(keys...).requireFitsEverySize()
	}
}

func TestInASCIIAndMonoEveryScreenFitsAndLosesNoMeaning(t *testing.T) {
	d := demo(t, "--ascii", "--theme", "mono", "--gradients", "measured", "--cycles", "256").sizesLittle()
	for _, keys := range screens("../testdata/demo/demo.activity.csv") {
		frame := d.keys(keys...).View()
		assert.False(t, strings.ContainsFunc(frame, func(r rune) bool { return r > unicode.MaxASCII }), frame)
		assert.NotContains(t, frame, "38;5")
		assert.NotContains(t, strings.ReplaceAll(d.text(), "? help", ""), "?", "a symbol has no ASCII form")
		d.requireFitsEverySize()
	}
	d.keys("<esc>", "@pins").sees("[3 Pins]", ">u_clk_root/Y", "powerv", "uW").keys("@calibration").sees("beta")
}

func TestHostileNamesStayTextAndRandomKeysBreakNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.v")
	long := strings.Repeat("长", 90)
	require.NoError(t, os.WriteFile(path, []byte("module \\t\x1b[2J (input \\a\x1b]0;x\x07 , b, output y); wire \\"+long+" ;\n"+
		"XOR2_X1 \\"+long+"\x9b (.A(\\a\x1b]0;x\x07 ), .B(b), .Y(\\"+long+" )); MUX2_X1 \\\x1b[H (.A(b), .B(open), .S(\\"+long+" ), .Y(y)); endmodule"), 0o600))
	d := demo(t, path, "../testdata/demo/teach.lib")
	t.Chdir(t.TempDir()) // some keys write files
	rng := rand.New(rand.NewPCG(1, 2))
	keys := append(strings.Fields("<enter> <enter> <esc> <esc> <tab> <pgdown>"), strings.Split("12345678 aaJKAtN0HbBhhjjkllgGsnpcvVwxoeImMruUR[]+-?!T/", "")...)
	settleOrPause := func() {
		search := d.views[commands.VirusView].(*virus)
		d.until(func() bool {
			search.steps = min(search.steps, 2) // a run would never settle
			return len(d.running) == 0 || d.screen.Quit
		})
	}
	for range 1500 {
		d.burst(keys[rng.IntN(len(keys))])
		if rng.IntN(2) == 0 {
			settleOrPause()
		}
		d.requireFits()
		styleless := sgr.ReplaceAllString(d.frame, "")
		require.False(t, strings.ContainsAny(styleless, "\x1b\x07") || strings.Contains(styleless, "a bug stopped"), "%q", styleless)
	}
	settleOrPause()
}

func TestNoViewBindsAKeyTwice(t *testing.T) {
	d := demo(t)
	for _, tab := range slices.Concat(tabs...) {
		taken := map[string]bool{}
		for _, b := range slices.Concat(d.views[tab.Name].keys(), d.globalKeys(), d.essentialKeys()) {
			for key := range strings.FieldsSeq(b.keys) {
				assert.False(t, taken[key], "%s binds %s twice", tab.Name, key)
				taken[key] = true
			}
		}
	}
}

func TestLookFollowsTheEnvironment(t *testing.T) {
	for environment, want := range map[string]commands.Look{
		"LANG=en_US.UTF-8":       {Theme: "dark"},
		"LANG=C":                 {Theme: "dark", ASCII: true},
		"LANG=C.UTF-8":           {Theme: "dark"},
		"LC_CTYPE=POSIX":         {Theme: "dark", ASCII: true},
		"NO_COLOR=1":             {Theme: "mono"},
		"COLORFGBG=0;default;15": {Theme: "light"},
		"LC_ALL=de_DE.ISO-8859":  {Theme: "dark", ASCII: true},
	} {
		name, value, _ := strings.Cut(environment, "=")
		want.Color = "auto"
		assert.Equal(t, want, settleLook(commands.Look{Color: "auto"}, func(key string) string { return map[string]string{name: value}[key] }))
	}
}
