package waves

import (
	"math/rand/v2"
	"sync"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
)

// Recorded is a Sample of a real run. Of the pairs of cycles that are added, it
// keeps a bounded number, each with the same chance and in random order.
type Recorded struct {
	Added int // pairs

	sources  []graph.NodeID
	sourceOf []int32 // by node: its index in sources, or -1
	pairs    []pair
	capacity int
	random   *rand.Rand
	// latest has the levels at the last EndCycle and those at present.
	latest   pair
	hasCycle bool

	transpose sync.Once
	waves     []Wave // by source
}

// pair has a bit for each source in an earlier cycle, and in its second half the same
// for the later one.
type pair []uint64

func (p pair) halves() (earlier, later []uint64) { return p[:len(p)/2], p[len(p)/2:] }

// By default a Recorded keeps so many levels, within these bounds on its pairs. A shorter
// run is repeated, so that each of its pairs counts about equally in whole words.
const (
	recordedBudget         = 1 << 25
	fewestPairs, mostPairs = 1 << 10, 1 << 13
)

// NewRecorded returns an empty sample of a graph's sources, which all start at 0. It will
// keep up to so many pairs; 0 chooses by the size of the graph.
func NewRecorded(g *graph.Graph, seed uint64, pairs int) *Recorded {
	r := &Recorded{sourceOf: bulk.Repeat[int32](-1, g.Len()), capacity: pairs, random: rand.New(rand.NewPCG(seed, 0))}
	for node, function := range g.Function {
		if function == backend.Source && g.Kind[node] != graph.Clock {
			r.sourceOf[node] = int32(len(r.sources))
			r.sources = append(r.sources, graph.NodeID(node))
		}
	}
	if pairs == 0 {
		r.capacity = min(max(recordedBudget/max(len(r.sources), 1), fewestPairs), mostPairs)
	}
	r.latest = make(pair, 2*(len(r.sources)/64+1))
	return r
}

// Toggle gives a node its other level. It passes over one that is not among the sources.
func (r *Recorded) Toggle(node graph.NodeID) {
	if int(node) < len(r.sourceOf) && r.sourceOf[node] >= 0 {
		_, now := r.latest.halves()
		source := r.sourceOf[node]
		now[source/64] ^= 1 << (source % 64)
	}
}

// EndCycle adds the pair of the present levels and those at the last call.
func (r *Recorded) EndCycle() {
	if r.hasCycle {
		copy(r.newPair(), r.latest)
	}
	r.hasCycle = true
	copy(r.latest.halves())
}

// AddLanes adds a pair from each of 64 runs.
func (r *Recorded) AddLanes(levels func(graph.NodeID) (earlier, later uint64)) {
	var pairs [64]pair
	for lane := range pairs {
		pairs[lane] = r.newPair()
	}
	words := len(r.latest) / 2
	for word := range words {
		var earlier, later bitMatrix
		for i, node := range r.sources[64*word : min(64*word+64, len(r.sources))] {
			earlier[i], later[i] = levels(node)
		}
		earlier.transpose()
		later.transpose()
		for lane, kept := range pairs {
			if kept != nil {
				kept[word], kept[words+word] = earlier[lane], later[lane]
			}
		}
	}
}

// newPair returns the place for one more pair, or nil if it is not to be kept.
func (r *Recorded) newPair() pair {
	r.Added++
	place := r.random.IntN(r.Added)
	if len(r.pairs) < r.capacity {
		r.pairs = append(r.pairs, make(pair, len(r.latest)))
		last := len(r.pairs) - 1
		r.pairs[place], r.pairs[last] = r.pairs[last], r.pairs[place]
	}
	if place >= len(r.pairs) {
		return nil
	}
	return r.pairs[place]
}

// Kept returns the number of pairs in the sample. They fill its first words, and then repeat.
func (r *Recorded) Kept() int { return len(r.pairs) }

// Words implements Sample. It needs at least one pair.
func (r *Recorded) Words() int {
	repeats := (fewestPairs + len(r.pairs) - 1) / len(r.pairs)
	return (repeats*len(r.pairs) + 63) / 64
}

// Fill implements Sample.
func (r *Recorded) Fill(node graph.NodeID, first int, earlier, later []uint64) {
	r.transpose.Do(r.packWords)
	wave := r.waves[r.sourceOf[node]]
	copy(earlier, wave.Earlier()[first:])
	copy(later, wave.Later()[first:])
}

// packWords turns the pairs into a wave for each source. None may be added afterwards.
func (r *Recorded) packWords() {
	words, pairWords := r.Words(), len(r.latest)/2
	r.waves = make([]Wave, 64*pairWords)
	for source := range r.waves {
		r.waves[source] = make(Wave, 2*words)
	}
	for word := range words {
		for column := range r.latest {
			var block bitMatrix
			for lane := range block {
				block[lane] = r.pairs[(64*word+lane)%len(r.pairs)][column]
			}
			block.transpose()
			half, firstSource := column/pairWords, column%pairWords*64
			for i, lanes := range block {
				r.waves[firstSource+i][half*words+word] = lanes
			}
		}
	}
}

// bitMatrix is 64 rows of 64 bits.
type bitMatrix [64]uint64

// transpose swaps the two off-diagonal quarters of ever smaller squares.
func (m *bitMatrix) transpose() {
	mask := uint64(1<<32 - 1)
	for side := 32; side > 0; side /= 2 {
		for row := 0; row < 64; row = (row + side + 1) &^ side {
			swapped := (m[row]>>side ^ m[row+side]) & mask
			m[row] ^= swapped << side
			m[row+side] ^= swapped
		}
		mask ^= mask << (side / 2)
	}
}
