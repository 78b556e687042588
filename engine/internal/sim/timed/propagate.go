package timed

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
)

// propagate finds the wave of each gate, and shows it to see.
func (w *Waves) propagate(see func(*Gate, Wave)) {
	const gatesAhead = 32
	var inputs [logic.MaxInputs]Wave
	w.held = append(w.held[:0], w.Sources...)
	w.heldUpTo = 0
	for i := range w.Gates {
		if i%gatesAhead == 0 {
			w.prefetch(w.Gates[i:min(i+gatesAhead, len(w.Gates))])
		}
		g := &w.Gates[i]
		changes := vectorBlock
		for _, node := range w.InputsOf(g) {
			changes += int(w.spans[node].count)
		}
		if cap(w.times)-len(w.times) < changes {
			w.makeRoom(i, changes)
		}
		for input, node := range w.InputsOf(g) {
			inputs[input] = w.Of(node)
		}
		first := len(w.times)
		var wave Wave
		wave, w.times = w.evaluator.Evaluate(w.Netlist, g, w.DelaysPS[g.FirstDelay:], inputs[:g.Inputs], w.times)
		w.spans[g.Node] = spanOf(wave, first)
		see(g, wave)
	}
}

// prefetch reads the waves of some gates' inputs. In a large design those are seldom in the
// cache, and here the processor can wait for many at once. Some are yet to be found.
func (w *Waves) prefetch(gates []Gate) {
	last := &gates[len(gates)-1]
	var sum PS
	for _, node := range w.Inputs[gates[0].FirstInput : last.FirstInput+int32(last.Inputs)] {
		if s := &w.spans[node]; s.count > 0 && int(s.first)+int(s.count) <= len(w.times) {
			times := w.times[s.first:][:s.count]
			sum += times[0] + times[len(times)/2] + times[len(times)-1]
		}
	}
	w.prefetched = sum
}

// worthDropping is how many times it takes for dropping waves to be worth the copying.
const worthDropping = 1 << 20

// makeRoom makes room for so many more times, before a gate is simulated.
func (w *Waves) makeRoom(gate, more int) {
	if w.lastReaders != nil && len(w.times) >= worthDropping {
		w.dropUnread(gate)
	}
	if need := len(w.times)*3/2 + more; need > cap(w.times) {
		w.times = append(bulk.Reserve[PS](need), w.times...)
	}
}

// dropUnread keeps only the waves that a gate, or one after it, reads.
func (w *Waves) dropUnread(gate int) {
	for ; w.heldUpTo < gate; w.heldUpTo++ {
		w.held = bulk.Push(w.held, w.Gates[w.heldUpTo].Node)
	}
	held, used := w.held[:0], 0
	for _, node := range w.held {
		if int(w.lastReaders[node]) >= gate {
			times := w.Of(node).Times
			w.spans[node].first = uint32(used)
			used += copy(w.times[used:], times)
			held = append(held, node)
		}
	}
	w.held, w.times = held, w.times[:used]
}

// findLastReaders returns, by node, the index of the last gate that reads it, or 0.
func (n *Netlist) findLastReaders() []int32 {
	last := bulk.Make[int32](n.Nodes())
	for i := range n.Gates {
		for _, node := range n.InputsOf(&n.Gates[i]) {
			last[node] = int32(i)
		}
	}
	return last
}
