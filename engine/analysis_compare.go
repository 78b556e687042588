package engine

import (
	"context"
	"errors"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/power/compare"
)

type (
	// Comparison holds the nets outside the clock networks that a reference names.
	Comparison = compare.Comparison
	// Series is one estimate of each compared net.
	Series = compare.Series
	// Estimate names a way to find activity: a Model alone, or Hybrid.
	Estimate = compare.Estimate
	// Agreement is how well an estimate matches a reference on some nets.
	Agreement = compare.Agreement
	// Activity is a net's probability of 1, and its toggles per cycle.
	Activity = compare.Activity
)

// Hybrid is the reported activity.
const Hybrid = compare.Hybrid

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
	return &Reference{File: ActivityFile{Name: "the simulation"}, design: r.design.original, activities: compare.Simulated(r.inner.Calibrated)}
}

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

// Compare compares a result, and both models under its workload, with a reference.
func (a *Analyzer) Compare(r *Result, ref *Reference) (*Comparison, error) {
	if ref.design != r.design.original {
		return nil, errors.New("the reference belongs to another design")
	}
	if err := a.checkOwn(r); err != nil {
		return nil, err
	}
	return a.inner.Compare(r.inner, load.Reference{File: ref.File, Activities: ref.activities, Warnings: ref.Warnings})
}
