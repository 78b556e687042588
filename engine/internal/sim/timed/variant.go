package timed

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
)

// Readers lists, by node, the indices in Gates of the gates that read it.
type Readers = bulk.Index[int32]

// Readers indexes the netlist for its variants, which may share the result.
func (n *Netlist) Readers() *Readers {
	readers := bulk.NewIndex(n.Nodes(), func(add func(node, gate int32)) {
		for i := range n.Gates {
			for _, node := range n.InputsOf(&n.Gates[i]) {
				add(node, int32(i))
			}
		}
	})
	return &readers
}

// Variant is Waves under a change, and the one incremental simulator with delays. A
// trial calls Set or Schedule, then Propagate, and then Keep or Undo.
type Variant struct {
	*Waves
	// Changed lists the waves that the trial has replaced, in order.
	Changed []Replaced
	Work    Work

	readers *Readers
	pending bulk.Worklist // indices in Gates
	// New waves are appended to times, so Undo only has to cut it back to this length.
	keptTimes int
	compactAt int
}

// Replaced says that a node has a new wave.
type Replaced struct {
	Node        NodeID
	AddedSwings float32
	before      span
}

// Work counts the gates that trials have evaluated, their inputs, and the toggles of those.
type Work struct{ Gates, Inputs, Toggles int }

// NewVariant takes over simulated waves.
func (w *Waves) NewVariant(readers *Readers) *Variant {
	v := &Variant{Waves: w, readers: readers, pending: bulk.NewWorklist(len(w.Gates))}
	v.markCompact()
	return v
}

// Set gives a source a level at the start, and the times at which it changes.
func (v *Variant) Set(source NodeID, start uint8, changes ...PS) {
	first := len(v.times)
	v.times = append(append(v.times, changes...), End)
	v.replace(source, spanOf(Wave{start, float32(len(changes)), v.times[first:]}, first))
	v.scheduleReaders(source)
}

// Schedule has Propagate evaluate a gate again, as it must once its delays have changed.
func (v *Variant) Schedule(gate int32) { v.pending.Add(gate) }

func (v *Variant) replace(node NodeID, now span) {
	before := v.spans[node]
	v.Changed = append(v.Changed, Replaced{node, now.swings - before.swings, before})
	v.spans[node] = now
}

func (v *Variant) scheduleReaders(node NodeID) {
	for _, gate := range v.readers.Of(node) {
		v.pending.Add(gate)
	}
}

// Propagate evaluates the gates whose inputs' waves have changed. Unless giveUp is nil, it
// is asked after every 64 gates at most; if it says so, Propagate reports false and Undo must follow.
func (v *Variant) Propagate(giveUp func() bool) (finished bool) {
	var inputs [logic.MaxInputs]Wave
	for block := v.pending.LowestBlock(); block >= 0; block = v.pending.LowestBlock() {
		for v.pending.Has(block) {
			g := &v.Gates[v.pending.Pop(block)]
			v.evaluate(g, inputs[:g.Inputs])
		}
		if giveUp != nil && giveUp() {
			v.pending.Clear()
			return false
		}
	}
	return true
}

// evaluate takes room for the waves of the gate's inputs.
func (v *Variant) evaluate(g *Gate, inputs []Wave) {
	toggles := 0
	for i, node := range v.InputsOf(g) {
		inputs[i] = v.Of(node)
		toggles += inputs[i].Toggles()
	}
	v.Work.Gates++
	v.Work.Inputs += len(inputs)
	v.Work.Toggles += toggles

	first, before := len(v.times), &v.spans[g.Node]
	wave, times := v.evaluator.Evaluate(v.Netlist, g, v.DelaysPS[g.FirstDelay:], inputs, v.times)
	if wave.Start == before.start && len(wave.Times) == int(before.count) && slices.Equal(wave.Changes(), times[before.first:][:wave.Toggles()]) {
		v.times = times[:first]
		if wave.Swings != before.swings { // by pulses that readers do not see
			v.replace(g.Node, spanOf(wave, int(before.first)))
		}
		return
	}
	v.times = times
	v.replace(g.Node, spanOf(wave, first))
	v.scheduleReaders(g.Node)
}

// Undo takes back the trial's changes.
func (v *Variant) Undo() {
	for _, change := range slices.Backward(v.Changed) {
		v.spans[change.Node] = change.before
	}
	v.Changed = v.Changed[:0]
	v.times = v.times[:v.keptTimes]
}

// Keep makes the trial's changes last.
func (v *Variant) Keep() {
	v.Changed = v.Changed[:0]
	v.keptTimes = len(v.times)
	if len(v.times) > v.compactAt {
		v.compact()
	}
}

// compact drops the times of replaced waves.
func (v *Variant) compact() {
	kept := bulk.Reserve[PS](v.compactAt)
	for node := range v.spans {
		times := v.Of(NodeID(node)).Times
		v.spans[node].first = uint32(len(kept))
		kept = append(kept, times...)
	}
	v.times = kept
	v.markCompact()
}

func (v *Variant) markCompact() {
	v.keptTimes = len(v.times)
	v.compactAt = 2*len(v.times) + 2*len(v.spans)
}
