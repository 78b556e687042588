package tui

import (
	"fmt"
	"slices"

	"diffpower/engine"
)

// keys labels only as many as fit a footer of 80 columns. The view's first line shows more.
func (v *virus) keys() []binding {
	if v.timeline.virus != nil {
		return v.timelineKeys()
	}
	m, best := v.m, v.best()
	run := binding{"r", "r run", "run, or pause; a run goes on behind other views", func() { v.steps = untilPaused }}
	write := binding{"w", "w write", "write the best virus", v.write}
	glitches := m.glitchesKey()
	glitches.label = ""
	if v.running() {
		run = binding{"r esc", "r pause", "pause the run", func() { v.stepBy(0) }}
		write.label = ""
	}
	return slices.Concat(
		m.onlyIf(v.err == nil, "the search cannot go on",
			run,
			binding{"n space", "n/p step", "take one step", func() { v.stepBy(1) }},
			binding{"N", "", "take ten", func() { v.stepBy(10) }}),
		m.onlyIf(v.steps > 0, "the search is at its start",
			binding{"p", "", "go back one step", func() { v.stepBy(-1) }},
			binding{"0", "", "go back to the start; the best virus is kept", func() { v.steps = 0 }}),
		[]binding{
			{"m", "m method", "start again with the next method", v.nextMethod},
			{"v", "v goal", "next goal: a free pair, a reachable peak, or reachable and sustained", v.nextGoal},
			glitches,
		},
		m.onlyIf(best != nil, "no virus has been found yet; n takes a step",
			binding{"i", "i refine", "improve the best virus by annealing", v.refine},
			write),
		m.onlyIf(best != nil && best.Sequence != nil, "only a reachable virus has a timeline; v changes the goal, and r runs the search",
			binding{"t", "", "show the best sequence on a timeline", v.openTimeline}),
		m.onlyIf(v.setup.method.Ascends(), fmt.Sprintf("η is the step size of an ascent, and %s follows no gradient", v.setup.method),
			binding{"+ =", "", "double the ascent's step size, η", func() { v.scaleEta(2) }},
			binding{"-", "", "halve it", func() { v.scaleEta(0.5) }}),
		m.onlyIf(v.usesBeta(), "only the ascent of a free pair weighs nets by β",
			binding{"B", "", "start the ascent again, with or without β", v.switchBeta}),
		v.list.onRows(
			binding{"H", "", "hold the startpoint; :free lets it go", v.hold},
			binding{"enter", "", "open it in the inspector, which shows any pin's values", v.list.inspectPin}))
}

func (v *virus) stepBy(steps int) {
	if v.running() {
		v.steps = v.at() + sliceSteps // a slice may be under way, and going back means a replay
	}
	v.steps = max(v.steps+steps, 0)
}

func (v *virus) nextMethod() {
	methods := slices.DeleteFunc(engine.MethodsFor(v.setup.goal), func(m engine.Method) bool { return m == engine.Refine })
	v.begin(methods[(slices.Index(methods, v.setup.method)+1)%len(methods)])
}

// viewSustain is the window that the goal key offers. :virus --reachable --sustain sets any other.
const viewSustain = 16

func (v *virus) nextGoal() {
	var next engine.Goal
	switch v.setup.goal.Sustain {
	case 0:
		next = engine.Goal{Reachable: true, Sustain: 1}
	case 1:
		next = engine.Goal{Reachable: true, Sustain: viewSustain}
	}
	v.steps = 0
	if err := v.m.session.SetGoal(next); err != nil {
		v.m.fail(err)
	}
}

func (v *virus) scaleEta(factor float64) {
	const least, most = 1e-4, 1e3
	v.etas[v.setup.method] = min(max(v.eta()*factor, least), most)
}

// usesBeta reports whether the search has ascents that can weigh nets by β.
func (v *virus) usesBeta() bool { return v.setup.method.Ascends() && !v.setup.goal.Reachable }

func (v *virus) switchBeta() {
	v.setup.beta = !v.setup.beta
	v.steps = 0
}

func (v *virus) refine() {
	v.begin(engine.Refine)
	v.setup.from = v.best()
	v.steps = viewSteps
}

func (v *virus) hold() {
	if row, ok := v.list.row(); ok {
		v.m.prompt.beginCommand("hold " + v.list.cell("pin").Format(row) + "=")
	}
}

func (v *virus) write() {
	name := fileStem(v.m.result.Design()) + ".virus"
	v.m.prompt.beginCommand(fmt.Sprintf("write --vectors %s.csv --vcd %[1]s.vcd --testbench %[1]s.v", name))
}
