package power

import (
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// Origin says where a node's reported activity comes from.
type Origin uint8

// The origins.
const (
	Propagated Origin = iota // the calibrated model
	Assumed                  // the default for startpoints
	Annotated                // stated for this pin, or for all input ports
	Global                   // stated for every net at once
	Inactive                 // a control port at its inactive level
	Constant                 // tied off, or fixed by case analysis
	Clocked                  // derived from a clock definition
	Edited                   // changed by the user, to see what would happen
	Simulated                // a register that followed its logic
	FromReplay               // a register or a gate, run on the inputs of a trace
)

// Workload is the activity that is given rather than computed.
type Workload struct {
	// By node; backend.Unknown where the analysis is to find the value.
	SP, TR []float32
	Origin []Origin
	// TimeScales has the factor on the times of each activity file that is run at the design's period.
	TimeScales map[string]float64
	scaling    TraceScaling

	Warnings input.Warnings
}

// NewWorkload settles each node's given activity. From weakest to strongest:
// defaults, activity for all inputs, inactive control ports, global activity,
// SDC activity for a pin, supply ports, activity files, constants. periodNS turns a trace's
// rates into toggles per cycle.
func NewWorkload(d *Design, defaults logic.Signal, periodNS float64, scaling TraceScaling) (*Workload, error) {
	w := &Workload{
		SP: bulk.Repeat[float32](backend.Unknown, d.Len()), TR: bulk.Repeat[float32](backend.Unknown, d.Len()),
		Origin: bulk.Make[Origin](d.Len()), TimeScales: d.timeScales(d.Measured, periodNS, scaling), scaling: scaling,
	}
	measured := scaled(d.Measured, w.TimeScales)
	r := resolver{Design: d, Workload: w, basePeriodNS: d.BasePeriodNS(), periodNS: periodNS}
	if d.Constraints.GlobalActivity != nil || len(d.Constraints.Activities) > 0 || len(d.Measured) > 0 {
		r.constants = d.Constants()
	}
	if err := r.applyDefaults(defaults); err != nil {
		return nil, err
	}
	if err := r.annotate(d.Constraints.Activities, defaults, false); err != nil {
		return nil, err
	}
	if err := r.annotate(measured, defaults, true); err != nil {
		return nil, err
	}
	for _, warning := range d.CheckClocks(measured, periodNS) {
		w.Warnings.Addf(input.Pos{}, "%s", warning)
	}
	if scaling == ScaleAlways && len(w.TimeScales) == 0 && slices.ContainsFunc(measured, func(a design.SiteActivity) bool { return a.Traced }) {
		w.Warnings.Addf(input.Pos{}, "--scale-trace on has no effect, as no clock of the design runs in an activity file")
	}
	w.copyStatesToOutputs(d)
	return w, nil
}

// Edit replaces the activity of a startpoint, or in a replay of any net. An edit of Q moves QN with it.
type Edit struct {
	Pin    design.PinID
	SP, TR float64
}

// With returns w with edits applied in order.
func (w *Workload) With(d *Design, edits []Edit) *Workload {
	if len(edits) == 0 {
		return w
	}
	edited := w.clone()
	for _, edit := range edits {
		variable, inverted := d.Variable(d.PinNode[edit.Pin])
		edited.set(variable, complementIf(inverted, logic.Signal{SP: edit.SP, TR: edit.TR}), Edited)
	}
	edited.copyStatesToOutputs(d)
	return edited
}

func (w *Workload) clone() *Workload {
	cloned := *w
	cloned.SP, cloned.TR, cloned.Origin = slices.Clone(w.SP), slices.Clone(w.TR), slices.Clone(w.Origin)
	return &cloned
}

// copyStatesToOutputs copies each stored bit's activity to its Q and QN.
func (w *Workload) copyStatesToOutputs(d *Design) {
	for _, node := range d.registerOutputs {
		state, inverted := d.Variable(node)
		w.set(node, complementIf(inverted, w.signal(state)), w.Origin[state])
	}
}

func (w *Workload) set(node graph.NodeID, s logic.Signal, origin Origin) {
	w.SP[node] = float32(s.SP)
	w.TR[node] = float32(s.TR)
	w.Origin[node] = origin
}

func (w *Workload) signal(node graph.NodeID) logic.Signal {
	return logic.Signal{SP: float64(w.SP[node]), TR: float64(w.TR[node])}
}

func complementIf(inverted bool, s logic.Signal) logic.Signal {
	if inverted {
		s.SP = 1 - s.SP
	}
	return s
}

type resolver struct {
	*Design
	*Workload
	basePeriodNS, periodNS float64
	// constants is by node, and is found only if a stated activity could override one.
	constants []graph.Constant
}

// isConstant reports whether ties or case analysis fix a source or a gate.
func (r *resolver) isConstant(node graph.NodeID) bool {
	kind := r.Kind[node]
	return kind == graph.Low || kind == graph.High || kind == graph.Gate && r.constants != nil && r.constants[node] != graph.Varying
}

// constantSignal returns the activity of a node for which isConstant holds.
func (r *resolver) constantSignal(node graph.NodeID) logic.Signal {
	high := r.Kind[node] == graph.High || r.Kind[node] == graph.Gate && r.constants[node] == graph.AlwaysHigh
	return complementIf(high, logic.Signal{})
}

func (r *resolver) applyDefaults(defaults logic.Signal) error {
	global := r.Constraints.GlobalActivity
	inputs := r.Constraints.InputActivity
	everywhere, err := r.startpointSignal(global, defaults, "every net")
	if err != nil {
		return err
	}
	atInputs, err := r.startpointSignal(inputs, defaults, "the input ports")
	if err != nil {
		return err
	}
	for i, kind := range r.Kind {
		node := graph.NodeID(i)
		switch {
		case kind == graph.Clock:
			r.Origin[node] = Clocked
		case r.isConstant(node) && (kind != graph.Gate || global != nil): // otherwise the model finds it
			r.set(node, r.constantSignal(node), Constant)
		case kind == graph.Undriven:
			r.set(node, logic.Signal{SP: 0.5}, Assumed)
		case global != nil:
			r.set(node, everywhere, Global)
		case kind == graph.Port && inputs != nil:
			r.set(node, atInputs, Annotated)
		case r.IsStartpoint(node):
			r.set(node, defaults, Assumed)
		}
	}
	for node, high := range r.InactiveLevel {
		if global == nil || r.IsSupplyPort(node) {
			r.set(node, complementIf(high, logic.Signal{}), Inactive)
		}
	}
	return nil
}

// complete fills in what an activity leaves out, so that the two parts fit.
func (r *resolver) complete(a *design.Activity, defaults logic.Signal) logic.Signal {
	s := logic.Signal{SP: a.SP, TR: a.PerCycle(r.basePeriodNS)}
	if a.Traced {
		s.TR = a.PerCycle(r.periodNS)
	}
	if !a.HasSP {
		s.SP = defaults.SP
		if s.TR > logic.MaxTR(s.SP) {
			s.SP = 0.5
		}
	}
	if !a.HasToggles {
		s.TR = min(defaults.TR, logic.MaxTR(s.SP))
	}
	return s
}

// roundingSlack lets a rate exceed its limit by what rounding SP to three
// decimals can explain.
const roundingSlack = 0.0011

// startpointSignal completes a, which may be nil, and checks that a signal
// that changes at most once a cycle can have it.
func (r *resolver) startpointSignal(a *design.Activity, defaults logic.Signal, name string) (logic.Signal, error) {
	if a == nil {
		return defaults, nil
	}
	s := r.complete(a, defaults)
	if s.TR > logic.MaxTR(s.SP)+roundingSlack {
		return s, a.Pos.Errorf("TR %.4g is impossible for %s at SP %.4g, which allows at most %.4g toggles per cycle; "+
			"lower the rate, or define a clock there if it is one", s.TR, name, s.SP, logic.MaxTR(s.SP))
	}
	return s, nil
}

// maxGlitchyTR bounds the stated rate of a gate output, which glitches can take
// well past one toggle a cycle.
const maxGlitchyTR = 100

// annotate applies stated activities. SDC may not override a clock or a supply:
// commands on all inputs routinely take in those ports by accident.
func (r *resolver) annotate(activities []design.SiteActivity, defaults logic.Signal, measured bool) error {
	var onClocks, onSupplies, onConstants, conflicting input.Examples
	stated := bulk.Make[bool](r.Len() * min(len(activities), 1))
	for _, a := range activities {
		site, ok := r.SiteNode(a.Site)
		if !ok {
			continue
		}
		node, inverted := r.Variable(site)
		name := func() string { return r.Netlist.SiteName(a.Site) }
		s := complementIf(inverted, r.complete(&a.Activity, defaults))
		differs := math.Abs(s.SP-float64(r.SP[node])) > roundingSlack || math.Abs(s.TR-float64(r.TR[node])) > roundingSlack
		switch kind := r.Kind[node]; {
		case kind == graph.Clock && !measured:
			onClocks.Add(name)
			continue
		case r.IsSupplyPort(node) && !measured:
			if differs {
				onSupplies.Add(name)
			}
			continue
		case r.isConstant(node):
			r.set(node, r.constantSignal(node), Constant)
			// In a trace even a constant may start at x, which counts as a toggle.
			if math.Abs(s.SP-float64(r.SP[node])) > roundingSlack || s.TR > roundingSlack && !a.Traced {
				onConstants.Add(name)
			}
			continue
		case a.Traced: // a measured rate is taken as it is, since it may include glitches
		case kind.IsStartpoint():
			if _, err := r.startpointSignal(&a.Activity, defaults, name()); err != nil {
				return err
			}
		case s.TR > maxGlitchyTR:
			return a.Pos.Errorf("TR %.4g of %s is over the limit of %d; give toggles per cycle, not per second", s.TR, name(), maxGlitchyTR)
		}
		if measured && !a.Traced && stated[node] && differs {
			conflicting.Add(name)
		}
		stated[node] = true
		r.set(node, s, Annotated)
	}
	r.Warnings.AddExamples(onClocks, "clock pin", "with an SDC activity, which is ignored")
	r.Warnings.AddExamples(onSupplies, "supply port", "with an SDC activity, which is ignored")
	r.Warnings.AddExamples(onConstants, "constant pin", "with another stated activity, which is ignored")
	r.Warnings.AddExamples(conflicting, "signal", "stated twice with different activity; the last counts")
	return nil
}
