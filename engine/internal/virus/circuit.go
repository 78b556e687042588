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
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// Pair holds each variable's two values, the first in bit 0 and the second in bit 1.
type Pair []uint8

// Circuit is read-only once made. Its signals are the constant 0, then the
// variables, then the operations, each after its operands.
type Circuit struct {
	*waves.Circuit
	Variables int
	loadsFF   []float32 // by signal
	ceilingFF float64
}

// Compile makes a circuit in which the given sources are free. The others are
// 1 if high says so, and else 0.
func Compile(g *backend.Graph, variables []backend.NodeID, high func(backend.NodeID) bool, weightsFF []float32) *Circuit {
	lowered := sim.NewCircuit(g)
	for _, node := range variables {
		lowered.Literals[node] = lowered.AddSource()
	}
	lowered.AddGraph(g, func(node backend.NodeID) sim.Literal {
		if lowered.Literals[node] == sim.Low && high(node) {
			return sim.High
		}
		return lowered.Literals[node]
	})
	c := &Circuit{Circuit: waves.NewCircuit(&sim.Sequential{Circuit: lowered}), Variables: len(variables), loadsFF: bulk.Make[float32](len(lowered.Ops))}
	for node, literal := range lowered.Literals {
		if signal := literal.Signal(); signal > 0 {
			c.loadsFF[signal] += weightsFF[node]
		}
	}
	for _, loadFF := range c.loadsFF {
		c.ceilingFF += float64(loadFF)
	}
	return c
}

func (c *Circuit) firstOp() int { return 1 + c.Variables }

func (c *Circuit) meanWeightFF() float64 { return c.ceilingFF / float64(len(c.Ops)) }

// lanes holds a signal in both cycles of 64 pairs, one to a bit.
type lanes struct{ first, second uint64 }

func (l lanes) toggles() uint64 { return l.first ^ l.second }

// lane returns one pair's two values.
func (l lanes) lane(i int) uint8 { return uint8(l.first>>i&1 | l.second>>i&1<<1) }

func broadcast(values uint8) lanes { return lanes{-uint64(values & 1), -uint64(values >> 1)} }

// simulate computes the operations from the variables.
func (c *Circuit) simulate(signals []lanes) {
	ops := c.Ops
	for s := c.firstOp(); s < len(ops); s++ {
		o := &ops[s]
		a, b := signals[o.A], signals[o.B]
		signals[s] = lanes{o.Apply(a.first, b.first), o.Apply(a.second, b.second)}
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

// ToggledFF returns the capacitance that a pair toggles.
func (c *Circuit) ToggledFF(p Pair) float64 { return c.load(bulk.Make[lanes](len(c.Ops)), p) }

func (c *Circuit) toggledFF(signals []lanes, lane int) (totalFF float64) {
	for s, loadFF := range c.loadsFF {
		totalFF += float64(loadFF) * float64(int8(signals[s].toggles()>>lane&1))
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
