package cell

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/power"
)

// InternalByNodeW charges all internal power to the nets whose toggles spend it: an input
// pin's to the net that it reads, and an output's to the net that it drives.
func (m *Model) InternalByNodeW(a *power.Analysis) []float32 {
	watts := bulk.Make[float32](a.Len())
	var state pinState
	for _, inst := range a.Netlist.Instances {
		m.load(&state, a, inst)
		model, nodes := &m.cells[inst.Cell], a.PinNode[inst.FirstPin:]
		for i := range model.own {
			watts[nodes[model.own[i].pin]] += float32(a.Watts(model.own[i].perCycleFJ(&state)))
		}
		for i := range model.outputs {
			watts[nodes[model.outputs[i].pin]] += float32(a.Watts(model.outputs[i].perCycleFJ(&state)))
		}
	}
	return watts
}
