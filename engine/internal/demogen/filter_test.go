package main

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (s *simulator) unsigned(port string) int {
	value := 0
	for i, id := range s.ports[port] {
		if s.values[id] {
			value |= 1 << i
		}
	}
	return value
}

func (s *simulator) signed(port string) int {
	value, width := s.unsigned(port), len(s.ports[port])
	return value - value>>(width-1)<<width
}

// model is the filter in plain arithmetic.
type model struct {
	coefs, samples, products      [taps]int
	sum, out, clipped, crc, count int
}

func (m model) next(in map[string]int) model {
	n := model{coefs: m.coefs, samples: [taps]int{in["sample_in"], m.samples[0], m.samples[1], m.samples[2]}}
	if in["coef_we"] == 1 {
		n.coefs[in["coef_addr"]] = in["coef_data"]
	}
	for k := range taps {
		n.products[k] = m.coefs[k] * m.samples[k]
		n.sum += m.products[k]
	}
	n.out = min(max(m.sum>>11, math.MinInt16), math.MaxInt16)
	if n.out != m.sum>>11 {
		n.clipped = 1
	}
	n.crc, n.count = (m.crc^m.out)&0xffff, (m.count+1)%4096
	for range 16 {
		n.crc = n.crc<<1 ^ n.crc>>15*0x11021
	}
	if in["scan_en"] == 1 {
		n.crc, n.count = m.crc<<1&0xffff|in["scan_in"], m.count<<1&0xfff|m.crc>>15
	}
	if in["rst_n"] == 0 {
		n = model{samples: n.samples, products: n.products, sum: n.sum}
	}
	return n
}

func TestFilterMatchesIntegerArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	oneIn := func(n int) int { return random.IntN(n) / (n - 1) }
	word := func(bits int) int {
		limit := 1 << (bits - 1)
		if oneIn(3) == 1 {
			return []int{-limit, -1, 0, 1, limit - 1}[random.IntN(5)]
		}
		return random.IntN(2*limit) - limit
	}
	s, want, outputs := newSimulator(audioFilter()), model{}, map[int]bool{}
	for cycle := range 3000 {
		in := map[string]int{
			"sample_in": word(sampleBits), "coef_data": word(coefBits), "coef_addr": random.IntN(taps),
			"coef_we": oneIn(2), "scan_en": oneIn(10), "scan_in": oneIn(2), "rst_n": 1 - oneIn(500),
		}
		for port, value := range in {
			s.set(port, value)
		}
		s.settle()
		require.Equal(t,
			[]int{want.sum, want.out, want.clipped, want.crc, want.count, want.count >> 11, 0},
			[]int{
				s.signed("sum_out"), s.signed("sample_out"), s.unsigned("clipped"),
				s.unsigned("crc"), s.unsigned("count"), s.unsigned("scan_out"), s.unsigned("fault"),
			}, "cycle %d", cycle)
		s.tick()
		want = want.next(in)
		outputs[want.out] = true
	}
	assert.True(t, outputs[math.MinInt16] && outputs[math.MaxInt16], "both limits were reached")
	assert.Greater(t, len(outputs), 1000)
}

func TestEveryNetHasOneDriverAndAReader(t *testing.T) {
	top := audioFilter()
	s := newSimulator(top)
	drivers, read := make([]int, len(s.values)), make([]bool, len(s.values))
	for _, p := range top.ports {
		for _, id := range s.ports[p.name] {
			if p.direction == "input" {
				drivers[id]++
			} else {
				read[id] = true
			}
		}
	}
	for _, bit := range s.registers {
		drivers[bit.state]++
		read[bit.next] = true
	}
	for _, g := range s.gates {
		for _, id := range g.inputs {
			require.Positive(t, drivers[id], "a net is undriven, or on a loop")
			read[id] = true
		}
		drivers[g.output]++
	}
	for path, id := range s.ids {
		assert.Equal(t, 1, drivers[id], "drivers of %s", path)
		assert.True(t, read[id], "nothing reads %s", path)
	}
}

func TestNamesAreUnique(t *testing.T) {
	modules := map[string]bool{}
	for _, m := range audioFilter().definitions(nil) {
		assert.NotContains(t, modules, m.name)
		modules[m.name] = true
		names := slices.Collect(maps.Keys(m.wires()))
		for _, p := range m.ports {
			names = append(names, p.name)
		}
		for _, c := range m.cells {
			names = append(names, c.name)
		}
		for _, child := range m.children {
			names = append(names, child.name)
		}
		slices.Sort(names)
		assert.Equal(t, names, slices.Compact(slices.Clone(names)), m.name)
	}
}

func TestBusExpression(t *testing.T) {
	a := newBus("a", 4)
	for want, b := range map[string]bus{
		"x":              {"x"},
		"a[2]":           a[2:3],
		"a[3:1]":         a[1:],
		"{a[3], a[3:0]}": slices.Concat(a, a[3:]),
		"{y, a[1:0], x}": {"x", a[0], a[1], "y"},
	} {
		assert.Equal(t, want, b.expression())
	}
}
