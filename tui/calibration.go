package tui

import (
	"cmp"
	"fmt"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
	"diffpower/tui/internal/draw"
)

// calibration compares the model with the simulation, and explains the outliers.
type calibration struct {
	m    *model
	list *list
}

func init() { register(commands.CalibrationView, newCalibration) }

// The columns while the outliers are folded into their sources, and otherwise.
var (
	sourceColumns  = []string{"pin", "error_w", "source_cause", "source_cell"}
	outlierColumns = []string{
		"pin", "misplaced_w", "cause", "own_share", "tr_model", "tr_sim", "beta", "culprit", "inherited_share", "level", "cell", "tr_low", "tr_high", "net",
	}
)

func newCalibration(m *model) *calibration {
	return &calibration{m: m, list: newList(m, commands.CalibrationView, sourceColumns...)}
}

func (v *calibration) listsSources() bool { return v.list.seen.query.Fold == "source" }

func (v *calibration) rows() *list { return v.list }

func (v *calibration) refresh() {
	v.list.refresh()
	if v.listsSources() {
		v.list.setColumns(sourceColumns)
	} else {
		v.list.setColumns(outlierColumns)
	}
	v.m.findDistribution()
}

// The range and the step of the keys that change the number of cycles.
const fewestCycles, mostCycles, cyclesStep = 16, 1 << 30, 4

func (v *calibration) keys() []binding {
	change := func(edit func(*engine.Settings)) func() {
		return func() {
			settings := v.m.session.State().Settings
			edit(&settings)
			v.m.report(v.m.session.Configure(settings), "")
		}
	}
	cycles := func(factor float64) func() {
		return change(func(s *engine.Settings) {
			s.Cycles = int(min(max(factor*float64(cmp.Or(s.Cycles, v.m.result.Settings().Cycles)), fewestCycles), mostCycles))
		})
	}
	bounds := func(factor float64) func() {
		return change(func(s *engine.Settings) {
			s.BetaMin = min(s.BetaMin/factor, 1)
			s.BetaMax = min(max(s.BetaMax*factor, 1), 1e6)
		})
	}
	const allGiven = "every net's activity is given, so nothing is calibrated"
	m := v.m
	calibrates := !m.nets.ready || m.nets.value.Nets > 0
	stimuli := m.onlyIf(!isReplay(m.result), "a replay takes its cycles from the trace, and has no random stimuli",
		binding{"+ =", "+/- cycles", "simulate four times as many cycles", cycles(cyclesStep)},
		binding{"-", "", "simulate a quarter as many", cycles(1.0 / cyclesStep)},
		binding{"r", "r seed", "run the simulation with the next seed", change(func(s *engine.Settings) { s.Seed++ })})
	return slices.Concat(
		v.list.onRows(
			binding{"enter", "enter open", "list the nets that a source misleads, or inspect one of them", v.list.open},
			binding{"o", "o culprit", "inspect the source; for a net, its stem, the outlier that it inherits from, or where its glitches are born", v.inspectCulprit}),
		m.onlyIf(calibrates, allGiven, binding{"m", "m model", "switch between the two models", change(switchModel)}),
		[]binding{{"c", "c compare", "compare with a SAIF, VCD, FST or CSV file", v.compare}},
		m.registersKey(),
		m.onlyIf(calibrates, allGiven,
			binding{"(", "(/) bounds", "narrow the bounds of β by half", bounds(0.5)},
			binding{")", "", "widen the bounds of β twofold", bounds(2)}),
		m.onlyIf(calibrates, allGiven, stimuli...))
}

func (v *calibration) compare() {
	if v.m.session.Reference().Path == "" {
		v.m.prompt.beginCommand("reference ")
	} else {
		v.m.screen.Name = commands.ReferenceView
	}
}

func switchModel(s *engine.Settings) {
	if s.Model == engine.Lag1 {
		s.Model = engine.Memoryless
	} else {
		s.Model = engine.Lag1
	}
}

func (v *calibration) inspectCulprit() {
	row, ok := v.list.row()
	if !ok {
		return
	}
	key := "culprit"
	if v.listsSources() {
		key = "source"
	}
	if pin, ok := v.m.result.Design().FindPin(string(v.list.cell(key).Text(nil, row))); ok {
		v.m.inspect(pin)
	} else {
		v.m.say("this outlier has no culprit upstream")
	}
}

func (v *calibration) render(width, height int) []string {
	if !v.m.nets.ready {
		return nil
	}
	pen := v.m.pen
	c := v.m.nets.value
	r := v.m.nets.of.result
	s := r.Settings()
	if c.Nets == 0 {
		return pen.Wrap("There is nothing to calibrate: every net's activity is given. c compares with a reference.", width)
	}
	count := func(n int) string { return table.Count.Format(float64(n)) }
	lines := []string{fmt.Sprintf("model %s  cycles %s  seed %d  β %g to %g", s.Model, count(s.Cycles), s.Seed, s.BetaMin, s.BetaMax)}
	if replay, replayed := r.Replay(); replayed {
		lines[0] = fmt.Sprintf("model %s  against a replay of %s cycles", s.Model, count(replay.Cycles))
	} else if r.HasGlitches() {
		lines[0] = fmt.Sprintf("model %s  cycles %s  seed %d  with glitches", s.Model, count(s.Cycles), s.Seed)
	}
	if totals := fmt.Sprintf("  logic: %s modelled, %s simulated", table.Watts.Format(c.ModelW), table.Watts.Format(c.SimulatedW)); pen.Width(lines[0]+totals) <= width {
		lines[0] = pen.Spread(lines[0], totals, width)
	}

	var marks []draw.Point
	if pin, ok := v.list.pin(); ok {
		marks = append(marks, c.point(r, pin))
	}
	half := (width - draw.Gap) / 2
	chartHeight := (height - 3) / 2
	axes := draw.Axes{Left: "0", Middle: "model TR", Right: brief(c.maxTR), Bottom: "0", Top: brief(c.maxTR)}
	scatter := pen.Panel("Simulated TR", fmt.Sprintf("r = %.4f", c.Pearson), pen.Scatter(&c.cloud, marks, axes, half, chartHeight-1), half, chartHeight)
	clipped := fmt.Sprintf("clipped: %s low, %s high", count(c.ClippedLow), count(c.ClippedHigh))
	lines = append(lines, draw.Beside(scatter, histogram(pen, "β, log", clipped, &c.beta, c.betaAxes(), half, chartHeight))...)

	title, why := "Outliers", v.explanation("why", width)
	if v.listsSources() {
		title, why = "Where the errors of the worst nets arise", v.explanation("source_why", width)
	}
	return slices.Concat(lines, v.list.panel(title, area{0, len(lines), width, height - len(lines) - len(why)}), why)
}

func (v *calibration) explanation(column string, width int) []string {
	var lines []string
	if row, ok := v.list.row(); ok {
		lines = v.m.pen.Wrap("Why: "+v.list.cell(column).Format(row), width)
		lines[0] = v.m.pen.Paint(themes.Title, "Why:") + lines[0][len("Why:"):]
	}
	return v.m.pen.Block(lines, width, max(len(lines), 1+200/width))
}
