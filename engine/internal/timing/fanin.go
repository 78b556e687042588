package timing

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// fanin feeds a point from an earlier one.
type fanin struct {
	from       pointID
	edge       int32 // in the calculator's Edges, or noEdge for a copy
	adjustment adjustmentID
}

const noEdge = -1

// adjustmentID indexes Timer.adjustments.
type adjustmentID int32

// unadjusted is the adjustment of data through a wire and a cell, and of a plain copy.
const unadjusted adjustmentID = 0

// adjustment says how a fanin makes its delay from that of its edge.
type adjustment struct {
	// Which derates apply to the wire and to the cell.
	wirePath, cellPath design.PathType
	// skipsWire leaves out the wire to the cell's input.
	skipsWire bool
	// anyInput says that the fanin starts at a clock, and not at the pin of its
	// edge, so the transition that it comes from says nothing.
	anyInput bool
	// hasReference says that an input's delay counts from a propagated clock at the pin
	// reference. The fanin then starts on that pin's net.
	hasReference bool
	reference    design.PinID
	// offsetNS is added for each mode and transition out. It is Never for a
	// transition that the fanin does not carry.
	offsetNS design.ByEdge[float32]
}

// onlyTransition returns the offsets that let one transition through.
func onlyTransition(carried design.Transition) (offsetNS design.ByEdge[float32]) {
	for _, mode := range design.Modes {
		offsetNS[mode][carried.Opposite()] = delay.Never(mode)
	}
	return offsetNS
}

// delaysOf returns what a fanin adds to each transition of its source point.
func (t *Timer) delaysOf(f fanin, mode design.Mode) delay.Matrix {
	if f.adjustment == unadjusted && f.edge != noEdge && t.isPlain {
		return t.Delays.Delays(mode)[f.edge]
	}
	return t.adjustedDelays(f, mode)
}

func (t *Timer) adjustedDelays(f fanin, mode design.Mode) delay.Matrix {
	a := &t.adjustments[f.adjustment]
	delaysNS := delay.Matrix{{0, delay.Never(mode)}, {delay.Never(mode), 0}}
	if f.edge != noEdge {
		delaysNS = t.edgeDelays(f.edge, a, mode)
	}
	offsetNS := a.offsetNS[mode]
	if a.hasReference {
		wireNS := t.referenceWireNS(f, mode)
		offsetNS = delay.Pair{offsetNS[rise] + wireNS, offsetNS[fall] + wireNS}
	}
	for out := range delaysNS {
		row := &delaysNS[out]
		if a.anyInput {
			worstNS := mode.Worst(row[rise], row[fall])
			*row = delay.Pair{worstNS, worstNS}
		}
		row[rise] += offsetNS[out]
		row[fall] += offsetNS[out]
	}
	return delaysNS
}

// referenceWireNS returns the clock's delay over the wire to a fanin's reference pin.
func (t *Timer) referenceWireNS(f fanin, mode design.Mode) float32 {
	return t.wireDelaysNS(t.adjustments[f.adjustment].reference, design.ClockPath, mode)[t.tagOf(f.from).transition]
}

// edgeDelays returns the derated delays of an edge's wire and cell.
func (t *Timer) edgeDelays(edge int32, a *adjustment, mode design.Mode) delay.Matrix {
	e := &t.Delays.Edges[edge]
	delaysNS := t.Delays.Delays(mode)[edge]
	if e.Instance == delay.NoInstance {
		// What the load adds to a driving cell counts as delay of the wire.
		return scaled(delaysNS, t.derates.design.Wire[a.wirePath][mode])
	}
	delaysNS = scaled(delaysNS, t.derates.of(t.Delays, e.Instance).Cell[a.cellPath][mode])
	if a.skipsWire {
		return delaysNS
	}
	wireNS := t.wireDelaysNS(e.Pin, a.wirePath, mode)
	for out := range delaysNS {
		delaysNS[out][rise] += wireNS[rise]
		delaysNS[out][fall] += wireNS[fall]
	}
	return delaysNS
}

// scaled multiplies delays by a factor for each transition out.
func scaled(delaysNS delay.Matrix, factors delay.Pair) delay.Matrix {
	for out := range delaysNS {
		// The conversions keep the products from being fused with later sums.
		delaysNS[out] = delay.Pair{float32(delaysNS[out][rise] * factors[out]), float32(delaysNS[out][fall] * factors[out])}
	}
	return delaysNS
}

// wireDelaysNS returns the derated delay of the wire to a pin.
func (t *Timer) wireDelaysNS(pin design.PinID, path design.PathType, mode design.Mode) delay.Pair {
	if !t.Delays.HasWireDelays() {
		return delay.Pair{}
	}
	wireNS, factors := t.Delays.WireDelaysNS(pin, mode), t.derates.design.Wire[path][mode]
	return delay.Pair{float32(wireNS[rise] * factors[rise]), float32(wireNS[fall] * factors[fall])}
}

// through returns the arrivals that some delays make of those at their input.
func through(inNS delay.Pair, delaysNS *delay.Matrix, mode design.Mode) delay.Pair {
	return delay.Pair{
		mode.Worst(inNS[rise]+delaysNS[rise][rise], inNS[fall]+delaysNS[rise][fall]),
		mode.Worst(inNS[rise]+delaysNS[fall][rise], inNS[fall]+delaysNS[fall][fall]),
	}
}

// arrive returns a point's arrivals from those of the points that feed it.
func (t *Timer) arrive(point pointID, mode design.Mode) delay.Pair {
	arrivalsNS := t.arrivalsNS[mode]
	worstNS := delay.NeverPair(mode)
	for _, f := range t.faninsOf(point) {
		delaysNS := t.delaysOf(f, mode)
		worstNS = delay.WorstPair(mode, worstNS, through(arrivalsNS[f.from], &delaysNS, mode))
	}
	return worstNS
}
