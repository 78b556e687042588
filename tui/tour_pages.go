package tui

import (
	"context"
	"fmt"
	"math"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// tourPage is one step of the tour: something to show on the wires, and
// paragraphs that quote the circuit's live numbers.
type tourPage struct {
	title, shows string
	wire         func(l lesson, wire string) string
	text         func(l lesson, input string) []string

	// prepare, if set, works out what the page needs beyond the analyses.
	prepare func(context.Context, *session.Session, trial, *lesson) error
	step    string // the footer's label for n, if the page has steps
}

func showing(quantity engine.Quantity, unit table.Unit) func(lesson, string) string {
	return func(l lesson, wire string) string { return unit.Format(l.value(wire, quantity)) }
}

var tourPages = []tourPage{
	{title: "Power", shows: "switching power", wire: showing(engine.PowerW, table.Watts), text: powerLesson},
	{title: "Probability", shows: "modelled probability of being 1, its SP", wire: showing(engine.ModelSP, table.Ratio), text: probabilityLesson},
	{title: "Toggles", shows: "modelled toggles per cycle, its TR", wire: showing(engine.ModelTR, table.Ratio), text: togglesLesson},
	{title: "Reconvergence", shows: "modelled SP", wire: showing(engine.ModelSP, table.Ratio), text: reconvergenceLesson},
	{title: "Calibration", shows: "calibration factor, β", wire: showing(engine.Beta, table.Ratio), text: calibrationLesson},
	{title: "Gradient", shows: "∂P/∂SP: the total's slope against that wire's SP", wire: showing(engine.GradSPW, table.Watts),
		text: gradientLesson, prepare: prepareGradient},
	{title: "Measured slope", shows: "measured slope: the total's true ∂P/∂TR", wire: slopeWire, text: slopeLesson, prepare: prepareSlope, step: "n next case"},
	{title: "Sizing", shows: "load", wire: showing(engine.LoadFF, table.Femtofarads),
		text: sizingLesson, prepare: prepareSwap, step: "n swap"},
	{title: "Glitches", shows: "values as s changes, with real delays", wire: glitchWire,
		text: glitchLesson, prepare: prepareGlitch, step: "n next case"},
	{title: "Power virus", shows: "values under the two vectors", wire: ascentWire,
		text: virusLesson, prepare: prepareAscent, step: "n step"},
	{title: "Your own design", shows: "switching power", wire: showing(engine.PowerW, table.Watts), text: closingLesson},
}

func powerLesson(l lesson, _ string) []string {
	s := l.now.Settings()
	return []string{
		"Four gates make a multiplexer: z copies a while s is 1, and b while s is 0.",
		fmt.Sprintf("Each toggle of a wire spends ½·C·V². Wire z carries %s at %s and toggles %.2f times a cycle at %s, so it takes %s. All wires together take %s.",
			table.Femtofarads.Format(l.value("z", engine.LoadFF)), table.Volts.Format(s.VddV), l.value("z", engine.TR), table.Hertz.Format(1e9/s.PeriodNS),
			table.Watts.Format(l.value("z", engine.PowerW)), table.Watts.Format(l.now.SwitchingW().Total)),
		"The loads are known; the hard part is how often each wire toggles. Try + and - at any time, and press l to go on.",
	}
}

func probabilityLesson(l lesson, _ string) []string {
	return []string{
		"Instead of running test vectors, give each input its chance of being 1, and work forward one gate at a time.",
		fmt.Sprintf("An AND multiplies: x = %.2f × %.2f = %.4f. A NOT takes the rest: n = 1 - %.2[2]f. An OR is 1 unless both inputs are 0.",
			l.value("a", engine.ModelSP), l.value("s", engine.ModelSP), l.value("x", engine.ModelSP)),
		"Any library cell compiles to a few such steps, its bytecode. Raise a with +, and watch x and z follow.",
	}
}

func togglesLesson(l lesson, _ string) []string {
	sp := l.value("x", engine.ModelSP)
	return []string{
		fmt.Sprintf("If every cycle were a fresh coin toss, a wire would toggle 2·SP·(1-SP) times a cycle: %.4f for x. That is the memoryless model.", 2*sp*(1-sp)),
		fmt.Sprintf("Real signals change less often, so the lag1 model carries TR through each gate as well. The simulation finds %.4f for x.", l.value("x", engine.SimulatedTR)),
		"Press v, lower an input's TR with -, and compare the models with m.",
	}
}

func reconvergenceLesson(l lesson, _ string) []string {
	return []string{
		"Both models take the inputs of a gate to be independent. Here they are not: s reaches the OR along two paths, so x and y are never 1 together.",
		fmt.Sprintf("The model gives z an SP of %.4f, but simulating the real logic gives %.4f. The wire s is the stem of this reconvergence.",
			l.value("z", engine.ModelSP), l.value("z", engine.SP)),
		"Choose s with j, and take its SP to 0 or 1: with one path shut, the error goes.",
	}
}

func calibrationLesson(l lesson, _ string) []string {
	return []string{
		"A simulation sees every correlation, but counts cannot be differentiated. The model can be, but it errs. One factor per wire joins the two.",
		fmt.Sprintf("β = simulated TR / modelled TR. For z that is %.4f / %.4f, so β = %.4f. Power is priced at β × the modelled TR.",
			l.value("z", engine.SimulatedTR), l.value("z", engine.ModelTR), l.value("z", engine.Beta)),
		"A β far from 1 marks an outlier. The Calibration view says why each one is.",
	}
}

func gradientLesson(l lesson, input string) []string {
	const method = "The model is only sums and products, so one pass backward gives the slope of total power against every wire at once."
	predictedW := 0.0
	changed := ""
	for _, name := range tourInputs {
		pin := l.pin(name)
		moved := func(q engine.Quantity) float64 { return l.now.Value(pin, q) - l.before.Value(pin, q) }
		if moved(engine.SP) != 0 || moved(engine.TR) != 0 {
			changed = name
			predictedW = l.before.Value(pin, engine.GradSPW)*moved(engine.SP) + l.before.Value(pin, engine.GradTRW)*moved(engine.TR)
		}
	}
	if changed == "" {
		return []string{method, "Press + or - to test the slope at " + input + ". The slope at a is steep. At s it is nearly flat, as long as a and b are alike."}
	}
	beforeW := l.before.SwitchingW().Total
	heldW := l.betaHeld.SwitchingW().Total - beforeW
	verdict := "They differ, as the curve bends within the step."
	if math.Abs(heldW-predictedW) <= 0.1*math.Abs(heldW) {
		verdict = "They agree."
	}
	return []string{
		method,
		fmt.Sprintf("For your last change of %s the gradient predicted %s. With β held, as the gradient holds it, the total moved by %s. %s",
			changed, signedWatts(predictedW), signedWatts(heldW), verdict),
		fmt.Sprintf("A new simulation then moves each β too, and finds %s.", signedWatts(l.now.SwitchingW().Total-beforeW)),
	}
}

func sizingLesson(l lesson, _ string) []string {
	const method = "A smaller cell computes the same function but loads its inputs less. Glitches aside, each wire toggles as before, so the saving is exact."
	now, before := l.swap.now, l.swap.before
	if l.steps == 0 {
		return []string{
			method,
			fmt.Sprintf("Here the OR is an %s, larger than it need be. Each femtofarad taken off x saves %s: that is the gradient by load.",
				now.cell, table.Watts.Format(l.value("x", engine.GradLoadWPerFF))),
			"Press n to swap it for the next size down, and watch x and y.",
		}
	}
	next := "Press n for a smaller one still."
	if now.cell == orSizes[len(orSizes)-1] {
		next = "That is the smallest; u takes the swap back."
	}
	return []string{
		method,
		fmt.Sprintf("The swap from %s to %s saved %s. It took the slack from %s to %s. A swap can cost time or gain it, so the Sizing view times each one first.",
			before.cell, now.cell, table.Watts.Format(before.result.SwitchingW().Total-now.result.SwitchingW().Total),
			table.Nanoseconds.Format(before.slackNS), table.Nanoseconds.Format(now.slackNS)),
		next,
	}
}

func ascentWire(l lesson, wire string) string {
	if l.ascent.pair == nil {
		return ""
	}
	first, second := l.ascent.pair.Values(l.pin(wire))
	if first == second {
		return "stays " + digit(first)
	}
	return digit(first) + " → " + digit(second)
}

func digit(high bool) string {
	if high {
		return "1"
	}
	return "0"
}

func virusLesson(l lesson, _ string) []string {
	const question = "Which two input vectors, one after the other, toggle the most load? Here you could try all 64 pairs. A real design has far too many."
	a := l.ascent
	if a.pair == nil {
		return []string{question, "So let each input be a probability in each vector, and follow the gradient uphill until each is near 0 or 1. Press n to take a step."}
	}
	var chances []string
	for i, both := range a.Chances {
		chances = append(chances, fmt.Sprintf("%s %.2f → %.2f", l.now.Design().PinName(a.inputs[i]), both[0], both[1]))
	}
	next := "Press n for another step."
	if l.steps >= mostAscentSteps {
		next = "The Virus view climbs like this on your own design."
	}
	return []string{
		question,
		fmt.Sprintf("After step %d the probabilities are %s.", a.Steps, strings.Join(chances, ", ")),
		fmt.Sprintf("Before that step they toggled %s on average. Rounded to 0 and 1 as above, they toggle %s of the %s there is. %s",
			table.Femtofarads.Format(a.RelaxedFF), table.Femtofarads.Format(a.pair.FF), table.Femtofarads.Format(a.pair.CeilingFF), next),
	}
}

func closingLesson(lesson, string) []string {
	return []string{
		"The workbench does all this for a whole chip: diffpower netlist.v cells.lib constraints.sdc, or diffpower alone for the demo.",
		"Blocks says where the power goes, and Savings what to change. The Inspector walks the netlist, and What-if tries a change against its gradient. The key ? lists every view.",
		"Press Esc to leave the tour.",
	}
}
