package conformance

import (
	"context"
	"fmt"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/backend/reference"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/random"
)

// sample is a graph to check on, and how long to simulate it.
type sample struct {
	graph  *backend.Graph
	cycles int
}

// randomSamples returns a lone source, sizes that fill no block or tile, depths wider
// than a block, and enough nodes for several of the CPU's blocks.
func randomSamples() (samples []sample) {
	for seed, size := range []struct{ sources, gates, cycles int }{{1, 0, 1}, {3, 17, 63}, {40, 900, 2100}, {700, 33_000, 130}} {
		samples = append(samples, sample{random.Graph(random.New(seed), size.sources, size.gates, false), size.cycles})
	}
	return samples
}

// Run checks a device or, if that is nil, the back ends that openCPU gives. Without
// graphs it takes random ones.
func Run(ctx context.Context, openCPU func(*backend.Graph) backend.Backend, d device.Device, graphs []*backend.Graph) (checks Checks, err error) {
	const designCycles = 200
	var samples []sample
	for _, g := range graphs {
		samples = append(samples, sample{g, designCycles})
	}
	if samples == nil {
		samples = randomSamples()
	}
	for seed, s := range samples {
		progress.Report(ctx, "checking kernels", float64(seed)/float64(len(samples)))
		if d == nil {
			err = checks.againstReference(ctx, openCPU(s.graph), s, seed)
		} else {
			err = checks.onDevice(ctx, d, s, seed)
		}
		if err != nil {
			return nil, fmt.Errorf("checking kernels: %w", err)
		}
	}
	return checks, nil
}

func (c *Checks) againstReference(ctx context.Context, tried backend.Backend, s sample, seed int) error {
	return c.Analysis(ctx, Pair{Nodes: s.graph.Len(), Trusted: reference.Open(s.graph), Tried: tried}, s.cycles, seed)
}

func (c *Checks) onDevice(ctx context.Context, d device.Device, s sample, seed int) error {
	const stimuli = 3
	link := gpu.NewLink(d)
	defer link.Close()
	tried, err := gpu.Open(link, s.graph)
	if err != nil {
		return err
	}
	if err := c.againstReference(ctx, tried, s, seed); err != nil {
		return err
	}
	if err := c.Timed(withRandomDelays(s.graph, seed), link, stimuli); err != nil {
		return err
	}
	return c.search(s.graph, link, seed)
}
