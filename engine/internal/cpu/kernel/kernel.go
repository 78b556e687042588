// Package kernel holds the CPU back end's inner loops, in portable Go and in
// AVX2 and AVX-512 assembly. All versions round alike, without fused
// multiply-adds, so they agree to the last bit.
//
// A signal is one float32 under the memoryless model and a pair, SP then TR,
// under lag1. Kernels work on a whole number of Lanes, at least one, and the
// assembly checks no bounds.
package kernel

import (
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/tape"
)

//go:generate go run -C gen . -out ../vector_amd64.s

const (
	// Lanes is the number of gates that every count is a multiple of.
	Lanes = 16
	// TileGates is the most gates in one call, and the length of a register.
	TileGates = 256
	// BlockWords is how many 64-bit words of cycles are simulated at once.
	BlockWords = 16
)

// Register holds one quantity for each gate of a tile.
type Register [TileGates]float32

// Set is one implementation of the kernels.
type Set struct {
	Name string
	// Single serves the memoryless model and Paired serves lag1.
	Single, Paired Analytic
	// RunTape executes ops on the first n entries of each register.
	RunTape func(ops []tape.Op, regs []Register, n int)
	// Draw fills dst with a source's stimulus, from word number first on.
	Draw func(dst *Block, stimulus *backend.Stimulus, first int)
	// RunLogic executes ops, and adds to counts[i] the ones (high half) and the
	// toggles (low half) of ops[i]'s result among the cycles in mask.
	RunLogic func(ops []LogicOp, slots []Block, counts []uint64, mask *[BlockWords]uint64)
}

// Analytic holds the kernels that depend on the size of a signal. A register's
// entries may be in any order that Gather and Store agree on.
type Analytic struct {
	// Gather loads the signals values[index[i]] into regs[0], or regs[0:2].
	Gather func(regs []Register, values []float32, index []int32)
	// Store is the reverse, to consecutive signals. Single ignores tr.
	Store func(dst []float32, sp, tr *Register)
	// SumGradients sets each gate's gradient to that of cost·TR, and then adds
	// shares[readers[i]] to the gradient of gate lanes[i], in order of i.
	SumGradients func(grads, cost, values, shares []float32, readers []int32, lanes []uint8)

	// The fast paths for known gates, which keep everything in CPU registers.
	// index lists every gate's first input, then every gate's second; the
	// backward kernel writes the inputs' gradients in the same order.
	UnaryForward   func(dst, values []float32, index []int32, gate *Known)
	UnaryBackward  func(dst, grads []float32, gate *Known)
	BinaryForward  func(dst, values []float32, index []int32, gate *Known)
	BinaryBackward func(dst, values []float32, index []int32, gate *Known, grads []float32)
}

// Known is the closed form of a gate with one or two inputs, a and b:
//
//	SP = P + Pa·a + Pb·b + Pab·a·b
//	TR = ta·(Ta + Tab·b) + tb·(Tb + Tba·a) + Tt·ta·tb
type Known struct {
	P, Pa, Pb, Pab       float32
	Ta, Tab, Tb, Tba, Tt float32
}

// Recognize returns the closed form of a buffer, an inverter or any two-input
// gate, and nil for other programs.
func Recognize(p *logic.Program) *Known {
	if p.Inputs != 1 && p.Inputs != 2 {
		return nil
	}
	truth := p.EvalBits([]uint64{0b1010, 0b1100})
	at := func(row int) float32 { return float32(truth >> row & 1) }
	k := &Known{P: at(0), Pa: at(1) - at(0), Pb: at(2) - at(0), Pab: at(3) - at(2) - at(1) + at(0)}
	// A toggle of one input passes when the other is at a level that lets it.
	passes := func(row, other int) float32 { return float32((truth>>row ^ truth>>other) & 1) }
	k.Ta, k.Tb = passes(0, 1), passes(0, 2)
	k.Tab, k.Tba = passes(2, 3)-k.Ta, passes(1, 3)-k.Tb
	k.Tt = -k.Pab * k.Pab / 2
	return k
}

// Block is a signal in two consecutive cycles, for 64·BlockWords samples.
type Block struct{ First, Second [BlockWords]uint64 }

// LogicOp sets slot Dst to any function of slots A and B. Terms selects which
// of 1, a, b and a&b, in bits 0 to 3, are XORed together; that form needs no
// branch on the operator.
type LogicOp struct{ Dst, A, B, Terms uint32 }

// Supported returns the sets that this CPU can run, the fastest first.
func Supported() []*Set { return append(vectorSets(), &portable) }
