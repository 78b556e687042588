package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	cycleBytes = 128 // kernel.Block.First
	blockShift = 8   // log2 of the size of a kernel.Block
	// Truth tables for VPTERNLOGQ.
	andThenXor = 0x6a
	xorThenAnd = 0x28
	andOfThree = 0x80
)

type logicTables struct {
	terms   operand.Mem // for each LogicOp.Terms, its four bits spread to 32
	nibbles operand.Mem // the number of ones in 0 to 15, then a mask of low nibbles
}

func newLogicTables() (t logicTables) {
	t.terms = build.GLOBL("terms", build.RODATA|build.NOPTR)
	for i := range 16 * 4 {
		build.DATA(4*i, operand.U32(-uint32(i/4>>(i%4)&1)))
	}
	t.nibbles = build.GLOBL("nibbles", build.RODATA|build.NOPTR)
	for i := range 16 {
		build.DATA(i, operand.U8(bits.OnesCount(uint(i))))
	}
	build.DATA(16, operand.U32(0x0f0f0f0f))
	return t
}

// fixed adapts an instruction with three operands for apply.
func fixed(instruction func(a, b, c operand.Op)) func(...operand.Op) {
	return func(ops ...operand.Op) { instruction(ops[0], ops[1], ops[2]) }
}

// andXor returns a&b ^ c, and may overwrite a.
func (x isa) andXor(a reg.VecVirtual, b, c operand.Op) reg.VecVirtual {
	if x.wide() {
		build.VPTERNLOGQ(operand.U8(andThenXor), c, b, a)
		return a
	}
	return x.apply(fixed(build.VPXOR), x.apply(fixed(build.VPAND), a, b), c)
}

// bothAndOne returns a&b and a^b, each within a mask. It may overwrite a.
func (x isa) bothAndOne(a, b reg.VecVirtual, mask operand.Mem) (both, one reg.VecVirtual) {
	if !x.wide() {
		within := func(v reg.VecVirtual) reg.VecVirtual { return x.apply(build.VANDPS, v, mask) }
		return within(x.apply(build.VANDPS, a, b)), within(x.apply(build.VXORPS, a, b))
	}
	both = x.vector()
	build.VMOVDQA64(a, both)
	build.VPTERNLOGQ(operand.U8(andOfThree), mask, b, both)
	build.VPTERNLOGQ(operand.U8(xorThenAnd), mask, b, a)
	return both, a
}

// tally sums the ones of several vectors. AVX2 has no population count, so it
// looks nibbles up and sums bytes, which cannot overflow within one block.
type tally struct {
	isa
	table, lowNibbles reg.VecVirtual
	sum               reg.VecVirtual
}

func (t *tally) add(v reg.VecVirtual) {
	sum := build.VPADDQ
	if t.wide() {
		build.VPOPCNTQ(v, v)
	} else {
		sum = build.VPADDB
		lookUp := func(v reg.VecVirtual) reg.VecVirtual {
			return t.apply(build.VPSHUFB, t.table, t.apply(fixed(build.VPAND), v, t.lowNibbles))
		}
		v = t.apply(sum, lookUp(v), lookUp(t.apply(build.VPSRLW, v, operand.U8(4))))
	}
	if t.sum != nil {
		v = t.apply(sum, t.sum, v)
	}
	t.sum = v
}

// words returns the sums in 64-bit lanes.
func (t *tally) words() reg.VecVirtual {
	if t.wide() {
		return t.sum
	}
	return t.apply(fixed(build.VPSADBW), t.sum, t.apply(fixed(build.VPXOR), t.sum, t.sum))
}

// addLanes adds all 64-bit lanes of v to the number at total.
func (x isa) addLanes(v reg.VecVirtual, total operand.Mem) {
	upper := build.YMM()
	if x.wide() {
		build.VEXTRACTI64X4(operand.U8(1), v, upper)
		build.VPADDQ(upper, v.AsY(), v.AsY())
	}
	build.VEXTRACTI128(operand.U8(1), v.AsY(), upper.AsX())
	build.VPADDQ(upper.AsX(), v.AsX(), v.AsX())
	build.VPSHUFD(operand.U8(0x4e), v.AsX(), upper.AsX())
	build.VPADDQ(upper.AsX(), v.AsX(), v.AsX())
	sum := build.GP64()
	build.VMOVQ(v.AsX(), sum)
	build.ADDQ(sum, total)
}

func (x isa) logicKernel(tables logicTables) {
	const opBytes = 16 // kernel.LogicOp: Dst, A, B, Terms
	x.function("runLogic", "func(ops, slots []byte, counts []uint64, mask *byte)", func() {
		ops, slots, counts, mask, termTable := base("ops"), base("slots"), base("counts"), scalar("mask"), build.GP64()
		build.LEAQ(tables.terms, termTable)
		empty := tally{isa: x}
		if !x.wide() {
			empty.table, empty.lowNibbles = x.vector(), x.vector()
			build.VBROADCASTI128(tables.nibbles, empty.table)
			build.VPBROADCASTD(tables.nibbles.Offset(16), empty.lowNibbles)
		}
		field := func(i, shift int, origin reg.Register) reg.Register {
			pointer := build.GP64()
			build.MOVL(at(ops, 4*i), pointer.As32())
			build.SHLQ(operand.U8(shift), pointer)
			build.ADDQ(origin, pointer)
			return pointer
		}
		countDown("ops", length("ops"), 1, func() {
			dst, a, b, row := field(0, blockShift, slots), field(1, blockShift, slots), field(2, blockShift, slots), field(3, 4, termTable)
			var terms [4]reg.VecVirtual // 1, a, b, a&b
			for i := range terms {
				terms[i] = x.vector()
				build.VPBROADCASTD(at(row, 4*i), terms[i])
			}
			evaluate := func(offset int) reg.VecVirtual {
				timesB := x.andXor(x.load(at(a, offset)), terms[3], terms[2])
				rest := x.andXor(x.load(at(a, offset)), terms[1], terms[0])
				v := x.andXor(timesB, x.load(at(b, offset)), rest)
				build.VMOVUPS(v, at(dst, offset))
				return v
			}
			stays, toggles := empty, empty
			for offset := 0; offset < cycleBytes; offset += x.bytes {
				first, second := evaluate(offset), evaluate(cycleBytes+offset)
				both, one := x.bothAndOne(first, second, at(mask, offset))
				stays.add(both)
				toggles.add(one)
			}
			x.addLanes(x.apply(build.VPADDQ, x.apply(build.VPSLLQ, stays.words(), operand.U8(32)), toggles.words()), at(counts, 0))
			advance(ops, opBytes)
			advance(counts, 8)
		})
	})
}
