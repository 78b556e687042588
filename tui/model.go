package tui

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// display is what the model needs of its terminal, besides showing frames.
type display interface {
	io.Writer
	Forget()
	Suspend() error
}

// model is the root of the program. Only the loop that calls Update touches it.
type model struct {
	launch        commands.Launch
	terminal      display
	pen           draw.Pen
	width, height int
	jobs

	session *session.Session
	loadErr error
	// result is for the state shown; wanted is the state last asked for.
	result        *engine.Result
	shown, wanted session.State
	decisions     int // counts changes of wanted
	generation    int // counts restarts of stopped work

	power        derived[revision, engine.ObjectivePower]
	timing       derived[timingKey, *engine.Timing]
	measured     derived[revision, *engine.Gradients]
	nets         derived[revision, *distribution]
	hasRegisters bool
	// loadedTotalW is the total power before any change, once the Savings view has seen it.
	loadedTotalW float64

	screen commands.View
	back   []commands.View // where Esc returns to after a drill-down
	views  map[string]view
	lists  map[string]*list // by the name of their view
	saved  commands.View    // the screen as last journaled

	prompt       prompt
	pager        *pager
	menu         *menu
	status       status
	failureShown bool
	discarding   bool // the user has agreed to quit without saving
	typeahead    []tea.KeyMsg
	pressed      tea.KeyMsg // the last that was acted on
}

func newModel(ctx context.Context, launch commands.Launch, terminal display) *model {
	m := &model{launch: launch, terminal: terminal, jobs: jobs{ctx: ctx, running: map[slot]*job{}}}
	m.screen = commands.View{
		Name: commands.OverviewView, Theme: launch.Look.Theme, Pin: engine.NoPin, Ranking: engine.BySaving,
		Queries: map[string]table.Query{},
	}
	m.pen = draw.Pen{Theme: themes.New(launch.Look.Theme), ASCII: launch.Look.ASCII}
	m.prompt = newPrompt(m)
	for _, spec := range commands.Views() {
		m.screen.Queries[spec.Name] = spec.Query
	}
	m.makeViews()
	return m
}

func (m *model) makeViews() {
	m.lists = map[string]*list{}
	m.views = map[string]view{}
	for _, spec := range commands.Views() {
		m.views[spec.Name] = constructors[spec.Name](m)
	}
}

// forgetStructure starts the views afresh for a netlist with other pins and instances.
func (m *model) forgetStructure() {
	for s := range m.running {
		if s != analysisSlot && s != commandSlot && s != runSlot {
			m.stop(s)
		}
	}
	tour := m.views[commands.TourView]
	m.makeViews()
	m.views[commands.TourView] = tour
	m.timing = derived[timingKey, *engine.Timing]{}
	m.measured = derived[revision, *engine.Gradients]{}
	m.nets = derived[revision, *distribution]{}
	m.back = nil
	if int(m.screen.Pin) >= m.result.Design().Size().Pins {
		m.screen.Pin = engine.NoPin
	}
}

// Init implements tea.Model.
func (m *model) Init() tea.Cmd {
	if m.launch.Open == nil {
		m.screen.Name = commands.TourView
	} else {
		m.load()
	}
	m.refresh()
	return m.takeCommands()
}

// Update implements tea.Model.
func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width = msg.Width
		m.height = msg.Height
	case tea.KeyMsg:
		m.receive(msg)
	case tea.MouseMsg:
		m.mouse(msg)
	case jobDone:
		m.finish(msg)
	case tick:
		m.ticking = false
	}
	m.refresh()
	for len(m.typeahead) > 0 && !m.blocksKeys() && !m.screen.Quit {
		key := m.typeahead[0]
		m.typeahead = m.typeahead[1:]
		m.press(key)
		m.refresh()
	}
	m.saveScreenIfMoved()
	if m.screen.Quit && m.mayQuit() {
		return m, tea.Quit
	}
	return m, m.takeCommands()
}

