package main

import (
	"fmt"
	"math/bits"
	"slices"
)

// adder returns a Sklansky parallel-prefix adder that drops its last carry.
func adder(width int) *module {
	m := &module{
		name: fmt.Sprint("adder", width),
		about: "Parallel-prefix adder. Bits 7 to 4 generate a carry when g7_4 holds, and pass\n" +
			"one on when p7_4 does. A net that ends in _n is the complement.",
	}
	t := prefixTree{module: m, a: m.inputs("a", width), b: m.inputs("b", width), built: map[net]bool{}}
	sum := m.outputs("sum", width)
	m.gate("XOR2_X1", sum[0], t.a[0], t.b[0])
	for i := 1; i < width; i++ {
		below := span{i - 1, 0}
		xor := "XOR2_X2"
		if below.inverts() {
			xor = "XNOR2_X2"
		}
		m.gate(xor, sum[i], t.signal(propagate, span{i, i}, false), t.signal(generate, below, below.inverts()))
	}
	return m
}

// span is a run of an adder's bits.
type span struct{ high, low int }

func (s span) depth() int { return bits.Len(uint(s.high - s.low)) }

// inverts reports whether s's gates give complements. Each level of the tree
// inverts the one before, since inverting gates are the fastest.
func (s span) inverts() bool { return s.depth()%2 == 1 }

func (s span) halves() (upper, lower span) {
	middle := s.low + 1<<(s.depth()-1)
	return span{s.high, middle}, span{middle - 1, s.low}
}

// drive is greatest for a whole block of bits, which all of the next block reads.
func (s span) drive() string {
	if s.high-s.low+1 == 1<<s.depth() && s.depth() >= 2 {
		return "_X4"
	}
	return "_X2"
}

type carryTerm string

const (
	generate  carryTerm = "g"
	propagate carryTerm = "p"
)

// prefixTree builds each carry signal when it is first asked for.
type prefixTree struct {
	*module
	a, b  bus
	built map[net]bool
}

func (t prefixTree) signal(term carryTerm, s span, inverted bool) net {
	out := netf("%s%d_%d", term, s.high, s.low)
	if inverted {
		out += "_n"
	}
	if t.built[out] {
		return out
	}
	t.built[out] = true
	switch {
	case inverted != s.inverts():
		return t.gate("INV"+s.drive(), out, t.signal(term, s, !inverted))
	case s.depth() == 0 && term == generate:
		return t.gate("AND2_X2", out, t.a[s.low], t.b[s.low])
	case s.depth() == 0:
		return t.gate("XOR2_X2", out, t.a[s.low], t.b[s.low])
	}
	upper, lower := s.halves()
	both, either := "NOR2", "OAI21"
	if inverted {
		both, either = "NAND2", "AOI21"
	}
	passes, arrives := t.signal(propagate, upper, !inverted), t.signal(term, lower, !inverted)
	if term == propagate {
		return t.gate(both+"_X1", out, passes, arrives)
	}
	return t.gate(either+s.drive(), out, passes, arrives, t.signal(generate, upper, !inverted))
}

// multiplier returns a Baugh-Wooley array multiplier. It handles signs by
// inverting the partial products that have one sign bit, and adding a 1 in the
// column of each operand's sign and of the product's.
func multiplier() *module {
	m := &module{
		name: "multiplier",
		about: "Signed array multiplier. Row r adds the partial product a * b[r] to the sums and\n" +
			"carries of the row before; pp3_7 is the bit of row 3 in column 7.",
	}
	a, b := m.buffers(m.inputs("a", sampleBits)), m.buffers(m.inputs("b", coefBits))
	product := m.outputs("product", productBits)
	high, low := m.gate("TIEHI_X1", "one"), m.gate("TIELO_X1", "zero")

	sums, carries := make(bus, productBits), make(bus, productBits)
	carries[sampleBits-1], carries[coefBits-1] = high, high
	for row := range b {
		above := slices.Clone(carries)
		for i := range a {
			column := row + i
			partial, sum := netf("pp%d_%d", row, column), netf("sum%d_%d", row, column)
			if i == 0 {
				sum = product[row]
			}
			if column == 0 {
				partial = product[0]
			}
			and := "AND2_X2"
			if (i == sampleBits-1) != (row == coefBits-1) {
				and = "NAND2_X2"
			}
			m.gate(and, partial, a[i], b[row])
			if sums[column] == open {
				sums[column] = partial
				continue
			}
			name, carry := fmt.Sprintf("add%d_%d", row, column), netf("carry%d_%d", row, column+1)
			if above[column] == open {
				m.place("HA_X2", name, partial, sums[column], sum, carry)
			} else {
				m.place("FA_X2", name, partial, sums[column], above[column], sum, carry)
			}
			sums[column], carries[column+1] = sum, carry
		}
	}
	sums[productBits-1], carries[productBits-1] = high, low
	m.use(adder(sampleBits), "merge", sums[coefBits:], carries[coefBits:], product[coefBits:])
	return m
}

// buffers returns a strongly driven copy of b.
func (m *module) buffers(b bus) bus {
	copies := make(bus, len(b))
	for i, bit := range b {
		copies[i] = m.gate("BUF_X4", netf("%s_buf", bit.flat()), bit)
	}
	return copies
}

func adderTree() *module {
	m := &module{name: "adder_tree", about: "Adds the four products, widening by a sign bit at each level."}
	var products [taps]bus
	for i := range products {
		products[i] = m.inputs(fmt.Sprint("product", i), productBits)
	}
	widen := func(b bus) bus { return append(slices.Clone(b), b.top()) }
	pair := adder(productBits + 1)
	early, late := newBus("sum01", productBits+1), newBus("sum23", productBits+1)
	m.use(pair, "add01", widen(products[0]), widen(products[1]), early)
	m.use(pair, "add23", widen(products[2]), widen(products[3]), late)
	m.use(adder(sumBits), "add_all", widen(early), widen(late), m.outputs("sum", sumBits))
	return m
}
