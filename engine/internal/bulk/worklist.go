package bulk

import "math/bits"

// Worklist is a set of small numbers that yields them in rising order. Numbers
// may be added while it drains.
type Worklist struct {
	waiting []uint64 // a bit for each number, and so a word for each block of 64
	inUse   []uint64 // a bit for each word of waiting that may not be 0
	first   int      // no word of inUse before this one has a bit set
}

// NewWorklist returns an empty list for the numbers from 0 to n-1.
func NewWorklist(n int) Worklist {
	words := n/64 + 1
	return Worklist{waiting: make([]uint64, words), inUse: make([]uint64, words/64+1)}
}

// Add puts a number in the list, unless it is there.
func (w *Worklist) Add(number int32) {
	block := int(number >> 6)
	w.waiting[block] |= 1 << (number & 63)
	w.inUse[block>>6] |= 1 << (block & 63)
	if block>>6 < w.first {
		w.first = block >> 6
	}
}

// Drain removes and yields the lowest number until none is left.
func (w *Worklist) Drain(yield func(int32) bool) {
	for block := w.LowestBlock(); block >= 0; block = w.LowestBlock() {
		if !yield(w.Pop(block)) {
			return
		}
	}
}

// LowestBlock returns the first block that has a number, or -1. With Has and Pop it
// drains the list without a call for each number.
func (w *Worklist) LowestBlock() int {
	for ; w.first < len(w.inUse); w.first++ {
		for inUse := &w.inUse[w.first]; *inUse != 0; *inUse &= *inUse - 1 {
			if block := w.first<<6 + bits.TrailingZeros64(*inUse); w.Has(block) {
				return block
			}
		}
	}
	return -1
}

// Has reports whether a block has a number.
func (w *Worklist) Has(block int) bool { return w.waiting[block] != 0 }

// Pop removes and returns the lowest number of a block that has one.
func (w *Worklist) Pop(block int) int32 {
	set := w.waiting[block]
	w.waiting[block] = set & (set - 1)
	return int32(block<<6 + bits.TrailingZeros64(set))
}

// Clear empties the list.
func (w *Worklist) Clear() {
	for block := w.LowestBlock(); block >= 0; block = w.LowestBlock() {
		w.waiting[block] = 0
	}
}
