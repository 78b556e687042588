package cell

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// chance is the probability of a condition on a cell's pins, as a sum of
// disjoint products. Libraries write nearly every condition as one product, so
// this is far quicker than running bytecode for each of millions of them.
type chance []product

// product is scale times the chances that all its factors hold. A factor is an
// index into levels.
type product struct {
	scale   float64
	factors []int32
}

// levels holds the chance that pin i is low at 2i, and that it is high at 2i+1.
type levels []float64

func (c chance) at(l levels) (sum float64) {
	for i := range c {
		sum += c[i].at(l)
	}
	return sum
}

func (p *product) at(l levels) float64 {
	result := p.scale
	for _, factor := range p.factors {
		result *= l[factor]
	}
	return result
}

func constant(p float64) chance { return chance{{scale: p}} }

// maxSteps bounds the expansion; a condition past it counts as even odds.
const maxSteps = 4096

// chanceOf compiles a condition. A stored bit is read from an output that shows it,
// and is 1 half of the time if there is none.
func chanceOf(cell *design.Cell, condition *logic.Expr) chance {
	var c chance
	budget := maxSteps
	var expand func(e *logic.Expr, p product)
	expand = func(e *logic.Expr, p product) {
		budget--
		if e == logic.True {
			c = append(c, p)
		}
		if e == logic.True || e == logic.False || budget < 0 {
			return
		}
		name := e.Vars()[0]
		for level, value := range []*logic.Expr{logic.False, logic.True} {
			next := product{p.scale / 2, p.factors}
			if pin := cell.Pin(name); pin >= 0 {
				next = product{p.scale, append(slices.Clip(p.factors), int32(2*pin+level))}
			}
			expand(e.With(name, value), next)
		}
	}
	expand(overOutputs(cell, condition), product{scale: 1})
	if budget < 0 {
		return constant(0.5)
	}
	return c
}

// overOutputs replaces each stored bit in a condition by an output that shows it.
func overOutputs(cell *design.Cell, condition *logic.Expr) *logic.Expr {
	for i := range cell.Pins {
		pin := &cell.Pins[i]
		if pin.Function == nil {
			continue
		}
		if name, inverted, ok := pin.Function.Literal(); ok && cell.Pin(name) < 0 {
			shown := logic.Var(pin.Name)
			if inverted {
				shown = logic.Not(shown)
			}
			condition = condition.With(name, shown)
		}
	}
	return condition
}

// sensitivity returns the condition under which a toggle of an input reaches an
// output, or nil if the output's function does not read it.
func sensitivity(output *design.CellPin, input string) *logic.Expr {
	f := output.Function
	if f == nil || !slices.Contains(f.Vars(), input) {
		return nil
	}
	return logic.Xor(f.With(input, logic.True), f.With(input, logic.False))
}
