package outlier

import (
	"fmt"
	"strings"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/glitch"
)

// describe says in a sentence or two what a finding means for node.
func (e *Explainer) describe(node graph.NodeID, f Finding) string {
	a := e.Analysis
	switch f.Cause {
	case Glitch:
		return e.describeGlitches(node, f.Origin)
	case Workload:
		return e.describeWorkload(node, f)
	case Constant:
		return fmt.Sprintf("The net is always %g, whatever the startpoints do: its inputs cancel, which the model cannot see.", a.SP[node])
	case Temporal:
		sp := float64(a.SP[node])
		manner := "keeps its value"
		if float64(a.SimTR[node]) > 2*sp*(1-sp) {
			manner = "alternates"
		}
		return fmt.Sprintf("The net %s more than a memoryless signal would: at SP %.3g that has TR %.3g, not %.3g. The lag1 model allows for this.",
			manner, sp, 2*sp*(1-sp), a.SimTR[node])
	case Inherited:
		return e.describeInherited(node, f)
	case Coupled:
		return "The cell's inputs share no stem nearby, but come from registers that move together; the model takes them as independent."
	case Reconvergent:
		return describeStem(a, node, f)
	default:
		low, high := e.bounds(node)
		return fmt.Sprintf("The difference may be chance: %d cycles put TR between %.3g and %.3g (99.9%%), and the model says %.3g. More cycles narrow that.",
			e.actual.Samples(), low, high, a.ModelTR[node])
	}
}

func (e *Explainer) describeGlitches(node graph.NodeID, origin glitch.Origin) string {
	text := fmt.Sprintf("Glitches make %.3g of its %.3g toggles a cycle, and the model has no delays.", e.actual.GlitchTR[node], e.actual.SimTR[node])
	if origin.Glitches == 0 {
		return text + " None of them came in the cycles that were sampled; the Inspector can search for one."
	}
	text += fmt.Sprintf(" %.0f%% are born at %s.", 100*origin.GateShare, origin.Describe(e.actual))
	if origin.Gate != node {
		text += fmt.Sprintf(" %.0f%% are born at its own gate.", 100*origin.OwnShare)
	}
	return text
}

func (e *Explainer) describeWorkload(node graph.NodeID, f Finding) string {
	text := fmt.Sprintf("In the trace, the startpoints behind this net move together or in bursts. That gives it TR %.3g, glitches aside; "+
		"independent ones of the same SP and TR, as the model has them, give %.3g.", e.functional(node).TR, e.SimTR[node])
	if f.Culprit != NoNode {
		text += fmt.Sprintf(" %.0f%% of that is inherited, most of all from %s.", 100*f.InheritedShare, e.NodeName(f.Culprit))
	}
	return text
}

// notableShare is the share of an inherited error from which its own part is explained too.
const notableShare = 0.2

func (e *Explainer) describeInherited(node graph.NodeID, f Finding) string {
	text := fmt.Sprintf("%.0f%% is inherited, most of all from %s, whose error is %.0f%% its own. There: %s",
		100*f.InheritedShare, e.NodeName(f.Culprit), 100*(1-f.Upstream.InheritedShare), e.describe(f.Culprit, *f.Upstream))
	if own := 1 - f.InheritedShare; own >= notableShare && f.Own.Cause != Sampling {
		text += fmt.Sprintf(" The other %.0f%% starts here: %s", 100*own, e.describe(node, *f.Own))
	}
	return text
}

func describeStem(a *power.Analysis, node graph.NodeID, f Finding) string {
	if f.Culprit == NoNode {
		return "The cell's inputs are correlated, but their common stem is further upstream than the search goes."
	}
	n := a.Netlist
	var pins []string
	for _, position := range f.Inputs {
		pins = append(pins, a.InputNames(a.Driver[node])[position])
	}
	last := len(pins) - 1
	return fmt.Sprintf("Paths from the stem %s meet at pins %s and %s of %s; the model takes them as independent.",
		a.NodeName(f.Culprit), strings.Join(pins[:last], ", "), pins[last], n.InstanceName(n.InstanceOf(a.Driver[node])))
}
