package timed

import (
	"golang.org/x/sys/cpu"

	"diffpower/engine/internal/sim"
)

//go:generate go run -C ../../backend/cpu/kernel/gen ./waves -out ../../../../sim/timed/vector_amd64.s

// hasVectors says that the CPU can evaluate a gate 16 changes at a time.
var hasVectors = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// A key is a change of an input: its time, times 8, plus the input's number. A list of
// keys is filled up to a whole block with keys of all ones, and has one more such block.
// Every kernel needs at least one entry, and may write a whole block past its result.

// tagKeys makes the keys of one input.
//
//go:noescape
func tagKeys(keys, times *uint32, count int, input uint32)

// mergeKeys merges two lists that have count keys in all.
//
//go:noescape
func mergeKeys(merged, a, b *uint32, count int)

// findLevels writes each distinct time with the inputs' levels after it, and returns
// how many there are. vector is the levels at the start.
//
//go:noescape
func findLevels(times, vectors, keys *uint32, count int, vector uint32) int

// findFlips keeps, in place, the times at which the function changes, and returns how
// many there are. It adds to each vector which inputs changed, and the function's level.
//
//go:noescape
func findFlips(times, vectors *uint32, count int, vector, tableLow, tableHigh uint32) int

// delayFlips applies the inertial rule, and returns how many times it wrote to out.
//
//go:noescape
func delayFlips(out, times, flips *uint32, count int, delays *uint32, inputs int) int

// startRamps writes when each flip's ramp starts, and then a block that never does. lengths
// has the first ramp's in its lower half, and the second's in the upper.
//
//go:noescape
func startRamps(starts, times, flips *uint32, count int, delays *uint32, inputs int, lengths uint64)

// followRamps is Evaluator.follow. level is the output's at the start, and falls has a bit
// for each ramp of a block that goes down.
//
//go:noescape
func followRamps(out, distances, starts *uint32, count int, lengths, speeds uint64, level uint32, falls uint16) (changes int, total int64)

// addCostVectors adds a cost to the frame of each time.
//
//go:noescape
func addCostVectors(frames, cost *paddedCost, times *uint32, count, frameShift int)

// addPartialCostVectors adds only the share of it that each distance gives.
//
//go:noescape
func addPartialCostVectors(frames, cost *paddedCost, times *uint32, count, frameShift int, distances *uint32)

// evaluateVectors does what mergeAll, keepFlips and either rule do, for a gate that is
// not conditional and times below maxVectorPS. out has a block of room to spare.
func (e *Evaluator) evaluateVectors(g *Gate, delaysPS []PS, inputs []Wave, vector uint64, changes int, out []PS) int {
	// Three rounds of merging, the keys before them, and the times and vectors after.
	if need := 6 * (changes + 2*vectorBlock*sim.WordInputs); len(e.keys) < need {
		e.keys = make([]uint32, 2*need)
	}
	var queue [2 * sim.WordInputs]list
	lists, used := queue[:0], 0
	reserve := func(count int) list {
		first := used
		used += (count + 2*vectorBlock - 1) &^ (vectorBlock - 1)
		return list{first, count}
	}
	keys := e.keys
	for i := range inputs {
		if count := inputs[i].Toggles(); count > 0 {
			l := reserve(count)
			tagKeys(&keys[l.first], &inputs[i].Times[0], count, uint32(i))
			lists = append(lists, l)
		}
	}
	for len(lists) > 1 {
		both := reserve(lists[0].count + lists[1].count)
		mergeKeys(&keys[both.first], &keys[lists[0].first], &keys[lists[1].first], both.count)
		lists = append(lists[2:], both)
	}
	times, vectors := keys[reserve(changes).first:], keys[reserve(changes).first:]
	count := findLevels(&times[0], &vectors[0], &keys[lists[0].first], changes, uint32(vector))
	count = findFlips(&times[0], &vectors[0], count, uint32(vector), uint32(g.Table), uint32(g.Table>>32))
	delays := &delaysPS[:4*len(inputs)][0]
	switch {
	case count == 0:
		return 0
	case !g.Ramps:
		return delayFlips(&out[0], &times[0], &vectors[0], count, delays, len(inputs))
	}
	// The keys are done with, and the distances take the place of the vectors.
	const evenLanes = 0x5555
	r, level, starts := g.ramps(delaysPS), g.Table>>(vector&63)&1, &keys[lists[0].first]
	lengths := uint64(r[level^1]) | uint64(r[level])<<32
	speeds := uint64(r[3-level]) | uint64(r[2+level])<<32
	startRamps(starts, &times[0], &vectors[0], count, delays, len(inputs), lengths)
	e.moves.timesPS, e.moves.distances = times[:count], vectors[:count]
	count, e.moves.total = followRamps(&out[0], &vectors[0], starts, count, lengths, speeds, uint32(level)<<SwingBits, evenLanes<<(level^1))
	return count
}