// view returns the view on screen, or nil while there is nothing to show in it.
func (m *model) view() view {
	if m.result == nil && m.screen.Name != commands.TourView {
		return nil
	}
	return m.views[m.screen.Name]
}

func (m *model) refresh() {
	// During a sizing run, each analysis would be out of date before it was done.
	if m.session != nil && m.running[runSlot] == nil && !m.session.State().Equal(m.wanted) {
		m.analyze()
	}
	if !slices.Equal(m.shown.Batches, m.wanted.Batches) {
		return // the result's pins do not fit the session's netlist until it is analysed
	}
	if m.session != nil {
		m.power.want(m, "summing power", m.revision(), m.result.ObjectivePower)
		m.noticeFailure()
		m.refreshHiddenViews()
	}
	if v := m.view(); v != nil {
		v.refresh()
	}
}

func (m *model) load() {
	m.loadErr = nil
	type opened struct {
		session *session.Session
		result  *engine.Result
		unsaved error
	}
	start(m, loadSlot, "loading", func(ctx context.Context) (o opened, err error) {
		o.session, o.unsaved = m.launch.Open(ctx)
		if o.session == nil {
			return o, o.unsaved
		}
		o.result, err = o.session.Result(ctx)
		if err != nil {
			err = errors.Join(err, o.session.Close())
		}
		return o, err
	}, func(o opened) {
		m.session = o.session
		m.result = o.result
		d := o.result.Design()
		m.hasRegisters = slices.ContainsFunc(d.Startpoints(), func(pin engine.PinID) bool { return d.Kind(pin) == engine.RegisterOutput })
		m.shown = o.session.State()
		m.wanted = o.session.State()
		go o.session.PrepareGPU(m.ctx, o.result)
		m.restoreScreen()
		m.showOpeningNotices(o.unsaved)
		if m.launch.Script != "" {
			m.prompt.submit(`run "` + m.launch.Script + `"`)
		}
	}).failed = func(err error) {
		m.loadErr = err
		m.typeahead = nil
	}
}

// analyze brings the result up to the session's state: at once with β held if
// it can, and then recalibrated.
func (m *model) analyze() {
	state := m.session.State()
	m.wanted = state
	m.decisions++
	show := func(result *engine.Result) {
		if !slices.Equal(result.Design().Batches(), state.Batches) {
			return // the session has moved on, and another analysis follows
		}
		isRestructured := !slices.Equal(m.shown.Batches, state.Batches)
		m.result = result
		m.shown = state
		if isRestructured {
			m.forgetStructure()
		}
	}
	start(m, analysisSlot, "analysing", m.session.Estimate, func(estimate *engine.Result) {
		show(estimate)
		if !estimate.Calibrated() {
			start(m, analysisSlot, "recalibrating", m.session.Result, show)
		}
	})
}

// setScreen replaces the state that commands share with the keys.
func (m *model) setScreen(screen commands.View) {
	if screen.Theme != m.screen.Theme {
		m.pen.Theme = themes.New(screen.Theme)
	}
	m.screen = screen
}

// drill remembers the screen for Esc, and moves to a view.
func (m *model) drill(name string) {
	m.back = append(m.back, m.snapshot())
	m.screen.Name = name
}

func (m *model) snapshot() commands.View {
	screen := m.screen
	screen.Queries = maps.Clone(screen.Queries)
	return screen
}

// drillInto opens a view with a filter.
func (m *model) drillInto(name, filter string) {
	m.drill(name)
	m.setFilter(filter)
}

func (m *model) setFilter(filter string) {
	query := m.screen.Queries[m.screen.Name]
	query.Filter = filter
	m.screen.Queries[m.screen.Name] = query
}

func (m *model) inspect(pin engine.PinID) {
	m.drill(commands.InspectorView)
	m.screen.Pin = pin
}

// revision identifies what views derive their data from.
type revision struct {
	result     *engine.Result
	generation int
}

func (m *model) revision() revision { return revision{m.result, m.generation} }
