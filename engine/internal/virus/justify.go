package virus

import "slices"

// maxJustified bounds the signals that one justification visits.
const maxJustified = 256

// gatherJustified chooses flips that would make a still signal toggle, by
// tracing back from it. Decoders and carry chains need many variables to change
// together, which moves of a few never find. Each lane but the first is one way.
func (a *annealer) gatherJustified() (width int) {
	const ways, attempts = 3, 8
	a.flips = a.flips[:0]
	signal := int32(0)
	for range attempts {
		if signal = a.rng.Int32N(int32(len(a.ops))); signal > 0 && a.signals[signal].toggles() == 0 {
			break
		}
	}
	for way := 1; way <= ways && signal > 0; way++ {
		cycle, budget := lanes{first: 1 << way}, maxJustified
		if a.rng.IntN(2) == 0 {
			cycle = lanes{second: 1 << way}
		}
		a.justify(signal, cycle, &budget)
		a.work += (maxJustified - budget) / 2
	}
	return 1 + ways
}

// justify adds flips that would invert a signal in one cycle of one lane.
func (a *annealer) justify(signal int32, cycle lanes, budget *int) {
	if *budget--; int(signal) < a.firstOp() {
		i := slices.IndexFunc(a.flips, func(f flip) bool { return f.signal == signal })
		if i < 0 {
			i, a.flips = len(a.flips), append(a.flips, flip{signal: signal})
		}
		a.flips[i].first, a.flips[i].second = a.flips[i].first|cycle.first, a.flips[i].second|cycle.second
		return
	}
	if *budget <= 0 {
		return
	}
	value := func(s int32) uint8 {
		if a.signals[s].first&cycle.first|a.signals[s].second&cycle.second != 0 {
			return 1
		}
		return 0
	}
	o := &a.ops[signal]
	row := value(o.A) | value(o.B)<<1
	byA, byB := (o.Truth>>row^o.Truth>>(row^1))&1 != 0, (o.Truth>>row^o.Truth>>(row^2))&1 != 0
	if byA && byB {
		byA = a.rng.IntN(2) == 0
		byB = !byA
	}
	if !byB {
		a.justify(o.A, cycle, budget)
	}
	if !byA {
		a.justify(o.B, cycle, budget)
	}
}
