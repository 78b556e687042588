package tui

import (
	"cmp"
	"slices"
	"strings"

	"diffpower/commands"
	"diffpower/themes"
)

// tab is the views that share a key, and so a place in the top line.
type tab []commands.ViewSpec

var tabs = groupIntoTabs(commands.Views())

func groupIntoTabs(specs []commands.ViewSpec) (tabs []tab) {
	for _, spec := range specs {
		switch last := len(tabs) - 1; {
		case spec.Key == "":
		case last >= 0 && tabs[last][0].Key == spec.Key:
			tabs[last] = append(tabs[last], spec)
		default:
			tabs = append(tabs, tab{spec})
		}
	}
	return tabs
}

// find returns the position in the tab of the view on screen, or -1.
func (t tab) find(screen commands.View) int {
	name := cmp.Or(screen.Spec().Within, screen.Name)
	return slices.IndexFunc(t, func(spec commands.ViewSpec) bool { return spec.Name == name })
}

// next returns the view that the tab's key opens: its first, or the one after that on screen.
func (t tab) next(screen commands.View) commands.ViewSpec { return t[(t.find(screen)+1)%len(t)] }

// currentTab returns the position of the tab on screen, or -1.
func (m *model) currentTab() int {
	return slices.IndexFunc(tabs, func(t tab) bool { return t.find(m.screen) >= 0 })
}

// turnTab moves to the next tab or the one before, going round at the ends.
func (m *model) turnTab(by int) {
	next := (max(m.currentTab(), 0) + by + len(tabs)) % len(tabs)
	m.show(tabs[next][0].Name)
}

// tabKeys have no help of their own, as the help lists the views.
func (m *model) tabKeys() (keys []binding) {
	for _, t := range tabs {
		next := t.next(m.screen)
		key := binding{keys: next.Key, do: func() { m.show(next.Name) }}
		if len(t) > 1 && t.find(m.screen) >= 0 {
			key.label = next.Key + " " + next.Title
		}
		keys = append(keys, key)
	}
	return keys
}

// tabLabels returns a label for each tab, in the roomiest form that fits. The current
// tab is named for the view on screen, and the others for their first.
func (m *model) tabLabels() (labels []string) {
	forms := []func(commands.ViewSpec) string{
		func(spec commands.ViewSpec) string { return " " + spec.Key + " " + spec.Title + " " },
		func(spec commands.ViewSpec) string { return spec.Key + " " + cmp.Or(spec.Short, spec.Title) },
		func(spec commands.ViewSpec) string { return spec.Key },
	}
	for _, form := range forms {
		labels = nil
		for _, t := range tabs {
			if at := t.find(m.screen); at >= 0 {
				labels = append(labels, "["+t[at].Key+" "+t[at].Title+"]")
			} else {
				labels = append(labels, form(t[0]))
			}
		}
		if len(strings.Join(labels, " ")) <= m.width {
			break
		}
	}
	return labels
}

func (m *model) renderTabs() string {
	name := m.pen.Paint(themes.Title, "diffpower")
	if m.result == nil {
		return name
	}
	labels := m.tabLabels()
	for i, label := range labels {
		role := themes.Muted
		if i == m.currentTab() {
			role = themes.Accent
		}
		labels[i] = m.pen.Paint(role, label)
	}
	line := strings.Join(labels, " ")
	if m.pen.Width(line+" "+name) > m.width {
		return line
	}
	return m.pen.Spread(line, name, m.width)
}

// clickTab acts on the label at a column of the top line, as its key does.
func (m *model) clickTab(x int) {
	for i, label := range m.tabLabels() {
		if x -= len(label) + 1; x < 0 {
			m.show(tabs[i].next(m.screen).Name)
			return
		}
	}
}
