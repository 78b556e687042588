package tui

import (
	"fmt"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
)

// Each sentence fits a line of 80 columns.
var (
	pairMethods = map[engine.Method]string{
		engine.BestMethod:  "Many ascents, each briefly annealed; then the best pair is annealed at length.",
		engine.Published:   "The paper's ascent: one probability for each bit, and v1 is always NOT v0.",
		engine.TwoVector:   "Climbs a probability for each bit of each vector, and restarts every 100 steps.",
		engine.Evolution:   "Breeds 64 pairs by crossover and mutation, without a gradient.",
		engine.Greedy:      "Gives one bit at a time its best values, and restarts when none can gain.",
		engine.RandomPairs: "Draws random pairs, biased towards toggling, and keeps the best.",
		engine.Refine:      "Anneals the best pair: it takes small losses at first, to find larger gains.",
	}
	sequenceMethods = map[engine.Method]string{
		engine.BestMethod:  "Evolves random runs, ascents and the trace's hottest cycles; anneals the best.",
		engine.TwoVector:   "Unrolls a few cycles at a time, and climbs the probabilities of their inputs.",
		engine.Evolution:   "Tries 64 changes to a sequence at once, and restarts when it stops gaining.",
		engine.RandomPairs: "Runs 64 random sequences from reset at a time, and keeps the best.",
		engine.Refine:      "Anneals the best sequence: it takes small losses at first, to find larger gains.",
	}
)

const (
	trueDefinition    = "true: what the present vectors switch, as simulated."
	relaxedDefinition = "relaxed: what the ascent's probabilities predict."
)

func (v *virus) methodSentence() string {
	if v.setup.goal.Reachable {
		return sequenceMethods[v.setup.method]
	}
	return pairMethods[v.setup.method]
}

func (v *virus) introduction() string {
	const start = " Press n for one step, or r to run."
	if v.setup.goal.Reachable {
		return "A reachable virus is the sequence of inputs, from reset, that makes the design switch the most capacitance. " +
			"Only the ports are driven, so the chip can really do this." + start
	}
	return "A free virus is the pair of consecutive vectors that toggles the most capacitance. " +
		"An ascent treats each bit as a probability, and follows the gradient until they settle at 0 or 1." + start
}

func (v *virus) caveat() string {
	text := "Register states may be unreachable"
	if v.setup.goal.Reachable {
		text = "Registers power up at 0"
	}
	if v.m.result.HasGlitches() {
		return text + ". Glitches count; D turns them off."
	}
	return text + ". Glitches are not counted; D turns them on."
}

// settingsLine shows the search's settings, and the keys of those that the footer has no room for.
func (v *virus) settingsLine() string {
	pen := v.m.pen
	mode := "free pair"
	if sustain := v.setup.goal.Sustain; sustain == 1 {
		mode = "reachable peak"
	} else if sustain > 1 {
		mode = fmt.Sprintf("reachable, %d cycles", sustain)
	}
	parts := []string{pen.Paint(themes.Title, mode), "method " + string(v.setup.method), "step " + table.Count.Format(float64(v.at()))}
	key := func(key string) string { return pen.Paint(themes.Accent, key) + " " }
	if v.setup.method.Ascends() {
		parts = append(parts, key("+/-")+fmt.Sprintf("η %.3g", v.eta()))
	}
	if v.usesBeta() && v.setup.beta {
		parts = append(parts, key("B")+"β on")
	} else if v.usesBeta() {
		parts = append(parts, key("B")+"β off")
	}
	if v.steps > 0 {
		parts = append(parts, key("0")+"reset")
	}
	return strings.Join(parts, "  ")
}

func (v *virus) bestLine() string {
	best := v.best()
	if best == nil && v.setup.goal.Reachable {
		return "No sequence has been found yet."
	} else if best == nil {
		return "No pair has been found yet."
	}
	line := "best ever " + v.m.pen.Paint(themes.Accent, table.Femtofarads.Format(best.FF))
	if best.Method != "" {
		line += " (method " + table.Printable(string(best.Method)) + ")"
	}
	return line + ": " + table.Share.Format(table.Fraction(best.FF, best.CeilingFF)) + " of every net toggling once"
}

// powerLine says what the best virus's wattage covers, as that is less than the total in the status line does.
func (v *virus) powerLine() string {
	best := v.best()
	if best == nil {
		return ""
	}
	line := "Data nets switch " + table.Watts.Format(best.W)
	if best.AverageW > 0 {
		line += fmt.Sprintf(", %.1f× their average", best.W/best.AverageW)
	}
	return line + "; clock and cell power are extra."
}
