package replay

import (
	"math/bits"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// flipLog is a stretch of the machine's flips, cut into instants and frames.
type flipLog struct {
	words    []flippedWord // each instant's in rising order
	flips    int
	instants []loggedInstant
	// frameEnds has, for each frame of the log's chunk, the number of instants up to its end.
	frameEnds []int
}

// flippedWord has a bit for each of 64 elements that ends an instant at another level.
type flippedWord struct {
	word  int
	flips uint64
}

type loggedInstant struct {
	first, end int    // in words; the tally moves first on
	measured   uint64 // ticks of the window before it
	inWindow   bool
}

// addInstant moves a machine's flips to the log.
func (l *flipLog) addInstant(m *machine, measured uint64, inWindow bool) {
	first := len(l.words)
	m.takeFlips(func(word int, flips uint64) {
		l.words = bulk.Push(l.words, flippedWord{word, flips})
		l.flips += bits.OnesCount64(flips)
	})
	l.instants = append(l.instants, loggedInstant{first, len(l.words), measured, inWindow})
}

// size is the number of flips, or more if those are so scattered that each takes over 4 bytes.
func (l *flipLog) size() int { return max(l.flips, 4*len(l.words)) }

// tally counts what each net does without delays. It takes logs in order, and can run
// on another core than the machine.
type tally struct {
	nets           []netCount // by element
	levels, clocks bitset     // by element
	// open is what the frame that the last log left unfinished has cost so far.
	open frameCosts
}

type frameCosts struct{ data, clocks timed.Cost }

type netCount struct {
	toggles uint64
	// highTicks has had the start of a time that is still running subtracted.
	highTicks uint64
	cost      timed.Cost
}

func newTally(l *layout, costs []timed.Cost) *tally {
	elements := len(l.nodeOf)
	t := &tally{nets: bulk.Make[netCount](elements), levels: newBitset(elements), clocks: newBitset(elements)}
	for node := range sim.NodeID(len(costs)) {
		e := l.elementOf[node]
		t.nets[e].cost.Add(&costs[node])
		if l.isClock(e) {
			t.clocks.set(e)
		}
	}
	return t
}

// add counts a chunk's log, and gives each of its frames its costs. It takes a few thousand
// nets at a time through all instants, so that their counts stay in the cache.
func (t *tally) add(chunk *Chunk) {
	const wordsAtOnce = 64
	log := &chunk.log
	costs := make([]frameCosts, len(log.frameEnds)+1)
	costs[0] = t.open
	for firstWord := 0; firstWord < len(t.levels); firstWord += wordsAtOnce {
		frame := 0
		for i := range log.instants {
			for frame < len(log.frameEnds) && log.frameEnds[frame] <= i {
				frame++
			}
			in := &log.instants[i]
			for ; in.first < in.end && log.words[in.first].word < firstWord+wordsAtOnce; in.first++ {
				t.countWord(log.words[in.first], in, &costs[frame])
			}
		}
	}
	for i := range log.frameEnds {
		chunk.Frames[i].frameCosts = costs[i]
	}
	t.open = costs[len(log.frameEnds)]
}

func (t *tally) countWord(flipped flippedWord, in *loggedInstant, costs *frameCosts) {
	if clocks := flipped.flips & t.clocks[flipped.word]; clocks != 0 {
		t.count(flipped.word, clocks, in, &costs.clocks)
	}
	t.count(flipped.word, flipped.flips&^t.clocks[flipped.word], in, &costs.data)
	t.levels[flipped.word] ^= flipped.flips
}

// count takes the flips of some nets in a word, and adds what they cost to sum.
func (t *tally) count(word int, flips uint64, in *loggedInstant, sum *timed.Cost) {
	nets, levels := (*[64]netCount)(t.nets[64*word:]), t.levels[word]
	measured, counts := in.measured, sim.OneIf(in.inWindow)
	var loadZF, switchingZJ, internalZJ int64
	for ; flips != 0; flips &= flips - 1 {
		bit := bits.TrailingZeros64(flips) & 63
		net := &nets[bit]
		net.highTicks += measured * (levels>>bit&1*2 - 1)
		net.toggles += counts
		loadZF += net.cost.LoadZF
		switchingZJ += net.cost.SwitchingZJ
		internalZJ += net.cost.InternalZJ
	}
	if in.inWindow {
		sum.Add(&timed.Cost{LoadZF: loadZF, SwitchingZJ: switchingZJ, InternalZJ: internalZJ})
	}
}
