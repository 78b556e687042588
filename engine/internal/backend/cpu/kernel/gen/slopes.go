package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	cycleWaveBytes = 64   // half of a kernel.Wave, and each mask of a kernel.Effect
	sumsBytes      = 2048 // kernel.Sums
	momentLanes    = 16   // kernel.Lanes
)

// newSignShifts returns how far each of eight lanes must move its own bit of a byte, to make it the sign.
func newSignShifts() operand.Mem {
	shifts := build.GLOBL("signShifts", build.RODATA|build.NOPTR)
	for lane := range 8 {
		build.DATA(4*lane, operand.U32(31-lane))
	}
	return shifts
}

func (x isa) broadcast32(from operand.Op) reg.VecVirtual {
	v := x.vector()
	build.VBROADCASTSS(from, v)
	return v
}

func (x isa) zero() reg.VecVirtual {
	v := x.vector()
	build.VXORPS(v, v, v)
	return v
}

func (x isa) xor(a, b operand.Op) reg.VecVirtual { return x.apply(build.VXORPS, a, b) }

func (x isa) applyWaveKernel(tables logicTables) {
	x.function("applyWave", "func(out, a, b, base *[16]uint64, terms uint32, toggles *[8]uint64, effect *[2][8]uint64) (differs bool)", func() {
		row, terms := build.GP64(), build.GP64()
		build.LEAQ(tables.terms, row)
		build.Load(build.Param("terms"), terms.As32())
		build.SHLQ(operand.U8(4), terms)
		build.ADDQ(terms, row)
		one, ofA, ofB, ofBoth := x.broadcast32(at(row, 0)), x.broadcast32(at(row, 4)), x.broadcast32(at(row, 8)), x.broadcast32(at(row, 12))

		out, a, b, base, toggles, effect := scalar("out"), scalar("a"), scalar("b"), scalar("base"), scalar("toggles"), scalar("effect")
		anywhere := x.zero()
		// apply computes one vector, and returns where it differs from the base.
		apply := func(offset int) reg.VecVirtual {
			withB := x.andXor(x.load(at(a, offset)), ofBoth, ofB)
			result := x.andXor(withB, x.load(at(b, offset)), x.andXor(x.load(at(a, offset)), ofA, one))
			build.VMOVUPS(result, at(out, offset))
			differences := x.xor(result, at(base, offset))
			build.VORPS(differences, anywhere, anywhere)
			return differences
		}
		for earlier := 0; earlier < cycleWaveBytes; earlier += x.bytes {
			later := earlier + cycleWaveBytes
			follows := x.apply(build.VANDPS, apply(earlier), apply(later))
			opposes := x.xor(x.xor(x.load(at(base, earlier)), at(base, later)), at(toggles, earlier))
			removes := x.apply(build.VANDPS, follows, opposes)
			build.VMOVUPS(x.xor(follows, removes), at(effect, earlier))
			build.VMOVUPS(removes, at(effect, later))
		}

		if x.wide() {
			differing := build.K()
			build.VPTESTMD(anywhere, anywhere, differing)
			build.KORTESTW(differing, differing)
		} else {
			build.VPTEST(anywhere, anywhere)
		}
		differs := build.GP8()
		build.SETNE(differs)
		build.Store(differs, build.Return("differs"))
	})
}

// addSigned adds value to the lanes of sum whose pairs an effect adds, and subtracts it from
// those that it removes. vector numbers the lanes' pairs from the effect's first on.
func (x isa) addSigned(sum, value reg.VecVirtual, effect reg.Register, vector int, signShifts operand.Mem) {
	for mask, instruction := range []func(...operand.Op){build.VADDPS, build.VSUBPS} {
		bits := at(effect, mask*cycleWaveBytes+vector*x.lanes()/8)
		if x.wide() {
			selected := build.K()
			build.KMOVW(bits, selected)
			instruction(value, sum, selected, sum)
			continue
		}
		signs := x.vector()
		build.VPBROADCASTB(bits, signs)
		build.VPSLLVD(signShifts, signs, signs)
		build.VBLENDVPS(signs, x.apply(instruction, sum, value), sum, sum)
	}
}

// sumEffectsKernel keeps as many sums in registers as fit, and goes through all effects for each such part.
func (x isa) sumEffectsKernel(signShifts operand.Mem) {
	x.function("sumEffects", "func(sums *[512]float32, effects [][2][8]uint64, weights []float32)", func() {
		vectors := x.lanes()
		sums, part, left := scalar("sums"), base("effects"), build.GP64()
		build.MOVQ(operand.U32(sumsBytes), left)
		countDown("parts", left, vectors*x.bytes, func() {
			var kept []reg.VecVirtual
			for i := range vectors {
				kept = append(kept, x.load(at(sums, i*x.bytes)))
			}
			effect, weights := build.GP64(), base("weights")
			build.MOVQ(part, effect)
			countDown("effects", length("weights"), 1, func() {
				weight := x.broadcast32(at(weights, 0))
				for i, sum := range kept {
					x.addSigned(sum, weight, effect, i, signShifts)
				}
				advance(effect, 2*cycleWaveBytes)
				advance(weights, 4)
			})
			for i, sum := range kept {
				build.VMOVUPS(sum, at(sums, i*x.bytes))
			}
			advance(sums, vectors*x.bytes)
			advance(part, vectors*x.lanes()/8)
		})
	})
}

func (x isa) passSumsKernel(signShifts operand.Mem) {
	x.function("passSums", "func(sums, beyond *[512]float32, effect *[2][8]uint64)", func() {
		sums, beyond, effect, left := scalar("sums"), scalar("beyond"), scalar("effect"), build.GP64()
		build.MOVQ(operand.U32(sumsBytes), left)
		countDown("vectors", left, x.bytes, func() {
			sum := x.load(at(sums, 0))
			x.addSigned(sum, x.load(at(beyond, 0)), effect, 0, signShifts)
			build.VMOVUPS(sum, at(sums, 0))
			advance(sums, x.bytes)
			advance(beyond, x.bytes)
			advance(effect, x.lanes()/8)
		})
	})
}

func (x isa) momentsKernel() {
	x.function("moments", "func(totals *[2][16]float32, sums *[512]float32)", func() {
		values, left := scalar("sums"), build.GP64()
		var sums, squares []reg.VecVirtual
		for range momentLanes / x.lanes() {
			sums = append(sums, x.zero())
			squares = append(squares, x.zero())
		}
		build.MOVQ(operand.U32(sumsBytes), left)
		countDown("values", left, 4*momentLanes, func() {
			for i := range sums {
				v := x.load(at(values, i*x.bytes))
				build.VADDPS(v, sums[i], sums[i])
				build.VADDPS(x.apply(build.VMULPS, v, v), squares[i], squares[i])
			}
			advance(values, 4*momentLanes)
		})
		totals := scalar("totals")
		for i, v := range append(sums, squares...) {
			build.VMOVUPS(v, at(totals, i*x.bytes))
		}
	})
}
