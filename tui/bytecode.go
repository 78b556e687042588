package tui

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// renderBytecode lists the instructions forward and then backward, with the
// machine's state at each step taken so far.
func (v *inspector) renderBytecode(width, height int) []string {
	pen, r := v.m.pen, v.net.of.result
	trace, ok := r.Trace(v.net.of.pin, v.traceCase)
	if !ok {
		reason := "The model does not compute this net: its activity is " + string(r.Origin(v.net.of.pin)) + "."
		if r.Origin(v.net.of.pin) == engine.Clocked {
			reason = "The model does not compute this net: it is part of a clock network."
		}
		return pen.Panel("Bytecode", v.plain(v.net.value.Function), pen.Wrap(reason, width), width, height)
	}
	function := "function " + v.net.value.Function
	if trace.Factored != v.net.value.Function {
		function += ", compiled as " + trace.Factored
	}
	lines := []string{v.plain(function)}
	if trace.Cases > 1 {
		lines = append(lines, fmt.Sprintf("case %d of %d (C): %s, with chance %s", v.traceCase%trace.Cases+1, trace.Cases,
			v.plain(trace.Case), table.Ratio.Format(trace.Chance)))
	}

	steps := slices.Concat(trace.Forward, trace.Backward)
	step := min(v.step, len(steps)-1)
	f := stepFormat{withTR: r.Settings().Model == engine.Lag1}
	legend := f.legend(step < len(trace.Forward))
	var listing []string
	current := 0
	for i, s := range steps {
		forward := i < len(trace.Forward)
		direction := "bwd "
		if forward {
			direction = "fwd "
		}
		label := pen.Cursor(pen.Left(direction+v.plain(s.Instruction), 14), i == step)
		if i > step {
			listing = append(listing, pen.Paint(themes.Muted, label))
			continue
		}
		listing = append(listing, flow(pen, label, f.describe(s, forward), width)...)
		current = len(listing)
	}
	room := max(height-1-len(lines), 1)
	lastShown := min(current+1, len(listing)) // the next instruction stays in sight
	lines = append(lines, listing[max(lastShown-room, 0):]...)
	return pen.Panel("Bytecode", fmt.Sprintf("%s; step %d of %d", legend, step+1, len(steps)), lines, width, height)
}

var identifier = regexp.MustCompile(`[\w\[\].]+`)

// plain returns part of a cell's function for the screen. A stored bit is called
// that, as the library's name for it, such as IQ, is no pin of the cell.
func (v *inspector) plain(text string) string {
	states := v.net.value.StateNames
	return table.Printable(identifier.ReplaceAllStringFunc(text, func(name string) string {
		i := slices.Index(states, name)
		switch {
		case i < 0:
			return name
		case len(states) == 1:
			return "stored"
		}
		return fmt.Sprintf("stored%d", i)
	}))
}

type stepFormat struct{ withTR bool }

func (f stepFormat) legend(forward bool) string {
	switch {
	case forward && f.withTR:
		return "values are (SP, TR)"
	case forward:
		return "values are SP"
	case f.withTR:
		return "adjoints are (∂P/∂SP, ∂P/∂TR)"
	}
	return "adjoints are ∂P/∂SP"
}

func (f stepFormat) list(name string, format func(float64) string, signals ...engine.Signal) (words []string) {
	for _, s := range signals {
		if f.withTR {
			words = append(words, "("+format(s.SP)+", "+format(s.TR)+")")
		} else {
			words = append(words, format(s.SP))
		}
	}
	if len(words) > 0 {
		words[0] = name + " " + words[0]
	}
	return words
}

func (f stepFormat) describe(s engine.Step, forward bool) []string {
	chance := func(x float64) string { return fmt.Sprintf("%.3f", max(x, 0)) }
	tape := f.list("tape", chance, s.Tape...)
	switch {
	case forward:
		return append(f.list("stack", chance, s.Stack...), tape...)
	case strings.HasPrefix(s.Instruction, "IN "):
		return append(f.list("gets", table.Watts.Format, s.Popped), f.list("stack", table.Watts.Format, s.Stack...)...)
	}
	return append(f.list("stack", table.Watts.Format, s.Stack...), tape...)
}

// flow sets words after a label, going on under the first when a line is full.
func flow(pen draw.Pen, label string, words []string, width int) []string {
	lines := []string{label}
	for _, word := range words {
		if pen.Width(lines[len(lines)-1]+" "+word) > width {
			lines = append(lines, pen.Left("", pen.Width(label)))
		}
		lines[len(lines)-1] += " " + word
	}
	return lines
}
