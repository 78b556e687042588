package restructure

import (
	"maps"
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/timing"
)

// WithGateDelays returns constraints under which the enable of each added clock gate must be early
// by the delay from that gate to its registers, and by treeNS. Clock-tree synthesis will make the
// gate's clock that much earlier than theirs. A gate that was there already counts only the delay
// that has been added behind it.
func WithGateDelays(g *graph.Graph, constraints *design.Constraints, treeNS float64) *design.Constraints {
	n := g.Netlist
	if len(n.Instances) == len(n.Loaded().Instances) {
		return constraints
	}
	type behind struct{ allNS, addedNS float64 }
	delays := map[graph.NodeID]behind{}
	extraNS := map[design.PinID]float32{}
	for _, gate := range slices.Backward(g.Clocks.Gates) {
		output := g.Driver[gate.Node]
		id, own := n.InstanceOf(output), delays[gate.Node]
		delayNS, _ := draft.Drive(n.CellPinOf(output), 0, float64(g.LoadFF[gate.Node]))
		own.allNS += delayNS
		if n.IsAdded(id) {
			own.addedNS += delayNS
		}
		neededNS := own.addedNS
		if n.IsAdded(id) {
			neededNS = own.allNS + treeNS
		}
		for i, cellPin := range n.CellOf(id).Pins {
			pin := n.Instances[id].FirstPin + design.PinID(i)
			switch node := g.PinNode[pin]; {
			case cellPin.Direction != design.Input:
			case g.Kind[node] == graph.Clock:
				delays[node] = behind{max(delays[node].allNS, own.allNS), max(delays[node].addedNS, own.addedNS)}
			case neededNS > 0:
				extraNS[pin] = float32(neededNS)
			}
		}
	}
	return constraints.Changed(func(c *design.Constraints) { c.Timing.ExtraSetupNS = extraNS })
}

// slacks holds, by corner, each endpoint's slack in both modes.
type slacks []map[endpointKey][2]float32

type endpointKey struct {
	pin  design.PinID
	kind timing.EndpointKind
}

func slacksOf(timers timing.Corners) (all slacks) {
	for _, timer := range timers {
		byPin := map[endpointKey][2]float32{}
		for _, end := range timer.Endpoints {
			byPin[endpointKey{end.Pin, end.Kind}] = end.SlackNS
		}
		all = append(all, byPin)
	}
	return all
}

// roundingNS is the change of a slack that float32 arithmetic can cause.
const roundingNS = 1e-6

// checkTiming blames the changes that take an endpoint below the margin, or lower it further, or
// that add to a violation of a limit on load or slew.
func (r *run) checkTiming(t *trial) *blame {
	b := newBlame(t)
	for corner, timer := range t.timers {
		for i := range timer.Endpoints {
			end := &timer.Endpoints[i]
			wasNS, existed := r.start[corner][endpointKey{end.Pin, end.Kind}]
			for _, mode := range design.Modes {
				leastNS := r.marginsNS[mode]
				switch {
				case end.Kind == timing.LatchData && mode == design.Late:
					leastNS = 0 // that is its slack whenever it borrows
				case !existed && mode == design.Early:
					leastNS = 0
				}
				if existed {
					leastNS = min(leastNS, wasNS[mode])
				}
				if end.SlackNS[mode] < leastNS-roundingNS {
					b.path(end.Pin, timer.Path(end, mode))
				}
			}
		}
		r.checkLimits(b, timer.Delays, r.timers[corner].Delays)
	}
	return b
}

func (r *run) checkLimits(b *blame, now, before *delay.Calculator) {
	n, rules := now.Netlist, &now.Constraints.Timing
	limit := func(ofPin float32, ofDesign float64) float32 {
		least := float32(math.Inf(1))
		for _, stated := range []float32{ofPin, float32(ofDesign)} {
			if stated > 0 {
				least = min(least, stated)
			}
		}
		return least
	}
	larger := func(pair delay.Pair) float32 { return max(pair[0], pair[1]) }
	broken := map[design.PinID]bool{}
	for i, net := range n.PinNet[len(n.Ports):] {
		if net == design.NoNet {
			continue
		}
		pin := design.PinID(len(n.Ports) + i)
		cellPin := n.CellPinOf(pin)
		slewNS, maxSlewNS := larger(now.PinSlewsNS(pin, design.Late)), limit(cellPin.MaxSlewNS, rules.MaxSlewNS)
		loadFF, maxLoadFF := larger(now.LoadsFF(net, design.Late)), limit(cellPin.MaxLoadFF, rules.MaxLoadFF)
		if int(pin) < len(before.Netlist.PinNet) {
			maxSlewNS = max(maxSlewNS, larger(before.PinSlewsNS(pin, design.Late)))
			maxLoadFF = max(maxLoadFF, larger(before.LoadsFF(before.Netlist.PinNet[pin], design.Late)))
		}
		if slewNS > maxSlewNS || cellPin.Direction != design.Input && loadFF > maxLoadFF {
			broken[pin] = true
		}
	}
	for _, pin := range slices.Sorted(maps.Keys(broken)) {
		b.nearest(pin)
	}
}
