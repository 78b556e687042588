// Command waves writes the AVX-512 kernels of timed simulation. What each does is said
// beside its Go declaration, in the timed package.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes      = 16
	laneBytes  = 4
	blockBytes = lanes * laneBytes
	// inputBits is how many low bits of a key say which input changes.
	inputBits = 3
	// Past the inputs' levels, a flip holds which inputs changed and the function's level.
	changedShift, levelShift = 8, 16
)

func main() {
	tagKernel()
	mergeKernel()
	levelsKernel()
	flipsKernel()
	delaysKernel()
	startsKernel()
	rampsKernel()
	costsKernel()
	build.Generate()
}

func function(name, signature string, body func()) {
	build.TEXT(name, build.NOSPLIT, signature)
	body()
	build.VZEROUPPER()
	build.RET()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func at(pointer reg.Register, bytes int) operand.Mem { return operand.Mem{Base: pointer, Disp: bytes} }

func entry(pointer, index reg.Register) operand.Mem {
	return operand.Mem{Base: pointer, Index: index, Scale: laneBytes}
}

func advance(pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.U8(blockBytes), pointer)
	}
}

// eachBlock repeats body for each block of count entries, of which there is at least one.
func eachBlock(count reg.Register, body func()) {
	build.Label("block")
	body()
	build.SUBQ(operand.U8(lanes), count)
	build.JG(operand.LabelRef("block"))
}

// vector emits an instruction whose result is a new vector.
func vector(instruction func(...operand.Op), operands ...operand.Op) reg.VecVirtual {
	result := build.ZMM()
	instruction(append(operands, result)...)
	return result
}

// mask emits an instruction whose result is a new mask.
func mask(instruction func(...operand.Op), operands ...operand.Op) reg.OpmaskVirtual {
	result := build.K()
	instruction(append(operands, result)...)
	return result
}

func load(from operand.Op) reg.VecVirtual { return vector(build.VMOVDQU32, from) }

func shiftLeft(v operand.Op, bits uint8) reg.VecVirtual {
	return vector(build.VPSLLD, operand.U8(bits), v)
}

func shiftRight(v operand.Op, bits uint8) reg.VecVirtual {
	return vector(build.VPSRLD, operand.U8(bits), v)
}

// shiftLanes moves each lane of v up by so many, and fills in from the top of below.
func shiftLanes(v, below operand.Op, by uint8) reg.VecVirtual {
	return vector(build.VALIGND, operand.U8(lanes-by), below, v)
}

func broadcast(value uint32) reg.VecVirtual {
	scalar := build.GP32()
	build.MOVL(operand.U32(value), scalar)
	return vector(build.VPBROADCASTD, scalar)
}

func broadcastParam(name string) reg.VecVirtual {
	return vector(build.VPBROADCASTD, build.Load(build.Param(name), build.GP32()))
}

func zero() reg.GPVirtual {
	r := build.GP64()
	build.XORQ(r, r)
	return r
}

// presentLanes returns a bit for each of the first count lanes, or for all 16.
func presentLanes(count reg.Register) reg.GPVirtual {
	limit, present := build.GP64(), build.GP64()
	build.MOVQ(operand.U32(lanes), limit)
	build.CMPQ(count, limit)
	build.CMOVQLT(count, limit)
	build.MOVQ(operand.U32(1<<lanes-1), present)
	build.BZHIQ(limit, present, present)
	return present
}

func toMask(bits reg.GPVirtual) reg.OpmaskVirtual {
	k := build.K()
	build.KMOVW(bits.As32(), k)
	return k
}

func fromMask(k reg.OpmaskVirtual) reg.GPVirtual {
	bits := build.GP64()
	build.KMOVW(k, bits.As32())
	return bits
}

// column is a list that is being written, with the next block's values for it.
type column struct {
	list   reg.Register
	values reg.VecVirtual
}

// appendKept adds the kept lanes to each list, and to their common count.
func appendKept(count reg.GPVirtual, keep reg.OpmaskVirtual, columns ...column) {
	for _, c := range columns {
		packed := build.ZMM()
		build.VPCOMPRESSD_Z(c.values, keep, packed)
		build.VMOVDQU32(packed, entry(c.list, count))
	}
	kept := fromMask(keep)
	build.POPCNTQ(kept, kept)
	build.ADDQ(kept, count)
}
