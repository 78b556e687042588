package tui

import (
	"slices"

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
// The model's gradient then takes the place of the slope.
func measuredColumns(keys []string, g *engine.Gradients) (kept []string) {
	if g == nil || g.Measured() {
		return keys
	}
	for _, key := range keys {
		if key == "slope_w" {
			key = "grad_tr"
		}
		if key != "slope_error_w" && key != "caused_w" && !slices.Contains(kept, key) {
			kept = append(kept, key)
		}
	}
	return kept
}

// describeSlope writes a slope with its standard error, unless it has none.
func describeSlope(slope engine.Slope) string {
	if slope.ErrorW == 0 {
		return table.Watts.Format(slope.W)
	}
	return table.Watts.Format(slope.W) + " ± " + table.Watts.Format(slope.ErrorW)
}
