// Package cpu is the tuned back end. It lays the graph out again in tiles of
// like gates, so that one vector instruction serves many, and in blocks that
// fit a core's cache, which are also the units of parallel work.
package cpu

import (
	"sort"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/parallel"
)

// Backend implements backend.Backend.
type Backend struct {
	graph   *backend.Graph
	kernels *kernel.Set
	threads int

	layout    *layout
	simulator *simulator
	passes    [2]*pass // by model, made on first use
	last      *pass    // of the last Forward

	// byNode holds the fields that the analytic passes do not write.
	byNode [backend.FieldCount][]float32
	// By slot. A signal is one float or two, as the model needs.
	values, grads []float32
	cost          []float32    // Weight·Beta
	sources       [2][]float32 // the sources' signals of one float, and of two
}

// Open returns a back end for graph that runs kernels on up to threads cores.
func Open(graph *backend.Graph, kernels *kernel.Set, threads int) *Backend {
	b := &Backend{graph: graph, kernels: kernels, threads: threads}
	parallel.Do(threads,
		func() { b.layout = newLayout(graph, blockSize(graph.Len())) },
		func() { b.simulator = newSimulator(graph) },
		func() {
			for _, field := range []backend.Field{backend.SourceSP, backend.SourceTR, backend.Weight, backend.KnownTR, backend.SimSP, backend.SimTR, backend.Beta} {
				b.byNode[field] = bulk.Repeat(backend.Initial[field], graph.Len())
			}
		})
	b.sources = [2][]float32{make([]float32, b.layout.sourceSlots), make([]float32, 2*b.layout.sourceSlots)}
	slots := b.layout.slots
	b.values = bulk.Make[float32](2 * slots)
	b.grads = bulk.Make[float32](2 * slots)
	b.cost = bulk.Make[float32](slots)
	b.last = b.pass(backend.Lag1)
	return b
}

// Write implements backend.Backend.
func (b *Backend) Write(field backend.Field, first backend.NodeID, values []float32) error {
	copy(b.byNode[field][first:], values)
	switch field {
	case backend.Weight, backend.Beta:
		b.updateCosts(int(first), int(first)+len(values))
	case backend.SourceSP, backend.SourceTR:
		b.updateSources(first, first+backend.NodeID(len(values)))
	default:
	}
	return nil
}

func (b *Backend) updateSources(from, to backend.NodeID) {
	sources := b.layout.sources
	first := sort.Search(len(sources), func(i int) bool { return sources[i].node >= from })
	single, paired := b.sources[0], b.sources[1]
	for _, s := range sources[first:] {
		if s.node >= to {
			break
		}
		single[s.slot] = b.byNode[backend.SourceSP][s.node]
		paired[2*s.slot] = single[s.slot]
		paired[2*s.slot+1] = b.byNode[backend.SourceTR][s.node]
	}
}

func (b *Backend) updateCosts(from, to int) {
	weight := b.byNode[backend.Weight]
	beta := b.byNode[backend.Beta]
	for node := from; node < to; node++ {
		b.cost[b.layout.slotOf[node]] = weight[node] * beta[node]
	}
}

// Read implements backend.Backend.
func (b *Backend) Read(field backend.Field, first backend.NodeID, values []float32) error {
	if stored := b.byNode[field]; stored != nil {
		copy(values, stored[first:])
		return nil
	}
	parallel.Ranges(b.threads, len(values), func(from, to int) {
		b.fetch(field, b.layout.slotOf[first:][from:to], values[from:to])
	})
	return nil
}

// fetch collects a field that an analytic pass wrote.
func (b *Backend) fetch(field backend.Field, slots []int32, values []float32) {
	array := b.values
	width := b.last.width
	if field == backend.GradSP || field == backend.GradTR {
		array = b.grads
	}
	if field == backend.ModelTR || field == backend.GradTR {
		array = array[width-1:]
	}
	for i, slot := range slots {
		values[i] = array[width*int(slot)]
	}
	switch {
	case width == 1 && field == backend.GradTR:
		clear(values)
	case width == 1 && field == backend.ModelTR:
		for i, sp := range values {
			values[i] = 2 * sp * (1 - sp)
		}
	}
}

// Cost implements backend.Backend.
func (b *Backend) Cost() (total float64, _ error) {
	partials := bulk.Make[float64](1 + b.graph.Len()/parallel.RangeSize)
	parallel.Ranges(b.threads, b.graph.Len(), func(from, to int) {
		var rates [parallel.RangeSize]float32
		b.fetch(backend.ModelTR, b.layout.slotOf[from:to], rates[:to-from])
		sum := 0.0
		for i, slot := range b.layout.slotOf[from:to] {
			sum += float64(b.cost[slot]) * float64(rates[i])
		}
		partials[from/parallel.RangeSize] = sum
	})
	for _, sum := range partials {
		total += sum
	}
	return total, nil
}

// Calibrate implements backend.Backend.
func (b *Backend) Calibrate(bounds backend.BetaBounds) error {
	sim := b.byNode[backend.SimTR]
	known := b.byNode[backend.KnownTR]
	beta := b.byNode[backend.Beta]
	parallel.Ranges(b.threads, len(beta), func(from, to int) {
		b.fetch(backend.ModelTR, b.layout.slotOf[from:to], beta[from:to])
		for node := from; node < to; node++ {
			beta[node] = bounds.Beta(beta[node], sim[node], known[node])
		}
		b.updateCosts(from, to)
	})
	return nil
}
