package timed

import (
	"math/bits"

	"diffpower/engine/internal/sim"
)

// A gate is simulated in two steps. The first finds the flips of its function, each with
// a time and a delay, and knows no rule. The second gives them to a rule, which decides
// which changes the output makes.

// inertial is the state of the inertial rule at one output: if the function changes back
// before the output has followed, the output stays as it is. Besides here, the rule
// stands in the vector kernel delayFlips and in timed.cuh.
type inertial struct {
	// changes is how many the output has so far. A flip's change is the next of
	// these, unless the rule takes one away instead.
	changes uint64
	// pendingUntil is 1 more than the time of the last change, or 0 if that was cancelled.
	pendingUntil uint64
}

// after takes a flip at time t. If the last change is still to come, or would make a
// pulse of no width, the two cancel.
func (r inertial) after(t, delayPS uint64) inertial {
	cancels := sim.OneIf(r.pendingUntil > t+min(delayPS, 1))
	return inertial{r.changes + 1 - 2*cancels, (t + delayPS + 1) & (cancels - 1)}
}

// applyDelays writes the times at which the output of a narrow gate follows its flips,
// and returns how many there are.
func applyDelays(g *Gate, delaysPS []PS, flips []event, level uint64, out []PS) int {
	var rule inertial
	for _, flip := range flips {
		level ^= 1
		t, changed, vector := flip>>eventTimeShift-1, flip&63, flip>>8&63
		delayPS := delaysPS[g.DelayIndex(bits.TrailingZeros64(changed|64), vector, level)]
		if changed&(changed-1) != 0 {
			_, delayPS = fastestInput(g, delaysPS, changed, vector, level)
		}
		out[rule.changes] = PS(t) + delayPS
		rule = rule.after(t, uint64(delayPS))
	}
	return int(rule.changes)
}

// evaluateWide is applyDelays for a gate whose truth table is more than a word.
func evaluateWide(flips *flipFinder, out []PS) int {
	var rule inertial
	for flips.next() {
		out[rule.changes] = flips.t + flips.delayPS
		rule = rule.after(uint64(flips.t), uint64(flips.delayPS))
	}
	return int(rule.changes)
}
