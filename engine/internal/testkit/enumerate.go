package testkit

import "diffpower/engine/internal/logic"

// Enumerate returns the true activity of some outputs by trying every pair of
// consecutive input vectors. eval gives the outputs for one vector, whose bit i
// is input i.
func Enumerate(inputs []logic.Signal, eval func(vector int) []bool) []logic.Signal {
	outputs := make([][]bool, 1<<len(inputs))
	for vector := range outputs {
		outputs[vector] = eval(vector)
	}
	truth := make([]logic.Signal, len(outputs[0]))
	for before := range outputs {
		for after := range outputs {
			chance := 1.0
			for i, in := range inputs {
				chance *= [3]float64{1 - in.SP - in.TR/2, in.TR / 2, in.SP - in.TR/2}[before>>i&1+after>>i&1]
			}
			for i := range truth {
				if outputs[before][i] {
					truth[i].SP += chance
				}
				if outputs[before][i] != outputs[after][i] {
					truth[i].TR += chance
				}
			}
		}
	}
	return truth
}
