package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Truth tables for VPTERNLOGQ, over its destination and its two sources.
const (
	zWhereY   = 0xb8 // z where y is set, and x elsewhere
	andEqual  = 0x90 // x &^ (y ^ z)
	orOfThree = 0xfe
)

func (x isa) broadcast(from operand.Op) reg.VecVirtual {
	v := x.vector()
	build.VPBROADCASTQ(from, v)
	return v
}

func (x isa) broadcastConstant(value uint64) reg.VecVirtual {
	r := build.GP64()
	build.MOVQ(operand.U64(value), r)
	return x.broadcast(r)
}

// vectorsPerBlock is how many vectors hold one cycle of a kernel.Block.
const vectorsPerBlock = 2

// comparison is backend.Stimulus.Word's state for one limit and a block of words.
type comparison struct {
	below, open [vectorsPerBlock]reg.VecVirtual
	digits      reg.VecVirtual
}

func (x isa) startComparison(limit operand.Mem) (c comparison) {
	value := x.broadcast(limit)
	c.digits = x.apply(build.VPSLLQ, value, operand.U8(32))
	nonzero := build.K()
	build.VPTESTMQ(c.digits, c.digits, nonzero)
	for v := range vectorsPerBlock {
		c.below[v] = x.apply(build.VPSUBQ, x.broadcastConstant(0), x.apply(build.VPSRLQ, value, operand.U8(32)))
		c.open[v] = x.vector()
		build.VPMOVM2Q(nonzero, c.open[v])
	}
	return c
}

// take compares the limit's next bit with a random bit in every lane. A lane is below the
// limit if that bit is 1 where they first differ, so an open lane just takes the bit.
func (x isa) take(c comparison, random [vectorsPerBlock]reg.VecVirtual) {
	digit := x.apply(build.VPSRAQ, c.digits, operand.U8(63))
	for v := range vectorsPerBlock {
		build.VPTERNLOGQ(operand.U8(zWhereY), digit, c.open[v], c.below[v])
		build.VPTERNLOGQ(operand.U8(andEqual), random[v], digit, c.open[v])
	}
	build.VPADDQ(c.digits, c.digits, c.digits)
}

// jumpIfSettled jumps when no lane of any comparison is open.
func (x isa) jumpIfSettled(limits [3]comparison, label string) {
	anyOpen := x.apply(build.VPORQ, limits[0].open[0], limits[0].open[1])
	for _, c := range limits[1:] {
		build.VPTERNLOGQ(operand.U8(orOfThree), c.open[0], c.open[1], anyOpen)
	}
	undecided := build.K()
	build.VPTESTMQ(anyOpen, anyOpen, undecided)
	build.KORTESTB(undecided, undecided)
	build.JZ(operand.LabelRef(label))
}

// drawKernel is backend.Stimulus.Word for a whole block. The vectors share one loop,
// which overlaps their slow multiplications.
func (x isa) drawKernel() {
	const golden = 0x9e3779b97f4a7c15
	const wordStep = 32 // counters per word
	lanes := build.GLOBL("laneCounters", build.RODATA|build.NOPTR)
	for i := range 8 * vectorsPerBlock {
		build.DATA(8*i, operand.U64(i*wordStep))
	}
	x.function("draw", "func(dst, stimulus *byte, first int)", func() {
		dst, stimulus, first := scalar("dst"), scalar("stimulus"), scalar("first")
		var limits [3]comparison
		for i := range limits {
			limits[i] = x.startComparison(at(stimulus, 8+8*i))
		}
		x.jumpIfSettled(limits, "settled") // as it is for a clock or a constant
		step, key := x.broadcastConstant(golden), x.broadcast(at(stimulus, 0))
		multipliers := []reg.VecVirtual{x.broadcastConstant(0xbf58476d1ce4e5b9), x.broadcastConstant(0x94d049bb133111eb)}
		xorShift := func(v reg.VecVirtual, by int) reg.VecVirtual {
			return x.apply(build.VPXORQ, v, x.apply(build.VPSRLQ, v, operand.U8(by)))
		}
		var counters, random [vectorsPerBlock]reg.VecVirtual
		drawNext := func(v int) reg.VecVirtual {
			mixed := x.apply(build.VPADDQ, x.apply(build.VPXORQ, key, counters[v]), step)
			mixed = x.apply(build.VPMULLQ, xorShift(mixed, 30), multipliers[0])
			build.VPADDQ(step, counters[v], counters[v])
			return xorShift(x.apply(build.VPMULLQ, xorShift(mixed, 27), multipliers[1]), 31)
		}
		build.SHLQ(operand.U8(5), first)
		for v := range vectorsPerBlock {
			counters[v] = x.apply(build.VPMULLQ, x.apply(build.VPADDQ, x.broadcast(first), lanes.Offset(v*x.bytes)), step)
		}
		takeDigit := func() {
			for v := range vectorsPerBlock {
				random[v] = drawNext(v)
			}
			for _, c := range limits {
				x.take(c, random)
			}
		}
		// Each digit settles half of the open lanes, so there is no use in looking sooner.
		const firstDigits, laterDigits = 12, 2
		digitsLeft := build.GP64()
		build.MOVQ(operand.U32(firstDigits), digitsLeft)
		countDown("first", digitsLeft, 1, takeDigit)
		build.MOVQ(operand.U32(wordStep-firstDigits), digitsLeft)
		countDown("later", digitsLeft, laterDigits, func() {
			x.jumpIfSettled(limits, "settled")
			for range laterDigits {
				takeDigit()
			}
		})
		for _, c := range limits { // a lane that is still open equals its limit
			for v := range vectorsPerBlock {
				build.VPANDNQ(c.below[v], c.open[v], c.below[v])
			}
		}
		build.Label("settled")
		for v := range vectorsPerBlock {
			build.VMOVUPS(limits[0].below[v], at(dst, v*x.bytes))
			build.VMOVUPS(x.apply(build.VPANDNQ, limits[1].below[v], limits[2].below[v]), at(dst, cycleBytes+v*x.bytes))
		}
	})
}
