package tui

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/aymanbagabas/go-osc52/v2"
)

// maxCopyBytes is about what terminals accept in one OSC 52 sequence.
const maxCopyBytes = 64 << 10

// copy puts text on the clipboard of the terminal, so it works over SSH.
func (m *model) copy(text string) {
	if len(text) > maxCopyBytes {
		m.fail(fmt.Errorf("over %d KiB is too much to copy; filter it, or export it", maxCopyBytes>>10))
		return
	}
	sequence := osc52.New(text)
	sequences := sequence.String()
	if os.Getenv("TMUX") != "" { // it takes one form or the other, by how it is set up
		sequences += sequence.Tmux().String()
	} else if os.Getenv("STY") != "" {
		sequences = sequence.Screen().String()
	}
	start(m, "copy", "copying", func(context.Context) (int, error) { return m.terminal.Write([]byte(sequences)) }, func(int) {
		if lines := strings.Count(text, "\n"); lines > 0 {
			text = fmt.Sprintf("%d lines", lines)
		}
		m.say("copied " + text)
	})
}
