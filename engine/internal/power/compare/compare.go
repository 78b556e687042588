// Package compare measures how well estimates of activity agree with a reference.
package compare

import (
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/stats"
)

// Nets holds the driven nets outside the clock networks for which a reference
// gives both SP and TR, in order of node.
type Nets struct {
	Nodes  []graph.NodeID
	SP, TR []float32 // the reference's, parallel to Nodes

	analysis *power.Analysis
}

// Match finds a reference's nets in an analysis.
func Match(a *power.Analysis, reference []design.SiteActivity) *Nets {
	sp := slices.Repeat([]float32{backend.Unknown}, a.Len())
	tr := make([]float32, a.Len())
	for _, stated := range a.Scaled(reference) {
		if node, ok := a.SiteNode(stated.Site); ok && stated.HasSP && stated.HasToggles {
			sp[node] = float32(stated.SP)
			tr[node] = float32(stated.PerCycle(a.PeriodNS))
		}
	}
	nets := &Nets{analysis: a}
	for node := range graph.NodeID(a.Len()) {
		if sp[node] != backend.Unknown && a.Kind[node] != graph.Clock && a.Driver[node] != design.NoPin {
			nets.Nodes = append(nets.Nodes, node)
			nets.SP = append(nets.SP, sp[node])
			nets.TR = append(nets.TR, tr[node])
		}
	}
	return nets
}

// differingStartpoints returns the edits that give the startpoints the reference's activity
// where they have another, and counts those among them whose activity is assumed.
func (n *Nets) differingStartpoints() (edits []power.Edit, assumed int) {
	const same = 1e-4
	a := n.analysis
	for i, node := range n.Nodes {
		variable, _ := a.Variable(node)
		origin := a.Workload.Origin[node]
		sp := float64(n.SP[i])
		want := logic.Signal{SP: sp, TR: min(float64(n.TR[i]), logic.MaxTR(sp))} // a startpoint cannot glitch
		agrees := math.Abs(float64(a.SP[node])-sp) < same && math.Abs(min(float64(a.TR[node]), logic.MaxTR(sp))-want.TR) < same
		if !a.Kind[variable].IsStartpoint() || origin == power.Constant || agrees {
			continue
		}
		edits = append(edits, power.Edit{Pin: a.Driver[node], SP: want.SP, TR: want.TR})
		if origin == power.Assumed {
			assumed++
		}
	}
	return edits, assumed
}

// Simulated returns what an analysis's simulation found, as a reference.
func Simulated(a *power.Analysis) (reference []design.SiteActivity) {
	for net, node := range a.NetNode {
		if node < 0 {
			continue
		}
		reference = append(reference, design.SiteActivity{
			Site:     design.Site{Pin: design.NoPin, Net: design.NetID(net)},
			Activity: design.Activity{SP: float64(a.SP[node]), HasSP: true, Toggles: float64(a.SimTR[node]), HasToggles: true},
		})
	}
	return reference
}

func (n *Nets) agreement(sp, tr []float32, includes func(power.Origin) bool) Agreement {
	var result Agreement
	var estimatedSP, estimatedTR, referenceSP, referenceTR []float32
	for i, node := range n.Nodes {
		if !includes(n.analysis.Workload.Origin[node]) {
			continue
		}
		estimatedSP = append(estimatedSP, sp[node])
		estimatedTR = append(estimatedTR, tr[node])
		referenceSP = append(referenceSP, n.SP[i])
		referenceTR = append(referenceTR, n.TR[i])
		result.Nets++
		result.EstimatedW += n.analysis.PowerAtW(node, tr[node])
		result.ReferenceW += n.analysis.PowerAtW(node, n.TR[i])
	}
	result.SPR = stats.Pearson(estimatedSP, referenceSP)
	result.TRR = stats.Pearson(estimatedTR, referenceTR)
	return result
}
