package kernel

import (
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/tape"
)

// The functions of vector_amd64.s.

func gatherSingleAVX2(regs []Register, values []float32, index []int32)
func gatherPairedAVX2(regs []Register, values []float32, index []int32)
func storePairedAVX2(dst []float32, sp, tr *Register)
func unaryForwardSingleAVX2(dst, values []float32, index []int32, gate *tape.Known)
func binaryForwardSingleAVX2(dst, values []float32, index []int32, gate *tape.Known)
func binaryBackwardSingleAVX2(dst, values []float32, index []int32, gate *tape.Known, grads []float32)
func unaryForwardPairedAVX2(dst, values []float32, index []int32, gate *tape.Known)
func binaryForwardPairedAVX2(dst, values []float32, index []int32, gate *tape.Known)
func binaryBackwardPairedAVX2(dst, values []float32, index []int32, gate *tape.Known, grads []float32)
func unaryBackwardSingleAVX2(dst, grads []float32, gate *tape.Known)
func ownTermsSingleAVX2(grads, cost, values []float32)
func scatterSingleAVX2(grads, shares []float32, index []int32)
func unaryBackwardPairedAVX2(dst, grads []float32, gate *tape.Known)
func ownTermsPairedAVX2(grads, cost, values []float32)
func scatterPairedAVX2(grads, shares []float32, index []int32)
func runTapeAVX2(ops []tape.Op, regs []Register, n int)
func runLogicAVX2(ops []LogicOp, slots []Block, counts []uint64, mask *[BlockWords]uint64)
func applyWaveAVX2(out, a, b, base *Wave, terms uint32, toggles *Pairs, effect *Effect) (differs bool)
func sumEffectsAVX2(sums *Sums, effects []Effect, weights []float32)
func passSumsAVX2(sums, beyond *Sums, effect *Effect)
func momentsAVX2(totals *[2][Lanes]float32, sums *Sums)

func gatherSingleAVX512(regs []Register, values []float32, index []int32)
func gatherPairedAVX512(regs []Register, values []float32, index []int32)
func storePairedAVX512(dst []float32, sp, tr *Register)
func unaryForwardSingleAVX512(dst, values []float32, index []int32, gate *tape.Known)
func binaryForwardSingleAVX512(dst, values []float32, index []int32, gate *tape.Known)
func binaryBackwardSingleAVX512(dst, values []float32, index []int32, gate *tape.Known, grads []float32)
func unaryForwardPairedAVX512(dst, values []float32, index []int32, gate *tape.Known)
func binaryForwardPairedAVX512(dst, values []float32, index []int32, gate *tape.Known)
func binaryBackwardPairedAVX512(dst, values []float32, index []int32, gate *tape.Known, grads []float32)
func unaryBackwardSingleAVX512(dst, grads []float32, gate *tape.Known)
func ownTermsSingleAVX512(grads, cost, values []float32)
func unaryBackwardPairedAVX512(dst, grads []float32, gate *tape.Known)
func ownTermsPairedAVX512(grads, cost, values []float32)
func runTapeAVX512(ops []tape.Op, regs []Register, n int)
func runLogicAVX512(ops []LogicOp, slots []Block, counts []uint64, mask *[BlockWords]uint64)
func applyWaveAVX512(out, a, b, base *Wave, terms uint32, toggles *Pairs, effect *Effect) (differs bool)
func sumEffectsAVX512(sums *Sums, effects []Effect, weights []float32)
func passSumsAVX512(sums, beyond *Sums, effect *Effect)
func momentsAVX512(totals *[2][Lanes]float32, sums *Sums)
func drawAVX512(dst *Block, stimulus *backend.Stimulus, first int)

//go:noescape
func prefetch(first *byte, bytes int)
