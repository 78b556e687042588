package tui

import (
	"flag"
	"fmt"
	"html"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

//go:generate go test -run TestDocumentsAreCurrent -update

var update = flag.Bool("update", false, "rewrite the generated documents")

// TestDocumentsAreCurrent makes the key reference and the screen captures from
// the running workbench.
func TestDocumentsAreCurrent(t *testing.T) {
	d := launch(t).settle()
	documents := map[string]string{"appendix/keys.md": keyReference(d)}
	d.send(tea.WindowSizeMsg{Width: 100, Height: 30})
	documents["overview.svg"] = svg(d.settle().View())
	documents["sizing.svg"] = svg(d.keys("@sizing", "c", "j").View())
	documents["timeline.svg"] = svg(d.keys("@timeline").View())
	documents["waveforms.svg"] = svg(d.keys("<enter>").View())
	d.send(tea.WindowSizeMsg{Width: 150, Height: 34})
	documents["blocks.svg"] = svg(d.keys("@blocks", "jjjj", "l", "kkkk", "l", "k").View())
	for name, want := range documents {
		if *update {
			require.NoError(t, os.WriteFile("../docs/"+name, []byte(want), 0o644))
		}
		got, err := os.ReadFile("../docs/" + name)
		require.NoError(t, err)
		assert.Equal(t, want, string(got), "docs/%s is out of date; run make generate", name)
	}
}

func keyReference(d *driver) string {
	var out strings.Builder
	section := func(title string, bindings ...binding) {
		fmt.Fprintf(&out, "\n## %s\n\n| keys | action |\n|---|---|\n", title)
		for _, b := range bindings {
			if b.keys != "" && b.help != "" {
				fmt.Fprintf(&out, "| `%s` | %s |\n", strings.ReplaceAll(b.keys, " ", "` `"), b.help)
			}
		}
	}
	out.WriteString("<!-- Made from the key bindings by `make generate`. -->\n# Keys\n\nThe digits `1` to `8` open the [views](../workbench.md). A view's own keys come before those of its table.\n")
	section("Everywhere", append(d.globalKeys(), d.essentialKeys()...)...)
	section("Tables", d.views[commands.PinsView].rows().keys()...)
	for _, spec := range commands.Views() {
		section(spec.Title, d.views[spec.Name].keys()...)
	}
	return out.String()
}

var sgr = regexp.MustCompile(`\x1b\[([0-9;]*)m`)

// The size of a character in a capture, and its default colours.
const (
	cellWidth, cellHeight  = 9, 18
	foreground, background = "#d8d8d8", "#14161a"
)

// svg draws a frame. Each word is placed and stretched to its cells, so the
// picture stays aligned in whatever font the reader has.
func svg(frame string) string {
	lines := strings.Split(frame, "\n")
	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-8 -8 %d %d" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="15">`+"\n",
		ansi.StringWidth(lines[0])*cellWidth+16, len(lines)*cellHeight+16)
	fmt.Fprintf(&out, `<rect x="-8" y="-8" width="100%%" height="100%%" rx="6" fill="%s"/>`+"\n", background)
	for y, line := range lines {
		x, codes := 0, sgr.FindAllStringSubmatch("\x1b[m"+line, -1)
		for i, text := range sgr.Split(line, -1) {
			svgSpan(&out, x, y, text, ";"+codes[i][1]+";")
			x += ansi.StringWidth(text)
		}
		out.WriteString("\n")
	}
	return out.String() + "</svg>\n"
}

var svgWord = regexp.MustCompile(`[!-~]+|[─█▓▒░]+|\S`)

func svgSpan(out *strings.Builder, x, y int, text, codes string) {
	style, indexed, coloured := strings.Cut(codes, "38;5;")
	fill, weight := foreground, ""
	if index, err := strconv.Atoi(strings.Trim(indexed, ";")); coloured && err == nil {
		r, g, b, _ := ansi.IndexedColor(index).RGBA()
		fill = fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
	}
	if strings.Contains(style, ";1;") {
		weight = ` font-weight="bold"`
	}
	if strings.Contains(style, ";7;") {
		fmt.Fprintf(out, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`, x*cellWidth, y*cellHeight, ansi.StringWidth(text)*cellWidth, cellHeight, fill)
		fill = background
	}
	for _, at := range svgWord.FindAllStringIndex(text, -1) {
		word := text[at[0]:at[1]]
		fmt.Fprintf(out, `<text x="%d" y="%d" textLength="%d" fill="%s"%s>%s</text>`, (x+ansi.StringWidth(text[:at[0]]))*cellWidth,
			y*cellHeight+14, ansi.StringWidth(word)*cellWidth, fill, weight, html.EscapeString(word))
	}
}
