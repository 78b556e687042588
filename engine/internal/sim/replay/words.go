package replay

import (
	"math/bits"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// The machine evaluates the 64 gates of a word at once, each in its own bit.

// bitset has a bit for each element.
type bitset []uint64

func newBitset(elements int) bitset { return make(bitset, wordsFor(elements)) }

func (b bitset) at(e element) uint8 { return uint8(b[e>>6] >> (e & 63) & 1) }
func (b bitset) set(e element)      { b[e>>6] |= 1 << (e & 63) }

func wordsFor(elements int) int { return (elements + 63) / 64 }

// wordPins has the pins of a word's elements. For a gate they are the levels of its inputs. For
// any other element, a bit says that an input has changed since the element was last looked at.
type wordPins [pinsPerElement]uint64

const (
	pinsPerElement = 8 // a cache line for each word
	// wakePin is set to have an element looked at although no input has changed.
	wakePin = pinsPerElement - 1
)

// reader is the place of a bit among the pins of all words.
type reader = uint32

func readerAt(e element, pin int) reader {
	return reader((int(e>>6)*pinsPerElement+pin)<<6) | reader(e&63)
}

// wordGates describes the gates of a word.
type wordGates struct {
	gates, wide uint64 // a bit for each, and for each with more than sim.WordInputs
	// The truth tables of the others take 1<<inputs words from firstTable, one for each vector.
	firstTable, inputs int32
}

// leastInputs is the size of the tables that lookUp takes in one step.
const leastInputs = 2

// tabulate fills in words and tables.
func (l *layout) tabulate() {
	l.words = make([]wordGates, wordsFor(len(l.nodeOf)))
	for word := range l.words {
		w, nodes := &l.words[word], l.nodeOf[64*word:][:64]
		w.firstTable, w.inputs = int32(len(l.tables)), leastInputs
		for bit, node := range nodes {
			switch truth := l.truthAt(node); {
			case truth == nil:
				continue
			case truth.Inputs > sim.WordInputs:
				w.wide |= 1 << bit
			default:
				w.inputs = max(w.inputs, int32(truth.Inputs))
			}
			w.gates |= 1 << bit
		}
		l.tables = bulk.Append(l.tables, make([]uint64, 1<<w.inputs)...)
		tables := l.tables[w.firstTable:]
		for narrow := w.gates &^ w.wide; narrow != 0; narrow &= narrow - 1 {
			bit := bits.TrailingZeros64(narrow)
			table, inverted := l.truthAt(nodes[bit]).Table[0], 0
			for i, input := range l.network.Inputs(nodes[bit]) {
				inverted |= int(l.inverted[input]) << i
			}
			for vector := range tables {
				tables[vector] |= table >> (vector ^ inverted) & 1 << bit
			}
		}
	}
}

// choose returns low where pin is 0, and high where it is 1.
func choose(pin, low, high uint64) uint64 { return low ^ (low^high)&pin }

// lookUp returns the functions of a word's gates, apart from the wide ones.
func lookUp(tables []uint64, inputs int32, pins *wordPins) uint64 {
	byTwoPins := func(t []uint64) uint64 {
		return choose(pins[1], choose(pins[0], t[0], t[1]), choose(pins[0], t[2], t[3]))
	}
	if inputs == leastInputs {
		return byTwoPins(tables[:4])
	}
	var parts [1 << (sim.WordInputs - leastInputs)]uint64
	count := 1 << (inputs - leastInputs)
	for i := range count {
		parts[i] = byTwoPins(tables[4*i:][:4])
	}
	for _, pin := range pins[leastInputs:inputs] {
		count /= 2
		for i := range count {
			parts[i] = choose(pin, parts[2*i], parts[2*i+1])
		}
	}
	return parts[0]
}
