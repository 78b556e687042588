package tui

import (
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
)

// gradients returns the latest slopes and caused power, or nil if there are none yet. They
// come in behind the views that show them, and stay until those of a new result have.
func (m *model) gradients() *engine.Gradients {
	if m.result.Calibrated() {
		m.measured.want(m, "measuring slopes", m.revision(), m.result.Gradients)
	}
	if !m.measured.ready || m.measured.of.result.Design().Size() != m.result.Design().Size() {
		return nil
	}
	return m.measured.value
}

// measuredColumns returns a list's columns, without those of gradients that will not be measured.
func measuredColumns(keys []string, g *engine.Gradients) []string {
	if g == nil || g.Measured() {
		return keys
	}
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return strings.HasPrefix(key, "slope_") || key == "caused_w" })
}

// describeSlope writes a slope with its standard error, unless it has none.
func describeSlope(slope engine.Slope) string {
	if slope.ErrorW == 0 {
		return table.Watts.Format(slope.W)
	}
	return table.Watts.Format(slope.W) + " ± " + table.Watts.Format(slope.ErrorW)
}
