package gpu

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
)

// group is the gates of one depth and function, as in circuit.cuh.
type group struct{ firstSlot, gates, firstInput, function int32 }

// layout is a graph sorted into slots by depth and then by function.
type layout struct {
	depthStarts []int32
	slotOf      []int32 // by node
	groups      []group
	groupOf     []int32 // by slot
	inputs      []int32
	// By slot: the places in inputs that read it.
	readers bulk.Index[int32]
	keys    []uint64 // by slot, as far as the last source
}

func newLayout(g *backend.Graph) *layout {
	byDepth := sortNodes(g)
	l := &layout{depthStarts: byDepth.Start, slotOf: bulk.Make[int32](g.Len()), groupOf: bulk.Make[int32](g.Len()), inputs: bulk.Make[int32](len(g.Fanin))}
	inputs := int32(0)
	for depth := range int32(len(byDepth.Start) - 1) {
		for i, node := range byDepth.Of(depth) {
			slot := byDepth.Start[depth] + int32(i)
			function := g.Function[node]
			if i == 0 || function != l.groups[len(l.groups)-1].function {
				l.groups = append(l.groups, group{firstSlot: slot, firstInput: inputs, function: function})
			}
			l.groups[len(l.groups)-1].gates++
			l.slotOf[node] = slot
			l.groupOf[slot] = int32(len(l.groups) - 1)
			inputs += int32(len(g.Inputs(node)))
			if function == backend.Source {
				l.keys = append(l.keys, g.Key[node])
			}
		}
	}
	l.readers = bulk.NewIndex(g.Len(), func(add func(int32, int32)) {
		for node, slot := range l.slotOf {
			own := l.groups[l.groupOf[slot]]
			for k, input := range g.Inputs(backend.NodeID(node)) {
				place := own.firstInput + int32(k)*own.gates + slot - own.firstSlot
				l.inputs[place] = l.slotOf[input]
				add(l.slotOf[input], place)
			}
		}
	})
	return l
}

// sortNodes lists each depth's nodes by function, which puts sources first of all.
func sortNodes(g *backend.Graph) bulk.Index[backend.NodeID] {
	depths := bulk.Make[int32](g.Len() + 1)
	for node := range backend.NodeID(g.Len()) {
		for _, input := range g.Inputs(node) {
			depths[node] = max(depths[node], depths[input]+1)
		}
	}
	byFunction := bulk.NewIndex(1+len(g.Functions), func(add func(int32, backend.NodeID)) {
		for node, function := range g.Function {
			add(function-backend.Source, backend.NodeID(node))
		}
	})
	return bulk.NewIndex(1+int(slices.Max(depths)), func(add func(int32, backend.NodeID)) {
		for _, node := range byFunction.Items {
			add(depths[node], node)
		}
	})
}
