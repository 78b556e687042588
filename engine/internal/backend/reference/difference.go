package reference

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
)

// step is the half-width of a central difference. The model is a polynomial,
// so stepping outside [0, 1] is harmless; in float64 both the truncation and
// the rounding error are then below 1e-8 of the gradient.
const step = 1e-6

// Differ estimates gradients by central differences, at the point of a back
// end's last Forward. It shares nothing with the backward pass.
type Differ struct {
	b       *Backend
	fanouts bulk.Index[backend.NodeID]
	pending bulk.Worklist
}

// NewDiffers returns count Differs, which may run side by side. Each has its
// own copy of the values that it changes.
func NewDiffers(b *Backend, count int) []*Differ {
	fanouts := bulk.NewIndex(b.graph.Len(), func(add func(input, node backend.NodeID)) {
		for node := range backend.NodeID(b.graph.Len()) {
			for _, input := range b.graph.Inputs(node) {
				add(input, node)
			}
		}
	})
	differs := make([]*Differ, count)
	for i := range differs {
		own := &Backend{graph: b.graph, fields: b.fields, model: b.model}
		for _, field := range []backend.Field{backend.SourceSP, backend.SourceTR, backend.ModelSP, backend.ModelTR} {
			own.fields[field] = slices.Clone(b.fields[field])
		}
		differs[i] = &Differ{b: own, fanouts: fanouts, pending: bulk.NewWorklist(b.graph.Len())}
	}
	return differs
}

// Slope returns the derivative of Σ Weight·Beta·ModelTR with respect to a
// source's SourceSP or SourceTR.
func (d *Differ) Slope(source backend.NodeID, field backend.Field) float64 {
	cone := d.cone(source)
	value := &d.b.fields[field][source]
	centre := *value
	costAt := func(x float64) (sum float64) {
		*value = x
		for _, node := range cone {
			d.b.evaluate(node)
			sum += d.b.cost(node) * d.b.fields[backend.ModelTR][node]
		}
		return sum
	}
	slope := (costAt(centre+step) - costAt(centre-step)) / (2 * step)
	costAt(centre)
	return slope
}

// cone returns source and all that depends on it, in evaluation order.
func (d *Differ) cone(source backend.NodeID) (cone []backend.NodeID) {
	d.pending.Add(source)
	for node := range d.pending.Drain {
		cone = append(cone, node)
		for _, reader := range d.fanouts.Of(node) {
			d.pending.Add(reader)
		}
	}
	return cone
}
