package tui

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/themes"
)

// The smallest terminal that views are drawn in.
const minWidth, minHeight = 40, 12

// chromeHeight is the lines around a view: the tabs, the status and the keys.
const chromeHeight = 3

// View implements tea.Model.
func (m *model) View() string {
	if m.width < minWidth || m.height < minHeight {
		notice := m.pen.Wrap(fmt.Sprintf("Too small: the workbench needs %d×%d. q quits.", minWidth, minHeight), m.width)
		return strings.Join(m.pen.Block(notice, m.width, m.height), "\n")
	}
	var body []string
	height := m.height - chromeHeight
	switch v := m.view(); {
	case m.pager != nil:
		body = m.pager.render(m.width, height)
	case m.menu != nil:
		body = m.menu.render(m.width, height)
	case v != nil:
		body = v.render(m.width, height)
	default:
		body = m.renderLoad()
	}
	status := m.renderStatus() // a second line covers the view's last
	lines := slices.Concat([]string{m.renderTabs()}, m.pen.Block(body, m.width, height+1-len(status)), status, []string{m.renderKeys()})
	return strings.Join(m.pen.Block(lines, m.width, m.height), "\n")
}

func (m *model) renderLoad() []string {
	switch {
	case m.loadErr == nil:
		return []string{"", " Loading the design…"}
	case errors.Is(m.loadErr, context.Canceled):
		return []string{"", " Loading was stopped."}
	}
	lines := []string{"", m.pen.Paint(themes.Failure, "The design could not be opened"), ""}
	lines = append(lines, m.pen.Wrap(table.Printable(m.loadErr.Error()), m.width)...)
	return append(lines, "", "Correct the files and press r, or press q to quit.")
}

// renderKeys lists the labelled keys; the last few, which work everywhere, always fit.
func (m *model) renderKeys() string {
	if m.prompt.open() {
		return m.prompt.hint()
	}
	var labels, taken []string
	for _, b := range m.bindings() {
		if key, word, ok := strings.Cut(b.label, " "); ok && !slices.Contains(taken, key) {
			labels = append(labels, m.pen.Paint(themes.Accent, key)+" "+m.pen.Paint(themes.Muted, word))
		}
		taken = append(taken, strings.Fields(b.keys)...)
	}
	kept := 3
	if at := m.currentTab(); at >= 0 && len(tabs[at]) > 1 {
		kept++ // the way to the tab's next view
	}
	for len(labels) > kept && m.pen.Width(strings.Join(labels, "  ")) > m.width {
		labels = slices.Delete(labels, len(labels)-kept-1, len(labels)-kept)
	}
	return strings.Join(labels, "  ")
}
