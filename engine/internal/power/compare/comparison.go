package compare

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

// Activity is a net's probability of 1, and its toggles per cycle.
type Activity struct{ SP, TR float32 }

// Estimate names a way to find activity: a Model alone, or Hybrid.
type Estimate string

// Hybrid is the reported activity.
const Hybrid Estimate = "hybrid"

// Agreement is how well an estimate matches a reference on some nets.
type Agreement struct {
	Nets     int
	SPR, TRR float64 // Pearson's r
	// The switching power of those nets.
	EstimatedW, ReferenceW float64
}

// PowerError returns the estimate's excess power, as a share of the reference's;
// 0 if that has none.
func (a Agreement) PowerError() float64 {
	if a.ReferenceW == 0 {
		return 0
	}
	return a.EstimatedW/a.ReferenceW - 1
}

// Series is one estimate of each compared net.
type Series struct {
	Estimate Estimate
	Activity []Activity // parallel to Comparison.Pins
	// Computed leaves out the nets whose activity was given, which agree trivially
	// if it came from the reference.
	All, Computed Agreement
}

// Comparison holds the nets outside the clock networks that a reference names.
type Comparison struct {
	Pins      []design.PinID // their drivers
	Reference []Activity
	Series    []Series // the Hybrid, then each model
	Warnings  []string
	// Inputs would give the result's startpoints the reference's activity, so that like is
	// compared with like. AssumedInputs counts those of them whose activity is only assumed.
	Inputs        []power.Edit
	AssumedInputs int
}

// NewComparison compares the reported activity with the reference's.
func (n *Nets) NewComparison() *Comparison {
	a := n.analysis
	c := &Comparison{Series: []Series{n.NewSeries(Hybrid, a.SP, a.TR)}}
	for i, node := range n.Nodes {
		c.Pins = append(c.Pins, a.Driver[node])
		c.Reference = append(c.Reference, Activity{SP: n.SP[i], TR: n.TR[i]})
	}
	c.Inputs, c.AssumedInputs = n.differingStartpoints()
	return c
}

// NewSeries compares an estimate, given by node, with the reference.
func (n *Nets) NewSeries(estimate Estimate, sp, tr []float32) Series {
	s := Series{
		Estimate: estimate,
		All:      n.agreement(sp, tr, func(power.Origin) bool { return true }),
		Computed: n.agreement(sp, tr, func(o power.Origin) bool { return o != power.Annotated && o != power.Edited }),
	}
	for _, node := range n.Nodes {
		s.Activity = append(s.Activity, Activity{SP: sp[node], TR: tr[node]})
	}
	return s
}
