package tui

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/commands/table"
)

// scroller is a position among lines of which some are in sight.
type scroller struct {
	at, count, page int
}

func (s *scroller) moveTo(at int) { s.at = max(min(at, s.count-1), 0) }

func (s *scroller) keys() []binding {
	by := func(lines int) func() { return func() { s.moveTo(s.at + lines) } }
	page := max(s.page, 1)
	return []binding{
		{"j down", "", "down", by(1)},
		{"k up", "", "up", by(-1)},
		{"pgdown ctrl+f ctrl+d", "", "a page down", by(page)},
		{"pgup ctrl+b ctrl+u", "", "a page up", by(-page)},
		{"g home", "", "to the top", func() { s.moveTo(0) }},
		{"G end", "", "to the bottom", func() { s.moveTo(s.count) }},
	}
}

// window scrolls through lines, with the position at the top. It returns those
// in sight, and a note on where they are if there are others.
func (s *scroller) window(lines []string, height int) (shown []string, note string) {
	height = max(height, 0)
	s.count = max(len(lines)-height+1, 1)
	s.page = height
	s.moveTo(s.at)
	if len(lines) <= height {
		return lines, ""
	}
	return lines[s.at:][:height], fmt.Sprintf("lines %d-%d of %d", s.at+1, s.at+height, len(lines))
}

// pager shows text over the view: help, a long error, or a command's output.
type pager struct {
	m     *model
	title string
	text  []string
	scroller

	wrapped   []string
	wrappedAt int
}

func (p *pager) keys() []binding {
	keys := p.scroller.keys()
	keys[0].label = "j/k scroll"
	return append(keys,
		binding{"y", "y copy", "copy the text", func() { p.m.copy(strings.Join(p.text, "\n")) }},
		binding{":", "", "type a command", func() { p.m.pager = nil; p.m.prompt.beginCommand("") }},
		binding{"esc enter q ?", "esc close", "close", func() { p.m.pager = nil }})
}

func (p *pager) render(width, height int) []string {
	if p.wrappedAt != width {
		p.wrapped = nil
		p.wrappedAt = width
		for _, line := range p.text {
			p.wrapped = append(p.wrapped, p.m.pen.Wrap(table.Printable(line), width)...)
		}
	}
	shown, note := p.window(p.wrapped, height-1)
	return p.m.pen.Panel(p.m.pen.Name(table.Printable(p.title), width/2), note, shown, width, height)
}

const filterHelp = `Filters: every term must match
  alu                   a part of the pin's or the net's name; !alu for the rest
  u1/*/Y                a whole name, with * and ?
  beta>2  power>=1uW    a comparison: < <= = != >= >
  cell=NAND*  kind=gate`

func (m *model) showHelp() {
	text := []string{"This view"}
	if v := m.view(); v != nil {
		text = append(text, describeKeys(viewKeys(v))...)
	}
	text = slices.Concat(text, []string{"", "Views: a digit opens a tab, and again its next view"}, describeViews(), []string{"", "Everywhere"},
		describeKeys(append(m.globalKeys(), m.essentialKeys()...)), []string{""}, strings.Split(filterHelp, "\n"), []string{"", "The command :help lists the commands."})
	m.pager = &pager{m: m, title: "Keys", text: text}
}

func describeViews() (lines []string) {
	for _, spec := range slices.Concat(tabs...) {
		lines = append(lines, fmt.Sprintf("  %s %-12s %s", spec.Key, spec.Title, spec.Summary))
	}
	return lines
}

// describeKeys lists bindings, without the keys that an earlier one has taken.
func describeKeys(bindings []binding) (lines []string) {
	var taken []string
	for _, b := range bindings {
		keys := slices.DeleteFunc(strings.Fields(b.keys), func(key string) bool { return slices.Contains(taken, key) })
		taken = append(taken, keys...)
		if len(keys) > 0 && b.help != "" && b.label != withheldLabel {
			lines = append(lines, fmt.Sprintf("  %-21s %s", strings.Join(keys, " "), b.help))
		}
	}
	return lines
}
