// Package search drives the searches for a power virus, for a pair of vectors or for a
// sequence from reset. It sets their budgets and islands, and chooses where they run.
package search

import (
	"context"
	"sync"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
)

// Target is an analysed design with its free startpoints. It is safe for concurrent use.
type Target struct {
	*virus.Target
	// These are made on first use.
	TimedCircuit  func() *virus.TimedCircuit // gives nil unless glitches count
	Sequential    func() *reachable.Model
	tracedVectors func() ([]reachable.Vector, error)

	result *analyzer.Result
}

// NewTarget counts glitches if the result does. free and hold are as for [virus.NewTarget].
func NewTarget(r *analyzer.Result, startpoints []design.PinID, free, hold []string) (*Target, error) {
	a := r.Analysis
	target, err := virus.NewTarget(a.Graph, a.LoadFF, startpoints, free, hold)
	if err != nil {
		return nil, err
	}
	var delays *timed.Netlist
	if a.Glitches {
		delays, err = a.TimedNetlist(false)
		if err != nil {
			return nil, err
		}
	}
	t := &Target{Target: target, result: r}
	t.TimedCircuit = sync.OnceValue(func() *virus.TimedCircuit {
		if delays == nil {
			return nil
		}
		return target.NewTimedCircuit(delays, target.Variables)
	})
	t.Sequential = sync.OnceValue(func() *reachable.Model { return reachable.NewModel(target, a.Network(), a.BasePeriodNS(), delays) })
	t.tracedVectors = sync.OnceValues(func() ([]reachable.Vector, error) {
		if a.Replayed == nil {
			return nil, nil
		}
		return t.Sequential().ReadTrace(context.Background(), a.ReplayConfig())
	})
	return t, nil
}

// ToggleW returns the power of a node that toggles once in every cycle.
func (t *Target) ToggleW(node graph.NodeID) float64 {
	a := t.result.Analysis
	return a.Watts(float64(a.ToggleFJ[node]))
}

// Switched is a capacitance that switches in a cycle, clock networks aside, with
// the power that it takes if it does so in every cycle.
type Switched struct{ FF, W float64 }

// Workload returns what the result's activity switches on average, and in its
// hottest cycle. peak is nil unless a trace was replayed.
func (t *Target) Workload() (average Switched, peak *Switched) {
	a := t.result.Analysis
	average = Switched{t.AverageFF(a.TR), a.NonClockW()}
	if a.Replayed == nil || a.Replayed.Timeline.Cycles == 0 {
		return average, nil
	}
	peak = &Switched{FF: float64(a.Replayed.Timeline.PeakLoadZF) / timed.PerFemto}
	for _, bin := range a.Replayed.Timeline.Bins {
		peak.W = max(peak.W, a.Watts(float64(bin.Peak.Data.SwitchingZJ)/timed.PerFemto))
	}
	return average, peak
}
