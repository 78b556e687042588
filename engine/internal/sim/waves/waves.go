// Package waves keeps the value of every signal in a sample of pairs of
// consecutive cycles, without delays, and finds what a change to some signals does
// to the others by simulating only what it reaches.
package waves

import (
	"math/bits"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
)

// Circuit is a lowered design with the readers of each signal.
type Circuit struct {
	*sim.Sequential
	readers bulk.Index[int32] // by signal
}

// NewCircuit indexes a lowered design, to which nothing may be added afterwards.
func NewCircuit(lowered *sim.Sequential) *Circuit {
	c := &Circuit{Sequential: lowered}
	c.readers = bulk.NewIndex(len(c.Ops), func(add func(operand, reader int32)) {
		for signal, op := range c.Ops {
			if op.A != op.B {
				add(op.A, int32(signal))
				add(op.B, int32(signal))
			}
		}
	})
	return c
}

// IsSource reports whether a signal is set rather than computed. The constant is one.
func (c *Circuit) IsSource(signal int32) bool { return c.Ops[signal].A == c.Ops[signal].B }

// Operands returns the signals that a computed signal reads.
func (c *Circuit) Operands(signal int32) [2]int32 { return [2]int32{c.Ops[signal].A, c.Ops[signal].B} }

// Readers returns the signals that are computed from one, in ascending order.
func (c *Circuit) Readers(signal int32) []int32 { return c.readers.Of(signal) }

// Wave is a signal in a sample, with one pair of cycles in each bit of a word. The
// first half of the words has the earlier cycle of each pair, and the second half
// the later one.
type Wave []uint64

// Earlier returns the first cycle of each pair.
func (w Wave) Earlier() []uint64 { return w[:len(w)/2] }

// Later returns the second cycle of each pair.
func (w Wave) Later() []uint64 { return w[len(w)/2:] }

// Pairs returns the size of the sample.
func (w Wave) Pairs() int { return 32 * len(w) }

// Toggles counts the pairs whose cycles differ.
func (w Wave) Toggles() (count int) {
	later := w.Later()
	for i, earlier := range w.Earlier() {
		count += bits.OnesCount64(earlier ^ later[i])
	}
	return count
}

// TR returns the toggles per cycle.
func (w Wave) TR() float64 { return float64(w.Toggles()) / float64(w.Pairs()) }

// SP returns the share of the cycles in which the signal is 1.
func (w Wave) SP() float64 {
	ones := 0
	for _, word := range w {
		ones += bits.OnesCount64(word)
	}
	return float64(ones) / float64(64*len(w))
}

// HighInBoth returns the share of the pairs in which both cycles are 1.
func (w Wave) HighInBoth() float64 { return w.SP() - w.TR()/2 }

// Waves holds a wave for every signal of a circuit. Clocks are 0 at their roots.
type Waves struct {
	*Circuit
	// Width is the length of each wave.
	Width int
	// Words has the waves one after another.
	Words []uint64
}

// NewWaves returns room for so many words of pairs.
func (c *Circuit) NewWaves(words int) *Waves {
	return &Waves{Circuit: c, Width: 2 * words, Words: bulk.Make[uint64](2 * words * len(c.Ops))}
}

// Of returns a signal's wave.
func (w *Waves) Of(signal int32) Wave { return w.Words[int(signal)*w.Width:][:w.Width] }

// Simulate fills w with the sample's words from first on.
func (w *Waves) Simulate(sample Sample, first int) {
	draw := func(node graph.NodeID) {
		wave := w.Of(w.Literals[node].Signal())
		sample.Fill(node, first, wave.Earlier(), wave.Later())
	}
	for _, node := range w.Inputs {
		draw(node)
	}
	for i := range w.Registers {
		draw(w.Registers[i].Node)
	}
	for signal := range int32(len(w.Ops)) {
		if op := w.Ops[signal]; !w.IsSource(signal) {
			Apply(op, w.Of(signal), w.Of(op.A), w.Of(op.B))
		}
	}
}

// Apply computes an operation on whole waves.
func Apply(op sim.Op, out, a, b Wave) {
	terms := uint64(op.Terms())
	one, ofA, ofB, ofBoth := -(terms & 1), -(terms >> 1 & 1), -(terms >> 2 & 1), -(terms >> 3 & 1)
	a, b = a[:len(out)], b[:len(out)]
	for i := range out {
		out[i] = one ^ ofA&a[i] ^ (ofB^ofBoth&a[i])&b[i]
	}
}
