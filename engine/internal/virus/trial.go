package virus

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// trial holds one pair in all 64 lanes, and prices a different change to it in each.
type trial struct {
	*Circuit
	variant *waves.Variant
	signals []lanes // the memory of the variant's base
	ff      float64 // toggled by the pair
	work    int     // operations evaluated

	entries []Entry
	tally   Tally
	gainsFF [64]float32
}

// flip inverts a variable in some lanes.
type flip struct {
	signal int32
	lanes
}

// allFour is the flip that gives a variable each pair of values in the first four lanes.
var allFour = lanes{sim.ColumnA, sim.ColumnB}

func newTrial(c *Circuit) *trial {
	base := c.NewWaves(1)
	return &trial{Circuit: c, variant: base.NewVariant(), signals: bulk.View[lanes](base.Words)}
}

func (t *trial) start(p Pair) {
	t.ff = t.load(t.signals, p)
	t.work += len(t.Ops)
}

// found sums afresh, so that rounding does not build up.
func (t *trial) found() Found {
	t.ff = t.toggledFF(t.signals, 0)
	return Found{t.pairIn(t.signals, 0), t.ff}
}

// try returns what each of the first width lanes gains by flips of distinct
// variables. A call of settle must follow.
func (t *trial) try(flips []flip, width int) []float32 {
	for _, f := range flips {
		was := t.signals[f.signal]
		t.variant.Set(f.signal, waves.Wave{was.first ^ f.first, was.second ^ f.second})
	}
	t.work += t.variant.PropagateAndSwap() + width
	changed, former := t.variant.Changed, bulk.View[lanes](t.variant.ChangedWaves())
	entries := slices.Grow(t.entries[:0], len(changed))[:len(changed)]
	for i, s := range changed {
		was := former[i].toggles()
		sign := float32(int8(was) | 1) // -1 if the signal toggled, which it did in all lanes or none
		entries[i] = Entry{was ^ t.signals[s].toggles(), sign * t.loadsFF[s]}
	}
	t.entries = entries
	t.tally.Sum(t.entries, width, &t.gainsFF)
	return t.gainsFF[:width]
}

// settle makes one lane of the last try the pair.
func (t *trial) settle(lane int) {
	for _, s := range t.variant.Changed {
		t.signals[s] = broadcast(t.signals[s].lane(lane & 63))
	}
	t.variant.Reset()
	t.ff += float64(t.gainsFF[lane])
}

// flipOne takes the best of a variable's four pairs of values, and reports
// whether that is a change.
func (t *trial) flipOne(signal int32) bool {
	gainsFF := t.try([]flip{{signal, allFour}}, 4)
	lane := bestLane(gainsFF)
	if gainsFF[lane] < 1e-7*float32(t.ceilingFF)/float32(t.Variables) {
		lane = 0
	}
	t.settle(lane)
	return lane != 0
}
