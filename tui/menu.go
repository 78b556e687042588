package tui

import "diffpower/themes"

// menu covers the view with a few choices, each with a key of its own.
type menu struct {
	m     *model
	title string
	text  string // above the choices
	items []menuItem
	scroller
}

type menuItem struct {
	key, name, help string
	do              func()
}

func (u *menu) choose(item menuItem) {
	u.m.menu = nil
	item.do()
}

func (u *menu) keys() []binding {
	var keys []binding
	for _, item := range u.items {
		keys = append(keys, binding{item.key, "", item.help, func() { u.choose(item) }})
	}
	u.count = len(u.items)
	keys = append(keys, u.scroller.keys()...)
	return append(keys,
		binding{"enter", "enter choose", "take the marked choice", func() { u.choose(u.items[u.at]) }},
		binding{"esc q", "esc close", "close", func() { u.m.menu = nil }})
}

func (u *menu) render(width, height int) []string {
	pen := u.m.pen
	var lines []string
	if u.text != "" {
		lines = append(pen.Wrap(u.text, width), "")
	}
	nameWidth := 0
	for _, item := range u.items {
		nameWidth = max(nameWidth, pen.Width(item.name))
	}
	u.page = max(height-1-len(lines), 1)
	for i := max(u.at-u.page+1, 0); i < len(u.items); i++ {
		item := u.items[i]
		key := item.key
		if i != u.at { // a style within the cursor's would end it early
			key = pen.Paint(themes.Accent, key)
		}
		lines = append(lines, pen.Cursor(key+"  "+pen.Left(item.name, nameWidth)+"  "+item.help, i == u.at))
	}
	return pen.Panel(u.title, "", lines, width, height)
}
