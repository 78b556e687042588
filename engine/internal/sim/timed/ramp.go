package timed

import (
	"math"
	"math/bits"
)

// The ramp rule. An output is a level that moves toward its function's value at a fixed
// speed, one for each direction. Each flip starts a ramp, which is timed to pass the middle
// after the arc's delay, and which runs until it reaches the rail or the next ramp starts.
// Readers see a change when the level passes the middle, and energy follows the distance moved.
//
// All of it is in whole numbers. So the vector kernels and timed.cuh, which repeat it, agree
// with it to the last bit.

// Swing is a level, or a distance between two, in steps of which the supply has FullSwing.
type Swing = int64

// The size of a Swing's steps.
const (
	SwingBits       = 13
	FullSwing Swing = 1 << SwingBits
	halfSwing       = FullSwing / 2
)

// rampPerTransition is how much longer a ramp takes than a straight edge with the net's
// slew would from rail to rail. A real edge starts and ends slowly. Transistor-level
// simulation is matched best by 1.30 on a 45 nm process, and by 1.44 on a 130 nm one.
const rampPerTransition = 1.4

const (
	// maxRampPS and speedBits keep all products within 32 bits.
	maxRampPS = 1 << 19
	speedBits = 17
	// neverPS is when the last ramp is cut short.
	neverPS = math.MaxInt64 / 2
)

// ramps follows the delays of a gate that has Ramps. It has the times from rail to rail,
// and then the speeds, each by the level that the output moves toward.
type ramps [4]PS

func newRamps(fallPS, risePS PS) (r ramps) {
	for toward, ps := range [...]PS{fallPS, risePS} {
		r[toward] = min(max(ps+ps&1, 2), maxRampPS) // even, so that its middle is a whole ps
		r[2+toward] = PS(FullSwing) << speedBits / r[toward]
	}
	return r
}

func (g *Gate) ramps(delaysPS []PS) *ramps { return (*ramps)(delaysPS[g.ArcDelayCount():]) }

func (r *ramps) lengthPS(toward uint64) int64 { return int64(r[toward&1]) }

// startPS returns when a ramp must start from a rail to pass the middle when it is due.
func (r *ramps) startPS(toward uint64, duePS PS) int64 { return int64(duePS) - r.lengthPS(toward)/2 }

// move returns the level that a ramp reaches in some time.
func (r *ramps) move(toward uint64, from Swing, ps int64) Swing {
	distance := min(ps, 2*r.lengthPS(toward)) * int64(r[2+toward&1]) >> speedBits
	sign := 2*int64(toward) - 1
	return min(max(from+sign*distance, 0), FullSwing)
}

// crossingPS returns how long after its start a ramp that lasts ps passes the middle. That is
// within the ramp and after its start, so that no two changes coincide.
func (r *ramps) crossingPS(toward uint64, from Swing, ps int64) int64 {
	distance := max(from-halfSwing, halfSwing-from)
	return min(max((distance*r.lengthPS(toward)+FullSwing-1)>>SwingBits, 1), ps)
}

// crosses is 1 if two levels are on either side of the middle.
func crosses(from, to Swing) uint64 { return uint64((halfSwing-from)^(halfSwing-to)) >> 63 }

// moves is what a gate with ramps did about each flip.
type moves struct {
	timesPS   []PS     // of the flips
	distances []uint32 // in Swings
	total     Swing
}

// makeRoom sets aside the moves of at most so many flips, and returns room for when each is due.
func (e *Evaluator) makeRoom(flips int) (duesPS []PS) {
	if len(e.keys) < 2*flips {
		e.keys = make([]uint32, 4*flips)
	}
	e.moves.timesPS, e.moves.distances = e.keys[:flips], e.keys[flips:2*flips]
	return e.moves.distances // each is read before its distance is written
}

// applyRamps is applyDelays for a gate with ramps.
func (e *Evaluator) applyRamps(g *Gate, delaysPS []PS, flips []event, start uint64, out []PS) int {
	duesPS := e.makeRoom(len(flips))
	timesPS, level := e.moves.timesPS, start
	for i, flip := range flips {
		level ^= 1
		t, changed, vector := PS(flip>>eventTimeShift-1), flip&63, flip>>8&63
		delayPS := delaysPS[g.DelayIndex(bits.TrailingZeros64(changed|64), vector, level)]
		if changed&(changed-1) != 0 {
			_, delayPS = fastestInput(g, delaysPS, changed, vector, level)
		}
		timesPS[i], duesPS[i] = t, t+delayPS
	}
	return e.follow(g.ramps(delaysPS), duesPS, start, out)
}

// rampWide is applyRamps for a gate whose truth table is more than a word.
func (e *Evaluator) rampWide(flips *flipFinder, changes int, out []PS) int {
	duesPS, start, count := e.makeRoom(changes), flips.level, 0
	for ; flips.next(); count++ {
		e.moves.timesPS[count], duesPS[count] = flips.t, flips.t+flips.delayPS
	}
	e.moves.timesPS, e.moves.distances = e.moves.timesPS[:count], e.moves.distances[:count]
	return e.follow(flips.gate.ramps(flips.delaysPS), duesPS[:count], start, out)
}

// follow runs the ramps of flips that are due at the given times, and returns how many changes it wrote.
func (e *Evaluator) follow(r *ramps, duesPS []PS, start uint64, out []PS) int {
	if len(duesPS) == 0 {
		return 0
	}
	var count uint64
	var total Swing
	toward, level := start^1, Swing(start)*FullSwing
	startPS := r.startPS(toward, duesPS[0])
	for i := range duesPS {
		endPS := int64(neverPS)
		if i+1 < len(duesPS) {
			endPS = max(r.startPS(toward^1, duesPS[i+1]), startPS)
		}
		reached := r.move(toward, level, endPS-startPS)
		out[count] = PS(startPS + r.crossingPS(toward, level, endPS-startPS))
		count += crosses(level, reached)
		distance := max(reached-level, level-reached)
		e.moves.distances[i] = uint32(distance)
		total += distance
		toward, level, startPS = toward^1, reached, endPS
	}
	e.moves.total = total
	return int(count)
}
