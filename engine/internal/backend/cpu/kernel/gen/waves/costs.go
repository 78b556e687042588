package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func costsKernel() {
	function("addCostVectors", "func(frames, cost *[4]int64, times *uint32, count, frameShift int)", func() {
		addToFrames(func(cost reg.VecVirtual) reg.VecVirtual { return cost })
	})
	function("addPartialCostVectors", "func(frames, cost *[4]int64, times *uint32, count, frameShift int, distances *uint32)", func() {
		distances := param("distances")
		addToFrames(func(cost reg.VecVirtual) reg.VecVirtual {
			part := build.YMM()
			build.VPBROADCASTD(at(distances, 0), part)
			build.VPSRLQ(operand.U8(32), part, part)
			build.VPMULLQ(part, cost, part)
			build.VPSRAQ(operand.U8(swingBits), part, part)
			build.ADDQ(operand.U8(laneBytes), distances)
			return part
		})
	})
}

// addToFrames adds a part of the cost to the frame of each time.
func addToFrames(partOf func(cost reg.VecVirtual) reg.VecVirtual) {
	const costShift = 5 // a padded cost has 32 bytes
	frames, times, count, frameShift := param("frames"), param("times"), param("count"), param("frameShift")
	cost, sum, offset := build.YMM(), build.YMM(), build.GP64()
	build.VMOVDQU(at(param("cost"), 0), cost)
	build.Label("change")
	build.SHRXL(frameShift.(reg.GP).As32(), at(times, 0), offset.As32())
	build.SHLQ(operand.U8(costShift), offset)
	frame := operand.Mem{Base: frames, Index: offset, Scale: 1}
	build.VPADDQ(frame, partOf(cost), sum)
	build.VMOVDQU(sum, frame)
	build.ADDQ(operand.U8(laneBytes), times)
	build.DECQ(count)
	build.JG(operand.LabelRef("change"))
}
