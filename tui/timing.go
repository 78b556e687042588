package tui

import (
	"context"

	"diffpower/engine"
)

type timingKey struct{ decisions, generation int }

// slacks returns the latest timing, or nil if there is none yet or can be none.
// It comes in behind the views that show it, as a large design takes a second.
func (m *model) slacks() *engine.Timing {
	state := m.wanted
	m.timing.want(m, "timing", timingKey{1 + m.decisions, m.generation}, func(ctx context.Context) (*engine.Timing, error) {
		timing, _ := m.session.Timing(ctx, state)
		return timing, ctx.Err()
	})
	return m.timing.value
}
