package gpu

import (
	"slices"

	"diffpower/engine/internal/bulk"
)

// chunkTerms is the most terms that one thread adds up for a gradient.
const chunkTerms = 32

// gather is one thread's sum, as in common.cuh: of the shares that terms[first:end]
// name. It is the gradient of a slot or, if isPartial is set, a new share.
type gather struct{ target, first, end, isPartial int32 }

// Gathers is the plan of a backward pass, in which each slot's gradient is the sum
// of the shares that its readers leave. A long list of readers is summed in
// chunks, in extra steps before the slot's depth, and those sums again if they are
// many. The order is fixed, so results repeat.
type Gathers struct {
	Steps   Depths // to be swept backward
	gathers Array[gather]
	terms   Array[int32]
	// Shares is how many there must be room for, with the partial sums.
	Shares int
}

// NewGathers takes the shares that each slot sums, which are numbered below shares.
func NewGathers(a *Arena, depthStarts []int32, readers bulk.Index[int32], shares int) Gathers {
	p := gatherPlan{terms: slices.Clip(readers.Items), shares: int32(shares)}
	gathers := bulk.Reserve[gather](len(readers.Start) + len(readers.Items)/chunkTerms)
	stepStarts := []int32{0}
	for depth := range len(depthStarts) - 1 {
		p.rounds = nil
		for slot := depthStarts[depth]; slot < depthStarts[depth+1]; slot++ {
			gathers = append(gathers, p.shorten(gather{target: slot, first: readers.Start[slot], end: readers.Start[slot+1]}))
		}
		stepStarts = append(stepStarts, int32(len(gathers)))
		for _, round := range slices.Backward(p.rounds) {
			gathers = append(gathers, round...)
			stepStarts = append(stepStarts, int32(len(gathers)))
		}
	}
	return Gathers{Steps: NewDepths(a, stepStarts), gathers: Upload(a, gathers), terms: Upload(a, p.terms), Shares: int(p.shares)}
}

// Args returns the kernel's two arguments for the plan.
func (g Gathers) Args() []uint64 { return []uint64{g.gathers.Arg(), g.terms.Arg()} }

type gatherPlan struct {
	terms  []int32
	shares int32
	rounds [][]gather // the partial sums of one depth; each round reads the one before
}

// shorten returns a gather of at most chunkTerms terms that has the same sum.
func (p *gatherPlan) shorten(g gather) gather {
	for round := 0; g.end-g.first > chunkTerms; round++ {
		if round == len(p.rounds) {
			p.rounds = append(p.rounds, nil)
		}
		firstPartial := int32(len(p.terms))
		for first := g.first; first < g.end; first += chunkTerms {
			p.rounds[round] = append(p.rounds[round], gather{target: p.shares, first: first, end: min(first+chunkTerms, g.end), isPartial: 1})
			p.terms = append(p.terms, p.shares)
			p.shares++
		}
		g.first, g.end = firstPartial, int32(len(p.terms))
	}
	return g
}
