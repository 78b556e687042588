// Package virus searches for the pair of consecutive vectors that toggles the
// most capacitance.
//
// Every method works on one Circuit: the graph as two-input operations, with
// held values folded in. A buffer or an inverter toggles with its input, so it
// is only more weight there.
package virus

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/logic"
)

// Pair holds each variable's two values, the first in bit 0 and the second in bit 1.
type Pair []uint8

// Circuit is read-only once made. Its signals are the constant 0, then the
// variables, then the operations, each after its operands.
type Circuit struct {
	Variables int
	ops       []op // by signal
	// The readers of signal s are readers[readerStart[s]:readerStart[s+1]].
	readerStart, readers []int32
	ceilingFF            float64
}

type op struct {
	a, b     int32
	weightFF float32
	// Truth tables, with a in bit 0 of the row and b in bit 1. relaxed may differ
	// from truth in a row that cannot occur.
	truth, relaxed uint8
}

// literal is twice a signal, plus 1 for its complement.
type literal int32

const columnA, columnB = 0b1010, 0b1100

func (l literal) column(plain uint8) uint8 { return (plain ^ -uint8(l&1)) & 0b1111 }

// Compile makes a circuit in which the given sources are free. The others are
// 1 if high says so, and else 0.
func Compile(g *backend.Graph, variables []backend.NodeID, high func(backend.NodeID) bool, weightsFF []float32) *Circuit {
	c := &Circuit{Variables: len(variables), ops: bulk.Reserve[op](g.Len())[:1+len(variables)]}
	literals := bulk.Make[literal](g.Len())
	for i, node := range variables {
		literals[node] = literal(2 * (1 + i))
	}
	for node := range backend.NodeID(g.Len()) {
		if g.Function[node] != backend.Source {
			literals[node] = c.lower(g.Program(node), g.Inputs(node), literals)
		} else if literals[node] == 0 && high(node) {
			literals[node] = 1
		}
		if signal := literals[node] >> 1; signal > 0 {
			c.ops[signal].weightFF += weightsFF[node]
		}
	}
	for _, o := range c.ops {
		c.ceilingFF += float64(o.weightFF)
	}
	c.indexReaders()
	return c
}

// tableInputs is how many inputs a word holds the truth table of.
const tableInputs = 6

func (c *Circuit) lower(p *logic.Program, inputs []backend.NodeID, literals []literal) literal {
	type value struct {
		literal
		table uint64 // over the cell's inputs
	}
	return logic.Run(p, func(in logic.Instr, a, b value) value {
		switch in.Op {
		case logic.OpIn:
			return value{literals[inputs[in.Input]], logic.Column(int(in.Input)%tableInputs, 0)}
		case logic.OpConst0:
			return value{}
		case logic.OpConst1:
			return value{1, ^uint64(0)}
		case logic.OpNot:
			return value{a.literal ^ 1, ^a.table}
		default:
		}
		x, y := a.column(columnA), b.column(columnB)
		truth := uint8(in.Op.Apply(uint64(x), uint64(y)))
		o := op{a: int32(a.literal >> 1), b: int32(b.literal >> 1), truth: truth, relaxed: truth}
		if in.Op == logic.OpOr && p.Inputs <= tableInputs && a.table&b.table == 0 {
			o.relaxed |= summed // the arms of a multiplexer exclude each other, so their chances add
		}
		return value{c.emit(o), in.Op.Apply(a.table, b.table)}
	}).literal
}

// summed marks an OR whose operands are never 1 together.
const summed = 1 << 4

// emit adds an operation, unless it depends on one signal at most.
func (c *Circuit) emit(o op) literal {
	var low, high uint8 // its value as the one signal is 0 and 1
	signal := max(o.a, o.b)
	switch {
	case o.a == o.b:
		low, high = o.truth&1, o.truth>>3
	case o.a == 0:
		low, high = o.truth&1, o.truth>>2&1
	case o.b == 0:
		low, high = o.truth&1, o.truth>>1&1
	default:
		c.ops = bulk.Append(c.ops, o)
		return literal(2 * (len(c.ops) - 1))
	}
	if low == high {
		return literal(low)
	}
	return literal(2*signal) + literal(low)
}

func (c *Circuit) firstOp() int { return 1 + c.Variables }

func (c *Circuit) indexReaders() {
	start := bulk.Make[int32](len(c.ops) + 2)
	for _, o := range c.ops[c.firstOp():] {
		start[o.a+2]++
		start[o.b+2]++
	}
	for s := 2; s < len(start); s++ {
		start[s] += start[s-1]
	}
	c.readerStart, c.readers = start, bulk.Make[int32](int(start[len(start)-1]))
	for s := c.firstOp(); s < len(c.ops); s++ {
		for _, operand := range [...]int32{c.ops[s].a, c.ops[s].b} {
			c.readers[start[operand+1]] = int32(s)
			start[operand+1]++
		}
	}
}

func (c *Circuit) readersOf(s int32) []int32 { return c.readers[c.readerStart[s]:c.readerStart[s+1]] }

// lanes holds a signal in both cycles of 64 pairs, one to a bit.
type lanes struct{ first, second uint64 }

func (l lanes) toggles() uint64 { return l.first ^ l.second }

// lane returns one pair's two values.
func (l lanes) lane(i int) uint8 { return uint8(l.first>>i&1 | l.second>>i&1<<1) }

func broadcast(values uint8) lanes { return lanes{-uint64(values & 1), -uint64(values >> 1)} }

// terms gives each truth table as an XOR of 1, a, b and a&b, which needs no branch.
var terms = func() (all [16][4]uint64) {
	for truth := range all {
		row := func(i int) uint64 { return -uint64(truth >> i & 1) }
		all[truth] = [4]uint64{row(0), row(0) ^ row(1), row(0) ^ row(2), row(0) ^ row(1) ^ row(2) ^ row(3)}
	}
	return all
}()

func (o *op) apply(signals []lanes) lanes {
	t, a, b := &terms[o.truth&15], signals[o.a], signals[o.b]
	return lanes{t[0] ^ t[1]&a.first ^ (t[2]^t[3]&a.first)&b.first, t[0] ^ t[1]&a.second ^ (t[2]^t[3]&a.second)&b.second}
}

// simulate computes the operations from the variables.
func (c *Circuit) simulate(signals []lanes) {
	for s := c.firstOp(); s < len(c.ops); s++ {
		signals[s] = c.ops[s].apply(signals)
	}
}

// load puts a pair in every lane, and returns the capacitance that it toggles.
func (c *Circuit) load(signals []lanes, p Pair) float64 {
	for i, values := range p {
		signals[1+i] = broadcast(values)
	}
	c.simulate(signals)
	return c.toggledFF(signals, 0)
}

func (c *Circuit) toggledFF(signals []lanes, lane int) (totalFF float64) {
	for s := range c.ops {
		totalFF += float64(c.ops[s].weightFF) * float64(int8(signals[s].toggles()>>lane&1))
	}
	return totalFF
}

func (c *Circuit) pairIn(signals []lanes, lane int) Pair {
	p := make(Pair, c.Variables)
	for i := range p {
		p[i] = signals[1+i].lane(lane)
	}
	return p
}

// Found is a pair with the capacitance that it toggles. The zero value is none.
type Found struct {
	Pair Pair
	FF   float64
}

// keep replaces f with a better pair.
func (f *Found) keep(other Found) {
	if other.Pair != nil && (f.Pair == nil || other.FF > f.FF) {
		*f = Found{slices.Clone(other.Pair), other.FF}
	}
}
