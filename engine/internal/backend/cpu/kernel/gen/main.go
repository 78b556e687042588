// Command kernelgen writes the kernel package's assembly. Each kernel is
// described once and emitted for AVX2 and for AVX-512. It is a module of its
// own so that the product does not depend on avo.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set.
type isa struct {
	name   string
	bytes  int // in a vector
	vector func() reg.VecVirtual
}

func (x isa) wide() bool { return x.bytes == 64 }

// lanes returns the number of gates in a vector.
func (x isa) lanes() int { return x.bytes / 4 }

func main() {
	tables, signShifts := newLogicTables(), newSignShifts()
	for _, x := range []isa{{"AVX2", 32, build.YMM}, {"AVX512", 64, build.ZMM}} {
		for _, s := range []signals{{x, "Single", 1}, {x, "Paired", 2}} {
			s.gatherKernel()
			s.ownTermsKernel()
			if !x.wide() { // it is scalar, so both sets use this one
				s.scatterKernel()
			}
			s.unaryForwardKernel()
			s.unaryBackwardKernel()
			s.binaryForwardKernel()
			s.binaryBackwardKernel()
		}
		signals{x, "Paired", 2}.storeKernel()
		x.tapeKernel()
		x.logicKernel(tables)
		x.applyWaveKernel(tables)
		x.sumEffectsKernel(signShifts)
		x.passSumsKernel(signShifts)
		x.momentsKernel()
		if x.wide() { // AVX2 cannot multiply 64-bit lanes
			x.drawKernel()
		}
	}
	prefetchKernel()
	build.Generate()
}

func prefetchKernel() {
	const lineBytes = 64
	build.TEXT("prefetch", build.NOSPLIT, "func(first *byte, bytes int)")
	line := scalar("first")
	countDown("lines", scalar("bytes"), lineBytes, func() {
		build.PREFETCHT1(at(line, 0))
		advance(line, lineBytes)
	})
	build.RET()
}

// function emits a kernel. Its Go declaration is in vector_amd64.go.
func (x isa) function(name, signature string, body func()) {
	build.TEXT(name+x.name, build.NOSPLIT, signature)
	body()
	build.VZEROUPPER()
	build.RET()
}

func base(param string) reg.Register   { return build.Load(build.Param(param).Base(), build.GP64()) }
func length(param string) reg.Register { return build.Load(build.Param(param).Len(), build.GP64()) }
func scalar(param string) reg.Register { return build.Load(build.Param(param), build.GP64()) }

func at(pointer reg.Register, bytes int) operand.Mem { return operand.Mem{Base: pointer, Disp: bytes} }

func advance(pointer reg.Register, bytes int) { build.ADDQ(operand.U32(bytes), pointer) }

// countDown repeats body, taking step from count, until count is used up.
func countDown(label string, count reg.Register, step int, body func()) {
	build.Label(label)
	body()
	build.SUBQ(operand.U32(step), count)
	build.JG(operand.LabelRef(label))
}

// apply emits dst = instruction(a, b) into a new vector.
func (x isa) apply(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
	dst := x.vector()
	instruction(b, a, dst)
	return dst
}

func (x isa) load(from operand.Mem) reg.VecVirtual {
	v := x.vector()
	build.VMOVUPS(from, v)
	return v
}
