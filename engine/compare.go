package engine

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power/compare"
)

// Reference is activity to compare results with. It never changes.
type Reference struct {
	File     ActivityFile
	Warnings []string

	design     *Design // as loaded
	activities []design.SiteActivity
}

// LoadReference reads a CSV, SAIF, VCD or FST file of the operating system's. scope
// and window are as in [Inputs].
func (d *Design) LoadReference(ctx context.Context, name, scope string, window Window) (*Reference, error) {
	read, err := d.loaded.ReadReference(ctx, name, scope, window)
	if err != nil {
		return nil, err
	}
	return &Reference{File: read.File, Warnings: read.Warnings, design: d.original, activities: read.Activities}, nil
}

// Simulation returns what a result's simulation found, to compare others with.
func (r *Result) Simulation() *Reference {
	return &Reference{File: ActivityFile{Name: "the simulation"}, design: r.design.original, activities: compare.Simulated(r.calibrated)}
}

// Activity is a net's probability of 1, and its toggles per cycle.
type Activity struct{ SP, TR float32 }

// At returns what a reference says of a pin's net, per cycle of a result, if it has the net.
func (ref *Reference) At(r *Result, pin PinID) (Activity, bool) {
	if ref.design != r.design.original {
		return Activity{}, false
	}
	nets := compare.Match(r.analysis, ref.activities)
	i, found := slices.BinarySearch(nets.Nodes, r.analysis.PinNode[pin])
	if !found {
		return Activity{}, false
	}
	return Activity{SP: nets.SP[i], TR: nets.TR[i]}, true
}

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
	Pins      []PinID // their drivers
	Reference []Activity
	Series    []Series // the Hybrid, then each model
	Warnings  []string
	// Inputs would give the result's startpoints the reference's activity, so that like is
	// compared with like. AssumedInputs counts those of them whose activity is only assumed.
	Inputs        []Edit
	AssumedInputs int
}

// Compare compares a result, and both models under its workload, with a reference.
func (a *Analyzer) Compare(r *Result, ref *Reference) (*Comparison, error) {
	if ref.design != r.design.original {
		return nil, errors.New("the reference belongs to another design")
	}
	analysis := r.analysis
	nets := compare.Match(analysis, ref.activities)
	if len(nets.Nodes) == 0 {
		return nil, input.Pos{File: ref.File.Name}.Errorf("there is nothing to compare: no driven net outside the clock networks has both an SP and a TR in it")
	}
	c := &Comparison{
		Series:   []Series{newSeries(Hybrid, nets, analysis.SP, analysis.TR)},
		Warnings: slices.Concat(ref.Warnings, analysis.CheckClocks(ref.activities, analysis.PeriodNS)),
	}
	for i, node := range nets.Nodes {
		c.Pins = append(c.Pins, PinID(analysis.Driver[node]))
		c.Reference = append(c.Reference, Activity{SP: nets.SP[i], TR: nets.TR[i]})
	}
	inputs, assumed := nets.DifferingStartpoints()
	c.AssumedInputs = assumed
	for _, edit := range inputs {
		c.Inputs = append(c.Inputs, Edit{Pin: PinID(analysis.Driver[edit.Node]), SP: edit.Signal.SP, TR: edit.Signal.TR})
	}
	for _, model := range []Model{Lag1, Memoryless} {
		fields, err := withCPUFallback(a, func() ([2][]float32, error) {
			if err := a.makeResident(r); err != nil {
				return [2][]float32{}, err
			}
			return analysis.Propagate(a.backend, backendModels[model])
		})
		if err != nil {
			return nil, err
		}
		c.Series = append(c.Series, newSeries(Estimate(model), nets, fields[0], fields[1]))
	}
	return c, nil
}

func newSeries(estimate Estimate, nets *compare.Nets, sp, tr []float32) Series {
	s := Series{Estimate: estimate, All: Agreement(nets.All(sp, tr)), Computed: Agreement(nets.Computed(sp, tr))}
	for _, node := range nets.Nodes {
		s.Activity = append(s.Activity, Activity{SP: sp[node], TR: tr[node]})
	}
	return s
}
