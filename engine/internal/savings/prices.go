package savings

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
)

// gatePrices holds, for each gate's node, its switching and internal power, and
// what one more toggle a cycle would add to that.
type gatePrices struct{ dynamicW, toggleW []float64 }

// priceGates shares each cell's internal power among its outputs by their toggles.
func (f *Finder) priceGates() gatePrices {
	p := gatePrices{dynamicW: make([]float64, f.Len()), toggleW: make([]float64, f.Len())}
	busy := *f.Analysis
	busy.TR = slices.Repeat([]float32{1}, f.Len())
	parallel.Ranges(f.Threads, len(f.Netlist.Instances), func(from, to int) {
		var outputs []graph.NodeID
		for id := design.InstanceID(from); int(id) < to; id++ {
			outputs = f.appendGateOutputs(outputs[:0], id)
			if len(outputs) == 0 {
				continue
			}
			toggles := 0.0
			for _, node := range outputs {
				toggles += float64(f.TR[node])
			}
			internalW := f.Cells.Instance(f.Analysis, id).InternalW
			busyW := f.Cells.Instance(&busy, id).InternalW
			for _, node := range outputs {
				p.dynamicW[node] = f.PowerW(node) + internalW*float64(f.TR[node])/cmp.Or(toggles, 1)
				p.toggleW[node] = f.PowerAtW(node, 1) + busyW/float64(len(outputs))
			}
		}
	})
	return p
}

// appendGateOutputs appends the nodes that an instance computes outside the clock network.
func (f *Finder) appendGateOutputs(nodes []graph.NodeID, id design.InstanceID) []graph.NodeID {
	first := f.Netlist.Instances[id].FirstPin
	for i := range f.Netlist.CellOf(id).Pins {
		if pin := first + design.PinID(i); f.IsDriver(pin) && f.Kind[f.PinNode[pin]] == graph.Gate {
			nodes = append(nodes, f.PinNode[pin])
		}
	}
	return nodes
}
