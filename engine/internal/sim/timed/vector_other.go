//go:build !amd64

package timed

// hasVectors is false, as only amd64 has vector kernels.
const hasVectors = false

func (e *Evaluator) evaluateVectors(*Gate, []PS, []Wave, uint64, int, []PS) int {
	panic("this CPU has no vector kernels")
}

func addCostVectors(_, _ *paddedCost, _ *uint32, _, _ int) { panic("this CPU has no vector kernels") }

func addPartialCostVectors(_, _ *paddedCost, _ *uint32, _, _ int, _ *uint32) {
	panic("this CPU has no vector kernels")
}
