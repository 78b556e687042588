package savings

import (
	"slices"

	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// A search can fit the accidents of one trace, as when it groups two registers that happened to
// change together. So gates are chosen on three quarters of the cycles, and must pay in the rest too.

const (
	heldOutEvery = 4
	// shortestRun is the fewest cycles that can be divided so.
	shortestRun = 200
)

// holdout is the parts of the sample, each as a wave that is 1 in its cycles.
type holdout struct{ everyCycle, chosen, heldOut waves.Wave }

// hasLongRun reports whether the sample is of a real run with enough cycles.
func (d *Design) hasLongRun() bool { return d.Recorded != nil && d.Recorded.Added >= shortestRun }

func (f *Finder) divideCycles() {
	f.everyCycle = slices.Repeat(waves.Wave{sim.AllLanes(true)}, f.workload.Width)
	f.chosen, f.heldOut = f.everyCycle, f.everyCycle
	if !f.hasLongRun() {
		return
	}
	f.chosen, f.heldOut = slices.Clone(f.everyCycle), make(waves.Wave, f.workload.Width)
	for pair := range f.pairs() {
		// The sample is in random order, and repeats a short run.
		if pair%f.Recorded.Added%heldOutEvery == 0 {
			for _, word := range []int{pair / 64, f.workload.Width/2 + pair/64} {
				f.chosen[word] &^= 1 << (pair % 64)
				f.heldOut[word] |= 1 << (pair % 64)
			}
		}
	}
}

// paysInBothParts reports whether a gate that is closed in some cycles saves more than it costs.
func (f *Finder) paysInBothParts(sinks []*clockSink, closed waves.Wave, costW float64) bool {
	domain := sinks[0].domain
	return min(domain.shareOf(closed, f.chosen), domain.shareOf(closed, f.heldOut))*sumClockW(sinks) > costW
}
