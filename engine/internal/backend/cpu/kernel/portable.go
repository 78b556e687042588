package kernel

import (
	"math/bits"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/tape"
)

var portable = Set{
	Name: "portable",
	Single: Analytic{
		gatherSingle, storeSingle, ownTermsSingle, scatterSingle,
		unaryForwardSingle, unaryBackwardSingle, binaryForwardSingle, binaryBackwardSingle,
	},
	Paired: Analytic{
		gatherPaired, storePaired, ownTermsPaired, scatterPaired,
		unaryForwardPaired, unaryBackwardPaired, binaryForwardPaired, binaryBackwardPaired,
	},
	RunTape:  runTape,
	Draw:     draw,
	RunLogic: runLogic,
	Slopes:   Slopes{applyWave, sumEffects, passSums, moments},
}

// mulAdd is a·b + c. The conversion stops the compiler from fusing the two.
func mulAdd(a, b, c float32) float32 { return float32(a*b) + c }

func runTape(ops []tape.Op, regs []Register, n int) {
	for _, op := range ops {
		dst := regs[op.Dst][:n]
		a := regs[op.A][:n]
		b := regs[op.B][:n]
		c := regs[op.C][:n]
		for i := range dst {
			dst[i] = mulAdd(op.K, a[i]*b[i], c[i])
		}
	}
}

func gatherSingle(regs []Register, values []float32, index []int32) {
	for i, from := range index {
		regs[0][i] = values[from]
	}
}

func gatherPaired(regs []Register, values []float32, index []int32) {
	for i, from := range index {
		regs[0][i] = values[2*from]
		regs[1][i] = values[2*from+1]
	}
}

func storeSingle(dst []float32, sp, _ *Register) { copy(dst, sp[:]) }

func storePaired(dst []float32, sp, tr *Register) {
	for i := range len(dst) / 2 {
		dst[2*i] = sp[i]
		dst[2*i+1] = tr[i]
	}
}

func ownTermsSingle(grads, cost, values []float32) {
	for i := range cost {
		grads[i] = cost[i] * mulAdd(-4, values[i], 2)
	}
}

func ownTermsPaired(grads, cost, _ []float32) {
	for i := range cost {
		grads[2*i], grads[2*i+1] = 0, cost[i]
	}
}

func scatterSingle(grads, shares []float32, index []int32) {
	for i, slot := range index {
		grads[slot] += shares[i]
	}
}

func scatterPaired(grads, shares []float32, index []int32) {
	for i, slot := range index {
		grads[2*slot] += shares[2*i]
		grads[2*slot+1] += shares[2*i+1]
	}
}

func unaryForwardSingle(dst, values []float32, index []int32, k *tape.Known) {
	for i, from := range index {
		dst[i] = mulAdd(k.Pa, values[from], k.P)
	}
}

func unaryForwardPaired(dst, values []float32, index []int32, k *tape.Known) {
	for i, from := range index {
		dst[2*i] = mulAdd(k.Pa, values[2*from], k.P)
		dst[2*i+1] = values[2*from+1]
	}
}

func unaryBackwardSingle(dst, grads []float32, k *tape.Known) {
	for i := range dst {
		dst[i] = k.Pa * grads[i]
	}
}

func unaryBackwardPaired(dst, grads []float32, k *tape.Known) {
	for i := 0; i < len(dst); i += 2 {
		dst[i] = k.Pa * grads[i]
		dst[i+1] = grads[i+1]
	}
}

func knownSP(k *tape.Known, a, b float32) float32 {
	return mulAdd(a, mulAdd(k.Pab, b, k.Pa), mulAdd(k.Pb, b, k.P))
}

func binaryForwardSingle(dst, values []float32, index []int32, k *tape.Known) {
	n := len(index) / 2
	for i := range n {
		dst[i] = knownSP(k, values[index[i]], values[index[n+i]])
	}
}

func binaryForwardPaired(dst, values []float32, index []int32, k *tape.Known) {
	n := len(index) / 2
	for i := range n {
		a := values[2*index[i]]
		ta := values[2*index[i]+1]
		b := values[2*index[n+i]]
		tb := values[2*index[n+i]+1]
		dst[2*i] = knownSP(k, a, b)
		dst[2*i+1] = mulAdd(ta, mulAdd(k.Tt, tb, mulAdd(k.Tab, b, k.Ta)), float32(tb*mulAdd(k.Tba, a, k.Tb)))
	}
}

func binaryBackwardSingle(dst, values []float32, index []int32, k *tape.Known, grads []float32) {
	n := len(index) / 2
	for i := range n {
		dst[i] = grads[i] * mulAdd(k.Pab, values[index[n+i]], k.Pa)
		dst[n+i] = grads[i] * mulAdd(k.Pab, values[index[i]], k.Pb)
	}
}

func binaryBackwardPaired(dst, values []float32, index []int32, k *tape.Known, grads []float32) {
	n := len(index) / 2
	for i := range n {
		a := values[2*index[i]]
		ta := values[2*index[i]+1]
		b := values[2*index[n+i]]
		tb := values[2*index[n+i]+1]
		gradSP := grads[2*i]
		gradTR := grads[2*i+1]
		dst[2*i] = mulAdd(gradSP, mulAdd(k.Pab, b, k.Pa), float32(gradTR*(k.Tba*tb)))
		dst[2*i+1] = gradTR * mulAdd(k.Tt, tb, mulAdd(k.Tab, b, k.Ta))
		dst[2*(n+i)] = mulAdd(gradSP, mulAdd(k.Pab, a, k.Pb), float32(gradTR*(k.Tab*ta)))
		dst[2*(n+i)+1] = gradTR * mulAdd(k.Tt, ta, mulAdd(k.Tba, a, k.Tb))
	}
}

func draw(dst *Block, stimulus *backend.Stimulus, first int) {
	for w := range BlockWords {
		dst.First[w], dst.Second[w] = stimulus.Word(first + w)
	}
}

func runLogic(ops []LogicOp, slots []Block, counts []uint64, mask *[BlockWords]uint64) {
	for i, op := range ops {
		terms := uint64(op.Terms)
		one := -(terms & 1)
		withA := -(terms >> 1 & 1)
		withB := -(terms >> 2 & 1)
		withAB := -(terms >> 3 & 1)
		dst := &slots[op.Dst]
		a := &slots[op.A]
		b := &slots[op.B]
		stays, toggles := 0, 0
		for w, lanes := range mask {
			first := (a.First[w]&withAB^withB)&b.First[w] ^ (a.First[w]&withA ^ one)
			second := (a.Second[w]&withAB^withB)&b.Second[w] ^ (a.Second[w]&withA ^ one)
			dst.First[w] = first
			dst.Second[w] = second
			stays += bits.OnesCount64(first & second & lanes)
			toggles += bits.OnesCount64((first ^ second) & lanes)
		}
		counts[i] += uint64(stays)<<32 | uint64(toggles)
	}
}
