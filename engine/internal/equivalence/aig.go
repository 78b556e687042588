package equivalence

import (
	"math/rand/v2"

	"diffpower/engine/internal/logic"
)

// literal is twice a node, plus 1 for its complement. Node 0 is the constant 0.
type literal int32

const (
	low literal = iota
	high
)

func (l literal) node() int32    { return int32(l >> 1) }
func (l literal) not() literal   { return l ^ 1 }
func (l literal) inverted() bool { return l&1 == 1 }

// signature is a node's value under 256 random vectors.
type signature [4]uint64

// aig is an and-inverter graph in which equal structures are one node.
type aig struct {
	fanins     [][2]literal // by node; both are low for a variable
	signatures []signature
	known      map[[2]literal]literal
	random     *rand.Rand
}

func newAIG() *aig {
	return &aig{
		fanins: make([][2]literal, 1), signatures: make([]signature, 1),
		known: map[[2]literal]literal{}, random: rand.New(rand.NewPCG(1, 1)),
	}
}

func (g *aig) add(fanins [2]literal, values signature) literal {
	g.fanins = append(g.fanins, fanins)
	g.signatures = append(g.signatures, values)
	return literal(2 * (len(g.fanins) - 1))
}

func (g *aig) variable() literal {
	var values signature
	for i := range values {
		values[i] = g.random.Uint64()
	}
	return g.add([2]literal{}, values)
}

func (g *aig) isAnd(node int32) bool { return g.fanins[node][0] != low }

// operands returns the two literals whose conjunction l is, if it is one.
func (g *aig) operands(l literal) (both [2]literal, ok bool) {
	return g.fanins[l.node()], !l.inverted() && g.isAnd(l.node())
}

func (g *aig) signature(l literal) signature {
	values := g.signatures[l.node()]
	for i := range values {
		values[i] ^= -uint64(l & 1)
	}
	return values
}

func (g *aig) and(a, b literal) literal {
	a, b = min(a, b), max(a, b)
	switch {
	case a == low || a == b.not():
		return low
	case a == high || a == b:
		return b
	}
	key := [2]literal{a, b}
	if g.known[key] == low {
		values := g.signature(a)
		for i, word := range g.signature(b) {
			values[i] &= word
		}
		g.known[key] = g.add(key, values)
	}
	return g.known[key]
}

func (g *aig) or(a, b literal) literal  { return g.and(a.not(), b.not()).not() }
func (g *aig) xor(a, b literal) literal { return g.mux(a, b.not(), b) }

func (g *aig) mux(selector, ifHigh, ifLow literal) literal {
	if ifHigh == ifLow {
		return ifLow
	}
	return g.or(g.and(selector, ifHigh), g.and(selector.not(), ifLow))
}

// expression builds e, given a literal for each of its variables. A nil one is low.
func (g *aig) expression(e *logic.Expr, value func(name string) literal) literal {
	switch {
	case e == nil || e.Op == logic.OpConst0:
		return low
	case e.Op == logic.OpConst1:
		return high
	case e.Op == logic.OpIn:
		return value(e.Name)
	case e.Op == logic.OpNot:
		return g.expression(e.Args[0], value).not()
	}
	result := g.expression(e.Args[0], value)
	for _, arg := range e.Args[1:] {
		switch operand := g.expression(arg, value); e.Op {
		case logic.OpAnd:
			result = g.and(result, operand)
		case logic.OpOr:
			result = g.or(result, operand)
		default:
			result = g.xor(result, operand)
		}
	}
	return result
}
