package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are as in ramp.go of package timed.
const (
	swingBits, speedBits = 13, 17
	fullSwing            = 1 << swingBits
	// neverPS is later than any ramp starts, and its distance from any start fits a lane.
	neverPS = 3 << 29
	// longAgoPS is the lowest value of a lane.
	longAgoPS = 1 << 31
)

// The comparison of VPCMPD.
const greater = operand.U8(6)

// byTurns fills the even lanes with the lower half of a parameter, and the odd ones with the upper.
// Flips go up and down by turns, and so a lane has the same direction in every block.
func byTurns(name string) reg.VecVirtual { return vector(build.VPBROADCASTQ, param(name)) }

func startsKernel() {
	function("startRamps", "func(starts, times, flips *uint32, count int, delays *uint32, inputs int, lengths uint64)", func() {
		starts, times, flips, count := param("starts"), param("times"), param("flips"), param("count")
		one, longest, changedBit := broadcast(1), broadcast(endKey), broadcast(2<<changedShift)
		halfLengths := shiftRight(byTurns("lengths"), 1)
		never, longAgo, lastLane := broadcast(neverPS), broadcast(longAgoPS), broadcast(lanes-1)
		latest := load(longAgo)
		eachBlock(count, func() {
			due := vector(build.VPADDD, at(times, 0), shortestDelays(load(at(flips, 0)), one, longest, changedBit))
			start := load(never)
			build.VPSUBD(halfLengths, due, toMask(presentLanes(count)), start)
			// No ramp starts before the one before it.
			for by := uint8(1); by < lanes; by *= 2 {
				start = vector(build.VPMAXSD, start, shiftLanes(start, longAgo, by))
			}
			start = vector(build.VPMAXSD, start, latest)
			build.VPERMD(start, lastLane, latest)
			build.VMOVDQU32(start, at(starts, 0))
			advance(starts, times, flips)
		})
		build.VMOVDQU32(never, at(starts, 0))
	})
}

// step is, in each lane, the function that adds to a level and then holds it from low to high.
// Two in a row are another such step, so all levels of a block follow in four rounds.
type step struct{ add, low, high reg.VecVirtual }

func (s step) apply(level reg.VecVirtual) reg.VecVirtual {
	return vector(build.VPMINSD, vector(build.VPMAXSD, vector(build.VPADDD, level, s.add), s.low), s.high)
}

// accumulate returns the steps from the start of the block up to each lane. none changes no level.
func (s step) accumulate(none step) step {
	for by := uint8(1); by < lanes; by *= 2 {
		before := step{shiftLanes(s.add, none.add, by), shiftLanes(s.low, none.low, by), shiftLanes(s.high, none.high, by)}
		s = step{vector(build.VPADDD, before.add, s.add), s.apply(before.low), s.apply(before.high)}
	}
	return s
}

func rampsKernel() {
	const signature = "func(out, distances, starts *uint32, count int, lengths, speeds uint64, level uint32, falls uint16) (changes int, total int64)"
	function("followRamps", signature, func() {
		out, distances, starts, count := param("out"), param("distances"), param("starts"), param("count")
		lengths, speeds, levels := byTurns("lengths"), byTurns("speeds"), broadcastParam("level")
		falls := toMask(build.Load(build.Param("falls"), build.GP32()).(reg.GPVirtual))
		enough := vector(build.VPADDD, lengths, lengths)
		none := step{broadcast(0), broadcast(0), broadcast(fullSwing)}
		one, half, roundUp, lastLane := broadcast(1), broadcast(fullSwing/2), broadcast(fullSwing-1), broadcast(lanes-1)
		sums, kept := broadcast(0), zero()
		eachBlock(count, func() {
			start := load(at(starts, 0))
			time := vector(build.VPSUBD, start, vector(build.VALIGND, operand.U8(1), start, load(at(starts, blockBytes))))
			move := shiftRight(vector(build.VPMULLD, vector(build.VPMINUD, time, enough), speeds), speedBits)
			build.VPSUBD(move, none.add, falls, move)
			to := step{move, none.low, none.high}.accumulate(none).apply(levels)
			from := shiftLanes(to, levels, 1)
			build.VPERMD(to, lastLane, levels)

			distance := vector(build.VPABSD, vector(build.VPSUBD, from, to))
			build.VMOVDQU32(distance, at(distances, 0))
			pairs := vector(build.VPADDD, distance, vector(build.VPSLLQ, operand.U8(32), distance))
			build.VPADDQ(vector(build.VPSRLQ, operand.U8(32), pairs), sums, sums)

			toMiddle := vector(build.VPMULLD, vector(build.VPABSD, vector(build.VPSUBD, half, from)), lengths)
			after := shiftRight(vector(build.VPADDD, toMiddle, roundUp), swingBits)
			crossing := vector(build.VPADDD, start, vector(build.VPMINUD, vector(build.VPMAXUD, after, one), time))
			crosses := build.K()
			build.KXORW(mask(build.VPCMPD, greater, half, from), mask(build.VPCMPD, greater, half, to), crosses)
			appendKept(kept, crosses, column{out, crossing})
			advance(starts, distances)
		})
		for by := uint8(4); by > 0; by /= 2 {
			build.VPADDQ(vector(build.VALIGNQ, operand.U8(by), sums, sums), sums, sums)
		}
		total := build.GP64()
		build.VMOVQ(sums.AsX(), total)
		build.Store(kept, build.Return("changes"))
		build.Store(total, build.Return("total"))
	})
}
