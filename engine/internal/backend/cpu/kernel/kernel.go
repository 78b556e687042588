// Package kernel holds the CPU back end's inner loops, in portable Go and in
// AVX2 and AVX-512 assembly. All versions round alike, without fused
// multiply-adds, so they agree to the last bit.
//
// A signal is one float32 under the memoryless model and a pair, SP then TR,
// under lag1. Kernels work on a whole number of Lanes, at least one, and the
// assembly checks no bounds.
package kernel

import (
	"unsafe"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/tape"
)

//go:generate go run -C gen . -out ../vector_amd64.s

const (
	// Lanes is the number of gates that every count is a multiple of.
	Lanes = 16
	// ScatterStep is the same for Scatter, which takes one gate at a time.
	ScatterStep = 4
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
	// RunLogic executes ops, and adds to counts[i] how often ops[i]'s result stays
	// at 1 (high half) and toggles (low half) among the pairs of cycles in mask.
	RunLogic func(ops []LogicOp, slots []Block, counts []uint64, mask *[BlockWords]uint64)
	Slopes   Slopes
}

// Analytic holds the kernels that depend on the size of a signal. A register's
// entries may be in any order that Gather and Store agree on.
type Analytic struct {
	// Gather loads the signals values[index[i]] into regs[0], or regs[0:2].
	Gather func(regs []Register, values []float32, index []int32)
	// Store is the reverse, to consecutive signals. Single ignores tr.
	Store func(dst []float32, sp, tr *Register)
	// OwnTerms sets each gate's gradient to that of cost·TR.
	OwnTerms func(grads, cost, values []float32)
	// Scatter adds shares[i] to grads[index[i]], in order of i. It takes a whole
	// number of ScatterSteps, at least one.
	Scatter func(grads, shares []float32, index []int32)

	// The fast paths for known gates, which keep everything in CPU registers.
	// index lists every gate's first input, then every gate's second; the
	// backward kernel writes the inputs' gradients in the same order.
	UnaryForward   func(dst, values []float32, index []int32, gate *tape.Known)
	UnaryBackward  func(dst, grads []float32, gate *tape.Known)
	BinaryForward  func(dst, values []float32, index []int32, gate *tape.Known)
	BinaryBackward func(dst, values []float32, index []int32, gate *tape.Known, grads []float32)
}

// Block is a signal in two consecutive cycles, for 64·BlockWords samples.
type Block struct{ First, Second [BlockWords]uint64 }

// LogicOp sets slot Dst to any function of slots A and B. Terms is as in sim.Op.
type LogicOp struct{ Dst, A, B, Terms uint32 }

// Prefetch starts to bring a slice into the cache, where the processor has a way to.
func Prefetch[T any](s []T) {
	if len(s) > 0 {
		prefetch((*byte)(unsafe.Pointer(&s[0])), len(s)*int(unsafe.Sizeof(s[0])))
	}
}

// Supported returns the sets that this CPU can run, the fastest first.
func Supported() []*Set { return append(vectorSets(), &portable) }
