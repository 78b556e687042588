package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// registerShift is log2 of the size of a kernel.Register.
const registerShift = 10

// signals emits the kernels for signals of width floats.
type signals struct {
	isa
	suffix string
	width  int
}

// signal is a vector of gates' SP and, when paired, their TR.
type signal struct{ sp, tr reg.VecVirtual }

func (x isa) mul(a, b operand.Op) reg.VecVirtual { return x.apply(build.VMULPS, a, b) }

func (x isa) mulAdd(a, b, c operand.Op) reg.VecVirtual { return x.apply(build.VADDPS, x.mul(a, b), c) }

// gatherVector fills a vector with signals from scattered places. Plain loads
// are used because the gather instructions are microcoded on AMD processors,
// and on Intel's since the Downfall mitigation.
func (s signals) gatherVector(values reg.Register, index operand.Mem) reg.VecVirtual {
	next := func() operand.Mem {
		offset := build.GP64()
		build.MOVL(index, offset.As32())
		index = index.Offset(4)
		return operand.Mem{Base: values, Index: offset, Scale: uint8(4 * s.width)}
	}
	quarter := func() reg.VecVirtual {
		q := build.XMM()
		if s.width == 2 {
			build.VMOVSD(next(), q)
			build.VMOVHPS(next(), q, q)
			return q
		}
		build.VMOVSS(next(), q)
		for lane := 1; lane < 4; lane++ {
			build.VINSERTPS(operand.U8(lane<<4), next(), q, q)
		}
		return q
	}
	half := func() reg.VecVirtual {
		h := build.YMM()
		low := quarter()
		build.VINSERTF128(operand.U8(1), quarter(), low.AsY(), h)
		return h
	}
	low := half()
	if !s.wide() {
		return low
	}
	v := build.ZMM()
	build.VINSERTF64X4(operand.U8(1), half(), low.AsZ(), v)
	return v
}

// unzip parts two vectors of pairs. It shuffles the gates within each 128 bits,
// which store undoes and nothing in between can notice.
func (s signals) unzip(low, high reg.VecVirtual) signal {
	out := signal{s.vector(), s.vector()}
	build.VSHUFPS(operand.U8(0x88), high, low, out.sp)
	build.VSHUFPS(operand.U8(0xdd), high, low, out.tr)
	return out
}

func (s signals) gather(values reg.Register, index operand.Mem) signal {
	low := s.gatherVector(values, index)
	if s.width == 1 {
		return signal{sp: low}
	}
	return s.unzip(low, s.gatherVector(values, index.Offset(s.bytes/2)))
}

func (s signals) loadSignal(from operand.Mem) signal {
	if s.width == 1 {
		return signal{sp: s.load(from)}
	}
	return s.unzip(s.load(from), s.load(from.Offset(s.bytes)))
}

func (s signals) store(v signal, to operand.Mem) {
	if s.width == 1 {
		build.VMOVUPS(v.sp, to)
		return
	}
	build.VMOVUPS(s.apply(build.VUNPCKLPS, v.sp, v.tr), to)
	build.VMOVUPS(s.apply(build.VUNPCKHPS, v.sp, v.tr), to.Offset(s.bytes))
}

func (s signals) gatherKernel() {
	s.function("gather"+s.suffix, "func(regs []byte, values []float32, index []int32)", func() {
		regs, values, index := base("regs"), base("values"), base("index")
		countDown("gates", length("index"), s.lanes(), func() {
			v := s.gather(values, at(index, 0))
			build.VMOVUPS(v.sp, at(regs, 0))
			if s.width == 2 {
				build.VMOVUPS(v.tr, at(regs, 1<<registerShift))
			}
			advance(regs, s.bytes)
			advance(index, s.bytes)
		})
	})
}

func (s signals) storeKernel() {
	s.function("store"+s.suffix, "func(dst []float32, sp, tr *byte)", func() {
		dst, sp, tr := base("dst"), scalar("sp"), scalar("tr")
		countDown("gates", length("dst"), s.width*s.lanes(), func() {
			s.store(signal{s.load(at(sp, 0)), s.load(at(tr, 0))}, at(dst, 0))
			advance(dst, s.width*s.bytes)
			advance(sp, s.bytes)
			advance(tr, s.bytes)
		})
	})
}

