package tui

// view is one screen of the workbench. It is declared in commands.Views, and the
// file that draws it calls register.
type view interface {
	// refresh starts whatever work the view needs to match the model. It is
	// called after every message, so it must do nothing when it is up to date.
	refresh()
	keys() []binding
	render(width, height int) []string
	// rows returns the table that has the focus, or nil.
	rows() *list
}

// backgroundView is a view whose work goes on while another is on screen.
type backgroundView interface {
	// refreshHidden is called in place of refresh while the view is not on screen.
	refreshHidden()
}

// constructors holds each view's constructor, by the view's name.
var constructors = map[string]func(*model) view{}

// register gives the code that draws a declared view.
func register[V view](name string, construct func(*model) V) {
	constructors[name] = func(m *model) view { return construct(m) }
}

func (m *model) refreshHiddenViews() {
	for name, v := range m.views {
		if hidden, ok := v.(backgroundView); ok && name != m.screen.Name {
			hidden.refreshHidden()
		}
	}
}

// show opens a view afresh, so that Esc has nowhere to go back to.
func (m *model) show(name string) {
	m.screen.Name = name
	m.back = nil
}
