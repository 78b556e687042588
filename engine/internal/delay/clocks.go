package delay

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// idealClocks holds the stated slews of the clock nodes that no propagated clock reaches.
type idealClocks struct {
	index   []int32 // by node, into slewsNS; 0 for any other node
	slewsNS []design.ByEdge[float32]
}

// findIdealClocks follows the clock networks. Where several clocks meet, the worst slew counts.
func findIdealClocks(g *graph.Graph) idealClocks {
	// Until the end, these hold propagated clocks too.
	entries := 1 + len(g.Clocks.Roots) + len(g.Clocks.Gates)
	found := idealClocks{index: bulk.Make[int32](g.Len()), slewsNS: make([]design.ByEdge[float32], 1, entries)}
	propagated := make([]bool, entries)
	merge := func(node graph.NodeID, slewNS design.ByEdge[float32], isPropagated bool) {
		if found.index[node] == 0 {
			found.index[node] = int32(len(found.slewsNS))
			found.slewsNS = append(found.slewsNS, slewNS)
		}
		i := found.index[node]
		for _, mode := range design.Modes {
			found.slewsNS[i][mode] = WorstPair(mode, slewNS[mode], found.slewsNS[i][mode])
		}
		propagated[i] = propagated[i] || isPropagated
	}
	for _, root := range g.Clocks.Roots {
		merge(root.Node, statedSlewsNS(root.Clock), root.Clock != nil && root.Clock.Propagated)
	}
	for _, gate := range g.Clocks.Gates {
		for _, input := range gate.Inputs {
			if i := found.index[input]; i != 0 {
				merge(gate.Node, found.slewsNS[i], propagated[i])
			}
		}
	}
	for node, i := range found.index {
		if propagated[i] {
			found.index[node] = 0
		}
	}
	return found
}

// statedSlewsNS takes nil for a clock that no SDC file defines.
func statedSlewsNS(clock *design.Clock) (slewNS design.ByEdge[float32]) {
	if clock == nil {
		return slewNS
	}
	for _, mode := range design.Modes {
		slewNS[mode] = Pair{float32(clock.SlewNS[mode][design.Rise]), float32(clock.SlewNS[mode][design.Fall])}
	}
	return slewNS
}

// IsIdealClock reports whether a pin is in a clock network that no propagated
// clock reaches. Its edges then arrive without delay, and with the stated slews.
func (c *Calculator) IsIdealClock(pin design.PinID) bool {
	return c.idealClocks.index[c.Graph.PinNode[pin]] != 0
}

func (c *Calculator) isClock(pin design.PinID) bool {
	return c.Graph.Kind[c.Graph.PinNode[pin]] == graph.Clock
}
