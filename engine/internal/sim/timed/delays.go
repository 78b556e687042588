package timed

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// Delays says where delays come from: an SDF annotation where it has them, and
// otherwise the late ones of the delay calculator. An ideal clock network has
// only the delays that the annotation gives it.
type Delays struct {
	Calculator *delay.Calculator
	Annotation *design.Annotation // may be nil
	// Baseline is the calculator of the annotated netlist, if cells have been swapped
	// since. Each annotated delay then moves by as much as its calculated one has.
	Baseline *delay.Calculator
	// Ramps asks for the ramp rule, with the calculator's late slews.
	Ramps bool
}

// arcNS holds a delay for each transition of an output, and within it for each of
// an input. It is negative where there is none.
type arcNS = delay.Matrix

const none = design.NoDelay

var noArc = arcNS{{none, none}, {none, none}}

// cellArc is a way through an instance.
type cellArc struct {
	id       design.InstanceID
	from, to int // pins of its cell
}

// calculatedNS returns the slowest delays of the library between two pins.
func calculatedNS(c *delay.Calculator, arc cellArc) arcNS {
	result := noArc
	sets := c.Model(arc.id).ArcSets
	for i := range sets {
		if sets[i].From != arc.from || sets[i].To != arc.to {
			continue
		}
		for out, byInput := range c.ArcDelaysNS(arc.id, &sets[i], design.Late) {
			for in, ns := range byInput {
				if ns != delay.Never(design.Late) {
					result[out][in] = max(result[out][in], ns, 0)
				}
			}
		}
	}
	return result
}

// fillGaps gives a transition without a delay that of the other input transition,
// else that of the other output transition, else 0. A library may leave out what a
// function can do: when case analysis disables an arc, for example.
func fillGaps(ns arcNS) arcNS {
	slowest := max(ns[0][0], ns[0][1], ns[1][0], ns[1][1], 0)
	for out := range ns {
		fallback := max(ns[out][0], ns[out][1])
		if fallback < 0 {
			fallback = slowest
		}
		for in := range ns[out] {
			if ns[out][in] < 0 {
				ns[out][in] = fallback
			}
		}
	}
	return ns
}

// annotated returns the SDF arcs of an instance.
func (d *Delays) annotated(id design.InstanceID) []design.AnnotatedArc {
	if d.Baseline != nil {
		return d.Annotation.Arcs(d.Baseline.Netlist, id)
	}
	return d.Annotation.Arcs(d.Calculator.Netlist, id)
}

// statedNS returns an SDF arc's delay for a transition of its output and one of its input, or none.
func (d *Delays) statedNS(arc cellArc, path *design.AnnotatedArc, out, in int) float32 {
	if addedNS := path.AddedNS[out]; addedNS != 0 {
		return max(fillGaps(d.libraryNS(cmp.Or(d.Baseline, d.Calculator), arc))[out][in]+addedNS, 0)
	}
	return [...]float32{design.Rise: path.RiseNS, design.Fall: path.FallNS}[out]
}

// annotatedNS returns the delays of those SDF arcs between two pins that apply,
// joined by choose if there are several.
func (d *Delays) annotatedNS(arc cellArc, applies func(*design.AnnotatedArc) bool, choose func(a, b float32) float32) arcNS {
	result := noArc
	paths := d.annotated(arc.id)
	for i := range paths {
		path := &paths[i]
		if int(path.From) != arc.from || int(path.To) != arc.to || !applies(path) {
			continue
		}
		for out := range result {
			for in, edge := range [...]design.InputEdge{design.Rise: design.RisingEdge, design.Fall: design.FallingEdge} {
				switch ns := d.statedNS(arc, path, out, in); {
				case ns == none || path.FromEdge != design.EitherEdge && path.FromEdge != edge:
				case result[out][in] == none:
					result[out][in] = ns
				default:
					result[out][in] = choose(result[out][in], ns)
				}
			}
		}
	}
	return result
}

func slower(a, b float32) float32 { return max(a, b) }
func faster(a, b float32) float32 { return min(a, b) }

