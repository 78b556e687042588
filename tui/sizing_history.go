package tui

import (
	"slices"

	"diffpower/engine"
)

// savedHistory is what had been saved after some of the decisions, in their order.
type savedHistory []savedPoint

type savedPoint struct {
	choices int
	saved   engine.ObjectivePower
}

// noteSaved adds the present saving to the history, which loses what has been undone. Savings
// against another baseline are not comparable, so the history then starts again.
func (v *sizing) noteSaved() {
	m := v.m
	if now := baselineOf(m.shown); now != v.historyOf && !v.running() {
		v.historyOf = now
		v.history = nil
		v.live.Store(&standing{})
	}
	choices := len(m.shown.Choices)
	if v.running() {
		choices = v.live.Load().choices
	} else if !m.power.current() || !v.loaded.current() {
		return
	}
	if saved, known := v.saved(); known {
		v.history = slices.DeleteFunc(v.history, func(p savedPoint) bool { return p.choices >= choices })
		v.history = append(v.history, savedPoint{choices, saved})
	}
}

// curveW returns the saving at even steps of decisions, with straight lines between the known ones.
func (h savedHistory) curveW(objective engine.Objective) []float64 {
	const mostSteps = 256
	curveW := []float64{0}
	if len(h) == 0 {
		return curveW
	}
	choices := h[len(h)-1].choices
	steps := min(choices, mostSteps)
	var before savedPoint
	for step := 1; step <= steps; step++ {
		at := step * choices / steps
		for ; h[0].choices < at; h = h[1:] {
			before = h[0]
		}
		fromW := before.saved.Of(objective)
		along := float64(at-before.choices) / float64(h[0].choices-before.choices)
		curveW = append(curveW, fromW+along*(h[0].saved.Of(objective)-fromW))
	}
	return curveW
}
