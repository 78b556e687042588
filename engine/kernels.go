package engine

import (
	"cmp"
	"context"
	"fmt"

	"diffpower/engine/device"
	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/conformance"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/backend/reference"
	"diffpower/engine/internal/progress"
)

// KernelCheck is how far one kind of result is from the plain float64 version,
// as a share of its largest value.
type KernelCheck struct {
	Name             string
	Error, Tolerance float64
}

// Passed reports whether the error is within the tolerance.
func (c KernelCheck) Passed() bool { return conformance.Check(c).Passed() }

// CheckKernels runs the conformance suite on a device or, if that is nil, on the
// CPU kernels that c names. It takes random activity through the designs, or
// through random circuits if none is given.
func CheckKernels(ctx context.Context, c Compute, d device.Device, designs ...*Design) ([]KernelCheck, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	const designCycles = 200
	var samples []conformance.Sample
	for _, design := range designs {
		samples = append(samples, conformance.Sample{Graph: design.circuit.Analytic, Cycles: designCycles})
	}
	if samples == nil {
		samples = conformance.Samples()
	}
	var checks conformance.Checks
	for seed, sample := range samples {
		progress.Report(ctx, "checking kernels", float64(seed)/float64(len(samples)))
		if err := checkSample(ctx, &checks, c, d, sample, seed); err != nil {
			return nil, fmt.Errorf("checking kernels: %w", err)
		}
	}
	results := make([]KernelCheck, len(checks))
	for i, check := range checks {
		results[i] = KernelCheck(check)
	}
	return results, nil
}

func checkSample(ctx context.Context, checks *conformance.Checks, c Compute, d device.Device, sample conformance.Sample, seed int) error {
	analyze := func(tried backend.Backend) error {
		return checks.Analysis(ctx, conformance.Pair{Nodes: sample.Graph.Len(), Trusted: reference.Open(sample.Graph), Tried: tried}, sample.Cycles, seed)
	}
	if d == nil {
		return analyze(analyzer.OpenCPU(c, sample.Graph))
	}
	link := gpu.NewLink(d)
	defer link.Close()
	tried, err := gpu.Open(link, sample.Graph)
	if err == nil {
		err = analyze(tried)
	}
	if err == nil {
		const stimuli = 3
		netlist := conformance.WithRandomDelays(sample.Graph, seed)
		err = cmp.Or(checks.Timed(netlist, link, stimuli), checks.TimedSearch(netlist, link, seed))
	}
	if err != nil {
		return err
	}
	return checks.Search(sample.Graph, link, seed)
}
