package commands

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"diffpower/commands/table"
	"diffpower/engine"
)

// meter shows the progress of a slow command on one line of a terminal.
type meter struct {
	terminal io.Writer // nil if there is none

	mu    sync.Mutex
	next  time.Time // of the next update
	shown bool
}

func newMeter(w io.Writer) *meter {
	m := &meter{next: time.Now().Add(time.Second)}
	if isTerminal(w) {
		m.terminal = w
	}
	return m
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

const eraseLine = "\r\x1b[K"

func (m *meter) watch(ctx context.Context) context.Context {
	if m.terminal == nil {
		return ctx
	}
	return engine.WithProgress(ctx, func(step string, done float64) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if now := time.Now(); now.After(m.next) {
			m.next, m.shown = now.Add(200*time.Millisecond), true
			_, _ = fmt.Fprintf(m.terminal, "%s%.60s %.0f%%", eraseLine, table.Printable(step), 100*done)
		}
	})
}

func (m *meter) clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.shown {
		m.shown = false
		_, _ = io.WriteString(m.terminal, eraseLine)
	}
}

// around returns a writer that clears the meter before writing to w.
func (m *meter) around(w io.Writer) io.Writer { return clearing{m, w} }

type clearing struct {
	meter *meter
	w     io.Writer
}

func (c clearing) Write(p []byte) (int, error) {
	c.meter.clear()
	return c.w.Write(p)
}
