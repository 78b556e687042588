package tui

import (
	"context"
	"fmt"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// prepareSlope measures the circuit with a and b stuck at 1, where the model is far off,
// and after the page's step with the inputs as the student has them.
func prepareSlope(ctx context.Context, s *session.Session, now trial, l *lesson) (err error) {
	state := now.State
	state.Settings.Model, state.Settings.Gradients = engine.Lag1, engine.MeasuredGradients
	if now.steps%2 == 0 {
		state.Edits = append(slices.Clip(state.Edits), engine.Edit{Pin: l.pin("a"), SP: 1}, engine.Edit{Pin: l.pin("b"), SP: 1})
	}
	if l.now, err = s.Try(ctx, state); err != nil {
		return err
	}
	l.slopes, err = l.now.Gradients(ctx)
	return err
}

func (l lesson) slopeW(wire string) float64 {
	slope, _ := l.slopes.Slope(l.pin(wire)) // the circuit has no clock
	return slope.W
}

func slopeWire(l lesson, wire string) string { return table.Watts.Format(l.slopeW(wire)) }

func slopeLesson(l lesson, _ string) []string {
	const method = "β corrects how often a wire toggles, but not how one more toggle spreads. To measure that, invert the wire in a simulation, and count where toggles appear and vanish."
	both := func(wire string) string {
		return fmt.Sprintf("At %s the model's gradient is %s, and the slope %s.",
			wire, table.Watts.Format(l.value(wire, engine.GradTRW)), table.Watts.Format(l.slopeW(wire)))
	}
	if l.steps%2 == 0 {
		return []string{
			method,
			"Here a and b stay 1, so z never toggles. β turns z down to match, and with it every new toggle that reaches z. " + both("z") + " " + both("x"),
			"In a real workload most signals move together, so the workbench leads with the slope. Press n to free a and b.",
		}
	}
	return []string{method, both("z") + " " + both("x"), "They are closer when the inputs are independent and busy, as the model assumes. Press n to fix a and b again."}
}
