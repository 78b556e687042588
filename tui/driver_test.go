package tui

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/lipgloss"
	"github.com/charmbracelet/x/ansi"
	"github.com/muesli/termenv"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
)

func TestMain(m *testing.M) {
	lipgloss.SetColorProfile(termenv.ANSI256)
	os.Exit(m.Run())
}

// driver plays Bubble Tea's loop: it runs the model's jobs in the background,
// as in real use, and waits for them rather than sleeping.
type driver struct {
	testing.TB
	*model
	sent     strings.Builder // to the terminal, besides frames
	finished chan tea.Msg
	frame    string // drawn after the last message
}

func (d *driver) Write(p []byte) (int, error) { return d.sent.Write(p) }
func (d *driver) Forget()                     {}
func (d *driver) Suspend() error              { return nil }

// launch starts the workbench as a command line would, without waiting for it.
func launch(tb testing.TB, args ...string) *driver {
	tb.Helper()
	tb.Setenv("XDG_STATE_HOME", tb.TempDir())
	tb.Setenv("XDG_CONFIG_HOME", tb.TempDir())
	d := &driver{TB: tb, finished: make(chan tea.Msg, 1024)}
	root, err := filepath.Abs("..")
	require.NoError(tb, err)
	status := commands.Main(tb.Context(), args, commands.Host{Stderr: os.Stderr, Builtin: os.DirFS(root),
		Workbench: func(ctx context.Context, l commands.Launch) error {
			l.Look = settleLook(l.Look, func(string) string { return "" })
			d.model = newModel(ctx, l, d)
			return nil
		}})
	require.Zero(tb, status)
	d.width, d.height, d.ticking = 80, 24, true // no tick is ever delivered, so none is asked for
	d.run(d.Init())
	return d
}

// demo opens the demo with a short simulation. Slopes take most of its time, so they are measured only if args ask.
func demo(tb testing.TB, args ...string) *driver {
	tb.Helper()
	return launch(tb, slices.Concat([]string{"--gradients", "model", "--cycles", "4096"}, args)...).settle()
}

// replayedDemo opens the demo's trace in a view, past the Overview and its search for savings.
func replayedDemo(tb testing.TB, view string) *driver {
	tb.Helper()
	script := filepath.Join(tb.TempDir(), "start.txt")
	require.NoError(tb, os.WriteFile(script, []byte("view "+view), 0o600))
	return launch(tb, "--script", script).settle()
}

// chip opens a replay of a few dozen cells, some of which are worth gating.
func chip(tb testing.TB, args ...string) *driver {
	tb.Helper()
	const folder = "../testdata/gating/"
	return launch(tb, append(args, folder+"chip.v", folder+"chip.sdc", folder+"chip.vcd", folder+"gates.lib")...).settle()
}

// sizesLittle keeps sizing away from most of the demo, as a run over all of it takes seconds.
func (d *driver) sizesLittle() *driver {
	return d.keys(":dont-touch tap0/mul tap1/mul tap2/mul tap3/mul tree", "<enter>", "<esc>")
}

func (d *driver) run(cmd tea.Cmd) {
	if cmd != nil {
		go func() { d.finished <- cmd() }()
	}
}

func (d *driver) send(msg tea.Msg) {
	if batch, ok := msg.(tea.BatchMsg); ok {
		for _, cmd := range batch {
			d.run(cmd)
		}
		return
	}
	_, cmd := d.Update(msg)
	d.run(cmd)
	d.frame = d.View()
}

func (d *driver) until(done func() bool) {
	for !done() {
		d.send(<-d.finished)
	}
}

func (d *driver) settle() *driver {
	d.until(func() bool { return len(d.running) == 0 || d.screen.Quit })
	return d
}

var namedKeys = map[string]tea.KeyType{
	"<enter>": tea.KeyEnter, "<esc>": tea.KeyEsc, "<tab>": tea.KeyTab, "<up>": tea.KeyUp, "<down>": tea.KeyDown,
	"<pgdown>": tea.KeyPgDown, "<ctrl+u>": tea.KeyCtrlU, "<ctrl+c>": tea.KeyCtrlC,
}

// burst sends keys without waiting; a run of letters arrives as one message.
func (d *driver) burst(keys ...string) {
	for _, key := range keys {
		if named, ok := namedKeys[key]; ok {
			d.send(tea.KeyMsg{Type: named})
		} else {
			d.send(tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(key)})
		}
	}
}

// keys sends each key and waits for its work. "@name" presses a view's digit until that view shows.
func (d *driver) keys(keys ...string) *driver {
	for _, key := range keys {
		if name, isView := strings.CutPrefix(key, "@"); isView {
			d.open(name)
			continue
		}
		d.burst(key)
		d.settle()
	}
	return d
}

func (d *driver) open(name string) {
	d.Helper()
	for presses := 0; d.screen.Name != name; presses++ {
		require.Less(d, presses, 3, "no key leads to %s", name)
		d.keys(commands.View{Name: name}.Spec().Key)
	}
}

func (d *driver) text() string { return ansi.Strip(d.View()) }

func (d *driver) sees(texts ...string) *driver {
	d.Helper()
	for _, text := range texts {
		if !strings.Contains(d.text(), text) {
			require.Failf(d, "not on the screen", "%q\n%s", text, d.text())
		}
	}
	return d
}

// selected returns the line that has the cursor.
func (d *driver) selected() string {
	d.Helper()
	d.sees("▸")
	_, rest, _ := strings.Cut(d.text(), "▸")
	line, _, _ := strings.Cut(rest, "\n")
	return strings.Join(strings.Fields(line), " ")
}
