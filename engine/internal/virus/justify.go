package virus

import (
	"slices"

	"diffpower/engine/internal/sim"
)

// maxJustified bounds the signals that one justification visits.
const maxJustified = 256

// gatherJustified chooses flips that would make a steady signal toggle, by
// tracing back from it. Decoders and carry chains need many variables to change
// together, which moves of a few never find. Each lane but the first is one way.
func (a *annealer) gatherJustified() (width int) {
	const ways, attempts = 3, 8
	a.flips = a.flips[:0]
	signal := int32(0)
	for range attempts {
		signal = a.rng.Int32N(int32(len(a.Ops)))
		if signal > 0 && a.signals[signal].toggles() == 0 {
			break
		}
	}
	for way := 1; way <= ways && signal > 0; way++ {
		budget := maxJustified
		cycle := lanes{first: 1 << way}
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
	*budget--
	if int(signal) < a.firstOp() {
		i := slices.IndexFunc(a.flips, func(f flip) bool { return f.signal == signal })
		if i < 0 {
			i = len(a.flips)
			a.flips = append(a.flips, flip{signal: signal})
		}
		a.flips[i].first |= cycle.first
		a.flips[i].second |= cycle.second
		return
	}
	if *budget <= 0 {
		return
	}
	value := func(s int32) uint64 {
		return sim.OneIf(a.signals[s].first&cycle.first|a.signals[s].second&cycle.second != 0)
	}
	o := &a.Ops[signal]
	row := value(o.A) | value(o.B)<<1
	// Whether inverting each operand alone inverts the result. If neither does, both must be.
	byA := (o.Truth>>row^o.Truth>>(row^1))&1 != 0
	byB := (o.Truth>>row^o.Truth>>(row^2))&1 != 0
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
