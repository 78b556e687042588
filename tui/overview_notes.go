package tui

import (
	"fmt"
	"time"

	"github.com/charmbracelet/x/ansi"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// notes is what takes time to gather for the notes.
type notes struct {
	coverage    *table.Table
	assumptions []string
}

func (v *overview) showNotes() {
	var text []string
	for _, line := range v.noteLines(v.m.width) {
		text = append(text, ansi.Strip(line))
	}
	v.m.pager = &pager{m: v.m, title: "Notes", text: text}
}

func (v *overview) noteLines(width int) (lines []string) {
	if !v.notes.ready {
		return nil
	}
	pen, r := v.m.pen, v.notes.of.result
	section := func(title string, role themes.Role, items ...string) {
		if len(items) > 0 {
			lines = append(lines, pen.Paint(role, title))
		}
		for _, item := range items {
			lines = append(lines, bullet(pen, table.Printable(item), width)...)
		}
	}
	section("Warnings", themes.Warning, r.Warnings()...)
	section("Back end", themes.Title, commands.DescribeBackend(v.m.session), describeTimes(v.m.session, r))
	coverage := v.notes.value.coverage.Only("origin", "nets", "switching_w")
	lines = append(lines, pen.Paint(themes.Title, "Coverage"))
	lines = append(lines, renderTable(pen, coverage, noRow, min(width, 50), 1+coverage.Rows)...)
	section("Assumptions", themes.Title, v.notes.value.assumptions...)
	if v.causes.ready {
		section("Gradients", themes.Title, v.causes.of.gradients.Basis())
	}
	if path := v.m.session.Path(); path != "" {
		section("Session", themes.Title, "Saved as you go, in "+path)
	}
	return lines
}

// bullet wraps text as an item of a list.
func bullet(pen draw.Pen, text string, width int) (lines []string) {
	indent := "- "
	for _, line := range pen.Wrap(text, width-len(indent)) {
		lines = append(lines, indent+line)
		indent = "  "
	}
	return lines
}

func describeTimes(s *session.Session, r *engine.Result) string {
	ms := func(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }
	times := r.Times()
	processor := "CPU"
	if times.OnGPU {
		processor = "GPU"
	}
	return fmt.Sprintf("Loaded in %s. The last analysis, on the %s: forward %s, backward %s, simulation %s.",
		ms(s.LoadTime()), processor, ms(times.Forward), ms(times.Backward), ms(times.Simulate))
}