func (x isa) constant(value float32) reg.VecVirtual {
	bits, low, v := build.GP32(), build.XMM(), x.vector()
	build.MOVL(operand.U32(math.Float32bits(value)), bits)
	build.VMOVD(bits, low)
	build.VBROADCASTSS(low, v)
	return v
}

// scatterStep is kernel.ScatterStep.
const scatterStep = 4

func (s signals) scatterKernel() {
	s.function("scatter"+s.suffix, "func(grads, shares []float32, index []int32)", func() {
		grads, shares, index := base("grads"), base("shares"), base("index")
		move, scale := build.VMOVSS, uint8(4*s.width)
		if s.width == 2 {
			move = build.VMOVSD
		}
		add := func(i int) {
			slot, sum := build.GP64(), build.XMM()
			build.MOVL(at(index, 4*i), slot.As32())
			move(at(grads, 0).Idx(slot, scale), sum)
			if s.width == 1 {
				build.VADDSS(at(shares, 4*i), sum, sum)
			} else {
				share := build.XMM()
				move(at(shares, 8*i), share)
				build.VADDPS(share, sum, sum)
			}
			move(sum, at(grads, 0).Idx(slot, scale))
		}
		countDown("shares", length("index"), scatterStep, func() {
			for i := range scatterStep {
				add(i)
			}
			advance(index, 4*scatterStep)
			advance(shares, 4*scatterStep*s.width)
		})
	})
}

func (s signals) ownTermsKernel() {
	s.function("ownTerms"+s.suffix, "func(grads, cost, values []float32)", s.ownTerms)
}

// ownTerms stores the gradient of cost·TR: cost·(2 - 4·SP), or the pair (0, cost).
func (s signals) ownTerms() {
	grads, cost := base("grads"), base("cost")
	if s.width == 1 {
		values, minusFour, two := base("values"), s.constant(-4), s.constant(2)
		countDown("gates", length("cost"), s.lanes(), func() {
			build.VMOVUPS(s.mul(s.mulAdd(minusFour, at(values, 0), two), at(cost, 0)), at(grads, 0))
			advance(grads, s.bytes)
			advance(cost, s.bytes)
			advance(values, s.bytes)
		})
		return
	}
	countDown("gates", length("cost"), s.lanes()/2, func() {
		widened := s.vector()
		build.VPMOVZXDQ(at(cost, 0), widened)
		build.VMOVUPS(s.apply(build.VPSLLQ, widened, operand.U8(32)), at(grads, 0))
		advance(grads, s.bytes)
		advance(cost, s.bytes/2)
	})
}

func (x isa) tapeKernel() {
	const opBytes = 20 // tape.Op: Dst, A, B, C, K
	x.function("runTape", "func(ops []byte, regs []byte, n int)", func() {
		ops, count, regs, bytes := base("ops"), length("ops"), base("regs"), scalar("n")
		build.TESTQ(count, count)
		build.JZ(operand.LabelRef("done"))
		build.SHLQ(operand.U8(2), bytes)
		countDown("ops", count, 1, func() {
			offset := build.GP64()
			var operands [4]operand.Mem
			for i := range operands {
				pointer := build.GP64()
				build.MOVL(at(ops, 4*i), pointer.As32())
				build.SHLQ(operand.U8(registerShift), pointer)
				build.ADDQ(regs, pointer)
				operands[i] = operand.Mem{Base: pointer, Index: offset, Scale: 1}
			}
			k := x.vector()
			build.VBROADCASTSS(at(ops, 16), k)
			build.XORL(offset.As32(), offset.As32())
			build.Label("gates")
			build.VMOVUPS(x.mulAdd(k, x.mul(x.load(operands[1]), operands[2]), operands[3]), operands[0])
			advance(offset, x.bytes)
			build.CMPQ(offset, bytes)
			build.JL(operand.LabelRef("gates"))
			advance(ops, opBytes)
		})
		build.Label("done")
	})
}
