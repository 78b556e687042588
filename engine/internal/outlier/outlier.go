// Package outlier explains why the analytic model misjudges a net's toggle rate.
//
// The error splits exactly into parts. Feeding the gate its inputs' simulated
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
)

// Cause is the main reason for an error.
type Cause uint8

// The causes.
const (
	Sampling Cause = iota
	Constant
	Temporal
	Inherited
	Reconvergent
)

// Finding is the explanation of one node's error.
type Finding struct {
	Cause Cause
	// LowTR and HighTR bound the true rate with 99.9% confidence.
	LowTR, HighTR float64
	// Culprit is the upstream outlier if Inherited. If Reconvergent it is the
	// stem, or NoNode when that lies beyond the search.
	Culprit graph.NodeID
	// Inputs are the positions at which the stem's paths enter the gate.
	Inputs []int
}

// NoNode is the Culprit of a Finding that has none.
const NoNode graph.NodeID = -1

// MisplacedW returns the power that the uncalibrated model adds to a net, or
// takes from it if negative. Nets whose activity is given have none.
func MisplacedW(a *power.Analysis, node graph.NodeID) float64 {
	if a.Workload.Origin[node] != power.Propagated {
		return 0
	}
	return a.Watts(float64(a.ToggleFJ[node]) * float64(a.ModelTR[node]-a.SimTR[node]))
}

// Explainer explains the errors of one calibrated analysis.
type Explainer struct {
	*power.Analysis
	machine logic.Machine
	own     map[graph.NodeID]Finding
}

// NewExplainer returns an Explainer, which remembers its findings.
func NewExplainer(a *power.Analysis) *Explainer {
	return &Explainer{Analysis: a, own: map[graph.NodeID]Finding{}}
}

// Explain returns the cause of node's error. An inherited error is followed
// upstream to the net where it starts.
func (e *Explainer) Explain(node graph.NodeID) Finding {
	finding := e.local(node)
	for finding.Cause == Inherited {
		upstream := e.local(finding.Culprit)
		if upstream.Cause != Inherited {
			break
		}
		finding.Culprit = upstream.Culprit
	}
	return finding
}

// local is Explain, but blames an inherited error on a direct input.
func (e *Explainer) local(node graph.NodeID) Finding {
	if _, ok := e.own[node]; !ok {
		f := Finding{Culprit: NoNode}
		f.LowTR, f.HighTR = wilson(float64(e.SimTR[node]), e.Cycles)
		e.classify(node, &f)
		e.own[node] = f
	}
	return e.own[node]
}

func (e *Explainer) classify(node graph.NodeID, f *Finding) {
	modelTR, simTR := float64(e.ModelTR[node]), float64(e.SimTR[node])
	// A right rate can hide a wrong SP, which then misleads the gates after it.
	lowSP, highSP := wilson(float64(e.SP[node]), e.Cycles)
	modelSP := float64(e.ModelSP[node])
	rateFits := modelTR >= f.LowTR && modelTR <= f.HighTR
	switch {
	case e.Function[node] == backend.Source || e.Kind[node] == graph.RegisterOutput:
		if e.Model == backend.Memoryless && !rateFits {
			f.Cause = Temporal
		}
		return
	case simTR == 0 && modelTR > 0 && e.isConstant(node):
		f.Cause = Constant
		return
	case rateFits && modelSP >= lowSP && modelSP <= highSP:
		return
	}

	// measure is what the model got wrong: the rate, unless only the SP is off.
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
	correlated, inherited, temporal := math.Abs(truth-fromTrueInputs), math.Abs(fromTrueInputs-fromModel), 0.0
	if !rateFits {
		temporal = math.Abs(simTR - truth)
	}
	switch {
	case temporal > max(correlated, inherited):
		f.Cause = Temporal
	case inherited > correlated:
		f.Cause, f.Culprit = Inherited, e.worstInput(node, measure, fromModel)
	default:
		e.findStem(node, f)
	}
}

func (e *Explainer) simulated(node graph.NodeID) logic.Signal {
	return logic.Signal{SP: float64(e.SP[node]), TR: float64(e.SimTR[node])}
}

// evaluate runs node's gate on modelled inputs, or simulated ones where useSimulated says.
func (e *Explainer) evaluate(node graph.NodeID, useSimulated func(position int) bool) logic.Signal {
	inputs := e.InputSignals(node)
	for i, input := range e.Inputs(node) {
		if useSimulated(i) && e.Workload.Origin[input] == power.Propagated {
			inputs[i] = e.simulated(input)
		}
	}
	return e.machine.Forward(e.Program(node), inputs)
}

// worstInput returns the input whose error moves the gate's output most.
func (e *Explainer) worstInput(node graph.NodeID, measure func(logic.Signal) float64, fromModel float64) graph.NodeID {
	worst, largest := NoNode, -1.0
	for i, input := range e.Inputs(node) {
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
	centre, half := share+spread/2, math.Sqrt(spread*share*(1-share)+spread*spread/4)
	return max(centre-half, 0) / (1 + spread), min((centre+half)/(1+spread), 1)
}
