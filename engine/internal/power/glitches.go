package power

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim/timed"
)

// isComputed reports whether a node is a gate whose activity no file states.
func (a *Analysis) isComputed(node graph.NodeID) bool {
	origin := a.Workload.Origin[node]
	return a.Kind[node] == graph.Gate && (origin == Propagated || origin == Simulated)
}

// hasComputedGates is false if a file states the activity of every gate.
func (a *Analysis) hasComputedGates() bool {
	for node := range graph.NodeID(a.Len()) {
		if a.isComputed(node) {
			return true
		}
	}
	return false
}

// StatedGates counts the gates whose activity is given, with whatever glitches that includes.
func (a *Analysis) StatedGates() (count int) {
	for node, origin := range a.Workload.Origin {
		if origin == Annotated && a.Kind[node] == graph.Gate {
			count++
		}
	}
	return count
}

// randomStimuli drives the startpoints independently, at their SP and TR.
func (a *Analysis) randomStimuli(netlist *timed.Netlist) *timed.Random {
	return &timed.Random{Netlist: netlist, Signal: a.Workload.signal, Seed: a.Seed, Portable: a.Portable}
}

// simulateGlitches sets GlitchTR from a timed simulation of random stimuli. That is
// slower than the one without delays, and so shorter, and it gives only the glitches.
// A stated rate has its glitches in it already.
func (a *Analysis) simulateGlitches(ctx context.Context) error {
	netlist, err := a.TimedNetlist(false)
	if err != nil {
		return err
	}
	a.GlitchTR = bulk.Make[float32](a.Len())
	if !a.hasComputedGates() {
		return nil
	}
	totals, cycles, err := a.randomStimuli(netlist).Run(ctx, a.TimedCycles, a.Threads, a.timedEngine())
	if err != nil {
		return err
	}
	for node := range graph.NodeID(a.Len()) {
		if a.isComputed(node) {
			a.GlitchTR[node] = float32(totals.Glitches(node)) / float32(cycles)
		}
	}
	return nil
}

func (a *Analysis) timedEngine() timed.Engine {
	if a.TimedEngine == nil {
		return timed.OnCPU
	}
	return a.TimedEngine
}

// addGlitches adds glitches to the rates of a simulation without delays, and makes
// them known to b, so that they are reported whatever β is.
func (a *Analysis) addGlitches(ctx context.Context, b backend.Backend) error {
	if err := a.simulateGlitches(ctx); err != nil {
		return err
	}
	w := a.Workload.clone()
	a.SimTR = slices.Clone(a.SimTR)
	for node := range graph.NodeID(a.Len()) {
		if a.isComputed(node) {
			a.SimTR[node] += a.GlitchTR[node]
			w.SP[node], w.TR[node] = a.SP[node], a.SimTR[node]
		}
	}
	a.Workload = w
	return b.Write(backend.KnownTR, 0, w.TR)
}

// GlitchW returns the part of a net's switching power that glitches cause.
func (a *Analysis) GlitchW(node graph.NodeID) float64 {
	if a.GlitchTR == nil {
		return 0
	}
	return a.PowerAtW(node, a.GlitchTR[node])
}

// The size of the simulation behind an estimate.
const (
	estimateNodes   = 1 << 15
	estimateSamples = 1 << 10
	estimateCycles  = 128
)

// EstimateGlitchW returns about how much switching power glitches would add to an
// analysis without them. It is 0 if there are no delays, or all gates were measured.
//
// It times a few cycles. In a large design it times only the logic before a sample of
// nets, drawn in proportion to their capacitance.
func (a *Analysis) EstimateGlitchW(ctx context.Context) (float64, error) {
	switch {
	case a.Glitches || !a.HasDelays():
		return 0, nil
	case a.Replayed != nil:
		return a.Replayed.SampledGlitchShare * a.NonClockW(), nil
	}
	gates, upToFJ := bulk.Reserve[graph.NodeID](a.Len()), bulk.Reserve[float64](a.Len())
	totalFJ := 0.0
	for node := range graph.NodeID(a.Len()) {
		if a.isComputed(node) && a.ToggleFJ[node] > 0 {
			totalFJ += float64(a.ToggleFJ[node])
			gates, upToFJ = append(gates, node), append(upToFJ, totalFJ)
		}
	}
	if len(gates) == 0 {
		return 0, nil
	}
	weightFJ := func(node graph.NodeID) float64 { return float64(a.ToggleFJ[node]) }
	if a.Len() > estimateNodes {
		gates = drawWeighted(gates, upToFJ, a.Seed)
		weightFJ = func(graph.NodeID) float64 { return 1 }
	}
	netlist, err := timed.New(a.Network(), a.Delays(), timed.Options{Cones: gates, MaxNodes: 2 * estimateNodes})
	if errors.Is(err, timed.ErrPathTooLong) {
		return 0, nil
	}
	totals, cycles, err := a.randomStimuli(netlist).Run(ctx, estimateCycles, 1, timed.OnCPU)
	if err != nil {
		return 0, err
	}
	var glitches, weights float64
	for _, node := range gates {
		if _, isTimed := netlist.GateAt(node); !isTimed {
			break // the rest did not fit
		}
		glitches += weightFJ(node) * totals.Glitches(node)
		weights += weightFJ(node)
	}
	return a.Watts(totalFJ * glitches / weights / float64(cycles)), nil
}

// drawWeighted samples nodes, given the running sum of their weights.
func drawWeighted(nodes []graph.NodeID, upTo []float64, seed uint64) []graph.NodeID {
	random := rand.New(rand.NewPCG(seed, 0))
	drawn := make([]graph.NodeID, estimateSamples)
	for i := range drawn {
		at, _ := slices.BinarySearch(upTo, random.Float64()*upTo[len(upTo)-1])
		drawn[i] = nodes[at]
	}
	return drawn
}

// FunctionalTR returns a node's toggle rate without its glitches.
func (a *Analysis) FunctionalTR(node graph.NodeID) float64 {
	if a.GlitchTR == nil {
		return float64(a.TR[node])
	}
	return float64(max(a.TR[node]-a.GlitchTR[node], 0))
}
