// Package outlier explains why the analytic model misjudges a net's toggle rate.
//
// The error splits exactly into parts. Glitches are one. In a replay another is the
// difference from a simulation with independent startpoints. The rest is the model's
// error in that ideal circuit. Feeding the gate its inputs' simulated
// activity, instead of their modelled one, removes what it inherits; what then
// remains is correlation between those inputs. The memoryless model also loses
// whatever 2·SP·(1-SP) misses even at the true SP. The largest part is the cause.
package outlier

import (
	"math"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/glitch"
)

// Cause is the main reason why the model misjudges a net.
type Cause string

// The causes.
const (
	Sampling     Cause = "samples"              // the difference may be chance
	Constant     Cause = "constant"             // proved never to change
	Temporal     Cause = "temporal"             // the memoryless model ignores how long values last
	Inherited    Cause = "inherited"            // the error starts upstream
	Reconvergent Cause = "reconvergence"        // the gate's inputs share a stem
	Coupled      Cause = "registers"            // simulated registers depend on one another
	Workload     Cause = "workload correlation" // the startpoints of a replay move together, or in bursts
	Glitch       Cause = "glitch"               // inputs arrive at different times
)

// Finding is the explanation of one node's error.
type Finding struct {
	Cause Cause
	// LowTR and HighTR bound the true rate with 99.9% confidence.
	LowTR, HighTR float64
	// Culprit is the upstream outlier if Inherited. If Reconvergent it is the
	// stem, or NoNode when that lies beyond the search. It is the gate that makes most of a
	// Glitch, and the net at which the effect of a Workload starts, if that is upstream.
	Culprit graph.NodeID
	// Inputs are the positions at which the stem's paths enter the gate.
	Inputs []int
	// InheritedShare is how much of the error comes with the gate's inputs, from 0 to 1.
	InheritedShare float64
	// If Inherited, Own is what goes wrong at the net itself, and Upstream what goes wrong
	// at the Culprit itself. The Culprit may inherit most of its own error in turn.
	Own, Upstream *Finding
	// Origin is that of a Glitch.
	Origin glitch.Origin
}

// NoNode is the Culprit of a Finding that has none.
const NoNode graph.NodeID = -1

// Explainer explains the errors of one calibrated analysis, and remembers its findings.
type Explainer struct {
	*power.Analysis // of the ideal circuit
	actual          *power.Analysis
	sample          *glitch.Sample

	machine logic.Machine
	splits  map[graph.NodeID]split
	owns    map[graph.NodeID]Finding
}

// explainIdeal returns the cause of node's error in the ideal circuit. An inherited one is
// followed upstream, always through the worst input, and blamed on the net on that path
// that adds the largest share of it.
func (e *Explainer) explainIdeal(node graph.NodeID) Finding {
	at := e.split(node)
	if at.inherited <= 0.5 {
		return e.own(node)
	}
	f := e.blank(node)
	for remaining, largest := at.inherited, -1.0; remaining > largest && at.inherited > 0; remaining *= at.inherited {
		input := at.worstInput
		at = e.split(input)
		if remaining*(1-at.inherited) > largest {
			f.Culprit = input
			largest = remaining * (1 - at.inherited)
		}
	}
	f.Cause = Inherited
	f.Own = new(e.own(node))
	f.Upstream = new(e.own(f.Culprit))
	return f
}

func (e *Explainer) blank(node graph.NodeID) Finding {
	return Finding{Culprit: NoNode, InheritedShare: e.split(node).inherited}
}

// own explains the part of node's error that it does not inherit.
func (e *Explainer) own(node graph.NodeID) Finding {
	f, ok := e.owns[node]
	if !ok {
		f = e.blank(node)
		f.Cause = e.split(node).cause
		if f.Cause == Reconvergent {
			e.findStem(node, &f)
			if e.Sequence != nil && f.Culprit == NoNode {
				f.Cause = Coupled
			}
		}
		e.owns[node] = f
	}
	return f
}

// split divides a node's error between its inputs and itself.
type split struct {
	inherited  float64 // from 0 to 1
	worstInput graph.NodeID
	cause      Cause // of the rest
}

func (e *Explainer) split(node graph.NodeID) split {
	if _, ok := e.splits[node]; !ok {
		e.splits[node] = e.divide(node)
	}
	return e.splits[node]
}

func (e *Explainer) divide(node graph.NodeID) split {
	fits := func(modelled, simulated float32) bool {
		low, high := wilson(float64(simulated), e.Samples())
		return float64(modelled) >= low && float64(modelled) <= high
	}
	rateFits := fits(e.ModelTR[node], e.SimTR[node])
	switch {
	case !e.IsCalibrated(node):
		if e.Model == backend.Memoryless && !rateFits {
			return split{cause: Temporal}
		}
		return split{cause: Sampling}
	case e.SimTR[node] == 0 && e.ModelTR[node] > 0 && e.isConstant(node):
		return split{cause: Constant}
	case rateFits && fits(e.ModelSP[node], e.SP[node]):
		return split{cause: Sampling}
	}

	// measure is what the model got wrong: the rate, unless only the SP is off,
	// which misleads the gates that follow all the same.
	measure := func(s logic.Signal) float64 {
		switch {
		case rateFits:
			return s.SP
		case e.Model == backend.Memoryless:
			return 2 * s.SP * (1 - s.SP)
		}
		return s.TR
	}
	truth := measure(e.simulated(node))
	fromTrueInputs := measure(e.evaluate(node, func(int) bool { return true }))
	fromModel := measure(e.evaluate(node, func(int) bool { return false }))
	correlated := math.Abs(truth - fromTrueInputs)
	inherited := math.Abs(fromTrueInputs - fromModel)
	temporal := 0.0
	if !rateFits {
		temporal = math.Abs(float64(e.SimTR[node]) - truth)
	}
	s := split{worstInput: e.worstInput(node, measure, fromModel), cause: Reconvergent}
	if temporal > correlated {
		s.cause = Temporal
	}
	if inherited > 0 {
		s.inherited = inherited / (inherited + max(correlated, temporal))
	}
	return s
}

func (e *Explainer) simulated(node graph.NodeID) logic.Signal {
	return logic.Signal{SP: float64(e.SP[node]), TR: float64(e.SimTR[node])}
}

// evaluate runs node's gate on modelled inputs, or simulated ones where useSimulated says.
func (e *Explainer) evaluate(node graph.NodeID, useSimulated func(position int) bool) logic.Signal {
	inputs := e.InputSignals(node)
	for i, input := range e.Analytic.Inputs(node) {
		if useSimulated(i) && e.IsCalibrated(input) {
			inputs[i] = e.simulated(input)
		}
	}
	return e.machine.Forward(e.Program(node), inputs)
}

// worstInput returns the input whose error moves the gate's output most.
func (e *Explainer) worstInput(node graph.NodeID, measure func(logic.Signal) float64, fromModel float64) graph.NodeID {
	worst, largest := NoNode, -1.0
	for i, input := range e.Analytic.Inputs(node) {
		if shift := math.Abs(measure(e.evaluate(node, func(k int) bool { return k == i })) - fromModel); shift > largest {
			worst, largest = input, shift
		}
	}
	return worst
}

// wilson returns the 99.9% score interval of a share seen in n independent
// trials. The level is high because a design offers many nets to be unlucky on.
func wilson(share float64, n int) (low, high float64) {
	const z = 3.29
	spread := z * z / float64(n)
	centre := share + spread/2
	half := math.Sqrt(spread*share*(1-share) + spread*spread/4)
	return max(centre-half, 0) / (1 + spread), min((centre+half)/(1+spread), 1)
}
