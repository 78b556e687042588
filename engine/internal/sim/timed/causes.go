package timed

import (
	"cmp"
	"math/bits"
	"slices"
	"sync/atomic"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
)

// Causes traces the cost of each change back to the input changes that made it, by a
// backward pass over simulated waves. It is not safe for concurrent use, but several may
// share their sums.
type Causes struct {
	// ThroughZJ has, parallel to the netlist's Inputs, the energy of the changes that each
	// input of a gate has made, and of all that followed from those.
	ThroughZJ []atomic.Int64
	// ToggleFJ is the energy of one toggle, by node. It may leave out the nodes after the graph's.
	ToggleFJ []float32
	// Ends reports whether a gate's changes count as causes in their own right.
	Ends func(NodeID) bool

	first    []int32   // by node: the place of its wave in causedFJ
	causedFJ []float32 // by change: the energy of those that follow from it

	// These are of the present gate. Its flip i is made by culprits[ends[i-1]:ends[i]].
	flips    retracer
	culprits []culprit
	ends     []int32
}

// culprit is a change of one of a gate's inputs.
type culprit struct{ input, change int32 }

// Add adds the causes of the changes in some waves.
func (c *Causes) Add(w *Waves) {
	if c.first == nil {
		c.first = bulk.Make[int32](w.Nodes())
	}
	total := w.numberChanges(c.first)
	c.causedFJ = slices.Grow(c.causedFJ[:0], total)[:total]
	clear(c.causedFJ)
	for i := len(w.Gates) - 1; i >= 0; i-- {
		if g := &w.Gates[i]; w.Of(g.Node).Swings > 0 && !c.Ends(g.Node) {
			c.passBack(w, g)
		}
	}
}

// passBack divides the energy of each of a gate's moves, and of all that follow from it,
// evenly among its culprits.
func (c *Causes) passBack(w *Waves, g *Gate) {
	c.findCulprits(w, g)
	var ownFJ float32
	if int(g.Node) < len(c.ToggleFJ) {
		ownFJ = c.ToggleFJ[g.Node]
	}
	var throughFJ [logic.MaxInputs]float32
	first, change := int32(0), c.first[g.Node]
	for i, end := range c.ends {
		flip := &c.flips.flips[i]
		energyFJ := ownFJ * flip.Swings()
		if flip.CrossingPS != End {
			energyFJ += c.causedFJ[change]
			change++
		}
		shareFJ := energyFJ / float32(end-first)
		for _, culprit := range c.culprits[first:end] {
			c.causedFJ[culprit.change] += shareFJ
			throughFJ[culprit.input] += shareFJ
		}
		first = end
	}
	for input, energyFJ := range throughFJ[:g.Inputs] {
		if energyFJ != 0 {
			c.ThroughZJ[int(g.FirstInput)+input].Add(ToZepto(energyFJ))
		}
	}
}

// findCulprits repeats a gate's simulation.
func (c *Causes) findCulprits(w *Waves, g *Gate) {
	nodes, flips := w.InputsOf(g), &c.flips
	c.culprits, c.ends = c.culprits[:0], c.ends[:0]
	for flips.startIn(w, g); flips.next(); {
		for inputs := flips.deciding(); inputs != 0; inputs &= inputs - 1 {
			input := bits.TrailingZeros64(inputs)
			c.culprits = append(c.culprits, culprit{int32(input), c.first[nodes[input]] + flips.cursors[input].taken - 1})
		}
		c.ends = append(c.ends, int32(len(c.culprits)))
	}
}

// deciding returns the changed inputs without which there would be no flip, or that would
// make it alone. That spares an input that only happens to change at the same time, as the
// unselected data of a multiplexer may. If there are none, it returns all that changed.
func (f *flipFinder) deciding() (inputs uint64) {
	if f.changed&(f.changed-1) == 0 {
		return f.changed
	}
	for rest := f.changed; rest != 0; rest &= rest - 1 {
		one := rest & -rest
		if f.truth.At(f.vector^one) != f.level || f.truth.At(f.vector^f.changed^one) == f.level {
			inputs |= one
		}
	}
	return cmp.Or(inputs, f.changed)
}
