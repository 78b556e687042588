package tui

import (
	"context"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"diffpower/commands"
	"diffpower/session"
)

// binding ties keys to an action. The footer, the help and the manual are all
// made from these.
type binding struct {
	keys  string // separated by spaces
	label string // as the footer shows it: keys, a space, a word; "" leaves it out
	help  string // "" leaves it out of the help
	do    func()
}

// receive queues the keys in a message. Over a slow link several arrive as one,
// and Esc before a letter arrives as Alt.
func (m *model) receive(msg tea.KeyMsg) {
	switch urgent := m.slowest() != nil || m.running[loadSlot] != nil; {
	case msg.Type == tea.KeyCtrlC:
		m.discarding = m.menu != nil && m.menu.title == unsavedTitle // it has been asked, so a second one quits
		m.screen.Quit = true
		return
	case urgent && msg.Type == tea.KeyEsc && m.blocksKeys():
		m.typeahead = nil
		m.interrupt()
		return
	case m.running[loadSlot] != nil && len(m.typeahead) == 0 && msg.String() == "q":
		m.screen.Quit = true
		return
	case msg.Alt:
		m.typeahead = append(m.typeahead, tea.KeyMsg{Type: tea.KeyEsc})
		msg.Alt = false
	}
	if msg.Type != tea.KeyRunes || msg.Paste {
		m.typeahead = append(m.typeahead, msg)
		return
	}
	for _, r := range msg.Runes {
		m.typeahead = append(m.typeahead, tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}})
	}
}

// pressAgainAfter makes the key being pressed, and those behind it, wait for a job.
func (m *model) pressAgainAfter(j *job) {
	j.holdsKeys = true
	m.typeahead = slices.Insert(m.typeahead, 0, m.pressed)
}

func (m *model) press(key tea.KeyMsg) {
	m.pressed = key
	m.status = status{}
	if key.Type == tea.KeyCtrlJ { // a newline, as pasted or scripted input has for Enter
		key.Type = tea.KeyEnter
	}
	if m.prompt.open() {
		m.prompt.press(key)
		return
	}
	name := key.String()
	if name == " " {
		name = "space"
	}
	for _, b := range m.bindings() {
		if !key.Paste && slices.Contains(strings.Fields(b.keys), name) {
			b.do()
			return
		}
	}
}

// bindings returns the keys in force. The first binding of a key wins.
func (m *model) bindings() []binding {
	v := m.view()
	switch {
	case m.pager != nil:
		return append(m.pager.keys(), m.essentialKeys()...)
	case m.menu != nil:
		return append(m.menu.keys(), m.essentialKeys()...)
	case v == nil:
		return append(m.loadKeys(), m.essentialKeys()...)
	case m.session == nil:
		return append(v.keys(), m.essentialKeys()...)
	}
	return slices.Concat(viewKeys(v), m.globalKeys(), m.essentialKeys())
}

func viewKeys(v view) []binding {
	if l := v.rows(); l != nil {
		return append(v.keys(), l.keys()...)
	}
	return v.keys()
}

func (m *model) loadKeys() []binding {
	if m.loadErr == nil {
		return []binding{{"esc", "esc stop", "stop loading", m.interrupt}}
	}
	return []binding{{"r", "r retry", "load the files again", m.load}}
}

func (m *model) globalKeys() []binding {
	return append(m.tabKeys(),
		binding{"tab", "", "next tab", func() { m.turnTab(1) }},
		binding{"shift+tab", "", "previous tab", func() { m.turnTab(-1) }},
		binding{"esc", "", "stop work, else clear the filter, else go back", m.escape},
		binding{":", ": command", "type a command; Tab completes, and up and down recall", func() { m.prompt.beginCommand("") }},
		binding{"u", "", "undo a swap, an edit or a setting", func() { m.immediately("undo") }},
		binding{"U ctrl+r", "", "redo", func() { m.immediately("redo") }},
		binding{"ctrl+g", "", "switch between the GPU and the CPU", m.switchBackend},
		binding{"R", "", "restart work that was stopped", m.restart},
		binding{"T", "", "take the guided tour", func() { m.drill(commands.TourView) }},
	)
}

func (m *model) essentialKeys() []binding {
	return []binding{
		{"?", "? help", "list the keys", m.showHelp},
		{"q ctrl+c", "q quit", "quit; it asks first if the session is not saved", func() { m.screen.Quit = true }},
		{"ctrl+z", "", "suspend", func() { m.report(m.terminal.Suspend(), "") }},
		{"ctrl+l", "", "redraw", m.terminal.Forget},
	}
}

func (m *model) switchBackend() {
	if m.session.Placement().Backend == session.CUDA {
		m.prompt.submit("backend cpu")
	} else {
		m.prompt.submit("backend cuda")
	}
}

// immediately runs a command that takes no time.
func (m *model) immediately(line string) {
	text, _, err := commands.Execute(m.ctx, m.session, m.screen, line)
	m.report(err, strings.TrimSpace(text))
}

func (m *model) escape() {
	l := m.view().rows()
	last := len(m.back) - 1
	switch {
	case m.slowest() != nil:
		m.interrupt()
	case l != nil && l.typedFilter():
		m.setFilter(l.filterBefore)
	case last >= 0:
		previous := m.back[last]
		previous.Theme = m.screen.Theme
		m.screen = previous
		m.back = m.back[:last]
	case l != nil:
		m.setFilter(m.screen.Spec().Query.Filter)
	}
}

// interrupt stops all work.
func (m *model) interrupt() {
	loading := m.running[loadSlot] != nil
	for s := range m.running {
		m.stop(s)
	}
	m.prompt.queued = nil
	m.say("stopped; R starts the work again")
	if loading {
		m.loadErr = context.Canceled
		m.status = status{}
	}
}

// restart asks again for everything that the screen is made from.
func (m *model) restart() {
	m.analyze()
	m.generation++
}

func (m *model) mouse(msg tea.MouseMsg) {
	switch {
	case msg.Action != tea.MouseActionPress || m.prompt.open():
	case msg.Button == tea.MouseButtonWheelUp:
		m.receive(tea.KeyMsg{Type: tea.KeyUp})
	case msg.Button == tea.MouseButtonWheelDown:
		m.receive(tea.KeyMsg{Type: tea.KeyDown})
	case msg.Button != tea.MouseButtonLeft || m.result == nil || m.pager != nil || m.menu != nil:
	case msg.Y == 0:
		m.clickTab(msg.X)
	case m.view().rows() != nil:
		m.view().rows().click(msg.X, msg.Y-1)
	}
}