// over returns ns, with its gaps taken from under.
func over(ns, under arcNS) arcNS {
	for out := range ns {
		for in := range ns[out] {
			if ns[out][in] < 0 {
				ns[out][in] = under[out][in]
			}
		}
	}
	return ns
}

// libraryNS returns the calculated delays of an arc.
func (d *Delays) libraryNS(c *delay.Calculator, arc cellArc) arcNS {
	out := c.Netlist.Instances[arc.id].FirstPin + design.PinID(arc.to)
	if c.IsIdealClock(out) && (len(c.Cell(arc.id).States) == 0 || c.Cell(arc.id).ClockGate) {
		return noArc
	}
	return calculatedNS(c, arc)
}

// shifted moves annotated delays by what swaps have done to the calculated ones.
func (d *Delays) shifted(ns arcNS, arc cellArc) arcNS {
	if d.Baseline == nil {
		return ns
	}
	before, after := fillGaps(d.libraryNS(d.Baseline, arc)), fillGaps(d.libraryNS(d.Calculator, arc))
	for out := range ns {
		for in := range ns[out] {
			if ns[out][in] != none {
				ns[out][in] = max(ns[out][in]+after[out][in]-before[out][in], 0)
			}
		}
	}
	return ns
}

// plainNS returns an arc's delays whatever the other pins' levels: the SDF's without
// a condition, else the slowest that it states with one, else the library's.
func (d *Delays) plainNS(arc cellArc) arcNS {
	if d.Annotation == nil {
		return d.libraryNS(d.Calculator, arc)
	}
	unconditional := d.annotatedNS(arc, func(path *design.AnnotatedArc) bool { return path.Condition == 0 }, slower)
	if min(unconditional[0][0], unconditional[0][1], unconditional[1][0], unconditional[1][1]) >= 0 {
		return d.shifted(unconditional, arc)
	}
	slowest := d.annotatedNS(arc, func(path *design.AnnotatedArc) bool { return path.File != 0 }, slower)
	return over(d.shifted(over(unconditional, slowest), arc), d.libraryNS(d.Calculator, arc))
}

// isConditional reports whether the SDF has a COND for a cell's output.
func (d *Delays) isConditional(id design.InstanceID, to int) bool {
	for _, path := range d.annotated(id) {
		if int(path.To) == to && path.Condition != 0 {
			return true
		}
	}
	return false
}

// conditionalNS returns an arc's delays while the cell's pins have the given levels.
// Of several conditions that are true, the fastest counts, as in Verilog.
func (d *Delays) conditionalNS(arc cellArc, isTrue func(*logic.Expr) bool) arcNS {
	applies := func(path *design.AnnotatedArc) bool {
		return path.Condition != 0 && isTrue(d.Annotation.Conditions[path.Condition])
	}
	return d.shifted(d.annotatedNS(arc, applies, faster), arc)
}

// wirePS returns the delays from a net's driver to a sink, by transition.
func (d *Delays) wirePS(sink design.PinID) (ps [2]PS) {
	var ns delay.Pair
	if d.Calculator.HasWireDelays() && !d.Calculator.IsIdealClock(sink) && !d.isAnnotated(sink) {
		ns = d.Calculator.WireDelaysNS(sink, design.Late)
	}
	stated := d.Annotation.Wire(sink)
	for edge, statedNS := range [...]float32{design.Rise: stated.RiseNS, design.Fall: stated.FallNS} {
		if statedNS != none {
			ns[edge] = statedNS
		}
		ps[edge] = ToPS(max(ns[edge]+stated.AddedNS[edge], 0))
	}
	return ps
}

// isAnnotated reports whether the SDF covers a pin's instance. Writers leave out
// wire delays of 0, so the calculated ones must not fill in for those.
func (d *Delays) isAnnotated(pin design.PinID) bool {
	isStated := func(path design.AnnotatedArc) bool { return path.File != 0 }
	return d.Annotation != nil && slices.ContainsFunc(d.annotated(d.Calculator.Netlist.InstanceOf(pin)), isStated)
}

// transitionTo returns the transition that ends at a level.
func transitionTo(level uint64) design.Transition {
	if level == 1 {
		return design.Rise
	}
	return design.Fall
}
