package sim

// Literal is twice a signal, plus 1 for its complement. Signal 0 is always 0.
type Literal int32

// The constants.
const (
	Low Literal = iota
	High
)

// Of returns the literal of a signal itself.
func Of(signal int32) Literal { return Literal(2 * signal) }

// Signal returns the signal that l shows.
func (l Literal) Signal() int32 { return int32(l >> 1) }

// Inverted reports whether l is its signal's complement.
func (l Literal) Inverted() bool { return l&1 == 1 }

// The operands' own values in the rows of a truth table.
const (
	ColumnA = 0b1010
	ColumnB = 0b1100
)

func (l Literal) column(plain uint64) uint64 { return (plain ^ -uint64(l&1)) & 0b1111 }

// Op is a function of two different signals, neither of them constant. A
// source is the exception: its Op copies its own signal.
type Op struct {
	A, B  int32
	Truth uint8
	// Exclusive marks an OR whose arms are never 1 together, as in a multiplexer.
	Exclusive bool
}

// Terms says which of 1, a, b and a&b, in bits 0 to 3, XOR to the result. That
// form needs no branch on the operator.
func (o Op) Terms() uint32 {
	terms := uint32(o.Truth ^ o.Truth&0b0101<<1)
	return (terms ^ terms&0b0011<<2) & 0b1111
}

// masks gives each truth table's Terms as whole words.
var masks = func() (all [16][4]uint64) {
	for truth := range all {
		for term := range all[truth] {
			all[truth][term] = -uint64(Op{Truth: uint8(truth)}.Terms() >> term & 1)
		}
	}
	return all
}()

// Apply computes the operation in each of 64 lanes.
func (o *Op) Apply(a, b uint64) uint64 {
	m := &masks[o.Truth&15]
	return m[0] ^ m[1]&a ^ (m[2]^m[3]&a)&b
}

// Words holds each signal in 64 independent lanes, one to a bit.
type Words []uint64

// At returns the lanes of a literal.
func (w Words) At(l Literal) uint64 { return w[l.Signal()] ^ -uint64(l&1) }

// AllLanes returns a word with one level in every lane.
func AllLanes(high bool) uint64 {
	if high {
		return ^uint64(0)
	}
	return 0
}

// OneIf returns a condition as a bit. It compiles to no branch.
func OneIf(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}

// Step is an operation with the signal that it writes.
type Step struct {
	Op
	Out int32
}

// Run computes the steps in order.
func (w Words) Run(steps []Step) {
	for i := range steps {
		step := &steps[i]
		w[step.Out] = step.Apply(w[step.A], w[step.B])
	}
}
