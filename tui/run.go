// Package tui is the interactive workbench: a small root model, and a file for
// each view. All engine work runs in jobs, off the loop that handles keys.
package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
	"golang.org/x/term"

	"diffpower/commands"
	"diffpower/commands/table"
)

// Run shows the workbench on the process's terminal until the user leaves it or
// ctx is done.
func Run(ctx context.Context, launch commands.Launch) error {
	if !term.IsTerminal(int(os.Stdin.Fd())) || !term.IsTerminal(int(os.Stdout.Fd())) || os.Getenv("TERM") == "dumb" {
		return errors.New("the workbench needs a terminal (over SSH, use ssh -t); for a report without one, run diffpower analyze")
	}
	launch.Look = settleLook(launch.Look, os.Getenv)
	lipgloss.SetColorProfile(colorProfile(os.Getenv))
	work, stop := context.WithCancel(ctx)
	defer stop()
	m := newModel(work, launch, os.Stdout)
	options := []tea.ProgramOption{tea.WithAltScreen(), tea.WithContext(ctx), tea.WithoutSignalHandler()}
	if launch.Look.Mouse {
		options = append(options, tea.WithMouseCellMotion())
	}
	_, err := tea.NewProgram(m, options...).Run()
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	if m.session == nil {
		return errors.Join(err, m.loadErr)
	}
	if path := m.session.Path(); path != "" {
		fmt.Fprintf(os.Stderr, "The session is saved in %s; diffpower --resume reopens it.\n", table.Printable(path))
	}
	return errors.Join(err, m.session.Close())
}

// settleLook fills in from the environment what the user left open.
func settleLook(look commands.Look, getenv func(string) string) commands.Look {
	background := getenv("COLORFGBG")[strings.LastIndexByte(getenv("COLORFGBG"), ';')+1:]
	switch {
	case look.Color == "never", look.Color == "auto" && look.Theme == "" && getenv("NO_COLOR") != "":
		look.Theme = "mono"
	case look.Theme != "":
	case background == "7" || background == "15":
		look.Theme = "light"
	default:
		look.Theme = "dark"
	}
	// A locale that names an encoding other than UTF-8 would garble the symbols.
	locale := strings.ToLower(cmp.Or(getenv("LC_ALL"), getenv("LC_CTYPE"), getenv("LANG")))
	look.ASCII = look.ASCII || strings.Contains(locale, ".") && !strings.Contains(locale, "utf") ||
		slices.Contains([]string{"vt100", "vt220"}, getenv("TERM"))
	return look
}

// colorProfile is never "no styles at all": mono still needs bold and reverse.
func colorProfile(getenv func(string) string) termenv.Profile {
	if getenv("COLORTERM") != "" || strings.Contains(getenv("TERM"), "256") {
		return termenv.ANSI256
	}
	return termenv.ANSI
}
