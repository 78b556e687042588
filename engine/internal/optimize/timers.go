package optimize

import (
	"context"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/timing"
)

// delays returns the loads and slews that power is computed from.
func (s *Sizer) delays() *delay.Calculator { return s.Corners[0].Delays }

func (s *Sizer) setTimedCell(id design.InstanceID, cell *design.Cell) {
	for _, timer := range s.timers {
		timer.SetCell(id, cell)
	}
}

// updateTiming leaves out the timers of skew, which catch up when they are needed.
func (s *Sizer) updateTiming() { update(s.Corners) }

func update(timers timing.Corners) {
	for _, timer := range timers {
		timer.Update()
	}
}

// timersOf returns the timers in which an instance's moves must be legal.
func (s *Sizer) timersOf(id design.InstanceID) timing.Corners {
	if s.scope.onClock[id] {
		return s.timers
	}
	return s.Corners
}

// timeSkew adds or drops the timers that resizing a clock network needs. An
// ideal clock would hide the skew, so such a design is also timed with its
// clocks propagated, and a move in a clock network must be legal both ways.
func (s *Sizer) timeSkew(ctx context.Context, on bool) error {
	if !on || !s.hasIdealClockTree() {
		s.timers = s.Corners
		return nil
	}
	g, constraints := withPropagatedClocks(s.design.Graph, s.design.Constraints)
	propagated, err := s.newTimers(ctx, g, constraints)
	if err != nil {
		return err
	}
	for _, timer := range propagated {
		for _, m := range s.Moves {
			timer.SetCell(m.Instance, s.cells[m.Instance])
		}
	}
	s.timers = slices.Concat(s.Corners, propagated)
	return nil
}

func withPropagatedClocks(g *graph.Graph, constraints *design.Constraints) (*graph.Graph, *design.Constraints) {
	otherConstraints := constraints.Changed(func(c *design.Constraints) {
		c.Clocks = slices.Clone(c.Clocks)
		for i := range c.Clocks {
			c.Clocks[i].Propagated = true
		}
	})
	otherGraph := *g
	otherGraph.Clocks.Roots = slices.Clone(g.Clocks.Roots)
	for i, root := range g.Clocks.Roots {
		if root.Clock != nil {
			clock := *root.Clock
			clock.Propagated = true
			otherGraph.Clocks.Roots[i].Clock = &clock
		}
	}
	return &otherGraph, otherConstraints
}

// hasTimedClock reports whether an instance is on a clock whose skew is timed.
func (s *Sizer) hasTimedClock(id design.InstanceID) bool {
	timers := s.timersOf(id)
	delays, first := timers[len(timers)-1].Delays, s.design.Netlist.Instances[id].FirstPin
	for pin := first; pin < first+design.PinID(len(s.cells[id].Pins)); pin++ {
		if s.design.Kind[s.design.PinNode[pin]] == graph.Clock && !delays.IsIdealClock(pin) {
			return true
		}
	}
	return false
}

func (s *Sizer) hasIdealClockTree() bool {
	return slices.ContainsFunc(s.design.Clocks.Gates, func(gate graph.ClockGate) bool {
		return s.delays().IsIdealClock(s.design.Driver[gate.Node])
	})
}

// pinSlacks holds the least slack through each pin over all corners, by design.Mode.
type pinSlacks [2][]float32

func (s *Sizer) pinSlacks() (slacks pinSlacks) {
	parallel.For(len(design.Modes), len(design.Modes), func(_, i int) {
		slacks[i] = s.Corners.PinSlacksNS(design.Modes[i])
	})
	return slacks
}

// outputSlackNS returns the least slack through an instance's outputs.
func (s *Sizer) outputSlackNS(pinSlacksNS []float32, id design.InstanceID) float32 {
	slackNS, first := unlimited, int(s.design.Netlist.Instances[id].FirstPin)
	for i := range s.cells[id].Pins {
		if s.cells[id].Pins[i].Direction != design.Input {
			slackNS = min(slackNS, pinSlacksNS[first+i])
		}
	}
	return slackNS
}

// nearbySlackNS returns the least slack through any net of an instance. A swap
// changes the load on its inputs, and so the timing of their other readers.
func (s *Sizer) nearbySlackNS(pinSlacksNS []float32, id design.InstanceID) float32 {
	slackNS, first := unlimited, int(s.design.Netlist.Instances[id].FirstPin)
	for _, node := range s.design.PinNode[first:][:len(s.cells[id].Pins)] {
		if driver := s.design.Driver[node]; driver != design.NoPin && s.design.Kind[node] != graph.Clock {
			slackNS = min(slackNS, pinSlacksNS[driver])
		}
	}
	return slackNS
}

func endpointSlacksNS(timer *timing.Timer) [][2]float32 {
	slacksNS := make([][2]float32, len(timer.Endpoints))
	for i := range timer.Endpoints {
		slacksNS[i] = timer.Endpoints[i].SlackNS
	}
	return slacksNS
}

// WorstSlackNS returns the least slack over all corners, or +Inf.
func (s *Sizer) WorstSlackNS(mode design.Mode) float32 {
	worstNS := unlimited
	for _, timer := range s.Corners {
		worstNS = min(worstNS, timer.WorstSlackNS(mode))
	}
	return worstNS
}
